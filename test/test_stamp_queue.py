"""The one rule by which stamps are paired."""

import pytest

from pf_tracking.sensing.sync.depth_pairing import DepthPairing
from pf_tracking.sensing.sync.stamp_queue import StampQueue, take_oldest_set


def queue_of(**stamps):
    return StampQueue((stamp, name) for name, stamp in stamps.items())


def names(queue):
    return "".join(name for _, name in queue)


@pytest.mark.parametrize(
    ("stamp", "limits", "taken", "left"),
    [
        (2.25, {}, (2, "b"), "c"),
        (-9, {}, (1, "a"), "bc"),
        (9, {}, (4, "c"), ""),
        (3, {}, (2, "b"), "c"),  # a tie
        (3.5, {"reach": 0.5}, (4, "c"), ""),
        (3.5, {"reach": 0.25}, None, "abc"),
        (3.5, {"until": 4}, (4, "c"), ""),
        (3.5, {"until": 3.75}, (2, "b"), "c"),
        (3.5, {"until": 3.75, "reach": 1}, None, "abc"),
        (1, {"until": 0.5}, None, "abc"),
    ],
)
def test_the_nearest_is_taken_and_those_before_it_are_dropped(stamp, limits, taken, left):
    queue = queue_of(a=1, b=2, c=4)
    assert (queue.take(stamp, **limits), names(queue)) == (taken, left)


def test_an_empty_queue_gives_nothing():
    assert StampQueue().take(1.0) is None


def test_dropping_includes_the_stamp_itself():
    queue = queue_of(a=1, b=2, c=4)
    queue.drop_until(2)
    assert names(queue) == "c"


def test_sets_use_every_item_once_and_in_order():
    queues = [queue_of(a=1, b=1.25, c=3), queue_of(d=1.5, e=2.75), queue_of()]
    sets = [take_oldest_set(queues, 0.5) for _ in range(3)]
    assert sets == [["a", "d", None], ["b", None, None], ["c", "e", None]]
    assert not any(queues)


def test_a_set_does_not_reach_past_a_jump_back():
    queues = [queue_of(a=100, b=1), queue_of(c=1)]
    sets = [take_oldest_set(queues, 0.5) for _ in range(3)]
    assert sets == [[None, "c"], ["a", None], ["b", None]]


def test_depth_that_is_sent_twice_serves_one_image():
    pairing = DepthPairing()
    pairing.add(0.02, "first")
    pairing.add(0.02, "again")
    assert [pairing.take(0.0), pairing.take(0.04)] == ["first", None]
