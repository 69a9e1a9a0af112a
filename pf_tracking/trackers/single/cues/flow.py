"""The local-motion cue, measured in a window around a chosen target."""

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.cues.local_motion import Flow, LocalMotion, measure_flow
from pf_tracking.cues.window import Window
from pf_tracking.trackers.single.cues.cue import (
    LOG_HEIGHT,
    LOG_WIDTH,
    VX,
    VY,
    Cue,
    Sight,
    X,
    Y,
    box_of,
    size_of,
)

_SAMPLES = 40  # along the side of a square target, at most
_CORNERS = 200


class TargetFlow(Cue):
    def __init__(self, sight: Sight, state: Array) -> None:
        self._model = LocalMotion()
        self._grey = self._previous = cv2.cvtColor(sight.image, cv2.COLOR_BGR2GRAY)
        self._sight = sight

    def look(self, sight: Sight, state: Array, seeds: Array) -> None:
        if sight is not self._sight:
            self._previous, self._grey = self._grey, cv2.cvtColor(sight.image, cv2.COLOR_BGR2GRAY)
            self._sight = sight
        _, _, width, height = box_of(state)
        size = size_of(state)
        step = max(size / _SAMPLES, 1.0)
        columns, rows = (min(round((side + 2 * size) / step) + 8, 512) for side in (width, height))
        window = Window(state.item(X), state.item(Y), step, step, columns, rows)
        # The earlier window follows the camera, so that the flow is the target's own.
        earlier = window._replace(x=window.x - sight.shift[0], y=window.y - sight.shift[1])
        before, now = earlier.cut(self._previous), window.cut(self._grey)
        points, velocities = measure_flow(before, now, sight.dt, _CORNERS)
        self._flow = Flow(step * points + (window.left, window.top), step * velocities)

    def log_likelihoods(self, states: Array) -> Array:
        extents = np.exp(states[:, [LOG_WIDTH, LOG_HEIGHT]])
        boxes = np.ascontiguousarray(np.hstack([states[:, :2] - extents / 2, extents]))
        return self._model.log_likelihoods(self._flow, boxes)

    def learn(self, state: Array, trust: float) -> None:
        size = size_of(state)
        velocity = size * state.item(VX), size * state.item(VY)
        self._model.learn(self._flow, np.array(box_of(state)), velocity)
