"""The likelihood of a person's box, with every other person allowed for.

Each pixel is explained by layers: the people nearer than the target, the target, the people behind
it, and last the background. A person covers a pixel with a probability given by a coarse body
shape, and then expects foreground in the colours of their clothes. A box scores the sum, over its
pixels, of how much better they are explained with the target in it than without. So foreground
that someone else explains attracts nobody, and a hidden target is neither rewarded nor punished.

The sum is read from integral images on a grid of a fixed number of cells per body height. Its cost
depends on neither the size of the box nor, much, the number of particles.
"""

from typing import Any, NamedTuple

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.filters.particles import reweight_in_place

# The body, in box heights from the top and box widths from the centre line.
NECK, WAIST = 0.15, 0.55
_HEAD, _TORSO, _LEGS = 0.27, 0.38, 0.25
# The chance that the body covers a pixel of each part, or of the box beside that part.
_ON_HEAD, _ON_TORSO, _BY_TORSO = 0.61, 0.87, 0.24
_ON_LEGS, _BY_LEGS = 0.76, 0.51

CELLS_PER_HEIGHT = 24
_MAX_CELLS = 96
_CLUTTER = 0.25  # the chance that the background gives foreground
_MISS = 0.42  # the chance that a body does not
_CLAIM = 0.88  # how much of the rest of their box others claim, so that nobody lives off its edge
_DEPTH_BLUR = 0.045  # body heights between two feet, within which the order is in doubt


class Maps(NamedTuple):
    """An observation's maps, with the chance that a person at each pixel gives no foreground."""

    foreground: Array
    colours: Array
    blind: Array
    step: float


class Crowd(NamedTuple):
    """Everyone in view, in the observation's pixels.

    `boxes` is (people, 4), `presence` (people,) from 0 to 1, and `affinity` (people, 2, BINS): how
    much likelier each colour is on that person's upper and lower body than on anybody's.
    """

    boxes: Array
    presence: Array
    affinity: Array


@kernel
def log_likelihoods(maps: Maps, crowd: Crowd, who: int, boxes: Array) -> Array:
    """Score boxes (n, 4) for person `who`. One is about the worth of a whole body, clearly seen."""
    rows, columns = maps.foreground.shape
    left, top, right, bottom = float(columns), float(rows), 0.0, 0.0
    for n in range(len(boxes)):
        left, right = min(left, boxes[n, 0]), max(right, boxes[n, 0] + boxes[n, 2])
        top, bottom = min(top, boxes[n, 1]), max(bottom, boxes[n, 1] + boxes[n, 3])
    left, top, right, bottom = max(left, 0.0), max(top, 0.0), min(right, columns), min(bottom, rows)
    scores = np.zeros(len(boxes))
    if right - left < 1 or bottom - top < 1:
        return scores
    left, top = np.floor(left), np.floor(top)
    width, height = crowd.boxes[who, 2], crowd.boxes[who, 3]
    cell = max(1.0, height / CELLS_PER_HEIGHT, max(right - left, bottom - top) / _MAX_CELLS)
    shape = (max(int((bottom - top) / cell + 0.5), 1), max(int((right - left) / cell + 0.5), 1))
    sums = _integrate(maps, crowd, who, left, top, cell, shape)
    rows, columns = shape
    for n in range(len(boxes)):
        w, h = boxes[n, 2] / cell, boxes[n, 3] / cell
        x, y = (boxes[n, 0] - left) / cell + w / 2, (boxes[n, 1] - top) / cell
        crown, neck = _on_grid(y, rows), _on_grid(y + NECK * h, rows)
        waist, feet = _on_grid(y + WAIST * h, rows), _on_grid(y + h, rows)
        total = np.float32(0)
        for part, half, (i0, fy0), (i1, fy1) in (
            (np.uint64(0), _HEAD, crown, neck),
            (np.uint64(1), _TORSO, neck, waist),
            (np.uint64(2), 0.5, neck, waist),
            (np.uint64(3), _LEGS, waist, feet),
            (np.uint64(4), 0.5, waist, feet),
        ):
            for sign in (-1, 1):
                j, fx = _on_grid(x + sign * half * w, columns)
                one = np.uint64(1)
                near = _mix(sums[i1, j, part], sums[i1 + one, j, part], fy1)
                near -= _mix(sums[i0, j, part], sums[i0 + one, j, part], fy0)
                far = _mix(sums[i1, j + one, part], sums[i1 + one, j + one, part], fy1)
                far -= _mix(sums[i0, j + one, part], sums[i0 + one, j + one, part], fy0)
                total += np.float32(sign) * _mix(near, far, fx)
        scores[n] = total * cell * cell / (width * height)
    return scores


