"""Choosing the frame of nearest stamp, for all that pairs one stream with another.

Each stream's frames wait in a `StampQueue`. Its users differ only in which stamp they ask for, and
how long they wait before they ask.
"""

import math
from collections import deque
from collections.abc import Sequence
from itertools import takewhile
from typing import Generic, TypeVar

Item = TypeVar("Item")


class StampQueue(deque[tuple[float, Item]], Generic[Item]):
    """One stream's (stamp, item) pairs that wait for partners, in the order of their arrival."""

    def take(
        self, stamp: float, reach: float = math.inf, until: float = math.inf
    ) -> tuple[float, Item] | None:
        """Remove and return the pair nearest to `stamp`, if it is within `reach` seconds.

        Pairs from the first that is stamped after `until` are not considered. Of two that are as
        near, the earlier wins. Those before the winner are dropped, so that time never runs back.
        """
        gaps = [abs(own - stamp) for own, _ in takewhile(lambda pair: pair[0] <= until, self)]
        if not gaps or min(gaps) > reach:
            return None
        for _ in range(gaps.index(min(gaps))):
            self.popleft()
        return self.popleft()

    def drop_until(self, stamp: float) -> None:
        """Drop the oldest pairs, up to and including those of this stamp."""
        while self and self[0][0] <= stamp:
            self.popleft()


def take_oldest_set(queues: Sequence[StampQueue[Item]], slop: float) -> list[Item | None]:
    """Take the oldest item of all, and from each other queue one at most `slop` seconds later.

    A queue that has no such item gives None. No item is dropped. Some queue must hold one.
    """
    oldest = min(queue[0][0] for queue in queues if queue)
    pairs = (queue.take(oldest, until=oldest + slop) for queue in queues)
    return [pair[1] if pair else None for pair in pairs]
