"""Time offsets, from silhouettes that are given directly, so that no particle filter takes part."""

import math
from itertools import islice

import numpy as np
import pytest
from scenes import CAMERA, SIDE

from pf_tracking import FusionParameters, load_rig
from pf_tracking.filters.drift import ESTIMATORS
from pf_tracking.io.sources.frames import open_source
from pf_tracking.sensing.front_end import FrontEnd
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.sync.offsets import chance_in_step, peak_of
from pf_tracking.sensing.sync.synchrony import Synchrony
from pf_tracking.sensing.view import View, Viewpoint

LAGS = np.arange(-60, 61) / 20
CORNER = [Viewpoint(k, one.lens.size, one) for k, one in enumerate((CAMERA, SIDE))]


def tent(centre, reach=1.0):
    return np.maximum(1 - np.abs(LAGS - centre) / reach, 0)


def peak(shares, chances=100.0, period=1 / 3):
    return peak_of(LAGS, chances * shares, np.full(len(LAGS), chances), period, bias=0.06)


def test_a_peak_lies_between_its_flanks_and_not_at_its_highest_point():
    shares = 0.6 * np.minimum(tent(0.5, 2.0), 0.75)  # flat from 0 to 1 s
    shares[LAGS == 0] += 0.05
    assert peak(shares).lag == pytest.approx(0.5, abs=0.01)


def test_a_peak_is_less_sure_if_wide_or_low_or_of_few_votes_or_of_few_frames():
    usual = peak(0.8 * tent(0)).deviation
    # It is 1 s wide, and the noise of 100 votes is 0.05.
    assert usual == pytest.approx(math.hypot(0.06, 0.25 * 0.05 / 0.8, 1 / 27 / 12**0.5), rel=0.06)
    assert peak(0.8 * tent(0, 2.0)).deviation > 1.8 * usual
    assert peak(0.25 * tent(0)).deviation > 1.2 * usual
    assert peak(0.8 * tent(0), chances=11.0).deviation > 1.1 * usual
    assert peak(0.8 * tent(0), period=1.0).deviation > 0.25


@pytest.mark.parametrize(
    ("shares", "chances"),
    [
        pytest.param(np.full(len(LAGS), 0.9), 100.0, id="everyone stands"),
        pytest.param(0.8 * tent(-1) + 0.7 * tent(1.5), 100.0, id="a queue"),
        pytest.param(0.8 * tent(3, 2.0), 100.0, id="a slope"),
        pytest.param(0.6 + 0.1 * tent(0), 1000.0, id="a ripple on chance agreement"),
        pytest.param(0.22 * tent(0), 11.0, id="within the noise"),
        pytest.param(0.8 * tent(0), 5.0, id="few votes"),
    ],
)
def test_a_peak_that_does_not_stand_out_is_none(shares, chances):
    assert peak(shares, chances) is None


def test_stamps_are_believed_until_an_offset_is_significant():
    # The densities at zero are 1 / (0.1 sqrt(2 pi)) = 3.99 and 1 / (0.4 pi) = 0.80.
    assert chance_in_step(0.0, 0.1) == pytest.approx(3.99 / (3.99 + 0.80), abs=0.005)
    assert chance_in_step(0.1, 0.1) > 0.7
    assert chance_in_step(0.1, 0.02) < 0.001


@pytest.mark.parametrize("name", ESTIMATORS)
def test_samples_that_share_an_error_count_as_one(name):
    estimator = ESTIMATORS[name](0.0, 0.1)
    for _ in range(10):
        estimator.add(0.1, 0.1, share=0.1)
    assert (estimator.value, estimator.deviation) == pytest.approx((0.05, 0.1 / math.sqrt(2)))


def crowd(seed, people, fps, seconds, delay, speed=1.0):
    """Yield two cameras' views of people who wander. The second is `delay(stamp)` late.

    Each camera misses a fifth of the people, and misplaces the others by about 0.15 m.
    """
    rng = np.random.default_rng(seed)
    corners = rng.uniform(-2.5, 2.5, (people, 80, 2))
    times = np.linalg.norm(np.diff(corners, axis=1, prepend=0), axis=2).cumsum(axis=1) / speed - 9
    for stamp in np.arange(0, seconds, 1 / fps).tolist():
        for viewpoint, time in zip(CORNER, (stamp, stamp - delay(stamp)), strict=True):
            feet = np.zeros((people, 3))
            for one, own, path in zip(feet, times, corners, strict=True):
                one[:2] = [np.interp(time, own, axis) + rng.normal(0, 0.1) for axis in path.T]
            pixels = viewpoint.camera.project(feet[rng.random(people) > 0.2])
            boxes = np.hstack([pixels - (8, 40), np.full_like(pixels, (16, 40))])
            seen = Observation(stamp=stamp, size=viewpoint.size, step=1.0, colours=np.zeros((1, 1)))
            yield View(viewpoint, seen).of_boxes(boxes)


