"""One frame of a run with its mistakes: in words, and drawn on the source's image."""

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.metrics.evaluation import Evaluation
from pf_tracking.metrics.frame_times import FrameTimes
from pf_tracking.metrics.matching import BOX, FRAME, ID
from pf_tracking.metrics.mistakes import Mistakes
from pf_tracking.render.labels import draw_label
from pf_tracking.render.overlay import bgr_copy
from pf_tracking.render.summary import counted

_SIDE = 800  # pixels: the longer one of a picture
_RIGHT, _FALSE, _MISSED, _SWITCHED = [0, 220, 0], [80, 80, 255], [0, 230, 255], [255, 190, 60]
_NAMED = 6  # ids in a caption, of each kind


def describe(run: Evaluation, wrong: Mistakes, number: int, times: FrameTimes) -> str:
    true, found = run.truth[:, FRAME] == number, run.tracks[:, FRAME] == number
    parts = []
    for ids, prefix, noun, plural in (
        (run.truth[true & wrong.missed, ID], "T", "miss", "misses"),
        (run.tracks[found & wrong.false, ID], "track ", "false positive", ""),
        (run.truth[true & wrong.switched, ID], "T", "switch", "switches"),
    ):
        if len(ids):
            names = [f"{prefix}{one:.0f}" for one in ids[:_NAMED]] + ["…"] * (len(ids) > _NAMED)
            parts.append(f"{counted(len(ids), noun, plural)} ({', '.join(names)})")
    return f"{times.moment(number).capitalize()}: {', '.join(parts)}"


def picture(run: Evaluation, wrong: Mistakes, number: int, image: Array) -> bytes:
    """One frame with its mistakes drawn on it, as JPEG."""
    scale = _SIDE / max(image.shape[:2])
    image = resized(image, _SIDE)
    true, found = run.truth[:, FRAME] == number, run.tracks[:, FRAME] == number
    for rows, colour, prefix in (
        (run.tracks[found & ~wrong.false], _RIGHT, ""),
        (run.tracks[run.matches[true & wrong.switched]], _SWITCHED, ""),
        (run.tracks[found & wrong.false], _FALSE, ""),
        (run.truth[true & wrong.missed], _MISSED, "T"),
    ):
        for row in rows[rows[:, 4:6].all(axis=1)]:
            x, y, width, height = np.clip(scale * row[BOX], -1e5, 1e5).round().astype(int).tolist()
            cv2.rectangle(image, (x, y), (x + width, y + height), colour, 2)
            below = height + 16 if prefix else 0  # clear of the label of a track that just misses
            draw_label(image, f"{prefix}{row[ID]:.0f}", x, min(y + below, len(image)), colour)
    return bytes(cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, 85])[1])


def resized(image: Array, side: int) -> Array:
    """A BGR copy, whose longer side is `side`."""
    size = [max(round(one * side / max(image.shape[:2])), 1) for one in image.shape[1::-1]]
    return bgr_copy(cv2.resize(image, size, interpolation=cv2.INTER_AREA))
