"""The lifecycle, association, births and the buffer of detections, each on its own."""

import itertools
import re
from inspect import getsource

import numpy as np
import pytest
from scenes import CAMERA

from pf_tracking import Detection, InputError, MultiParameters, TrackState
from pf_tracking.cues.body_search import BodySearch
from pf_tracking.cues.inspection import BEYOND, fronts_of, inspect
from pf_tracking.cues.silhouette import Maps
from pf_tracking.geometry.perspective import Perspective
from pf_tracking.sensing.detections import DetectionBuffer
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.view import View, Viewpoint
from pf_tracking.trackers.people.assembly import for_one_camera
from pf_tracking.trackers.people.association import associate, measures_of, nearness_of
from pf_tracking.trackers.people.births import whole_body
from pf_tracking.trackers.people.history import History
from pf_tracking.trackers.people.inspection import judge_foreground
from pf_tracking.trackers.people.lifecycle import Life, Lifecycle
from pf_tracking.trackers.people.support import Support
from pf_tracking.trackers.people.tables import table_of
from pf_tracking.trackers.people.targets import Target, Targets
from pf_tracking.trackers.people.tuning import TUNING, Tuning
from pf_tracking.trackers.scene_prior import ScenePrior

PARAMETERS, RNG = MultiParameters(), np.random.default_rng(0)
PRIOR = ScenePrior(None, PARAMETERS, False, RNG)
CLEAR = {"trust": 1.0, "filled": 0.8, "exclusive": 0.8}
HIDDEN = {"trust": 1.0, "visibility": 0.0}
ABSENT = {"trust": 1.0}


class Person:
    """A lifecycle with one target in it, whose place is in heights."""

    def __init__(self):
        targets, self.place = Targets(), np.zeros((1, 3))
        self.lifecycle = Lifecycle(targets, PARAMETERS, TUNING)
        targets.append(Target(1, "person"))
        self.lifecycle.start(0, Life(), self.place[0])
        self.life = self.lifecycle.lives[0]


def newcomer(status=TrackState.TENTATIVE):
    person = Person()
    if status is not TrackState.TENTATIVE:
        (person.lifecycle.lose if status is TrackState.LOST else person.lifecycle.recover)(0)
    return person


def live(person, seconds, shares, speed=0.0):
    """Its status after each tenth of a second, and None once it has ended."""
    statuses, lifecycle = [], person.lifecycle
    judge_foreground(support := Support(**shares, detected="detection" in shares), True, TUNING)
    for _ in range(round(10 * seconds)):
        person.place[0, 0] += speed / 10
        travel = np.linalg.norm(lifecycle.places - person.place, axis=2)
        if lifecycle.update(table_of(support), table_of(History()), person.place, travel, 0.1):
            return [*statuses, None]
        lifecycle.confirm()
        statuses.append(TrackState(person.life.status))
    return statuses


def veteran():
    target = newcomer()
    live(target, 12, CLEAR, speed=0.7)
    return target


def test_foreground_confirms_only_what_moves():
    assert live(newcomer(), 1, CLEAR, speed=0.7)[-1] is TrackState.TRACKED
    assert set(live(newcomer(), 9, CLEAR)) == {TrackState.TENTATIVE, None}


def test_a_newcomer_without_a_silhouette_of_its_own_ends_at_once():
    assert live(newcomer(), 1, CLEAR | {"exclusive": 0.1}, speed=0.7) == [None]


def test_a_denied_newcomer_waits_longer():
    waits = [
        live(newcomer(), 3.9, CLEAR | {"denied": denied}, 0.7).index(TrackState.TRACKED)
        for denied in (False, True)
    ]
    assert waits[1] > 2 * waits[0]


def test_a_detection_confirms_what_stands_still():
    assert live(newcomer(), 0.1, {"detection": 0.9, "earned": 0.3}) == [TrackState.TRACKED]


