"""Scores of MOT text. CLEAR, IDF1 and HOTA are TrackEval's, by Luiten and Hoffhues."""

import io
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
from matplotlib.path import Path as Polygon
from scipy.optimize import linear_sum_assignment
from scipy.stats import mannwhitneyu

from pf_tracking.arrays import Array

with redirect_stdout(io.StringIO()):
    from trackeval import metrics

Scores = dict[str, float]
Pair = tuple[Array, Array]
"""One frame's rows of the truth, and of the tracks."""

_MATCH, _LOST, _SURE = 0.5, 0.2, 0.9  # two overlaps, and a confidence
_FEWEST = 10  # right rows, and wrong ones, that give an AUROC
_NEAR = 0.5  # metres, within which a track supports an alignment


def score(
    kind: str,
    *files: Path | str,
    area: Path | None = None,
    frames: range | None = None,
    align: bool = False,
) -> Scores:
    """Score the truth and the tracks, each given as a file or as its text.

    `kind` is "people" for boxes, "ground" for places within 1 m, or "single" for one target in each
    of many pairs of files. On the ground, only those inside a polygon `area` may count. With
    `align`, the tracks are first shifted, turned and scaled to fit the truth.
    """
    tables = [rows_of(one) for one in files]
    if kind == "single":
        return _one_target(tables[::2], tables[1::2])
    truth, tracks = tables
    frames = frames or range(1, int(truth[:, 0].max()) + 1)
    pairs = [(truth[truth[:, 0] == n], tracks[tracks[:, 0] == n]) for n in frames]
    return _boxes(pairs) if kind == "people" else _places(pairs, area, align)


def rows_of(file: Path | str) -> Array:
    lines = (file.read_text() if isinstance(file, Path) else file).splitlines()
    return np.loadtxt(lines, delimiter=",", ndmin=2) if lines else np.zeros((0, 10))


def common_areas(first: Array, second: Array) -> Array:
    """The area that boxes (..., 4) share. They broadcast."""
    ends = np.minimum(first[..., :2] + first[..., 2:], second[..., :2] + second[..., 2:])
    return (ends - np.maximum(first[..., :2], second[..., :2])).clip(0).prod(axis=-1)


def overlaps_of(first: Array, second: Array) -> Array:
    common = common_areas(first, second)
    return common / (first[..., 2] * first[..., 3] + second[..., 2] * second[..., 3] - common)


def _boxes(pairs: Sequence[Pair]) -> Scores:
    compared, confidences, rights = [], [], []
    for truth, tracks in pairs:
        similarity = overlaps_of(truth[:, None, 2:6], tracks[:, 2:6])
        true, found = _scored(similarity, truth[:, 6] != 0, np.ones(len(tracks), bool))
        compared.append((truth[true, 1], tracks[found, 1], similarity[true][:, found]))
        right = np.zeros(found.sum(), bool)
        right[_matches(compared[-1][2] >= _MATCH, least=1)[1]] = True
        confidences.append(tracks[found, 6])
        rights.append(right)
    return _trackeval(compared) | _confidence(np.concatenate(confidences), np.concatenate(rights))


def _places(pairs: Sequence[Pair], area: Path | None, align: bool) -> Scores:
    outline = area and Polygon(np.loadtxt(area, delimiter=",", skiprows=1))
    factor, shift = _alignment(pairs) if align else (1, 0)
    compared = []
    for truth, tracks in pairs:
        places = _complex(truth), factor * _complex(tracks) + shift
        similarity = (1 - np.abs(places[0][:, None] - places[1]) / 2).clip(0)  # 0.5 at a metre
        within = [
            outline.contains_points(np.column_stack([one.real, one.imag]))
            if outline
            else np.ones(len(one), bool)
            for one in places
        ]
        true, found = _scored(similarity, within[0] & (truth[:, 6] != 0), within[1])
        compared.append((truth[true, 1], tracks[found, 1], similarity[true][:, found]))
    scores = _trackeval(compared)
    return scores | {"error_m": 2 - scores["MOTP"] / 50, "scale": abs(factor)}


