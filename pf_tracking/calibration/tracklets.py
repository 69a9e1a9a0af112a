"""One camera's boxes, joined into short tracks and turned into rays.

A tracklet ends wherever it is uncertain who comes next. Nothing later needs it to be long, only to
be of one person, whose height then stays the same.
"""

from dataclasses import dataclass, fields

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.calibration.footage import PERIOD, Footage
from pf_tracking.filters.association import cheapest_pairs
from pf_tracking.geometry.boxes import EDGE
from pf_tracking.geometry.lens import Lens

_LONGEST_GAP = 1.1  # seconds
_GATE, _MARGIN = 12.0, 1.5  # of a link's cost, and by which it must beat its rivals
_LEAST_BOXES, _LEAST_TRAVEL = 3, 0.4  # of a tracklet; in heights
_STEP, _STANDING = 0.05, 1.5  # heights that someone must move to count again, or else seconds
_NOISE = np.array([0.025, 0.015, 0.025])  # heights: of a box's middle column, its top, its bottom
_HIDDEN, _CUT = 3.0, 15.0  # times that, for an edge behind someone, and one beyond the image
_ASPECT = 0.4  # a whole box's width over its height
_SQUAT = 1.4  # widths: a lower box is of a group, of someone who sits, or seen from overhead
_REACH, _SMOOTHING = 4, 0.4  # boxes to each side, and seconds, over which a path is smoothed


@dataclass(frozen=True, eq=False)
class Tracklets:
    """One camera's boxes, linked into short tracks.

    Each array has a row for each box, in order of tracklet and then of time.

    `middles` (n, 3) are rays through the boxes, and `tops` and `bottoms` (n, 3) the normals of the
    planes through the camera and those edges. `sizes` are heights over the focal length, `noise`
    (n, 3) is in those, and a `whole` box is not cut by the image's edge.
    """

    ids: Array
    times: Array
    middles: Array
    tops: Array
    bottoms: Array
    sizes: Array
    noise: Array
    whole: Array
    colours: Array

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, rows: Array) -> "Tracklets":
        return Tracklets(*(getattr(self, one.name)[rows] for one in fields(self)))

    def smoothed(self, places: Array) -> tuple[Array, Array]:
        """Places (n,) as complex numbers, and their velocities, by a line through each's near."""
        near = np.arange(len(self))[:, None] + np.arange(-_REACH, _REACH + 1)
        inside = (near >= 0) & (near < len(self))
        near = near.clip(0, len(self) - 1)
        gaps = self.times[near] - self.times[:, None]
        weights = (inside & (self.ids[near] == self.ids[:, None])) / self.noise[near, 2]
        weights *= np.exp(-0.5 * (gaps / _SMOOTHING) ** 2)
        weights /= weights.sum(axis=1, keepdims=True)
        when, mean = (weights * gaps).sum(axis=1), (weights * places[near]).sum(axis=1)
        apart = gaps - when[:, None]
        velocities = (weights * apart * places[near]).sum(axis=1) / (
            (weights * apart**2).sum(axis=1) + 1e-4
        )
        return mean - when * velocities, velocities


def tracklets_of(footage: Footage, lens: Lens, start: float) -> Tracklets:
    """The tracklets that move, with times from `start`. What stands still may be a tripod."""
    boxes, colours = np.concatenate(footage.boxes), np.concatenate(footage.colours)
    counts = [len(one) for one in footage.boxes]
    times = np.repeat(np.subtract(footage.stamps, start), counts)
    ids = _link(times, boxes, colours, counts)
    x, y, width, height = boxes.T
    margin = np.maximum(EDGE, 0.02 * height)
    no_head, no_feet = y < margin, y + height > footage.size[1] - margin
    noise = _NOISE * np.concatenate([_crowding(one) for one in footage.boxes])
    noise[no_head, 1], noise[no_feet, 2] = _CUT * _NOISE[1:]
    tall = np.where(no_feet, np.maximum(height, width / _ASPECT), height)
    aside = (x < margin) | (x + width > footage.size[0] - margin)
    upright = no_head | no_feet | (height > _SQUAT * width)
    rows = _moving(ids, times, boxes, upright & ~aside & ~(no_head & no_feet))

    def rays(across: float, down: float) -> Array:
        pixels = np.column_stack([x + across * width, y + down * tall])[rows]
        pixels -= 0.5  # boxes count from the first pixel's corner, and lenses from its centre
        return np.column_stack([lens.unproject(pixels), np.ones(len(rows))])

    tops, bottoms = (np.cross(rays(0.4, down), rays(0.6, down)) for down in (0, 1))
    return Tracklets(
        np.unique(ids[rows], return_inverse=True)[1],
        times[rows],
        rays(0.5, 0.5),
        tops,
        bottoms,
        np.linalg.norm(rays(0.5, 1) - rays(0.5, 0), axis=1),
        np.hypot(noise, 0.5 / tall[:, None])[rows],
        ~(no_head | no_feet)[rows],
        colours[rows] - (np.median(colours[rows], axis=0) if len(rows) else 0),
    )


