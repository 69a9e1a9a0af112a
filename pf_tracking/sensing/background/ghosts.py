"""Finding ghosts: foreground that is only the hole left by someone who was in the background.

A ghost and a standing person are both still. What tells them apart is which of the two pictures,
the background or the new one, fits its surroundings.
"""

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.sensing.background.model import Model
from pf_tracking.sensing.colour_bins import BINS, colour_bins

Pixels = tuple[Array, Array]  # rows and columns

_STILL = 0.73  # seconds for which a patch must not change before its outline is judged
_EDGE_RATIO = 1.5
_LEAST_EDGE = 300.0  # grey levels, summed along the outline
_BRIEFLY_STILL = 0.14
_TILES = 12  # along the image's longer side
_RARITY = 2.3


def by_outline(model: Model) -> Pixels:
    """The still patches whose outline is an edge in the background, but not in the image."""
    still = cv2.compare(model.rival_earned, _STILL, cv2.CMP_GT)
    rows, columns = _pixels(still)
    if not len(rows):
        return rows, columns
    count, patches = cv2.connectedComponents(still, connectivity=4)
    ghostly = _outlined(model, patches, count, rows, columns)
    return rows[ghostly], columns[ghostly]


def by_colour(model: Model, foreground: Array) -> Pixels:
    """The still pixels whose new colour is far commoner nearby than their old one.

    This needs no whole outline, so it works while someone is still stepping out of their ghost.
    It is a guess, to be used only while the background is new.
    """
    rows, columns = _pixels((foreground > 127) & (model.rival_earned > _BRIEFLY_STILL))
    around = _bins(model.colour[:, ::2, ::2])
    old, new = (_bins(planes[:, None, rows, columns])[0] for planes in (model.colour, model.rival))
    ghostly = _commoner(around, foreground, old, new, rows, columns)
    return rows[ghostly], columns[ghostly]


def _pixels(mask: Array) -> Pixels:
    return np.divmod(np.flatnonzero(mask.astype(bool, copy=False)), mask.shape[1])


def _bins(planes: Array) -> Array:
    return colour_bins(np.minimum(planes, 255).astype(np.uint8, order="C"), np.ones(3))


@kernel
def _outlined(model: Model, patches: Array, count: int, rows: Array, columns: Array) -> Array:
    old_edges, new_edges = np.zeros(count), np.zeros(count)
    for n in range(len(rows)):
        y, x = rows[n], columns[n]
        if not (2 <= y < patches.shape[0] - 2 and 2 <= x < patches.shape[1] - 2):
            continue
        for dy, dx in ((0, 1), (0, -1), (1, 0), (-1, 0)):
            out_y, out_x = y + 2 * dy, x + 2 * dx
            if patches[y + dy, x + dx] or patches[out_y, out_x]:
                continue
            for c in range(3):
                outside = model.colour[c, out_y, out_x]
                old_edges[patches[y, x]] += abs(model.colour[c, y, x] - outside)
                new_edges[patches[y, x]] += abs(model.rival[c, y, x] - outside)
    ghostly = np.empty(len(rows), np.bool_)
    for n in range(len(rows)):
        patch = patches[rows[n], columns[n]]
        ghostly[n] = old_edges[patch] > _EDGE_RATIO * new_edges[patch] + _LEAST_EDGE
    return ghostly


@kernel
def _commoner(
    around: Array, foreground: Array, old: Array, new: Array, rows: Array, columns: Array
) -> Array:
    """Whether each pixel's `new` colour is far commoner nearby than its `old` one.

    `around` holds the background's colour bins at half size.
    """
    side = max(foreground.shape) // _TILES + 1
    tiles = (foreground.shape[0] // side + 3, foreground.shape[1] // side + 3)
    counts = np.zeros((tiles[0], tiles[1], BINS), np.float32)
    tile_of = np.arange(around.shape[1]) * 2 // side + 1
    for y in range(around.shape[0]):
        tile_row = counts[2 * y // side + 1]
        for x in range(around.shape[1]):
            tile_row[tile_of[x], around[y, x]] += foreground[2 * y, 2 * x] < 128
    ghostly = np.empty(len(rows), np.bool_)
    for n in range(len(rows)):
        before, now = 3.0, 0.0
        for i in range(rows[n] // side, rows[n] // side + 3):
            for j in range(columns[n] // side, columns[n] // side + 3):
                before += counts[i, j, old[n]]
                now += counts[i, j, new[n]]
        ghostly[n] = now > _RARITY * before
    return ghostly
