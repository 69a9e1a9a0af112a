"""The audit of one other tracker, frame by frame. The node and the command both use it."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.audit import weights
from pf_tracking.audit.findings import Claim, Finding, is_sound
from pf_tracking.audit.linking import Individual, Linker
from pf_tracking.audit.opinions import Opinion, opinions_of
from pf_tracking.audit.switches import SwitchCheck
from pf_tracking.frame import Frame
from pf_tracking.sensing.reid.embedder import Embedder
from pf_tracking.sensing.sync.clock import REWIND
from pf_tracking.trackers.multi import MultiTracker
from pf_tracking.trackers.multi_parameters import MultiParameters
from pf_tracking.trackers.people.confidence import SUREST

FIRST_FRESH_ID = 1_000_001
"""The first id that is given to someone whose own id belongs to another person."""

_LONGEST, _FIRST = 0.3, 0.04  # seconds that a frame's boxes stand for: at most, and at first


class Auditor:
    """Follows another tracker's boxes with our own engine, and judges its ids by that.

    Someone keeps the id under which they first came, unless another person has it.
    """

    def __init__(
        self, parameters: MultiParameters, seed: int = 0, reid: Embedder | None = None
    ) -> None:
        self._parameters = replace(parameters, detector="none")
        self.tracker = MultiTracker(self._parameters, seed=seed, reid=reid)
        self._judge = Judge()

    def update(self, frame: Frame | None, stamp: float, claims: Sequence[Claim]) -> list[Finding]:
        """Judge the claims of one instant. A frame that is refused changes nothing.

        Without a `frame` each id stays with its last person, and keeps its score as confidence.
        A box that is not finite, or has no area, keeps its id if it can, at a confidence of 0.
        """
        sound, ids = [], set[str]()
        for claim in filter(is_sound, claims):
            label = self._parameters.class_of(claim.label)
            sound.append(claim._replace(id="" if claim.id in ids else claim.id, label=label))
            ids.add(claim.id)
        opinions = opinions_of(self.tracker, frame, sound) if frame else [*map(Opinion, sound)]
        found = self._judge.update(opinions, stamp)
        taken, rest = {one.id for one in found}, iter(found)
        return [
            next(rest) if is_sound(one) else Finding(self._judge.spare_id(one.id, taken), 0.0)
            for one in claims
        ]

    def pass_over(self, frame: Frame) -> None:
        """Take a frame that the other tracker has not looked at."""
        self.tracker.update(frame)


class Judge:
    """Turns opinions into findings. It starts afresh when the stamps jump back.

    `links` and `box_features` are those of the last frame, for tuning.
    """

    def __init__(
        self,
        link: Sequence[float] = tuple(weights.LINK.values()),
        right: Sequence[float] = tuple(weights.RIGHT.values()),
    ) -> None:
        self._link_weights, self._box_weights = link, np.array(right)
        self._fresh_ids = map(str, itertools.count(FIRST_FRESH_ID))
        self._start()

    def _start(self) -> None:
        self._linker, self._switches = Linker(self._link_weights), SwitchCheck()
        self._stamp: float | None = None

    def update(self, opinions: Sequence[Opinion], stamp: float) -> list[Finding]:
        if self._stamp is not None and stamp <= self._stamp - REWIND:
            self._start()
        last = stamp - _FIRST if self._stamp is None else self._stamp
        self._stamp = stamp = max(stamp, last)
        dt = min(max(stamp - last, 1e-3), _LONGEST)
        self.links = self._linker.update(opinions, stamp, dt)
        people = [one.person for one in self.links]
        for (claim, *_), person in zip(opinions, people, strict=True):
            # An id that has been on someone else is theirs, even once they are forgotten.
            wanted = "" if self._switches.person_of(claim.id) else claim.id
            person.name = person.name or self._free(wanted, set())
        switched = self._switches.update(opinions, people, stamp, dt)
        self.box_features = list(map(_box_features, opinions, people))
        return list(map(self._finding, opinions, people, switched, self.box_features))

    def spare_id(self, claimed: str, taken: set[str]) -> str:
        """The id for a box that cannot be judged. It is added to those that are `taken`."""
        person = self._switches.person_of(claimed)
        name = person.name if person and person.name not in taken else self._free(claimed, taken)
        taken.add(name)
        return name

    def _finding(
        self, opinion: Opinion, person: Individual, switched: bool, features: Array
    ) -> Finding:
        claim = opinion.claim
        confidence = min(max(claim.score, 0.0), 1.0) if math.isfinite(claim.score) else 0.0
        if opinion.colours is not None:
            confidence = SUREST * (1 + math.tanh(float(features @ self._box_weights) / 2)) / 2
        velocity = opinion.track.box_velocity if opinion.track else (0.0, 0.0)
        return Finding(person.name, confidence, switched, velocity)

    def _free(self, wanted: str, taken: set[str]) -> str:
        """The id that is wanted, or else a fresh one, if someone who is remembered has that."""
        used = {"", *taken, *(one.name for one in self._linker.people)}
        return next(one for one in itertools.chain([wanted], self._fresh_ids) if one not in used)


def _box_features(opinion: Opinion, person: Individual) -> Array:
    """What speaks for a box being on a person, in the order of `RIGHT`."""
    chance = min(max(opinion.track.confidence if opinion.track else 0.0, 0.05), 0.95)
    age = math.log(0.2 + min(person.life, 5.0))
    return np.array([1.0, math.log(chance / (1 - chance)), opinion.overlap, age])
