"""The `player` node: a recording, a camera or a stream, published as a ROS camera."""

import sys
import time
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any

from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Empty

from pf_tracking import msg
from pf_tracking.config.settings import LOCKSTEP, PlayerParameters
from pf_tracking.errors import InputError
from pf_tracking.ros.messages import time_message
from pf_tracking.ros.node import BaseNode, run
from pf_tracking.ros.outputs.truth import TruthOutput
from pf_tracking.ros.playlists import LiveFootage, ScheduledMessage, open_playlist

_POLL = 0.05  # seconds
_SETTLE = 0.5  # seconds for a subscriber's other topics to connect, after its first
_PATIENCE = 2.0  # seconds to wait for an answer: a tracker gives none for a frame that it skips


class Player(BaseNode):
    def __init__(self) -> None:
        super().__init__("player")
        self._options = self.settings[PlayerParameters]
        if self._options.rate == 0:  # first, so that whoever hears the images has heard of it
            self.create_publisher(Empty, LOCKSTEP, 1)
        self._playlist = open_playlist(self, self._options)
        truth = self._options.truth
        self._truth = TruthOutput(self, Path(truth).expanduser()) if truth else None
        self._time = self.create_publisher(Clock, "/clock", 10)
        self._unanswered: dict[str, bool] = {}
        if self._options.rate == 0:
            self._expect(msg.TrackArray, "tracks")
        self._script = self._play()

    def step(self, executor: SingleThreadedExecutor) -> None:
        pause = next(self._script, None)
        self.finished = pause is None
        executor.spin_once(timeout_sec=min(max(pause or 0.0, 0.0), _POLL))

    def close(self) -> None:
        self._script.close()
        self._playlist.close()

    def _expect(self, kind: Any, name: str) -> None:
        """Let each frame wait until the last one has been answered on this topic."""
        topic = self.resolve_topic(name)

        def answered(_: Any) -> None:
            self._unanswered[topic] = False

        self._unanswered[topic] = False
        self.create_subscription(kind, topic, answered, 10, raw=True)

    def _play(self) -> Generator[float, None, None]:
        """Play to the end, yielding each time that there is to pass."""
        images = self._playlist.images
        if self._options.wait_for_subscriber:
            started = time.monotonic()
            needed = [images, *([[self._truth.publisher]] if self._truth else [])]
            while unheard := [
                group for group in needed if not any(one.get_subscription_count() for one in group)
            ]:
                if time.monotonic() - started > 5:
                    topics = ", ".join(publisher.topic_name for publisher in unheard[0])
                    self.diagnostics.warn("waiting", f"waiting for a subscriber to {topics}")
                    if self._playlist.undecided and self.count_subscribers(
                        self.resolve_topic("image")
                    ):
                        raise InputError(f"the bag has several cameras: {self._playlist.undecided}")
                yield _POLL
            judged = self.count_publishers(self.resolve_topic("quality"))
            if self._truth and self._unanswered and judged:  # or the scorer would drop frames
                self._expect(msg.QualityArray, "quality")
            yield from _until(time.monotonic() + _SETTLE)
        if isinstance(self._playlist, LiveFootage):
            yield from self._relay(self._playlist)
        yield from self._play_once()
        while self._options.loop:
            yield from self._play_once()
        for publisher in images:
            publisher.wait_for_all_acked(Duration(seconds=_PATIENCE))
        yield from _until(time.monotonic() + _SETTLE)
        self.get_logger().info(f"played {self.diagnostics.counts['frames_played']} frames")

    def _play_once(self) -> Iterator[float]:
        rate, started, first = self._options.rate, time.monotonic(), None
        for scheduled in self._playlist:
            first = scheduled.time if first is None else first
            yield from _until(started + (scheduled.time - first) / 1e9 / rate if rate else 0.0)
            if scheduled.is_frame:
                yield from self._await_answer()
            self._send(scheduled)
        yield from self._await_answer()
        yield 0.0

    def _relay(self, camera: LiveFootage) -> Iterator[float]:
        """Send each newest frame, without end."""
        while True:
            yield from self._await_answer()
            if scheduled := camera.newest(_POLL):
                self._send(scheduled)
            yield 0.0

    def _send(self, scheduled: ScheduledMessage) -> None:
        self._time.publish(Clock(clock=time_message(scheduled.time)))
        try:
            if self._truth and scheduled.is_frame and scheduled.identify:
                self._truth.publish(*scheduled.identify())
            scheduled.send()
        except InputError as error:
            self.diagnostics.warn("frame", f"skipped a message: {error}")
            return
        self.diagnostics.counts["frames_played"] += scheduled.is_frame
        if scheduled.is_frame:
            self._unanswered = dict.fromkeys(self._unanswered, True)

    def _await_answer(self) -> Iterator[float]:
        deadline = time.monotonic() + _PATIENCE
        while any(self._unanswered.values()) and time.monotonic() < deadline:
            yield _POLL
        if topics := [topic for topic, waiting in self._unanswered.items() if waiting]:
            self._unanswered = dict.fromkeys(self._unanswered, False)
            self.diagnostics.warn("answer", f"a frame got no answer on {topics[0]}")


def _until(deadline: float) -> Iterator[float]:
    """Yield at least once, and until the monotonic clock reaches the deadline."""
    yield deadline - time.monotonic()
    while (left := deadline - time.monotonic()) > 0:
        yield left


def main() -> int:
    return run("player", Player)


if __name__ == "__main__":
    sys.exit(main())
