"""The cameras in RViz: their frusta, and a line to each track that shows how well they see it."""

from collections.abc import Sequence

import numpy as np
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from pf_tracking.geometry.rig import Rig
from pf_tracking.ros.messages import point, vector
from pf_tracking.track import Track

_DEPTH = 1.0  # metres
_CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


def rig_markers(
    header: Header, rig: Rig, troubles: Sequence[str], tracks: Sequence[Track]
) -> list[Marker]:
    """Markers for a rig's cameras, and for their lines of sight to the tracks.

    A camera that is left out is red. A line of sight goes from green to red as it is blocked.
    """
    markers = []
    for number, (camera, trouble) in enumerate(zip(rig.cameras, troubles, strict=True)):
        eye, pale = camera.pose.position, 0.1 if trouble else 0.9
        rays = camera.directions(_CORNERS * camera.lens.size)
        corners = eye + _DEPTH * rays / np.linalg.norm(rays, axis=1, keepdims=True)
        frustum, sight = (
            Marker(
                header=header,
                ns=name,
                id=number,
                type=Marker.LINE_LIST,
                scale=vector([width, 0, 0]),
                color=ColorRGBA(r=0.9, g=pale, b=pale, a=1.0),
            )
            for name, width in (("camera", 0.02), ("sight", 0.008))
        )
        for index, corner in enumerate(corners):
            frustum.points += [point(one) for one in (eye, corner, corner, corners[index - 1])]
        for track in tracks:
            if track.confirmed and track.position and not trouble:
                share = float(track.visibility[number])
                sight.points += [point(eye), point(track.position)]
                sight.colors += [ColorRGBA(r=1 - share, g=share, b=0.1, a=0.5)] * 2
        markers += [frustum, sight] if sight.points else [frustum]
    return markers