def _complex(rows: Array) -> Array:
    return rows[:, 7] + 1j * rows[:, 8]


def _alignment(pairs: Sequence[Pair]) -> tuple[complex, complex]:
    """The similarity of the complex plane that lays most tracks on people, by RANSAC."""
    true, found = np.array(
        [(a, b) for truth, tracks in pairs for a in _complex(truth) for b in _complex(tracks)]
    ).T
    rng, most, near = np.random.default_rng(0), -1, np.ones(len(true), bool)
    for a, b in rng.integers(len(true), size=(20_000, 2)):
        if 0.7 * abs(step := found[b] - found[a]) < abs(true[b] - true[a]) < 1.4 * abs(step):
            moved = true[a] + (found - found[a]) * (true[b] - true[a]) / step
            if (support := np.abs(moved - true) < _NEAR).sum() > most:
                most, near = support.sum(), support
    for _ in range(6):
        factor, shift = np.polyfit(found[near], true[near], 1)
        near = np.abs(factor * found + shift - true) < _NEAR
    return factor, shift


def _matches(similarity: Array, least: float = _MATCH) -> Pair:
    rows, columns = linear_sum_assignment(similarity * (similarity >= least), maximize=True)
    good = similarity[rows, columns] >= least
    return rows[good], columns[good]


def _scored(similarity: Array, true: Array, found: Array) -> Pair:
    """Which rows of each side count. A track that matches someone counts if they do."""
    rows, columns = _matches(similarity)
    found[columns] = true[rows]
    return true, found


def _trackeval(compared: Sequence[tuple[Array, Array, Array]]) -> Scores:
    *sides, similarities = zip(*compared, strict=True)
    data = {"num_timesteps": len(compared), "similarity_scores": similarities}
    for name, ids in zip(("gt", "tracker"), sides, strict=True):
        known, numbers = np.unique(np.concatenate(ids), return_inverse=True)
        data[f"{name}_ids"] = np.split(numbers, np.cumsum([len(one) for one in ids])[:-1])
        data |= {f"num_{name}_ids": len(known), f"num_{name}_dets": len(numbers)}
    found = {}
    for kind in (metrics.CLEAR, metrics.Identity, metrics.HOTA):
        found |= kind({"PRINT_CONFIG": False}).eval_sequence(data)
    names = {"MOTA": "MOTA", "MOTP": "MOTP", "IDF1": "IDF1", "HOTA": "HOTA", "recall": "CLR_Re"}
    return {ours: 100 * float(np.mean(found[theirs])) for ours, theirs in names.items()}


def _confidence(confidences: Array, right: Array) -> dict[str, float | None]:
    """How well a low confidence marks the wrong rows, and how often a high one is right."""
    good, bad, sure = confidences[right], confidences[~right], right[confidences >= _SURE]
    enough = min(len(good), len(bad)) >= _FEWEST
    auroc = float(mannwhitneyu(good, bad).statistic) / len(good) / len(bad) if enough else None
    return {"confidence_AUROC": auroc, "right_when_sure": float(sure.mean()) if len(sure) else None}


def _one_target(truths: Sequence[Array], runs: Sequence[Array]) -> Scores:
    """Over all frames that have a true box. Each run must have a row for each of those."""
    pairs = zip(truths, runs, strict=True)
    found = np.vstack([run[np.isin(run[:, 0], truth[:, 0])] for truth, run in pairs])
    overlaps = overlaps_of(np.vstack(truths)[:, 2:6], found[:, 2:6])
    means = {"IoU": overlaps, "Dice": 2 * overlaps / (1 + overlaps), "lost": overlaps < _LOST}
    scores = {name: float(values.mean()) for name, values in means.items()}
    return scores | _confidence(found[:, 6], overlaps >= _LOST)
