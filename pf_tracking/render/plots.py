"""The report's charts, as PNG. Nothing that a user named is drawn in them."""

import io
import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pf_tracking.arrays import Array
from pf_tracking.metrics.evaluation import Evaluation
from pf_tracking.metrics.frame_times import FrameTimes
from pf_tracking.metrics.matching import CONFIDENCE, FRAME, ID
from pf_tracking.metrics.mistakes import mistakes_of
from pf_tracking.metrics.occlusions import Occlusions
from pf_tracking.render.overlay import colour_of

WIDTH = 5.6  # inches: the text is still legible on a telephone
_COLUMNS = 800  # the most steps of time in a chart
_BLUE, _GREY = "#1f6fb4", (0.82, 0.82, 0.82)


class Steps:
    """A run's frames in at most 800 equal steps, so that a long run draws as fast as a short.

    `edges` are the steps' limits on a chart's axis, and `lengths` their numbers of frames.
    """

    def __init__(self, times: FrameTimes, *tables: Array) -> None:
        frames = np.concatenate([rows[:, FRAME] for rows in tables])
        self.first, length = frames.min(), np.ptp(frames) + 1
        self.size = math.ceil(length / _COLUMNS)
        limits = np.append(np.arange(0, length, self.size), length)
        self.edges, self.lengths = times.on_axis(self.first - 0.5 + limits), np.diff(limits)
        self._unit = "time, s" if times else "frame"

    def of(self, rows: Array) -> Array:
        return ((rows[:, FRAME] - self.first) // self.size).astype(int)

    def sums(self, rows: Array, values: Array | None = None) -> Array:
        return np.bincount(self.of(rows), values, len(self.edges) - 1)

    def means(self, rows: Array, values: Array) -> Array:
        """The mean of some rows' values in each step, or NaN where there is no row."""
        counts = self.sums(rows)
        return self.sums(rows, values) / np.where(counts, counts, np.nan)

    def chart(self, label: str, height: float = 2.6) -> tuple[Figure, Axes]:
        figure, axes = chart(self._unit, label, height)
        axes.set_xlim(self.edges[0], self.edges[-1])
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=self._unit == "frame", min_n_ticks=1))
        axes.ticklabel_format(axis="x", style="plain", useOffset=False)
        return figure, axes


def head_count(truth: Array, tracks: Array, times: FrameTimes) -> bytes:
    steps = Steps(times, truth, tracks)
    figure, axes = steps.chart("how many" if steps.size == 1 else f"mean of {steps.size} frames")
    true, found = (steps.sums(rows) / steps.lengths for rows in (truth, tracks))
    axes.stairs(found, steps.edges, fill=True, color=_BLUE, alpha=0.5, label="tracks")
    if len(truth):
        axes.stairs(true, steps.edges, baseline=None, color="black", label="truth")
    axes.set_ylim(0, max(1.1 * max(true.max(), found.max()), 1))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    legend(axes)
    return png_of(figure)


def confidence_over_time(tracks: Array, times: FrameTimes, overlaps: Array | None = None) -> bytes:
    """A plot of confidence over time, and of the overlap with the truth where that is known."""
    steps = Steps(times, tracks)
    figure, axes = steps.chart("confidence" if overlaps is None else "")
    lines = [(tracks[:, CONFIDENCE], "mean confidence", _BLUE)]
    lines += [] if overlaps is None else [(overlaps, "overlap with the truth", "black")]
    middles = (steps.edges[1:] + steps.edges[:-1]) / 2
    for values, label, colour in lines:
        means = steps.means(tracks, values)
        axes.plot(middles, means, ".-", markersize=1.5, linewidth=1, color=colour, label=label)
    low, high = _range(tracks)
    axes.set_ylim(low - 0.03, high + 0.03)
    legend(axes)
    return png_of(figure)


def confidence_bars(tracks: Array, false: Array | None = None) -> bytes:
    """How often each confidence was reported; and how often rightly, where that is known."""
    figure, axes = chart("confidence", "tracks, over all frames", 2.6)
    edges, sure = np.linspace(*_range(tracks), 11), tracks[:, CONFIDENCE]
    middles, width = (edges[1:] + edges[:-1]) / 2, 0.9 * (edges[1] - edges[0])
    counts = np.histogram(sure, edges)[0]
    if false is None:
        axes.bar(middles, counts, width, color=_BLUE)
    else:
        right = np.histogram(sure[~false], edges)[0]
        axes.bar(middles, right, width, color=_BLUE, label="on a target")
        bars = axes.bar(middles, counts - right, width, right, color="#f08a3c", label="false")
        shares = [f"{a / b:.0%}" if b else "" for a, b in zip(right, counts, strict=True)]
        axes.bar_label(bars, shares, fontsize=9)
        legend(axes)
    axes.set_ylim(0, 1.15 * counts.max())
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    return png_of(figure)


