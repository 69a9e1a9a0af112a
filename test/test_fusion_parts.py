"""The parts of fusion, each against an answer worked out another way."""

import numpy as np
import pytest
from scenes import CAMERA

from pf_tracking import Camera, Lens
from pf_tracking.cues.stereo import best_slide
from pf_tracking.filters.drift import ESTIMATORS
from pf_tracking.geometry.epipolar import closest_approach, time_to_meet
from pf_tracking.geometry.projection import optics_of, project_states
from pf_tracking.motion.rao_blackwell import advance_in_space
from pf_tracking.sensing.background.segments import segments_of
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.sync.pairing import Pairing
from pf_tracking.trackers.objects.occlusion import visibilities


def unit(vector):
    return np.divide(vector, np.linalg.norm(vector))


@pytest.mark.parametrize(
    ("distortion", "model"),
    [
        ((), "plumb_bob"),
        ((-0.3, 0.1, 0.004, -0.002, 0), "plumb_bob"),
        ((0.02, -0.01, 0, 0), "equidistant"),
    ],
)
def test_the_kernel_projects_as_the_camera_does(distortion, model):
    camera = Camera(Lens((320, 240), CAMERA.lens.matrix, distortion, model), CAMERA.pose)
    states = np.random.default_rng(0).uniform(-2, 2, (50, 6))
    expected = camera.project(states[:, :3] + 0.1 * states[:, 3:])
    assert project_states(optics_of(camera), states, 0.1)[:, :2] == pytest.approx(
        expected, abs=0.02
    )


def test_rays_that_miss_by_a_known_gap():
    near, far, gap = closest_approach(
        np.array([3.0, 4, 0.2]), unit([0.0, 1, 0]), unit([-1.0, 0, 0])
    )
    assert (near, far, abs(gap)) == pytest.approx((4, 3, 0.2))


def test_the_epipolar_error_gives_the_time_between_two_views():
    baseline, place, velocity = (
        np.array([6.0, 5, 0]),
        np.array([1.0, 8, -3]),
        np.array([1.0, -0.5, 0]),
    )
    later, _ = time_to_meet(
        baseline, unit(place), unit(place + 0.2 * velocity - baseline), velocity
    )
    assert later == pytest.approx(0.2)


@pytest.mark.parametrize("marginal", [False, True])
def test_rao_blackwellising_keeps_the_motion_models_covariance(marginal):
    rng, states, variances = np.random.default_rng(0), np.zeros((40_000, 6)), np.full(3, 0.25)
    for _ in range(10):
        noise = rng.standard_normal(states.shape, np.float32)
        advance_in_space(states, variances, 0.2, 0.0, np.ones(3), np.zeros(3), marginal, noise)
    expected = 0.25 * np.array([[4, 2], [2, 1]]) + np.array([[8 / 3, 2], [2, 2]])  # after 2 s
    assert np.cov(states[:, [0, 3]].T) + np.diag([0, variances[0]]) == pytest.approx(
        expected, rel=0.03
    )
    assert (variances[0] > 0) == marginal


@pytest.mark.parametrize("name", ESTIMATORS)
def test_each_estimator_follows_a_drift(name):
    rng, estimator = np.random.default_rng(0), ESTIMATORS[name](0.0, 0.1)
    for time in np.arange(0, 60, 0.1):
        estimator.advance(0.1)
        estimator.add(0.005 * time + 0.1 * rng.standard_normal(), 0.1)
    assert estimator.value == pytest.approx(0.3, abs=0.07)


def test_the_mixture_ignores_the_outliers_that_move_the_mean():
    mean, mixture = (ESTIMATORS[name](0.0, 0.1) for name in ("mean", "mixture"))
    for sample in [0.1, 0.1, 0.1, 2.1] * 50:
        mean.add(sample, 0.1)
        mixture.add(sample, 0.1)
    assert (mean.value, mixture.value) == pytest.approx((0.6, 0.1), abs=0.01)


def test_a_nearer_box_hides_its_share():
    boxes = np.array([[0.0, 0, 8, 8], [4, 0, 8, 8], [96, 0, 8, 8]])
    assert visibilities(boxes, np.array([2.0, 1, 1]), (100, 100)).tolist() == [0.5, 1, 0.5]


def test_segments():
    foreground = np.zeros((40, 60), np.uint8)
    foreground[10:30, 10:16] = foreground[2, 50] = 255
    found = segments_of(
        Observation(
            stamp=0,
            size=(120, 80),
            step=2.0,
            colours=np.full_like(foreground, 7),
            foreground=foreground,
        )
    )
    assert (found.boxes.tolist(), found.centroids.tolist()) == ([[20, 20, 12, 40]], [[26, 40]])
    assert (found.areas[0], found.colours[0, 7]) == (480, 1)


def test_sliding_finds_a_fraction_of_a_pixel():
    first, second = (
        np.tile(np.exp(-(((np.arange(80) - at) / 4) ** 2)), (40, 1)).astype(np.float32)
        for at in (30, 32.3)
    )
    slide, _ = best_slide(
        first,
        second,
        np.array([20.0, 5, 20, 30]),
        np.zeros((0, 4)),
        np.eye(3)[:2].copy(),
        np.array([6.0, 0]),
    )
    assert 6 * slide == pytest.approx(2.3, abs=0.05)


def paired(events, offset=0.0):
    """For each (camera, stamp) in turn, the instants that it completes."""
    pairing, found = Pairing(2, 0.5, 3.0), []
    for camera, stamp in events:
        pairing.push(camera, stamp, stamp)
        found += [(stamp, *frames) for _, frames in pairing.complete([0, offset])]
    return found


def ticks(camera, start, end, step=1):
    return [(camera, tenths / 10) for tenths in range(start, end, step)]


def merged(*streams):
    return sorted((event for stream in streams for event in stream), key=lambda event: event[1])


def test_a_lagging_camera_is_waited_for():
    assert paired(merged(ticks(0, 0, 20), ticks(1, 0, 20)), 0.7)[-1] == (1.9, 1.2, 1.9)


def test_a_leading_cameras_frames_are_kept():
    assert paired(merged(ticks(0, 0, 20), ticks(1, 0, 20)), -0.7)[-1] == (1.9, 1.9, 1.2)


def test_a_slow_cameras_frames_are_used_once_each():
    found = paired(merged(ticks(0, 0, 30), ticks(1, 0, 30, 3)))
    assert [first for _, first, _ in found] == [tenths / 10 for tenths in range(30)]
    assert [second for _, _, second in found if second is not None] == [
        t for _, t in ticks(1, 0, 30, 3)
    ]


@pytest.mark.parametrize("quiet", [0, 1])
def test_a_silent_camera_costs_no_instant_and_is_taken_back(quiet):
    found = paired(merged(ticks(1 - quiet, 0, 50), ticks(quiet, 0, 10), ticks(quiet, 30, 50)))
    assert [one[2 - quiet] for one in found] == [tenths / 10 for tenths in range(50)]
    assert max(one[0] - one[2 - quiet] for one in found) < 0.85
    assert found[-1] == (4.9, 4.9, 4.9)
