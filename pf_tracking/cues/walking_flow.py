"""The optical flow of a fixed camera's foreground, for the local-motion cue of many people."""

import cv2

from pf_tracking.arrays import Array
from pf_tracking.cues.local_motion import NO_FLOW, Flow, measure_flow
from pf_tracking.cues.observer import Observation

_CORNERS = 600


class WalkingFlow:
    """Measures once a frame, for everyone, in the observation's pixels."""

    def __init__(self) -> None:
        self._previous: Array | None = None

    def measure(self, image: Array, seen: Observation, dt: float) -> Flow:
        grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) if image.shape[2:] == (3,) else image
        present = cv2.resize(grey, seen.foreground.shape[::-1], interpolation=cv2.INTER_AREA)
        previous, self._previous = self._previous, present
        if previous is None:
            return NO_FLOW
        return measure_flow(
            previous, present, dt, _CORNERS, cv2.compare(seen.foreground, 127, cv2.CMP_GT)
        )
