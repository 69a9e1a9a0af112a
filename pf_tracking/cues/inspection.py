"""Looking inside boxes: how much of each body is in sight, how much is foreground, its colours."""

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.silhouette import (
    CELLS_PER_HEIGHT,
    NECK,
    WAIST,
    Maps,
    chance_nearer,
    claim_at,
    cover_at,
)
from pf_tracking.sensing.colour_bins import BINS

VISIBILITY, FILLED, EXCLUSIVE, INSIDE, AROUND, BEYOND, ACROSS = range(7)
"""The columns of the shares. `Support` in the people engine says what each is."""

_ROWS, _COLUMNS = CELLS_PER_HEIGHT, 10
_BESIDE = 0.9  # box widths from the centre line to those strips
_OUTLINED = 0.15, 0.35  # the fill from which, and up to which, the foreground picks the colours


def fronts_of(boxes: Array, depths: Array | None = None) -> Array:
    """How near each box is, in rows. Depths (n,) settle the order among those that have one."""
    fronts = boxes[:, 1] + boxes[:, 3]
    if depths is not None and (known := np.flatnonzero(np.isfinite(depths))).size > 1:
        # They keep their rows, swapped into the right order and spread enough to leave no doubt.
        spaced = np.sort(fronts[known]) + 0.05 * boxes[known, 3].max() * np.arange(len(known))
        fronts[known[np.argsort(-depths[known])]] = spaced
    return fronts


@kernel
def inspect(
    maps: Maps, boxes: Array, presence: Array, fronts: Array, trust: float, ends: int
) -> tuple[Array, Array]:
    """The shares (n, 7) and colour samples (n, 2, BINS) of boxes (n, 4) in working pixels.

    Each box covers those behind it as surely as its `presence` says. `fronts` are the rows of the
    feet, or the like from depth. Colours are taken from the foreground as far as there is `trust`
    in it, and else from the middle of the box. Someone who is tracked explains the foreground
    beyond this many `ends` of a box: 0, 1 for its top alone, or 2.
    """
    shares, samples = np.zeros((len(boxes), 7)), np.zeros((len(boxes), 2, BINS), np.float32)
    rows, columns = maps.colours.shape
    clear = np.empty((2, _ROWS, _COLUMNS))
    picks, bins = np.empty((2, _ROWS * _COLUMNS)), np.empty(_ROWS * _COLUMNS, np.int64)
    for who in range(len(boxes)):
        left, top, width, height = boxes[who]
        across = min(left + width, columns) - max(left, 0.0)
        down = min(top + height, rows) - max(top, 0.0)
        if not (across > 0 and down > 0):
            continue
        _uncovered(boxes, presence, fronts, who, clear)
        body = in_sight = filled = exclusive = 0.0
        count = 0
        for i in range(_ROWS):
            below = (i + 0.5) / _ROWS
            y = top + below * height
            for j in range(_COLUMNS):
                aside = (j + 0.5) / _COLUMNS
                x, weight = left + aside * width, cover_at(abs(aside - 0.5), below) ** 2
                body += weight
                if not (0 <= y < rows and 0 <= x < columns):
                    continue
                row, column = np.uint64(y), np.uint64(x)
                value, seen = maps.foreground[row, column] / 255, weight * clear[0, i, j]
                in_sight += seen * (1 - maps.blind[row, column] * (1 - value))
                filled += seen * value
                exclusive += seen * value * clear[1, i, j]
                if below > NECK:
                    bins[count] = maps.colours[row, column] + BINS * (below > WAIST)
                    picks[0, count] = seen * value * clear[1, i, j]
                    picks[1, count] = seen * (4 * aside * (1 - aside)) ** 2
                    count += 1
        share = shares[who]
        share[VISIBILITY], share[FILLED] = in_sight / body, filled / max(in_sight, 1e-6)
        share[EXCLUSIVE], share[INSIDE] = exclusive / body, across * down / (width * height)
        share[AROUND] = _around(maps.foreground, boxes, presence, who)
        share[BEYOND] = _beyond(maps.foreground, boxes, presence, who, ends)
        share[ACROSS] = across / width
        outlined = (share[FILLED] - _OUTLINED[0]) / (_OUTLINED[1] - _OUTLINED[0])
        mix, sample = trust * min(max(outlined, 0.0), 1.0), samples[who].ravel()
        for n in range(count):
            sample[bins[n]] += (mix * picks[0, n] + (1 - mix) * picks[1, n]) / body
    return shares, samples


@kernel
def _uncovered(boxes: Array, presence: Array, fronts: Array, who: int, clear: Array) -> None:
    """Fill in, for each cell of a box, the chance that no nearer body, and no further, is there."""
    clear.fill(1)
    left, top, width, height = boxes[who]
    for other in range(len(boxes)):
        x, y, across, down = boxes[other, 0], boxes[other, 1], boxes[other, 2], boxes[other, 3]
        if other == who or presence[other] == 0 or x > left + width or x + across < left:
            continue
        nearer = chance_nearer(fronts[other], down, fronts[who])
        for i in range(_ROWS):
            below = (top + (i + 0.5) / _ROWS * height - y) / down
            for j in range(_COLUMNS if 0 <= below < 1 else 0):
                aside = abs((left + (j + 0.5) / _COLUMNS * width - x) / across - 0.5)
                cover = presence[other] * claim_at(aside, below) if aside < 0.5 else 0.0
                clear[0, i, j] *= 1 - cover * nearer
                clear[1, i, j] *= 1 - cover * (1 - nearer)


@kernel
def _around(foreground: Array, boxes: Array, presence: Array, who: int) -> float:
    left, top, width, height = boxes[who]
    total, count = 0.0, 1e-9
    for n in range(16):
        x = left + width * (0.5 + _BESIDE * (2 * (n % 2) - 1))
        y = top + height * (n // 2 + 1.5) / 10
        if _is_in(foreground, x, y) and _most_present(boxes, presence, x, y) == 0:
            total, count = total + foreground[int(y), int(x)] / 255, count + 1
    return total / count


@kernel
def _beyond(foreground: Array, boxes: Array, presence: Array, who: int, ends: int) -> float:
    left, top, width, height = boxes[who]
    total, count = 0.0, 1e-9
    for n in range(12):
        x, gap = left + width * (0.25 + 0.25 * (n % 3)), 0.08 + 0.1 * (n // 3 % 2)
        y = top + height * (-gap if n < 6 else 1 + gap)
        if _is_in(foreground, x, y):
            explained = n < 6 * ends and _most_present(boxes, presence, x, y) == 1
            total, count = total + (0 if explained else foreground[int(y), int(x)] / 255), count + 1
    return total / count


@kernel
def _is_in(image: Array, x: float, y: float) -> bool:
    return 0 <= x < image.shape[1] and 0 <= y < image.shape[0]


@kernel
def _most_present(boxes: Array, presence: Array, x: float, y: float) -> float:
    """The presence of the surest box that holds a point."""
    most = 0.0
    for k in range(len(boxes)):
        if 0 <= x - boxes[k, 0] < boxes[k, 2] and 0 <= y - boxes[k, 1] < boxes[k, 3]:
            most = max(most, presence[k])
    return most
