"""Every camera's view of the fused tracks, beside a plan of the ground."""

import math
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.frame import Frame
from pf_tracking.geometry.boxes import bounds, clip
from pf_tracking.geometry.camera import Camera
from pf_tracking.geometry.rig import LEVEL, Rig
from pf_tracking.render.blur import Hiding
from pf_tracking.render.overlay import Overlay, Trails, bgr_of
from pf_tracking.render.zones import draw_zones, outline_of
from pf_tracking.track import Box, Track, TrackState
from pf_tracking.zones.counter import ZoneCounter

_ROWS = 400  # of each panel
_ACROSS = 3  # panels in a row


def box_in_view(track: Track, camera: Camera, size: tuple[int, int], axes: Array = LEVEL) -> Box:
    """A track in space, as a camera shows it in an image of this size. `axes` are its rig's."""
    width, _, height = np.abs(axes.T) @ np.array(track.size)
    up, aside = height * axes[:, 2], width / 2 * camera.pose.rotation[:, 0]
    corners = np.array(track.position) + np.array([0 * up, up, up / 2 - aside, up / 2 + aside])
    pixels = camera.project(corners) * size[1] / camera.lens.size[1]
    return clip(bounds(pixels), size) if np.isfinite(pixels).all() else (0.0, 0.0, 0.0, 0.0)


