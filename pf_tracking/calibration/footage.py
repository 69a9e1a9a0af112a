"""What is kept of one camera's frames: people's boxes and colours, a few times a second."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.detection import PERSON, Detection, usable
from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.sensing.background.blobs import body_boxes
from pf_tracking.sensing.camera.landmarks import Landmarks
from pf_tracking.sensing.detector.attention import Attention, RegionOfInterest
from pf_tracking.sensing.detector.scheduler import Detector
from pf_tracking.sensing.front_end import FrontEnd
from pf_tracking.sensing.observation import Observation
from pf_tracking.track import Box
from pf_tracking.trackers.multi_parameters import PeopleParameters

PERIOD = 0.19
"""Seconds between two samples, at least. Closer ones would repeat each other's errors."""
_FINER = 2.5  # times the working pixels, where silhouettes are measured
_CLOTHES = (0.2, 0.45), (0.55, 0.8)  # down a box: the trunk and the legs


@dataclass(eq=False)
class Footage:
    """The people that one camera saw, at a few times a second.

    For each of the `stamps`: boxes (n, 4), their colours (n, 6), and whether the camera was `away`
    from where it began. `picture` is the frame that shows most people.
    """

    size: tuple[int, int] = (0, 0)
    stamps: list[float] = field(default_factory=list)
    boxes: list[Array] = field(default_factory=list)
    colours: list[Array] = field(default_factory=list)
    away: list[bool] = field(default_factory=list)
    picture: Array = field(default_factory=lambda: np.zeros((0, 0, 3), np.uint8))
    by_foreground: bool = False

    def add(self, stamp: float, boxes: Array, colours: Array, away: bool = False) -> None:
        self.stamps.append(stamp)
        self.boxes.append(boxes)
        self.colours.append(colours)
        self.away.append(away)


class Sampler:
    """Fills `footage`. People are the detector's, or with none the foreground's, unless they are
    `given` with the frames."""

    def __init__(
        self, parameters: PeopleParameters, detector: Detector | None, given: bool = False
    ) -> None:
        self._parameters, self._detector = parameters, detector
        self.footage = Footage(by_foreground=detector is None and not given)
        pixels = parameters.working_pixels * (_FINER if self.footage.by_foreground else 1)
        self._front_end = FrontEnd(int(pixels), parameters.background_time)
        self._period = max(PERIOD, 1 / parameters.detector_rate) if detector else PERIOD
        self._attention: Attention | None = None
        self._home: Landmarks | None = None
        self._stamp, self._most = -math.inf, -1
        self._last: list[Box] = []

    def take(self, frame: Frame, detections: Sequence[Detection] | None = None) -> None:
        """A frame, which is passed over if it comes too soon after the last."""
        footage = self.footage
        if footage.stamps and frame.size != footage.size:
            raise InputError("its size is not that of the frames before it")
        if frame.stamp < self._stamp + self._period:
            return
        self._stamp, footage.size = frame.stamp, frame.size
        seen = self._front_end.observe(frame, self._last)
        away = self._is_away(seen)
        self._last = [] if away else self._people(frame, seen, detections)
        colours = np.reshape([_colours(frame.image, box) for box in self._last], (-1, 6))
        footage.add(frame.stamp, np.reshape(self._last, (-1, 4)), colours, away)
        if len(self._last) > self._most:
            self._most, footage.picture = len(self._last), frame.image

    def _is_away(self, seen: Observation) -> bool:
        """Whether the camera has moved, even slowly, by the first picture's corners."""
        if seen.dark:
            return False
        assert seen.planes is not None
        self._home = self._home or Landmarks(seen.planes[1])
        return self._home.are_far(seen.grey)

    def _people(
        self, frame: Frame, seen: Observation, given: Sequence[Detection] | None
    ) -> list[Box]:
        parameters = self._parameters
        if self.footage.by_foreground:
            if seen.foreground is None:
                return []
            boxes = body_boxes(seen.foreground, seen.step, parameters.person_aspect)
            return list(map(tuple, boxes.tolist()))
        if self._detector is not None:
            found = self._search(self._detector, frame, seen)
        else:
            found = [
                Detection(parameters.in_image(one.box, frame.size), one.score, one.label)
                for one in given or ()
            ]
        return [
            one.box
            for one in usable(found, frame.size)
            if one.score >= parameters.detection_threshold
            and parameters.class_of(one.label) == PERSON
        ]

    def _search(self, detector: Detector, frame: Frame, seen: Observation) -> list[Detection]:
        """The panels of one detector call: the whole frame, and a crop if there is room."""
        attention = self._attention = self._attention or detector.attention_for(frame.size)
        regions_of_interest = [
            RegionOfInterest(number, box, 0.0) for number, box in enumerate(self._last)
        ]
        attention.wait(math.inf, regions_of_interest)
        panels = attention.choose(seen, regions_of_interest, thrift=0.0)
        found = detector.start(
            frame, [panels if attention.whole in panels else [attention.whole]]
        ).result()
        attention.learn(frame.stamp, found)  # people's sizes are what is sought, so weigh no box
        return found


def _colours(image: Array, box: Box) -> list[float]:
    """Logarithms of the clothes' colours, in which two cameras' white balance is a shift."""
    x, y, width, height = box
    left, found = max(int(x + 0.3 * width), 0), []
    for start, end in _CLOTHES:
        top = max(int(y + start * height), 0)
        patch = image[
            top : max(int(y + end * height), top + 1), left : max(int(x + 0.7 * width), left + 1)
        ]
        mean = cv2.mean(patch) if patch.size else (0.0,) * 3
        found += [math.log(20 + mean[k if image.shape[2:] == (3,) else 0]) for k in range(3)]
    return found
