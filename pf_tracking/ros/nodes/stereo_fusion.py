"""The `stereo_fusion` node."""

import math
import sys
import time
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from std_msgs.msg import Header
from std_srvs.srv import Trigger

from pf_tracking import msg, srv
from pf_tracking.config.settings import (
    BlurParameters,
    CamerasParameters,
    RunParameters,
    SceneParameters,
    WorldParameters,
)
from pf_tracking.detection import PERSON, Detection
from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.geometry.rig import Rig
from pf_tracking.io.messages.embeddings import embeddings_of
from pf_tracking.io.messages.encodings import nanoseconds, seconds
from pf_tracking.io.messages.observations import observation_of
from pf_tracking.motion.prior.field import MotionPrior
from pf_tracking.render.blur import Hiding
from pf_tracking.render.mosaic import Mosaic, RecentFrames
from pf_tracking.ros.corrections import take_corrections
from pf_tracking.ros.detector import node_detector, search_of
from pf_tracking.ros.following import Following
from pf_tracking.ros.inputs.image import ImageInput
from pf_tracking.ros.inputs.pose_wait import PoseWait
from pf_tracking.ros.inputs.rig import RigInput
from pf_tracking.ros.inputs.stream import StreamInput
from pf_tracking.ros.inputs.synchronizer import Synchronizer
from pf_tracking.ros.messages import time_message
from pf_tracking.ros.node import BaseNode, run
from pf_tracking.ros.outputs.forecasts import ForecastOutput, Outlook
from pf_tracking.ros.outputs.navigation import NavigationOutput
from pf_tracking.ros.outputs.rig_markers import rig_markers
from pf_tracking.ros.outputs.tracks import TrackOutput
from pf_tracking.ros.outputs.zones import ZoneOutput
from pf_tracking.ros.reid import node_embedder
from pf_tracking.ros.services import answer
from pf_tracking.ros.transforms import warn_unless_optical
from pf_tracking.ros.vision import take_detections
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.reid.buffer import EmbeddingBuffer
from pf_tracking.simulation.warm_up import warm_up_fusion
from pf_tracking.trackers.fusion_parameters import FusionParameters
from pf_tracking.trackers.multi_camera import TROUBLES, FusionTracker, Instant

_HELD = 30  # sets of frames that wait for the calibration
_KEPT_STAMPS = 1000
_QUIET = 3.0  # seconds with no frames, which end any wait. The player's pauses are shorter.


class _Arrival(NamedTuple):
    frame: Frame | Observation
    header: Header
    time: float


