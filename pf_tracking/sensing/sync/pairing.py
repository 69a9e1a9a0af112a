"""Putting together the frames that show the same instant."""

import math
from collections.abc import Iterator, Sequence
from typing import Generic, TypeVar

from pf_tracking.sensing.sync.stamp_queue import StampQueue

Item = TypeVar("Item")
_MOST_WAITING = 1000


class _Stream(Generic[Item]):
    """One camera's waiting frames, and the pace at which they come.

    `silence` is how far each other camera's stamps have moved since this one's last frame.
    """

    def __init__(self, count: int) -> None:
        self.waiting: StampQueue[Item] = StampQueue(maxlen=_MOST_WAITING)
        self.last: float | None = None
        self.period = 0.0
        self.silence = [0.0] * count


class Pairing(Generic[Item]):
    """Gathers the frames of cameras whose clocks and rates differ into instants.

    The first camera sets the instants, and while it is silent the next one does. An offset is how
    much later a camera stamps an event than the first does. A frame is used once at most.
    """

    def __init__(self, count: int, timeout: float, longest_wait: float) -> None:
        self._streams: list[_Stream[Item]] = [_Stream(count) for _ in range(count)]
        self._timeout, self._longest_wait = timeout, longest_wait
        self._done = -math.inf

    def push(self, camera: int, stamp: float, item: Item) -> None:
        """Add a camera's next frame, whose stamp must be later than its last."""
        stream = self._streams[camera]
        if stream.last is not None:
            step = stamp - stream.last
            stream.period += (
                0.2 * (min(step, 3 * stream.period) - stream.period) if stream.period else step
            )
            for other in self._streams:
                # After a gap, the others have only missed as many frames as this one has sent.
                other.silence[camera] += min(step, 2 * stream.period)
        stream.last, stream.silence = stamp, [0.0] * len(self._streams)
        stream.waiting.append((stamp, item))
        while stamp - stream.waiting[0][0] > 2 * self._longest_wait + 2 * stream.period:
            stream.waiting.popleft()

    def is_silent(self, camera: int) -> bool:
        stream = self._streams[camera]
        return max(stream.silence) > self._timeout + stream.period

    def complete(
        self, offsets: Sequence[float], flush: bool = False
    ) -> Iterator[tuple[float, list[Item | None]]]:
        """Each instant that needs no more waiting: its stamp, and a frame or None for each camera.

        `offsets` is read again for each instant.
        """
        while (leader := self._leader(offsets, flush)) is not None:
            lead = self._streams[leader]
            time = lead.waiting[0][0] - offsets[leader]
            horizon = time + 0.5 * lead.period + 1e-6
            overdue = flush or lead.waiting[-1][0] - lead.waiting[0][0] > self._longest_wait
            if not (
                overdue
                or all(self._has_told(k, time, horizon, offsets[k]) for k in range(len(offsets)))
            ):
                return
            self._done = time
            yield (
                time,
                [
                    self._take(stream, time + offset, horizon + offset)
                    for stream, offset in zip(self._streams, offsets, strict=True)
                ],
            )

    def _leader(self, offsets: Sequence[float], flush: bool) -> int | None:
        for camera, stream in enumerate(self._streams):
            margin = 0.5 * stream.period if camera else 1e-6
            while stream.waiting and stream.waiting[0][0] - offsets[camera] < self._done + margin:
                stream.waiting.popleft()
            if stream.waiting:
                return camera
            if not (self.is_silent(camera) or (flush and stream.last is None)):
                break
        return None

    def _has_told(self, camera: int, time: float, horizon: float, offset: float) -> bool:
        """Whether a camera's next frame could be no better for this instant than its last."""
        stream = self._streams[camera]
        if self.is_silent(camera) or stream.last is None:
            return self.is_silent(camera)
        last = stream.last - offset
        return last + 0.5 * stream.period >= time - 1e-6 or last + stream.period > horizon

    def _take(self, stream: _Stream[Item], stamp: float, horizon: float) -> Item | None:
        """The stream's frame for an instant. Its others up to the `horizon` are dropped."""
        until = max(horizon, stamp + 0.02 * (not stream.period))
        nearest = stream.waiting.take(stamp, 0.3 + 2 * (horizon - stamp), until)
        stream.waiting.drop_until(until)
        return nearest[1] if nearest else None
