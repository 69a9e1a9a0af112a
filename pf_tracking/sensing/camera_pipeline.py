"""All that one camera's frames pass through on their way to a tracker."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from typing import Protocol

import cv2
import numpy as np

from pf_tracking.detection import Detection, usable
from pf_tracking.frame import Frame
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.sensing.camera.depth_check import DepthCheck
from pf_tracking.sensing.camera.frozen import FrozenCheck
from pf_tracking.sensing.camera.jumps import JumpCheck
from pf_tracking.sensing.camera.mount import Mount
from pf_tracking.sensing.camera.upright import Upright
from pf_tracking.sensing.camera_parameters import CameraParameters
from pf_tracking.sensing.detections import ALIVE, DetectionBuffer, Search
from pf_tracking.sensing.detector.attention import RegionOfInterest
from pf_tracking.sensing.detector.scheduler import Detector, DetectorScheduler
from pf_tracking.sensing.front_end import FrontEnd
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.reid.embedder import CropScheduler, Embedder
from pf_tracking.sensing.view import Soundness, View, Viewpoint
from pf_tracking.track import Box

_JUDGED, _ODD_SHARE = 30, 0.4  # recent outside boxes, and the share of them that must be odd
_BEYOND = 0.2  # of the image, by which a box must overhang it to be odd
_UNSETTLED = 0.3  # seconds after a jump of the pose, in which the tracks have to prove right
_ANY_SIZE = 1e3  # the scale of a search that is taken to find people however small they are


class TrackedBoxes(Protocol):
    """What a camera's pipeline asks of its tracker."""

    def confirmed_boxes(self, viewpoint: Viewpoint) -> list[Box]: ...

    def regions_of_interest(self, viewpoint: Viewpoint) -> list[RegionOfInterest]: ...


