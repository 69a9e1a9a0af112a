"""What any file or bag of tracks holds, once it is read."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.metrics.frame_times import FrameTimes
from pf_tracking.track import CONFIRMED


class Timebase(NamedTuple):
    """What is known of a recording's frames: their rate, the first stamp, and a way to get all.

    Unless the numbers need to be `exact`, a guess at them is not warned of.
    """

    fps: float | None = None
    origin: float | None = None
    frames: Callable[[], Array] | None = None
    exact: bool = True


class Annotations(NamedTuple):
    """The tracks, or the truth, that a file or a bag holds.

    `rows` (n, 10) are laid out as MOT text, with pixels from 0, and NaN for no place. A bag also
    gives the `timebase` by which its frames were numbered.

    Only our tables and bags say the rest: the frames' `times`, the rows' `labels` and `states`
    (n,), and the pictures' `size`. The `ground_frame` is None if the places are not on the ground.
    """

    rows: Array
    timebase: Timebase = Timebase()
    times: FrameTimes = FrameTimes()
    labels: Array | None = None
    states: Array | None = None
    size: tuple[int, int] | None = None
    ground_frame: str | None = ""

    @property
    def has_boxes(self) -> bool:
        return bool(self.rows[:, 4:6].any()) or not len(self.rows)

    def only(self, kept: Array) -> "Annotations":
        labels, states = (None if one is None else one[kept] for one in (self.labels, self.states))
        return self._replace(rows=self.rows[kept], labels=labels, states=states)

    def confirmed(self) -> "Annotations":
        """Without the rows of tentative and lost tracks."""
        return self if self.states is None else self.only(np.isin(self.states, CONFIRMED))
