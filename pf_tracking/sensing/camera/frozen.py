"""Noticing a camera, or its depth, that repeats one image under new stamps."""

import math

from pf_tracking.sensing.camera.health import STIRRING
from pf_tracking.sensing.observation import Observation

_SPARSE = 4  # pixels between the depths that are compared
_ALIVE = 1.0  # seconds after the last depth, from which it has stopped and is frozen no more


class FrozenCheck:
    """Counts how long one camera's image and its depth have stood still.

    A real sensor's noise changes every image. Depth is stale only once the picture has clearly
    changed without it. `kind` is "camera", "depth" or empty, and says which of them is frozen.
    `seconds` is how long the image has been the same.
    """

    def __init__(self) -> None:
        self.kind, self.seconds = "", 0.0
        self._changed_at = self._stale_at = math.inf
        self._depth, self._depth_at = b"", -math.inf

    @property
    def caveat(self) -> str:
        """Why no position can be trusted now, or nothing."""
        return f"the {self.kind} is frozen" if self.kind else ""

    def update(self, seen: Observation, limit: float) -> None:
        """Check an observation against the `limit` in seconds, and take out depth that is stale."""
        if seen.change >= 0 or seen.dark or not limit or seen.stamp < self._changed_at:
            self._changed_at = seen.stamp
        self._compare_depth(seen)
        if not limit or seen.stamp - self._depth_at > _ALIVE:
            self._stale_at = math.inf
        self.seconds, stale = seen.stamp - self._changed_at, seen.stamp - self._stale_at
        self.kind = "camera" if self.seconds > limit else "depth" if stale > limit else ""
        if stale >= 0:
            seen.depth = None

    def _compare_depth(self, seen: Observation) -> None:
        if seen.depth is not None:
            sparse, before = seen.depth[::_SPARSE, ::_SPARSE], self._depth
            self._depth, self._depth_at = sparse.tobytes(), seen.stamp
            if self._depth != before or not (sparse > 0).any():
                self._stale_at = math.inf
            elif seen.change >= STIRRING:
                self._stale_at = min(self._stale_at, seen.stamp)