def timeline(run: Evaluation, ids: Array, occlusions: Occlusions, times: FrameTimes) -> Figure:
    """A line for each of the true `ids`, which rise, in the colour of the track that follows it."""
    steps, wrong = Steps(times, run.truth), mistakes_of(run)
    figure, axes = steps.chart("target", 1.3 + 0.26 * len(ids))
    axes.set(yticks=range(len(ids)), yticklabels=[f"T{one:.0f}" for one in ids])
    axes.set_ylim(len(ids) - 0.3, -0.6)
    for line, number in enumerate(ids):
        own = run.truth[:, ID] == number
        _draw_followers(axes, line, steps, run.truth[own], wrong.followers[own])

    switches = run.truth[wrong.switched & np.isin(run.truth[:, ID], ids)]
    if len(switches):
        lines = ids.searchsorted(switches[:, ID])
        axes.plot(times.on_axis(switches[:, FRAME]), lines, "kx", markersize=6, label="switch")
    for survived, label, marker, colour in (
        (True, "occlusion survived", "o", "black"),
        (False, "not survived", "^", "#d00000"),
    ):
        chosen = (occlusions.survived == survived) & np.isin(occlusions.ids, ids)
        if chosen.any():
            lines = ids.searchsorted(occlusions.ids[chosen]) + 0.42
            starts = times.on_axis(occlusions.first[chosen] - 0.5)
            ends = times.on_axis(occlusions.last[chosen] + 0.5)
            axes.hlines(lines, starts, ends, colour, linewidth=1.5)
            axes.plot((starts + ends) / 2, lines, marker, color=colour, markersize=4, label=label)
    if axes.lines:
        legend(axes)
    return figure


def legible_on(colour: Sequence[float]) -> str:
    return "black" if np.dot(colour, (0.3, 0.6, 0.1)) > 0.45 else "white"


def png_of(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=110, metadata={"Software": None})
    return buffer.getvalue()


def _draw_followers(axes: Axes, line: int, steps: Steps, rows: Array, followers: Array) -> None:
    """A bar for each unbroken spell of one track or of none, with the id if there is room."""
    columns, firsts = np.unique(steps.of(rows), return_index=True)
    tracks = np.nan_to_num(followers[firsts], nan=np.inf)
    starts = np.flatnonzero(np.append(True, (tracks[1:] != tracks[:-1]) | (np.diff(columns) > 1)))
    lefts = steps.edges[columns[starts]]
    widths = steps.edges[columns[np.append(starts[1:], len(columns)) - 1] + 1] - lefts
    colours = [_GREY if np.isinf(one) else colour_of(int(one)) for one in tracks[starts]]
    axes.broken_barh(list(zip(lefts, widths, strict=True)), (line - 0.3, 0.6), facecolors=colours)
    for left, width, track, colour in zip(lefts, widths, tracks[starts], colours, strict=True):
        if np.isfinite(track) and width > 0.02 * (len(f"{track:.0f}") + 1) * np.ptp(steps.edges):
            where, ink = (left + width / 2, line + 0.04), legible_on(colour)
            axes.text(*where, f"{track:.0f}", ha="center", va="center", fontsize=8, color=ink)


def chart(across: str, up: str, height: float) -> tuple[Figure, Axes]:
    figure = Figure((WIDTH, height), layout="constrained")
    return figure, figure.add_subplot(xlabel=across, ylabel=up)


def legend(axes: Axes) -> None:
    axes.legend(ncol=3, loc="lower left", bbox_to_anchor=(0, 1), frameon=False, columnspacing=1)


def _range(tracks: Array) -> tuple[float, float]:
    """The range of confidence to plot: 0 to 1, or wider for a tool that has another scale."""
    return tracks[:, CONFIDENCE].min(initial=0), tracks[:, CONFIDENCE].max(initial=1)
