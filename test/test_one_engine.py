"""What must hold whichever evidence is present, in one camera or in two."""

import math

import cv2
import numpy as np
import pytest
from scenes import CAMERA, SIDE, confirmed_ids, crossing_film, detect, film, run, walker

from pf_tracking import (
    Action,
    Correction,
    Detection,
    Frame,
    FusionParameters,
    FusionTracker,
    InputError,
    MultiParameters,
    MultiTracker,
    TrackState,
)
from pf_tracking.simulation.film import Film
from pf_tracking.simulation.scene import Scene, Walker
from pf_tracking.simulation.scoring import mota_and_idf1

ACROSS = walker((0, -5, 0), (8, 5, 0))


class Either:
    """`MultiTracker` or `FusionTracker` on one scene, behind the same two methods."""

    def __init__(self, fused, *walkers, **parameters):
        self.films = [Film(Scene(walkers), one) for one in (CAMERA, SIDE)[: 1 + fused]]
        self.tracker = (
            FusionTracker([CAMERA, SIDE], FusionParameters(**parameters))
            if fused
            else MultiTracker(MultiParameters(**parameters), camera=CAMERA)
        )
        self.frame, self.tracks, self.stamp = 0, [], 0.0

    def run(self, seconds, detector=lambda truth: None):
        """The tracks after so many more seconds."""
        for _ in range(round(10 * seconds)):
            time, self.frame = self.frame / 10, self.frame + 1
            frames = [one.frame(time) for one in self.films]
            found = [detector(one.truth(time)) for one in self.films]
            if len(frames) == 1:
                self.tracks, self.stamp = self.tracker.update(*frames, *found), time
            elif instants := self.tracker.update(frames, found):
                self.tracks, self.stamp = instants[-1].tracks, instants[-1].stamp
        return self.tracks


both = pytest.mark.parametrize("fused", [False, True], ids=["one camera", "two"])


@both
@pytest.mark.parametrize("how", ["remove", "drop"])
def test_an_ended_track_stays_ended_when_a_detector_starts(fused, how):
    either = Either(fused, ACROSS)
    (track,) = either.run(4)
    if how == "remove":
        either.tracker.remove(track.id)
    else:
        assert either.tracker.correct(Correction(track.id, Action.DROP, either.stamp))
    assert all(one.id != track.id for _ in range(9) for one in either.run(0.1, lambda _: []))


@both
def test_a_detector_that_is_blind_takes_nothing_from_the_foreground(fused):
    assert [one.state for one in Either(fused, ACROSS).run(4, lambda _: [])] == [TrackState.TRACKED]


@pytest.mark.parametrize("other", [[], [Detection((5, 5, 20, 20), 0.9, "sign")]])
@pytest.mark.parametrize("late", [0, 3])
def test_a_second_detector_does_not_count_as_missing_the_people(other, late):
    scene, tracker, states = film(walker((0, 0.5, 0), (9, 0.5, 0))), MultiTracker(), []
    for frame, truth in scene.frames(5, 15):
        tracker.add_detections(frame.stamp - late / 15, detect(truth))
        tracker.add_detections(frame.stamp, other)
        states.append([(t.id, t.state) for t in tracker.update(frame) if t.label == "person"])
    assert all(one == states[10] for one in states[10:])
    assert [state for _, state in states[-1]] == [TrackState.TRACKED]


@both
def test_the_covariance_in_metres_grows_while_a_detected_track_coasts(fused):
    either = Either(fused, walker((0, 0.5, 0), (3, 0.5, 0)))
    (seen,) = either.run(3, detect)
    coasting = next(one for one in either.run(1.2, detect) if one.id == seen.id)
    assert (coasting.covariance - seen.covariance).diagonal()[:2].min() > 0.05


@pytest.mark.parametrize("detector", [lambda truth: None, detect], ids=["foreground", "detector"])
@pytest.mark.parametrize(("style", "same"), [(0, True), (2, False)])
def test_someone_who_leaves_the_image_and_returns_keeps_their_id(detector, style, same):
    out, back = walker((0.5, 0, 0), (6, 7, 0)), walker((8, 7, 0), (13, 1, 0), style=style)
    either = Either(False, out, back)
    (before,) = either.run(3, detector)
    (after,) = (one for one in either.run(9.5, detector) if one.confirmed)
    assert (before.id == after.id) == same


def test_someone_who_walks_a_metre_and_stands_is_kept():
    results = run(film(walker((1, 0, 0), (2.2, 1, 0), (30, 1, 0))), 20)
    assert [one.state for one in results[-1][1]] == [TrackState.TRACKED]


def test_a_shirt_as_dark_as_a_shadow_is_one_person_on_a_grey_camera():
    shade = round(0.62 * cv2.cvtColor(film().frame(0).image, cv2.COLOR_BGR2GRAY)[100:140].mean())
    scene = film(Walker(ACROSS.path, (shade,) * 3, (20, 20, 20)))
    tracker = MultiTracker()
    results = [
        (truth, tracker.update(Frame(cv2.cvtColor(frame.image, cv2.COLOR_BGR2GRAY), frame.stamp)))
        for frame, truth in scene.frames(8, 10)
    ]
    assert len(confirmed_ids(results)) == 1
    assert min(mota_and_idf1(results)) > 80


@both
@pytest.mark.parametrize("detector", [lambda truth: None, detect], ids=["foreground", "detector"])
def test_a_lost_track_does_not_block_its_own_return(fused, detector):
    gone, back = walker((0, -5, 0), (4, 0, 0)), walker((7, 0.5, 0), (11, 4, 0))
    either = Either(fused, gone, back, max_targets=1)
    (before,) = either.run(3.5, detector)
    assert [one.state for one in either.run(3.4, detector)] == [TrackState.LOST]
    assert [(one.id, one.confirmed) for one in either.run(2, detector)] == [(before.id, True)]


def test_fusion_recognises_someone_whom_only_a_detector_has_seen():
    either = Either(True, walker((0, 0, 0), (2, 0, 0)), walker((6, 1.5, 0.5), (9, 1.5, 0.5)))
    (before,) = either.run(2, detect)
    assert [one.id for one in either.run(6, detect) if one.confirmed] == [before.id]


@both
def test_a_stamp_that_is_not_a_number_is_refused(fused):
    tracker = Either(fused).tracker
    with pytest.raises(InputError, match="finite"):
        tracker.add_detections(*[0] * fused, math.nan, [Detection((1, 1, 9, 9))])


def test_fusion_counts_the_boxes_that_it_cannot_use():
    either = Either(True)
    either.run(3, lambda _: [Detection((math.nan, 1, 9, 9))])
    either.tracker.add_detections(1, 0.1, [Detection((1, 1, 9, 9))])
    assert either.tracker.dropped_detections == 61


@pytest.mark.parametrize("camera", [CAMERA, None])
def test_a_refused_frame_leaves_the_learned_prior(camera):
    tracker = MultiTracker(MultiParameters(learn_motion=True), camera=camera)
    run(crossing_film(), 4, tracker=tracker)
    learned = tracker.motion_prior.transitions.counts.sum()
    with pytest.raises(InputError):
        tracker.update(Frame(np.zeros((100, 400), np.uint8), 4.0 if camera else 3.8))
    assert tracker.motion_prior.transitions.counts.sum() == learned > 0
