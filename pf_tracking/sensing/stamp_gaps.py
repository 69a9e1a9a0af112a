"""Counting the frames that never arrived, from the gaps between the stamps of those that did."""

from collections import deque

import numpy as np

from pf_tracking.arrays import Array

_PAUSE = 3.0  # seconds: after a longer gap, the camera is taken to have been stopped
_FEWEST, _MOST = 10, 200  # gaps from which the period is told
_NEW_RATE = 15  # equal long gaps in a row, which show that the camera has slowed down
_NEAR = 0.2  # periods by which a gap may miss a whole number of them
_REGULAR = 0.8  # the share of the gaps that are that near, if the period is right


class StampGaps:
    """Give it each stamp with `add`, and ask for the `newly_lost` about once a second.

    The camera's period is the shortest common gap of which the others are multiples. So it is found
    even when nine frames in ten are lost, and jitter is not taken for loss.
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
        periods = np.rint(gaps / _period(gaps)).astype(int)
        alike = int(np.logical_and.accumulate(periods[::-1] == periods[-1]).sum())
        fresh = periods[-self._uncounted :]
        # Long gaps of one length may be a new rate, so they wait until that is clear.
        self._uncounted = min(alike, len(fresh)) if periods[-1] > 1 and alike > 1 else 0
        counted = fresh[: len(fresh) - self._uncounted]
        if self._uncounted and alike >= _NEW_RATE:
            self._gaps, self._uncounted = deque(gaps[-alike:].tolist(), _MOST), 0
        lost = max(int(counted.sum()) - len(counted), 0)
        return lost, lost + len(counted)


def _period(gaps: Array) -> float:
    """With no period that fits, the stamps are irregular, and the usual gap stands in."""
    for guess in np.sort(gaps)[[len(gaps) // 25 + 1, len(gaps) // 4, len(gaps) // 2]]:
        period = float(gaps[np.abs(gaps / guess - 1) < 1.5 * _NEAR].mean())
        short = gaps[gaps < 6.5 * period] / period  # in longer ones the period's error adds up
        if np.mean(np.abs(short - np.maximum(np.rint(short), 1)) < _NEAR) >= _REGULAR:
            return period
    return float(np.mean(gaps[gaps < 3 * np.quantile(gaps, 0.75)]))
