"""Checking that tracks are still on their people, and learning what those look like."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.geometry.boxes import nesting
from pf_tracking.sensing.reid.crops import Part
from pf_tracking.trackers.people.appearance import Appearance, Inspection
from pf_tracking.trackers.people.identity.doubt import OPEN, UNCHECKED, doubt_after, doubt_given
from pf_tracking.trackers.people.identity.evidence import Evidence
from pf_tracking.trackers.people.identity.identity import Identity, Subject
from pf_tracking.trackers.people.identity.looking import CROSSING, Looking, Sought, clarity_of
from pf_tracking.trackers.people.identity.profiles import Look, Profile
from pf_tracking.trackers.people.identity.recognition import Rule
from pf_tracking.trackers.people.states import States
from pf_tracking.trackers.people.tuning import Tuning

_LYING_NATS = 2.0  # for the person, from any look at their track while it lies on the floor
_MOST = 2 / 3  # of an id's life
_MEETING_PERIOD = 0.3  # seconds
_LIKELY = math.log(0.37)  # the chance of being elsewhere from which someone is sought


class Checked(NamedTuple):
    """Those whose tracks were `looked` at in one step, and those that are `mistaken`."""

    looked: set[Identity]
    mistaken: list[Subject]


class Checks:
    """Updates the doubts, the profiles and the strangers of the identities that it is given."""

    def __init__(self, appearance: Appearance, evidence: Evidence, tuning: Tuning) -> None:
        self._looking, self._evidence, self._tuning = Looking(appearance, tuning), evidence, tuning
        self._met_at = -math.inf

    def run(
        self,
        states: States,
        inspections: Sequence[Inspection],
        tracks: Sequence[Subject],
        rule: Rule,
        now: float,
        dt: float,
    ) -> Checked:
        """Look at the tracks that need it, `dt` seconds after the last step."""
        presence = np.array([one.life.presence for one in tracks])
        clarities = [clarity_of(one.boxes, presence) for one in inspections]
        crossings = np.min([one.crossing for one in clarities] or [0 * presence], axis=0)
        blind = all(one.view.observation.dark for one in inspections)
        for track, crossing in zip(tracks, crossings.tolist(), strict=True):
            self._grow_doubt(track, crossing, blind, now, dt)
        if any(one.is_ready for one in tracks):
            for own in (one.identity for one in tracks if _has_new_offshoot(one, rule)):
                own.raise_doubt(self._tuning.offshoot_doubt)
        missing = [one for one in tracks if not one.life.tentative and one.elsewhere > _LIKELY]
        sought = Sought(
            now, bool(missing), [one for one in missing if one.life.pinned], rule.chance
        )
        looks: list[tuple[int, Look]] = []
        for seen, clarity in zip(inspections, clarities, strict=True):
            looks += self._looking.colours(seen, clarity, tracks, sought)
            looks += self._embedded(states, seen, tracks, sought, presence)
        wrong = [row for row, look in looks if self._take(tracks[row], look, rule, now)]
        if now - self._met_at > _MEETING_PERIOD and not blind:
            self._met_at = now
            self._note_meetings(tracks, inspections, rule, now)
        looked = {tracks[row].identity for row, _ in looks}
        return Checked(looked, [tracks[row] for row in dict.fromkeys(wrong)])

    def _grow_doubt(
        self, track: Subject, crossing: float, blind: bool, now: float, dt: float
    ) -> None:
        own, life, tuning = track.identity, track.life, self._tuning
        if life.lost:
            own.beside.clear()
            own.lately.clear()
        elif not (own.profile.weight or life.pinned):  # there is nobody yet to mistake them for
            own.doubt = own.risk = 0.0
        else:
            before, unseen = own.doubt, blind or life.time_unseen > 0
            own.doubt = doubt_after(before, dt, 0.0, False, tuning)
            own.raise_doubt(
                max(doubt_after(before, dt, crossing, unseen, tuning), UNCHECKED * own.was_lost)
            )
            if crossing > CROSSING:  # a look settles nothing until the two have parted
                own.risk = max(own.risk, crossing)
            if unseen or before <= tuning.learn_doubt < own.doubt:
                own.lately.clear()
        own.was_lost, own.credit = life.lost, own.credit * math.exp(-dt / tuning.credit_time)
        if life.lost or own.doubt > tuning.pin_doubt:
            own.on_trial_until = now + tuning.trial_time

    def _embedded(
        self,
        states: States,
        seen: Inspection,
        tracks: Sequence[Subject],
        sought: Sought,
        presence: Array,
    ) -> Iterator[tuple[int, Look]]:
        """Have a view's crops embedded, and give each vector that is ready to its target."""
        view = seen.view
        embeddings = list(view.observation.embeddings)
        if view.crops is not None and view.image is not None:
            crops = self._looking.crops(seen, tracks, sought)
            embeddings += view.crops.embed(view.stamp, view.image, crops)
        for one in embeddings:
            boxes = seen.boxes * view.observation.step
            if one.stamp < view.stamp:
                boxes = np.ascontiguousarray(states.trails[view.index].at(one.stamp))
            if found := self._looking.embedded(one, boxes, presence, view.viewpoint.size):
                yield found

    def _take(self, track: Subject, look: Look, rule: Rule, now: float) -> bool:
        """Check a track by a look, and learn from it if it is sure. True if it is mistaken."""
        own, tuning, before = track.identity, self._tuning, track.identity.doubt
        shown = Profile.of(look)
        if look.kind.embedded:
            shown.fill_from(own.lately, embedded=False)
        nats = math.nan if look.spare else self._evidence.of(shown, own)
        if look.kind.part == Part.LYING:  # which looks like anything, and trades places with nobody
            nats = max(nats, _LYING_NATS * look.weight)
        suspects = [] if math.isnan(nats) else self._check(track, look, shown, nats, rule)
        if not math.isnan(nats) and own.doubt < tuning.learn_doubt:
            own.settle(now)
        if before <= OPEN < own.doubt:
            own.lately.clear()
        own.lately.add(look)
        if self._may_learn(track, look, nats, now):
            own.learn(look)
        # Colours are too weak to change an id that no robot acts on.
        wanted = any(one.life.pinned for one in suspects)
        matters = look.kind.embedded or wanted or track.life.pinned
        wrong = own.doubt > (tuning.explained_doubt if wanted else tuning.split_doubt)
        if not (wrong and matters and track.life.confirmed and not math.isnan(nats)):
            return False
        # An id that has been on its new person for most of its life is theirs by now.
        if not (suspects or track.life.pinned) and now - own.sure_at > _MOST * (now - own.born):
            own.become_latest()
            own.doubt = 0.0
            own.settle(now)
            return False
        return True

    def _check(
        self, track: Subject, look: Look, shown: Profile, nats: float, rule: Rule
    ) -> list[Subject]:
        """Change a track's doubt by the `nats` of a look. Returns who else the look may be of."""
        own, tuning = track.identity, self._tuning
        against, suspects = rule.against(track, shown)
        # A crop of two people matches either of them.
        least = 0.0 if look.alone else min(own.doubt, tuning.mixed_doubt)
        against += tuning.pin_margin * (track.life.pinned and own.doubt > tuning.pin_doubt)
        lead = own.fresh_part(nats - against * look.weight, look.weight)
        own.doubt = max(doubt_given(own.doubt, lead), least)
        return suspects

    def _may_learn(self, track: Subject, look: Look, nats: float, now: float) -> bool:
        """Whether a look, whose evidence is `nats` or NaN, is surely of its track's person."""
        own, tuning = track.identity, self._tuning
        # The first look of a kind, such as a new camera's, can only be taken on trust.
        first = look.kind not in own.profile.means and not look.spare
        trusted = own.doubt < tuning.learn_doubt or (first and own.sure)
        # On trial, a stranger who looks a little like the person must not become them.
        needed = tuning.trial_nats if track.life.pinned and now < own.on_trial_until else -1.0
        return look.alone and trusted and not nats < needed * look.weight

    def _note_meetings(
        self, tracks: Sequence[Subject], inspections: Sequence[Inspection], rule: Rule, now: float
    ) -> None:
        """Note the people who are in sight together, and so are strangers to one another."""
        rows = [row for row, one in enumerate(tracks) if one.life.confirmed and one.is_present]
        present, boxes = (
            [tracks[row] for row in rows],
            np.array([one.boxes[rows] for one in inspections]),
        )
        apart = (nesting(boxes[:, :, None], boxes[:, None]) < self._tuning.two_bodies).all(axis=0)
        sure = np.array([one.identity.sure for one in present], bool)
        for first, second in np.argwhere(apart & sure).tolist():
            one, other = present[first].identity, present[second].identity
            if rule.contests(present[first], present[second]) or rule.contests(
                present[second], present[first]
            ):
                continue
            if not sure[first]:
                one.beside.add(other)
            elif one not in other.strangers or now - one.sure_at < _MEETING_PERIOD:
                one.meet(other, now)
                self._evidence.note_strangers(one, other)


def _has_new_offshoot(track: Subject, rule: Rule) -> bool:
    return track.life.confirmed and any(one.is_ready for one in rule.offshoots(track))
