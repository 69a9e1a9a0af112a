"""Placed cameras, for checking by eye: a metre grid on each view, beside a plan."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from pf_tracking.arrays import Array
from pf_tracking.calibration.placement import Layout, Placement
from pf_tracking.render.plots import png_of

_MARGIN, _FURTHEST = 2, 40  # metres of grid: around the paths, and from their middle
_POLES = 4  # metres between two poles, and between two bold lines
_PANEL = 5.0  # inches


def draw_layout(layout: Layout, images: Sequence[Array]) -> bytes:
    """Draw the cameras' layout as PNG.

    A pole is as tall as a person, and has the same colour in all panels.
    """
    count = len(images)
    columns = math.ceil(math.sqrt(count / 2))
    rows = math.ceil(count / columns)
    tall = max(rows * _PANEL * min(max(len(one) / one.shape[1] for one in images), 1.5), _PANEL)
    figure = Figure((columns * _PANEL + tall, tall + 0.3 * rows), layout="constrained")
    cells = figure.add_gridspec(rows, columns + 1, width_ratios=[_PANEL] * columns + [tall])
    points = np.concatenate([path for one in layout.placements for path in one.paths])
    middle = np.median(points, axis=0)
    low, high = np.percentile(points, [2, 98], axis=0).clip(middle - _FURTHEST, middle + _FURTHEST)
    xs, ys = map(np.arange, np.floor(low) - _MARGIN, np.ceil(high) + _MARGIN + 1)
    poles = np.array([(x, y, 0) for x in xs[xs % _POLES == 0] for y in ys[ys % _POLES == 0]])
    colours = [f"C{number}" for number in range(len(poles))]
    for index, (one, image) in enumerate(zip(layout.placements, images, strict=True)):
        axes = figure.add_subplot(cells[divmod(index, columns)], xticks=[], yticks=[])
        axes.imshow(image[..., ::-1] if image.shape[2:] == (3,) else image.squeeze(), cmap="gray")
        axes.set(title=f"camera {index + 1}", autoscale_on=False)
        _draw_grid(axes, one, xs, ys)
        ends = [one.camera.project(poles + np.array([0, 0, z])) for z in (0, layout.stature)]
        within = np.abs(ends[0] / one.camera.lens.size - 0.5).max(axis=1) < 0.5
        lines = np.where(within[:, None, None], np.stack(ends, axis=1), np.nan)
        axes.add_collection(LineCollection(list(lines), colors=colours, linewidths=2.5))
    plan = figure.add_subplot(cells[:, -1], xlabel="x, m", ylabel="y, m")
    plan.set_title(f"Paths as each camera saw them. Poles are {layout.stature:.2f} m tall.")
    plan.scatter(poles[:, 0], poles[:, 1], c=colours, marker="s", edgecolors="black", zorder=3)
    for index, one in enumerate(layout.placements):
        _draw_on_plan(plan, one, index)
    plan.set_aspect("equal", "datalim")
    plan.grid(alpha=0.3)
    return png_of(figure)


def _draw_grid(axes: Axes, placement: Placement, xs: Array, ys: Array) -> None:
    """Draw the ground's grid in short pieces, since a lens bends the lines."""
    for axis, (values, others) in enumerate(((xs, ys), (ys, xs))):
        points = np.zeros((8 * len(others), 3))
        points[:, 1 - axis] = np.linspace(others[0], others[-1], len(points))
        for points[:, axis] in values:
            pixels = placement.camera.project(points)
            pixels[np.abs(pixels).max(axis=1) > 3 * max(placement.camera.lens.size)] = np.nan
            bold = points[0, axis] % _POLES == 0
            axes.plot(*pixels.T, color="yellow", linewidth=1.2 if bold else 0.5, alpha=0.8)


def _draw_on_plan(plan: Axes, placement: Placement, index: int) -> None:
    """The paths, the camera within its uncertainty, and the edges of its view."""
    colour, lens = f"C{index}", placement.camera.lens
    x, y, _ = placement.camera.pose.position
    plan.add_collection(LineCollection(placement.paths, colors=colour, linewidths=0.8, alpha=0.6))
    plan.add_patch(Circle((x, y), placement.uncertainty.place, color=colour, alpha=0.2))
    sides = placement.camera.directions(np.array([[0, 0.5], [1, 0.5]]) * lens.size)[:, :2]
    left, right = (x, y) + 2 * sides / np.linalg.norm(sides, axis=1, keepdims=True)
    plan.plot(*np.transpose([left, (x, y), right]), color=colour, linewidth=2)
    style = {"boxstyle": "circle", "color": colour}
    plan.text(x, y, str(index + 1), ha="center", va="center", color="white", bbox=style)
