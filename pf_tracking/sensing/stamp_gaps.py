"""Counting the frames that never arrived, from the gaps between the stamps of those that did."""

from collections import deque

import numpy as np

from pf_tracking.arrays import Array

_PAUSE = 3.0  # seconds: after a longer gap, the camera is taken to have been stopped
_FEWEST, _MOST = 10, 200  # gaps from which the period is told
_NEAR = 0.2  # periods by which a gap may miss a whole number of them
_REGULAR = 0.8  # the share of the gaps that are that near, if the period is right


class StampGaps:
    """Give it each stamp with `add`, and ask for the `newly_lost` about once a second.

    The camera's period is the shortest common gap of which the others are multiples. So it is found
    even when nine frames in ten are lost, and jitter is not taken for loss. A full buffer often loses
    every second frame for a long while, so a camera that halves its rate is believed only once the
    short gaps are forgotten.
    """

    def __init__(self) -> None:
        self._last: float | None = None
        self._gaps: deque[float] = deque(maxlen=_MOST)
        self._uncounted = 0

    def add(self, stamp: float) -> None:
        last, self._last = self._last, stamp
        if last is not None and 0 < stamp - last <= _PAUSE:
            self._gaps.append(stamp - last)
            self._uncounted = min(self._uncounted + 1, _MOST)

    def newly_lost(self) -> tuple[int, int]:
        """Since the last answer: how many frames were lost, and how many were sent in all."""
        if len(self._gaps) < _FEWEST or not self._uncounted:
            return 0, 0
        gaps = np.array(self._gaps)
        fresh, self._uncounted = gaps[-self._uncounted :], 0
        lost = max(int(np.rint(fresh / _period(gaps)).sum()) - len(fresh), 0)
        return lost, lost + len(fresh)


def _period(gaps: Array) -> float:
    """With no period that fits, the stamps are irregular, and the usual gap stands in."""
    for guess in np.sort(gaps)[[len(gaps) // 25 + 1, len(gaps) // 4, len(gaps) // 2]]:
        period = float(gaps[np.abs(gaps / guess - 1) < 1.5 * _NEAR].mean())
        short = gaps[gaps < 6.5 * period] / period  # in longer ones the period's error adds up
        if np.mean(np.abs(short - np.maximum(np.rint(short), 1)) < _NEAR) >= _REGULAR:
            return period
    return float(np.mean(gaps[gaps < 3 * np.quantile(gaps, 0.75)]))
