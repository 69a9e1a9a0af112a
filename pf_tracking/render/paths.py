"""Paths with their ids, in the image or on a plan of the ground, as PNG.

A path is rows of frame, id, x and y. Nothing that a user named is drawn.
"""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pf_tracking.arrays import Array
from pf_tracking.metrics.matching import FRAME, ID
from pf_tracking.render.backdrop import Backdrop
from pf_tracking.render.moments import resized
from pf_tracking.render.overlay import colour_of
from pf_tracking.render.plots import WIDTH, legible_on, png_of

MOST_PATHS = 40  # of the truth, and of the tracks
_MOST_POINTS = 2000  # of one path
_GAP = 5  # usual steps between two rows, from which a path is broken
_DASHES = (0, (3, 2))
_XY = slice(2, 4)


def in_image(rows: Array, at_feet: bool) -> Array:
    """The paths of the rows that have a box: of its lower edge's middle, or of its centre."""
    rows = rows[rows[:, 4:6].all(axis=1)]
    return np.hstack([rows[:, :2], rows[:, 2:4] + rows[:, 4:6] * (0.5, 1 if at_feet else 0.5)])


def on_ground(rows: Array) -> Array:
    """The paths of the rows that have a place."""
    return rows[np.isfinite(rows[:, 7:9]).all(axis=1)][:, [FRAME, ID, 7, 8]]


def overview(truth: Array, tracks: Array, in_metres: bool, backdrop: Backdrop) -> bytes:
    """The longest paths together. Where there are few, the truth has its ids too."""
    figure = Figure((WIDTH, WIDTH * 0.85), layout="constrained")
    axes = figure.add_subplot()
    true, found = _longest(truth), _longest(tracks)
    set_scene(axes, [*true, *found], in_metres, backdrop)
    _draw(axes, true, found, name_truth=len(true) <= 8 or not found)
    keys = [
        Line2D([], [], color="black", linestyle=_DASHES, linewidth=1, label="truth"),
        Line2D([], [], color=_ink(2), linewidth=2, label="track, a colour for each id"),
    ]
    if keys := [key for key, paths in zip(keys, (true, found), strict=True) if paths]:
        axes.legend(handles=keys, ncol=2, loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
    return png_of(figure)


def close_ups(pairs: Sequence[tuple[Array, Array]], in_metres: bool, backdrop: Backdrop) -> bytes:
    """A panel for each pair of one target's path and those of the tracks that followed it."""
    lines = math.ceil(len(pairs) / 2)
    figure = Figure((WIDTH, WIDTH * 0.42 * lines), layout="constrained")
    for number, (truth, tracks) in enumerate(pairs, 1):
        axes = figure.add_subplot(lines, 2, number, title=f"T{truth[0, ID]:.0f}")
        true, found = _longest(truth), _longest(tracks)[:8]
        set_scene(axes, [*true, *found], in_metres, backdrop)
        _draw(axes, true, found, name_truth=False)
        axes.set(xlabel="", ylabel="")
        axes.tick_params(labelsize=8)
    return png_of(figure)


def _longest(rows: Array) -> list[Array]:
    rows = rows[np.lexsort((rows[:, FRAME], rows[:, ID]))]
    _, starts, lengths = np.unique(rows[:, ID], return_index=True, return_counts=True)
    return [
        rows[starts[at] : starts[at] + lengths[at] : math.ceil(lengths[at] / _MOST_POINTS)]
        for at in np.argsort(-lengths, kind="stable")[:MOST_PATHS]
    ]


def set_scene(
    axes: Axes,
    paths: Sequence[Array],
    in_metres: bool,
    backdrop: Backdrop,
    shapes: Sequence[Array] = (),
) -> None:
    """Set the background, the unit and the limits, which are the video's where that is known.

    Otherwise they hold any `shapes` (n, 2), and the paths but for a few wild points.
    """
    unit = "metres" if in_metres else "pixels"
    axes.set(xlabel=f"x, {unit}", ylabel=f"y, {unit}")
    if backdrop.size and not in_metres:
        width, height = backdrop.size
        axes.set(xlim=(0, width), ylim=(height, 0), aspect="equal")
        if backdrop.picture is None:
            axes.grid(alpha=0.3)
        else:
            pale = resized(backdrop.picture, 800)[..., ::-1] // 5 * 2 + 153
            axes.imshow(pale, extent=(0, width, height, 0))
    else:
        points = np.concatenate(paths)[:, _XY]
        low, high = np.percentile(points, [2, 98], axis=0)
        reach = (high - low).max() or np.inf
        low, high = np.maximum(points.min(0), low - reach), np.minimum(points.max(0), high + reach)
        held = np.vstack([low, high, *shapes])
        low, high = held.min(0), held.max(0)
        box = np.multiply(axes.get_position().size, axes.figure.bbox.size)
        half = 0.56 * (((high - low) / box).max() or 1 / box.min()) * box
        xs, ys = np.transpose([(low + high) / 2 - half, (low + high) / 2 + half])
        axes.set(xlim=xs, ylim=ys if in_metres else ys[::-1], aspect="equal")
        axes.grid(alpha=0.3)
    axes.set_autoscale_on(False)


def _draw(axes: Axes, truth: Sequence[Array], tracks: Sequence[Array], name_truth: bool) -> None:
    taken = np.full((1, 2), -1.0)
    for paths, is_true in ((tracks, False), (truth, True)):
        for path in paths:
            number, steps = int(path[0, ID]), np.diff(path[:, FRAME])
            gaps = np.flatnonzero(steps > _GAP * (np.median(steps) if len(steps) else 1)) + 1
            x, y = np.insert(path[:, _XY], gaps, np.nan, axis=0).T
            if is_true:
                axes.plot(x, y, color="black", linestyle=_DASHES, linewidth=0.8)
            else:
                axes.plot(x, y, "o-", color=_ink(number), linewidth=2, markersize=5, markevery=[0])
            if name_truth or not is_true:
                taken = _name(axes, path, is_true, taken)


def _name(axes: Axes, path: Array, is_true: bool, taken: Array) -> Array:
    """Write the id on the path, as late on it as is clear of those `taken`; and add to them."""
    spots = axes.transLimits.transform(path[::-1, _XY])
    spots = spots[((spots >= 0) & (spots <= 1)).all(axis=1)].clip(0.03, 0.97)
    if not len(spots):
        return taken
    room = np.linalg.norm(spots[:, None] - taken, axis=2).min(axis=1)
    spot, number = spots[np.minimum(room, 0.1).argmax()], int(path[0, ID])
    fill = (1.0, 1.0, 1.0) if is_true else colour_of(number)
    axes.text(
        spot[0],
        spot[1],
        f"T{number}" if is_true else str(number),
        transform=axes.transAxes,
        ha="center",
        va="center",
        fontsize=9,
        color=legible_on(fill),
        bbox={"boxstyle": "square,pad=0.15" if is_true else "round,pad=0.2", "fc": fill, "lw": 0.5},
    )
    return np.vstack([taken, spot])


def _ink(number: int) -> tuple[float, float, float]:
    """The id's colour in the video, dark enough for white paper."""
    red, green, blue = (0.85 * one for one in colour_of(number))
    return red, green, blue
