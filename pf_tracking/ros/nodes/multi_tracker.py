"""The `multi_tracker` node."""

import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from std_msgs.msg import Header
from std_srvs.srv import Trigger

from pf_tracking import srv
from pf_tracking.config.settings import (
    BlurParameters,
    RunParameters,
    SceneParameters,
    WorldParameters,
)
from pf_tracking.detection import PERSON, Detection
from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.geometry.camera import Camera
from pf_tracking.geometry.lens import Lens
from pf_tracking.io.messages.tracks import UNNAMED_CAMERA
from pf_tracking.io.prior_files import save_motion_prior
from pf_tracking.render.blur import Hiding
from pf_tracking.render.overlay import Overlay
from pf_tracking.ros.corrections import take_corrections
from pf_tracking.ros.detector import node_detector
from pf_tracking.ros.following import Following
from pf_tracking.ros.inputs.camera import CameraInput
from pf_tracking.ros.inputs.depth import DepthInput
from pf_tracking.ros.inputs.image import ImageInput
from pf_tracking.ros.inputs.pose_wait import PoseWait
from pf_tracking.ros.node import BaseNode, run
from pf_tracking.ros.outputs.forecasts import ForecastOutput, Outlook
from pf_tracking.ros.outputs.navigation import NavigationOutput
from pf_tracking.ros.outputs.tracks import TrackOutput
from pf_tracking.ros.outputs.zones import ZoneOutput
from pf_tracking.ros.reid import node_embedder
from pf_tracking.ros.services import answer
from pf_tracking.ros.transforms import warn_unless_optical
from pf_tracking.ros.vision import take_detections
from pf_tracking.simulation.warm_up import warm_up_multi
from pf_tracking.trackers.multi import MultiTracker
from pf_tracking.trackers.multi_parameters import MultiParameters

_DEPTH_WAIT = 0.15  # seconds for which a frame waits for its depth
_MOST_WAITING = 100


class MultiTrackerNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("multi_tracker")
        parameters = self.settings[MultiParameters]
        self._world_frame = self.settings[WorldParameters].world_frame
        self._calibration = CameraInput(self, "camera_info")
        prior = self.settings[SceneParameters].prior(parameters.learn_motion)
        self._zones = ZoneOutput(self)
        self._tracker = MultiTracker(
            parameters,
            motion_prior=prior,
            seed=self.settings[RunParameters].seed,
            detector=node_detector(self, parameters),
            reid=node_embedder(self, parameters),
        )
        self._waiting: PoseWait[tuple[Frame, Header, float]] = PoseWait(_MOST_WAITING + 1)

        self.get_logger().info("loading the kernels")
        warm_up_multi(parameters)
        hiding = Hiding.of(self.settings[BlurParameters].blur, parameters.wants(PERSON), late=True)
        self._output = TrackOutput(self, Overlay(hiding, self._zones.counter), self._zones)
        self._forecasts, self._navigation = ForecastOutput(self), NavigationOutput(self)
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
        self._following.close()
        self._output.clear()

    def _receive(self, frame: Frame, header: Header) -> None:
        self._waiting.add((frame, header, time.monotonic()))
        self._drain()

    def _detect(self, stamp: float, detections: list[Detection]) -> None:
        self._tracker.add_detections(stamp, detections)
        self.diagnostics.counts["detections_dropped"] = self._tracker.dropped_detections

    def _drain(self) -> bool:
        """Track the frames that need wait no longer, and say whether any is left."""
        for frame, header, placed in self._waiting.release(self._prepared):
            self._track(frame, header, placed)
        return bool(self._waiting)

    def _prepared(self, arrival: tuple[Frame, Header, float]) -> tuple[Frame, Header, bool] | None:
        """A frame with its pose and depth, its header, and whether its tracks can be in metres.

        It gives the tracker that frame's camera. None means that the frame should wait.
        """
        (frame, header, arrived), waiting = arrival, self._waiting
        if waiting.may_wait(arrived, _DEPTH_WAIT) and self._depth.expects(frame.stamp):
            return None
        camera, placed = None, False
        try:
            camera = self._camera(header, frame.size)
            frame, placed = replace(frame, pose=self._calibration.pose_at(header)), bool(camera)
        except InputError as error:
            if waiting.may_wait(arrived) or (waiting.is_starting and not waiting.is_full):
                return None
            self.diagnostics.warn("calibration", f"tracking in pixels only: {error}")
        self._tracker.camera = camera
        if (depth := self._depth.take(frame.stamp)) is not None:
            frame = replace(frame, depth=depth)
        return frame, header, placed

    def _camera(self, header: Header, size: tuple[int, int]) -> Camera | Lens | None:
        """The calibration for an image. With depth and no pose, the lens alone gives metres."""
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
        self.diagnostics.warn_of(warnings := self._tracker.warnings)
        everyone = tracks if placed else [track.in_pixels_only() for track in tracks]
        camera = self._tracker.camera
        pose = (frame.pose or camera.pose) if isinstance(camera, Camera) else None
        posed = (
            Camera(camera.lens, pose) if placed and pose and isinstance(camera, Camera) else None
        )
        tracks = self._zones.sift(frame.stamp, everyone, frame.size, posed is not None)
        world = self._world_frame if pose else header.frame_id or UNNAMED_CAMERA
        if placed and pose is None:
            warn_unless_optical(self, world)
        placing = Header(stamp=header.stamp, frame_id=world.lstrip("/"))
        outlook = Outlook(placing, tracks, self._tracker.forecast, optical=pose is None)
        paths = partial(self._forecasts.markers, outlook)
        frame_id = world if placed else None
        self._output.publish(frame, header, tracks, frame_id, started, paths, posed, everyone)
        self._following.update(placing, tracks, pose)
        self._forecasts.publish(outlook)
        if placed and not {"camera", "scene"} & set(warnings):
            self._navigation.publish(outlook, self._following.id)
        self.diagnostics.counts["detections_dropped"] = self._tracker.dropped_detections
        self.diagnostics.values["camera_moving"] = self._tracker.camera_moving

    def _reset(self, *_: Any) -> None:
        self._following.reset()
        self._tracker.reset()
        self._zones.reset()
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
