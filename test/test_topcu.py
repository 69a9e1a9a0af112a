"""Preset `topcu` through merged silhouettes."""

import math

import numpy as np
import pytest
from scenes import CAMERA, SIDE, film, walker

from pf_tracking import FusionTracker, InputError, Rig, load_preset
from pf_tracking.sensing.background.mixture import MixtureBackground
from pf_tracking.sensing.colour_bins import BINS
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.view import View, Viewpoint
from pf_tracking.simulation.film import Film
from pf_tracking.simulation.scene import milling
from pf_tracking.trackers.objects.division import NOBODY, divided

RED, BLUE = 3, 7
LEFT, RIGHT, BEHIND = (20, 10, 10, 30), (30, 10, 10, 30), (26, 10, 10, 30)


def painted(*bodies):
    """A view of boxes, each with a colour's bin. The later cover the earlier."""
    foreground, colours = np.zeros((2, 60, 80), np.uint8)
    for (x, y, width, height), colour in bodies:
        foreground[y : y + height, x : x + width] = 255
        colours[y : y + height, x : x + width] = colour
    seen = Observation(stamp=0, size=(80, 60), step=1.0, colours=colours, foreground=foreground)
    return View(Viewpoint(0, seen.size), seen)


def parts_of(view, *objects):
    """Each owner's box, for objects given as a box, a range and a bin or None."""
    boxes, ranges, bins = zip(*objects, strict=True)
    colours = np.array([np.arange(BINS) == one for one in bins], np.float32)
    parts, owners = divided(view, np.array(boxes, float), np.array(ranges, float), colours)
    assert parts.segments.areas.sum() == view.segments.areas.sum()
    return dict(zip(owners.tolist(), map(tuple, parts.segments.boxes.tolist()), strict=True))


@pytest.mark.parametrize("bins", [(RED, RED), (None, None)], ids=["alike", "unknown"])
def test_neighbours_are_divided_by_place(bins):
    view = painted((LEFT, RED), (RIGHT, RED))
    assert len(view.segments.boxes) == 1
    found = parts_of(view, (RIGHT, 5, bins[0]), (LEFT, 5.1, bins[1]))
    assert found[0] == pytest.approx(RIGHT, abs=1)
    assert found[1] == pytest.approx(LEFT, abs=1)


def test_the_nearer_of_two_alike_has_the_overlap():
    view = painted((BEHIND, RED), (LEFT, RED))
    found = parts_of(view, (BEHIND, 9, RED), (LEFT, 5, RED))
    assert found[1] == pytest.approx(LEFT, abs=1)
    assert found[0][0] >= 29


def test_colour_outweighs_a_wrong_depth_order():
    view = painted((BEHIND, BLUE), (LEFT, RED))
    found = parts_of(view, (BEHIND, 5, BLUE), (LEFT, 9, RED))
    assert found == {0: (30, 10, 6, 30), 1: LEFT}


def test_a_lone_silhouette_stays_whole_under_a_poor_prediction():
    assert parts_of(painted((LEFT, RED)), ((24, 13, 10, 30), 5, RED)) == {0: LEFT}


def test_a_stranger_is_left_free_to_start_a_track():
    found = parts_of(painted((LEFT, RED), (RIGHT, BLUE)), (LEFT, 5, RED))
    assert found[NOBODY] == pytest.approx(RIGHT, abs=1)


def test_an_empty_view_has_no_parts():
    assert parts_of(painted(), (LEFT, 5, RED)) == {}


def followed_in_a_crowd(seed):
    """For each of four people, the distance and id of the nearest track in each late frame."""
    scene = milling(16, 4, (2.5, 2.5), seed)
    films = [Film(scene, camera) for camera in (CAMERA, SIDE)]
    tracker = FusionTracker(Rig([CAMERA, SIDE]), load_preset("topcu", detector="none"), seed=seed)
    instants = [one for n in range(112) for one in tracker.update([f.frame(n / 7) for f in films])]
    late = [(one.stamp, [t for t in one.tracks if t.confirmed]) for one in instants[-49:]]
    return [
        [
            min((math.dist(t.position, person.position(stamp)), t.id) for t in tracks)
            for stamp, tracks in late
        ]
        for person in scene.walkers
    ]


def test_most_of_a_small_crowd_keep_their_ids_through_merged_silhouettes():
    """The method survives about four occlusions in five, and one slip takes in two people."""
    people = np.array([person for seed in range(6) for person in followed_in_a_crowd(seed)])
    distances, ids = people[..., 0], people[..., 1]
    kept = (np.ptp(ids, axis=1) == 0) & (distances.max(axis=1) < 0.5)
    assert kept.mean() >= 0.5
    assert (distances < 0.5).mean() > 0.8


@pytest.mark.parametrize(
    "changes",
    [{"background_model": "mixture"}, {"centroid_weighting": False, "colour_weighting": True}],
    ids=["his background", "colours alone"],
)
def test_the_other_forms_of_the_thesis_follow_a_walker(changes):
    person = walker((12, -2, -1), (17, 2, 1))  # once a mixture has settled
    films, errors = [film(person, camera=camera) for camera in (CAMERA, SIDE)], []
    tracker = FusionTracker(Rig([CAMERA, SIDE]), load_preset("topcu", particles=300, **changes))
    for n in range(115):
        for instant in tracker.update([one.frame(n / 7) for one in films]):
            stamp, tracks = instant.stamp, instant.tracks
            places = [one.position[:2] for one in tracks if one.confirmed]
            errors.append(
                min((math.dist(p, person.position(stamp)[:2]) for p in places), default=9)
            )
    assert np.median(errors[-15:]) < 0.5


def test_particles_must_be_weighed_by_something():
    with pytest.raises(InputError, match="only with colour_weighting"):
        load_preset("topcu", centroid_weighting=False)


def test_the_mixture_learns_whatever_stays_for_its_memory():
    mixture, planes = MixtureBackground(2.0), np.full((3, 20, 20), 100, np.uint8)
    assert not any(mixture.foreground(planes, 0.1 * bool(n)).any() for n in range(200))
    planes[:, :5] = 250
    areas = [np.count_nonzero(mixture.foreground(planes, 0.1)) for _ in range(30)]
    assert (areas[15], areas[-1]) == (100, 0)