def test_the_hidden_outlast_the_absent_and_the_lost_end():
    hidden, absent = live(veteran(), 20, HIDDEN), live(veteran(), 20, ABSENT)
    assert hidden[0] is TrackState.OCCLUDED
    assert hidden.index(TrackState.LOST) == pytest.approx(10 * PARAMETERS.max_occluded_time, abs=1)
    assert absent.index(TrackState.LOST) == pytest.approx(10 * TUNING.most_patience, abs=1)
    assert absent.count(TrackState.LOST) == pytest.approx(10 * PARAMETERS.max_lost_time, abs=1)
    assert absent[-1] is None


def test_time_in_hiding_must_be_earned():
    assert live(newcomer(status=TrackState.TRACKED), 1, HIDDEN)[-1] is TrackState.LOST


def test_someone_who_leaves_the_image_is_lost_and_not_ended():
    target = veteran()
    assert live(target, 1, CLEAR | {"inside": 0.1}) == [TrackState.LOST] * 10
    assert target.life.departed


def test_a_detection_brings_back_the_lost():
    target = veteran()
    live(target, 4, ABSENT)
    assert live(target, 0.1, {"detection": 0.9}) == [TrackState.TRACKED]
    assert (target.life.time_unseen, target.life.miss_time) == (0, 0)


@pytest.mark.parametrize(("heights", "settles"), [(0.2, True), (0.56, False)])
def test_only_what_never_walked_soon_becomes_background(heights, settles):
    target = newcomer()
    live(target, 1, CLEAR, speed=heights)
    live(target, 20, CLEAR)
    assert (target.life.confirmed, target.life.settled) == (True, settles)


def pairs(targets, detections, nearness, similarity=0.0):
    nearness = np.array(nearness, float)
    labels, lives = ["person"] * len(targets), np.array([one.life for one in targets])
    return associate(labels, lives, detections, nearness, similarity + 0 * nearness, 0.5, TUNING)


def found(score=0.9, label="person"):
    return Detection((0, 0, 10, 25), score, label)


def test_the_best_whole_assignment_beats_the_best_single_pair():
    two = [newcomer(status=TrackState.TRACKED) for _ in range(2)]
    assert pairs(two, [found(), found()], [[0, -1], [-1, -50]]) == [(0, 1), (1, 0)]


def test_colours_decide_between_equal_places():
    two = [newcomer(status=TrackState.TRACKED) for _ in range(2)]
    similarity = np.array([[-0.1, 0.1], [0.1, -0.1]])
    assert pairs(two, [found(), found()], [[-1, -1], [-1, -1]], similarity) == [(0, 1), (1, 0)]


@pytest.mark.parametrize(
    ("status", "detection", "nearness", "matches"),
    [
        (TrackState.TRACKED, found(0.2), 0, True),
        (TrackState.TRACKED, found(), -50, False),
        (TrackState.TRACKED, found(label="dog"), 0, False),
        (TrackState.LOST, found(), 0, True),
        (TrackState.LOST, found(0.2), 0, False),
    ],
)
def test_what_may_match(status, detection, nearness, matches):
    assert bool(pairs([newcomer(status=status)], [detection], [[nearness]])) == matches


@pytest.mark.parametrize(
    ("presence", "queues", "beyond"),
    [([1, 0.8], True, 0.0), ([1, 0.8], False, 0.5), ([0.8, 0.8], True, 0.5)],
)
def test_someone_tracked_explains_foreground_above_a_box_but_not_below(presence, queues, beyond):
    foreground = np.zeros((120, 40), np.uint8)
    foreground[20:100, 10:26] = 255
    maps = Maps(foreground, 0 * foreground, np.zeros((120, 40), np.float32), 1.0)
    boxes = np.array([[10.0, 20, 16, 40], [10, 60, 16, 40]])
    for present, row, expected in ((presence, 1, beyond), (presence[::-1], 0, 0.5)):
        shares, _ = inspect(
            maps, boxes, np.array(present, float), fronts_of(boxes), 1.0, int(queues)
        )
        assert shares[row, BEYOND] == pytest.approx(expected)


