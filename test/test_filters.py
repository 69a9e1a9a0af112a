import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from pf_tracking.filters.particles import Particles
from pf_tracking.filters.resampling import RESAMPLERS
from pf_tracking.motion.gauss_markov import advance, transition

WEIGHTS = np.array([0.05, 0.0, 0.35, 0.18, 0.42, 0.0])


def counts(scheme, draws=4000):
    rng = np.random.default_rng(0)
    return np.array(
        [np.bincount(RESAMPLERS[scheme](WEIGHTS, 10, rng), minlength=6) for _ in range(draws)]
    )


def test_weights_multiply_across_steps():
    particles = Particles(np.array([[0.0], [1.0]]))
    assert particles.reweight(np.log([1.0, 3.0])) == pytest.approx(math.log(2))
    assert particles.effective_size == pytest.approx(1.6)
    particles.reweight(np.log([1.0, 3.0]))
    assert particles.weights == pytest.approx([0.1, 0.9])
    mean, covariance = particles.moments()
    assert (mean[0], covariance[0, 0]) == pytest.approx((0.9, 0.09))


def test_tiny_likelihoods_do_not_underflow():
    particles = Particles(np.zeros((2, 1)))
    particles.reweight(np.array([-5000.0, -5000.0 + math.log(4)]))
    assert particles.weights == pytest.approx([0.2, 0.8])


@pytest.mark.parametrize("impossible", [-np.inf, np.nan, np.inf])
def test_a_measurement_that_no_particle_can_explain_is_ignored(impossible):
    particles = Particles(np.zeros((3, 1)))
    particles.reweight(np.array([0.0, math.log(3), impossible]))
    assert particles.weights == pytest.approx([0.25, 0.75, 0])
    assert particles.reweight(np.array([impossible, impossible, 0.0])) == -math.inf
    assert particles.weights == pytest.approx([0.25, 0.75, 0])
    assert particles.effective_size == pytest.approx(1.6)


def test_resampling_waits_until_the_effective_size_is_low():
    particles, rng = Particles(np.arange(4.0)[:, None]), np.random.default_rng(0)
    particles.reweight(np.log([1.0, 1, 1, 2]))
    particles.resample(rng, below=0.5)
    assert particles.weights[3] == pytest.approx(0.4)
    particles.reweight(np.array([-99.0, -99, -99, 0]))
    particles.resample(rng, below=0.5)
    assert particles.states.ravel().tolist() == [3, 3, 3, 3]
    assert particles.weights == pytest.approx([0.25] * 4)


@pytest.mark.parametrize("scheme", RESAMPLERS)
def test_resampling_is_unbiased(scheme):
    assert counts(scheme).mean(axis=0) == pytest.approx(10 * WEIGHTS, abs=0.07)


def test_each_scheme_has_its_own_spread():
    assert counts("multinomial").var(axis=0) == pytest.approx(
        10 * WEIGHTS * (1 - WEIGHTS), abs=0.15
    )
    assert (abs(counts("systematic") - 10 * WEIGHTS) < 1).all()
    assert (abs(counts("stratified") - 10 * WEIGHTS) < 2).all()
    assert (counts("residual") >= np.floor(10 * WEIGHTS)).all()


@given(
    st.lists(st.floats(0, 1), min_size=1, max_size=30).filter(lambda w: sum(w) > 1e-6),
    st.integers(1, 50),
)
def test_no_scheme_picks_a_weightless_particle(weights, count):
    weights = np.array(weights) / sum(weights)
    for scheme in RESAMPLERS.values():
        chosen = scheme(weights, count, np.random.default_rng(count))
        assert len(chosen) == count
        assert (weights[chosen] > 0).all()


@pytest.mark.parametrize("damping", [0.0, 1e-4, 0.01, 2.0, 8.0])
@pytest.mark.parametrize("dt", [0.04, 1.0])
def test_the_motion_step_equals_the_matrix_exponential(damping, dt):
    drift = np.array([[0, 1], [0, -damping]])
    blocks = expm(
        np.block([[-drift, np.diag([0, 1])], [np.zeros((2, 2)), drift.T]]) * dt
    )  # Van Loan
    step = blocks[2:, 2:].T
    noise = step @ blocks[:2, 2:]
    expected = step[0, 1], step[1, 1], noise[0, 0], noise[0, 1], noise[1, 1]
    assert transition(damping, dt) == pytest.approx(expected, rel=1e-5)


def test_particles_spread_as_the_model_says():
    states = np.tile([0.0, 0, 1, 0], (200_000, 1))
    noise = np.random.default_rng(0).standard_normal(states.shape, np.float32)
    advance(states, 10 * np.eye(2), 1.0, 2.0, 1.0, noise)
    assert states.mean(axis=0) == pytest.approx([4.323, 0, 0.135, 0], abs=0.02)
    expected = [[9.5189, 0.93456], [0.93456, 0.245421]]
    assert np.cov(states[:, [0, 2]].T) == pytest.approx(np.array(expected), rel=0.02)
