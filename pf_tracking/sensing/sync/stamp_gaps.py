"""Counting the frames that never arrived, from the gaps between the stamps of those that did."""

from collections import deque

import numpy as np

from pf_tracking.arrays import Array

_PAUSE = 3.0  # seconds: after a longer gap, the camera is taken to have been stopped
_FEWEST, _MOST = 10, 200  # gaps from which the period is told
_NEAR = 0.2  # periods by which a gap may miss a multiple of the period
_EXACT = 0.04  # and by which it may, to hit it too well for chance
_REGULAR = 0.8  # the share of the gaps that are that near, if the period is right


class StampGaps:
    """Counts a camera's lost frames by the gaps between its stamps.

    Give it each stamp with `add`, and ask for the `newly_lost` about once a second.

    The camera's period is the gap of which the others are multiples. So it is found even when nine
    frames in ten are lost, and jitter is not taken for loss. A camera that halves its rate is
    believed once its short gaps are forgotten.
    """

    def __init__(self) -> None:
        self._last: float | None = None
        self._gaps: deque[float] = deque(maxlen=_MOST)
        self._counted: deque[int] = deque(maxlen=_MOST)  # the frames lost in each, as reported

    def add(self, stamp: float) -> None:
        last, self._last = self._last, stamp
        if last is not None and 0 < stamp - last <= _PAUSE:
            self._gaps.append(stamp - last)
            self._counted.append(0)

    def newly_lost(self) -> int:
        """The frames found to be lost since the last answer. Some may be from before it."""
        if len(self._gaps) < _FEWEST:
            return 0
        gaps = np.array(self._gaps)
        missing = (np.rint(gaps / _period(gaps)).astype(int) - 1).tolist()
        if (lost := sum(missing) - sum(self._counted)) <= 0:
            return 0
        self._counted = deque(missing, _MOST)
        return int(lost)


def _period(gaps: Array) -> float:
    """The camera's frame period, of which most gaps are multiples.

    With no period that fits, the stamps are irregular, and the usual gap stands in.
    """
    for guess in np.sort(gaps)[[len(gaps) // 25 + 1, len(gaps) // 4, len(gaps) // 2]]:
        period = float(gaps[np.abs(gaps / guess - 1) < 1.5 * _NEAR].mean())
        short = gaps[gaps < 6.5 * period] / period  # in longer ones the period's error adds up
        misses = np.abs(short - np.maximum(np.rint(short), 1))
        if np.mean(misses < _NEAR) >= _REGULAR:
            return period / 2 if _shows_halves(misses) else period
    return float(np.mean(gaps[gaps < 3 * np.quantile(gaps, 0.75)]))


def _shows_halves(misses: Array) -> bool:
    """Whether the few gaps that miss a whole number of periods do so by just half of one.

    A full receive buffer loses every second frame for minutes on end, and only these betray it.
    """
    odd = misses[misses >= _NEAR]
    halves = int(np.sum(np.abs(odd - 0.5) < _EXACT))
    return halves >= max(2, _REGULAR * len(odd)) and float(np.median(misses)) < _EXACT / 2
