"""Which filter follows which target."""

from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.detection import PERSON
from pf_tracking.trackers.people.filters.base import Filter, Start
from pf_tracking.trackers.people.filters.box import BoxFilter
from pf_tracking.trackers.people.filters.ground import GroundFilter
from pf_tracking.trackers.people.history import History
from pf_tracking.trackers.people.lifecycle import Life
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.states import States
from pf_tracking.trackers.people.tables import Table
from pf_tracking.trackers.people.targets import Target
from pf_tracking.trackers.people.tuning import Tuning

_MARGIN = 0.25  # of trust, and of the misfit, by which a change of filter must pay


class Restart(NamedTuple):
    """A target that is to go on with new particles, of this filter."""

    target: Target
    filter: Filter
    start: Start


class FilterChoice:
    """A rig's choice, which never changes. A filter is None if one camera cannot start it."""

    def __init__(self, on_foreground: Filter | None, on_detection: Filter | None = None) -> None:
        self.for_foreground, self._for_detection = on_foreground, on_detection

    def for_detection(self, label: str) -> Filter | None:
        return self._for_detection if label == PERSON else None

    def review(self, states: States, known: Records) -> list[Restart]:
        """The targets whose filters no longer suit them."""
        return []


class OneCameraChoice(FilterChoice):
    """The ground filter serves people whom a resting camera outlines, and the box all others."""

    def __init__(
        self, ground: GroundFilter, box: BoxFilter, scene: SceneModel, tuning: Tuning
    ) -> None:
        super().__init__(ground)
        self._ground, self._box, self._scene = ground, box, scene
        self._most_misfit = float(tuning.most_misfit)

    def for_detection(self, label: str) -> Filter:
        return self._box

    def review(self, states: States, known: Records) -> list[Restart]:
        scene, ground = self._scene, self._ground
        now, before = scene.viewpoint, scene.previous_viewpoint
        are = [one is ground for one in states.filters]
        should = [scene.perspective is not None] * len(are)
        if scene.perspective is not None:
            tables = known.lives, known.histories, scene.trusts(known)
            shapes = states.boxes(now), np.array(are, bool)
            should = _suit_ground(*tables, *shapes, self._most_misfit).tolist()
        # The boxes must be read before the ground filter gets its new perspective.
        changes = [
            (row, wanted, states.box(row, now), states.box_velocities(before)[row].tolist())
            for row, wanted in enumerate(should)
            if wanted != are[row] or (wanted and now is not before)
        ]
        if scene.perspective is not None:
            ground.perspective, ground.size_spread = scene.perspective, scene.sizes.spread
        return [
            Restart(known.targets[row], kind, kind.start(box, (vx, vy), now, None))
            for row, wanted, box, (vx, vy) in changes
            if (kind := ground if wanted else self._box)
        ]


@kernel
def _suit_ground(
    lives: Table[Life],
    histories: Table[History],
    trusts: Array,
    boxes: Array,
    are: Array,
    most_misfit: float,
) -> Array:
    """Whether each target should be on the ground filter, given whether they `are` on it."""
    suit = np.empty(len(lives), np.bool_)
    for k in range(len(lives)):
        margin = -_MARGIN if are[k] else _MARGIN
        fits = abs(histories[k].size_misfit) < most_misfit * (1 - margin)
        fits = fits and (are[k] or boxes[k, 2] < boxes[k, 3])  # it has no shape for someone lying
        outlined = trusts[k] > 0.5 + margin
        suit[k] = lives[k].is_person and (not histories[k].detected or (fits and outlined))
    return suit
