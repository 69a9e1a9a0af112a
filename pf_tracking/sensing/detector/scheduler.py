"""Calling a detector on what attention chooses, no oftener than allowed."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.detection import PERSON, Detection, require_detections, usable
from pf_tracking.errors import InputError, about
from pf_tracking.frame import Frame
from pf_tracking.sensing.camera.health import STIRRING
from pf_tracking.sensing.camera.upright import Upright
from pf_tracking.sensing.detections import Search
from pf_tracking.sensing.detector.attention import Attention, RegionOfInterest
from pf_tracking.sensing.detector.orientation import OrientationCheck
from pf_tracking.sensing.detector.panels import Canvas, Panel
from pf_tracking.sensing.detector.suppression import merged
from pf_tracking.sensing.detector.yolo import PADDING, Yolo
from pf_tracking.sensing.detector_parameters import DetectorParameters
from pf_tracking.sensing.models import YOLOX_NANO, load_named
from pf_tracking.sensing.observation import Observation

Function = Callable[[Array], Sequence[Detection]]

_USUAL_SIDE = 416  # pixels to which a function is taken to shrink an image
_USUAL_RATE = 10.0  # calls a second: the ceiling for which a call's cost was fitted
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
        self._canvas = function.canvas if isinstance(function, Yolo) else None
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
    def is_network(self) -> bool:
        return self._canvas is not None

    @property
    def trouble(self) -> str:
        """What is amiss with the network, if anything."""
        return self._function.trouble if isinstance(self._function, Yolo) else ""

    def attention_for(self, size: tuple[int, int]) -> Attention:
        scale = _USUAL_SIDE / max(size)
        usual = math.ceil(scale * size[0]), math.ceil(scale * size[1])
        return Attention(size, self._canvas or Canvas(usual, packed=False))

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
                boxes = self._function(self._canvas.draw(frame.image, panels, PADDING))
            found += [one for panel in panels for one in panel.in_frame(boxes or (), frame.size)]
        regions = np.array([panel[:5] for panels in looks for panel in panels], float)
        names = {name.lower(): name for name in self.classes}
        named = (
            (one, self._parameters.class_of(one.label).lower()) for one in usable(found, frame.size)
        )
        found = [Detection(one.box, one.score, names[name]) for one, name in named if name in names]
        return Search(_united(found) if len(regions) > 1 else found, regions, self.classes)


class _Call(NamedTuple):
    """A search that has been started. It is a trial if its frame had any `turns`."""

    stamp: float
    result: "Future[Search]"
    turns: int = 0


class DetectorScheduler:
    """Decides when a detector is called for one camera. `calls` counts how often it was.

    Unless the camera is known to be `upright`, a few of a network's calls try it on its side.
    """

    def __init__(
        self, detector: Detector, parameters: DetectorParameters, upright: bool = True
    ) -> None:
        self.detector, self._parameters, self.calls = detector, parameters, 0
        self.orientation = OrientationCheck()
        self._tries_turns = not upright and detector.is_network and PERSON in detector.classes
        self._attention: Attention | None = None
        self._pending: _Call | None = None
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
        attention, rate = self._attention, self._parameters.detector_rate
        self._allowance = min(min(self._allowance, 1 - 1e-3 * (dt > 0)) + dt * rate, _MOST_AT_ONCE)
        attention.wait(dt, tracks)
        if self._tries_turns and seen.change >= STIRRING:
            self.orientation.wait(dt * min(rate / _USUAL_RATE, 1.0))
        ended = self._collect(attention)
        if self._pending is None and not seen.dark:
            self._pending = self._trial(frame) or self._search(frame, seen, tracks, attention)
        return ended + self._collect(attention)

    def _may_call(self) -> bool:
        return self._allowance > 1 - 1e-4

    def _count_call(self) -> None:
        self._allowance, self.calls = self._allowance - 1, self.calls + 1

    def _search(
        self,
        frame: Frame,
        seen: Observation,
        tracks: Sequence[RegionOfInterest],
        attention: Attention,
    ) -> _Call | None:
        """Start the calls that are worth their cost. A higher ceiling makes each cost less."""
        looks, thrift = [], min(_USUAL_RATE / self._parameters.detector_rate, 1.0)
        while self._may_call() and (panels := attention.choose(seen, tracks, thrift)):
            looks.append(panels)
            self._count_call()
        return _Call(frame.stamp, self.detector.start(frame, looks)) if looks else None

    def _trial(self, frame: Frame) -> _Call | None:
        """Start the search of a turned frame, if one is due."""
        if not ((turns := self.orientation.trial()) and self._may_call()):
            return None
        self._count_call()
        turned = Upright(frame.size, turns).frame(Frame(frame.image, frame.stamp))
        whole = self.detector.attention_for(turned.size).whole
        return _Call(frame.stamp, self.detector.start(turned, [[whole]]), turns)

    def _collect(self, attention: Attention) -> list[tuple[float, Search]]:
        if self._pending is None or not self._pending.result.done():
            return []
        (stamp, result, turns), self._pending = self._pending, None
        self.orientation.learn(turns, result.result())
        return [] if turns else [(stamp, attention.learn(stamp, result.result()))]


def _united(found: Sequence[Detection]) -> list[Detection]:
    """One detection for each thing that several panels show."""
    boxes, scores = np.array([one.box for one in found]), np.array([one.score for one in found])
    classes = np.unique([one.label for one in found], return_inverse=True)[1]
    kept, boxes = merged(boxes, scores, classes)
    return [
        Detection(box, found[n].score, found[n].label)
        for n, box in zip(kept.tolist(), boxes.tolist(), strict=True)
    ]
