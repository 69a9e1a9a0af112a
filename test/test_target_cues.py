import math

import cv2
import numpy as np
import pytest
from scenes import texture
from scipy import optimize, stats

from pf_tracking.cues import local_motion
from pf_tracking.trackers.single.cues import CUES, colour, ridge, template
from pf_tracking.trackers.single.cues.cue import Scenery, Sight, shape_of, state_of

BOX = (60.0, 40.0, 40.0, 60.0)
STATE = state_of(BOX)


def picture(dx=0, dy=0):
    image = texture(0) // 3 + np.uint8([90, 90, 0])
    image[40 + dy : 100 + dy, 60 + dx : 100 + dx] = texture(1)[:60, :40] // np.uint8([3, 2, 1])
    return image


def sight(image, background=None):
    scenery = None
    if background is not None:
        foreground = 255 * (image != background).any(axis=2).astype(np.uint8)
        scenery = Scenery(
            background.transpose(2, 0, 1).astype(np.float32), np.ones(3), foreground, 1.0
        )
    return Sight(image, 0.04, (0.0, 0.0), scenery)


@pytest.mark.parametrize("name", sorted(set(CUES) - {"local_motion", "siamese"}))
def test_each_cue_peaks_on_the_target_and_knows_when_it_is_gone(name):
    cue = CUES[name](sight(picture()), STATE)
    cue.look(sight(picture(9, -6)), STATE, STATE[None, :2].copy())
    offsets = np.stack(np.meshgrid(np.arange(-18, 19, 3), np.arange(-18, 19, 3)), -1).reshape(-1, 2)
    states = STATE + np.pad(offsets, ((0, 0), (0, 6)))
    best = cue.log_likelihoods(states).argmax()
    assert offsets[best] == pytest.approx([9, -6], abs=6 if name == "colour" else 3)
    assert cue.evidence(states[best]) > 0.6
    cue.look(sight(texture(0) // 3 + np.uint8([90, 90, 0])), STATE, STATE[None, :2].copy())
    assert cue.evidence(STATE) < 0.45


@pytest.mark.parametrize(("across", "down"), [(1.1, 1.1), (1.1, 1 / 1.1)])
def test_the_correlation_filter_sees_a_change_of_size_or_shape(across, down):
    cue = CUES["correlation"](sight(picture()), STATE)
    zoom = np.array([[across, 0, 79.5 * (1 - across)], [0, down, 69.5 * (1 - down)]])
    cue.look(sight(cv2.warpAffine(picture(), zoom, (200, 160))), STATE, STATE[None, :2])
    expected = shape_of(state_of((0, 0, 40 * across, 60 * down)))
    assert cue.shape_at(STATE)[:2] == pytest.approx(expected, abs=0.035)


def test_the_ridge_filter_solves_its_least_squares():
    rng, shape = np.random.default_rng(0), (8, 10)
    windows, wanted = rng.normal(size=(2, 3, *shape)), rng.normal(size=(2, *shape))
    windows, wanted = (
        cv2.blur(x.reshape(-1, 10), (2, 2)).reshape(x.shape) for x in (windows, wanted)
    )
    fitted = ridge.RidgeFilter(shape, (3.2, 3.2), 3)
    for window, peak, rate in zip(windows, wanted, (1.0, 0.5), strict=True):
        fitted.add(*(np.fft.rfft2(one).astype(np.complex64) for one in (window, peak)), rate)
    fitted.fit(30)
    places = [(c, y, x) for c in range(3) for y in fitted.down for x in fitted.across]
    rows = np.array([np.roll(windows[:, c], (-y, -x), (1, 2)).ravel() for c, y, x in places]).T
    penalties = np.diag(np.tile(fitted.penalties().ravel(), 3))
    expected = np.linalg.solve(rows.T @ rows / 2 + penalties, rows.T @ wanted.ravel() / 2)
    assert fitted.taps.ravel() == pytest.approx(expected, abs=1e-4)


def test_kristans_measure_and_likelihood():
    assert colour.hellinger(np.array([1.0, 0]), np.array([0.25, 0.75])) == 0.5
    assert colour.normalised_distance(0.3, 0.4) == pytest.approx(0.6)
    distances = np.array([0.02, 0.05, 0.3])
    expected = stats.gamma.logpdf(distances, 1.769, scale=0.066)
    assert np.diff(colour.gamma_log_likelihood(distances)) == pytest.approx(np.diff(expected))


def test_the_mask_takes_a_quarter_of_a_camouflaged_target_and_none_of_a_distinct_one():
    background = np.full((160, 200, 3), 100, np.uint8)
    image = background.copy()
    image[..., 0] += np.clip((np.arange(200) - 60) // 2, 0, 20).astype(
        np.uint8
    )  # one bin throughout
    # A quarter of a disc lies left of 0.404 radii from its middle.
    assert CUES["colour"](sight(image, background), STATE).threshold == pytest.approx(6, abs=1)
    image[40:100, 60:100] = 0, 0, 255
    assert CUES["colour"](sight(image, background), STATE).threshold == 0


def test_colours_adapt_by_at_most_a_twentieth_and_less_when_uncertain():
    background, image = np.full((160, 200, 3), 100, np.uint8), np.zeros((160, 200, 3), np.uint8)
    cue = CUES["colour"](sight(image, background), STATE)
    image[:70] = 255
    cue.look(sight(image, background), STATE, STATE[None, :2].copy())
    cue.learn(STATE, 1.0)
    distance = 1 - math.sqrt(0.5)
    assert cue.model[511] == pytest.approx(
        0.5 * 0.05 * (1 - distance / math.hypot(distance, 1)), rel=0.01
    )


def test_pixels_in_another_targets_cell_do_not_count():
    image = np.zeros((160, 200, 3), np.uint8)
    cue = CUES["histogram"](sight(image), STATE)
    image[:, 85:] = 255
    cue.look(sight(image), STATE, np.array([[80.0, 70]]))
    assert cue.log_likelihoods(STATE[None])[0] < -3
    cue.look(sight(image), STATE, np.array([[80.0, 70], [90, 70]]))
    assert cue.log_likelihoods(STATE[None])[0] == pytest.approx(0, abs=1e-4)


def test_the_soft_threshold_distance_is_the_least_huber_loss():
    rng = np.random.default_rng(0)
    basis = np.linalg.qr(rng.normal(size=(200, 3)))[0].T
    sample = np.array([2.0, -1, 0.5]) @ basis + rng.normal(0, 0.03, 200)
    sample[:20] += 0.8
    best = optimize.least_squares(
        lambda y: sample - y @ basis, np.zeros(3), loss="huber", f_scale=0.1
    )
    distance, outliers = template.soft_threshold_distance(sample[None], basis)
    assert distance[0] == pytest.approx(best.cost, rel=1e-3)
    assert (outliers[0, :20] > 0.5).all()


def test_the_incremental_subspace_equals_batch_pca():
    rng = np.random.default_rng(0)
    samples = (rng.normal(size=(16, 4)) * [5, 3, 2, 1] @ rng.normal(size=(4, 50))).astype(
        np.float32
    )
    subspace = template.Subspace(samples[0])
    for batch in np.split(samples[1:], 3):
        subspace.add(batch, forgetting=1.0)
    directions = np.linalg.svd(samples - samples.mean(axis=0))[2][:4]
    assert subspace.mean == pytest.approx(samples.mean(axis=0), abs=1e-4)
    assert np.abs(subspace.basis @ directions.T) == pytest.approx(np.eye(4), abs=1e-3)


def test_flow_is_measured_at_the_present_position():
    before, now = (cv2.cvtColor(picture(dx), cv2.COLOR_BGR2GRAY) for dx in (0, 3))
    flow = local_motion.measure_flow(before, now, 0.1, 400)
    means = local_motion.mean_flows(*flow, np.array([[68.0, 45, 30, 50], [130, 100, 50, 50]]))
    assert means == pytest.approx(np.array([[30, 0], [0, 0]]), abs=3)


def flow_of(x, y):
    return local_motion.Flow(np.array([[5.0, 5]]), np.array([[x, y]], float))


def test_the_local_motion_likelihood_by_hand():
    model, boxes = local_motion.LocalMotion(), np.array([[0.0, 0, 10, 10], [50, 50, 10, 10]])
    model.reference = 30.0, 0.0
    turned = flow_of(10 * math.cos(0.1 * math.pi), 10 * math.sin(0.1 * math.pi))
    expected = [0.99 * math.exp(-1 - 0.5 / 0.3) + 0.01, 0.99 * math.exp(-10 - 1 / 0.3) + 0.01]
    assert np.exp(model.log_likelihoods(turned, boxes)) == pytest.approx(expected)


def test_the_reference_adapts_only_where_flow_and_velocity_agree_and_on_the_circle():
    model, box = local_motion.LocalMotion(), np.array([0.0, 0, 10, 10])
    model.reference = 20.0, 3.1
    model.learn(flow_of(20, 0), box, (-20.0, 0.0))
    assert model.reference[1] == pytest.approx(3.1, abs=0.04)
    model.learn(flow_of(-20, -2), box, (-20.0, -2.0))
    assert model.reference[1] == pytest.approx(math.pi + math.atan(0.1))
