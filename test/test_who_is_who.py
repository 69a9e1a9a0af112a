"""Whole trackers keep a person's id, and give it to nobody else, with an embedder and without."""

from collections import Counter

import cv2
import numpy as np
import pytest
from figures import BLUE, FPS, GREEN, SIZE, Figure, Stage, embed, picture
from scenes import CAMERA, beside, detect, film, walker

from pf_tracking import Camera, Frame, FusionTracker, InputError, Lens, MultiTracker, Pose
from pf_tracking.sensing.front_end import FrontEnd

ANN, BEN = Figure(1, 150), Figure(2, 330)
seeds = pytest.mark.parametrize("seed", [0, 1])
either = pytest.mark.parametrize("reid", [embed, None], ids=["embedder", "colours"])


def pinned(seed, reid=embed, figures=(ANN,), **options):
    """A stage on which person 1 has been pinned for two seconds, and their id."""
    stage = Stage(seed, reid, **options)
    stage.play(1, figures)
    chosen = stage.pin(1)
    assert stage.play(2, figures)[-1][chosen] == 1
    return stage, chosen


def on(frames, chosen):
    return [one.get(chosen) for one in frames]


@seeds
def test_someone_who_returns_keeps_their_id_and_a_stranger_in_their_clothes_gets_another(seed):
    stage = Stage(seed, max_lost_time=1.0)
    ((first, _),) = stage.play(2, [ANN])[-1].items()
    stage.play(4, [])
    assert stage.tracks == []
    assert first not in {key for one in stage.play(2, [BEN._replace(x=150)]) for key in one}
    back = stage.play(1, [BEN._replace(x=150), ANN._replace(x=400)])
    assert {key for one in back for key, who in one.items() if who == 1} == {first}
    assert next(one.age for one in stage.tracks if one.id == first) == pytest.approx(8.9, abs=0.3)


def test_someone_is_forgotten_in_the_end():
    stage = Stage(0, max_lost_time=0.2)
    ((first, _),) = stage.play(2, [ANN])[-1].items()
    stage.play(6, [])
    ((second, who),) = stage.play(2, [ANN])[-1].items()
    assert (who, second > first) == (1, True)


@seeds
@pytest.mark.parametrize(("reid", "shirt"), [(embed, ANN.shirt), (None, GREEN)])
def test_a_pin_passes_over_a_stranger_where_its_person_was_and_finds_them_elsewhere(
    seed, reid, shirt
):
    stage, chosen = pinned(seed, reid)
    stage.play(3, [])
    stranger = BEN._replace(x=ANN.x, shirt=shirt)
    assert set(on(stage.play(2, [stranger]), chosen)) == {None}
    assert on(stage.play(1.5, [stranger, ANN._replace(x=330)]), chosen)[-5:] == [1] * 5


@seeds
@either
def test_a_twin_who_was_seen_at_the_same_time_is_not_the_person(seed, reid):
    twin = ANN._replace(x=260)
    stage = Stage(seed, reid)
    stage.play(1, [ANN])
    chosen = stage.pin(1)
    stage.play(3, [ANN, twin])
    later = stage.play(25, [twin])[15:]
    assert all(len(one) == 1 and chosen not in one for one in later)


@seeds
@either
def test_nobody_is_far_away_a_moment_later(seed, reid):
    small = Figure(1, 40, height=80)
    stage, chosen = pinned(seed, reid, [small])
    frames = stage.play(1.5, [small._replace(x=440)])
    assert frames[-1] and chosen not in frames[-1]
    assert 1 not in on(frames, chosen)


@seeds
def test_two_tracks_that_have_swapped_people_are_swapped_back(seed):
    """They meet and both turn round, which looks just like passing."""
    stage = Stage(seed)

    def script(time):
        gap = abs(150 - 75 * time)
        return [ANN._replace(x=240 - gap), BEN._replace(x=240 + gap, feet=212)]

    frames = stage.play(4, script)
    assert frames[-1] == frames[10] and set(frames[10].values()) == {1, 2}


@seeds
def test_an_identity_that_nobody_checks_runs_out_and_comes_back_with_a_look(seed):
    blind = []
    stage, chosen = pinned(seed, lambda crop: embed(crop) * (not blind))
    blind.append(True)
    unchecked = on(stage.play(8, [ANN]), chosen)
    assert set(unchecked[:FPS]) == {1} and set(unchecked[-FPS:]) == {None}
    blind.clear()
    assert on(stage.play(1, [ANN]), chosen)[-1] == 1


