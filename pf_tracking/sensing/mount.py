"""Where a camera is: as it was calibrated, as its frames say, or not known."""

from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.sensing.view import Viewpoint


class Mount:
    """A camera that rests keeps one and the same viewpoint.

    `displaced` says that it has moved without giving its pose, and `pose_missing` that this frame
    lacks one although others had.
    """

    def __init__(self, size: tuple[int, int], camera: Camera | None, index: int = 0) -> None:
        self.size = size
        self.displaced = self.pose_missing = False
        self._known = self._resting = self._latest = Viewpoint(index, size, camera)
        self._unknown = Viewpoint(index, size)
        self._posed = self._started = False

    def take(self, pose: Pose | None) -> bool:
        """Take a frame's pose, and say whether the camera has left the place where it rested."""
        first, self._started = not self._started, True
        self._posed = self._posed or pose is not None
        self.pose_missing = self._posed and pose is None
        self._latest = self._known
        if pose is None or (camera := self._resting.camera) is None:
            return False
        self._latest = Viewpoint(self._known.index, self.size, Camera(camera.lens, pose))
        if pose.is_near(camera.pose):
            return False
        self._known = self._resting = self._latest
        return not first

    def viewpoint(self, moving: bool, displaced: bool) -> Viewpoint:
        """For the last frame, given what its pictures say of the camera."""
        self.displaced = displaced and not self._posed and self._known.camera is not None
        if self.displaced or (moving and self.pose_missing):
            return self._unknown
        if moving:
            self._known = self._latest
        return self._known