class StereoFusion(BaseNode):
    def __init__(self) -> None:
        super().__init__("stereo_fusion")
        self._tuning, given = self.settings[FusionParameters], self.settings[CamerasParameters]
        self._names = [self.resolve_topic(name) for name in given.cameras]
        count = len(self._names)
        self._calibration = RigInput(self, given.cameras)
        self._embeddings, self._takes_embeddings = (
            EmbeddingBuffer(count),
            self._tuning.reid != "none",
        )
        if given.observations:  # each observer has its own
            self._tuning.adjust({"detector": "none", "reid": "none"})
        self._detector = node_detector(self, self._tuning)
        self._embedder = node_embedder(self, self._tuning)
        self._zones = ZoneOutput(self)
        self._hiding = Hiding.of(
            self.settings[BlurParameters].blur, self._tuning.wants(PERSON), late=True
        )
        self._tracker: FusionTracker | None = None
        self._frame_ids, self._size = [""] * count, (0, 0)
        self._waiting: PoseWait[list[_Arrival | None]] = PoseWait(_HELD)
        self._quiet_at = math.inf
        self._delivered: list[list[float]] = [[] for _ in range(count)]
        self._stamps: dict[float | None, Any] = {}  # the first camera's, to the nanosecond
        self._recent = RecentFrames(count, self._tuning.max_offset + 1)

        self.get_logger().info("loading the kernels")
        warm_up_fusion(self._tuning)
        self._output = TrackOutput(self, zones=self._zones)
        self._forecasts, self._navigation = ForecastOutput(self), NavigationOutput(self)
        self._offsets = self.create_publisher(msg.TimeOffsets, "time_offsets", 10)
        self._following = Following(self, lambda: self._tracker, self._calibration.transforms)
        self.create_service(Trigger, "~/reset", answer(self._reset))
        self.create_service(srv.RemoveTarget, "~/remove_target", answer(self._remove))
        take_corrections(self, lambda one: self._tracker is not None and self._tracker.correct(one))
        for camera, name in enumerate(given.cameras):
            take_detections(self, f"{name}/detections", partial(self._detect, camera))
        self._synchronizer = Synchronizer(count, given.sync_slop, self._take)
        self.on_rewind.append(self._synchronizer.flush)
        self._inputs = [
            self._input(camera, name, given) for camera, name in enumerate(given.cameras)
        ]
        self.polls.append(self._poll)
        self.every(3.0, self._check_pairs)
        self.get_logger().info(
            f"ready for images on {', '.join(one.topic for one in self._inputs)}"
        )

    def close(self) -> None:
        self._flush()
        self._following.close()
        self._output.clear()

    def _flush(self) -> None:
        self._quiet_at = math.inf
        if self._tracker is not None and (instants := self._tracker.flush()):
            self._publish(self._tracker, instants, time.perf_counter())

    def _input(self, camera: int, name: str, given: CamerasParameters) -> StreamInput:
        receive = partial(self._receive, camera)
        if not given.observations:
            return ImageInput(self, f"{name}/{given.image_name}", receive)
        self.create_subscription(msg.Search, f"{name}/search", partial(self._search, camera), 30)
        if self._takes_embeddings:
            take = partial(self._take_embeddings, camera)
            self.create_subscription(msg.Embeddings, f"{name}/embeddings", take, 30)
        topic = self.resolve_topic(f"{name}/observation")
        return StreamInput(
            self,
            msg.Observation,
            topic,
            lambda one, stamp: receive(observation_of(one, stamp), one.header),
        )

    def _receive(self, camera: int, frame: Frame | Observation, header: Header) -> None:
        self._frame_ids[camera] = header.frame_id
        self._size = frame.size if camera == 0 or not any(self._size) else self._size
        self._delivered[camera].append(frame.stamp)
        if camera == 0:
            self._stamps[frame.stamp] = header.stamp
            if len(self._stamps) > _KEPT_STAMPS:
                del self._stamps[next(iter(self._stamps))]
        self._synchronizer.add(camera, frame.stamp, _Arrival(frame, header, time.monotonic()))

    def _detect(self, camera: int, stamp: float, detections: list[Detection]) -> None:
        if self._tracker is not None:
            self._tracker.add_detections(camera, stamp, detections)
            self.diagnostics.counts["detections_dropped"] = self._tracker.dropped_detections

    def _search(self, camera: int, message: Any) -> None:
        try:
            self._detect(camera, seconds(message.header.stamp), search_of(message))
        except InputError as error:
            self.diagnostics.warn("search", f"ignored a search of {self._names[camera]}: {error}")

    def _take_embeddings(self, camera: int, message: Any) -> None:
        try:
            found = embeddings_of(message, seconds(message.header.stamp))
            self._embeddings.add(camera, found, (message.image_width, message.image_height))
        except InputError as error:
            self.diagnostics.warn("reid", f"ignored embeddings of {self._names[camera]}: {error}")
        else:
            self.diagnostics.values["reid"] = "from the observers"
            self.diagnostics.counts["embeddings_received"] += len(found)

    def _take(self, arrivals: list[_Arrival | None]) -> None:
        self._quiet_at = time.monotonic() + _QUIET
        self._waiting.add(arrivals)
        self._drain()

    def _poll(self) -> bool:
        unpaired = self._synchronizer.tick()
        self._drain()
        if time.monotonic() > self._quiet_at:
            self._flush()
        return unpaired or bool(self._waiting)

    def _drain(self) -> None:
        for tracker, frames, started in self._waiting.release(self._prepared):
            for camera, frame in enumerate(frames):
                try:
                    if frame is not None:
                        tracker.check(camera, frame)
                    if isinstance(frame, Observation):
                        frames[camera] = self._embeddings.attached(camera, frame)
                except InputError as error:
                    self._inputs[camera].skip(error)
                    frames[camera] = None
            if self._output.draws:
                self._recent.add(frames)
            self._publish(tracker, tracker.update(frames), started)

    def _prepared(
        self, arrivals: list[_Arrival | None]
    ) -> tuple[FusionTracker, list[Frame | Observation | None], float] | None:
        """The tracker, a set's frames with their poses, and when the work on them started.

        None means that the set should wait, or that all sets were dropped for want of a rig.
        """
        try:
            tracker = self._tracker_for(self._calibration.rig(self._frame_ids, self._size))
        except InputError as error:
            if not self._waiting.is_starting:
                self.diagnostics.warn("calibration", f"cannot fuse: {error}")
                self._waiting.clear()
            return None
        started, frames = time.perf_counter(), self._posed(arrivals)
        return None if frames is None else (tracker, frames, started)

    def _posed(self, arrivals: list[_Arrival | None]) -> list[Frame | Observation | None] | None:
        """The frames with their poses, or None while tf may yet bring one.

        A frame with no pose is skipped: fused from the wrong place, it would move everyone.
        """
        frames = [one.frame if one else None for one in arrivals]
        failures = {}
        for camera, one in enumerate(arrivals):
            if one is not None and isinstance(one.frame, Frame):
                try:
                    pose = self._calibration.pose_at(camera, one.header)
                    frames[camera] = replace(one.frame, pose=pose) if pose else one.frame
                except InputError as error:
                    if self._waiting.may_wait(one.time):
                        return None
                    failures[camera] = error
        if failures and not self._calibration.is_fixed():
            for camera, failure in failures.items():
                self._inputs[camera].skip(failure)
                frames[camera] = None
        return frames

    def _tracker_for(self, rig: Rig) -> FusionTracker:
        if self._tracker is None:
            seed = self.settings[RunParameters].seed
            self._tracker = FusionTracker(
                rig,
                self._tuning,
                motion_prior=self._prior_for(rig),
                seed=seed,
                detector=self._detector,
                reid=self._embedder,
            )
        elif rig is not self._tracker.rig:
            self._tracker.rig = rig
        else:
            return self._tracker
        self._mosaic = Mosaic(rig, self._hiding, self._zones.counter)
        return self._tracker

    def _prior_for(self, rig: Rig) -> MotionPrior | None:
        """The motion prior, unless it is unfit: a file's `/**` section may mean it for others."""
        try:
            if prior := self.settings[SceneParameters].prior():
                prior.require_fit(rig.cameras[0].lens.size)
        except InputError as error:
            self.diagnostics.warn("prior", f"forecasting without motion_prior: {error}")
            return None
        return prior

    def _publish(self, tracker: FusionTracker, instants: list[Instant], started: float) -> None:
        troubles, rig = tracker.troubles, self._calibration.moved(tracker.rig)
        if rig is not tracker.rig:
            self._mosaic.move(rig)
        frame_id = self.settings[WorldParameters].world_frame if rig.ground else self._frame_ids[0]
        frame_id = frame_id.lstrip("/")
        if not rig.ground:
            warn_unless_optical(self, frame_id)
        for instant in instants:
            stamp = self._stamps.pop(instant.frame_stamps[0], None)
            header = Header(
                stamp=stamp or time_message(nanoseconds(instant.stamp)), frame_id=frame_id
            )
            frames = self._recent.take(instant.frame_stamps)
            tracks = self._zones.sift(instant.stamp, instant.tracks, self._size, rig.ground)
            outlook = Outlook(header, tracks, tracker.forecast, optical=not rig.ground)
            self._output.send(
                header,
                tracks,
                self._frame_ids,
                self._size,
                True,
                started,
                partial(self._mosaic.draw, instant.stamp, frames, instant.tracks),
                partial(self._markers, outlook, rig, troubles),
                rig.cameras[0] if rig.ground else None,
            )
            self._following.update(header, tracks, rig.cameras[0].pose if rig.ground else None)
            offsets, deviations = (
                list(map(float, one)) for one in (tracker.offsets, tracker.offset_deviations)
            )
            self._offsets.publish(
                msg.TimeOffsets(
                    header=header, cameras=self._frame_ids, offsets=offsets, deviations=deviations
                )
            )
        self.diagnostics.warn_of(warnings := tracker.warnings)
        if instants:  # a tracker forecasts from its last instant
            self._forecasts.publish(outlook)
            if not (all(troubles) or "scene" in warnings):
                self._navigation.publish(outlook, self._following.id)
        for name, trouble, offset in zip(self._names, troubles, tracker.offsets, strict=True):
            self.diagnostics.values[name] = f"{trouble or 'in use'}, offset {offset:+.3f} s"
            if trouble:
                self.diagnostics.warn(name, f"camera {name} {TROUBLES[trouble]}")

    def _markers(self, outlook: Outlook, rig: Rig, troubles: tuple[str, ...]) -> list[Any]:
        cameras = rig_markers(outlook.header, rig, troubles, outlook.tracks)
        return cameras + self._forecasts.markers(outlook)

    def _check_pairs(self) -> None:
        """Say what each camera delivered, when the last seconds brought frames but no whole set."""
        delivered, self._delivered = self._delivered, [[] for _ in self._names]
        paired, self._synchronizer.whole_sets = self._synchronizer.whole_sets, 0
        newest = [stamps[-1] for stamps in delivered if stamps]
        in_use = self._tracker is not None and not any(self._tracker.troubles)
        if (
            newest
            and not paired
            and not (in_use and max(newest) - min(newest) < self._tuning.max_offset)
        ):
            counts = (
                f"{one.topic} gave {len(stamps)} frames"
                + "".join(f", the last at {last:.3f} s" for last in stamps[-1:])
                for one, stamps in zip(self._inputs, delivered, strict=True)
            )
            apart = f"; the stamps are {max(newest) - min(newest):.3f} s apart" * (len(newest) > 1)
            self.diagnostics.warn("pairs", f"no pairs form: {'; '.join(counts)}{apart}")

    def _reset(self, *_: Any) -> None:
        self._following.reset()
        if self._tracker is not None:
            self._tracker.reset()
        self._embeddings.clear()
        self._zones.reset()
        self._calibration.forget()
        self._output.clear()

    def _remove(self, request: Any, _: Any) -> None:
        if self._tracker is None:
            raise InputError(f"no track has id {request.id}")
        self._tracker.remove(request.id)


def main() -> int:
    return run("stereo_fusion", StereoFusion)


if __name__ == "__main__":
    sys.exit(main())
