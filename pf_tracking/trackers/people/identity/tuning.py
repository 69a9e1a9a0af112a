"""The fitted constants of the rule of identity. `make tune ARGS=--identity` fits them.

A look is one clear crop of a person, or their colours over `colours_time`.
"""

from dataclasses import dataclass

from pf_tracking.trackers.people.fitted import fitted


@dataclass(frozen=True, slots=True)
class IdentityTuning:
    """Each constant is given with its value, its two limits and its unit."""

    # Evidence. A lead is 0 for the usual stranger, and 1 for a perfect match.
    embedded_lead: float = fitted(0.23, 0.15, 0.45, "lead")
    """The lead of an embedder's vectors that speaks neither for a person nor against them."""
    embedded_slope: float = fitted(17, 8, 30, "nats")
    """The evidence for a unit of an embedder's lead."""
    colours_lead: float = fitted(0.38, 0.15, 0.5, "lead")
    """The lead of colours that speaks neither for a person nor against them."""
    colours_slope: float = fitted(14, 6, 24, "nats")
    """The evidence for a unit of lead in colours."""
    colours_time: float = fitted(0.3, 0.1, 1, "s")
    """The time for which colours must be watched to be worth one look."""
    colours_share: float = fitted(0.25, 0.05, 0.6, "share")
    """How much the evidence of colours counts beside an embedder's."""
    known_looks: float = fitted(2, 1, 5, "looks")
    """The looks that a profile needs, before a comparison with it counts in full."""
    veto_from: float = fitted(5.5, 2, 10, "nats")
    """The evidence of colours against a match, past which they overrule an embedder."""
    veto: float = fitted(4, 1.5, 8, "times")
    """How much each nat of colours' evidence counts past `veto_from`."""

    # Looks and profiles.
    recent_memory: float = fitted(3, 1.5, 10, "looks")
    """The number of looks that a person's recent colours are averaged over."""
    profile_memory: float = fitted(60, 15, 150, "looks")
    """The number of looks that a person's profile is averaged over."""
    least_in_sight: float = fitted(0.5, 0.3, 0.8, "share")
    """The share of a body that must be in sight for it to be looked at."""
    most_intruded: float = fitted(0.35, 0.15, 0.6, "share")
    """The share of a crop that others may take up, if it is to be learned from."""
    two_bodies: float = fitted(0.4, 0.15, 0.7, "share")
    """The share of the smaller box in the larger, under which they surely hold two people."""

    # Recognition.
    return_odds: float = fitted(3, 1, 6, "nats")
    """The log odds that a track is someone who has only just gone missing."""
    quiet: float = fitted(0.35, 0.1, 1, "1/s")
    """The rate of new people up to which a place counts as quiet."""
    busy_cost: float = fitted(5, 1, 8, "nats")
    """What `return_odds` loses with each unit of the logarithm of a higher rate."""
    least_look: float = fitted(0.45, 0.2, 0.9, "looks")
    """How much of one clear look it takes to recognise someone."""
    return_fading: float = fitted(0.7, 0.2, 2, "nats")
    """What `return_odds` loses with each unit of the logarithm of the seconds since."""
    longest_wait: float = fitted(3.5, 1, 6, "s")
    """The longest that a newcomer nearby is withheld, while they may be someone who is missing."""
    wait_looks: float = fitted(1.5, 0.8, 4, "looks")
    """The clear looks that it takes to tell that a waiting newcomer is someone new."""
    wait_odds: float = fitted(3, 1, 8, "nats")
    """The log odds against every missing person from which a newcomer waits no more."""
    pin_arrivals: float = fitted(1.2, 0.35, 3, "1/s")
    """The least rate of new people that a pinned id reckons with."""
    pin_busy_cost: float = fitted(1.5, 0.5, 3, "nats")
    """What stands for `busy_cost` with a pinned person, who is no passer-by."""
    glimpse_cost: float = fitted(3, 0.5, 6, "nats")
    """What one look at colours loses as evidence for a pin, since one of many may match by luck."""
    pin_odds: float = fitted(3.1, 1.5, 7, "nats")
    """The log odds that a track needs to be given a pinned id. Any other id needs 0."""

    # Doubt: the chance that a track has gone over to someone else.
    doubt_rate: float = fitted(0.08, 0.03, 0.2, "1/s")
    """How fast doubt grows about any track that is not checked."""
    doubt_crossing: float = fitted(0.7, 0.2, 4, "1/s")
    """What is added to `doubt_rate` for a box that lies right on another."""
    doubt_unseen: float = fitted(0.5, 0.1, 2, "1/s")
    """What is added to `doubt_rate` for a track that is not seen."""
    offshoot_reach: float = fitted(0.5, 0.2, 1, "heights")
    """The distance within which a new track may be on the person of an older one."""
    offshoot_doubt: float = fitted(0.25, 0.1, 0.5, "chance")
    """The doubt that a new track within `offshoot_reach` casts on the older one."""
    mixed_doubt: float = fitted(0.25, 0.05, 0.5, "chance")
    """The doubt that looks which hold two people cannot clear."""
    credit_time: float = fitted(1.5, 0.4, 6, "s")
    """The time after which a look at a doubtful track is fresh evidence again."""
    trial_time: float = fitted(8, 2, 20, "s")
    """The time after a doubt for which any other track may contest a pinned one."""
    trial_nats: float = fitted(5, 2, 9, "nats")
    """The evidence that a look needs during `trial_time`, to be learned from."""
    learn_doubt: float = fitted(0.12, 0.05, 0.3, "chance")
    """The doubt under which a look is learned from."""
    pin_margin: float = fitted(1.5, 0.3, 4, "nats")
    """What a look at a withheld pinned track must show, before it counts for the person."""
    pin_doubt: float = fitted(0.35, 0.15, 0.6, "chance")
    """The doubt from which a pinned track is withheld."""
    split_doubt: float = fitted(0.98, 0.9, 0.995, "chance")
    """The doubt from which a track loses its id."""
    explained_doubt: float = fitted(0.8, 0.5, 0.95, "chance")
    """The doubt from which a track loses its id, if it looks like a pinned person."""
