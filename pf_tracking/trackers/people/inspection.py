"""Measuring support: looking into each estimated box, once the sensors have moved the particles."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array, jitable, kernel
from pf_tracking.cues.inspection import (
    ACROSS,
    AROUND,
    BEYOND,
    EXCLUSIVE,
    FILLED,
    INSIDE,
    VISIBILITY,
    fronts_of,
    inspect,
)
from pf_tracking.geometry.boxes import share_inside
from pf_tracking.sensing.view import View
from pf_tracking.trackers.objects.sightings import Sightings
from pf_tracking.trackers.people.appearance import Appearance, Inspection
from pf_tracking.trackers.people.lifecycle import Life
from pf_tracking.trackers.people.locators import Locator
from pf_tracking.trackers.people.matches import Matches
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.sensors.depth import Depths
from pf_tracking.trackers.people.states import States
from pf_tracking.trackers.people.support import Support
from pf_tracking.trackers.people.tables import Table, blank_table, table_of
from pf_tracking.trackers.people.tuning import Tuning

_SHOWN = 0.3  # the fill of someone who is fully shown
_DENIES = 0.6, 0.2  # a camera denies someone who is more in sight, and less filled, than this


class Measurements(NamedTuple):
    """What the sensors have found at one step, besides moving particles."""

    matches: Sequence[Matches]
    depths: Sequence[Depths]
    sightings: Sightings


class Inspector:
    """Makes each step's support. It keeps nothing from one step to the next."""

    def __init__(
        self,
        scenes: Sequence[SceneModel],
        appearance: Appearance,
        locator: Locator,
        tuning: Tuning,
    ) -> None:
        self._scenes, self._appearance, self._locator = scenes, appearance, locator
        self._tuning, self._constants = tuning, table_of(tuning)

    def inspect(self, states: States, view: View, known: Records) -> Inspection:
        """Look into every target's box in one view."""
        scene, seen = self._scenes[view.index], view.observation
        maps, boxes = scene.maps(seen), states.boxes(view.viewpoint, view.lag) / seen.step
        depths = None if seen.depth is None else self._locator.expected_depths(view, known)[:, 0]
        presence, fronts = known.lives["presence"].copy(), fronts_of(boxes, depths)
        # Without known sizes a queue may be the halves of one person. In a rig, a box that stands
        # on someone tracked is too often their own head, as another camera has placed them.
        ends = 0 if view.viewpoint.camera is None else 2 if len(self._scenes) == 1 else 1
        shares, samples = inspect(maps, boxes, presence, fronts, scene.trust, ends)
        return Inspection(view, maps, boxes, fronts, shares, samples, scene.trusts(known))

    def measure(
        self,
        states: States,
        inspections: Sequence[Inspection],
        measured: Measurements,
        missed: Array,
        known: Records,
    ) -> tuple[Table[Support], Array]:
        """Each target's support, and the share (targets, cameras) that each camera sees of it.

        `missed` (targets,) marks those whom a reliable detector has missed.
        """
        count, shown = len(known.targets), known.shown.copy()
        support, views = blank_table(Support, count), [one.view for one in inspections]
        shares = np.empty((len(views), count, 7))
        trusts, resemblances = np.empty((2, len(views), count))
        for n, one in enumerate(inspections):
            shares[n], trusts[n] = one.shares, one.trusts
            resemblances[n] = self._appearance.resemblances(one)
        cameras = np.array([view.index for view in views], np.int64)
        timed = np.array([view.timed for view in views], bool)
        findings = shares, trusts, resemblances, cameras, timed
        _conclude(support, shown, *findings, missed, known.lives, self._constants)
        for scene in self._scenes if len(views) < len(self._scenes) else ():
            if (viewpoint := scene.viewpoint).index not in cameras:  # it may still hold them
                inside = [share_inside(box, viewpoint.size) for box in states.boxes(viewpoint)]
                np.maximum(support["inside"], inside, out=support["inside"])
        for matches in measured.matches:
            support["detected"][:] |= matches.table["found"]
            support["earned"][:] += matches.table["earned"]
            np.maximum(support["detection"], matches.table["score"], out=support["detection"])
        for view, depths, hidden, *_ in measured.depths:
            shown[:, view.index] = np.minimum(shown[:, view.index], 1 - hidden)
            np.fmin(support["depth"], depths, out=support["depth"])
            if len(views) == 1:
                np.minimum(support["visibility"], 1 - hidden, out=support["visibility"])
        for row, sighting in measured.sightings.by_row.items():
            support[row], shown[row] = sighting.support(support[row], self._tuning), sighting.shown
        return support, shown


@kernel
def _conclude(
    supports: Table[Support],
    shown: Array,
    shares: Array,
    trusts: Array,
    resemblances: Array,
    cameras: Array,
    timed: Array,
    missed: Array,
    lives: Table[Life],
    constants: Table[Tuning],
) -> None:
    """Fill in the support from the findings of the views, which are (views, targets, ...)."""
    tuning = constants[0]
    for k in range(len(supports)):
        support, best = supports[k], -1.0
        support.visibility = support.inside = support.resemblance = 0.0
        support.across, support.denied = 0.0 if len(cameras) else 1.0, missed[k]
        for n in range(len(cameras)):
            own, trust = shares[n, k], trusts[n, k]
            outlined = min(own[FILLED] / _SHOWN, 1.0)
            shown[k, cameras[n]] = min(own[VISIBILITY], 1.0) * (1 - trust + trust * outlined)
            support.inside = max(support.inside, own[INSIDE])
            support.across = max(support.across, own[ACROSS])
            merit = trust * own[EXCLUSIVE] + 0.05 * own[VISIBILITY]
            if merit > best:
                best, support.camera = merit, cameras[n]
                support.visibility, support.filled = own[VISIBILITY], own[FILLED]
                support.exclusive, support.trust = own[EXCLUSIVE], trust
                support.around, support.beyond = own[AROUND], own[BEYOND]
                support.resemblance = resemblances[n, k]
        if len(cameras) > 1:
            _cross_check(support, lives[k], shares[:, k], trusts[:, k], timed, tuning)
        judge_foreground(support, lives[k].is_person, tuning)


@jitable
def _cross_check(
    support: Support, life: Life, shares: Array, trusts: Array, timed: Array, tuning: Tuning
) -> None:
    """Let every camera that is in step and has a good foreground speak against a target."""
    in_sight = filled = most = 0.0
    for n in range(len(timed)):
        if timed[n] and trusts[n] > 0.5:
            visible, fill = shares[n, VISIBILITY], shares[n, FILLED]
            in_sight, filled, most = in_sight + visible, filled + visible * fill, max(most, visible)
            support.denied = support.denied or (visible > _DENIES[0] and fill < _DENIES[1])
    if in_sight > 0.5 and life.confirmed and support.exclusive < tuning.exclusive_seen:
        # Someone who is clearly seen nowhere must be where no camera would see them.
        support.filled, support.visibility = filled / in_sight, most


@jitable
def judge_foreground(support: Support, is_person: bool, tuning: Tuning) -> None:
    """Set `sighted`, `outlined` and `clear` from the shares of a box."""
    enough = support.exclusive > tuning.exclusive_seen and support.filled > tuning.least_filled
    support.sighted = enough and support.trust > 0.5
    whole = support.beyond < tuning.most_beyond or not is_person
    support.outlined = support.sighted and whole and support.exclusive > tuning.exclusive_new
    support.clear = support.exclusive > tuning.exclusive_clear
