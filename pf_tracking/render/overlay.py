"""Tracks drawn over the camera's image."""

import colorsys
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Generic, TypeVar

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.frame import Frame
from pf_tracking.track import Track, TrackState

Place = TypeVar("Place")
_TRAIL_TIME = 3.0  # seconds


def colour_of(track_id: int) -> tuple[float, float, float]:
    """Red, green and blue from 0 to 1. Neighbouring ids get hues far apart."""
    return colorsys.hsv_to_rgb(track_id * 0.618034 % 1, 0.8, 1.0)


def bgr_of(track_id: int) -> list[int]:
    return [round(255 * value) for value in reversed(colour_of(track_id))]


def caption(track: Track) -> str:
    tracked = track.state is TrackState.TRACKED
    return str(track.id) if tracked else f"{track.id} {track.state.name.lower()}"


class Trails(Generic[Place]):
    """Where each current track has been in the last few seconds."""

    def __init__(self) -> None:
        self._trails: dict[int, deque[tuple[float, Place]]] = {}

    def extend(self, stamp: float, places: Mapping[int, Place]) -> None:
        """Add this instant's places by id, and forget the ids that are gone."""
        self._trails = {key: self._trails.get(key, deque(maxlen=200)) for key in places}
        for key, trail in self._trails.items():
            trail.append((stamp, places[key]))
            while not 0 <= stamp - trail[0][0] <= _TRAIL_TIME:
                trail.popleft()

    def __getitem__(self, track_id: int) -> list[Place]:
        return [place for _, place in self._trails[track_id]]


class Overlay:
    """Draws boxes, ids and trails. A track that is not in clear sight gets corners only."""

    def __init__(self) -> None:
        self._trails: Trails[tuple[float, float]] = Trails()

    def draw(self, frame: Frame, tracks: Sequence[Track]) -> Array:
        """A BGR copy of the frame with the tracks on it."""
        grey = frame.image.shape[2:] != (3,)
        image = cv2.cvtColor(frame.image, cv2.COLOR_GRAY2BGR) if grey else frame.image.copy()
        feet = {t.id: (t.box[0] + t.box[2] / 2, t.box[1] + t.box[3]) for t in tracks}
        self._trails.extend(frame.stamp, feet)
        weight = max(round(len(image) / 320), 1)
        for track in tracks:
            colour = bgr_of(track.id)
            trail = np.rint(self._trails[track.id]).astype(np.int32)
            cv2.polylines(image, [trail], False, colour, max(weight // 2, 1), cv2.LINE_AA)
            cv2.polylines(image, _outline(track), False, colour, weight, cv2.LINE_AA)
            draw_label(image, caption(track), round(track.box[0]), round(track.box[1]), colour)
        return image


def _outline(track: Track) -> list[Array]:
    if track.outline is not None:
        return [np.rint(np.vstack([track.outline, track.outline[:1]])).astype(np.int32)]
    x, y, width, height = track.box
    corners = np.array([[x, y], [x + width, y], [x + width, y + height], [x, y + height]])
    reach = 0.5 if track.state is TrackState.TRACKED else 0.15
    before, after = (corners + reach * (np.roll(corners, k, axis=0) - corners) for k in (1, -1))
    return list(np.rint(np.stack([before, corners, after], axis=1)).astype(np.int32))


def draw_label(image: Array, text: str, x: int, y: int, colour: list[int]) -> None:
    font, scale = cv2.FONT_HERSHEY_SIMPLEX, max(len(image) / 1100, 0.35)
    (width, height), _ = cv2.getTextSize(text, font, scale, 1)
    y = max(y, height + 6)
    cv2.rectangle(image, (x, y - height - 6), (x + width + 4, y), colour, cv2.FILLED)
    cv2.putText(image, text, (x + 2, y - 3), font, scale, (0, 0, 0), 1, cv2.LINE_AA)
