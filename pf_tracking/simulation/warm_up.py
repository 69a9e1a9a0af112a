"""Running a tracker on a few made-up frames, so that no real frame waits for the compiler."""

import numpy as np

from pf_tracking.simulation.film import Film
from pf_tracking.simulation.scene import Scene, Walker, overlooking
from pf_tracking.trackers.multi import MultiTracker
from pf_tracking.trackers.multi_parameters import MultiParameters


def warm_up_multi() -> None:
    """Compile, or load from the cache, every kernel that `MultiTracker` can reach."""
    camera = overlooking(distance=6, height=3, size=(160, 120))
    film = Film(Scene([Walker(np.array([[0, -2, 0], [4, 2, 0]]))]), camera)
    tracker = MultiTracker(MultiParameters(working_pixels=4800), camera=camera)
    for index in range(18):
        tracker.update(film.frame(index / 5))
