"""The rule of identity, duplicates, merging and splitting, each with a known answer."""

import itertools
import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from pf_tracking import Detection, MultiParameters, TrackState
from pf_tracking.sensing.colour_bins import BINS
from pf_tracking.sensing.detections import DetectionBuffer
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.reid.crops import Crop, Part, cut, part_shown
from pf_tracking.sensing.view import View, Viewpoint
from pf_tracking.trackers.people.assembly import for_one_camera
from pf_tracking.trackers.people.duplicates import Duplicates
from pf_tracking.trackers.people.identity.doubt import LEAST_DOUBT, doubt_after, doubt_given
from pf_tracking.trackers.people.identity.evidence import Evidence
from pf_tracking.trackers.people.identity.identity import Identity, Subject
from pf_tracking.trackers.people.identity.profiles import EMBEDDER, Kind, Look, Profile, similarity
from pf_tracking.trackers.people.identity.recognition import Rule
from pf_tracking.trackers.people.identity.whereabouts import differ_by_a_fall, place_odds
from pf_tracking.trackers.people.lifecycle import Life
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.support import Support
from pf_tracking.trackers.people.tables import table_of
from pf_tracking.trackers.people.targets import Merge, Target, Targets
from pf_tracking.trackers.people.tuning import TUNING
from pf_tracking.trackers.scene_prior import ScenePrior

RED, GREEN, BLUE, GREY = range(4)
IDS = itertools.count(1)


def dressed(shirt, trousers=GREY, camera=0):
    """A look at colours. A shirt is a bin, or the shares of several."""
    colours = np.zeros((2, BINS), np.float32)
    for colour, share in (shirt if isinstance(shirt, dict) else {shirt: 1}).items():
        colours[0, colour] = share
    if trousers is not None:
        colours[1, trousers] = 1
    return Look(Kind(camera), colours, 5.0)


def vector(cosine, axis=1, part=Part.WHOLE):
    """An embedder's look, with this cosine to `vector(1)`."""
    values = cosine * np.eye(4)[0] + math.sqrt(1 - cosine**2) * np.eye(4)[axis]
    return Look(Kind(EMBEDDER, part), values, 5.0)


def person(*looks):
    identity = Identity(Target(next(IDS), "person"), 0.0, Profile(30), Profile(3), Profile(2))
    for look in looks:
        identity.learn(look)
    return identity


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (dressed(RED), 1),
        (dressed(GREEN), 0.25),
        (dressed(GREEN, BLUE), 0),
        (dressed({RED: 0.25, GREEN: 0.75}), 0.625),
        (dressed(RED, None), 1),
    ],
)
def test_the_similarity_of_colours_is_over_what_both_show(other, expected):
    for pair in itertools.permutations([dressed(RED).values, other.values / 3]):
        assert similarity(Kind(0), *pair) == pytest.approx(expected, abs=1e-5)


def test_a_profile_is_a_weighted_mean_that_forgets():
    profile = Profile(3)
    for value, weight in (0.0, 1), (4.0, 3), (7.0, 1):
        profile.add(Look(Kind(0), np.array([value]), weight))
    assert (profile.means[Kind(0)], profile.weight) == (pytest.approx([4.0]), 3)


@pytest.mark.parametrize(
    ("known", "shown", "sign"),
    [
        ([dressed(RED)], [dressed(RED)], 1),
        ([dressed(RED)], [dressed(GREEN)], -1),
        ([dressed(RED)], [dressed(RED, camera=1)], math.nan),
        ([vector(1)], [vector(0.8)], 1),
        ([vector(1)], [vector(0.1)], -1),
        ([vector(1), dressed(RED)], [dressed(RED)], math.nan),
        ([vector(1), dressed(RED)], [vector(0), dressed(RED)], -1),
        ([vector(1), dressed(RED)], [vector(0.8), dressed(GREEN, BLUE)], -1),
        ([vector(1)], [vector(0.8, part=Part.UPPER)], 1),
        ([vector(1)], [vector(0.1, part=Part.UPPER)], math.nan),
    ],
)
def test_what_looks_say_and_where_they_say_nothing(known, shown, sign):
    nats = Evidence(TUNING).of(person(*shown).profile, person(*known))
    assert np.sign(nats) == pytest.approx(sign, nan_ok=True)


def test_a_similarity_counts_against_that_of_the_strangers_present():
    evidence, known, shown = Evidence(TUNING), person(vector(1)), person(vector(0.7, 2)).profile
    alone = evidence.of(shown, known)
    for _ in range(10):
        evidence.note_strangers(known, person(vector(0.7)))
    assert alone > 0 > evidence.of(shown, known)


def test_doubt_grows_with_time_and_faster_in_a_crossing_and_a_look_follows_bayes():
    calm, crossing = (doubt_after(0.0, 1.0, overlap, False, TUNING) for overlap in (0, 1))
    assert calm == pytest.approx(1 - math.exp(-TUNING.doubt_rate)) and crossing > 3 * calm
    assert doubt_given(0.5, math.log(3)) == pytest.approx(0.25)
    assert doubt_given(0.5, -math.log(3)) == pytest.approx(0.75)
    assert doubt_given(0.0, math.inf) == LEAST_DOUBT < doubt_given(0.0, -math.inf)


def test_nobody_is_two_heights_away_after_seven_tenths_of_a_second():
    assert place_odds(3.6 / 1.78, 1.0, 0.7) == -math.inf
    assert place_odds(0.0, 1.0, 3.0) > 0 > place_odds(3.6 / 1.78, 1.0, 3.0) > -math.inf


