"""The background model alone, with no tracker to protect anyone."""

import cv2
import numpy as np
import pytest
from scenes import film, walker

from pf_tracking import Frame
from pf_tracking.sensing.front_end import FrontEnd


def watch(scene, duration, exposure=lambda time: 1.0):
    """The foreground at 10 Hz, as masks without the single pixels that sensor noise sets."""
    front_end = FrontEnd(working_pixels=100_000, memory=20.0)
    for index in range(round(10 * duration)):
        image = scene.frame(index / 10, exposure(index / 10)).image
        yield cv2.medianBlur(front_end.observe(Frame(image, index / 10), []).foreground, 3) > 127


def part(mask, box):
    x, y, width, height = map(round, box)
    return mask[y : y + height, x : x + width]


@pytest.mark.parametrize("stay", [0, 30])
def test_someone_in_the_first_frame_leaves_no_ghost(stay):
    scene = film(walker((0, 0, 0), (stay + 0.01, 0, 0), (stay + 5, 6, 0)))
    *_, mask = watch(scene, stay + 3.5)
    assert part(mask, scene.truth(0)[0].box).mean() < 0.03


def test_a_shadow_is_not_foreground():
    scene = film(walker((2, -5, 0), (6, 0, 0), (7, 0, 0)))
    *_, mask = watch(scene, 6.1)
    body = part(mask, scene.truth(6)[0].box)
    assert body.mean() > 0.35
    assert mask.sum() - body.sum() < 0.03 * body.sum()


@pytest.mark.parametrize("gain", [0.5, 1.5, 1.8])
def test_a_sudden_change_of_exposure_is_not_foreground(gain):
    masks = watch(film(), 5, lambda time: gain if 2 < time < 4 else 1.0)
    assert max(mask.mean() for mask in list(masks)[15:]) < 0.003


def test_another_scene_is_learned_afresh():
    rng = np.random.default_rng(0)
    first, second = (
        np.kron(rng.integers(0, 255, (12, 16, 3)), np.ones((10, 10, 1))).astype(np.uint8)
        for _ in range(2)
    )
    front_end = FrontEnd(working_pixels=100_000, memory=20.0)
    for index, image in enumerate([first] * 100 + [second] * 20):
        foreground = front_end.observe(Frame(image, index / 10), []).foreground
        assert foreground is None or foreground.max() < 128
    second[40:80, 50:70] ^= 128
    assert (front_end.observe(Frame(second, 12.0), []).foreground[40:80, 50:70] > 127).all()
