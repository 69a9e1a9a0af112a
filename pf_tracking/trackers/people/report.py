"""From particles to the `Track`s that users see."""

from collections.abc import Sequence

from pf_tracking.filters.moments import all_carried
from pf_tracking.geometry.boxes import clip
from pf_tracking.track import Track, TrackState
from pf_tracking.trackers.people.confidence import evidence_for, judge
from pf_tracking.trackers.people.filters.base import Metres
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.target import Target
from pf_tracking.trackers.people.targets import Targets
from pf_tracking.trackers.people.tuning import Tuning

_UNPLACED = None, None, None, None


def tracks_of(
    targets: Targets, scenes: Sequence[SceneModel], dt: float, tuning: Tuning
) -> list[Track]:
    """In order of id, with boxes in the first camera's image."""
    if not len(targets):
        return []
    viewpoint, covariances = (
        scenes[0].viewpoint,
        targets.particles.covariances(targets.means, targets.variances),
    )
    metres: list[Metres | None] = []
    for kind, group in targets.groups():
        own = covariances[len(metres) : len(metres) + len(group.targets)]
        metres += kind.metres(group, own, viewpoint)
    boxes, velocities = targets.boxes(viewpoint), targets.box_velocities(viewpoint)
    spreads, tracks = all_carried(targets.to_image(viewpoint), covariances), []
    judge(targets, scenes, boxes, spreads, dt, tuning)
    for target, (x, y, width, height), (vx, vy), spread, shown, placed in zip(
        targets,
        boxes.tolist(),
        velocities.tolist(),
        spreads,
        targets.shown.T.tolist(),
        metres,
        strict=True,
    ):
        position, velocity, covariance, size = placed or _UNPLACED
        tracks.append(
            Track(
                id=target.id,
                state=_state(target),
                label=target.label,
                age=target.age,
                time_unseen=target.time_unseen,
                confidence=target.confidence,
                evidence=evidence_for(target),
                box=clip((x, y, width, height), viewpoint.size),
                box_velocity=(vx, vy),
                box_covariance=spread,
                visibility=(0.0,) * len(shown) if target.lost else tuple(shown),
                position=position,
                velocity=velocity,
                covariance=covariance,
                size=size,
            )
        )
    return sorted(tracks, key=lambda track: track.id)


def _state(target: Target) -> TrackState:
    if not target.withheld:
        return target.status
    return TrackState.LOST if target.announced or target.lost else TrackState.TENTATIVE
