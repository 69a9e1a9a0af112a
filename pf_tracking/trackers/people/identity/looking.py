"""Whom to look at, and whose each look is.

An embedder's crops are few, so they go where identity is in doubt. Colours cost little, and are
looked at for everyone.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.inspection import ACROSS, INSIDE, VISIBILITY
from pf_tracking.geometry.boxes import clip, iou
from pf_tracking.sensing.reid.crops import LEAST_HEIGHT, Crop, Embedding, Part, part_shown
from pf_tracking.track import Box
from pf_tracking.trackers.people.appearance import Appearance, Inspection
from pf_tracking.trackers.people.identity.identity import Identity, Subject
from pf_tracking.trackers.people.identity.profiles import EMBEDDER, Kind, Look
from pf_tracking.trackers.people.tuning import Tuning

_URGENT, _PINNED, _CALM = 0.15, 0.4, 3.0  # seconds between two looks at a track
_OTHER_PARTS = 4.0  # seconds between two looks at each half of a pinned person
_KNOWN = 2.5  # the weight of looks from which a track is no newcomer
_RESERVE = 0.5  # the share of the saved crops that is kept for the urgent
_UNPINNED = 0.4  # the share of `reid_rate` that is spent while nobody is pinned or waiting
_LEAST_ACROSS = 0.6  # of a box's width, which must be in the image
_WHOLLY = 0.8  # the share in sight from which colours are a person's own
_BEHIND = 0.5  # the share of their overlap that someone further off shows in a crop
_NEAR = 150  # the height in pixels from which a crop shows a person's clothes in detail
_SAME_BOX = 0.5  # the overlap from which a late crop is a target's

CROSSING = 0.45
"""The intersection over union from which two boxes may trade people."""


class Sought(NamedTuple):
    """Who is missing at the time `now`: whether `anyone` is, and which of the `pins` may be.

    `chance` is how likely a track is to turn out to be one of those.
    """

    now: float
    anyone: bool
    pins: Sequence[Subject]
    chance: Callable[[Subject, Subject], float]


class Clarity(NamedTuple):
    """How clearly a crop of each box (n,) would show its own person. Shares are of that box."""

    in_sight: Array
    intruded: Array
    """The share that others take up, in front or behind."""
    crossing: Array
    """The largest intersection over union with another's box."""

    def is_alone(self, row: int, tuning: Tuning) -> bool:
        """Whether a box's crop would hold one person only."""
        return bool(self.intruded[row] < tuning.most_intruded and self.crossing[row] < CROSSING)


def clarity_of(boxes: Array, presence: Array) -> Clarity:
    """The clarity of boxes (n, 4), of which each holds a body as surely as its `presence` says."""
    return Clarity(*_clarity(boxes, np.ascontiguousarray(presence)))


