"""Drawn people before a wall, a perfect detector for them, and an embedder of their badges."""

from typing import NamedTuple

import cv2
import numpy as np

from pf_tracking import Detection, Frame, MultiParameters, MultiTracker
from pf_tracking.geometry.boxes import overlap

SIZE, FPS = (480, 240), 10
RED, GREEN, BLUE = (30, 30, 200), (30, 190, 40), (200, 90, 20)
_TILES = np.random.default_rng(0).integers(70, 190, (15, 70, 3), np.uint8)
_WALL = cv2.blur(cv2.resize(_TILES, None, fx=16, fy=16, interpolation=cv2.INTER_NEAREST), (3, 3))
_VECTORS = np.random.default_rng(0).normal(size=(8, 3, 128))


class Figure(NamedTuple):
    """Someone whose feet are at (x, feet). Only the embedder can tell one `who` from another."""

    who: int
    x: float
    shirt: tuple = RED
    height: float = 160
    feet: float = 215
    lean: float = 0.0

    def corners(self, half, low, high):
        across = np.array([-half, half, half, -half]) * (1 - 0.3 * np.sin(self.lean))
        up, cos, sin = np.array([low, low, high, high]), np.cos(self.lean), np.sin(self.lean)
        x, y = cos * across + sin * up, cos * up - sin * across + 0.12 * sin
        return np.c_[self.x + self.height * x, self.feet - self.height * y].round().astype(np.int32)

    @property
    def box(self):
        corners = np.vstack([self.corners(0.17, 0.45, 0.85), self.corners(0.06, 0, 1)])
        return tuple(map(float, cv2.boundingRect(corners.clip(0, np.subtract(SIZE, 1)))))

    def draw(self, image):
        for part, shape, colour in (
            (0, (0.13, 0, 0.45), (70, 40, 20)),
            (1, (0.17, 0.45, 0.85), self.shirt),
            (2, (0.06, 0.85, 1), (60, 80, 120)),
        ):
            cv2.fillPoly(image, [self.corners(*shape)], colour)
            middle = (shape[1] + shape[2]) / 2
            cv2.fillPoly(
                image, [self.corners(0.03, middle - 0.03, middle + 0.03)], _badge(self.who, part)
            )


def _badge(who, part):
    return 240 + who, 250 + part, 3


def embed(crop):
    """A vector for each badge in the crop, summed. Legs, trunk and head each wear their own."""
    badges = crop[(crop[..., 2] == 3) & (crop[..., 1] >= 250) & (crop[..., 0] >= 240)]
    return _VECTORS[badges[:, 0] - 240, badges[:, 1] - 250].sum(axis=0)


def picture(figures, pan=0):
    image = _WALL[:, pan : pan + SIZE[0]].copy()
    for one in sorted(figures, key=lambda one: one.feet):
        one.draw(image)
    return image


class Stage:
    """Plays scripts to a tracker. A script is a function from the seconds so far to the figures."""

    def __init__(self, seed, reid=embed, panning=False, **parameters):
        self.tracker = MultiTracker(MultiParameters(**parameters), seed=seed, reid=reid)
        self.count, self.panning, self.tracks, self.figures = 0, panning, [], []

    def play(self, seconds, script, change=lambda image: image):
        """For each frame, who each confirmed track is on, by its id."""
        found = []
        for n in range(round(seconds * FPS)):
            self.figures = script(n / FPS) if callable(script) else script
            image = change(picture(self.figures, abs(640 - 8 * self.count % 1280) * self.panning))
            scale = image.shape[1] / SIZE[0]
            boxes = [Detection(np.multiply(one.box, scale), 0.95) for one in self.figures]
            self.tracks = self.tracker.update(Frame(image, self.count / FPS), boxes)
            self.count += 1
            found.append(
                {t.id: self._who(np.divide(t.box, scale)) for t in self.tracks if t.confirmed}
            )
        return found

    def pin(self, who):
        (chosen,) = (t.id for t in self.tracks if t.confirmed and self._who(t.box) == who)
        self.tracker.pin(chosen)
        return chosen

    def _who(self, box):
        near = [(overlap(box, one.box), one.who) for one in self.figures]
        return max(near)[1] if near and max(near)[0] > 0.3 else None
