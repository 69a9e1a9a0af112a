"""Whether a camera rests or moves, and the light that could be taken for motion."""

import cv2
import numpy as np
import pytest
from scenes import texture

from pf_tracking import Frame
from pf_tracking.io.sources.frames import open_source
from pf_tracking.sensing.front_end import FrontEnd

WALL = texture(0, (400, 800))


def observe(images, fps=10):
    front_end = FrontEnd(60_000, 20.0)
    return [front_end.observe(Frame(one, n / fps), []) for n, one in enumerate(images)], front_end


def from_column(left):
    return WALL[:300, left : left + 400].copy()


def test_motion_is_measured_and_rest_is_noticed():
    seen, front_end = observe(map(from_column, [0, 0, 12, 24, 36] + [36] * 8))
    states = [(one.moving, round(one.shift[0])) for one in seen]
    assert states[:6] == [(False, 0)] * 2 + [(True, -12)] * 3 + [(True, 0)]
    assert (states[-1], front_end.displaced) == ((False, 0), True)
    assert [one.foreground is None for one in seen] == [one.moving for one in seen]


@pytest.mark.parametrize("pixels", [2, 8, 150])
def test_a_bump_is_noticed_and_so_is_the_way_back(pixels):
    away = [0] * 30 + [pixels] * 20
    seen, _ = observe(map(from_column, away))
    assert [one.moving for one in seen].index(True) == 30
    assert not observe(map(from_column, away + [0] * 20))[1].displaced


@pytest.mark.parametrize("cover", [0.5, 0.8])
def test_someone_who_passes_close_to_the_lens_does_not_move_the_camera(cover):
    coat, width = texture(1, (300, 400)), round(400 * cover)

    def passing(right):
        image, left = from_column(0), max(right - width, 0)
        image[:, left:right] = np.roll(coat, right, axis=1)[:, left:right]
        return image

    seen, _ = observe(map(passing, [0] * 10 + list(range(0, 400 + width, 20))))
    assert not any(one.moving for one in seen)


def test_rolling_bands_are_neither_motion_nor_foreground():
    rows = np.linspace(0, 6 * np.pi, 300)[:, None, None]
    images = [from_column(0) * 0.8 * (1 + 0.2 * np.sin(rows + 0.9 * n)) for n in range(30)]
    images = [one.astype(np.uint8) for one in images]
    cv2.rectangle(images[-1], (100, 100), (139, 199), (0, 0, 255), -1)
    seen, _ = observe(images)
    assert not any(one.moving for one in seen)
    assert max((one.foreground > 127).mean() for one in seen[2:-1]) < 0.002
    assert (seen[-1].foreground > 127).mean() == pytest.approx(40 * 100 / 120_000, rel=0.1)


def test_the_dark_leaves_the_background_as_it_was():
    seen, front_end = observe([from_column(0)] * 5 + [0 * from_column(0)] * 50 + [from_column(0)])
    assert (seen[20].dark, seen[20].foreground, front_end.displaced) == (True, None, False)
    assert seen[-1].foreground.max() < 128


@pytest.mark.parametrize(
    ("video", "moves"),
    [("epfl-terrace/view0.mp4", 0), ("mot16-09/video.mp4", 0), ("eth-sunnyday/video.mp4", 1)],
)
def test_real_cameras_are_told_apart(data, video, moves):
    front_end = FrontEnd(60_000, 20.0)
    moving = [front_end.observe(e.read(), []).moving for e in open_source(data / "people" / video)]
    assert np.mean(moving) == pytest.approx(moves, abs=0.01)
