"""The `camera_observer` node: the image side of fusion, to be run beside each camera."""

import sys
import time
from contextlib import suppress
from typing import Any

from std_msgs.msg import Header

from pf_tracking import msg
from pf_tracking.config.settings import ObserverParameters
from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.geometry.camera import Camera
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.io.messages.observations import observation_fields
from pf_tracking.io.messages.tracks import track_of
from pf_tracking.render.mosaic import box_in_view
from pf_tracking.ros.detector import node_detector, search_message
from pf_tracking.ros.inputs.camera import CameraInput
from pf_tracking.ros.inputs.image import ImageInput
from pf_tracking.ros.node import BaseNode, run
from pf_tracking.ros.outputs.embeddings import EmbeddingOutput
from pf_tracking.ros.reid import node_embedder
from pf_tracking.sensing.camera.upright import Upright
from pf_tracking.sensing.detections import HISTORY, Search
from pf_tracking.sensing.detector.attention import RegionOfInterest
from pf_tracking.sensing.detector.scheduler import DetectorScheduler
from pf_tracking.sensing.front_end import FrontEnd
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.reid.choice import Person
from pf_tracking.sensing.reid.observer import CropObserver
from pf_tracking.sensing.sync.clock import Clock
from pf_tracking.simulation.warm_up import warm_up_observer

_MISSING = 4.0  # seconds without tracks; fusion may wait for a lagging camera almost as long
_SLOWLY = 0.05  # the pace of learning while nobody is known to be standing anywhere


class CameraObserver(BaseNode):
    def __init__(self) -> None:
        super().__init__("camera_observer")
        given = self.settings[ObserverParameters]
        self._calibration = CameraInput(self, "camera_info")
        self._front_end = FrontEnd(given.working_pixels, given.background_time)
        detector = node_detector(self, given)
        self._scheduler = DetectorScheduler(detector, given) if detector else None
        embedder = node_embedder(self, given)
        self._crops = CropObserver(embedder, given) if embedder else None
        self._headers: dict[float, Header] = {}  # of the frames that a network may still be on
        self._size = 0, 0
        self._time = Clock()
        self._tracks: Any = None
        self._heard = 0.0
        self.get_logger().info("loading the kernels")
        warm_up_observer()
        self._publisher = self.create_publisher(msg.Observation, "observation", 30)
        self._searches = self.create_publisher(msg.Search, "search", 30)
        self._embeddings = EmbeddingOutput(self)
        self.create_subscription(msg.TrackArray, "tracks", self._take_tracks, 1)
        self._input = ImageInput(self, "image", self._receive)
        self.get_logger().info(f"ready for images on {self._input.topic}")

    def _take_tracks(self, array: Any) -> None:
        self._tracks, self._heard = array, time.monotonic()

    def _receive(self, frame: Frame, header: Header) -> None:
        self._time.advance(frame.stamp)  # refuses a repeated stamp, or one out of order
        upright = Upright(frame.size)
        with suppress(InputError):  # `_placed` says why
            camera = self._calibration.camera(header.frame_id, frame.size)
            if camera:
                upright = Upright.of(frame.size, camera.pose, camera.lens.pixel_aspect)
        try:
            (regions, people), pace = self._placed(frame, header, upright), 1.0
        except InputError as error:
            regions, people, pace = [], [], _SLOWLY
            self.diagnostics.warn("tracks", f"learning the background slowly: {error}")
        protect = [upright.back.box(one.box) for one in regions]
        seen = self._front_end.observe(frame, protect, pace)  # as it lies: fusion turns it
        if self._scheduler or self._crops:
            self._remember(frame, header)
            turned = upright.frame(frame)
            found = self._search(turned, upright.observation(seen), regions, people, upright)
            if self._crops and not seen.dark:
                embeddings = self._crops.observe(turned, people, found)
                self._embeddings.publish(embeddings, self._headers, upright)
        fields = observation_fields(seen)
        data = fields.pop("data")
        message = msg.Observation(header=header, **fields)
        message.data.frombytes(data)
        self._publisher.publish(message)
        self.diagnostics.counts["frames_observed"] += 1
        self.diagnostics.values["last_bytes"] = len(data)

    def _remember(self, frame: Frame, header: Header) -> None:
        """Keep a frame's header. What is still to come of images of another size is not sent."""
        earlier = self._headers if frame.size == self._size else {}
        self._headers = {t: h for t, h in earlier.items() if 0 < frame.stamp - t < HISTORY}
        self._headers[frame.stamp], self._size = header, frame.size

    def _search(
        self,
        frame: Frame,
        seen: Observation,
        regions: list[RegionOfInterest],
        people: list[Person],
        upright: Upright,
    ) -> list[tuple[float, Search]]:
        """Give the detector an upright frame. Publish and return the searches that have ended."""
        if self._scheduler is None:
            return []
        calls = self._scheduler.calls
        found = self._scheduler.call(frame, seen, regions)
        if self._crops and self._scheduler.calls > calls:
            self._crops.hold(frame, people)
        for stamp, search in found:
            if stamp in self._headers:
                turned = search.turned(upright.back)
                self._searches.publish(search_message(self._headers[stamp], turned))
        if trouble := self._scheduler.detector.trouble:
            self.diagnostics.warn("detector", trouble, once=True)
        return found

    def _placed(
        self, frame: Frame, header: Header, upright: Upright
    ) -> tuple[list[RegionOfInterest], list[Person]]:
        """The fused tracks in this camera's upright image, for the detector and for the crops."""
        self._heard = self._heard or time.monotonic()  # no track can come before the first image
        if time.monotonic() - self._heard > _MISSING:
            raise InputError(f"no tracks arrive on {self.resolve_topic('tracks')}")
        if self._tracks is None:
            return [], []
        camera: Camera | None = self._calibration.camera(header.frame_id, frame.size)
        if camera is None:
            raise InputError("this camera has no pose, so the tracks cannot be placed in its view")
        camera = upright.camera(camera.resized(frame.size))
        tracks = [track_of(one) for one in self._tracks.tracks if one.has_pose]
        regions = [
            RegionOfInterest(track.id, box, 1 - track.confidence)
            for track in tracks
            if track.confirmed and min((box := box_in_view(track, camera, upright.size))[2:]) > 0
        ]
        age = frame.stamp - seconds(self._tracks.header.stamp)
        own = [name == header.frame_id for name in self._tracks.cameras]
        return regions, self._embeddings.people(tracks, age, camera, own) if self._crops else []


def main() -> int:
    return run("camera_observer", CameraObserver)


if __name__ == "__main__":
    sys.exit(main())
