import numpy as np
import pytest

from pf_tracking.motion.line_fit import LineFit
from pf_tracking.motion.models import MOTIONS, Agility

EYE = np.eye(2)


def flat(places):
    return np.zeros(len(places))


def noise(count):
    return np.random.default_rng(0).standard_normal((count, 4), np.float32)


def test_the_line_is_the_weighted_least_squares_one():
    rng = np.random.default_rng(0)
    times, points, own = 0.04 * np.arange(12), rng.normal(size=(12, 2)), rng.uniform(0.2, 1, 12)
    line = LineFit(0.172)
    for point, weight in zip(points, own, strict=True):
        line.advance(0.04)
        line.add(tuple(point), weight)
    weights = own * np.exp(-0.5 * ((times - times[-1]) / 0.172) ** 2)
    slope, offset = np.polyfit(times, points, 1, w=np.sqrt(weights))
    line.advance(0.1)
    assert line.velocity == pytest.approx(slope)
    assert line.position() == pytest.approx(offset + slope * (times[-1] + 0.1))


def test_a_random_walk_spreads_with_the_root_of_time():
    states = np.zeros((50_000, 4))
    MOTIONS["random_walk"](Agility(0.25, 1)).predict(states, 40 * EYE, 0.16, noise(50_000))
    assert states[:, :2].std(axis=0) == pytest.approx([20, 20], rel=0.02)


def test_a_two_stage_step_is_as_long_as_asked():
    states, model = np.zeros((50_000, 4)), MOTIONS["two_stage"](Agility(0.25, 1))
    first, second = np.split(noise(100_000), 2)
    model.predict(states, 40 * EYE, 0.04, first)
    before = states[:, :2].copy()
    model.predict(states, 40 * EYE, 0.04, second)
    assert (states[:, :2] - before).std(axis=0) == pytest.approx([10, 10], rel=0.02)


def walked_two_stage():
    model = MOTIONS["two_stage"](Agility(0.25, 1))
    for index in range(60):
        model.predict(np.zeros((1, 4)), 10 * EYE, 0.04, np.zeros((1, 4), np.float32))
        model.settle((4.0 * index, 0.0), flat)
    return model


def test_the_liberal_stage_follows_the_conservative_velocity():
    model, states = walked_two_stage(), np.zeros((1, 4))
    model.predict(states, 10 * EYE, 0.04, np.zeros((1, 4), np.float32))
    # From rest, with beta = 2: the input velocity times (1 + e^-2) / 2, and times 1 - e^-2.
    assert states[0] == pytest.approx([4 * 0.5677, 0, 10 * 0.8647, 0], rel=0.01)


def test_the_estimate_and_the_line_are_blended_by_their_likelihoods():
    model = walked_two_stage()
    model.predict(np.zeros((1, 4)), 10 * EYE, 0.04, np.zeros((1, 4), np.float32))
    blend = model.settle((240.0, 8.0), lambda places: np.log(np.where(places[:, 1] > 7, 3.0, 1.0)))
    assert blend == pytest.approx((240, 6), abs=0.1)
