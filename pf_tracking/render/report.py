"""One self-contained HTML page on one run, or on several side by side."""

from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from html import escape

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.metrics.evaluation import Evaluation
from pf_tracking.metrics.matching import BOX, FRAME, ID

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; margin: 2em; color: #222; background: #fff }
table { border-collapse: collapse }
td, th { padding: 0.15em 0.9em; border-bottom: 1px solid #ddd; text-align: right }
th:first-child { text-align: left }
h1, th, figcaption { overflow-wrap: anywhere }
.runs { display: flex; flex-wrap: wrap; gap: 1em; align-items: start }
figure { margin: 0; flex: 1 1 20em; max-width: 44em }
figcaption { font-weight: 600 }
img { max-width: 100% }
"""
_MOMENTS = 4


def shown(value: float | None) -> str:
    return (
        "-"
        if value is None
        else str(value)
        if isinstance(value, int)
        else f"{value:.{1 if abs(value) >= 10 else 3}f}"
    )


def worst_frames(run: Evaluation) -> list[int]:
    """Those with the most errors, and not close together."""
    spare = np.ones(len(run.tracks), bool)
    spare[run.matches[run.matches >= 0]] = False
    frames, errors = np.unique(
        np.append(run.truth[run.matches < 0, FRAME], run.tracks[spare, FRAME]), return_counts=True
    )
    chosen: list[int] = []
    while len(chosen) < _MOMENTS and errors.any():
        chosen.append(int(frames[errors.argmax()]))
        errors[np.abs(frames - chosen[-1]) < 25] = 0
    return chosen


def report(truth: str, runs: Sequence[tuple[str, Evaluation]], images: Mapping[int, Array]) -> str:
    """`images` are the source's by frame number: any first one, and those of `worst_frames`."""
    from pf_tracking.render import plots

    def section(title: str, text: str, pictures: Iterable[str]) -> str:
        figures = (
            f"<figure><figcaption>{escape(name)}</figcaption>{one}</figure>"
            for (name, _), one in zip(runs, pictures, strict=True)
        )
        return f'<h2>{title}</h2><p>{text}</p><div class="runs">{"".join(figures)}</div>'

    gate, scene = runs[0][1].gate, images[min(images)] if images else None
    rule = (
        f"within {gate:g} m; errors are in metres"
        if gate
        else "at an overlap of 0.5; errors are in pixels"
    )
    table = "".join(
        f"<tr><th>{key}</th>"
        f"{''.join(f'<td>{shown(run.scores.get(key))}</td>' for _, run in runs)}</tr>"
        for key in dict.fromkeys(key for _, run in runs for key in run.scores)
    )
    parts = [
        f"<h1>Tracks against {escape(truth)}</h1><p>A track matches a target {rule}.</p>",
        f"<table><tr><th></th>{''.join(f'<th>{escape(name)}</th>' for name, _ in runs)}</tr>"
        f"{table}</table>",
        section(
            "Trajectories",
            "The truth is grey, and each track has its colour.",
            (_image(plots.trajectories(run, scene), "trajectories") for _, run in runs),
        ),
        section(
            "Identities",
            f"A line for each of the first {plots.MOST_TARGETS} targets, "
            "in the colour of its track and grey while "
            "it is missed. A cross is a switch, and a black bar below is an occlusion.",
            (_image(plots.timeline(run), "timeline") for _, run in runs),
        ),
        section(
            "Confidence",
            "The error should fall as confidence rises.",
            (_image(plots.confidence(run), "confidence") for _, run in runs),
        ),
    ]
    if images:
        legend = "Green is a matched track, red a false one, and yellow a missed target."
        parts.append(
            section("The worst moments", legend, (_moments(run, images) for _, run in runs))
        )
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width">'
        f"<title>{escape(truth)}: tracking report</title><style>{_STYLE}</style></head>"
        f"<body>{''.join(parts)}</body></html>\n"
    )


def _moments(run: Evaluation, images: Mapping[int, Array]) -> str:
    pictures = []
    for number in (one for one in worst_frames(run) if one in images):
        image, true = images[number].copy(), np.flatnonzero(run.truth[:, FRAME] == number)
        marks = [(run.truth[row], (0, 230, 255)) for row in true if run.matches[row] < 0]
        marks += [
            (run.tracks[row], (0, 220, 0) if row in run.matches[true] else (0, 0, 255))
            for row in np.flatnonzero(run.tracks[:, FRAME] == number)
        ]
        for row, colour in marks:
            x, y, width, height = np.clip(row[BOX], -1e5, 1e5).round().astype(int).tolist()
            cv2.rectangle(image, (x, y), (x + width, y + height), colour, 2)
            cv2.putText(
                image,
                f"{row[ID]:.0f}",
                (x, y - 4),
                cv2.FONT_HERSHEY_SIMPLEX,
                0.5,
                colour,
                1,
                cv2.LINE_AA,
            )
        pictures.append(
            f"<p>Frame {number}<br>"
            f"{_image(cv2.imencode('.jpg', image)[1].tobytes(), f'frame {number}', 'jpeg')}</p>"
        )
    return "".join(pictures) or "<p>No frame has an error.</p>"


def _image(data: bytes, alt: str, kind: str = "png") -> str:
    return f'<img alt="{alt}" src="data:image/{kind};base64,{b64encode(data).decode()}">'
