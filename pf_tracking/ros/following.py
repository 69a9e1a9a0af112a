"""Choosing one person, and publishing where they are for a robot to follow."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, Protocol

import numpy as np
from geometry_msgs.msg import PointStamped, PoseStamped, Quaternion, TransformStamped
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from pf_tracking import srv
from pf_tracking.config.settings import FollowParameters
from pf_tracking.errors import InputError
from pf_tracking.geometry.camera import Pose
from pf_tracking.robot.choice import nearest_in_front, nearest_to, why_not_followable
from pf_tracking.ros.messages import point, vector
from pf_tracking.ros.node import BaseNode
from pf_tracking.ros.outputs.follow_status import StatusOutput
from pf_tracking.ros.services import answer
from pf_tracking.ros.transforms import FrameClaim, Transforms
from pf_tracking.sensing.camera.upright import Upright
from pf_tracking.track import Track

_OPTICAL = Pose(np.zeros(3), np.eye(3))
_NO_METRES = "the tracks are not in metres: following needs a calibration with a pose, or depth"


class Pinning(Protocol):
    def pin(self, track_id: int) -> None: ...

    def unpin(self, track_id: int) -> None: ...


class _Latest(NamedTuple):
    frame: str
    tracks: Sequence[Track]
    camera: Pose | None


class Following:
    """Offers `~/follow` and `~/unfollow`, and publishes `followed`, its tf frame and status.

    `id` is that of the chosen track, or 0.
    """

    def __init__(
        self,
        node: BaseNode,
        tracker: Callable[[], Pinning | None],
        transforms: Transforms | None,
    ) -> None:
        given = node.settings[FollowParameters]
        self._node, self._tracker, self._transforms = node, tracker, transforms
        self._child = given.followed_frame.lstrip("/")
        self.id, self._latest = 0, _Latest("", (), None)
        self._publisher = node.create_publisher(PoseStamped, "followed", 10)
        self._status = StatusOutput(node)
        self._broadcaster: Any = None
        if self._child:
            with suppress(ImportError):
                import tf2_ros

                self._broadcaster = tf2_ros.TransformBroadcaster(node)
                self._claim = FrameClaim(node, self._child, "followed_frame")
                node.every_second.append(lambda: self._claim.check(in_use=bool(self.id)))
        node.create_service(srv.Follow, "~/follow", answer(self._follow))
        node.create_service(
            Trigger, "~/unfollow", answer(lambda *_: self._stop("~/unfollow was called"))
        )
        if given.follow_clicks:
            node.create_subscription(PointStamped, "clicked_point", self._click, 1)

    def update(self, header: Header, tracks: Sequence[Track], camera: Pose | None) -> None:
        """Take one frame's tracks, and publish where the followed person is.

        `camera` is the camera's pose over the ground, or None if the header's frame is the optical.
        """
        self._latest = _Latest(header.frame_id, tracks, camera)
        self._status.advance(header)
        if not self.id:
            return
        if track := self._report():
            self._publish(header, _facing_away(track, camera))
            return
        try:
            self._pinning().pin(self.id)  # fails once the tracker has started afresh
        except InputError:
            ended = f"track {self.id} has ended; call ~/follow again"
            self._node.diagnostics.warn("following", f"following nobody: {ended}")
            self._stop(ended)

    def reset(self) -> None:
        self._stop("the tracker was reset")
        self._latest = _Latest("", (), None)

    def close(self) -> None:
        """Say that the node ends, or that it turns inactive and keeps its person."""
        if self._node.active:
            self._stop("the tracker has ended")
        elif self.id:
            self._status.search("the tracker is inactive")

    def _report(self) -> Track | None:
        """Publish the status, and return the chosen track if a robot may follow it."""
        track = next((one for one in self._latest.tracks if one.id == self.id), None)
        reason = why_not_followable(track) if track else "the person is out of sight"
        if reason or not (track and track.position):
            self._status.search(reason)
            return None
        self._status.follow(track.position)
        return track

    def _publish(self, header: Header, pose: Pose) -> None:
        turn = Quaternion(**dict(zip("xyzw", pose.quaternion.tolist(), strict=True)))
        message = PoseStamped(header=header)
        message.pose.position, message.pose.orientation = point(pose.position), turn
        self._publisher.publish(message)
        if self._broadcaster is not None and header.frame_id:
            link = TransformStamped(header=header, child_frame_id=self._child)
            link.transform.translation = vector(pose.position.tolist())
            link.transform.rotation = turn
            self._broadcaster.sendTransform(link)

    def _follow(self, request: Any, response: Any) -> None:
        _, tracks, camera = self._latest
        self._require_metres()
        upright = Upright.of((1, 1), camera).pose(camera) if camera else _OPTICAL
        self._start(int(request.id or nearest_in_front(tracks, upright).id))
        response.id = self.id

    def _click(self, click: PointStamped) -> None:
        frame, tracks, camera = self._latest
        where = np.array([click.point.x, click.point.y, click.point.z])
        try:
            self._require_metres()
            if not np.isfinite(where).all():
                raise InputError("the point holds NaN or infinity")
            if (own := click.header.frame_id.lstrip("/")) != frame.lstrip("/") and tracks:
                if self._transforms is None:
                    raise InputError(f"it is in {own!r}, but the tracks are in {frame!r}")
                pose = self._transforms.pose(own, frame)
                where = pose.position + pose.rotation @ where
            x, y, z = where.tolist()
            self._start(nearest_to(tracks, (x, y, z), 2 if camera else 1).id)
        except InputError as error:
            self._node.diagnostics.warn("click", f"ignored a click: {error}")

    def _require_metres(self) -> None:
        tracks = self._latest.tracks
        if tracks and all(one.position is None for one in tracks):
            raise InputError(_NO_METRES)

    def _pinning(self) -> Pinning:
        if (tracker := self._tracker()) is None:
            raise InputError("nobody is tracked yet")
        return tracker

    def _start(self, track_id: int) -> None:
        self._pinning().pin(track_id)
        if track_id != self.id:
            self._unpin()
            self._status.choose(track_id)
        self.id = track_id
        self._node.get_logger().info(f"following track {track_id}")
        self._report()

    def _stop(self, reason: str) -> None:
        if self.id:
            self._unpin()
            self.id = 0
            self._status.choose(0, reason)

    def _unpin(self) -> None:
        with suppress(InputError):
            self._pinning().unpin(self.id)


def _facing_away(track: Track, camera: Pose | None) -> Pose:
    """The pose at a person's feet, with z up and x away from the camera, as a robot arrives."""
    position = np.array(track.position)
    up = np.array([0.0, 0.0, 1.0] if camera else [0.0, -1.0, 0.0])
    away = position - (camera or _OPTICAL).position
    away -= (away @ up) * up
    length = np.linalg.norm(away)
    away = away / length if length > 1e-6 else np.array([1.0, 0.0, 0.0])
    return Pose(position, np.column_stack([away, np.cross(up, away), up]))
