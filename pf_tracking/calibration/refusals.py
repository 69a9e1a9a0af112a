"""When no pose should be given, and what the user can do about it."""

from collections.abc import Collection, Sequence

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.calibration.chain import Pair
from pf_tracking.calibration.footage import Footage
from pf_tracking.calibration.links import Link
from pf_tracking.calibration.matching import lag_between
from pf_tracking.calibration.paths import NARROW, Paths, width_of
from pf_tracking.errors import InputError

_LEAST_BOXES = 30
_AWAY, _AWAY_AT_THE_END = 0.25, 1.0  # a share of the time, and seconds
_NARROW_IN_IMAGE = 0.1  # heights
_LEAST_PART, _BROKEN = 40, 0.3  # boxes on each side of a change, and the fall in their matches
_ZIGZAG = "have someone zigzag over all of its view, near and far, for a minute"
_CUT_IT = "record again, or take only a part with --first-frame and --last-frame"


def require_steady(footage: Footage, number: int) -> None:
    """Refuse a camera that has moved.

    A camera may be covered or shaken for a moment, as long as its view returns.
    """
    away, stamps = np.array(footage.away), np.array(footage.stamps)
    home = stamps[~away].max(initial=stamps[0])
    stays = stamps[-1] - home > _AWAY_AT_THE_END
    if stays or away.mean() > _AWAY:
        when = (home if stays else stamps[away][0]) - stamps[0]
        raise InputError(f"camera {number} moved, {when:.1f} s in: fix it firmly and {_CUT_IT}")


def require_people(count: int, number: int) -> None:
    if count < _LEAST_BOXES:
        raise InputError(
            f"too few people were seen by camera {number}: {count} views of someone walking, from "
            f"head to foot, where {_LEAST_BOXES} are needed; {_ZIGZAG}"
        )


def require_spread(paths: Paths) -> None:
    """Refuse paths that lie along one line.

    Along one line, the ground could turn about that line and look the same.
    """
    require_people(len(paths.walking), paths.camera + 1)
    boxes = paths.boxes[paths.boxes.whole]
    feet = boxes.middles[:, 0] + 1j * (boxes.middles[:, 1] + boxes.sizes / 2)
    in_image = width_of(boxes.smoothed(feet)[0]) / np.median(boxes.sizes)
    if in_image < _NARROW_IN_IMAGE or width_of(paths.places[paths.boxes.whole]) < NARROW:
        raise InputError(
            f"people walked along one line only before camera {paths.camera + 1}: {_ZIGZAG}"
        )


def require_linked(
    reached: Collection[int], count: int, links: dict[Pair, Link], max_offset: float
) -> None:
    """Refuse cameras that no link reaches. `links` include the ambiguous ones."""
    if not (apart := [camera for camera in range(count) if camera not in reached]):
        return
    vague = any((first in reached) != (second in reached) for first, second in links)
    raise InputError(
        f"{_named(apart)} share{'s' * (len(apart) == 1)} no view with {_named(sorted(reached))}"
        f"{', or people walked one line or circle only where both see' * vague}: have someone "
        "zigzag where the views overlap, or turn a camera so that they do. If the clocks differ "
        f"by more than {max_offset:g} s, raise max_offset"
    )


def require_lasting(state: Array, first: Paths, second: Paths, rows: Array) -> None:
    """Refuse two cameras that agree for only a part of the time: one of them has changed."""
    times = first.boxes.times + lag_between(state, first, second)
    expected = np.intersect1d(first.walking, second.at(times)[0])
    expected = expected[second.covers(first.places[expected])]
    expected = expected[np.argsort(times[expected], kind="stable")]
    if len(expected) < 3 * _LEAST_PART:
        return
    least = max(_LEAST_PART, len(expected) // 6)
    sums = np.cumsum(np.isin(expected, rows[0]))
    cuts = np.arange(least, len(expected) - least)
    shares = np.array([sums[cuts] / cuts, (sums[-1] - sums[cuts]) / (len(expected) - cuts)])
    cut = (np.ptp(shares, axis=0) * np.sqrt(cuts * (len(expected) - cuts))).argmax()
    if shares[:, cut].max() > 0.5 and shares[:, cut].min() < _BROKEN * shares[:, cut].max():
        raise InputError(
            f"camera {first.camera + 1} or {second.camera + 1} moved, or its clock jumped, about "
            f"{first.boxes.times[expected[cuts[cut]]]:.0f} s in: {_CUT_IT}"
        )


def too_uncertain(number: int, degrees: float, guessed: bool) -> InputError:
    """The error for a camera that is too uncertain. `guessed` says that its lens was not given."""
    return InputError(
        f"too few people were seen, or in too small a part of its view, to place camera {number} "
        f"(it may be {degrees:.0f} degrees off): "
        f"{'give its lens with --calibration, install the detector, or ' * guessed}{_ZIGZAG}"
    )


def _named(cameras: Sequence[int]) -> str:
    return f"camera{'s' * (len(cameras) > 1)} {', '.join(str(one + 1) for one in cameras)}"
