"""A flat shape that moves, turns and shrinks over a background of equally strong edges."""

from collections.abc import Iterator

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.frame import Frame

_FRAMES, _FPS = 120, 25


def tumbling_shape(seed: int) -> Iterator[tuple[Frame, Array]]:
    """Each frame and the true outline: 100 pixels wide at first, at up to 8 pixels a frame. By the
    end it has turned by a right angle and halved in size."""
    rng = np.random.default_rng(seed)
    backdrop = np.full((360, 480, 3), 128, np.uint8)
    for _ in range(400):  # triangles in any grey, the shape's own among them
        corners = rng.uniform(0, (480, 360)) + rng.uniform(-45, 45, (3, 2))
        cv2.fillPoly(
            backdrop, [corners.astype(np.int32)], [int(rng.integers(256))] * 3, cv2.LINE_AA
        )
    turns = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    radii = 42 + 8 * np.cos(3 * turns + rng.uniform(0, 6)) + 5 * np.sin(2 * turns)
    for index in range(_FRAMES):
        done = index / (_FRAMES - 1)
        centre = np.array([240 + 128 * np.sin(0.05 * index), 180 + 60 * np.sin(0.08 * index)])
        angles = turns + done * np.pi / 2
        outline = centre + (1 - done / 2) * radii[:, None] * np.column_stack(
            [np.cos(angles), np.sin(angles)]
        )
        image = backdrop.copy()
        cv2.fillPoly(
            image, [np.rint(16 * (outline - 0.5)).astype(np.int32)], (200, 200, 200), cv2.LINE_8, 4
        )
        noise = rng.normal(0, 3, image.shape[:2])[..., None]
        yield Frame(np.clip(image + noise, 0, 255).astype(np.uint8), index / _FPS), outline


def outline_error(found: Array, truth: Array) -> float:
    """The mean distance from one outline's points to the other outline, averaged both ways."""
    pairs = (found, truth), (truth, found)
    return float(
        np.mean(
            [
                np.mean(
                    [
                        abs(cv2.pointPolygonTest(b.astype(np.float32), tuple(p), True))
                        for p in a.tolist()
                    ]
                )
                for a, b in pairs
            ]
        )
    )
