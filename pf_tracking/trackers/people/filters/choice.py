"""Which filter follows which target."""

from pf_tracking.detection import PERSON
from pf_tracking.trackers.people.filters.base import Filter
from pf_tracking.trackers.people.filters.box import BoxFilter
from pf_tracking.trackers.people.filters.ground import GroundFilter
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.target import Target
from pf_tracking.trackers.people.targets import Targets
from pf_tracking.trackers.people.tuning import Tuning

_MARGIN = 0.25  # of trust, and of the misfit, by which a change of filter must pay


class FilterChoice:
    """In a rig, a person keeps their filter. Each is None if one camera cannot start it."""

    def __init__(self, on_foreground: Filter | None, on_detection: Filter | None = None) -> None:
        self.for_foreground, self._for_detection = on_foreground, on_detection

    def for_detection(self, label: str) -> Filter | None:
        return self._for_detection if label == PERSON else None

    def review(self, targets: Targets) -> None:
        """Change the filters that no longer suit their targets."""


class OneCameraChoice(FilterChoice):
    """The ground filter serves people whom a resting camera outlines, and the box all others."""

    def __init__(
        self, ground: GroundFilter, box: BoxFilter, scene: SceneModel, tuning: Tuning
    ) -> None:
        super().__init__(ground)
        self._ground, self._box, self._scene, self._tuning = ground, box, scene, tuning
        self._viewpoint = scene.viewpoint

    def for_detection(self, label: str) -> Filter:
        return self._box

    def review(self, targets: Targets) -> None:
        scene, ground = self._scene, self._ground
        other_axes, self._viewpoint = scene.viewpoint is not self._viewpoint, scene.viewpoint
        self._box.note_viewpoint(scene.viewpoint)
        changes = [
            (target, wanted, targets.box(target, scene.viewpoint), self._velocity(targets, row))
            for row, target in enumerate(targets)
            if (wanted := self._suits(target)) is not target.filter
            or (other_axes and wanted is ground)
        ]
        if scene.perspective is not None:
            ground.perspective, ground.size_spread = scene.perspective, scene.sizes.spread
        for target, wanted, box, velocity in changes:
            targets.restart(target, wanted, wanted.start(box, velocity, scene.viewpoint, None))

    def _suits(self, target: Target) -> GroundFilter | BoxFilter:
        if self._scene.perspective is None or not target.is_person:
            return self._box
        if not target.detected:
            return self._ground
        margin = -_MARGIN if target.filter is self._ground else _MARGIN
        fits = abs(target.size_misfit) < self._tuning.most_misfit * (1 - margin)
        outlined = self._scene.trust_in(target) > 0.5 + margin
        return self._ground if fits and outlined else self._box

    def _velocity(self, targets: Targets, row: int) -> tuple[float, float]:
        x, y = targets.box_velocities(self._viewpoint)[row].tolist()
        return x, y
