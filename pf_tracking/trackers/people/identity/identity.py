"""What is known of who one person is. It can outlive their track."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from pf_tracking.arrays import jitable, kernel
from pf_tracking.trackers.people.identity.doubt import OPEN, UNCHECKED
from pf_tracking.trackers.people.identity.profiles import Kind, Look, Profile
from pf_tracking.trackers.people.lifecycle import Life
from pf_tracking.trackers.people.support import Support
from pf_tracking.trackers.people.tables import Table
from pf_tracking.trackers.people.targets import Target

_MOST_STRANGERS = 60
_LEAST_RISK = 0.08  # the doubt from crossings and absences, under which a track is still sure
_HELD = 0.3  # seconds for which a detection shows that a box holds somebody
_OUTLINED_TIME = 0.1  # seconds for which a newcomer must have been outlined
_MISSING_TIME = 0.3  # seconds unseen, from which a track may have followed the wrong occluder
_GONE, _UNSUPPORTED = Life(tentative=False, lost=True, departed=True), Support()


@dataclass(slots=True)
class StrangerLevel:
    """A running mean of similarities to strangers."""

    mean: float = 0.0
    count: float = 0.0

    def add(self, value: float, memory: float) -> None:
        self.count = min(self.count + 1, memory)
        self.mean += (value - self.mean) / self.count


@dataclass(eq=False)
class Identity:
    """One person, under the id of `target`. Times are in seconds, on the clock of `Identities`."""

    target: Target
    born: float
    profile: Profile
    """The looks that were surely of this person, and of nobody else."""
    recent: Profile
    """The last few of their colours, which follow a turn of the body and a change of light."""
    lately: Profile
    """What their track has shown lately, whoever it is on, and since it could last have changed."""
    doubt: float = 0.0
    """The chance that their track has gone over to someone else."""
    risk: float = 0.0
    """The part of the doubt that comes from crossings and absences, and not from time alone."""
    sure_at: float = -math.inf
    """When a look last showed their track to be on them."""
    found_at: float = -math.inf
    """When they were last found again."""
    credit: float = 0.0
    """The nats that looks have lately given for them, or against if negative."""
    on_trial_until: float = -math.inf
    """Until when a track that was in doubt has to look more like them than any other does."""
    was_lost: bool = False
    """Whether their track was lost at the last check."""
    looked_at: dict[Kind, float] = field(default_factory=dict)
    """When a look of each kind was last asked for."""
    strangers: "dict[Identity, float]" = field(default_factory=dict)
    """Those seen at the same time as them, who are therefore someone else, and since when."""
    beside: "set[Identity]" = field(default_factory=set)
    """Those surely seen beside their track while it was in doubt: strangers to whoever it is on."""
    levels: dict[Kind, StrangerLevel] = field(default_factory=dict)
    """How much those strangers look like them."""
    near: bool = False
    """Whether an embedder has seen them from near."""
    reported: bool = False
    """Whether their track may be reported: it has been told from the missing, or waited enough."""
    from_split: bool = False
    """Whether their track began under another id, whose colours it still carries."""

    @property
    def shown(self) -> Profile:
        """The looks by which this track may be recognised as someone who is missing."""
        if self.doubt > OPEN and self.lately.weight:
            return self.lately
        return self.profile.with_kinds_of(self.lately)

    @property
    def sure(self) -> bool:
        """Whether nothing has happened since the last check to put the track on someone else."""
        return self.risk < _LEAST_RISK and self.doubt < UNCHECKED

    def raise_doubt(self, doubt: float) -> None:
        """Raise the doubt to this at least, for something that has happened."""
        self.risk += max(doubt - self.doubt, 0.0)
        self.doubt = max(self.doubt, doubt)

    def fresh_part(self, nats: float, weight: float) -> float:
        """Count a look's evidence, less what earlier looks have already said.

        A stranger who looks a little like the person goes on doing so, and the person goes on
        looking odd for as long as they stand in a shadow. Only after a risk do all looks against
        the person count in full.
        """
        if nats * self.credit < 0:
            self.credit = 0.0
        if nats > 0 or self.risk < _LEAST_RISK:
            nats = math.copysign(max(abs(nats) - abs(self.credit) * weight, 0.0), nats)
            self.credit += nats
        return nats

    def learn(self, look: Look) -> None:
        self.profile.add(look)
        self.near |= look.near
        if not look.kind.embedded:
            self.recent.add(look)

    def become_latest(self) -> None:
        """Forget whom the track was on before, and be the person that it has lately shown."""
        self.profile.clear()
        self.recent.clear()
        self.profile.fill_from(self.lately)

    def settle(self, now: float) -> None:
        """Note that the track is surely on this person."""
        self.sure_at, self.credit, self.risk = now, min(self.credit, 0.0), 0.0
        for other in sorted(self.beside, key=lambda one: one.target.id):
            self.meet(other, now)
        self.beside = set()

    def retire(self) -> None:
        """Let go of everyone else. Others may still keep this person as their stranger."""
        self.strangers, self.beside = {}, set()

    def meet(self, other: "Identity", now: float) -> None:
        """Note that two people are different."""
        for one, stranger in ((self, other), (other, self)):
            one.strangers[stranger] = one.strangers.pop(stranger, now)
            if len(one.strangers) > _MOST_STRANGERS:
                del one.strangers[next(iter(one.strangers))]

    def part_from(self, other: "Identity") -> None:
        """Forget that two people were taken to be different."""
        self.strangers.pop(other, None)
        other.strangers.pop(self, None)

    def has_met(self, other: "Identity") -> bool:
        """Whether another person is known not to be the one whom this track is on."""
        return other in self.strangers or self in other.strangers or other in self.beside


class Subject(NamedTuple):
    """A person as one step sees them. `row` is None once their target has ended.

    `missed` is from the target's `History`, and `in_space` says that it is placed in metres.
    """

    identity: Identity
    row: int | None = None
    life: Life = _GONE
    support: Support = _UNSUPPORTED
    missed: bool = False
    in_space: bool = False

    @property
    def is_present(self) -> bool:
        """Whether the track's box is known to hold somebody, whoever that is."""
        life, support = self.life, self.support
        held = not self.missed and (life.time_undetected < _HELD or support.resemblance > 0.5)
        return not (life.lost or life.time_unseen) and (support.sighted or held)

    @property
    def is_ready(self) -> bool:
        """Whether the track is a newcomer who has shown enough to be recognised."""
        return _is_ready(self.life, self.support)

    def is_missing(self, since: float = 0.0) -> bool:
        """Whether the track has lost sight of its person, or has gone undetected for `since` s."""
        life = self.life
        unfound = self.missed and life.time_undetected > since and not self.support.trust
        return life.lost or life.time_unseen > _MISSING_TIME or unfound

    @property
    def elsewhere(self) -> float:
        """The logarithm of the chance that the person is not where their track is."""
        if self.is_missing():
            return 0.0
        return math.log(doubt) if (doubt := self.identity.doubt) > OPEN else -math.inf


@jitable
def _is_ready(life: Life, support: Support) -> bool:
    outlined = life.age >= _OUTLINED_TIME and support.outlined and not support.denied
    return life.tentative and (life.believed or outlined)


@kernel
def any_ready(lives: Table[Life], supports: Table[Support]) -> bool:
    """Whether any target is a newcomer who has shown enough to be recognised."""
    ready = False
    for k in range(len(lives)):
        ready = ready or _is_ready(lives[k], supports[k])
    return ready
