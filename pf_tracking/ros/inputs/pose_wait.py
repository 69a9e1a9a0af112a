"""Holding frames back until tf has their poses.

An image often arrives before the transforms of its stamp. A look-up that blocked would keep the
node from receiving them, so the frame waits in a queue, and is tried again at each poll.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

Item = TypeVar("Item")
Prepared = TypeVar("Prepared")

_CALIBRATION_WAIT = 1.0  # seconds for which the first frames wait for camera_info or tf
_TF_WAIT = 0.2  # seconds for which any frame waits for its pose


class PoseWait(Generic[Item]):
    """A queue of frames, or of sets of frames, that leave in order once their poses are known.

    When it holds `capacity` items, the oldest may wait no longer.
    """

    def __init__(self, capacity: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._items: deque[Item] = deque(maxlen=capacity)
        self._clock = clock
        self._first: float | None = None

    def __len__(self) -> int:
        return len(self._items)

    def add(self, item: Item) -> None:
        if self._first is None:
            self._first = self._clock()
        self._items.append(item)

    def clear(self) -> None:
        self._items.clear()

    def release(self, prepare: Callable[[Item], Prepared | None]) -> Iterator[Prepared]:
        """What `prepare` makes of each item in turn, up to one for which it returns None.

        That item stays, and so do those behind it.
        """
        while self._items and (prepared := prepare(self._items[0])) is not None:
            self._items.popleft()
            yield prepared

    @property
    def is_full(self) -> bool:
        return len(self._items) == self._items.maxlen

    @property
    def is_starting(self) -> bool:
        """Whether the first frame came so recently that the calibration may yet arrive."""
        return self._first is None or self._clock() < self._first + _CALIBRATION_WAIT

    def may_wait(self, arrived: float, seconds: float = _TF_WAIT) -> bool:
        """Whether a frame that `arrived` at this time of the clock may be held for longer."""
        return not self.is_full and self._clock() < arrived + seconds
