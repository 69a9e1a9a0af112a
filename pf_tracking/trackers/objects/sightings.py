"""Sightings: what the silhouettes of one instant say of the objects that have no detector."""

from collections.abc import Mapping, Set
from typing import NamedTuple

from pf_tracking.arrays import Array
from pf_tracking.sensing.view import View
from pf_tracking.trackers.objects.triangulation import Choice
from pf_tracking.trackers.people.support import Support
from pf_tracking.trackers.people.tables import table_of
from pf_tracking.trackers.people.tuning import Tuning


class ObjectSighting(NamedTuple):
    """How one object was found on the silhouettes."""

    visibility: float
    """The largest share of the object that any camera should see."""
    found: float
    """The largest share that is seen by a camera which has a silhouette for it."""
    fits: bool
    """Whether it lies on a silhouette in every camera that should see it."""
    alone: bool
    """Whether it has a silhouette that no other object claims."""
    distinct: bool
    """Whether it can be told from the other objects, and so is no duplicate or phantom."""
    shown: Array
    """The share of it that each camera sees."""

    def support(self, of_box: Support, tuning: Tuning) -> Support:
        """The object's support, given what the inspection of its box has found."""
        sighted = self.fits and self.distinct and self.found > tuning.exclusive_seen
        support = Support(
            camera=int(self.shown.argmax()),
            visibility=self.visibility,
            inside=of_box.inside,
            filled=float(self.fits),
            exclusive=self.found * self.alone,
            trust=1.0,
            sighted=sighted,
            outlined=sighted and self.found > tuning.exclusive_new,
            clear=self.alone and self.found > tuning.exclusive_clear,
        )
        return table_of(support)[0]


class Sightings(NamedTuple):
    """The objects' sightings by their rows, and the silhouettes that were `taken` by them.

    `parts` has the views whose silhouettes were divided. Each of `whole` is a row, a view, and a
    segment that shows all of that object and nothing else.
    """

    by_row: Mapping[int, ObjectSighting] = {}
    taken: Set[Choice] = frozenset()
    parts: Mapping[View, View] = {}
    whole: tuple[tuple[int, View, int], ...] = ()