@seeds
@either
@pytest.mark.parametrize("post", [False, True])
def test_someone_in_another_shirt_who_takes_the_persons_place_is_not_followed(seed, reid, post):
    """The embedder is deceived too, and a post may hide a third of them."""

    def hide(image):
        image[:, 160 : 160 + 30 * post] = 90
        return image

    stage, chosen = pinned(seed, reid)
    assert on(stage.play(1, [ANN], hide), chosen) == [1] * FPS
    assert set(on(stage.play(3, [ANN._replace(shirt=GREEN)], hide), chosen)[FPS:]) == {None}


@pytest.mark.parametrize("panning", [False, True])
@pytest.mark.parametrize("gains", [(0.8, 1, 1.2), (1.25, 1, 0.8), (0.55, 0.55, 0.55)])
def test_a_change_of_white_balance_or_exposure_keeps_the_pin(panning, gains):
    stage, chosen = pinned(0, None, [ANN._replace(shirt=(120, 130, 150))], panning=panning)
    frames = stage.play(3, stage.figures, lambda image: cv2.multiply(image, (*gains, 0)))
    assert set(on(frames, chosen)[5:]) == {1} and stage.tracker.camera_moving == panning


def test_a_moving_camera_takes_no_covered_lens_for_its_background():
    front_end = FrontEnd(60_000, 20.0)
    for n in range(45):
        image = np.full((240, 480, 3), 20, np.uint8) if 15 <= n < 40 else picture([], 4 * n)
        front_end.observe(Frame(image, n / FPS), [])
    assert front_end.moving and front_end.gain == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("panning", [False, True])
@pytest.mark.parametrize("shirt", [(30, 190, 220), (225, 225, 225)])
def test_a_shirt_that_fills_the_lens_is_no_change_of_light(panning, shirt):
    front_end, rng = FrontEnd(60_000, 20.0), np.random.default_rng(0)
    for n in range(30):
        image = cv2.addWeighted(picture([], 4 * n * panning), 0.25, picture([]), 0, 100)
        if 15 <= n < 20:
            image[:, : 480 if n < 19 else 240] = shirt
        image = cv2.add(image, rng.integers(0, 5, image.shape, np.uint8))
        front_end.observe(Frame(image, n / FPS), [(0, 0, 480, 240)] * (15 <= n < 20))
        assert front_end.gain == pytest.approx(1, abs=0.05)


@seeds
def test_someone_who_was_pinned_on_one_partial_look_is_still_recognised(seed):
    stage, chosen = pinned(seed)
    engine = stage.tracker._engine
    profile = engine.identities[engine.targets.row_of(engine.targets.with_id(chosen))].profile
    stage.play(3, [])
    profile.weights = dict.fromkeys(profile.weights, 0.8)
    assert on(stage.play(2, [ANN]), chosen)[-1] == 1


@seeds
@either
@pytest.mark.parametrize("pin", [False, True])
def test_someone_who_falls_and_gets_up_keeps_their_id(seed, reid, pin):
    stage = Stage(seed, reid)
    ((first, _),) = stage.play(3, lambda time: [ANN._replace(x=60 + 30 * time)])[-1].items()
    if pin:
        stage.pin(1)
    down = stage.play(7, lambda time: [ANN._replace(lean=min(time / 0.7, 1) * np.pi / 2)])
    up = stage.play(3, lambda time: [ANN._replace(lean=max(1 - time / 0.7, 0) * np.pi / 2)])
    for last in down[-1], up[-1]:
        assert [key for key, who in last.items() if who == 1] == [first]


@seeds
@pytest.mark.parametrize("legs_first", [False, True])
def test_legs_alone_and_the_whole_person_are_matched(seed, legs_first):
    close = Figure(1, 240, height=420)
    before, after = (close, ANN) if legs_first else (ANN, close)
    stage, chosen = pinned(seed, figures=[before], panning=True)
    stage.play(4, [])
    assert set(on(stage.play(1.5, [after._replace(who=2)]), chosen)) == {None}
    stage.play(3, [])
    assert on(stage.play(2, [after]), chosen)[-1] == 1


@either
@pytest.mark.parametrize("lens", [False, True])
def test_a_change_of_image_size_keeps_the_pin(reid, lens):
    other, stage = BEN._replace(shirt=BLUE), Stage(0, reid)
    small = Lens(SIZE, np.array([[300.0, 0, 240], [0, 300, 120], [0, 0, 1]]))
    stage.tracker.camera = small if lens else None
    stage.play(1, [ANN, other])
    chosen = stage.pin(1)
    stage.play(1, [ANN, other])
    stage.tracker.camera = small.resized((720, 360)) if lens else None
    stage.tracker.pin(chosen)
    frames = stage.play(2, [ANN, other], lambda image: cv2.resize(image, (720, 360)))
    assert set(on(frames, chosen)) <= {1, None} and set(on(frames, chosen)[FPS:]) == {1}
    stage.tracker.reset()
    with pytest.raises(InputError, match="no track has id"):
        stage.tracker.pin(chosen)


