"""The classical filters, against closed forms and filterpy."""

import itertools

import numpy as np
import pytest

from pf_tracking.filters.association import hungarian, joint, nearest
from pf_tracking.filters.fixed_gain import FixedGain, constant_acceleration, steady_h
from pf_tracking.filters.kalman import Kalman, constant_velocity
from pf_tracking.filters.particles import Particles
from pf_tracking.trackers.points.bank import polar_difference, range_and_bearing

POSITION, NOISE = np.eye(1, 2), np.array([[0.25]])
MEASURED = np.cumsum(np.random.default_rng(0).normal(0.3, 0.5, 40))


def test_a_constant_is_estimated_by_its_mean():
    kalman = Kalman([0.0], [[1e12]])
    for value in MEASURED:
        kalman.update(np.array([value]), np.eye(1), NOISE)
    assert (kalman.mean[0], kalman.covariance[0, 0]) == pytest.approx((MEASURED.mean(), 0.25 / 40))


def test_the_steady_gains_keep_their_known_relation():
    kalman, model = Kalman([0, 0], np.eye(2)), constant_velocity(1.0, 0.001, 1)
    for _ in range(2000):
        kalman.predict(*model)
        g, h = kalman.correct(np.zeros(1), POSITION, NOISE)[:, 0]
    assert h == pytest.approx(steady_h(g), rel=1e-3)


def test_kalman_agrees_with_filterpy():
    theirs, ours = (
        pytest.importorskip("filterpy.kalman").KalmanFilter(2, 1),
        Kalman([0, 0], np.eye(2)),
    )
    (theirs.F, theirs.Q), theirs.H, theirs.R = constant_velocity(0.5, 0.7, 1), POSITION, NOISE
    for value in MEASURED:
        theirs.predict()
        theirs.update(value)
        ours.predict(theirs.F, theirs.Q)
        ours.update(np.array([value]), POSITION, NOISE)
    assert ours.mean == pytest.approx(theirs.x.ravel())
    assert ours.covariance == pytest.approx(theirs.P)


@pytest.mark.parametrize("gains", [(0.6, 0.2), (0.6, 0.2, 0.03)])
def test_fixed_gains_agree_with_filterpy(gains):
    peers, order = pytest.importorskip("filterpy.gh"), len(gains)
    theirs = (peers.GHFilter if order == 2 else peers.GHKFilter)(*[0.0] * order, 0.5, *gains)
    ours = FixedGain(np.zeros(order), np.eye(order), gains, 0.5)
    for value in MEASURED:
        theirs.update(value)
        ours.predict(*(constant_velocity if order == 2 else constant_acceleration)(0.5, 1.0, 1))
        ours.update(np.array([value]), np.eye(1, order), NOISE)
    assert ours.mean[:2] == pytest.approx([theirs.x, theirs.dx])


def test_the_extended_filter_agrees_with_filterpy_across_the_seam_of_bearings():
    theirs = pytest.importorskip("filterpy.kalman").ExtendedKalmanFilter(4, 2)
    (theirs.F, theirs.Q), theirs.R, theirs.x = (
        constant_velocity(0.1, 0.5, 2),
        np.diag([0.01, 1e-4]),
        np.array([-5.0, 1, 0, 0]),
    )
    ours = Kalman(theirs.x, theirs.P)
    for y in np.linspace(1, -1, 30):
        seen = np.array([np.hypot(-5, y), np.arctan2(y, -5)])
        theirs.predict()
        theirs.update(
            seen,
            lambda x: range_and_bearing(x)[1],
            lambda x: range_and_bearing(x)[0],
            residual=polar_difference,
        )
        ours.predict(theirs.F, theirs.Q)
        ours.update_extended(seen, range_and_bearing, theirs.R, polar_difference)
    assert ours.mean == pytest.approx(theirs.x)
    assert ours.mean[:2] == pytest.approx([-5, -1], abs=0.02)


def test_the_particle_filter_converges_to_the_kalman_answer():
    transition, noise = constant_velocity(1.0, 0.5, 1)
    errors = []
    for count in (100, 40_000):
        rng, kalman = np.random.default_rng(1), Kalman([0, 0], np.eye(2))
        particles, apart = Particles(rng.standard_normal((count, 2))), []
        for value in MEASURED:
            particles.resample(rng, 0.5)
            particles.states = particles.states @ transition.T + rng.multivariate_normal(
                [0, 0], noise, count
            )
            particles.reweight(-((particles.states[:, 0] - value) ** 2) / 0.5)
            kalman.predict(transition, noise)
            kalman.update(np.array([value]), POSITION, NOISE)
            apart.append(np.abs(particles.mean() - kalman.mean).mean())
        errors.append(np.mean(apart))
    assert errors[1] < min(0.01, errors[0] / 8)
    assert particles.moments()[1] == pytest.approx(kalman.covariance, abs=0.015)


def test_the_three_associations():
    odds = np.array([[9.0, 4, 0], [8, 0, 0.5]])
    assert nearest(odds).tolist() == [[1, 0, 0], [1, 0, 0]]
    assert hungarian(odds).tolist() == [[0, 1, 0], [1, 0, 0]]
    padded, exact = np.column_stack([odds, [1, 1]]), np.zeros((2, 4))
    for a, b in itertools.product(range(4), repeat=2):
        exact[[0, 1], [a, b]] += padded[0, a] * padded[1, b] * (a != b or a == 3)
    assert joint(odds) == pytest.approx(exact[:, :3] / exact[0].sum())
