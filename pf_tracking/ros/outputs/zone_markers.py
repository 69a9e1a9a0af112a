"""Zones in RViz: each one's outline, and its name and counts."""

from functools import partial

import numpy as np
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from pf_tracking.arrays import Array
from pf_tracking.geometry.camera import Camera
from pf_tracking.render.zones import COLOURS, outline_of, zone_caption
from pf_tracking.ros.messages import point, vector
from pf_tracking.ros.outputs.markers import MarkerFrame
from pf_tracking.zones.counter import ZoneCounter
from pf_tracking.zones.shapes import Zone

_FURTHEST = 50.0  # metres from the camera, to which a zone in pixels is laid on the ground


def zone_markers(
    header: Header, counter: ZoneCounter, view: MarkerFrame, camera: Camera | None
) -> list[Marker]:
    """The markers of a counter's zones. `camera` is the first, if the tracks are on the ground."""
    markers = []
    for number, zone in enumerate(counter.zones):
        if len(places := _places(zone, view, camera)) > 1:
            red, green, blue = COLOURS[zone.kind]
            colour = ColorRGBA(r=red, g=green, b=blue, a=1.0)
            marker = partial(Marker, header=header, id=number, color=colour)
            outline = marker(ns="zone", type=Marker.LINE_STRIP, scale=vector((0.04, 0, 0)))
            outline.points = [point(one) for one in places]
            text = marker(ns="zone_count", type=Marker.TEXT_VIEW_FACING, scale=vector((0, 0, 0.25)))
            # RViz draws a space far too wide.
            words = zone_caption(zone, counter.tallies.get(zone.name))
            text.text = words.replace(": ", "\n").replace(", ", "\n").replace(" ", "_")
            text.pose.position = point(np.median(places, axis=0))
            markers += [outline, text]
    return markers


def _places(zone: Zone, view: MarkerFrame, camera: Camera | None) -> Array:
    """A zone's outline (n, 3) in the markers' frame, as far as it can be placed there."""
    if view.optical:
        return np.zeros((0, 3)) if zone.on_ground else view.on_screen(zone.corners)
    if zone.on_ground:
        return np.column_stack([zone.corners, np.zeros(len(zone.corners))])
    if camera is None:
        return np.zeros((0, 3))
    places = camera.to_ground(outline_of(zone)[::4] * camera.lens.size[0] / view.size[0])
    return places[np.linalg.norm(places - camera.pose.position, axis=1) < _FURTHEST]
