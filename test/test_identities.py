"""Appearance, pins, the gallery, duplicates, merging and splitting, each with a known answer."""

import itertools
import math

import numpy as np
import pytest

from pf_tracking import Detection, MultiParameters, TrackState
from pf_tracking.sensing.colour_bins import BINS
from pf_tracking.sensing.detections import DetectionBuffer
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.view import View, Viewpoint
from pf_tracking.trackers.people.appearance import Appearance
from pf_tracking.trackers.people.assembly import for_one_camera
from pf_tracking.trackers.people.duplicates import Duplicates
from pf_tracking.trackers.people.gallery import GalleryEntry, Merge, margin_of, reach_of
from pf_tracking.trackers.people.lifecycle import Life
from pf_tracking.trackers.people.pins import Pin
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.support import Support
from pf_tracking.trackers.people.tables import table_of
from pf_tracking.trackers.people.targets import Target, Targets
from pf_tracking.trackers.people.tuning import TUNING
from pf_tracking.trackers.scene_prior import ScenePrior

RED, GREEN, BLUE, GREY = range(4)


def dressed(shirt, trousers=GREY, cameras=(0,)):
    """A descriptor from two cameras. A shirt is a bin, or the shares of several."""
    descriptor = np.zeros((2, 2, BINS), np.float32)
    for colour, share in (shirt if isinstance(shirt, dict) else {shirt: 1}).items():
        descriptor[cameras, 0, colour] = share
    if trousers is not None:
        descriptor[cameras, 1, trousers] = 1
    return descriptor


@pytest.mark.parametrize(
    ("other", "similarity"),
    [
        (dressed(RED), 1),
        (dressed(RED) / 3, 1),
        (dressed(GREEN), 0.25),
        (dressed(GREEN, BLUE), 0),
        (dressed({RED: 0.25, GREEN: 0.75}), 0.625),
        (dressed(RED, None), 1),
        (dressed(RED, cameras=(0, 1)), 1),
        (dressed(RED, cameras=(1,)), math.nan),
    ],
)
def test_similarity_is_over_what_both_show(other, similarity):
    for pair in itertools.permutations([dressed(RED), other]):
        assert Appearance.similarity(*pair) == pytest.approx(similarity, abs=1e-5, nan_ok=True)


def pinned(*strangers):
    pin = Pin(dressed(RED))
    pin.verify(dressed(RED), dict(enumerate(strangers)), 0.1)
    return pin


def test_a_pin_finds_its_person_after_two_looks_and_nobody_else():
    pin = pinned()
    assert [pin.seek({7: dressed(GREEN)}, 0.1) for _ in range(9)] == [None] * 9
    assert [pin.seek({7: dressed(GREEN), 8: dressed(RED)}, 0.1) for _ in range(2)] == [None, 8]


def test_the_time_of_one_candidate_does_not_count_for_the_next():
    pin = pinned()
    assert [pin.seek({number: dressed(RED)}, 0.1) for number in range(5)] == [None] * 5


def test_a_pin_takes_neither_of_two_look_alikes():
    assert pinned().seek({7: dressed(RED), 8: dressed(RED)}, 1.0) is None


def test_someone_who_was_seen_beside_the_person_is_not_them():
    alike = dressed({RED: 0.8, GREEN: 0.2})
    assert pinned().seek({7: alike}, 1.0) == 7
    assert pinned(alike).seek({7: alike}, 1.0) is None


def test_a_track_that_looks_wrong_is_doubted_and_then_let_go():
    pin, states = pinned(), []
    for _ in range(4):
        pin.verify(dressed(GREEN, BLUE), {}, 0.2)
        states.append((pin.doubted, pin.mistaken))
    assert states == [(False, False), (True, False), (True, False), (True, True)]


def test_another_camera_does_not_look_wrong_and_finds_nobody_until_it_is_learned():
    pin, there = pinned(), dressed(GREEN, cameras=(1,))
    assert pin.seek({7: there}, 1.0) is None
    pin.verify(there, {}, 1.0)
    assert (pin.doubted, pin.seek({7: there}, 1.0)) == (False, 7)


NEWCOMER = GalleryEntry(Life(age=0.2), Support(exclusive=0.6))


def missing(seconds, **more):
    return GalleryEntry(Life(lost=True, time_unseen=seconds, **more), Support())


