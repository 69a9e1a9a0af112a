"""What one camera knows of the ground: given by a calibration, or learned from passers-by."""

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.cues.blobs import upright_blobs
from pf_tracking.cues.observer import Observation
from pf_tracking.geometry.camera import Camera
from pf_tracking.geometry.height_plane import HeightPlane
from pf_tracking.geometry.perspective import Perspective
from pf_tracking.trackers.multi_parameters import MultiParameters

_ENOUGH = 1.2  # the weight of samples before any size is guessed
_SETTLED = 50  # samples after which the learned size is mostly trusted
_SCALE_SPREAD = 0.05  # of the logarithm of real people's heights
_SCALE_DOUBT = 0.08  # added to that while the size is a guess


class Ground:
    """`perspective` is None until an uncalibrated camera has seen its first person."""

    def __init__(
        self, size: tuple[int, int], camera: Camera | None, parameters: MultiParameters
    ) -> None:
        self.camera = camera and camera.resized(size)
        self.perspective: Perspective | None = None
        self._size = size
        self._shape = parameters.person_height, parameters.person_aspect
        self._heights = HeightPlane(size)
        self._plane = np.zeros(3)
        self._samples = self._fitted = 0
        self._wait = self._weight = 0.0
        if self.camera:
            self.perspective = Perspective.of_camera(self.camera, *self._shape)

    @property
    def scale_spread(self) -> float:
        """How far the logarithm of a person's size may be from what the perspective says."""
        doubt = 0.0 if self.camera else _SETTLED / (_SETTLED + self._samples)
        return _SCALE_SPREAD + _SCALE_DOUBT * doubt

    def learn(self, seen: Observation, dt: float) -> None:
        """Measure the people in view: often at first, and less as the samples gather."""
        self._wait -= dt
        if self.camera or self._wait > 0:
            return
        self._wait = min(0.09 + 0.3 * self._samples / _SETTLED, 1.5)
        self.suggest(upright_blobs(seen))

    def suggest(self, samples: Array) -> None:
        """Learn from people (n, 4): the feet's column and row, the height, and a weight."""
        if self.camera:
            return
        self._samples += len(samples)
        self._heights.add(samples)
        self._weight += samples[:, 3].sum()
        if self._weight < _ENOUGH or self._samples - self._fitted < min(1 + 0.1 * self._fitted, 30):
            return
        self._fitted = self._samples
        plane = self._heights.fit()
        places = np.column_stack([samples[:, :2], np.ones(len(samples))])
        if plane is not None and (abs(places @ (plane - self._plane)) > 0.03 * samples[:, 2]).any():
            self._plane = plane
            self.perspective = Perspective.of_heights(plane, self._size, *self._shape)
