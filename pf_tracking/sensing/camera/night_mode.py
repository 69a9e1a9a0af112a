"""Noticing that a camera has switched between colour and infrared grey."""

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.sensing.camera.motion import shows_the_same

_SPARSE = 12  # working pixels between those that are read
_GREY, _COLOURED = 0.04, 0.08  # colourfulness: under which a picture is grey, and over which not
_BLACK = 10.0  # grey levels that are added, so that the noise of dark pixels is no colour
_MOST = 0.75  # the quantile that is read, so that a person who passes does not count
_PERIOD = 0.5  # seconds between two pictures that are kept for comparison


class NightModeCheck:
    """Watches how colourful one camera's pictures are. An even tint counts as grey."""

    def __init__(self) -> None:
        self._grey: bool | None = None
        self._kept: tuple[float, Array] | None = None

    def has_switched(self, stamp: float, planes: Array) -> bool:
        """Whether a picture shows the same scene as those before it, but in the other mode."""
        colourfulness, before = _colourfulness(planes), self._grey
        if colourfulness < _GREY or colourfulness > _COLOURED:
            self._grey = colourfulness < _GREY
        if self._kept and before is not None and before != self._grey:
            # A grey coat that fills the lens takes the colour away too, but also the texture.
            if shows_the_same(self._kept[1], planes[1]) and stamp - self._kept[0] < 4 * _PERIOD:
                self._kept = stamp, planes[1]
                return True
        elif self._kept is None or stamp - self._kept[0] > _PERIOD:
            self._kept = stamp, planes[1]
        return False


def _colourfulness(planes: Array) -> float:
    """How far the log ratios of blue and of red to green stray from the picture's own tint."""
    samples = planes[:, _SPARSE // 2 :: _SPARSE, _SPARSE // 2 :: _SPARSE].reshape(3, -1) + _BLACK
    ratios, count = np.log(samples[::2] / samples[1]), samples.shape[1]
    tint = np.partition(ratios, count // 2)[:, count // 2, None]
    strays = np.abs(ratios - tint).sum(axis=0)
    return float(np.partition(strays, rank := int(_MOST * count))[rank])
