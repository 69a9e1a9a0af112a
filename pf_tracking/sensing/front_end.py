"""From one camera's frames to observations.

A camera is taken to be at rest, and has a foreground, until its landmarks move. While it moves
its shift is measured instead. When it rests again it learns a new background.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.frame import Frame
from pf_tracking.sensing.background.flicker import level_rows
from pf_tracking.sensing.background.foreground import Foreground
from pf_tracking.sensing.background.mixture import MixtureBackground
from pf_tracking.sensing.camera.landmarks import Landmarks
from pf_tracking.sensing.camera.motion import CameraMotion, shows_the_same
from pf_tracking.sensing.camera.night_mode import NightModeCheck
from pf_tracking.sensing.camera.repeats import RepeatCheck
from pf_tracking.sensing.colour_bins import colour_bins
from pf_tracking.sensing.observation import Observation
from pf_tracking.sensing.shrinking import planes_of, working_step
from pf_tracking.sensing.sync.clock import LONGEST_STEP
from pf_tracking.track import Box

_DARK, _BLANK = 8.0, 1.0  # grey levels: the least mean, and the least standard deviation
_CHANGED = 20  # grey levels
_STRAY = 0.005  # a share of foreground, outside all targets, that the camera's motion may explain
_OTHER_SCENE = 0.35  # a share of foreground at which the background says nothing of the exposure
_SUDDEN = 0.02  # a change of gain that may be someone who fills the lens
_LANDMARK_PERIOD = 3.0  # seconds for which the background's corners serve
_FLICKER_MEMORY = 10.0  # seconds for which bands are sought once seen, as they come and go
_HOME_PERIOD = 1.0  # seconds between two looks for the place where the camera began


class FrontEnd:
    """It starts afresh when the stamps go back or the size changes.

    Without `background` it only measures motion. `foreground` is None whenever that is so.
    The first frame is taken to have the exposure `gain`. With `mixture`, a mixture of Gaussians
    gives the foreground, and the usual background serves only to tell exposure and motion.
    """

    def __init__(
        self,
        working_pixels: int,
        memory: float,
        background: bool = True,
        gain: Array | float = 1.0,
        mixture: bool = False,
    ) -> None:
        self._working_pixels, self._memory, self._wanted = working_pixels, memory, background
        self._mixture = MixtureBackground(memory) if mixture else None
        self._start(gain)

    def _start(self, gain: Array | float = 1.0) -> None:
        self.foreground: Foreground | None = None
        self._last: Observation | None = None
        self._motion, self._since_rest = CameraMotion(gain), np.ones(3)
        self._landmarks: Landmarks | None = None
        self._home: Landmarks | None = None
        self._landmarks_due = self._home_due = self._banded_until = -np.inf
        self._lit, self._repeats, self._night = False, RepeatCheck(), NightModeCheck()

    @property
    def moving(self) -> bool:
        return self._last is not None and self._last.moving

    @property
    def dark(self) -> bool:
        return self._last is not None and self._last.dark

    @property
    def displaced(self) -> bool:
        """Whether the camera has left the place where it began, and is not back."""
        return self._home is not None

    @property
    def gain(self) -> Array:
        """(3,): each channel's exposure, against the one at which colours are compared."""
        return self._motion.gain * self._since_rest

    def observe(
        self, frame: Frame, protect: Sequence[Box], pace: float = 1.0, moved: bool = False
    ) -> Observation:
        """The background is learned outside the boxes in `protect`, at `pace` times its rate.

        `moved` says that the camera is known to have done so.
        """
        if self._last and (frame.size != self._last.size or frame.stamp <= self._last.stamp):
            self._start()
        last, step = self._last, working_step(frame.size, self._working_pixels)
        planes = planes_of(frame.image, step)
        before = planes if last is None or last.planes is None else last.planes
        mean, deviation, change = _statistics(planes, before)
        if self._repeats.is_repeat(frame.stamp, change) and last:
            still = replace(last, shift=(0.0, 0.0), zoom=1.0, switched_mode=False)
            return replace(still, stamp=frame.stamp, depth=frame.depth, repeated=True)
        dark = mean < _DARK or deviation < _BLANK
        switched = not dark and self._night.has_switched(frame.stamp, planes)
        model = None if switched else self.foreground
        suspect = model and (model.stray_share > _STRAY or frame.stamp < self._banded_until)
        if model and suspect and level_rows(planes, model.background.model.colour[1]):
            self._banded_until = frame.stamp + _FLICKER_MEMORY
        self._last = seen = Observation(
            stamp=frame.stamp,
            size=frame.size,
            step=step,
            colours=planes[1],
            planes=planes,
            depth=frame.depth,
            change=change if last else planes[1].size,
            dark=dark,
            switched_mode=switched,
        )
        dt = min(round(frame.stamp - last.stamp, 6), LONGEST_STEP) if last else 0.0
        self._lit = self._lit or not seen.dark
        if switched:
            self._switch(seen, protect)
        elif self.foreground and not (seen.dark and self._lit):  # the dark leaves it as it was
            self._watch(self.foreground, seen, pace * dt, protect, moved)
        if last and not (self.foreground or switched):
            self._follow(last, seen, dt, protect, moved)
        if self._wanted and not self.foreground and (not last or self._motion.rests):
            self._settle(seen, protect)
        if self._mixture and seen.foreground is not None:
            seen.foreground = self._mixture.foreground(planes, dt)
        seen.moving = self._wanted and not self.foreground
        if self._home and not seen.moving and frame.stamp >= self._home_due:
            self._home_due = frame.stamp + _HOME_PERIOD
            self._home = None if self._home.are_back(seen.grey) else self._home
        seen.colours = colour_bins(planes, self.gain)
        return seen

    def absorb(self, box: Box) -> None:
        """Take what stands still in a box for background."""
        if self.foreground:
            self.foreground.absorb(box)

    def _watch(
        self, model: Foreground, seen: Observation, dt: float, protect: Sequence[Box], moved: bool
    ) -> None:
        """Find the foreground of a camera that was at rest, unless it is so no more."""
        assert seen.planes is not None
        foreground = model.update(seen.planes, dt, protect)
        if moved or model.stray_share > _STRAY:
            if self._landmarks is None or seen.stamp >= self._landmarks_due:
                self._landmarks = Landmarks(model.background.model.colour[1])
                self._landmarks_due = seen.stamp + _LANDMARK_PERIOD
            if moved or self._landmarks.have_moved(seen.grey):
                self._home = self._home or self._landmarks
                self.foreground = self._landmarks = None
                self._motion, self._since_rest = CameraMotion(self.gain), np.ones(3)
                return
        gain, known = model.background.gain, model.background.model.colour[1]
        steady = np.abs(gain - self._since_rest).max() < _SUDDEN
        if model.share < _OTHER_SCENE and (steady or shows_the_same(known, seen.planes[1])):
            self._since_rest = gain
        seen.foreground = foreground

    def _follow(
        self, last: Observation, seen: Observation, dt: float, protect: Sequence[Box], moved: bool
    ) -> None:
        motion, step = self._motion, seen.step
        assert last.planes is not None and seen.planes is not None
        ignore = np.divide(protect, step).tolist()
        motion.update(last.grey, seen.grey, dt, ignore, (last.planes, seen.planes))
        if moved or (self._lit and (seen.dark or last.dark)):  # a covered lens is not at rest
            motion.unsettle()
        if not motion.rests:
            seen.shift, seen.zoom = (step * motion.shift[0], step * motion.shift[1]), motion.zoom

    def _switch(self, seen: Observation, protect: Sequence[Box]) -> None:
        """Go on in the camera's other mode, in which no exposure compares with the last."""
        self._motion.gain, self._since_rest, self._landmarks = np.ones(3), np.ones(3), None
        if self.foreground:
            self._settle(seen, protect)

    def _settle(self, seen: Observation, protect: Sequence[Box]) -> None:
        assert seen.planes is not None
        self.foreground = Foreground(seen.planes, seen.step, self._memory)
        self._mixture = self._mixture and MixtureBackground(self._memory)
        for box in protect:
            self.foreground.uncover(box)
        seen.foreground = self.foreground.update(seen.planes, 0.0, protect)
        self._home_due = seen.stamp


@kernel
def _statistics(planes: Array, before: Array) -> tuple[float, float, int]:
    """The green's mean and standard deviation, and its `change` as an observation counts it."""
    total = squares = clear = any_at_all = 0
    for y in range(planes.shape[1]):
        now, then = planes[1, y], before[1, y]
        for x in range(len(now)):
            difference = max(now[x], then[x]) - min(now[x], then[x])
            clear += difference > _CHANGED
            any_at_all |= difference
        for x in range(len(now) if y % 4 == 0 else 0):
            total, squares = total + int(now[x]), squares + int(now[x]) ** 2
    count = (planes.shape[1] + 3) // 4 * planes.shape[2]
    deviation = np.sqrt(max(squares / count - (total / count) ** 2, 0.0))
    return total / count, deviation, clear if any_at_all else -1