@kernel
def weigh_crowd(
    maps: Maps,
    crowd: Crowd,
    boxes: Array,
    sharpness: Array,
    floor: float,
    log_weights: Array,
    weights: Array,
) -> None:
    """Weigh the particles of those present. `boxes` is (people, particles, 4) in image pixels.

    The nearest go first, and each then takes their new place in the crowd. No box scores under
    the `floor`.
    """
    waiting, scaled = (sharpness > 0) & (crowd.presence > 0), np.empty(boxes.shape[1:])
    for _ in range(len(boxes)):
        who, lowest = -1, -np.inf
        for k in range(len(boxes)):
            if waiting[k] and crowd.boxes[k, 1] + crowd.boxes[k, 3] > lowest:
                who, lowest = k, crowd.boxes[k, 1] + crowd.boxes[k, 3]
        if who < 0:
            return
        waiting[who] = False
        for n in range(len(scaled)):
            for side in range(4):
                scaled[n, side] = boxes[who, n, side] / maps.step
        scores = log_likelihoods(maps, crowd, who, scaled)
        for n in range(len(scores)):
            scores[n] = sharpness[who] * max(scores[n], floor)
        reweight_in_place(log_weights[who], weights[who], scores)
        for side in range(4):
            total = 0.0
            for n in range(len(scaled)):
                total += weights[who, n] * scaled[n, side]
            crowd.boxes[who, side] = total


@kernel
def cover_at(aside: float, down: float) -> float:
    """The chance that a body covers a point, in box widths from its middle and heights down."""
    if down < NECK:
        return _ON_HEAD if aside < _HEAD else 0.0
    if down < WAIST:
        return _ON_TORSO if aside < _TORSO else _BY_TORSO
    return _ON_LEGS if aside < _LEGS else _BY_LEGS


@kernel
def claim_at(aside: float, down: float) -> float:
    """The same for someone else's body, who claims a little more."""
    cover = cover_at(aside, down)
    return cover + _CLAIM * cover * (1 - cover)


@kernel
def chance_nearer(feet: float, height: float, other_feet: float) -> float:
    """Whether a box is in front of another, from the rows of their feet."""
    return min(max(0.5 + (feet - other_feet) / (2 * _DEPTH_BLUR * height), 0.0), 1.0)


@kernel
def _as_body(value: Any, blind: Any, affinity: Any) -> Any:
    """The likelihood of a pixel's foreground `value` and its colour, if a body is there."""
    real = np.float32
    return value * affinity + (real(1) - value) * (real(_MISS) + real(1 - _MISS) * blind)


@kernel
def _layers(
    maps: Maps,
    crowd: Crowd,
    who: int,
    left: float,
    top: float,
    cell_width: float,
    cell_height: float,
    shape: tuple[int, int],
) -> Array:
    """For each cell, the light that the nearer people let through and the likelihood they add,
    then the same two for the people behind."""
    layers = np.zeros((shape[0], shape[1], 4), np.float32)
    for i in range(shape[0]):
        for j in range(shape[1]):
            layers[i, j, 0] = layers[i, j, 2] = 1
    foreground, colours, blind_spots, _ = maps
    rows, columns = foreground.shape
    feet = crowd.boxes[who, 1] + crowd.boxes[who, 3]
    for other in range(len(crowd.boxes)):
        x0, y0, width, height = crowd.boxes[other]
        if other == who or crowd.presence[other] == 0:
            continue
        nearer = chance_nearer(y0 + height, height, feet)
        first_j = max(int((x0 - left) / cell_width + 0.5), 0)
        last_j = min(int((x0 + width - left) / cell_width + 0.5), shape[1])
        first_i = max(int((y0 - top) / cell_height + 0.5), 0)
        for i in range(first_i, min(int((y0 + height - top) / cell_height + 0.5), shape[0])):
            y = top + (i + 0.5) * cell_height
            down = (y - y0) / height
            for j in range(first_j, last_j):
                x = left + (j + 0.5) * cell_width
                if not (0 <= y < rows and 0 <= x < columns):
                    continue
                cover = crowd.presence[other] * claim_at(abs((x - x0) / width - 0.5), down)
                colour = colours[int(y), int(x)]
                affinity = crowd.affinity[other, int(down > WAIST), colour] if down > NECK else 1.0
                blind = blind_spots[int(y), int(x)]
                body = _as_body(foreground[int(y), int(x)] / 255, blind, affinity)
                for k, share in ((0, cover * nearer), (2, cover * (1 - nearer))):
                    layers[i, j, k + 1] += layers[i, j, k] * share * body
                    layers[i, j, k] *= 1 - share
    return layers


