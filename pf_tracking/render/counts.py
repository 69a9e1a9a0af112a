"""The report's counts of lines and areas, and its maps of where people spend their time."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import gaussian_filter

from pf_tracking.arrays import Array
from pf_tracking.metrics.frame_times import FrameTimes
from pf_tracking.render import paths, plots
from pf_tracking.render.backdrop import Backdrop
from pf_tracking.render.page import figure, section, table
from pf_tracking.zones.census import Census
from pf_tracking.zones.counter import BACKWARD, FORWARD
from pf_tracking.zones.shapes import IGNORE, LINE, Zone

_MOST_CHARTS = 12
_CELLS, _SPREAD = 96, 1.5  # across a map, and the cells over which each moment is spread
_COLUMNS = {
    "forward": "Forward",
    "backward": "Backward",
    "visitors": "Visitors",
    "mean_dwell": "Mean dwell, s",
    "entries": "Entries",
    "mean_occupancy": "Inside on average",
    "max_occupancy": "Inside at most",
}


def counts_section(censuses: Sequence[tuple[str, Census]]) -> str:
    """As HTML: the counts of each named run, which all have the same zones."""
    if not censuses:
        return ""
    zones, figures = censuses[0][1].zones, [(name, one.figures()) for name, one in censuses]
    counted = [(number, one) for number, one in enumerate(zones, 1) if one.kind != IGNORE]
    tables = ""
    for kind in dict.fromkeys(one.kind for _, one in counted):
        own = [(number, one.name) for number, one in counted if one.kind == kind]
        keys = list(figures[0][1][own[0][1]])
        rows = (
            [f"{number}. {zone}{f': {name}' * bool(name)}", *(_cell(of[zone][key]) for key in keys)]
            for number, zone in own
            for name, of in figures
        )
        tables += table([kind.capitalize(), *(_COLUMNS[key] for key in keys)], rows)
    charts = (
        _chart(name, census, number, zone)
        for number, zone in counted[:_MOST_CHARTS]
        for name, census in censuses
    )
    text = (
        "Forward is the way of a line's arrow on the map below. A visitor's dwell is their time "
        "inside an area, over all their entries. Someone who only passes through is no visitor."
    )
    return section("Counts", text, charts, tables)


def _cell(value: float | None) -> str:
    return "-" if value is None else f"{value:,}" if isinstance(value, int) else f"{value:,.1f}"


def _chart(name: str, census: Census, number: int, zone: Zone) -> str:
    (start, end), is_line = census.span, zone.kind == LINE
    chart, axes = plots.chart("time, s", "crossings so far" if is_line else "people inside", 2.2)
    if is_line:
        for way in (FORWARD, BACKWARD):
            own = (one for one in census.events if (one.zone, one.direction) == (zone.name, way))
            stamps = sorted(one.stamp for one in own)
            totals = [*range(len(stamps) + 1), len(stamps)]
            axes.step([start, *stamps, end], totals, where="post", label=way)
        plots.legend(axes)
    else:
        changes, inside = census.occupancy(zone.name)
        axes.fill_between([start, *changes, end], [0, *inside, 0], step="post", alpha=0.6)
    axes.set(xlim=(start, max(end, start + 1)), ylim=(0, max(axes.get_ylim()[1], 1)))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    return figure(name, f"{number}. {zone.name}", plots.png_of(chart))


def dwell_maps(
    name: str, tracks: Array, backdrop: Backdrop, times: FrameTimes, zones: Sequence[Zone]
) -> Iterator[str]:
    """As HTML: where the tracks' feet were for how long, in the image and on the ground."""
    for in_metres, feet in ((False, paths.in_image(tracks, True)), (True, paths.on_ground(tracks))):
        if len(feet):
            own = {n: one for n, one in enumerate(zones, 1) if one.on_ground == in_metres}
            caption = "On the ground, from above." if in_metres else "In the image."
            caption += "".join(f" {number}: {zone.name}." for number, zone in own.items())
            yield figure(name, caption, _map(feet, in_metres, backdrop, times, own))


def _map(
    feet: Array, in_metres: bool, backdrop: Backdrop, times: FrameTimes, zones: dict[int, Zone]
) -> bytes:
    chart = Figure((plots.WIDTH, plots.WIDTH * 0.85), layout="constrained")
    axes = chart.add_subplot()
    corners = [one.points for one in zones.values()]
    paths.set_scene(axes, [feet], in_metres, backdrop, corners)
    (left, right), (low, high) = axes.get_xlim(), sorted(axes.get_ylim())
    cells = _CELLS, max(round(_CELLS * (high - low) / (right - left)), 1)
    places = feet[:, 2:] if in_metres else feet[:, 2:].clip((left, low), (right, high))
    frames = np.histogram2d(places[:, 0], places[:, 1], cells, [[left, right], [low, high]])[0].T
    heat = gaussian_filter(frames, _SPREAD) / (times.fps or 1)
    opacity = 0.85 * np.sqrt(heat / (heat.max() or 1)).clip(0, 0.5) * 2
    shown = axes.imshow(
        heat, "inferno_r", alpha=opacity, extent=(left, right, low, high), origin="lower", vmin=0
    )
    side = f"{(right - left) / _CELLS:.2g} {'m' if in_metres else 'pixels'}"
    label = f"{'seconds' if times else 'frames'} in each square of {side}"
    chart.colorbar(shown, location="bottom", shrink=0.7, aspect=35, label=label)
    for number, zone in zones.items():
        _draw_zone(axes, number, zone, (right - left) / 25)
    return plots.png_of(chart)


def _draw_zone(axes: Axes, number: int, zone: Zone, reach: float) -> None:
    """Draw a zone's outline and its number. A line gets an arrow, which is 2 `reach` long."""
    colour, middle = "dimgrey" if zone.kind == IGNORE else "#0050c8", zone.points.mean(axis=0)
    axes.plot(*zone.corners.T, color=colour, linestyle=":" if zone.kind == IGNORE else "-")
    if zone.kind == LINE:
        (dx, dy), side = np.diff(zone.points, axis=0)[0], 1 if zone.on_ground else -1
        across = side * reach * np.array([dy, -dx]) / np.hypot(dx, dy)
        arrow = {"arrowstyle": "-|>", "color": colour}
        axes.annotate("", tuple(middle + across), tuple(middle - across), arrowprops=arrow)
    x, y = zone.points[0] + 0.15 * (middle - zone.points[0])
    style = {"boxstyle": "circle,pad=0.2", "color": colour}
    axes.text(x, y, str(number), color="white", ha="center", va="center", bbox=style, clip_on=True)
