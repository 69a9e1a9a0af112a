"""Audited claims as `Track`s, so that the watcher can judge them as it does our own."""

from collections.abc import Sequence
from hashlib import blake2b

import numpy as np

from pf_tracking.audit.findings import Claim, Finding, is_sound
from pf_tracking.track import Track, TrackState

_UNKNOWN = np.zeros((4, 4))  # another tracker's covariance, which is then not held against it


def number_of(text: str) -> int:
    """An id as a number: its own if it is one, and otherwise a hash of 63 bits."""
    if text.isascii() and text.isdigit() and len(text) < 19:
        return int(text)
    return int.from_bytes(blake2b(text.encode(), digest_size=8).digest(), "big") >> 1


def tracks_of_claims(claims: Sequence[Claim], findings: Sequence[Finding]) -> list[Track]:
    """A track for each sound claim, under the id that its own tracker gave, if it gave one."""
    tracks = {}
    for claim, found in zip(claims, findings, strict=True):
        if is_sound(claim) and (number := number_of(claim.id or found.id)) not in tracks:
            tracks[number] = Track(
                id=number,
                state=TrackState.TRACKED,
                label=claim.label,
                age=0.0,
                time_unseen=0.0,
                confidence=found.confidence,
                evidence=1.0,
                box=claim.box,
                box_velocity=found.velocity,
                box_covariance=_UNKNOWN,
                visibility=(1.0,),
            )
    return list(tracks.values())
