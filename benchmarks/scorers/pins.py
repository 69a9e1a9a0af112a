"""How well a pinned person is kept, through a lens that is covered now and then."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.scorers.tracks import common_areas, overlaps_of, rows_of
from pf_tracking import Frame, MultiTracker, Track
from pf_tracking.arrays import Array
from pf_tracking.io.sources.frames import open_source

_SHORTEST, _LONGEST, _AFTER = 8, 90, 5  # seconds: in view, of a run, and of a run after their end
_FIRST_COVER, _COVER, _PERIOD = 3, 3, 15  # seconds
_SMALLEST = 0.12  # of the image's height
_ON, _TIE = 0.3, 0.2  # overlaps: of a box that is on someone, and within which two fit as well
_CLEAR = 0.85  # the share in sight of someone who may be pinned


class _Moment(NamedTuple):
    """One frame's true boxes (n, 4): the person's, if any, and the others'."""

    own: Array
    others: Array
    is_scored: bool

    @classmethod
    def of(cls, rows: Array, person: float) -> "_Moment":
        mine, boxes = rows[:, 1] == person, rows[:, 2:6] - (1, 1, 0, 0)
        return cls(boxes[mine], boxes[~mine], bool(rows[mine, 6].any()))

    @property
    def visible(self) -> float:
        """The share of the person that the worst of those in front leaves in sight."""
        if not self.is_scored:
            return 0.0
        _, top, width, height = box = self.own[0]
        in_front = self.others[self.others[:, 1] + self.others[:, 3] > top + 0.95 * height]
        return 1 - common_areas(box, in_front).max(initial=0) / (width * height)

    def fits(self, track: Track) -> tuple[float, float]:
        """A track's overlap with the person, and its best with anyone else."""
        own, others = (overlaps_of(np.array(track.box), one).max(initial=0) for one in self[:2])
        return own, others


def pin_scores(
    video: Path, labels: Path, people: int, make: Callable[[], MultiTracker]
) -> list[float]:
    """Pin those longest in view in turn, and return "them", "stranger" and "misled" in percent."""
    source, truth, counts = open_source(video), rows_of(labels), Counter[str]()
    images = [entry.read().image for entry in source]
    large = truth[(truth[:, 6] != 0) & (truth[:, 5] >= _SMALLEST * len(images[0]))]
    for person, length in Counter(large[:, 1].tolist()).most_common():
        if length >= _SHORTEST * source.fps and counts["runs"] < people:
            first = int(large[large[:, 1] == person, 0].min())
            counts += _run(make(), images, source.fps, truth, person, first)
    shares = ("them", "shown"), ("stranger", "frames"), ("misled", "runs")
    return [100 * counts[part] / counts[whole] for part, whole in shares]


def _run(
    tracker: MultiTracker,
    images: Sequence[Array],
    fps: float,
    truth: Array,
    person: float,
    first: int,
) -> Counter[str]:
    """One person's counts of frames, from the first uncovering on."""
    last = int(truth[truth[:, 1] == person, 0].max()) + round(_AFTER * fps)
    last = min(last, first + round(_LONGEST * fps), len(images))
    streaks: dict[int, int] = {}
    counts, pinned, pinned_at, astray = Counter[str](), 0, np.inf, 0
    for number in range(max(first - round(fps), 1), last + 1):
        phase, image = number / fps - pinned_at - _FIRST_COVER, images[number - 1]
        covered = phase >= 0 and phase % _PERIOD < _COVER
        frame = Frame(np.full_like(image, 20) if covered else image, number / fps)
        tracks = {one.id: one for one in tracker.update(frame) if one.confirmed}
        now = _Moment.of(truth[truth[:, 0] == number], person)
        if not pinned and number >= first:
            on = [
                k for k, one in tracks.items() if now.visible > _CLEAR and now.fits(one)[0] >= 0.5
            ]
            streaks = {key: streaks.get(key, 0) + 1 for key in on}
            if pinned := next((key for key, length in streaks.items() if length >= fps), 0):
                pinned_at = frame.stamp
                tracker.pin(pinned)
        elif phase >= 0 and not covered:
            own, others = now.fits(tracks[pinned]) if pinned in tracks else (0.0, 0.0)
            them, shown = own >= _ON and own > others - _TIE, now.visible >= 0.5
            astray = (astray + 1) * (not them and others >= _ON)
            counts.update(frames=1, shown=int(shown), them=int(shown and them))
            counts["stranger"] += int(astray > 0)
            counts["runs"], counts["misled"] = 1, int(counts["misled"] or astray > fps)
    return counts
