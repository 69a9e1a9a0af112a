"""What is known of who one person is. It can outlive their track."""

import math
from dataclasses import dataclass, field

from pf_tracking.trackers.people.identity.profiles import Kind, Profile
from pf_tracking.trackers.people.targets import Target

_MOST_STRANGERS = 60


@dataclass(slots=True)
class Level:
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
    lately: Profile
    """What their track has shown lately, whoever it is on."""
    doubt: float = 0.0
    """The chance that their track has gone over to someone else."""
    sure_at: float = -math.inf
    """When a look last showed their track to be on them."""
    found_at: float = -math.inf
    """When they were last found again."""
    looked_at: dict[Kind, float] = field(default_factory=dict)
    """When a look of each kind was last asked for."""
    strangers: "dict[Identity, float]" = field(default_factory=dict)
    """Those seen at the same time as them, who are therefore someone else, and since when."""
    levels: dict[Kind, Level] = field(default_factory=dict)
    """How much those strangers look like them."""
    from_split: bool = False
    """Whether their track began under another id, whose colours it still carries."""

    @property
    def shown(self) -> Profile:
        """The looks by which this track may be recognised as someone who is missing."""
        return self.profile if self.profile.weight >= min(self.lately.weight, 1) else self.lately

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
        return other in self.strangers or self in other.strangers