@pytest.mark.parametrize(
    ("box", "part"),
    [
        ((100, 50, 40, 100), Part.WHOLE),
        ((100, 0, 40, 130), Part.WHOLE),
        ((100, -90, 80, 220), Part.LOWER),
        ((100, 150, 80, 220), Part.UPPER),
        ((100, -90, 180, 500), Part.MIDDLE),
        ((100, 150, 100, 35), Part.LYING),
    ],
)
def test_the_part_of_a_person_that_a_box_shows(box, part):
    assert part_shown(box, (320, 240)) == part


def test_a_half_is_cut_only_from_a_whole_body():
    rows = np.arange(240, dtype=np.uint8)[:, None].repeat(320, 1)
    spans = [
        cut(rows, Crop(box, Part.LOWER))[[0, -1], 0, 2].tolist()
        for box in ((100, 50, 40, 100), (100, -90, 80, 220))
    ]
    assert spans == [[95, 149], [0, 129]]


@pytest.mark.parametrize(
    ("other", "fell"),
    [
        ((110, 120, 100, 30), True),
        ((200, 120, 100, 30), False),
        ((110, 50, 100, 30), False),
        ((110, 135, 45, 15), False),
        ((110, 50, 40, 100), False),
    ],
    ids=["fallen", "further on", "higher up", "too short", "standing"],
)
def test_which_boxes_are_one_body_before_and_after_a_fall(other, fell):
    for pair in itertools.permutations([(100, 50, 40, 100), other]):
        assert differ_by_a_fall(*pair, (320, 240)) == fell


def missing(identity, seconds=1.0, **more):
    return Subject(identity, 0, Life(tentative=False, lost=True, time_unseen=seconds, **more))


def newcomer(identity):
    return Subject(identity, 1, Life(age=0.2))


def granted(tracks, others, apart=0.5, usual=math.nan, arrivals=0.1, tuning=TUNING):
    """The pairs of a track and a known person, when all are `apart` heights from one another."""
    whereabouts = SimpleNamespace(apart=lambda *_: apart, is_same_body=lambda *_: False)
    appearance = SimpleNamespace(similarity=lambda *_: usual)
    readers = whereabouts, appearance, Evidence(tuning), tuning
    rule = Rule([*tracks, *others], 1.0, arrivals, *readers)
    return [(one.track, one.known) for one in rule.recognise(tracks)]


def least_cosine(**circumstances):
    """The least likeness that brings back a missing person's id."""
    seconds, pinned = circumstances.pop("seconds", 1.0), circumstances.pop("pinned", False)
    known = [missing(person(vector(1)), seconds, pinned=pinned)]
    cosines = np.arange(0, 1, 0.01)
    return next(
        c for c in cosines if granted([newcomer(person(vector(c)))], known, **circumstances)
    )


@pytest.mark.parametrize(
    "harder", [{"pinned": True}, {"seconds": 60.0}, {"apart": 2.0}, {"arrivals": 2.0}], ids=str
)
def test_a_pin_a_long_absence_a_far_place_and_a_busy_one_each_ask_for_more_likeness(harder):
    assert least_cosine(**harder) > least_cosine() + 0.02


def test_a_pin_differs_in_nothing_but_the_certainty_that_it_asks_for():
    assert (
        least_cosine(pinned=True, tuning=replace(TUNING, pin_odds=0.0, pin_arrivals=0.0))
        == least_cosine()
    )


def test_a_pin_takes_neither_of_two_look_alikes_and_the_clearly_better_of_two():
    known = missing(person(vector(1)), pinned=True)
    good, twin, poor = (newcomer(person(vector(cosine))) for cosine in (0.95, 0.94, 0.4))
    assert granted([good, twin], [known]) == []
    assert granted([poor, good], [known]) == [(good, known)]


def test_someone_who_was_seen_at_the_same_time_is_not_the_person():
    known, track = missing(person(vector(1))), newcomer(person(vector(1)))
    assert granted([track], [known]) == [(track, known)]
    track.identity.meet(known.identity, 0.0)
    assert granted([track], [known]) == []


def test_a_missing_stranger_who_looks_the_same_keeps_a_pin_from_being_given():
    known, twin = missing(person(vector(1)), pinned=True), missing(person(vector(1)))
    known.identity.meet(twin.identity, 0.0)
    track = newcomer(person(vector(1)))
    assert known not in [one for _, one in granted([track], [known, twin])]
    in_sight = Subject(twin.identity, 2, Life(tentative=False, confirmed=True))
    assert granted([track], [known, in_sight]) == [(track, known)]


@pytest.mark.parametrize(
    ("circumstances", "usual", "share_of_reach", "taken"),
    [
        ({}, TUNING.alike + 0.01, 0.5, True),
        ({}, TUNING.alike - 0.01, 0.5, False),
        ({}, TUNING.alike - 0.01, 0.1, True),
        ({}, 1.0, 1.1, False),
        ({"departed": True}, TUNING.alike + 0.01, 0.5, False),
        ({"pinned": True}, 1.0, 0.0, False),
        ({}, math.nan, 0.2, True),
        ({"pinned": True}, math.nan, 0.2, True),
        ({}, math.nan, 0.8, False),
        ({"seconds": 5}, math.nan, 0.2, False),
    ],
)
def test_who_is_given_a_missing_persons_id_before_any_look(
    circumstances, usual, share_of_reach, taken
):
    known = missing(person(), **circumstances)
    apart = share_of_reach * (TUNING.reach + TUNING.walk * known.life.time_unseen)
    assert bool(granted([newcomer(person())], [known], apart, usual)) == taken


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
