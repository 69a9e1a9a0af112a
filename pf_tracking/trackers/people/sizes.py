"""How large people look across one camera's image: from its calibration, or from passers-by."""

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.geometry.height_plane import HeightPlane
from pf_tracking.geometry.perspective import Perspective
from pf_tracking.sensing.background.blobs import upright_blobs
from pf_tracking.sensing.view import Viewpoint
from pf_tracking.trackers.multi_parameters import PeopleParameters
from pf_tracking.trackers.people.tuning import Tuning

_ENOUGH = 1.2  # the weight of samples before any size is guessed
_SETTLED = 50  # samples after which the learned size is mostly trusted
_CHANGED = 0.03  # of a height, from which a new fit is worth a new perspective


class Sizes:
    """`perspective` is None until an uncalibrated camera has seen its first person."""

    def __init__(self, viewpoint: Viewpoint, parameters: PeopleParameters, tuning: Tuning) -> None:
        self._viewpoint, self._tuning = viewpoint, tuning
        self._camera = viewpoint.camera if viewpoint.ground else None
        self._shape = parameters.person_height, parameters.person_aspect
        self._perspective: Perspective | None = None
        self._heights, self._plane = HeightPlane(viewpoint.size), np.zeros(3)
        self._samples = self._fitted = 0
        self._wait = self._weight = 0.0
        self._detected = False

    @property
    def perspective(self) -> Perspective | None:
        if self._perspective is None and self._camera is not None:
            self._perspective = Perspective.of_camera(self._camera, *self._shape)
        return self._perspective

    @property
    def spread(self) -> float:
        """How far the logarithm of a person's size may be from what the perspective says."""
        guessed = 0.0 if self._camera else _SETTLED / (_SETTLED + self._samples)
        return float(self._tuning.size_spread + self._tuning.size_uncertainty * guessed)

    def watch(self, foreground: Array, step: float, dt: float) -> None:
        """Measure the silhouettes that stand apart, unless a detector does better."""
        self._wait -= dt
        if not self._detected and self._is_due():
            self._learn(upright_blobs(foreground, step))

    def measure(self, boxes: Array) -> None:
        """Learn from the boxes (n, 4) of whole people whom a detector has found."""
        if len(boxes) and not self._detected:
            self._heights, self._detected = HeightPlane(self._viewpoint.size), True
            self._samples = self._fitted = 0
            self._wait = self._weight = 0.0
        if len(boxes) and self._is_due():
            feet = boxes[:, :2] + boxes[:, 2:] * (0.5, 1)
            self._learn(np.column_stack([feet, boxes[:, 3], np.ones(len(boxes))]))

    def _is_due(self) -> bool:
        """Samples are taken often at first, and less as they gather."""
        return self._camera is None and self._wait <= 0

    def _learn(self, samples: Array) -> None:
        """From people (n, 4): the feet's column and row, the height, and a weight."""
        self._wait = min(0.09 + 0.3 * (self._samples / _SETTLED) ** 2, 4.0)
        self._samples += len(samples)
        self._heights.add(samples)
        self._weight += samples[:, 3].sum()
        if self._weight < _ENOUGH or self._samples - self._fitted < min(1 + 0.1 * self._fitted, 30):
            return
        self._fitted = self._samples
        plane = self._heights.fit()
        if plane is None:
            return
        changes = samples[:, :2] @ (plane - self._plane)[:2] + plane[2] - self._plane[2]
        if (abs(changes) > _CHANGED * samples[:, 2]).any():
            self._plane = plane
            self._perspective = Perspective.of_heights(plane, self._viewpoint.size, *self._shape)
