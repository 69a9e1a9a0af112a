"""From raw counts to a field without noise and without holes."""

import math

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.motion.prior.transitions import HEADINGS, STEPS, Transitions

KNOWN = 3.0  # transitions, from which a cell and heading say something
_PSEUDO_COUNT = 0.0005  # as a share of a histogram, before its logarithm
_CONCENTRATION, _SMOOTHNESS, _SWEEPS = 12.0, 0.1, 40
_HOLE = 0.15  # a cell with less than this share of a usual cell's transitions
_LONGEST_GAP = 7.0  # cells
_CURVE = np.linspace(0, 1, 25)[:, None]
_ANGLES = np.arange(HEADINGS) * math.tau / HEADINGS
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def log_histograms(counts: Array) -> Array:
    shares = counts / np.maximum(counts.sum(axis=-1, keepdims=True), 1e-9)
    return _normalised(np.log(shares + _PSEUDO_COUNT))


def bin_weights() -> Array:
    """(72, 72): von Mises weights on the angles between two bins' steps, and their headings."""
    angles = np.arctan2(STEPS[:, 1], STEPS[:, 0])
    steps = np.exp(_CONCENTRATION * (np.cos(angles[:, None] - angles) - 1))
    steps[4], steps[:, 4], steps[4, 4] = 0, 0, 1  # staying in the cell has no direction
    return np.kron(steps, np.exp(_CONCENTRATION * (np.cos(_ANGLES[:, None] - _ANGLES) - 1)))


def regularised(logs: Array, known: Array, sweeps: int = _SWEEPS) -> Array:
    """Minimise the paper's equation 2 over the known cells, by Gauss-Seidel.

    Setting its gradient to zero makes each bin a weighted mean of the data and of the neighbours'
    bins. Each pair of neighbours is in the sum twice. Cells are swept as on a chessboard.
    """
    weights = bin_weights().astype(np.float32)
    weights /= weights.sum(axis=0)
    places = np.argwhere(known)
    index = np.full(np.add(known.shape, (1, 1, 0)), len(places))  # the last is a row of zeros
    index[tuple(places.T)] = np.arange(len(places))
    moves = np.vstack([np.eye(3, dtype=int), -np.eye(3, dtype=int)])
    neighbours = index[tuple(np.moveaxis((places[:, None] + moves) % index.shape, -1, 0))]
    data, pulls = (
        logs[known],
        2 * _SMOOTHNESS * (neighbours < len(places)).sum(axis=1, keepdims=True),
    )
    field = np.vstack([data, np.zeros_like(logs[0, 0, :1])])
    colours = [np.flatnonzero(places.sum(axis=1) % 2 == parity) for parity in (0, 1)]
    for chosen in colours * sweeps:
        total = data[chosen] + 2 * _SMOOTHNESS * field[neighbours[chosen]].sum(axis=1)
        field[chosen] = _normalised(total @ weights / (1 + pulls[chosen]))
    result = logs.copy()
    result[known] = field[:-1]
    return result


def usual_traffic(totals: Array) -> float:
    """Of the transitions in each cell, the number in the cell of a typical transition."""
    return float((totals**2).sum() / max(totals.sum(), 1e-9))


def filled(transitions: Transitions) -> Transitions:
    """With made-up transitions along cubics, from where paths vanish to where they reappear."""
    traffic, cell = transitions.counts.sum(axis=-1), transitions.cell
    totals = traffic.sum(axis=-1)
    result = Transitions(transitions.size, transitions.counts.copy(), transitions.surges.copy())
    if not totals.any():
        return result
    usual = usual_traffic(totals)
    places = np.argwhere(traffic > max(KNOWN, _HOLE * usual))
    centres, directions = places[:, 1::-1] + 0.5, _DIRECTIONS[places[:, 2]]
    flows = traffic[tuple(places.T)]

    def hidden(points: Array) -> Array:
        columns, rows = np.moveaxis(np.floor(points).astype(int), -1, 0)
        inside = (
            (columns >= 0) & (columns < totals.shape[1]) & (rows >= 0) & (rows < totals.shape[0])
        )
        return inside & (totals[rows * inside, columns * inside] < _HOLE * usual)

    exits, entries = (np.flatnonzero(hidden(centres + sign * 1.2 * directions)) for sign in (1, -1))
    for start in exits:
        chords = centres[entries] - centres[start]
        lengths = np.hypot(*chords.T)
        leaving, arriving = chords @ directions[start], (chords * directions[entries]).sum(axis=1)
        # A plausible path bends one way, and about as much at either end.
        fits = (
            (lengths > 1.5)
            & (lengths < _LONGEST_GAP)
            & (np.minimum(leaving, arriving) > 0.5 * lengths)
        )
        ends, lengths = entries[fits], lengths[fits, None, None]
        mean = directions[start] + directions[ends]
        bend = 1 - (mean * chords[fits]).sum(axis=1) / np.hypot(*mean.T) / lengths.ravel()
        curves = hermite(
            _CURVE,
            centres[start],
            lengths * directions[start],
            centres[ends, None],
            lengths * directions[ends, None],
        )
        weights = flows[ends] * np.exp(-bend / 0.03) * (hidden(curves).mean(axis=1) > 0.3)
        for curve, weight in zip(curves, weights, strict=True):
            if weight > 0.05 * weights.sum() and weight > 0.05 * flows[start]:
                ahead = min(
                    round(len(_CURVE) / np.hypot(*np.diff(curve, axis=0).T).sum()), len(_CURVE) - 1
                )
                tangents, share = (
                    np.gradient(curve, axis=0),
                    np.full(len(curve) - ahead, flows[start] * weight / weights.sum() / ahead),
                )
                result.add(
                    cell * curve[:-ahead],
                    tangents[:-ahead],
                    cell * curve[ahead:],
                    tangents[ahead:],
                    share,
                )
    return result


def hermite(s: Array, start: Array, leaving: Array, end: Array, arriving: Array) -> Array:
    """The cubic with these ends and tangents, at `s` from 0 to 1."""
    return (
        start
        + s * s * (3 - 2 * s) * (end - start)
        + s * (1 - s) * ((1 - s) * leaving - s * arriving)
    )


def _normalised(logs: Array) -> Array:
    return logs - np.log(np.exp(logs).sum(axis=-1, keepdims=True))