class Mosaic:
    """Draws a rig's panels. `hiding` and `counter` are as for an `Overlay`."""

    def __init__(
        self, rig: Rig, hiding: Hiding = Hiding.NOTHING, counter: ZoneCounter | None = None
    ) -> None:
        self._axes, self._counter = rig.axes, counter or ZoneCounter([])
        self._overlays = [Overlay(hiding, counter) for _ in rig.cameras]
        self._first_rows = rig.cameras[0].lens.size[1]  # of the pictures that zones are drawn on
        self._trails: Trails[Array] = Trails()
        self._low, self._high = np.full(2, np.inf), np.full(2, -np.inf)
        self.move(rig)

    def move(self, rig: Rig) -> None:
        """Draw from the same cameras at new poses."""
        self.rig = rig
        self._eyes = np.array([camera.pose.position for camera in rig.cameras]) @ self._axes[:, :2]
        self._gazes = (
            np.array([camera.pose.rotation[:, 2] for camera in rig.cameras]) @ self._axes[:, :2]
        )
        zones = (one.points for one in self._counter.zones if one.on_ground)
        seen = np.vstack([self._eyes, self._eyes + 6 * self._gazes, *zones])
        self._low = np.minimum(self._low, seen.min(axis=0) - 1)
        self._high = np.maximum(self._high, seen.max(axis=0) + 1)

    def draw(self, stamp: float, frames: Sequence[Frame | None], tracks: Sequence[Track]) -> Array:
        """Draw the cameras' frames and tracks in any state. A camera with no frame is black."""
        panels: list[Array] = []
        self._first_rows = frames[0].size[1] if frames[0] else self._first_rows
        for camera, frame, overlay in zip(self.rig.cameras, frames, self._overlays, strict=True):
            size = 2 * round(_ROWS * camera.lens.size[0] / camera.lens.size[1] / 2), _ROWS
            image = cv2.resize(frame.image, size) if frame else np.zeros((*size[::-1], 3), np.uint8)
            boxed = [
                replace(track, box=box_in_view(track, camera, size, self._axes)) for track in tracks
            ]
            shown = [one for one in boxed if min(one.box[2:]) > 0]
            scale = None if panels else _ROWS / self._first_rows
            panels.append(overlay.draw(Frame(image, stamp), shown, camera, scale))
        ignored = self._counter.ignored.ids
        panels.append(self._plan(stamp, [t for t in tracks if t.confirmed and t.id not in ignored]))
        rows = [np.hstack(panels[at : at + _ACROSS]) for at in range(0, len(panels), _ACROSS)]
        width = max(row.shape[1] for row in rows)
        return np.vstack([np.pad(row, ((0, 0), (0, width - row.shape[1]), (0, 0))) for row in rows])

    def _plan(self, stamp: float, tracks: Sequence[Track]) -> Array:
        """The plan from above, which widens to hold every track, with a line each metre or ten."""
        level = self._axes[:, :2]
        places = {track.id: np.array(track.position) @ level for track in tracks}
        self._trails.extend(stamp, places)
        for place in places.values():
            self._low, self._high = (
                np.minimum(self._low, place - 1),
                np.maximum(self._high, place + 1),
            )
        middle, span = (self._low + self._high) / 2, (self._high - self._low).max()

        def to_plan(points: Array) -> Array:
            return _ROWS * (0.5 + (points - middle) * (1, -1) / span)

        def pixels(points: Array) -> Array:
            return np.rint(to_plan(points)).astype(np.int32)

        image = np.full((_ROWS, _ROWS, 3), 36, np.uint8)
        spacing = 10.0 ** math.floor(math.log10(span / 4))
        for step in range(-21, 22):
            column, row = pixels(spacing * (np.round(middle / spacing) + step)).tolist()
            cv2.line(image, (column, 0), (column, _ROWS), (60, 60, 60))
            cv2.line(image, (0, row), (_ROWS, row), (60, 60, 60))
        zones = (one for one in self._counter.zones if one.on_ground)
        draw_zones(image, {one: to_plan(outline_of(one)) for one in zones}, self._counter.tallies)
        for number, (eye, gaze) in enumerate(zip(self._eyes, self._gazes, strict=True), 1):
            start, end = pixels(np.array([eye, eye + 0.08 * span * gaze])).tolist()
            cv2.arrowedLine(image, start, end, (230, 230, 230), 2, cv2.LINE_AA, tipLength=0.3)
            cv2.putText(
                image,
                str(number),
                np.add(start, (6, -6)).tolist(),
                0,
                0.45,
                (230, 230, 230),
                1,
                cv2.LINE_AA,
            )
        for track in tracks:
            colour, centre = bgr_of(track.id), pixels(places[track.id]).tolist()
            cv2.polylines(
                image, [pixels(np.array(self._trails[track.id]))], False, colour, 1, cv2.LINE_AA
            )
            variances, axes = np.linalg.eigh(level.T @ np.array(track.covariance)[:3, :3] @ level)
            radii = (
                np.minimum(2.448 * np.sqrt(np.abs(variances)) * _ROWS / span, _ROWS)
                .round()
                .astype(int)
                .tolist()
            )
            cv2.ellipse(
                image,
                centre,
                radii,
                -math.degrees(math.atan2(axes[1, 0], axes[0, 0])),
                0,
                360,
                colour,
                1,
                cv2.LINE_AA,
            )
            cv2.circle(
                image,
                centre,
                4,
                colour,
                -1 if track.state is TrackState.TRACKED else 1,
                cv2.LINE_AA,
            )
            cv2.putText(
                image,
                str(track.id),
                np.add(centre, (7, -7)).tolist(),
                0,
                0.4,
                colour,
                1,
                cv2.LINE_AA,
            )
        return image


class RecentFrames:
    """The frames that instants still to come may have been made from."""

    def __init__(self, count: int, seconds: float) -> None:
        self._frames: list[dict[float, Frame]] = [{} for _ in range(count)]
        self._seconds = seconds

    def add(self, frames: Sequence[object]) -> None:
        for kept, frame in zip(self._frames, frames, strict=True):
            if isinstance(frame, Frame):
                kept[frame.stamp] = frame
                while abs(frame.stamp - next(iter(kept))) > self._seconds:
                    del kept[next(iter(kept))]

    def take(self, stamps: Sequence[float | None]) -> list[Frame | None]:
        return [
            None if stamp is None else kept.pop(stamp, None)
            for kept, stamp in zip(self._frames, stamps, strict=True)
        ]
