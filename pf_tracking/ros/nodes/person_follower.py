"""The `person_follower` node, which drives a differential base after a tracker's `followed`."""

import math
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from std_msgs.msg import Header

from pf_tracking import msg
from pf_tracking.config.settings import CommandParameters
from pf_tracking.errors import InputError
from pf_tracking.geometry.camera import Pose
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.io.messages.tracks import is_optical, track_of
from pf_tracking.robot.controller import PERIOD, Command, Controller, DriveParameters
from pf_tracking.ros.inputs.base_frame import BaseFrame
from pf_tracking.ros.inputs.followed import beside
from pf_tracking.ros.inputs.pose_wait import PoseWait
from pf_tracking.ros.node import BaseNode, run

_LINGER = 1.0  # seconds for which zeros are sent. Silence then leaves the base to other drivers.
_STALLED = 0.5  # seconds for which simulated time may stand still
_MOST_WAITING = 30


class _Report(NamedTuple):
    """A message that waits for the pose of its frame. `apply` takes its stamp and that pose."""

    topic: str
    header: Header
    optical: bool
    apply: Callable[[float, Pose], None]
    arrived: float


class PersonFollower(BaseNode):
    def __init__(self) -> None:
        super().__init__("person_follower")
        self._limits = self.settings[DriveParameters]
        self._controller, self._base = Controller(self._limits), BaseFrame(self)
        self._waiting: PoseWait[_Report] = PoseWait(_MOST_WAITING)
        self._released = -math.inf  # the stamp at which the tracker has nobody
        self._clock_was = 0.0  # at the last command
        # These are on the monotonic clock.
        self._clock_moved = self._driven_at = -math.inf

        self._stamped = self.settings[CommandParameters].enable_stamped_cmd_vel
        self._commands = self.create_publisher(
            TwistStamped if self._stamped else Twist, "cmd_vel", 1
        )
        self.last_words.append(self._commands)
        self.create_subscription(PoseStamped, "followed", self._take_person, 5)
        self._tracks, status = (
            beside(self, "followed", one) for one in ("tracks", "follow_status")
        )
        self.create_subscription(msg.TrackArray, self._tracks, self._take_tracks, 5)
        self.create_subscription(msg.FollowStatus, status, self._take_status, 5)
        self.every(PERIOD, self._drive)
        self.every_second.append(self._check_type)
        self.get_logger().info(f"ready for a person on {self.resolve_topic('followed')}")

    def close(self) -> None:
        """Stop the base at once."""
        self._controller.halt()
        self._waiting.clear()
        if self._is_driving:
            self._send(Command())
        self._driven_at = -math.inf

    @property
    def _is_driving(self) -> bool:
        return time.monotonic() - self._driven_at < _LINGER

    def _now(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def _take_person(self, message: PoseStamped) -> None:
        at, turn = message.pose.position, message.pose.orientation
        place = np.array([at.x, at.y, at.z])
        if not np.isfinite(place).all():
            self.diagnostics.warn("place", "ignored a place on followed that holds NaN or infinity")
            return
        # A tracker's pose has z up. In an optical frame, up is along -y.
        optical = 2 * (turn.y * turn.z - turn.w * turn.x) < -0.9
        optical = optical or "optical" in message.header.frame_id
        self._queue("followed", message.header, optical, partial(self._see_person, place))

    def _see_person(self, place: Any, stamp: float, frame: Pose) -> None:
        if stamp > self._released:
            self._controller.see_person(stamp, place, frame)
            if self._is_driving and not self._controller.needs_tracks:
                self.diagnostics.warn(
                    "tracks", f"cannot stop for other people: no tracks come on {self._tracks}"
                )
            self._driven_at = time.monotonic()

    def _take_tracks(self, array: Any) -> None:
        self._controller.needs_tracks = True  # even if these cannot be used
        tracks = [track_of(one) for one in array.tracks if one.has_pose]
        header = (
            array.header if tracks else Header(stamp=array.header.stamp, frame_id=self._base.name)
        )
        self._queue(
            "tracks",
            header,
            is_optical(array),
            lambda stamp, frame: self._controller.see_tracks(stamp, tracks, frame),
        )

    def _take_status(self, status: Any) -> None:
        stamp, nobody = seconds(status.header.stamp), status.state == msg.FollowStatus.NOBODY
        self._released = stamp if nobody else -math.inf
        if nobody:
            self._controller.release()
        elif status.state == msg.FollowStatus.SEARCHING:
            self._controller.lose(min(stamp, self._now()))

    def _queue(
        self, topic: str, header: Header, optical: bool, apply: Callable[[float, Pose], None]
    ) -> None:
        """Take a message, unless its stamp is too far from now."""
        age = self._now() - seconds(header.stamp)
        if abs(age) <= self._limits.max_age:
            self._waiting.add(_Report(topic, header, optical, apply, time.monotonic()))
            self._drain()
        elif topic == "followed" or self._is_driving:
            self.diagnostics.warn(
                "age",
                f"not driving: the stamp on {topic} is {abs(age):.2f} s "
                f"{'old' if age > 0 else 'ahead'}, and max_age is {self._limits.max_age:g} s; "
                "check the clocks, use_sim_time, and that the tracker keeps up",
            )

    def _drain(self) -> None:
        for report, frame in self._waiting.release(self._placed):
            if frame is not None:
                report.apply(min(seconds(report.header.stamp), self._now()), frame)

    def _placed(self, report: _Report) -> tuple[_Report, Pose | None] | None:
        """A report with its frame's pose, if it has one, or None while tf may yet bring that."""
        try:
            return report, self._base.pose_of(report.header, report.optical)
        except InputError as error:
            if self._waiting.may_wait(report.arrived):
                return None
            self.diagnostics.warn("frame", f"cannot use {report.topic}: {error}")
            return report, None

    def _drive(self) -> None:
        now, before = self._now(), self._clock_was
        self._clock_was = now
        self._clock_moved = time.monotonic() if now != before else self._clock_moved
        if now < before:
            self.rewound(before - now)
        if not self.active or now < before or time.monotonic() - self._clock_moved > _STALLED:
            self.close()
            return
        self._drain()
        if any(command := self._controller.command(now)):
            self._driven_at = time.monotonic()
        if self._is_driving:
            self._send(command)
        self.diagnostics.values["state"] = self._controller.state

    def _send(self, command: Command) -> None:
        message = TwistStamped(header=Header(frame_id=self._base.name))
        message.header.stamp = self.get_clock().now().to_msg()
        message.twist.linear.x, message.twist.angular.z = map(float, command)
        self._commands.publish(message if self._stamped else message.twist)

    def _check_type(self) -> None:
        """Warn of a base that takes the other kind of twist, and would hear nothing."""
        topic, other = self._commands.topic_name, "Twist" if self._stamped else "TwistStamped"
        readers = self.get_subscriptions_info_by_topic(topic)
        if {one.topic_type for one in readers} == {f"geometry_msgs/msg/{other}"}:
            self.diagnostics.warn(
                "twist",
                f"{readers[0].node_name} takes {other} on {topic}: "
                f"set enable_stamped_cmd_vel to {str(not self._stamped).lower()}",
            )


def main() -> int:
    return run("person_follower", PersonFollower)


if __name__ == "__main__":
    sys.exit(main())
