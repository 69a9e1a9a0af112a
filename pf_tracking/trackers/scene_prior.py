"""A tracker's motion prior, which it may go on learning."""

from copy import deepcopy

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.frame import Frame
from pf_tracking.motion.prior.field import MotionPrior, PriorParameters
from pf_tracking.motion.prior.smoothing import usual_traffic
from pf_tracking.motion.prior.transitions import Transitions
from pf_tracking.sensing.flow_statistics import FlowStatistics

_REFRESH = 30.0  # seconds between two workings-out of a prior that is being learned
_OPEN = 0.5  # of the usual traffic: a cell in which so much was seen hides nobody


class ScenePrior:
    """A tracker's use of a motion prior.

    Without a `prior` it does nothing. One that it was given is never changed.
    """

    def __init__(
        self,
        prior: MotionPrior | None,
        parameters: PriorParameters,
        learning: bool,
        rng: np.random.Generator,
    ) -> None:
        self.prior, self._parameters, self._learning, self._rng = prior, parameters, learning, rng
        self._given = prior is not None
        self._flow: FlowStatistics | None = None
        self._width, self._elapsed, self._valid = 0, 0.0, True

    def require_fit(self, frame: Frame) -> None:
        if self._given and self.prior is not None:
            self.prior.require_fit(frame.size)

    def see(self, frame: Frame, dt: float, camera_rests: bool) -> None:
        """Take note of a frame. A camera that moves neither teaches nor uses the prior.

        One that has been learned from nothing is begun again for an image of another shape.
        """
        if self.prior is not None and not self.prior.transitions.fits(frame.size):
            self.prior = self._flow = None
        self._width, self._valid = frame.size[0], camera_rests
        if self._learning and camera_rests:
            self.prior = self.prior or MotionPrior(Transitions.empty(frame.size))
            self._flow = self._flow or FlowStatistics(deepcopy(self.prior.transitions))
            self._flow.update(frame)
            self._elapsed += dt
            if self._elapsed > _REFRESH:
                self.latest()

    def latest(self) -> MotionPrior | None:
        """The prior with all that has been learned."""
        if self._flow is not None and self.prior is not None and self._elapsed:
            self.prior, self._elapsed = (
                MotionPrior(deepcopy(self._flow.transitions), self.prior.stage),
                0.0,
            )
        return self.prior

    def blind_spots(self, shape: tuple[int, ...]) -> Array:
        """A map of this shape, near 1 where the prior says that people walk out of sight.

        A body reaches past the cell of its middle, but not into cells where people were seen.
        """
        if self.prior is None or not self.prior.hidden.any():
            return np.zeros(shape, np.float32)
        hidden = cv2.dilate(self.prior.hidden.astype(np.float32), np.ones((5, 3), np.uint8))
        seen = self.prior.transitions.counts.sum(axis=(2, 3))
        hidden *= np.maximum(1 - seen / (_OPEN * usual_traffic(seen)), 0)
        rows, columns = (np.arange(n) * hidden.shape[1] // shape[1] for n in shape)
        return np.float32(0.97) * hidden[np.minimum(rows, len(hidden) - 1)[:, None], columns]

    def steer(
        self, states: Array, velocity: int, to_pixels: Array, rise: float, dt: float, quality: float
    ) -> Array | None:
        """Turn particles by the prior, and return which ones, or None where it does not apply."""
        if self.prior is None or not self._valid:
            return None
        share = self._parameters.share_for(quality)
        return self.prior.steer(
            states, velocity, to_pixels, rise, self._width, dt, share, self._rng
        )