def _link(times: Array, boxes: Array, colours: Array, counts: list[int]) -> Array:
    """An id for each box."""
    states = np.column_stack([boxes[:, :2] + boxes[:, 2:] / 2, np.log(boxes[:, 3])])
    ids, velocities = np.arange(len(boxes)), np.zeros((len(boxes), 2))
    known = np.zeros(len(boxes), bool)  # whether a velocity is
    ends = np.zeros(0, int)  # the last box of each tracklet that may go on
    for new in filter(len, np.split(np.arange(len(boxes)), np.cumsum(counts))):
        ends = ends[times[new[0]] - times[ends] < _LONGEST_GAP]
        gaps = (times[new[0]] - times[ends])[:, None]
        moves = states[new] - states[ends, None]
        errors = (moves[..., :2] - (velocities[ends] * gaps)[:, None]) / boxes[ends, 3, None, None]
        deviation = 0.04 + gaps * np.where(known[ends, None], 0.2, 0.5)
        costs = (
            (errors[..., 0] ** 2 + 2 * errors[..., 1] ** 2) / deviation**2
            + (moves[..., 2] / (0.06 + 0.12 * gaps)) ** 2
            + np.minimum(((colours[new] - colours[ends, None]) ** 2).mean(axis=-1) / 0.12**2, 6)
            + 2 * np.log(np.maximum(gaps / PERIOD, 1))
        ).clip(max=_GATE + _MARGIN)
        rows, columns = cheapest_pairs(costs)
        free = np.ones(len(ends), bool)
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
            cost, end, box = costs[row, column], ends[row], new[column]
            if cost < _GATE:
                free[row] = False
                swaps = costs[row, columns] + costs[rows, column] - costs[rows, columns] - cost
                if (swaps[rows != row] > _MARGIN).all():
                    step = moves[row, column, :2] / gaps[row]
                    velocities[box] = 0.6 * step + 0.4 * velocities[end] if known[end] else step
                    ids[box], known[box] = ids[end], True
        ends = np.concatenate([ends[free], new])
    return ids


def _crowding(boxes: Array) -> Array:
    """Factors (n, 3) on the noise of one frame's boxes, for what they share with others."""
    low, high = boxes[:, :2], boxes[:, :2] + boxes[:, 2:]
    common = np.minimum(high[:, None], high) - np.maximum(low[:, None], low)
    across = common[..., 0].clip(0) / boxes[:, 2, None] * (common[..., 1] > 0)
    np.fill_diagonal(across, 0)
    nearer = high[:, 1] > high[:, 1, None]
    behind, beside = ((across * one).max(axis=1, initial=0) for one in (nearer, 1))
    return 1 + (_HIDDEN - 1) * np.column_stack([0.5 * beside, 0.5 * beside, behind])


def _moving(ids: Array, times: Array, boxes: Array, good: Array) -> Array:
    """The rows of the `good` boxes that are worth keeping, by tracklet."""
    order = np.flatnonzero(good)[np.argsort(ids[good], kind="stable")]
    feet = (boxes[:, 0] + boxes[:, 2] / 2) + 1j * (boxes[:, 1] + boxes[:, 3])
    kept: list[int] = []
    for rows in np.split(order, np.flatnonzero(np.diff(ids[order])) + 1):
        if len(rows) < _LEAST_BOXES:
            continue
        if np.abs(feet[rows] - feet[rows[0]]).max() > _LEAST_TRAVEL * boxes[rows, 3].min():
            kept.append(rows[0])
            for row in rows[1:]:
                moved = abs(feet[row] - feet[kept[-1]]) / boxes[row, 3]
                grown = abs(boxes[row, 3] / boxes[kept[-1], 3] - 1)
                if moved + grown > _STEP or times[row] - times[kept[-1]] > _STANDING:
                    kept.append(row)
    return np.array(kept, int)
