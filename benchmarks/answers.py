"""Counts of crossings and visitors, and the heads that the blur leaves uncovered."""

from collections.abc import Sequence
from functools import cache
from statistics import median
from typing import NamedTuple

import numpy as np

from benchmarks.common import (
    DATA,
    NINE,
    PETS_CLIP,
    REID,
    SEEDS,
    Table,
    decoded,
    on_all_cores,
    spread,
)
from benchmarks.detector import steered, truth_of
from benchmarks.scorers.tracks import common_areas
from pf_tracking import Frame, Track
from pf_tracking.arrays import Array
from pf_tracking.render.blur import Cover, hide
from pf_tracking.zones.counter import ZoneCounter
from pf_tracking.zones.shapes import AREA, LINE, Zone, presences_of

_FIXED = "mot16-09", PETS_CLIP, "tud-stadtmitte", "kitti-17"
_HEAD = 1 / 7  # of a person's height


class _Filmed(NamedTuple):
    """A clip's stamps and size, and each seed's tracks in each frame."""

    stamps: list[float]
    size: tuple[int, int]
    runs: list[list[list[Track]]]


def _tracks(frames: Sequence[Frame], seed: int) -> list[list[Track]]:
    return steered(frames, None, seed, reid=str(REID)).tracks


@cache
def _filmed(clip: str) -> _Filmed:
    frames = decoded(DATA / "people" / clip / "video.mp4")
    runs = on_all_cores(_tracks, [(frames, seed) for seed in SEEDS])
    return _Filmed([one.stamp for one in frames], frames[0].size, runs)


def _true_counts(clip: str) -> Array:
    """The crossings, the visitors and their seconds inside, straight from the true boxes."""
    (stamps, (width, _), _), rows = _filmed(clip), truth_of(clip)
    rows, crossings, stays = rows[rows[:, 6] != 0], 0, []
    for person in np.unique(rows[:, 1]):
        across = (rows[:, 2] + rows[:, 4] / 2)[rows[:, 1] == person] / width - 0.5
        crossings += np.count_nonzero(np.diff(across > 0))
        stays.append((np.abs(across) < 1 / 6).sum() * stamps[-1] / (len(stamps) - 1))
    stays = [one for one in stays if one >= 1]
    return np.array([crossings, len(stays), sum(stays)])


def _our_counts(clip: str, seed: int) -> Array:
    stamps, size, runs = _filmed(clip)
    line, area = np.array([[3, 0], [3, 6]]), np.array([[2, 0], [4, 0], [4, 6], [2, 6]])
    counter = ZoneCounter(
        [Zone("line", LINE, line * size / 6), Zone("area", AREA, area * size / 6)]
    )
    for stamp, tracks in zip(stamps, runs[seed], strict=True):
        counter.update(stamp, presences_of(tracks, size))
    counter.finish()
    crossed, visited = counter.tallies.values()
    return np.array([crossed.forward + crossed.backward, visited.visitors, visited.dwell])


def counts() -> Table:
    """A line down the middle of each clip, and an area over its middle third, with both models.

    The truth's counts are every step of a true box over the line, and every true id that is in the
    area for a second or more in all. KITTI's truth leaves out the far people, whom we count.
    """
    yield "Clip", "Crossings", "True", "Visitors", "True", "Mean dwell, s", "True"
    found = {
        clip: np.array([_true_counts(clip), *(_our_counts(clip, seed) for seed in SEEDS)])
        for clip in _FIXED
    }
    for name, table in (*found.items(), ("All", sum(found.values()))):
        columns = (table[:, 0], 0), (table[:, 1], 0), (table[:, 2] / table[:, 1], 1)
        cells = ((spread(one[1:], digits), f"{one[0]:.{digits}f}") for one, digits in columns)
        yield name, *(cell for pair in cells for cell in pair)


def _heads(rows: Array, size: tuple[int, int]) -> list[tuple[slice, slice]]:
    """The heads of one frame's scored people who are tall enough, and half in sight."""
    heads = []
    for row in rows[(rows[:, 6] != 0) & (rows[:, 5] > size[1] / 10)]:
        x, y, width, height = box = row[2:6]
        in_front = rows[rows[:, 3] + rows[:, 5] > y + height, 2:6]
        shown = common_areas(box, np.array([0, 0, *size])) - common_areas(box, in_front).max(
            initial=0
        )
        side = _HEAD * height
        top, bottom, left, right = (
            max(round(one), 0)
            for one in (y, y + side, x + (width - side) / 2, x + (width + side) / 2)
        )
        if (
            shown >= width * height / 2
            and top < min(bottom, size[1])
            and left < min(right, size[0])
        ):
            heads.append((slice(top, bottom), slice(left, right)))
    return heads


def _uncovered(clip: str, seed: int, confirmed_only: bool) -> float:
    """In percent. The blur is given a chequered picture, on which it leaves no pixel as it was."""
    (stamps, size, runs), truth, cover, bare = _filmed(clip), truth_of(clip), Cover(), []
    chequers = (255 * (np.indices(size[::-1]).sum(axis=0) % 2)).astype(np.uint8)
    for number, (stamp, tracks) in enumerate(zip(stamps, runs[seed], strict=True), 1):
        picture, confirmed = chequers.copy(), [one.box for one in tracks if one.confirmed]
        hide(picture, confirmed if confirmed_only else cover.update(stamp, tracks))
        heads = _heads(truth[truth[:, 0] == number], size)
        bare += [(picture[one] == chequers[one]).mean() > 0.1 for one in heads]
    return 100 * float(np.mean(bare))


def blur() -> Table:
    """Heads that `--blur` leaves uncovered, in percent, with both models.

    They are those of people over a tenth of the image tall and half in sight. A head is a square at
    the top of the true box, a seventh of its height, and is uncovered if over a tenth of it shows.
    The last column is the same blur, margin included, on the confirmed tracks alone.
    """
    yield "Clip", "Uncovered", "With confirmed tracks alone"
    for clip in dict.fromkeys((*_FIXED, *NINE)):
        _filmed(clip)
        ours, plain = (
            on_all_cores(_uncovered, [(clip, seed, only) for seed in SEEDS])
            for only in (False, True)
        )
        yield clip, spread(ours), f"{median(plain):.1f}"
