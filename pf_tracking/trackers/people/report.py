"""From the engine's state to the `Track`s that users see. Reporting changes nothing."""

from collections.abc import Sequence

from pf_tracking.geometry.boxes import clip
from pf_tracking.sensing.view import Viewpoint
from pf_tracking.track import DOUBTFUL, Metres, Track, TrackState
from pf_tracking.trackers.people.confidence import Verdict
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.states import States
from pf_tracking.trackers.people.tables import Table, records_of

_UNPLACED = None, None, None, None, ""
_STATES = tuple(TrackState)


def tracks_of(
    known: Records,
    states: States,
    verdicts: Table[Verdict],
    metres: Sequence[Metres | None],
    viewpoint: Viewpoint,
) -> list[Track]:
    """Every target's track in order of id, with its box in the image of this viewpoint."""
    tracks, lives = [], known.lives
    for target, status, age, unseen, verdict, box, (vx, vy), covariance, shown, placed in zip(
        known.targets,
        lives["status"].tolist(),
        lives["age"].tolist(),
        lives["time_unseen"].tolist(),
        records_of(Verdict, verdicts),
        states.boxes(viewpoint).tolist(),
        states.box_velocities(viewpoint).tolist(),
        states.box_covariances(viewpoint).copy(),
        known.shown.tolist(),
        metres,
        strict=True,
    ):
        state, lost = _STATES[status], status == TrackState.LOST
        if verdict.withheld:
            state = TrackState.LOST if verdict.announced or lost else TrackState.TENTATIVE
        position, velocity, spread, size, caveat = placed or _UNPLACED
        tracks.append(
            Track(
                id=target.id,
                state=state,
                label=target.label,
                age=age,
                time_unseen=unseen,
                confidence=min(verdict.confidence, DOUBTFUL if caveat else 1.0),
                evidence=verdict.evidence,
                box=clip(tuple(box), viewpoint.size),
                box_velocity=(vx, vy),
                box_covariance=covariance,
                visibility=(0.0,) * len(shown) if lost else tuple(shown),
                position=position,
                velocity=velocity,
                covariance=spread,
                size=size,
                caveat=caveat,
            )
        )
    return sorted(tracks, key=lambda track: track.id)