class Looking:
    """Takes the looks of one step. It keeps nothing but the times in each `Identity`."""

    def __init__(self, appearance: Appearance, tuning: Tuning) -> None:
        self._appearance, self._tuning = appearance, tuning

    def crops(self, seen: Inspection, tracks: Sequence[Subject], sought: Sought) -> list[Crop]:
        """The crops that a view's allowance is best spent on."""
        view, wishes, now = seen.view, [], sought.now
        if view.crops is None:
            return []
        waiting = (one.life.confirmed and not one.identity.reported for one in tracks)
        share = 1.0 if any(waiting) or any(one.life.pinned for one in tracks) else _UNPINNED
        allowed, saved = view.crops.allowance(view.stamp, share)
        for row, track in self._in_sight(seen, tracks) if allowed else ():
            box = _box(seen, row)
            if track.life.is_person and box[3] >= LEAST_HEIGHT:
                period, importance = self._need(track, sought)
                for part, wait in _parts(track, sought.pins, part_shown(box, view.viewpoint.size)):
                    kind, wait = Kind(EMBEDDER, part), max(wait, period)
                    waited = now - track.identity.looked_at.get(kind, -math.inf)
                    if waited > 0.9 * wait and (wait < _CALM or saved > _RESERVE):
                        worth = importance * min(waited / wait, 3.0) * (period / wait)
                        worth *= seen.shares[row, VISIBILITY]
                        wishes.append((worth, row, kind, Crop(box, part)))
        chosen = sorted(wishes, key=lambda one: -one[0])[:allowed]
        for _, row, kind, _ in chosen:
            tracks[row].identity.looked_at[kind] = now
        return [crop for *_, crop in chosen]

    def embedded(
        self, embedding: Embedding, boxes: Array, presence: Array, size: tuple[int, int]
    ) -> tuple[int, Look] | None:
        """The row that a crop is of, and its look. `boxes` are the targets' at the crop's stamp."""
        clipped = np.reshape([clip(box, size) for box in boxes.tolist()], (-1, 4))
        overlaps = iou(clipped, np.array(embedding.crop.box)) * (presence > 0)
        if overlaps.max(initial=0) < _SAME_BOX:
            return None
        row, clarity = int(overlaps.argmax()), clarity_of(boxes, presence)
        kind, sight = Kind(EMBEDDER, embedding.crop.part), max(clarity.in_sight.item(row), 0.1)
        alone = clarity.is_alone(row, self._tuning)
        near = embedding.crop.box[3] >= _NEAR
        spare = embedding.crop.part != part_shown(embedding.crop.box, size)
        return row, Look(kind, embedding.vector, sight, alone, near, spare)

    def colours(
        self,
        seen: Inspection,
        clarity: Clarity,
        tracks: Sequence[Subject],
        sought: Sought,
    ) -> Iterator[tuple[int, Look]]:
        """The colours of the rows that are due for a look."""
        view, due, tuning, now = seen.view, [], self._tuning, sought.now
        for row, track in self._in_sight(seen, tracks):
            kind = Kind(view.index, part_shown(_box(seen, row), view.viewpoint.size))
            waited = now - track.identity.looked_at.get(kind, now - _PINNED)
            if waited > (0.0 if track.life.pinned else min(self._need(track, sought)[0], _PINNED)):
                track.identity.looked_at[kind] = now
                due.append((row, kind, min(waited / tuning.colours_time, 1.0)))
        if not due:
            return
        samples = self._appearance.samples(seen, np.array([one.life.presence for one in tracks]))
        for row, kind, fresh in due:
            sight = _share_in_sight(seen, tracks[row], row)
            alone = clarity.is_alone(row, tuning) and sight > _WHOLLY
            if samples[row].any():
                yield row, Look(kind, samples[row], fresh * sight, alone)

    def _in_sight(
        self, seen: Inspection, tracks: Sequence[Subject]
    ) -> Iterator[tuple[int, Subject]]:
        """The tracks whose boxes hold enough of somebody to be looked at."""
        for row, track in enumerate(() if seen.view.observation.dark else tracks):
            if track.is_present and (track.life.confirmed or track.is_ready):
                shown = _share_in_sight(seen, track, row) > self._tuning.least_in_sight
                if shown and seen.shares[row, ACROSS] > _LEAST_ACROSS:
                    yield row, track

    def _need(self, track: Subject, sought: Sought) -> tuple[float, float]:
        """The seconds that should pass between two looks at a track, and how much they matter."""
        own = track.identity
        if track.life.pinned:
            doubted = own.doubt > self._tuning.learn_doubt
            return _URGENT if doubted or own.profile.embedded_weight < _KNOWN else _PINNED, 10.0
        lead = max((sought.chance(track, one) for one in sought.pins), default=0.0)
        if lead > 0.3 or (sought.anyone and not (own.reported or own.shown.embedded)):
            return _URGENT, 3.0 + 10 * lead
        if not own.sure or lead > 0.05:
            return _PINNED, 1 + 3 * own.doubt + 10 * lead
        if own.profile.embedded_weight < _KNOWN and track.life.confirmed:
            return _PINNED, 3.0 if own.lately.embedded_weight < 1 else 1.5
        return _CALM, 1.0


def _box(seen: Inspection, row: int) -> Box:
    """The part of a target's box that is in the image, in the image's pixels."""
    x, y, width, height = (seen.boxes[row] * seen.view.observation.step).tolist()
    return clip((x, y, width, height), seen.view.viewpoint.size)


def _share_in_sight(seen: Inspection, track: Subject, row: int) -> float:
    """Of the part of a body that is in the image. Depth may show more to be hidden."""
    share = seen.shares.item(row, VISIBILITY)
    if track.support.camera == seen.view.index:
        share = min(share, track.support.visibility)
    return float(min(share / max(seen.shares.item(row, INSIDE), 0.01), 1.0))


def _parts(track: Subject, pins: Sequence[Subject], shown: Part) -> Iterator[tuple[Part, float]]:
    """The parts of a track to crop, each with the least seconds between two looks at it.

    A robot may see only legs at one time, and the whole person at another. So halves are cut from
    a whole body too: of a pinned person, and of anyone while a pin knows only that half.
    """
    yield shown, 0.0
    for part in (Part.LOWER, Part.UPPER) if shown == Part.WHOLE else ():
        if track.life.pinned:
            known = Kind(EMBEDDER, part) in track.identity.profile.means
            yield part, _OTHER_PARTS if known else 2 * _PINNED
        elif any(_knows_only(one.identity, part) for one in pins):
            yield part, 0.0


def _knows_only(identity: Identity, part: Part) -> bool:
    """Whether someone has been seen well in this part, and hardly as a whole."""
    weights = identity.profile.weights
    whole = weights.get(Kind(EMBEDDER), 0.0)
    return whole < min(weights.get(Kind(EMBEDDER, part), 0.0) - 1, _KNOWN)


@kernel
def _clarity(boxes: Array, presence: Array) -> tuple[Array, Array, Array]:
    in_sight, intruded, crossing = np.ones(len(boxes)), np.zeros(len(boxes)), np.zeros(len(boxes))
    for k in range(len(boxes)):
        x, y, width, height = boxes[k]
        for other in range(len(boxes)):
            u, v, across, down = boxes[other]
            common = max(min(x + width, u + across) - max(x, u), 0.0)
            common *= max(min(y + height, v + down) - max(y, v), 0.0)
            if other != k and common > 0:
                share, nearer = presence[other] * common / (width * height), v + down > y + height
                in_sight[k] *= 1 - share * nearer
                intruded[k] += share if nearer else _BEHIND * share
                overlap = common / (width * height + across * down - common)
                crossing[k] = max(crossing[k], presence[other] * overlap)
    return in_sight, intruded, crossing
