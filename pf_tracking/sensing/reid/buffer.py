"""Embeddings from other hosts, kept until their camera's next observation."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from pf_tracking.errors import InputError
from pf_tracking.sensing.detections import HISTORY
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.reid.crops import Embedding

_MOST_WAITING = 500  # for each camera


class EmbeddingBuffer:
    """The embeddings of a rig's cameras, which must all be as long as the first that came."""

    def __init__(self, cameras: int) -> None:
        self._waiting: list[deque[tuple[Embedding, tuple[int, int]]]] = [
            deque(maxlen=_MOST_WAITING) for _ in range(cameras)
        ]
        self._length = 0

    def add(self, camera: int, embeddings: Sequence[Embedding], size: tuple[int, int]) -> None:
        """Take the embeddings of an image of this size."""
        for one in embeddings:
            self._length = self._length or len(one.vector)
            if len(one.vector) != self._length:
                raise InputError(
                    f"they have {len(one.vector)} numbers, and earlier ones had {self._length}: "
                    "give every observer the same reid network, and call ~/reset"
                )
            self._waiting[camera].append((one, size))

    def attached(self, camera: int, seen: Observation) -> Observation:
        """An observation with the embeddings of its own frame and of earlier ones.

        Those of later frames wait on. Those that are too far off in time, or are of an image of
        another size, are dropped.
        """
        waiting, now = self._waiting[camera], seen.stamp
        near = [(one, size) for one, size in waiting if abs(one.stamp - now) < HISTORY]
        waiting.clear()
        waiting.extend((one, size) for one, size in near if one.stamp > now)
        due = [one for one, size in near if one.stamp <= now and size == seen.size]
        return replace(seen, embeddings=due) if due else seen

    def clear(self) -> None:
        self._length = 0
        for waiting in self._waiting:
            waiting.clear()
