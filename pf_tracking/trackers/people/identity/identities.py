"""Keeping track of who is who, as targets start, end, merge and split."""

import math
from collections.abc import Sequence

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.sensing.detections import ALIVE
from pf_tracking.sensing.view import View
from pf_tracking.trackers.multi_parameters import PeopleParameters
from pf_tracking.trackers.people.appearance import Appearance, Inspection
from pf_tracking.trackers.people.identity.checks import Checks
from pf_tracking.trackers.people.identity.doubt import OPEN, UNCHECKED, doubt_given
from pf_tracking.trackers.people.identity.evidence import Evidence
from pf_tracking.trackers.people.identity.identity import Identity, Subject, any_ready
from pf_tracking.trackers.people.identity.profiles import Kind, Look, Profile
from pf_tracking.trackers.people.identity.recognition import Rule
from pf_tracking.trackers.people.identity.whereabouts import Whereabouts
from pf_tracking.trackers.people.lifecycle import Life
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.support import Support
from pf_tracking.trackers.people.tables import records_of
from pf_tracking.trackers.people.targets import Merge, Target, Targets
from pf_tracking.trackers.people.tuning import Tuning

_LATELY = 2.0  # looks that a track's latest appearance is averaged over
_ON_TRIAL = 10.0  # seconds after someone is found again, in which that may prove a mistake
_LONGER = 15.0  # times `max_lost_time`, for which someone whom an embedder has seen is remembered
_MOST_GONE = 100
_CHECK_PERIOD = 0.09  # seconds between two checks, while nothing is urgent
_ARRIVAL_MEMORY, _FIRST_WATCH = 30.0, 3.0  # seconds over which new people are counted, and at first