def counting(counts):
    def reid(crop):
        badges = crop[(crop[..., 2] == 3) & (crop[..., 1] >= 250)]
        counts.update({int(who) - 240 for who in badges[:, 0]})
        counts["all"] += 1
        return embed(crop)

    return reid


@pytest.mark.parametrize("rate", [2.0, 6.0])
def test_crops_stay_within_their_rate_and_go_to_the_pinned_person_first(rate):
    counts, crowd = Counter(), [Figure(who, 80 * who - 30) for who in range(1, 7)]
    stage, _ = pinned(0, counting(counts), crowd, reid_rate=rate)
    stage.play(3, crowd)
    assert 0.5 * rate * 6 < counts["all"] <= rate * 6 + 1
    assert counts[1] > 1.5 * max(counts[who] for who in range(2, 7))


def test_while_nobody_is_pinned_a_crowd_gets_under_half_of_the_crops():
    counts, crowd = Counter(), [Figure(who, 80 * who - 30) for who in range(1, 7)]
    Stage(0, counting(counts), reid_rate=4.0).play(5, crowd)
    assert 5 <= counts["all"] <= 0.5 * 4 * 5


def test_a_calm_scene_uses_few_crops():
    counts = Counter()
    Stage(0, counting(counts)).play(10, [ANN])
    assert 3 <= counts["all"] <= 12


@seeds
def test_nothing_is_learned_from_a_crop_that_holds_two_people(seed):
    stage, chosen = pinned(seed)
    stage.play(2, lambda time: [ANN, BEN._replace(x=330 - 82 * time, feet=222)])
    engine = stage.tracker._engine
    profile = engine.identities[engine.targets.row_of(engine.targets.with_id(chosen))].profile
    before = dict(profile.weights)
    stage.play(2, [ANN, BEN._replace(x=172, feet=222)])
    assert profile.weights == before


def test_the_same_seed_gives_the_same_tracks():
    def boxes():
        stage, _ = pinned(3, figures=[ANN, BEN])
        stage.play(2, lambda time: [ANN._replace(x=150 + 90 * time), BEN])
        return [(one.id, one.state, one.box) for one in stage.tracks]

    assert boxes() == boxes()


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        (None, "one vector of numbers"),
        ("text", "one vector of numbers"),
        (np.ones((4, 4)), "one vector of numbers"),
        ([1.0, np.nan], "NaN"),
        (np.ones(5), "5 numbers, and earlier 128"),
    ],
)
def test_an_embedders_bad_result_is_named_and_costs_no_frame(result, cause):
    bad = []
    stage, chosen = pinned(0, lambda crop: bad.pop() if bad else embed(crop))
    bad.append(result)
    with pytest.raises(InputError, match=cause):
        stage.play(1, [ANN])
    assert on(stage.play(1, [ANN]), chosen) == [1] * FPS  # from the refused frame on


def test_reid_must_be_a_function():
    with pytest.raises(InputError, match="reid must be a function"):
        MultiTracker(reid="model.onnx")


@seeds
def test_a_pin_is_handed_to_a_camera_that_has_never_seen_its_person(seed):
    """The views do not overlap, and the person takes some seconds from one to the other."""
    far = Camera(CAMERA.lens, Pose(beside(CAMERA, 16).pose.position, CAMERA.pose.rotation))
    shift = far.pose.position[:2] - CAMERA.pose.position[:2]
    walk = walker((0, *(-0.1 * shift)), (12, *(1.05 * shift)))
    films = [film(walk, camera=one).frames(12, 5) for one in (CAMERA, far)]
    tracker = FusionTracker([CAMERA, far], seed=seed, reid=lambda crop: [1.0, 0.0])
    chosen, ids = 0, []
    for views in zip(*films, strict=True):
        boxes = [detect(truth) for _, truth in views]
        for instant in tracker.update([frame for frame, _ in views], boxes):
            ids.append([one.id for one in instant.tracks if one.confirmed])
            if not chosen and instant.stamp > 1 and ids[-1]:
                tracker.pin(chosen := ids[-1][0])
    assert [] in ids[20:] and ids[-3:] == [[chosen]] * 3


@pytest.mark.parametrize(("seconds", "kept"), [(0.3, True), (4, False)])
def test_an_unpinned_id_stays_with_whoever_has_had_it_for_most_of_its_life(seconds, kept):
    stage = Stage(0)
    ((first, _),) = stage.play(seconds, [ANN])[-1].items()
    ((last, who),) = stage.play(8, [BEN._replace(x=ANN.x)])[-1].items()
    assert (who, last == first) == (2, kept)
