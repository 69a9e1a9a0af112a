"""The `multi_tracker` node."""

import sys
import time
from collections import deque
from dataclasses import replace
from pathlib import Path
from typing import Any

from std_msgs.msg import Header
from std_srvs.srv import Trigger

from pf_tracking import srv
from pf_tracking.config.settings import RunParameters, SceneParameters, WorldParameters
from pf_tracking.detection import Detection
from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.geometry.camera import Camera
from pf_tracking.geometry.lens import Lens
from pf_tracking.io.prior_files import save_motion_prior
from pf_tracking.ros.corrections import take_corrections
from pf_tracking.ros.detector import node_detector
from pf_tracking.ros.following import Following
from pf_tracking.ros.inputs.camera import CameraInput
from pf_tracking.ros.inputs.depth import DepthInput
from pf_tracking.ros.inputs.image import ImageInput
from pf_tracking.ros.node import BaseNode, run
from pf_tracking.ros.outputs.tracks import TrackOutput
from pf_tracking.ros.services import answer
from pf_tracking.ros.transforms import warn_unless_optical
from pf_tracking.ros.vision import take_detections
from pf_tracking.simulation.warm_up import warm_up_multi
from pf_tracking.trackers.multi import MultiTracker
from pf_tracking.trackers.multi_parameters import MultiParameters

_CALIBRATION_WAIT = 1.0  # seconds for which the first frames wait for camera_info or tf
_TF_WAIT = 0.2  # and for which any frame waits for its pose
_DEPTH_WAIT = 0.15  # and for its depth
_MOST_WAITING = 100


class MultiTrackerNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("multi_tracker")
        parameters = self.settings[MultiParameters]
        self._world_frame = self.settings[WorldParameters].world_frame
        self._calibration = CameraInput(self, "camera_info")
        prior = self.settings[SceneParameters].prior(parameters.learn_motion)
        self._tracker = MultiTracker(
            parameters,
            motion_prior=prior,
            seed=self.settings[RunParameters].seed,
            detector=node_detector(self, parameters),
        )
        self._waiting: deque[tuple[Frame, Header, float]] = deque()
        self._deadline: float | None = None

        self.get_logger().info("loading the kernels")
        warm_up_multi(parameters)
        self._output = TrackOutput(self)
        self._following = Following(self, lambda: self._tracker, self._calibration.transforms)
        self._depth = DepthInput(self, "depth", self._calibration.listen)
        self.create_service(Trigger, "~/reset", answer(self._reset))
        self.create_service(srv.RemoveTarget, "~/remove_target", answer(self._remove))
        self.create_service(Trigger, "~/save_motion_prior", answer(self._save))
        take_corrections(self, self._tracker.correct)
        take_detections(self, "detections", self._detect)
        self._input = ImageInput(self, "image", self._receive)
        self.polls.append(self._drain)
        self.get_logger().info(f"ready for images on {self._input.topic}")

    def close(self) -> None:
        self._output.clear()

    def _receive(self, frame: Frame, header: Header) -> None:
        self._deadline = self._deadline or time.monotonic() + _CALIBRATION_WAIT
        self._waiting.append((frame, header, time.monotonic()))
        self._drain()

    def _detect(self, stamp: float, detections: list[Detection]) -> None:
        self._tracker.add_detections(stamp, detections)
        self.diagnostics.counts["detections_dropped"] = self._tracker.dropped_detections

    def _drain(self) -> bool:
        """Track the frames that need wait no longer, and say whether any is left."""
        while self._waiting:
            frame, header, arrived = self._waiting[0]
            now, room = time.monotonic(), len(self._waiting) <= _MOST_WAITING
            if room and now < arrived + _DEPTH_WAIT and self._depth.expects(frame.stamp):
                return True
            camera, placed = None, False
            try:
                camera = self._camera(header, frame.size)
                frame, placed = replace(frame, pose=self._calibration.pose_at(header)), bool(camera)
            except InputError as error:
                if room and now < max(self._deadline or 0.0, arrived + _TF_WAIT):
                    return True
                self.diagnostics.warn("calibration", f"tracking in pixels only: {error}")
            self._waiting.popleft()
            self._tracker.camera = camera
            if (depth := self._depth.take(frame.stamp)) is not None:
                frame = replace(frame, depth=depth)
            self._track(frame, header, placed)
        return False

    def _camera(self, header: Header, size: tuple[int, int]) -> Camera | Lens | None:
        """With depth and no pose, a lens is enough for metres in the optical frame."""
        if self._depth.arrived and not self._calibration.is_posed:
            return self._calibration.bare_lens(size)
        return self._calibration.camera(header.frame_id, size)

    def _track(self, frame: Frame, header: Header, placed: bool) -> None:
        started = time.perf_counter()
        try:
            tracks = self._tracker.update(frame)
        except InputError as error:
            self._input.skip(error)
            return
        if self._tracker.camera_displaced:
            placed = False
            self.diagnostics.warn(
                "calibration",
                "tracking in pixels only: the camera has left its calibrated pose; "
                "if it is right again, call ~/reset",
            )
        for kind, text in self._tracker.warnings.items():
            self.diagnostics.warn(kind, text, once=kind != "depth")
        tracks = tracks if placed else [track.in_pixels_only() for track in tracks]
        camera = self._tracker.camera
        pose = (frame.pose or camera.pose) if isinstance(camera, Camera) else None
        world = self._world_frame if pose else header.frame_id or "camera"
        if placed and pose is None:
            warn_unless_optical(self, world)
        self._output.publish(frame, header, tracks, world if placed else None, started)
        self._following.update(Header(stamp=header.stamp, frame_id=world), tracks, pose)
        self.diagnostics.counts["detections_dropped"] = self._tracker.dropped_detections
        self.diagnostics.values["camera_moving"] = self._tracker.camera_moving

    def _reset(self, *_: Any) -> None:
        self._following.reset()
        self._tracker.reset()
        self._output.clear()

    def _save(self, _: Any, response: Any) -> None:
        path, prior = self.settings[SceneParameters].motion_prior, self._tracker.motion_prior
        if not path or prior is None:
            raise InputError(
                "set motion_prior to a file, and learn_motion, and let some images pass"
            )
        save_motion_prior(prior, Path(path).expanduser())
        response.message = path

    def _remove(self, request: Any, _: Any) -> None:
        self._tracker.remove(request.id)


def main() -> int:
    return run("multi_tracker", MultiTrackerNode)


if __name__ == "__main__":
    sys.exit(main())
