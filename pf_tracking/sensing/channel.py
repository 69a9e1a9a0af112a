"""All that one camera's frames pass through on their way to a tracker."""

from collections.abc import Callable, Sequence

from pf_tracking.frame import Frame
from pf_tracking.sensing.detections import ALIVE, DetectionBuffer
from pf_tracking.sensing.detector.attention import Concern
from pf_tracking.sensing.detector.looking import Detector, DetectorParameters, Looker
from pf_tracking.sensing.front_end import FrontEnd
from pf_tracking.sensing.observation import Observation
from pf_tracking.track import Box


class Channel:
    """A front end, the detections that wait for its frames, and the detector that looks at them."""

    def __init__(
        self, pixels: int, memory: float, parameters: DetectorParameters, detector: Detector | None
    ) -> None:
        self._shape = pixels, memory
        self.detections = DetectionBuffer(parameters.classes)
        self._parameters, self._detector = parameters, detector
        self.restart()

    def restart(self, keep_waiting: bool = False) -> None:
        """Forget the frames so far. Boxes that came ahead of their frame may be kept."""
        self.front_end = FrontEnd(*self._shape)
        self.detections.clear(waiting=not keep_waiting)
        self.looker = Looker(self._detector, self._parameters) if self._detector else None

    def has_detector(self, now: float) -> bool:
        return self.looker is not None or abs(now - self.detections.latest) < ALIVE

    def observe(
        self,
        frame: Frame,
        protect: Sequence[Box],
        concerns: Callable[[], Sequence[Concern]],
        pace: float = 1.0,
        moved: bool = False,
    ) -> Observation:
        """As `FrontEnd.observe`. The detector may look too, with an eye on the `concerns`."""
        seen, looker = self.front_end.observe(frame, protect, pace, moved), self.looker
        if looker and not (looker.detector.optional and self.detections.is_fed(frame.stamp)):
            for stamp, found in looker.look(frame, seen, concerns()):
                self.detections.add(stamp, found)
        return seen

    def ask(self, track_id: int) -> None:
        """Have the detector look at a track soon."""
        if self.looker is not None:
            self.looker.ask(track_id)