@kernel
def _integrate(
    maps: Maps, crowd: Crowd, who: int, left: float, top: float, cell: float, shape: tuple[int, int]
) -> Array:
    """Integral images of each cell's log likelihood ratio, were it in each of the five parts."""
    layers = _layers(maps, crowd, who, left, top, cell, cell, shape).ravel()
    foreground, colours, blind_spots, _ = maps
    affinity, (rows, columns), count = crowd.affinity[who], foreground.shape, shape[0] * shape[1]
    # Gathering, scoring and summing are kept apart, so that the scoring vectorises.
    cells = np.empty((9, count), np.float32)
    values, blinds, uppers, lowers = cells[0], cells[1], cells[2], cells[3]
    heads, torsos, by_torsos, legs, by_legs = cells[4], cells[5], cells[6], cells[7], cells[8]
    for i in range(shape[0]):
        y = np.uint64(min(int(top + (i + 0.5) * cell), rows - 1))
        for j in range(shape[1]):
            x = np.uint64(min(int(left + (j + 0.5) * cell), columns - 1))
            n, colour = np.uint64(i * shape[1] + j), colours[y, x]
            values[n], blinds[n] = foreground[y, x], blind_spots[y, x]
            uppers[n], lowers[n] = affinity[0, colour], affinity[1, colour]
    real = np.float32
    for k in range(count):
        value, through = values[k] * real(1 / 255), layers[4 * k]
        behind = layers[4 * k + 3] + layers[4 * k + 2] * (real(1) - real(1 - _CLUTTER) * value)
        reach = through / (layers[4 * k + 1] + through * behind)
        rest = _as_body(value, blinds[k], real(0)) - behind
        upper, lower = reach * (value * uppers[k] + rest), reach * (value * lowers[k] + rest)
        heads[k] = _log1p(real(_ON_HEAD) * reach * (value + rest))
        by_torsos[k], by_legs[k] = _log1p(real(_BY_TORSO) * upper), _log1p(real(_BY_LEGS) * lower)
        torsos[k] = _log1p(real(_ON_TORSO) * upper) - by_torsos[k]
        legs[k] = _log1p(real(_ON_LEGS) * lower) - by_legs[k]
    sums = np.zeros((shape[0] + 1, shape[1] + 1, 5), np.float32)
    for i in range(shape[0]):
        above, here = sums[i], sums[i + 1]
        a = b = c = d = e = real(0)
        for j in range(shape[1]):
            n, at = np.uint64(i * shape[1] + j), np.uint64(j + 1)
            a, b, c, d, e = (
                a + heads[n],
                b + torsos[n],
                c + by_torsos[n],
                d + legs[n],
                e + by_legs[n],
            )
            here[at, 0], here[at, 1], here[at, 2] = (
                above[at, 0] + a,
                above[at, 1] + b,
                above[at, 2] + c,
            )
            here[at, 3], here[at, 4] = above[at, 3] + d, above[at, 4] + e
    return sums


@kernel
def _log1p(x: np.float32) -> np.float32:
    """A cheap log(1 + x) that is bounded by 2 either way, so no pixel counts for too much."""
    return (x + x) / (np.float32(2) + x)


@kernel
def _on_grid(place: float, cells: int) -> tuple[np.uint64, np.float32]:
    """The cell that holds a place, and how far into the cell it is."""
    place = min(max(place, 0.0), cells - 0.001)
    index = np.int64(place)
    return np.uint64(index), np.float32(place - index)


@kernel
def _mix(a: np.float32, b: np.float32, share: np.float32) -> np.float32:
    return a + share * (b - a)