def test_a_box_that_the_image_cuts_fits_a_target_that_reaches_beyond():
    whole, cut = (
        measures_of(np.array([box]), (320, 240)) for box in ([-20.0, 9, 40, 300], [0.0, 9, 20, 231])
    )
    assert whole.tolist() == cut.tolist() == [[10, 20, 9, 240]]
    assert nearness_of(whole[None], np.ones((1, 1)), cut, np.ones((1, 4))).tolist() == [[0]]


@pytest.mark.parametrize(
    ("box", "whole"),
    [
        ((0, 50, 10, 100), (-30, 50, 40, 100)),
        ((310, 50, 10, 100), (310, 50, 40, 100)),
        ((100, 140, 80, 100), (100, 140, 80, 200)),
        ((100, 50, 10, 100), (100, 50, 10, 100)),
    ],
)
def test_a_newcomer_is_continued_past_the_edge(box, whole):
    assert whole_body(box, (320, 240), 0.4) == pytest.approx(whole)


def observation(stamp, foreground=None):
    colours = np.zeros((240, 320), np.uint8)
    return Observation(
        stamp=stamp, size=(320, 240), step=1.0, colours=colours, foreground=foreground
    )


def test_the_search_finds_a_body_that_nobody_explains_and_no_speck():
    perspective = Perspective.of_camera(CAMERA, 1.78, 0.36)
    box, foreground = perspective.boxes(np.array([[160.0, 150.0]])), np.zeros((240, 320), np.uint8)
    x, y, width, height = box[0].round().astype(int)
    foreground[y : y + height, x + 3 : x + width - 3] = foreground[200:208, 40:48] = 255
    search = BodySearch(perspective, 1.0)
    assert search.find(foreground, box[:0], 0.39) == pytest.approx(box, abs=0.1 * height)
    assert len(search.find(foreground, box, 0.39)) == 0


@pytest.mark.parametrize(
    ("boxes", "count"),
    [
        ([(100, 50, 40, 100), (200, 50, 40, 100)], 2),
        ([(100, 50, 40, 100), (101, 51, 40, 100)], 1),
        ([(100, 50, 40, 100), (100, 50, 40, 30)], 1),
    ],
    ids=["two people", "the same twice", "a body and its top"],
)
def test_detections_start_one_target_for_each_person(boxes, count):
    viewpoint, buffer, seen = Viewpoint(0, (320, 240)), DetectionBuffer(), observation(0.0)
    engine = for_one_camera(viewpoint, PARAMETERS, PRIOR, RNG, itertools.count(1))
    buffer.add(0.0, [Detection(box, 0.9 - n / 100) for n, box in enumerate(boxes)])
    assert (
        len(engine.step([View(viewpoint, seen, detection_sets=buffer.detection_sets(seen))], 0.0))
        == count
    )


def test_early_boxes_wait_and_late_ones_find_their_frame():
    buffer = DetectionBuffer()
    buffer.add(0.2, [found()])
    assert [len(buffer.detection_sets(observation(n / 10))) for n in range(4)] == [0, 0, 1, 0]
    buffer.add(0.1, [found()])
    (late,) = buffer.detection_sets(observation(0.4))
    assert [one.stamp for one in late.frames] == [0.1, 0.2, 0.3, 0.4]
    buffer.add(-5, [found(), found()])
    assert buffer.dropped == 2
    with pytest.raises(InputError, match="finite"):
        buffer.add(float("nan"), [])


def test_a_message_speaks_against_a_class_only_once_that_is_overdue():
    buffer, speaks = DetectionBuffer(), []
    for n in range(20):
        buffer.add(n / 10, [found(label="sign")])
        if n < 10:
            buffer.add(n / 10, [found()])
        speaks.append("person" in buffer.detection_sets(observation(n / 10))[0].gaps)
    assert speaks == [False] * 11 + [True] * 9


def test_every_constant_lies_within_its_limits_and_is_explained():
    source = "".join(map(getsource, Tuning.__mro__[:-1]))
    for name, declared in Tuning.__dataclass_fields__.items():
        low, high = declared.metadata["limits"]
        assert 0 < low <= getattr(TUNING, name) <= high, name
        assert re.search(rf' {name}: .*\n    """[A-Z].*\."""', source), name
