"""Tracks drawn over the camera's image."""

import colorsys
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Generic, TypeVar

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.frame import Frame
from pf_tracking.geometry.camera import Camera
from pf_tracking.render.blur import Cover, Hiding, blurred, hide
from pf_tracking.render.labels import draw_label
from pf_tracking.render.zones import draw_zones, outline_in_image
from pf_tracking.track import Track, TrackState
from pf_tracking.zones.counter import ZoneCounter

Place = TypeVar("Place")
_TRAIL_TIME = 3.0  # seconds


def colour_of(track_id: int) -> tuple[float, float, float]:
    """Red, green and blue from 0 to 1. Neighbouring ids get hues far apart."""
    return colorsys.hsv_to_rgb(track_id * 0.618034 % 1, 0.8, 1.0)


def bgr_of(track_id: int) -> list[int]:
    return [round(255 * value) for value in reversed(colour_of(track_id))]


def bgr_copy(image: Array) -> Array:
    """A BGR copy of an image that may be grey."""
    return image.copy() if image.shape[2:] == (3,) else cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)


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
    """Draws boxes, ids and trails. A track that is not in clear sight gets corners only.

    Beneath them it blurs what it is `hiding`, and draws the zones of a `counter`. It draws the
    confirmed tracks that the counter does not ignore, and lost ones too if it `draws_lost`.
    """

    def __init__(
        self,
        hiding: Hiding = Hiding.NOTHING,
        counter: ZoneCounter | None = None,
        draws_lost: bool = False,
    ) -> None:
        self._hiding, self._counter, self._draws_lost = (
            hiding,
            counter or ZoneCounter([]),
            draws_lost,
        )
        self._trails: Trails[tuple[float, float]] = Trails()
        self._cover = Cover()

    def draw(
        self,
        frame: Frame,
        tracks: Sequence[Track],
        camera: Camera | None = None,
        scale: float | None = 1.0,
    ) -> Array:
        """A BGR copy of the frame with the tracks on it, which may be in any state.

        `camera` places the zones that are on the ground. `scale` is the frame's pixels to one of
        the other zones', or None if those are of another camera.
        """
        image = bgr_copy(frame.image)
        camera = camera.resized(frame.size) if camera and self._counter.zones else None
        outlines = {one: outline_in_image(one, camera, scale) for one in self._counter.zones}
        if self._hiding in (Hiding.TRACKS, Hiding.LATE_TRACKS):
            hide(image, self._cover.update(frame.stamp, tracks))
        starting = self._hiding is Hiding.LATE_TRACKS and self._cover.is_starting
        if starting or self._hiding is Hiding.EVERYTHING:
            image = blurred(image)
        draw_zones(image, outlines, self._counter.tallies)
        tracks = [one for one in tracks if one.confirmed or self._draws_lost]
        tracks = [one for one in tracks if one.id not in self._counter.ignored.ids]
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