def follow(views, viewpoints=CORNER, limit=3.0):
    """Return the stamps, offsets and deviations after each view, and whether any was timed."""
    synchrony = Synchrony([one.position for one in viewpoints], True, "kalman", limit, 1.0)
    rows, timed = [], False
    for view in views:
        synchrony.push(view, usable=True)
        paired = [one for instant in synchrony.complete(False) for one in instant.views]
        timed |= any(one.index and one.timed for one in paired)
        rows.append((view.stamp, synchrony.offsets[1], synchrony.deviations[1]))
    return *np.array(rows).T, timed


@pytest.mark.parametrize(
    ("people", "fps", "delay"),
    [(9, 3, 0.0), (9, 3, 1 / 3), (9, 3, -0.5), (2, 1, 0.0), (2, 1, 1.5), (3, 7, -2.9)],
)
def test_an_offset_is_found_to_less_than_a_frame_with_an_honest_deviation(people, fps, delay):
    seconds = max(100 / fps, 40)
    stamps, offsets, deviations, timed = follow(crowd(0, people, fps, seconds, lambda _: delay))
    errors, late = np.abs(offsets - delay), stamps > seconds / 2
    assert timed
    assert np.median(errors[late]) < max(0.3 / fps, 0.14)
    assert np.median(deviations[late]) < max(0.35 / fps, 0.2)
    assert np.mean(errors < 3 * deviations) > 0.8
    assert np.mean((errors < 3 * deviations)[late]) > 0.95


def test_people_who_hardly_move_leave_the_offset_unknown():
    _, offsets, deviations, timed = follow(crowd(0, 4, 3, 20, lambda _: 1.0, speed=0.01))
    assert not timed
    assert not offsets.any()
    assert deviations == pytest.approx(3 / math.sqrt(3))  # that of a uniform draw from -3 to 3


def test_a_limit_of_less_than_a_frame_still_lets_a_camera_be_timed():
    _, offsets, _, timed = follow(crowd(0, 3, 3, 15, lambda _: 0.0), limit=0.1)
    assert timed
    assert np.abs(offsets).max() <= 0.1


def test_a_clock_that_jumps_is_followed():
    stamps, offsets, _, _ = follow(crowd(0, 4, 3, 50, lambda stamp: 2.0 * (stamp > 15)))
    assert np.median(offsets[stamps < 15]) == pytest.approx(0, abs=0.1)
    assert np.median(offsets[stamps > 40]) == pytest.approx(2, abs=0.25)


def test_the_terrace_is_in_step_unless_a_view_is_delayed(data):
    folder, parameters = data / "people/epfl-terrace", FusionParameters()
    rig = load_rig(*(folder / f"calibration/view{k}.xml" for k in range(2)))
    viewpoints, films = [], []
    for k, camera in enumerate(rig.cameras):
        front_end = FrontEnd(parameters.working_pixels, parameters.background_time)
        entries = islice(open_source(folder / f"view{k}.mp4"), 200)
        seen = [front_end.observe(one.read(), []) for one in entries]
        viewpoints.append(Viewpoint(k, seen[0].size, camera.resized(seen[0].size)))
        films.append([View(viewpoints[k], one).segments for one in seen])

    def views(delay):
        for n in range(delay, 200):
            for k, viewpoint in enumerate(viewpoints):
                size, step = viewpoint.size, seen[0].step
                blank = Observation(stamp=n / 3, size=size, step=step, colours=np.zeros((1, 1)))
                yield View(viewpoint, blank).of_segments(films[k][n - k * delay])

    for delay in range(3):
        stamps, offsets, deviations, timed = follow(views(delay), viewpoints)
        errors = np.abs(offsets - delay / 3)
        assert timed
        assert np.quantile(errors[stamps > 20], 0.75) < 1 / 6  # the right frames are paired
        assert np.mean(errors < 3 * deviations) > 0.95
