"""Zones and their counts, drawn over a picture or a plan."""

import unicodedata
from collections.abc import Mapping

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.geometry.camera import Camera
from pf_tracking.render.labels import draw_label
from pf_tracking.track import Box
from pf_tracking.zones.counter import Tally
from pf_tracking.zones.shapes import AREA, IGNORE, LINE, Zone

COLOURS = {LINE: (1.0, 0.85, 0.0), AREA: (0.0, 0.85, 1.0), IGNORE: (0.65, 0.65, 0.65)}
"""Red, green and blue from 0 to 1, for each kind of zone."""

_PIECES = 32  # of an edge, since a lens bends it and the horizon may cut it
_WIDEST = 1.5  # pictures from the middle, past which a lens's model means nothing


def zone_caption(zone: Zone, tally: Tally | None) -> str:
    if tally is None:
        return f"{zone.name}: ignored"
    if tally.is_line:
        return f"{zone.name}: {tally.in_words()}"
    return f"{zone.name}: {tally.occupancy} inside, {tally.visitors} visited"


def outline_of(zone: Zone) -> Array:
    """Points (n, 2) along a zone's outline, close enough together to be projected one by one."""
    corners = zone.corners
    at = np.linspace(0, len(corners) - 1, (len(corners) - 1) * _PIECES + 1)
    return np.column_stack([np.interp(at, np.arange(len(corners)), one) for one in corners.T])


def outline_in_image(zone: Zone, camera: Camera | None, scale: float | None) -> Array | None:
    """A zone's outline in pixels, with NaN where it is out of sight. None if it cannot be placed.

    `scale` is this picture's pixels to one of the zones', or None if it is another camera's.
    """
    points = outline_of(zone)
    if not zone.on_ground:
        return None if scale is None else scale * points
    if camera is None:
        return None
    pixels = camera.project(np.column_stack([points, np.zeros(len(points))]))
    pixels[np.abs(pixels / camera.lens.size - 0.5).max(axis=1) > _WIDEST] = np.nan
    return pixels


def draw_zones(
    image: Array, outlines: Mapping[Zone, Array | None], tallies: Mapping[str, Tally]
) -> None:
    """Draw outlines in pixels, with their names and counts. A line's arrow points forward."""
    size, weight = np.array(image.shape[1::-1]), max(round(len(image) / 320), 1)
    taken: list[Box] = []
    for zone, outline in outlines.items():
        if outline is None:
            continue
        colour = [round(255 * one) for one in reversed(COLOURS[zone.kind])]
        pieces = np.stack([outline[:-1], outline[1:]], axis=1)
        pieces = pieces[np.isfinite(pieces).all(axis=(1, 2))].clip(-1e6, 1e6)
        cv2.polylines(image, list(np.rint(pieces).astype(np.int32)), False, colour, weight)
        if not len(seen := pieces[(np.abs(pieces / size - 0.5) <= 0.5).all(axis=(1, 2))]):
            continue
        if zone.kind == LINE:
            start, end = seen[len(seen) // 2]
            across = (end - start)[::-1] * (-1, 1) / (np.hypot(*(end - start)) or 1) * size[1] / 30
            tail, tip = np.rint([start - across, start + across]).astype(int).tolist()
            cv2.arrowedLine(image, tail, tip, colour, weight, cv2.LINE_AA, tipLength=0.35)
        x, y = np.rint(min(seen[:, 0].tolist(), key=lambda one: one[::-1])).astype(int).tolist()
        text = _in_ascii(zone_caption(zone, tallies.get(zone.name)))
        taken.append(draw_label(image, text, x, y, colour, taken))


def _in_ascii(text: str) -> str:
    """Text in the only letters that OpenCV's font has."""
    bare = (one for one in unicodedata.normalize("NFKD", text) if not unicodedata.combining(one))
    return "".join(bare).encode("ascii", "replace").decode()
