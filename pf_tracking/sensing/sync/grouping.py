"""Gathering the frames of several cameras into sets with nearly the same stamp."""

from collections import deque
from collections.abc import Iterator
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Grouper(Generic[Item]):
    """Holds each camera's frames until they can go in a set. None is dropped.

    A set has None for a camera that has no frame within `slop` seconds.
    """

    def __init__(self, count: int, slop: float) -> None:
        self.waiting: list[deque[tuple[float, Item]]] = [deque() for _ in range(count)]
        self._slop = slop

    def add(self, camera: int, stamp: float, item: Item) -> None:
        self.waiting[camera].append((stamp, item))

    def complete(self) -> Iterator[list[Item | None]]:
        """The sets that no later frame could join."""
        while all(self.waiting):
            yield self.oldest()

    def oldest(self) -> list[Item | None]:
        """The oldest set, whole or not."""
        limit = min(queue[0][0] for queue in self.waiting if queue) + self._slop
        return [
            queue.popleft()[1] if queue and queue[0][0] <= limit else None for queue in self.waiting
        ]
