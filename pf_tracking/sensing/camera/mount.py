"""Where a camera is: as it was calibrated, as its frames say, or not known."""

from dataclasses import replace

from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.sensing.view import Viewpoint


class Mount:
    """Keeps track of where a camera is, and of whether it rests.

    A camera that rests keeps one and the same viewpoint. `latest` is that of the last frame.

    `displaced` says that it has moved without giving its pose, and `pose_missing` that this frame
    lacks one although others had.
    """

    def __init__(self, first: Viewpoint) -> None:
        self.displaced = self.pose_missing = self.posed = self._started = False
        self.latest = self._known = self._resting = first
        self._unknown = replace(first, camera=None)

    def take(self, pose: Pose | None) -> bool:
        """Take a frame's pose, and say whether the camera has left the place where it rested."""
        first, self._started = not self._started, True
        self.posed = self.posed or pose is not None
        self.pose_missing, self.latest = self.posed and pose is None, self._known
        if pose is None or (camera := self._resting.camera) is None:
            return False
        self.latest = replace(self._known, camera=Camera(camera.lens, pose))
        if pose.is_near(camera.pose):
            return False
        self._known = self._resting = self.latest
        return not first

    def viewpoint(self, moving: bool, displaced: bool) -> Viewpoint:
        """The viewpoint of the last frame, given what the pictures say of the camera's motion."""
        known = self._known
        self.displaced = displaced and not self.posed and known.camera is not None and known.ground
        if self.displaced or (moving and self.pose_missing):
            return self._unknown
        if moving:
            self._known = self.latest
        return self._known
