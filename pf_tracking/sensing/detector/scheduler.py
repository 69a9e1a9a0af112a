"""Calling a detector on what attention chooses, no oftener than allowed."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.detection import PERSON, Detection, require_detections, usable
from pf_tracking.errors import InputError, about
from pf_tracking.frame import Frame
from pf_tracking.sensing.detections import Search
from pf_tracking.sensing.detector.attention import Attention, RegionOfInterest
from pf_tracking.sensing.detector.panels import Panel, canvas_of
from pf_tracking.sensing.detector.yolo import PADDING, Yolo, strongest
from pf_tracking.sensing.detector_parameters import DetectorParameters
from pf_tracking.sensing.models import YOLOX_NANO, load_named
from pf_tracking.sensing.observation import Observation

Function = Callable[[Array], Sequence[Detection]]

_USUAL_SIDE = 416  # pixels to which a function is taken to shrink an image
_MOST_AT_ONCE = 4  # calls for one frame


class Detector:
    """A network or a function, which any number of cameras may share.

    It runs in a thread of its own while `runs_beside()` says so, and its boxes then come late.
    One that is `optional` stands aside for a camera whose detections come from elsewhere.
    """

    def __init__(
        self, function: Function, parameters: DetectorParameters, optional: bool = False
    ) -> None:
        self.optional = optional
        self.runs_beside: Callable[[], bool] = lambda: False
        self._function, self._parameters = function, parameters
        self._canvas = function.size if isinstance(function, Yolo) else None
        names = function.classes if isinstance(function, Yolo) else parameters.classes or [PERSON]
        self.classes = frozenset(map(parameters.class_of, names))
        self._thread = ThreadPoolExecutor(1, "detector")

    @classmethod
    def chosen(
        cls, parameters: DetectorParameters, given: "Function | Detector | None" = None
    ) -> "Detector | None":
        """The function that is given, or else what the parameters name."""
        name = parameters.detector
        if given is not None:
            if not (isinstance(given, Detector) or callable(given)):
                raise InputError("detector must be a function from an image to a list of Detection")
            return given if isinstance(given, Detector) else cls(given, parameters)
        network = load_named(name, YOLOX_NANO.path, lambda path: Yolo(path, parameters))
        return cls(network, parameters, optional=name == "auto") if network else None

    def __deepcopy__(self, memo: object) -> "Detector":
        return self  # it is shared

    @property
    def is_function(self) -> bool:
        """Whether this is a user's function, which is called within `update` and may fail there."""
        return self._canvas is None and not self.runs_beside()

    @property
    def trouble(self) -> str:
        """What is amiss with the network, if anything."""
        return self._function.trouble if isinstance(self._function, Yolo) else ""

    def attention_for(self, size: tuple[int, int]) -> Attention:
        scale = _USUAL_SIDE / max(size)
        usual = math.ceil(scale * size[0]), math.ceil(scale * size[1])
        return Attention(size, self._canvas or usual, packed=self._canvas is not None)

    def start(self, frame: Frame, looks: Sequence[Sequence[Panel]]) -> "Future[Search]":
        if self.runs_beside():
            return self._thread.submit(self._search, frame, looks)
        done: Future[Search] = Future()
        done.set_result(self._search(frame, looks))
        return done

    def _search(self, frame: Frame, looks: Sequence[Sequence[Panel]]) -> Search:
        found: list[Detection] = []
        for panels in looks:
            if self._canvas is None:  # a function sees a crop as large as it sees the frame
                scale = min(np.divide(frame.size, panels[0][2:4]).tolist())
                panels = [panels[0]._replace(scale=scale)]
                boxes = self._function(panels[0].cut_from(frame.image))
                with about("the detector's result"):
                    require_detections(boxes)
            else:
                boxes = self._function(canvas_of(frame.image, panels, self._canvas, PADDING))
            found += [one for panel in panels for one in panel.in_frame(boxes or (), frame.size)]
        regions = np.array([panel[:5] for panels in looks for panel in panels], float)
        names = {name.lower(): name for name in self.classes}
        named = (
            (one, self._parameters.class_of(one.label).lower()) for one in usable(found, frame.size)
        )
        found = [Detection(one.box, one.score, names[name]) for one, name in named if name in names]
        return Search(strongest(found) if len(regions) > 1 else found, regions, self.classes)


class DetectorScheduler:
    """Decides when a detector is called for one camera. `calls` counts how often it was."""

    def __init__(self, detector: Detector, parameters: DetectorParameters) -> None:
        self.detector, self._parameters, self.calls = detector, parameters, 0
        self._attention: Attention | None = None
        self._pending: tuple[float, Future[Search]] | None = None
        self._stamp, self._allowance = math.inf, 0.0

    def ask(self, track_id: int) -> None:
        if self._attention is not None:
            self._attention.ask(track_id)

    def may_call_function(self, stamp: float) -> bool:
        """Whether a frame with this stamp may be given to a user's function."""
        earned = (stamp - self._stamp) * self._parameters.detector_rate
        return self.detector.is_function and (earned <= 0 or self._allowance + earned > 0.99)

    def call(
        self, frame: Frame, seen: Observation, tracks: Sequence[RegionOfInterest]
    ) -> list[tuple[float, Search]]:
        """Call the detector if that is due. Returns the ended searches, with their stamps."""
        dt, self._stamp = round(frame.stamp - self._stamp, 6), frame.stamp
        if self._attention is None or self._attention.size != frame.size or dt <= 0:
            self._attention, self._pending = self.detector.attention_for(frame.size), None
            self._allowance, dt = 1.0, 0.0
        attention, earned = self._attention, dt * self._parameters.detector_rate
        self._allowance = min(min(self._allowance, 1 - 1e-3 * (dt > 0)) + earned, _MOST_AT_ONCE)
        attention.wait(dt, tracks)
        ended, looks = self._collect(attention), []
        while self._pending is None and self._allowance > 1 - 1e-4 and not seen.dark:
            if not (panels := attention.choose(seen, tracks)):
                break
            looks.append(panels)
            self._allowance -= 1
        if looks:
            self.calls += len(looks)
            self._pending = frame.stamp, self.detector.start(frame, looks)
        return ended + self._collect(attention)

    def _collect(self, attention: Attention) -> list[tuple[float, Search]]:
        if self._pending is None or not self._pending[1].done():
            return []
        (stamp, future), self._pending = self._pending, None
        attention.learn(future.result())
        return [(stamp, future.result())]
