"""From particles to the `Track`s that users see."""

from pf_tracking.filters.moments import all_carried
from pf_tracking.geometry.boxes import clip
from pf_tracking.sensing.view import Viewpoint
from pf_tracking.track import Track
from pf_tracking.trackers.people.filters.base import Metres
from pf_tracking.trackers.people.lifecycle import confidence_in, evidence_for
from pf_tracking.trackers.people.targets import Targets

_UNPLACED = None, None, None, None


def tracks_of(targets: Targets, viewpoint: Viewpoint) -> list[Track]:
    """In order of id, with boxes in one camera's image."""
    if not len(targets):
        return []
    covariances = targets.particles.covariances(targets.means, targets.variances)
    metres: list[Metres | None] = []
    for kind, group in targets.groups():
        own = covariances[len(metres) : len(metres) + len(group.targets)]
        metres += kind.metres(group, own, viewpoint)
    tracks = []
    for target, (x, y, width, height), (vx, vy), spread, shown, placed in zip(
        targets,
        targets.boxes(viewpoint).tolist(),
        targets.box_velocities(viewpoint).tolist(),
        all_carried(targets.to_image(viewpoint), covariances),
        targets.shown.T.tolist(),
        metres,
        strict=True,
    ):
        position, velocity, covariance, size = placed or _UNPLACED
        evidence = evidence_for(target)
        tracks.append(
            Track(
                id=target.id,
                state=target.status,
                label=target.label,
                age=target.age,
                time_unseen=target.time_unseen,
                confidence=confidence_in(target, evidence),
                evidence=evidence,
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
