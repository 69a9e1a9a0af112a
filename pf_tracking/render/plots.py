"""The report's figures, as PNG. Nothing that a user named is drawn in them."""

import io

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from pf_tracking.arrays import Array
from pf_tracking.metrics.evaluation import Evaluation
from pf_tracking.metrics.matching import CONFIDENCE, FRAME, ID
from pf_tracking.render.overlay import colour_of

MOST_TARGETS = 60  # on a timeline
_MOST_POINTS = 100_000


def trajectories(run: Evaluation, scene: Array | None) -> bytes:
    """The truth in grey and each track in its colour: over the scene, or on the ground."""
    figure = Figure((6.4, 4.8), layout="tight")
    axes = figure.add_subplot(
        aspect="equal", xlabel="x, m" if run.gate else "pixels", ylabel="y, m" * bool(run.gate)
    )
    for rows, width in ((run.truth, 2.5), (run.tracks, 1.0)):
        rows = rows[:_MOST_POINTS][np.argsort(rows[:_MOST_POINTS, ID], kind="stable")]
        ids, starts = np.unique(rows[:, ID].astype(int), return_index=True)
        places = rows[:, 7:9] if run.gate else rows[:, 2:4] + rows[:, 4:6] * (0.5, 1)
        colours = [(0.7, 0.7, 0.7) if width > 1 else colour_of(number) for number in ids.tolist()]
        axes.add_collection(
            LineCollection(np.split(places, starts[1:]), colors=colours or None, linewidths=width)
        )
    axes.autoscale()
    if run.gate is None and scene is not None:
        axes.imshow(scene[..., ::-1] // 2)
        axes.set(xlim=(0, scene.shape[1]), ylim=(len(scene), 0))
    elif run.gate is None:
        axes.invert_yaxis()
    return png_of(figure)


def timeline(run: Evaluation) -> bytes:
    """A line for each target, in the colour of the track that follows it."""
    ids = np.unique(run.truth[:, ID])[:MOST_TARGETS]
    figure = Figure((6.4, 1.3 + 0.17 * len(ids)), layout="tight")
    axes = figure.add_subplot(
        xlabel="frame",
        ylabel="true id",
        yticks=range(len(ids)),
        yticklabels=[f"{i:.0f}" for i in ids],
    )
    followers = np.append(run.tracks[:, ID], np.nan)[run.matches]
    for line, number in enumerate(ids):
        own = np.flatnonzero(run.truth[:, ID] == number)
        frames, tracks = run.truth[own, FRAME], followers[own]
        spans = _spans(frames, np.nan_to_num(tracks, nan=-1))
        colours = [
            colour_of(int(value)) if value >= 0 else (0.85, 0.85, 0.85) for _, value in spans
        ]
        axes.broken_barh([span for span, _ in spans], (line - 0.3, 0.6), facecolors=colours)
        axes.broken_barh(
            [span for span, hidden in _spans(frames, run.visibility[own] < 0.5) if hidden],
            (line + 0.3, 0.2),
            facecolors="black",
        )
        followed = ~np.isnan(tracks)
        switches = frames[followed][1:][np.diff(tracks[followed]) != 0]
        axes.plot(switches, np.full(len(switches), line), "kx", markersize=6)
    axes.set_ylim(max(len(ids), 1) - 0.3, -0.7)
    axes.tick_params(axis="y", labelsize=7)
    return png_of(figure)


def confidence(run: Evaluation) -> bytes:
    figure, every = Figure((6.4, 3.2), layout="tight"), len(run.tracks) // 5000 + 1
    label = "metres from the nearest target" if run.gate else "1 - overlap with the nearest target"
    axes = figure.add_subplot(xlabel="confidence", ylabel=label, xlim=(-0.02, 1.02))
    sure, errors = (
        np.clip(run.tracks[:, CONFIDENCE], 0, 1),
        (1 - run.closeness) * (2 * run.gate if run.gate else 1),
    )
    axes.plot(sure[::every], errors[::every], ".", alpha=0.2, markersize=3)
    bins = np.minimum(10 * sure, 9).astype(int)
    counts = np.bincount(bins)
    axes.plot(
        *(np.bincount(bins, values)[counts > 0] / counts[counts > 0] for values in (sure, errors)),
        "ko-",
        label="mean",
    )
    axes.legend(loc="upper left")
    return png_of(figure)


def _spans(frames: Array, values: Array) -> list[tuple[tuple[float, float], float]]:
    """Each unbroken run of one value: its start and length, and the value."""
    starts = np.flatnonzero(np.append(True, (values[1:] != values[:-1]) | (np.diff(frames) > 1)))
    ends = np.append(starts[1:], len(frames)) - 1
    return [
        ((frames[a] - 0.5, frames[b] - frames[a] + 1), values[a])
        for a, b in zip(starts, ends, strict=True)
    ]


def png_of(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=110, metadata={"Software": None})
    return buffer.getvalue()
