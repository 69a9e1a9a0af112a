"""Every measure of one run, from rows in the layout of MOT text."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.geometry.boxes import iou
from pf_tracking.metrics.clear import Clear
from pf_tracking.metrics.hota import hota
from pf_tracking.metrics.identity import idf1
from pf_tracking.metrics.matching import (
    BOX,
    CONFIDENCE,
    FRAME,
    ID,
    PLACE,
    Comparison,
    is_scored,
    scored_only,
    similarities,
)
from pf_tracking.metrics.occlusions import count_survivals, hidden_shares
from pf_tracking.metrics.overlap import FrameScores, ata, one_target
from pf_tracking.metrics.pairs import Pairs

Scores = dict[str, float | int | None]


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The scores of some tracks against the truth.

    `truth` and `tracks` are the rows that were scored, in order of frame.

    For each true row, `matches` is the index of its track's row or -1, and `visibility` the share
    of it in sight. For each track's row, `closeness` is its similarity to the nearest target.
    """

    scores: Scores
    truth: Array
    tracks: Array
    matches: Array
    visibility: Array
    closeness: Array
    gate: float | None
    fps: float


def evaluate(
    truth: Array, tracks: Array, gate: float | None = None, fps: float = 25.0
) -> Evaluation:
    """Score tracks against the truth: in the image, or with a `gate` in metres, in space.

    Truth of confidence 0 is not scored, and nor is a track that matches it. Truth of confidence NaN
    is not scored, and excuses no track.

    Shares are in percent, as MOTChallenge gives them. With no truth, MOTA is 0.
    """
    truth, tracks = _in_order(truth), _in_order(tracks)
    visibility = hidden_shares(truth)
    if not (scored := is_scored(truth)).all():
        kept = np.ones(len(tracks), bool)
        for own, theirs, frame in _frames(truth, tracks, gate):
            kept[theirs] = scored_only(frame.similarity, truth[own])
        truth, tracks, visibility = truth[scored], tracks[kept], visibility[scored]

    counts, by_frame = Clear(), FrameScores()
    matches, closeness = np.full(len(truth), -1), np.zeros(len(tracks))

    def counted() -> Iterator[Comparison]:
        for own, theirs, frame in _frames(truth, tracks, gate):
            rows, columns = counts.add(frame)
            matches[own.start + rows] = theirs.start + columns
            closeness[theirs] = frame.similarity.max(axis=0, initial=0)
            by_frame.add(np.maximum(2 * frame.similarity - 1, 0) if gate else frame.similarity)
            yield frame

    pairs = Pairs(counted())
    higher = hota((frame for _, _, frame in _frames(truth, tracks, gate)), pairs)
    sfda, modp, ospa = by_frame.means()
    errors = errors_of(truth, tracks, matches, gate)
    occlusions, survived = count_survivals(
        truth, visibility, np.append(tracks[:, ID], np.nan)[matches], fps
    )
    scores: Scores = {
        "MOTA": 100 * counts.mota,
        "MOTP": 100 * counts.motp,
        "IDF1": 100 * idf1(pairs),
        "HOTA": 100 * higher.hota,
        "DetA": 100 * higher.detection,
        "AssA": 100 * higher.association,
        "recall": 100 * counts.matches / max(len(truth), 1),
        "false positives": counts.false_positives,
        "misses": counts.misses,
        "switches": counts.switches,
        "fragments": counts.fragments,
        "targets": pairs.counts[0],
        "mostly tracked": counts.mostly_tracked,
        "mostly lost": counts.mostly_lost,
        "occlusions": occlusions,
        "occlusions survived": survived,
        "RMS error": float(np.sqrt(np.mean(errors**2))) if len(errors) else None,
        "OSPA": ospa * (gate or 1),
    }
    if gate is None:
        scores |= {"SFDA": sfda, "ATA": ata(pairs, truth, tracks), "N-MODP": modp}
    if gate is None and pairs.counts[0] == 1 and pairs.counts[1] <= 1:
        scores |= one_target(*_one_target(truth, tracks))
    return Evaluation(scores, truth, tracks, matches, visibility, closeness, gate, fps)


def errors_of(truth: Array, tracks: Array, matches: Array, gate: float | None) -> Array:
    """For each true row that has a match, the distance between their places or box centres."""
    true, found = (
        rows[:, PLACE] if gate else rows[:, 2:4] + rows[:, 4:6] / 2 for rows in (truth, tracks)
    )
    return np.linalg.norm(found[matches[matches >= 0]] - true[matches >= 0], axis=1)


def _in_order(rows: Array) -> Array:
    """Rows sorted by frame and id. Those that are so already are not copied."""
    order = np.lexsort((rows[:, ID], rows[:, FRAME]))
    return np.ascontiguousarray(rows if (np.diff(order) > 0).all() else rows[order])


def _frames(
    truth: Array, tracks: Array, gate: float | None
) -> Iterator[tuple[slice, slice, Comparison]]:
    numbers = np.append(np.union1d(truth[:, FRAME], tracks[:, FRAME]), np.inf)
    own, theirs = (np.searchsorted(rows[:, FRAME], numbers).tolist() for rows in (truth, tracks))
    truth_ids, track_ids = truth[:, ID].astype(int), tracks[:, ID].astype(int)
    for at in range(len(numbers) - 1):
        a, b = slice(own[at], own[at + 1]), slice(theirs[at], theirs[at + 1])
        yield (
            a,
            b,
            Comparison(truth_ids[a], track_ids[b], similarities(truth[a], tracks[b], gate or 0.0)),
        )


def _one_target(truth: Array, tracks: Array) -> tuple[Array, Array]:
    """Each true frame's overlap and confidence, which are 0 where the track has no row."""
    padded = np.vstack([tracks, np.zeros((1, truth.shape[1]))])
    found = padded[np.searchsorted(tracks[:, FRAME], truth[:, FRAME])]
    there = found[:, FRAME] == truth[:, FRAME]
    return there * iou(truth[:, BOX], found[:, BOX]), there * found[:, CONFIDENCE]
