"""One unbroken run of a rig: from each camera's sightings to the tracks of each instant."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pf_tracking.cues.lookout import Sighting
from pf_tracking.detection import Detection, usable
from pf_tracking.geometry.boxes import share_inside
from pf_tracking.geometry.camera import Camera, Pose
from pf_tracking.geometry.rig import Rig
from pf_tracking.track import Box, Track
from pf_tracking.trackers.fusion.detections import Detected
from pf_tracking.trackers.fusion.pairing import Pairing
from pf_tracking.trackers.fusion.parameters import FusionParameters
from pf_tracking.trackers.fusion.report import as_track
from pf_tracking.trackers.fusion.space import Space
from pf_tracking.trackers.fusion.station import Look, Sample, Station
from pf_tracking.trackers.fusion.timing import Timing

_TOO_LATE = 2.0  # seconds, for a detection
_UNPAIRED = 2.0  # seconds, beyond the largest offset


@dataclass(frozen=True, eq=False)
class Instant:
    """The tracks at `stamp` on the first camera's clock, from the frames stamped `frame_stamps`."""

    stamp: float
    tracks: list[Track]
    frame_stamps: tuple[float | None, ...]


class Session:
    def __init__(
        self, rig: Rig, parameters: FusionParameters, rng: np.random.Generator, ids: Iterator[int]
    ) -> None:
        self.axes, self._parameters, count = rig.axes, parameters, len(rig.cameras)
        self.ground = rig.ground and parameters.use_ground
        self._cameras = [
            Camera(one.lens, Pose(one.pose.position @ self.axes, self.axes.T @ one.pose.rotation))
            for one in rig.cameras
        ]
        self.stations = [Station(index, camera) for index, camera in enumerate(self._cameras)]
        self.space = Space(count, self.ground, parameters, rng, ids)
        self.timing = Timing(count, self.ground, parameters)
        self.now: float | None = None
        self._wait = parameters.max_offset + parameters.camera_timeout
        self._pairing: Pairing[tuple[float, Sample | None]] = Pairing(
            count, parameters.camera_timeout, self._wait
        )
        self._last: list[Sighting | None] = [None] * count
        self._reports: deque[Detected] = deque(maxlen=1000)
        self._used: list[float | None] = [None] * count

    def has_passed(self, stamp: float) -> bool:
        """Whether a camera that led in the first one's absence has taken the time far beyond."""
        return self.now is not None and stamp < self.now - self._wait

    def take(self, camera: int, sighting: Sighting) -> None:
        station, last = self.stations[camera], self._last[camera]
        if sighting.size != station.size:
            station = self.stations[camera] = Station(
                camera, self._cameras[camera].resized(sighting.size)
            )
        self._last[camera] = sighting
        others_change = any(one is not None and one.change >= 0 for one in self._last)
        dt = sighting.stamp - last.stamp if last else 0.0
        station.examine(
            sighting, dt, others_change, sighting.change < 3 and self._expects_motion(station)
        )
        sample = (
            None
            if station.trouble or sighting.seen is None
            else Sample(station, sighting.stamp, sighting.seen)
        )
        if sample is not None:
            self.timing.vote(sample, self.stations)
        self._pairing.push(camera, sighting.stamp, (sighting.stamp, sample))

    def report(self, camera: int, stamp: float, detections: Sequence[Detection]) -> int:
        """Keep detections for the instant that they belong to, and return how many are of use."""
        station, last = self.stations[camera], self._last[camera]
        stale = stamp - self.timing.values[camera] < (self.now or stamp) - _TOO_LATE
        if last is None or last.seen is None or stale:
            return 0
        classes: dict[str, list[Detection]] = {}
        for one in usable(detections, station.size):
            classes.setdefault(one.label, []).append(one)
        self._reports.extend(Detected(station, stamp, last.seen, *item) for item in classes.items())
        return sum(map(len, classes.values()))

    def instants(self, flush: bool) -> Iterator[Instant]:
        for time, frames in self._pairing.complete(self.timing.values, flush):
            dt = 0.0 if self.now is None else round(time - self.now, 6)
            looks = [self._look(one[1], time, dt) for one in frames if one and one[1]]
            self.now = time
            for camera, frame in enumerate(frames):
                if frame or self._used[camera] is None:
                    self._used[camera] = time
            due = [
                one
                for one in self._reports
                if one.stamp - self.timing.values[one.station.index] < time + dt / 2 + 1e-5
            ]
            self._reports = deque((one for one in self._reports if one not in due), maxlen=1000)
            self.space.step(
                looks,
                [replace(self._look(one, time, dt), dt=0.1) for one in due],
                self.stations,
                dt,
            )
            self.timing.measure(looks, self.space.targets)
            live = [not trouble for trouble in self.troubles()]
            targets = sorted(self.space.targets, key=lambda target: target.id)
            tracks = [as_track(target, self.stations[0], self.axes, live) for target in targets]
            yield Instant(time, tracks, tuple(frame[0] if frame else None for frame in frames))

    def troubles(self) -> list[str]:
        """Why each camera is left out, or nothing."""
        found = []
        for station, used in zip(self.stations, self._used, strict=True):
            unpaired = (
                used is not None
                and (self.now or 0) - used > self._parameters.max_offset + _UNPAIRED
            )
            found.append(
                "silent"
                if self._pairing.is_silent(station.index)
                else "unpaired"
                if unpaired
                else station.trouble
            )
        return found

    def protected(self, camera: int, size: tuple[int, int]) -> list[Box]:
        """The boxes to keep out of the background of an image of this size."""
        station = self.stations[camera]
        scale = size[0] / station.size[0]
        boxes = (target.box(station) for target in self.space.targets if target.confirmed)
        return [
            (scale * x, scale * y, scale * width, scale * height) for x, y, width, height in boxes
        ]

    def _look(self, sample: Sample, time: float, dt: float) -> Look:
        camera = sample.station.index
        used = self._used[camera]
        lag = sample.stamp - self.timing.values[camera] - time
        return Look(
            sample,
            lag,
            dt if used is None else min(round(time - used, 6), 0.5),
            self.timing.is_known(camera),
        )

    def _expects_motion(self, station: Station) -> bool:
        return any(
            one.confirmed
            and not one.time_unseen
            and one.speed > 0.6
            and share_inside(one.box(station), station.size) > 0.8
            for one in self.space.targets
        )
