"""Keeping track of who is who, from step to step."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.geometry.boxes import iou
from pf_tracking.sensing.detections import ALIVE
from pf_tracking.sensing.view import View
from pf_tracking.trackers.multi_parameters import PeopleParameters
from pf_tracking.trackers.people.appearance import Appearance, Inspection
from pf_tracking.trackers.people.identity.doubt import doubt_after, doubt_given
from pf_tracking.trackers.people.identity.evidence import Evidence
from pf_tracking.trackers.people.identity.identity import Identity
from pf_tracking.trackers.people.identity.looking import Looking, clarity_of, is_ready
from pf_tracking.trackers.people.identity.profiles import Kind, Look, Profile
from pf_tracking.trackers.people.identity.recognition import Entry, Rule, log_sum
from pf_tracking.trackers.people.lifecycle import BIRTHPLACE, LAST_SEEN, Life, Lifecycle
from pf_tracking.trackers.people.locators import Locator
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.states import States
from pf_tracking.trackers.people.support import Support
from pf_tracking.trackers.people.tables import records_of
from pf_tracking.trackers.people.targets import Merge, Target, Targets
from pf_tracking.trackers.people.tuning import Tuning

_LATELY = 2.0  # the weight of looks that a track's recent appearance is averaged over
_UNCHECKED = 0.4  # the doubt of a track that has found its person again without a look
_ON_TRIAL = 10.0  # seconds after someone is found again, in which that may prove a mistake
_APART = 0.1  # the overlap under which two boxes hold two people
_MEETING_PERIOD = 0.3  # seconds
_LONGER, _MOST_GONE = 15.0, 100  # times `max_lost_time` that embedded people are kept, and how many


class Verdicts(NamedTuple):
    """Tracks that are on someone else, and must be split before the `merges` are made."""

    splits: list[Target]
    merges: list[Merge]


class Identities:
    """The owner of every `Identity`: of each target, and of those whose targets have ended."""

    def __init__(
        self,
        targets: Targets,
        lifecycle: Lifecycle,
        appearance: Appearance,
        locator: Locator,
        parameters: PeopleParameters,
        tuning: Tuning,
    ) -> None:
        self._targets, self._lifecycle, self._appearance = targets, lifecycle, appearance
        self._locator, self._parameters, self._tuning = locator, parameters, tuning
        self._column, self._were_lost = targets.column(np.array([None])), targets.zeros(dtype=bool)
        self._evidence, self._looking = Evidence(tuning), Looking(appearance, tuning)
        self._gone: list[Identity] = []
        self._fresh: set[Identity] = set()
        self._odds: dict[Target, float] = {}
        self._met_at = self._embedded_at = -math.inf
        self.now = 0.0

    def __getitem__(self, row: int) -> Identity:
        identity: Identity = self._column.values[row]
        return identity

    def start(self, row: int) -> float:
        """Give a new row its identity: a known one, if its target has returned. Returns its age."""
        target = self._targets[row]
        known = next((one for one in self._gone if one.target is target), None)
        if known is not None:
            self._gone.remove(known)
        profiles = Profile(self._tuning.profile_memory), Profile(_LATELY)
        self._column.values[row] = known or Identity(target, self.now, *profiles)
        return self.now - self[row].born

    def adopt(self, other: "Identities", rows: Sequence[int]) -> None:
        """Take over from another engine's owner. The targets of its `rows` are to be added here."""
        self.now, self._evidence = other.now, other._evidence
        self._gone = [*other._gone, *(other[row] for row in rows)]

    def pass_time(self, dt: float) -> None:
        self.now, self._fresh = self.now + dt, set()
        since = self.now - _LONGER * self._parameters.max_lost_time
        while self._gone and (self._gone[0].sure_at < since or len(self._gone) > _MOST_GONE):
            self._gone.pop(0).strangers.clear()

    def are_checked(self, views: Sequence[View]) -> bool:
        """Whether tracks are looked at: with an embedder, or while someone is pinned."""
        if any(view.crops or view.observation.embeddings for view in views):
            self._embedded_at = self.now
        return self.now - self._embedded_at < ALIVE or bool(self._lifecycle.lives["pinned"].any())

    def check(
        self, states: States, inspections: Sequence[Inspection], known: Records, dt: float
    ) -> list[Target]:
        """Look at the tracks, and return those that have proved to be on someone else."""
        pins = [self[row] for row in known.lives["pinned"].nonzero()[0].tolist()]
        tracks, presence = self._entries(states, known), known.lives["presence"]
        clarities = [clarity_of(one.boxes, presence) for one in inspections]
        crossings = np.min([one.crossing for one in clarities] or [0 * presence], axis=0)
        self._grow_doubts(tracks, crossings.tolist(), dt)
        rule = self._rule(states, tracks)
        sought = [one for one in tracks if not one.life.tentative and rule.elsewhere(one) > -1]
        sought += map(Entry, self._gone[-1:])
        looks: list[tuple[int, Look]] = []
        for seen, clarity in zip(inspections, clarities, strict=True):
            looks += self._embedded(states, seen, tracks, sought, presence)
            if not all(one.profile.embedded for one in pins):
                looks += self._looking.colours(seen, clarity, tracks, sought, self.now)
        mistaken = {row: None for row, look in looks if self._take(tracks[row], look, rule)}
        if self.now - self._met_at > _MEETING_PERIOD and inspections:
            self._note_meetings(tracks, inspections)
        return [known.targets[row] for row in mistaken]

    def recognise(self, states: States, known: Records) -> Verdicts:
        """The tracks that are someone known: among newcomers, and those just looked at."""
        lives = known.lives
        if not (self._fresh or lives["tentative"].any()):
            return Verdicts([], [])
        tracks = self._entries(states, known)
        free = [
            one
            for one in tracks
            if not (one.life.pinned or one.life.lost)
            and (is_ready(one) or (one.identity in self._fresh and one.identity.doubt < 0.5))
        ]
        claims = self._rule(states, tracks).recognise(free) if free else []
        self._odds = {one.known.identity.target: one.odds for one in claims}
        # Whoever was under the id, in plain sight, needs one of their own.
        displaced = [
            one.known.identity.target
            for one in claims
            if one.track.identity.from_split and one.known.life.confirmed
            if not (one.known.life.time_unseen or one.known.missed)
        ]
        merges = [Merge(one.known.identity.target, one.track.identity.target) for one in claims]
        return Verdicts(displaced, merges)

    def doubted(self, known: Records) -> Array:
        """(targets,): whether each is a pinned track that may be on someone else."""
        doubted = known.lives["pinned"].copy()
        for row in doubted.nonzero()[0].tolist():
            doubted[row] = self[row].doubt > self._tuning.pin_doubt
        return doubted

    def pin(self, row: int, lost: bool) -> None:
        """Take it from a user that a track is on their person, whatever it was on before."""
        own = self[row]
        if not lost and own.doubt > 0.5 and own.lately.weight:
            own.profile.clear()
            own.profile.fill_from(own.lately)
        own.doubt = 0.0
        for camera, colours in self._appearance.usual(row).items():
            own.profile.add(Look(Kind(camera), colours))

    def merge(self, row: int, other: int) -> None:
        """Let a person go on in the track of another, who has turned out to be them."""
        own, theirs = self[row], self[other]
        recognised = own.target in self._odds and theirs.shown.weight > 0
        own.doubt = doubt_given(0.5, self._odds.pop(own.target)) if recognised else _UNCHECKED
        own.lately, own.looked_at, own.found_at = theirs.lately, theirs.looked_at, self.now
        own.profile.fill_from(theirs.profile)
        for stranger in list(theirs.strangers):
            theirs.part_from(stranger)
            if stranger is not own:
                own.meet(stranger, self.now)
        theirs.profile, self._were_lost.values[row] = Profile(0), False

    def split(self, row: int, other: int) -> None:
        """Give a new target what the track of another has shown, since it left its person."""
        own, theirs = self[row], self[other]
        own.lately, theirs.lately, own.from_split = theirs.lately, own.lately, True
        own.profile.fill_from(own.lately)
        self._fresh.add(own)
        if self.now - theirs.found_at < _ON_TRIAL:  # whom they seemed to meet may be themselves
            for stranger, since in list(theirs.strangers.items()):
                if since >= theirs.found_at:
                    theirs.part_from(stranger)

    def end(self, row: int, may_return: bool) -> None:
        """Let a target go. Someone whom an embedder has seen is kept, if they `may_return`."""
        own = self[row]
        if may_return and own.profile.embedded and not self._lifecycle.lives[row].tentative:
            self._gone.append(own)
        else:
            own.strangers.clear()

    def _entries(self, states: States, known: Records) -> list[Entry]:
        return list(
            map(
                Entry,
                self._column.values.tolist(),
                range(len(known.targets)),
                records_of(Life, known.lives),
                records_of(Support, known.support),
                known.histories["missed"].tolist(),
                [one.in_space for one in states.filters],
            )
        )

    def _rule(self, states: States, tracks: Sequence[Entry]) -> Rule:
        everyone, apart = [*tracks, *map(Entry, self._gone)], partial(self._apart, states)
        return Rule(everyone, self.now, apart, self._appearance, self._evidence, self._tuning)

    def _apart(self, states: States, newcomer: int, other: int) -> float:
        """The least distance: in the image, or in metres, which a turn of the camera leaves."""
        remembered, places = self._lifecycle.places, states.places
        apart = min(
            states.filters[newcomer].distance(here.tolist(), there.tolist())
            for here in (places[newcomer], remembered[newcomer, BIRTHPLACE])
            for there in (places[other], remembered[other, LAST_SEEN])
        )
        one, two = self._locator.position(newcomer), self._locator.position(other)
        if one is None or two is None:
            return apart
        return min(apart, math.dist(one, two) / self._parameters.person_height)

    def _grow_doubts(self, tracks: Sequence[Entry], crossings: Sequence[float], dt: float) -> None:
        tuning, were_lost = self._tuning, self._were_lost.values
        for row, ((own, _, life, *_), crossing) in enumerate(zip(tracks, crossings, strict=True)):
            if not life.lost and own.profile.weight:
                before = own.doubt
                own.doubt = doubt_after(before, dt, crossing, life.time_unseen > 0, tuning)
                own.doubt = max(own.doubt, _UNCHECKED * were_lost[row])
                if before <= tuning.learn_doubt < own.doubt:
                    own.lately.clear()
            were_lost[row] = life.lost

    def _embedded(
        self,
        states: States,
        seen: Inspection,
        tracks: Sequence[Entry],
        sought: Sequence[Entry],
        presence: Array,
    ) -> Iterator[tuple[int, Look]]:
        """Have a view's crops embedded, and give each vector that is ready to its target."""
        view = seen.view
        embeddings = list(view.observation.embeddings)
        if view.crops is not None and view.image is not None:
            crops = self._looking.crops(seen, tracks, sought, self.now)
            embeddings += view.crops.embed(view.stamp, view.image, crops)
        for one in embeddings:
            boxes = seen.boxes * view.observation.step
            if one.stamp < view.stamp:
                boxes = np.ascontiguousarray(states.trails[view.index].at(one.stamp))
            if found := self._looking.embedded(one, boxes, presence, view.viewpoint.size):
                yield found

    def _take(self, track: Entry, look: Look, rule: Rule) -> bool:
        """Check a track by a look, and learn from it if it is sure. True if it is mistaken."""
        own, shown, tuning = track.identity, Profile.of(look), self._tuning
        own.lately.add(look)
        self._fresh.add(own)
        suspects: list[Entry] = []
        if not math.isnan(nats := self._evidence.of(shown, own)):
            rivals = [
                (self._evidence.of(shown, one.identity) + chance, one)
                for one in rule.strangers_of(own)
                if (chance := rule.elsewhere(one)) > -math.inf
            ]
            against = log_sum(odds for odds, _ in rivals if not math.isnan(odds))
            own.doubt = doubt_given(own.doubt, nats - against * min(look.weight, 1.0))
            suspects = [one for odds, one in rivals if odds > 0]
        if own.doubt < tuning.learn_doubt:
            own.sure_at = self.now
            if look.alone:
                own.profile.add(look)
        # Colours are too weak to change an id that no robot acts on.
        matters = look.kind.embedded or any(one.life.pinned for one in (track, *suspects))
        return matters and track.life.confirmed and own.doubt > tuning.split_doubt

    def _note_meetings(self, tracks: Sequence[Entry], inspections: Sequence[Inspection]) -> None:
        """Note the people who are surely in sight together, and so are strangers to one another."""
        self._met_at = self.now
        sure = [
            row
            for row, (own, _, life, support, missed, _) in enumerate(tracks)
            if life.confirmed and not life.time_unseen and (support.sighted or not missed)
            if own.doubt < 2 * self._tuning.learn_doubt and own.shown.weight
        ]
        boxes = np.array([one.boxes[sure] for one in inspections])
        apart = (iou(boxes[:, :, None], boxes[:, None]) < _APART).all(axis=0)
        for first, second in np.argwhere(apart).tolist():
            one, other = tracks[sure[first]].identity, tracks[sure[second]].identity
            if one in self._fresh:
                one.meet(other, self.now)
                self._evidence.note_strangers(one, other)
