"""Tracks as RViz markers: body, id, velocity, trail and covariance.

A track with no position in metres is drawn as a flat box on a screen that stands in front of the
camera, in the camera's frame.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Quaternion
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from pf_tracking.arrays import Array
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.io.messages.tracks import is_optical
from pf_tracking.render.overlay import Trails, caption, colour_of
from pf_tracking.ros.messages import point, vector
from pf_tracking.track import Track, TrackState

_SCREEN = 5.0  # metres: how wide the screen is, and how far from the camera
_LIFETIME = Duration(sec=3)  # each frame renews it, so markers go when the camera stops
_95_PERCENT = 2.448  # standard deviations, in two dimensions
_OPACITY = {TrackState.TRACKED: 0.8, TrackState.OCCLUDED: 0.35, TrackState.LOST: 0.12}


class MarkerFrame(NamedTuple):
    """What markers need to know of the frame that they are drawn in.

    That is the first image's size, and whether the frame is that camera's, with y down.
    """

    size: tuple[int, int]
    optical: bool

    @classmethod
    def of(cls, array: Any) -> "MarkerFrame":
        return cls((max(array.image_width, 1), array.image_height), is_optical(array))

    def on_screen(self, pixels: Array) -> Array:
        """Pixels (n, 2) as points (n, 3) of the screen that stands in front of the camera."""
        flat = (pixels - np.divide(self.size, 2)) * _SCREEN / self.size[0]
        return np.column_stack([flat, np.full(len(flat), _SCREEN)])


class Figure(NamedTuple):
    """A track in the markers' frame, in metres.

    `size` and `covariance` (2, 2) are along its own axes, which are `tipped` by a quarter turn
    about x where it stands in an optical frame.
    """

    shape: int
    base: Array
    top: Array
    size: Sequence[float]
    velocity: Array
    covariance: Array
    tipped: bool = False

    def above(self, metres: float) -> Array:
        up = (0, 0, 1) if self.shape == Marker.CYLINDER and not self.tipped else (0, -1, 0)
        return self.top + metres * np.array(up)


class Display:
    """Remembers which markers are on display, so as to delete those that no longer should be."""

    def __init__(self) -> None:
        self._shown: set[tuple[str, int]] = set()

    def show(self, header: Header, markers: list[Marker]) -> MarkerArray:
        for marker in markers:
            marker.lifetime = _LIFETIME
        before, self._shown = self._shown, {(marker.ns, marker.id) for marker in markers}
        gone = (
            Marker(header=header, ns=namespace, id=number, action=Marker.DELETE)
            for namespace, number in sorted(before - self._shown)
        )
        return MarkerArray(markers=[*markers, *gone])

    def clear(self) -> MarkerArray:
        """Delete our markers alone: other nodes may share the topic."""
        return self.show(Header(), [])


class Markers(Display):
    def __init__(self) -> None:
        super().__init__()
        self._trails: Trails[Array] = Trails()

    def update(
        self,
        header: Header,
        tracks: Sequence[Track],
        view: MarkerFrame,
        more: Sequence[Marker] = (),
    ) -> MarkerArray:
        tracks = [track for track in tracks if track.state in _OPACITY]
        figures = {track.id: figure_of(track, view) for track in tracks}
        self._trails.extend(seconds(header.stamp), {i: one.base for i, one in figures.items()})
        markers = [m for track in tracks for m in self._draw(header, track, figures[track.id])]
        return self.show(header, [*markers, *more])

    def _draw(self, header: Header, track: Track, figure: Figure) -> Iterator[Marker]:
        marker, middle = partial(track_marker, header, track.id), (figure.base + figure.top) / 2
        if track.label == "point":  # small, many, and red while weak
            dot, text = (
                marker("body", Marker.SPHERE, [0.04] * 3),
                marker("id", Marker.TEXT_VIEW_FACING, (0, 0, 0.05)),
            )
            if track.state is not TrackState.TRACKED:
                dot.color = ColorRGBA(r=1.0, g=0.0, b=0.0, a=0.5)
            dot.pose.position, text.pose.position, text.text = (
                point(figure.base),
                point(figure.above(0.02)),
                str(track.id),
            )
            yield from (dot, text)
            return
        body = marker("body", figure.shape, figure.size, _OPACITY[track.state])
        body.pose.position, body.pose.orientation = point(middle), _orientation(0, figure.tipped)
        yield body

        text = marker("id", Marker.TEXT_VIEW_FACING, (0, 0, 0.3))
        text.text = caption(track).replace(" ", ":")  # RViz draws a space far too wide
        text.pose.position = point(figure.above(0.2))
        text.color = ColorRGBA(r=1.0, g=1.0, b=1.0, a=1.0)  # from above, it is seen on its body
        yield text

        if np.linalg.norm(figure.velocity) > 0.2:
            arrow = marker("velocity", Marker.ARROW, (0.05, 0.12, 0.15))
            arrow.points = [point(middle), point(middle + figure.velocity)]
            yield arrow

        if len(places := self._trails[track.id]) > 1:
            trail = marker("trail", Marker.LINE_STRIP, (0.03, 0, 0))
            trail.points = [point(place) for place in places[:: -1 - len(places) // 30]]
            yield trail

        spread = figure.base, figure.covariance, figure.tipped
        yield ellipse_marker(header, track.id, "covariance", 0.4, *spread)


def track_marker(
    header: Header,
    track_id: int,
    name: str,
    kind: int,
    scale: Sequence[float],
    opacity: float = 1.0,
) -> Marker:
    """A marker in a track's colour, in the namespace `name`."""
    red, green, blue = map(float, colour_of(track_id))
    colour, number = ColorRGBA(r=red, g=green, b=blue, a=opacity), int(track_id % 2**31)
    return Marker(header=header, ns=name, id=number, type=kind, scale=vector(scale), color=colour)


