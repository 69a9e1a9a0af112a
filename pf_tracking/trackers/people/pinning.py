"""Keeping hold of a chosen person, for as long as it takes.

A pinned target is never ended. It collects several views of its appearance, and the appearances of
those seen beside it, who are therefore someone else. It is found again only in a person who looks
like one of its views, and clearly less like any of those strangers. If its track stops looking like
it, the track goes on as a stranger and the pinned id is lost.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.trackers.people.target import Target
from pf_tracking.trackers.people.targets import Targets

_VIEWS, _STRANGERS = 8, 50
_NEW_VIEW = 0.93  # the likeness to every view under which another is kept
_CLEAR = 0.8, 0.6  # the shares in sight and in the image's width that show an appearance
_SAME, _LEAD, _OTHER = (
    0.72,
    0.04,
    0.55,
)  # likenesses: to be found, above any stranger, and to let go
_LEAST_MASS = 0.25  # of a sample. That of a whole body in sight is about 0.6.
_MOST = 0.95  # of the strangers
_KNOWN = 0.15  # seconds for which someone must look like it
_DOUBT_TIME = 0.3, 0.7  # seconds of looking wrong: until it is withheld, and until it is let go
_LOOK_PERIOD = 1.0  # seconds between two notes of its own view, and of the strangers
_ALSO_SEEN = 0.3  # seconds that someone must have been seen together with it


class Pin:
    """Appearances are (cameras, 2, BINS), with zeros where a camera has none."""

    def __init__(self) -> None:
        self.views: list[Array] = []
        self.strangers: dict[int, Array] = {}
        self.wrong_time = self.found_time = self.noted = 0.0
        self.usual = 0.0
        """The likeness that most strangers stay under. Where all dress alike, more is asked."""
        self._recent: deque[Array] = deque(maxlen=_VIEWS // 2)

    def add_view(self, colours: Array) -> None:
        """The first half of the views stay for good, so that the rest cannot drift away."""
        if colours.any() and self.likeness(colours) < _NEW_VIEW:
            (self.views if len(self.views) < _VIEWS // 2 else self._recent).append(colours.copy())

    def likeness(self, colours: Array) -> float:
        return max((_likeness(colours, one) for one in (*self.views, *self._recent)), default=0.0)

    def margin(self, colours: Array) -> float:
        """Positive for someone who may be taken for the pinned person."""
        others = max((_likeness(colours, one) for one in self.strangers.values()), default=0.0)
        return self.likeness(colours) - max(_SAME, others + _LEAD, self.usual + 2 * _LEAD)


def review_pins(targets: Targets, ids: Iterator[int], dt: float) -> None:
    for target in [one for one in targets if one.pin is not None]:
        assert target.pin is not None
        if target.lost:
            _seek(targets, target, target.pin, dt)
        elif _is_clear(target):
            _verify(targets, target, target.pin, ids, dt)


def is_doubted(target: Target) -> bool:
    return target.pin is not None and target.pin.wrong_time > _DOUBT_TIME[0]


def _seek(targets: Targets, target: Target, pin: Pin, dt: float) -> None:
    """By each track's latest colours, not its usual ones: it may have slid onto the person."""
    margins = {
        one: pin.margin(_latest(targets, row))
        for row, one in enumerate(targets)
        if one.confirmed and one.pin is None and one.label == target.label and not one.time_unseen
    }
    ranked = sorted(margins, key=margins.__getitem__, reverse=True)
    rivalled = len(ranked) > 1 and margins[ranked[1]] > max(margins[ranked[0]] - _LEAD, 0)
    found = bool(ranked) and margins[ranked[0]] > 0 and not rivalled
    pin.found_time = pin.found_time + dt if found else max(pin.found_time - dt, 0.0)
    if found and pin.found_time > _KNOWN:
        pin.wrong_time = pin.found_time = 0.0
        targets.merge(target, ranked[0])


def _latest(targets: Targets, row: int) -> Array:
    samples = targets.samples[:, row]
    return samples * (samples.sum(axis=(1, 2), keepdims=True) > _LEAST_MASS)


def _verify(targets: Targets, target: Target, pin: Pin, ids: Iterator[int], dt: float) -> None:
    now = _latest(targets, targets.row_of(target))
    if not now.any():
        return
    own = pin.likeness(now) if pin.noted else 1.0
    looks_other = any(_likeness(now, one) > own + 3 * _LEAD for one in pin.strangers.values())
    pin.wrong_time = pin.wrong_time + dt if own < max(_OTHER, pin.usual) or looks_other else 0.0
    if pin.wrong_time > _DOUBT_TIME[1]:
        targets.split(target, next(ids))
    elif not pin.wrong_time and (target.age > pin.noted + _LOOK_PERIOD or not pin.noted):
        pin.noted = target.age
        pin.add_view(now)
        for other, one in enumerate(targets):
            if one is not target and one.confirmed and one.age > _ALSO_SEEN and _is_clear(one):
                pin.strangers.pop(one.id, None)
                pin.strangers[one.id] = _latest(targets, other)
        for old in list(pin.strangers)[:-_STRANGERS]:
            del pin.strangers[old]
        pin.usual = float(np.quantile([0, *map(pin.likeness, pin.strangers.values())], _MOST))


def _is_clear(target: Target) -> bool:
    support = target.support
    in_sight = support.visibility > _CLEAR[0] * support.inside
    return in_sight and support.across > _CLEAR[1] and not target.time_unseen


def _likeness(one: Array, other: Array) -> float:
    """Over the halves that both show. The worse half counts most: many wear the same trousers."""
    masses = one.sum(axis=-1) * other.sum(axis=-1)
    shared = masses > 1e-3
    if not shared[:, 0].any():
        return 0.0
    halves = np.sqrt(np.abs(one * other)).sum(axis=-1)[shared] / np.sqrt(masses[shared])
    return float(halves.min() + halves.mean()) / 2