class CameraPipeline:
    """Frames go in as the camera gives them, and views come out upright.

    With `detail`, observations keep the image's green at its full size, for matching stereo.
    """

    def __init__(
        self,
        parameters: CameraParameters,
        front_end: Callable[..., FrontEnd],
        detector: Detector | None,
        embedder: Embedder | None,
        detail: bool = False,
    ) -> None:
        """`front_end` makes a new one, given the `gain` of its first frame."""
        self._parameters, self._new_front_end, self._detail = parameters, front_end, detail
        self._detector = detector
        self._crops = CropScheduler(embedder, parameters) if embedder else None
        self.detections = DetectionBuffer(self._converted)
        self.scheduler: DetectorScheduler | None
        self.start(Viewpoint(0, (0, 0)))

    def start(
        self, viewpoint: Viewpoint, upright: Upright | None = None, same_light: bool = False
    ) -> None:
        """Forget the frames so far, and take those of this viewpoint. Waiting boxes are kept.

        With `same_light`, colours stay comparable with those of the frames so far.
        """
        gain = self.front_end.gain if same_light else 1.0
        self.upright = upright or Upright(viewpoint.size)
        camera: Camera | None = viewpoint.camera and self.upright.camera(viewpoint.camera)
        self.mount = Mount(Viewpoint(viewpoint.index, self.upright.size, camera, viewpoint.ground))
        self.front_end: FrontEnd = self._new_front_end(gain=gain)
        self._depth, self._frozen, self._jumps = DepthCheck(), FrozenCheck(), JumpCheck()
        self._jumped_at, self._caveat = -math.inf, ""
        self.scheduler, posed = None, camera is not None and viewpoint.ground
        if self._detector:
            self.scheduler = DetectorScheduler(self._detector, self._parameters, posed)
        self.detections.clear(waiting=False)
        self._oddities: deque[str] = deque(maxlen=_JUDGED)

    def has_detector(self, now: float) -> bool:
        return self.scheduler is not None or abs(now - self.detections.latest) < ALIVE

    def raise_failure(self) -> None:
        """Raise the error of an embedder that failed on an earlier frame, once."""
        if self._crops:
            self._crops.raise_failure()

    def warnings(self) -> dict[str, str]:
        found = {"depth": self._depth.trouble} if self._depth.trouble else {}
        if self._frozen.kind:
            found[self._frozen.kind] = (
                f"{self._caveat}: it repeats one image under new stamps; "
                "for a simulator without noise, set max_frozen_time to 0"
            )
        elif self._caveat:
            found["pose"] = f"{self._caveat}, and the tracks were moved with it"
        if self._detector and self._detector.trouble:
            found["detector"] = self._detector.trouble
        if self.scheduler and self.scheduler.orientation.trouble:
            found["orientation"] = self.scheduler.orientation.trouble
        for oddity in set(self._oddities) - {""}:
            if self._oddities.count(oddity) > max(_ODD_SHARE * len(self._oddities), 5):
                found["detections"] = f"the detections {oddity}"
        return found

    def view(
        self, frame: Frame, targets: TrackedBoxes, pace: float = 1.0, strict: bool = True
    ) -> View:
        """The view of the next frame, still without its detection sets.

        The background is learned at `pace` times its rate. Unless `strict`, a camera that has
        moved by itself keeps its calibration.
        """
        frame, scheduler = self.upright.frame(frame), self.scheduler
        if frame.depth is not None and (unit := self._parameters.depth_unit):
            frame = replace(frame, depth=frame.depth * np.float32(unit))
        moved = self.mount.take(frame.pose)
        protect = targets.confirmed_boxes(self.mount.latest)
        seen = self.front_end.observe(frame, protect, pace, moved)
        self._depth.update(seen)
        jump = frame.pose and self._jumps.take(frame.pose, frame.stamp)
        soundness = self._soundness(seen, jump)
        if self._detail:
            grey = frame.image.shape[2:] != (3,)
            seen.detail = cv2.extractChannel(frame.image, 0 if grey else 1)
        viewpoint = self.mount.viewpoint(seen.moving, strict and self.front_end.displaced)
        spared = scheduler and scheduler.detector.optional and self.detections.is_fed(frame.stamp)
        if scheduler and not (spared or seen.repeated):
            for stamp, found in scheduler.call(
                frame, seen, targets.regions_of_interest(self.mount.latest)
            ):
                self.detections.add(stamp, found.turned(self.upright.back))
        image = frame.image if self._crops else None
        return View(viewpoint, seen, image=image, crops=self._crops, soundness=soundness)

    def remote_view(self, seen: Observation) -> View:
        viewpoint, seen = self.mount.viewpoint(False, False), self.upright.observation(seen)
        return View(viewpoint, seen, soundness=self._soundness(seen, None))

    def ask(self, track_id: int) -> None:
        """Have the detector look at a track soon."""
        if self.scheduler is not None:
            self.scheduler.ask(track_id)

    def _soundness(self, seen: Observation, jump: Pose | None) -> Soundness:
        self._frozen.update(seen, self._parameters.max_frozen_time)
        self._jumped_at = seen.stamp if jump else self._jumped_at
        unsettled = seen.stamp - self._jumped_at < _UNSETTLED
        self._caveat = self._frozen.caveat or ("the camera's pose has jumped" if unsettled else "")
        return Soundness(self._caveat, self._frozen.seconds * (self._frozen.kind == "camera"), jump)

    def _converted(self, found: Sequence[Detection]) -> tuple[Sequence[Detection], int]:
        """Boxes as the engine wants them, and how many were unusable."""
        if isinstance(found, Search):
            kept = Search(usable(found, self.upright.raw_size), found.regions, found.classes)
            return kept.turned(self.upright), len(found) - len(kept)
        parameters, size = self._parameters, self.upright.raw_size
        wanted = [
            Detection(parameters.in_image(one.box, size), one.score, parameters.class_of(one.label))
            if parameters.detection_size or one.label != "person"
            else one
            for one in found
            if parameters.wants(one.label)
        ]
        self._oddities.extend(_oddity(one.box, size) for one in wanted)
        good = usable(wanted, size)
        if crop := parameters.cropped_to(size):  # its silence says nothing of those outside
            search = Search(good, np.array([[*crop, _ANY_SIZE]]), ())
            return search.turned(self.upright), len(wanted) - len(good)
        if self.upright.changes:
            good = [Detection(self.upright.box(one.box), one.score, one.label) for one in good]
        return good, len(wanted) - len(good)


@contextmanager
def undone_on_error(
    tracker: object, pipelines: Sequence[CameraPipeline], now: float
) -> Iterator[None]:
    """Put a tracker's attributes back as they were if the block raises, and its pipelines too.

    A detector's result is the one input that can be refused only after the pipelines have learned
    from the frame. So they are copied, but only when a user's function may be called at `now`.
    """
    saved = [(tracker, dict(vars(tracker)))]
    if any(one.scheduler and one.scheduler.may_call_function(now) for one in pipelines):
        saved += [(one, deepcopy(vars(one), {id(one): one})) for one in pipelines]
    try:
        yield
    except Exception:
        for owner, attributes in saved:
            vars(owner).update(attributes)
        raise


def _oddity(box: Box, size: tuple[int, int]) -> str:
    x, y, width, height = box
    if max(x + width, y + height) < 1.5 and min(width, height) > 0:
        return "look like fractions of the image: set detection_size to 1, 1"
    if x + width > (1 + _BEYOND) * size[0] or y + height > (1 + _BEYOND) * size[1]:
        return (
            f"reach far beyond the {size[0]}x{size[1]} image: if they are in a network's pixels, "
            "set detection_size and detection_fit"
        )
    return ""