def ellipse_marker(
    header: Header,
    track_id: int,
    name: str,
    opacity: float,
    centre: Array,
    covariance: Array,
    tipped: bool,
) -> Marker:
    """The 95% ellipse of a covariance (2, 2), whose axes are `tipped` as a `Figure`'s are."""
    variances, axes = np.linalg.eigh(covariance)
    minor, major = 2 * _95_PERCENT * np.sqrt(np.maximum(variances, 1e-6))
    ellipse = track_marker(header, track_id, name, Marker.CYLINDER, (major, minor, 0.01), opacity)
    ellipse.pose.position = point(centre)
    ellipse.pose.orientation = _orientation(math.atan2(axes[1, 1], axes[0, 1]), tipped)
    return ellipse


def _orientation(angle: float, tipped: bool) -> Quaternion:
    """A figure's orientation, turned by an angle about its own z axis."""
    sin, cos, half = math.sin(angle / 2), math.cos(angle / 2), math.sqrt(0.5)
    if tipped:
        return Quaternion(x=half * cos, y=-half * sin, z=half * sin, w=half * cos)
    return Quaternion(z=sin, w=cos)


def figure_of(track: Track, view: MarkerFrame) -> Figure:
    if track.position and track.velocity and track.size and track.covariance is not None:
        base, axes = np.array(track.position), [0, 2, 1] if view.optical else [0, 1, 2]
        size = [max(track.size[axis], 0.03) for axis in axes]
        top = base + size[2] * np.array((0, -1, 0) if view.optical else (0, 0, 1))
        covariance = track.covariance[np.ix_(axes[:2], axes[:2])]
        return Figure(
            Marker.CYLINDER, base, top, size, np.array(track.velocity), covariance, view.optical
        )
    scale = _SCREEN / view.size[0]
    x, y, width, height = track.box
    (top,) = view.on_screen(np.array([[x + width / 2, y]]))
    width, height = scale * width, scale * height
    return Figure(
        Marker.CUBE,
        top + np.array([0, height, 0]),
        top,
        (max(width, 0.01), max(height, 0.01), 0.01),
        scale * np.array([*track.box_velocity, 0]),
        scale**2 * track.box_covariance[:2, :2],
    )
