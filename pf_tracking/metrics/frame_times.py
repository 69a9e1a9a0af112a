"""When each numbered frame of a run was taken, where that is known."""

from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from pf_tracking.arrays import Array

WALL_CLOCK = 1e6
"""The seconds past which a stamp does not count from the start of a video."""


@dataclass(frozen=True, eq=False)
class FrameTimes:
    """The `stamps` (n,) of some `frames` (n,), whose numbers rise. By default nothing is known."""

    frames: Array = field(default_factory=partial(np.zeros, 0))
    stamps: Array = field(default_factory=partial(np.zeros, 0))

    @classmethod
    def at_rate(cls, fps: float | None) -> "FrameTimes":
        return cls(np.array([1.0, 2.0]), np.array([0.0, 1 / fps])) if fps else cls()

    @classmethod
    def of_rows(cls, frames: Array, stamps: Array) -> "FrameTimes":
        """From the frames and stamps of rows in any order."""
        numbers, firsts = np.unique(frames, return_index=True)
        return cls(numbers, stamps[firsts])

    def __bool__(self) -> bool:
        return self.fps is not None

    @cached_property
    def fps(self) -> float | None:
        """The usual frame rate, which a break in the recording does not lower."""
        periods = np.diff(self.stamps) / np.diff(self.frames)
        if not len(periods := periods[periods > 0]):
            return None
        return float(1 / periods[periods <= 3 * np.median(periods)].mean())

    def seconds(self, frames: Array) -> Array:
        """The seconds from the run's start to any frames. They go on where the stamps jump back."""
        if self.fps is None:
            return np.zeros(np.shape(frames))
        steps, first = np.diff(self.stamps), self.stamps[0]
        start = first if first < WALL_CLOCK else max(self.frames[0] - 1, 0) / self.fps
        elapsed = start + np.cumsum(np.append(0, np.where(steps < 0, 1 / self.fps, steps)))
        known = np.clip(frames, self.frames[0], self.frames[-1])
        return np.interp(known, self.frames, elapsed) + (frames - known) / self.fps

    def on_axis(self, frames: Array) -> Array:
        """Frames as a chart shows them: in seconds if those are known."""
        return self.seconds(frames) if self else frames

    def moment(self, frame: float) -> str:
        """Words for when a frame was."""
        if not self:
            return f"in frame {frame:.0f}"
        return f"at {self.seconds(np.array(frame)):,.1f} s (frame {frame:.0f})"

    def length(self, frames: float) -> str:
        """Words for how long so many frames last."""
        if self.fps is None:
            return f"{frames:,.0f} frame{'s' * (round(frames) != 1)}"
        return f"{frames / self.fps:,.1f} s"
