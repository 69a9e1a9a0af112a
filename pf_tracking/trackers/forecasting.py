"""Forecasts for a tracker's people, turned by a learned motion prior where there is one."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.detection import PERSON
from pf_tracking.geometry.camera import Camera
from pf_tracking.motion.forecast import Forecast, checked_times, extrapolate
from pf_tracking.motion.prior.field import MotionPrior
from pf_tracking.track import Track, Vector

_MEMORY, _PERIOD = 5.0, 0.09  # seconds: for which places are kept, and between two of them
_COPIES, _STEP = 48, 0.25  # of a person that walk through a prior, and the seconds of one step
_FURTHEST = 5.0  # seconds, past which the prior turns a path no more
_LEAST_SPEED = 0.3  # m/s, under which someone has no heading
_CLEAR_TURN = 0.6  # radians. Less is mostly a few passers-by, and the rounding to 8 headings.


class Forecaster:
    """Keeps where a tracker's people have lately been. `tracks` are its latest."""

    def __init__(self) -> None:
        self.tracks: list[Track] = []
        self._stamp = 0.0
        self._past: deque[tuple[float, dict[int, Vector | None]]] = deque()

    def see(self, stamp: float, tracks: Sequence[Track]) -> None:
        past, self._stamp, self.tracks = self._past, stamp, list(tracks)
        while past and not stamp - _MEMORY < past[0][0] <= past[-1][0] < stamp:
            past.popleft()
        if not past or stamp - past[-1][0] > _PERIOD:
            past.append((stamp, {one.id: one.position for one in tracks if _is_sure(one)}))

    def remove(self, track_id: int) -> None:
        self.tracks = [one for one in self.tracks if one.id != track_id]

    def forecast(
        self, seconds: Sequence[float], up: Array, prior: MotionPrior | None, camera: Camera | None
    ) -> dict[int, Forecast]:
        """By id, the forecast of each confirmed person who has a position. It changes nothing.

        `up` (3,) is in the tracks' frame. A `prior` is of the view of a `camera` over the ground.
        """
        times, found = checked_times(seconds), {}
        for track in self.tracks:
            if track.confirmed and track.label == PERSON and track.covariance is not None:
                velocity = np.array(track.velocity)
                plain = extrapolate(self._past_of(track), velocity, track.covariance, up, times)
                found[track.id] = plain
                if prior and camera and np.hypot(*velocity[:2]) > _LEAST_SPEED and times.any():
                    found[track.id] = _turned(plain, track, prior, camera, times)
        return found

    def _past_of(self, track: Track) -> Array:
        """(n, 4): a track's stamps and positions, since it was last in doubt or without a place."""
        rows = [(self._stamp, *(track.position or ()))]
        for stamp, places in reversed(self._past):
            if (place := places.get(track.id)) is None:
                break
            if stamp < self._stamp:
                rows.append((stamp, *place))
        return np.array(rows[::-1])


def _is_sure(track: Track) -> bool:
    return track.confirmed and not track.caveat


def _turned(
    plain: Forecast, track: Track, prior: MotionPrior, camera: Camera, times: Array
) -> Forecast:
    """A forecast that is swung about its start as far as the prior turns the person."""
    assert track.position
    turns = _turns(track, prior, camera, min(times.max(), _FURTHEST))
    angles = np.interp(times, _STEP * np.arange(len(turns)), turns)
    angles *= angles**6 / (angles**6 + _CLEAR_TURN**6)
    ways = (plain.positions - track.position)[:, :2] @ (1, 1j)  # complex numbers serve as vectors
    change = ways * np.expm1(1j * angles)
    bends = np.column_stack([change.real, change.imag, 0 * angles])
    doubt = bends[:, :, None] * bends[:, None] / 4  # they may walk straight on all the same
    return Forecast(plain.positions + bends, plain.covariances + doubt)


def _turns(track: Track, prior: MotionPrior, camera: Camera, seconds: float) -> Array:
    """At each step, the angle from a person's heading to where the prior takes their copies."""
    assert track.position and track.velocity and track.size
    rng, turns = np.random.default_rng(0), [0.0]
    middle, heading = (
        np.array([*track.position[:2], track.size[2] / 2]),
        complex(*track.velocity[:2]),
    )
    ways, mean = np.zeros((_COPIES, 2)), np.zeros(3)
    states = np.tile([0.0, 0.0, heading.real, heading.imag], (_COPIES, 1))
    while _STEP * (len(turns) - 1) < seconds:
        here, *beside = camera.project(middle + mean + np.eye(3, 3, -1))
        to_pixels = np.ascontiguousarray((np.array(beside) - here).T)
        if not abs(np.linalg.det(np.nan_to_num(to_pixels))) > 1e-6:
            break
        states[:, :2] = pixels = here + (ways - mean[:2]) @ to_pixels.T
        prior.steer(states, 2, to_pixels, 0.0, camera.lens.size[0], _STEP, 1.0, rng, far_ahead=True)
        ways += (states[:, :2] - pixels) @ np.linalg.inv(to_pixels).T + _STEP * states[:, 2:]
        mean[:2] = ways.mean(axis=0)
        turns.append(float(np.angle(complex(*mean[:2]) / heading)))
    return np.array(turns)
