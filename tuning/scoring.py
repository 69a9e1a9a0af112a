"""A case's scores, by the rules of the clips' own scorer but quickly enough for many trials."""

from collections.abc import Iterable
from functools import cache
from itertools import compress
from pathlib import Path

import cv2
import numpy as np

from pf_tracking import Track
from pf_tracking.arrays import Array
from pf_tracking.metrics.clear import clear
from pf_tracking.metrics.hota import hota
from pf_tracking.metrics.identity import idf1
from pf_tracking.metrics.matching import THRESHOLD, Comparison, assign, similarities
from pf_tracking.metrics.pairs import Pairs
from pf_tracking.trackers.people.tuning import Tuning
from tuning.cases import PETS, Case

_NOWHERE = -1.0, -1.0, -1.0


@cache
def truth_of(folder: Path) -> dict[int, Array]:
    rows = np.loadtxt(folder / "gt.txt", delimiter=",")
    rows[:, 2:4] -= 1
    return {n: rows[rows[:, 0] == n] for n in range(1, int(rows[:, 0].max()) + 1)}


@cache
def _area(folder: Path) -> Array | None:
    path = folder / "area.csv"
    return np.loadtxt(path, np.float32, delimiter=",", skiprows=1) if path.exists() else None


def compare(case: Case, truth: Array, tracks: Array) -> Comparison:
    """One frame, without whoever is not scored."""
    similarity = similarities(truth, tracks, float(case.fused))
    wanted, kept = truth[:, 6] != 0, np.ones(len(tracks), bool)
    if (area := _area(case.folder)) is not None:
        wanted, kept = (
            np.array(
                [cv2.pointPolygonTest(area, row[7:9], False) >= 0 for row in rows.tolist()], bool
            )
            for rows in (truth, tracks)
        )
    if not (wanted.all() and kept.all()):
        rows, columns = assign(np.where(similarity >= THRESHOLD, similarity, 0))
        kept[columns] = wanted[rows]
        truth, tracks, similarity = truth[wanted], tracks[kept], similarity[wanted][:, kept]
    return Comparison(truth[:, 1].astype(int), tracks[:, 1].astype(int), similarity)


def rows_of(number: int, tracks: Iterable[Track]) -> Array:
    rows = [(number, one.id, *one.box, 1, *(one.position or _NOWHERE)) for one in tracks]
    return np.array(rows, float).reshape(-1, 10)


def scores_of(case: Case, tuning: Tuning, seed: int, fully: bool = False) -> dict[str, float]:
    """In percent. Unless `fully`, only what the case's measure needs."""
    truth, frames, visits = truth_of(case.folder), [], {}
    for number, tracks, engine in case.replay(tuning, seed):
        rows = rows_of(number, (one for one in tracks if one.confirmed))
        # PETS's truth renumbers whoever leaves and returns, so keeping their id must cost nothing.
        if case.clip == PETS:
            left = compress(engine.targets, engine.lifecycle.lives["departed"])
            visits |= {one.id: one.id + 100_000 * number for one in left}
            rows[:, 1] = [visits.get(one, one) for one in rows[:, 1].tolist()]
        if number in truth:
            frames.append(compare(case, truth[number], rows))
    pairs = Pairs(frames)
    higher = hota(frames, pairs)
    found = {"HOTA": higher.hota, "DetA": higher.detection, "AssA": higher.association}
    if fully or case.measure != "HOTA":
        counts = clear(frames)
        recall = counts.matches / (counts.matches + counts.misses)
        found |= {"MOTA": counts.mota, "both": (counts.mota + higher.hota) / 2, "recall": recall}
        found |= {"IDF1": idf1(pairs), "MOTP": counts.motp}
    return {name: 100 * value for name, value in found.items()}