@pytest.mark.parametrize(
    ("known", "reach"),
    [
        (missing(2), TUNING.reach + 2 * TUNING.walk),
        (missing(2, widened_until=1), TUNING.reach + 4 * TUNING.walk),
        (GalleryEntry(Life(time_undetected=0.5), Support(), missed=True), TUNING.reach),
        (GalleryEntry(Life(), Support(trust=1, exclusive=0.3)), 0.28),
        (GalleryEntry(Life(), Support(trust=1, exclusive=0.8)), 0),
    ],
    ids=["lost", "sought further", "missed", "lagging", "in plain sight"],
)
def test_how_far_a_known_target_may_have_gone(known, reach):
    assert reach_of(known, NEWCOMER, TUNING) == pytest.approx(reach)


@pytest.mark.parametrize(
    ("known", "similarity", "distance", "taken"),
    [
        (missing(1), TUNING.alike + 0.01, 0.5, True),
        (missing(1), TUNING.alike - 0.01, 0.5, False),
        (missing(1), TUNING.alike - 0.01, 0.1, True),
        (missing(1, departed=True), TUNING.alike + 0.01, 0.5, False),
        (missing(1, pinned=True), 1.0, 0.0, False),
        (missing(1), math.nan, 0.2, True),
        (missing(1, pinned=True), math.nan, 0.2, True),
        (missing(1), math.nan, 0.8, False),
        (missing(5), math.nan, 0.2, False),
    ],
)
def test_who_is_given_a_missing_persons_id(known, similarity, distance, taken):
    assert (margin_of(known, NEWCOMER, similarity, distance, TUNING) > 0) == taken


@pytest.mark.parametrize(
    ("metres", "age", "pinned", "expected"),
    [
        (0.0, 9, False, "lost"),
        (0.0, 0.2, False, "merged"),
        (0.3, 9, False, None),
        (0.3, 0.2, False, "merged"),
        (0.3, 0.2, True, None),
        (1.0, 0.2, False, None),
    ],
)
def test_of_two_tracks_in_one_spot_the_one_not_clearly_seen_gives_way(
    metres, age, pinned, expected
):
    targets = Targets()
    duplicates, pair = Duplicates(targets), [Target(1, "person"), Target(2, "person")]
    for one in pair:
        targets.append(one)
    lives = table_of(Life(confirmed=True, age=9, pinned=pinned), Life(confirmed=True, age=age))
    known = Records(targets, lives, None, table_of(Support(), Support(clear=True)), None)
    places = np.array([[0.0, 0, 0], [metres, 0, 0]])
    answers = [duplicates.review(places, known, 0.25) for _ in range(4)]
    last = {"lost": ([], pair[:1]), "merged": ([Merge(*pair)], []), None: ([], [])}[expected]
    assert answers == [([], [])] * 3 + [last]


@pytest.fixture
def engine():
    """An engine that has tracked two detected people, at columns 50 and 200, for a second."""
    parameters, rng, viewpoint = (
        MultiParameters(),
        np.random.default_rng(0),
        Viewpoint(0, (320, 240)),
    )
    prior, buffer = ScenePrior(None, parameters, False, rng), DetectionBuffer()
    engine = for_one_camera(viewpoint, parameters, prior, rng, itertools.count(1))
    planes = np.zeros((3, 240, 320), np.uint8)
    for n in range(11):
        seen = Observation(
            stamp=n / 10, size=(320, 240), step=1.0, colours=planes[0], planes=planes
        )
        buffer.add(seen.stamp, [Detection((x, 50, 40, 100), 0.99) for x in (50, 200)])
        dt = 0.1 * (n > 0)
        engine.step([View(viewpoint, seen, dt, detection_sets=buffer.detection_sets(seen))], dt)
    return engine


def summary(engine):
    return [(t.id, t.state, round(t.box[0] / 50) * 50, round(t.age, 1)) for t in engine.tracks()]


def test_a_merged_target_keeps_its_id_and_age_and_takes_the_others_place(engine):
    engine.lifecycle.lose(0)
    engine.merge(Merge(*engine.targets))
    assert summary(engine) == [(1, TrackState.TRACKED, 200, 1.0)]


def test_a_split_loses_the_id_and_its_track_goes_on_under_a_new_one(engine):
    engine.pin(1)
    engine.split(engine.targets[0])
    assert summary(engine) == [
        (1, TrackState.LOST, 50, 1.0),
        (2, TrackState.TRACKED, 200, 1.0),
        (3, TrackState.TRACKED, 50, 0.0),
    ]
    lives = engine.records().lives
    assert lives["pinned"].tolist() == [True, False, False]
    assert lives["score"][2] == lives["score"][0] > 0


def test_reporting_changes_nothing(engine):
    def state():
        tables = *engine.records()[1:], engine.confidence.verdicts, engine.states.particles.states
        return [one.tobytes() for one in tables], [one.confidence for one in engine.tracks()]

    assert state() == state()