class Identities:
    """The owner of every `Identity`: of each target, and of those whose targets have ended."""

    def __init__(
        self,
        targets: Targets,
        appearance: Appearance,
        whereabouts: Whereabouts,
        parameters: PeopleParameters,
        tuning: Tuning,
    ) -> None:
        self._targets, self._appearance, self._whereabouts = targets, appearance, whereabouts
        self._parameters, self._tuning = parameters, tuning
        self._column, self._evidence = targets.column(np.array([None])), Evidence(tuning)
        self._checks = Checks(appearance, self._evidence, tuning)
        self._gone: dict[Identity, float] = {}  # with the time at which each one's target ended
        self._looked: set[Identity] = set()
        self._arrived = self._watched = 0.0  # new people, and the seconds in which they came
        self._now, self._checked_at, self._embedded_at = 0.0, 0.0, -math.inf

    def __getitem__(self, row: int) -> Identity:
        identity: Identity = self._column.values[row]
        return identity

    def pass_time(self, dt: float) -> None:
        """Begin a step, and forget those who have been gone for too long."""
        self._now, self._looked = self._now + dt, set()
        fading = math.exp(-dt / _ARRIVAL_MEMORY)
        self._arrived, self._watched = fading * self._arrived, fading * self._watched + min(dt, 1.0)
        since = self._now - (_LONGER - 1) * self._parameters.max_lost_time
        for identity, ended in list(self._gone.items()):
            if ended >= since and len(self._gone) <= _MOST_GONE:
                break
            del self._gone[identity]
            identity.retire()

    def are_due(self, views: Sequence[View], known: Records) -> bool:
        """Whether tracks are to be looked at. They are with an embedder, or a pin."""
        arrived = any(view.observation.embeddings for view in views)
        if arrived or any(view.crops for view in views):
            self._embedded_at = self._now
        pins = [self[row] for row in known.lives["pinned"].nonzero()[0].tolist()]
        if not (pins or self._now - self._embedded_at < ALIVE):
            self._checked_at = self._now
            return False
        urgent = arrived or known.lives["believed"].any() or any(one.doubt > OPEN for one in pins)
        return bool(urgent) or self._now - self._checked_at > _CHECK_PERIOD

    def check(self, inspections: Sequence[Inspection], known: Records) -> list[Target]:
        """Look at the tracks, and return those that have proved to be on someone else."""
        states, tracks, now = self._whereabouts.states, self._subjects(known), self._now
        dt, self._checked_at = now - self._checked_at, now
        self._looked, mistaken = self._checks.run(
            states, inspections, tracks, self._rule(tracks), now, dt
        )
        return [one.identity.target for one in mistaken]

    def recognise(self, known: Records) -> tuple[list[Target], list[Merge]]:
        """The tracks that are someone known, among newcomers and those just looked at.

        Before those merges come the targets to split: they are on someone else in plain sight, who
        needs an id of their own. That is how two tracks that have swapped people are swapped back.
        """
        if not (self._looked or any_ready(known.lives, known.support)):
            return [], []
        tracks = self._subjects(known)
        free = [
            one
            for one in tracks
            if not (one.life.pinned or one.life.lost)
            if one.is_ready or one.identity in self._looked
        ]
        rule = self._rule(tracks)
        claims = rule.recognise(free)
        displaced = [one.known for one in claims if one.track.identity.from_split]
        return [one.identity.target for one in displaced if one.is_present], [
            Merge(known.identity.target, track.identity.target, odds if proven else 0.0)
            for odds, track, known, proven in claims
        ]

    def withheld(self, known: Records) -> Array:
        """End a step, and mark the targets (targets,) whose ids are too doubtful to be reported.

        They are pinned tracks that may be on someone else, and newcomers who may be someone known.
        """
        withheld, tuning = known.lives["pinned"].copy(), self._tuning
        for row in withheld.nonzero()[0].tolist():
            withheld[row] = self[row].doubt > tuning.pin_doubt
        confirmed = known.lives["confirmed"].nonzero()[0].tolist()
        if newcomers := [row for row in confirmed if not self[row].reported]:
            if self._now - self._embedded_at < ALIVE:
                rule = self._rule(tracks := self._subjects(known))
                withheld[newcomers] = [rule.may_be_known(tracks[row]) for row in newcomers]
            for row in newcomers:
                self[row].reported = not withheld[row]
                self._arrived += self[row].reported
        return withheld

    def start(self, row: int) -> float:
        """Give a new row its identity: a known one, if its target has returned. Returns its age."""
        target, tuning = self._targets[row], self._tuning
        identity = next((one for one in self._gone if one.target is target), None)
        if identity is None:
            profiles = map(Profile, (tuning.profile_memory, tuning.recent_memory, _LATELY))
            identity = Identity(target, self._now, next(profiles), next(profiles), next(profiles))
        self._gone.pop(identity, None)
        self._column.values[row] = identity
        return self._now - identity.born

    def end(self, row: int, may_return: bool) -> None:
        """Let a target go. Someone whom an embedder has seen is kept, if they `may_return`."""
        if may_return and self[row].near:
            self._gone[self[row]] = self._now
        else:
            self[row].retire()

    def take_over(self, other: "Identities", rows: Sequence[int]) -> None:
        """Go on from another engine's owner, whose targets of these rows are about to be added."""
        self._now = self._checked_at = other._now
        self._evidence.scene = other._evidence.scene
        self._gone = other._gone | {other[row]: other._now for row in rows}

    def forget_colours(self, camera: int, known: Records) -> None:
        """Let the people who are surely tracked be learned anew, in a camera's new colours.

        The others keep theirs, which match nobody until the camera switches back.
        """
        for row in known.lives["confirmed"].nonzero()[0].tolist():
            if (own := self[row]).doubt < OPEN:
                for profile in (own.profile, own.recent, own.lately):
                    profile.forget(camera)
                own.levels = {k: level for k, level in own.levels.items() if k.source != camera}
                own.settle(self._now)

    def pin(self, row: int, lost: bool) -> None:
        """Take it from a user that a track is on their person, whoever it was on before."""
        own = self[row]
        if not lost and own.doubt > 0.5 and own.lately.weight:
            own.become_latest()
        own.doubt, own.was_lost, own.reported = 0.0, lost, True
        own.settle(self._now)
        for camera, colours in self._appearance.usual(row).items():
            kind = Kind(camera, self._whereabouts.part(row, camera))
            own.profile.add(Look(kind, colours, self._tuning.known_looks))

    def merge(self, row: int, other: int, odds: float) -> None:
        """Let a person go on in the track of another, who is them with these log odds, or 0."""
        own, theirs = self[row], self[other]
        own.doubt = min(doubt_given(0.5, odds), UNCHECKED) if odds else max(own.doubt, UNCHECKED)
        own.risk = own.doubt
        own.lately, own.looked_at = theirs.lately, theirs.looked_at
        own.found_at, own.was_lost, own.beside = self._now, False, theirs.beside - {own}
        own.reported |= theirs.reported
        if theirs.doubt < OPEN:  # or else all that is known of the other may be of a third
            own.profile.fill_from(theirs.profile)
            own.beside |= theirs.strangers.keys() - {own}
        for stranger in list(theirs.strangers):
            theirs.part_from(stranger)
        theirs.profile.clear()

    def split(self, row: int, other: int) -> None:
        """Give a new target what the track of another has shown, since it left its person."""
        own, theirs = self[row], self[other]
        own.lately, theirs.lately, own.from_split = theirs.lately, own.lately, True
        own.beside, theirs.beside = theirs.beside, set()
        own.profile.fill_from(own.lately)
        self._looked.add(own)
        if self._now - theirs.found_at < _ON_TRIAL:  # whom they seemed to meet may be themselves
            for stranger, since in list(theirs.strangers.items()):
                if since >= theirs.found_at:
                    theirs.part_from(stranger)

    def _subjects(self, known: Records) -> list[Subject]:
        return list(
            map(
                Subject,
                self._column.values.tolist(),
                range(len(known.targets)),
                records_of(Life, known.lives),
                records_of(Support, known.support),
                known.histories["missed"].tolist(),
                [one.in_space for one in self._whereabouts.states.filters],
            )
        )

    def _rule(self, tracks: Sequence[Subject]) -> Rule:
        readers = self._whereabouts, self._appearance, self._evidence, self._tuning
        arrivals = (self._arrived + 1) / (self._watched + _FIRST_WATCH)
        return Rule([*tracks, *map(Subject, self._gone)], self._now, arrivals, *readers)
