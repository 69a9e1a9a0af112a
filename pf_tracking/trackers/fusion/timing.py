"""The cameras' offsets, kept up to date from their silhouettes and from the tracks."""

from collections.abc import Sequence

import numpy as np

from pf_tracking.geometry.boxes import iou
from pf_tracking.track import TrackState
from pf_tracking.trackers.fusion.offsets import Offset
from pf_tracking.trackers.fusion.parameters import FusionParameters
from pf_tracking.trackers.fusion.solid import Solid
from pf_tracking.trackers.fusion.station import Look, Sample, Station


class Timing:
    """`values` holds each camera's offset in seconds, and is changed in place."""

    def __init__(self, cameras: int, ground: bool, parameters: FusionParameters) -> None:
        self.values = [0.0] * cameras
        self._ground = ground
        estimator, limit = parameters.offset_estimator, parameters.max_offset
        self._offsets = (
            {}
            if estimator == "none"
            else {k: Offset(estimator, limit, ground) for k in range(1, cameras)}
        )

    @property
    def deviations(self) -> list[float]:
        return [
            self._offsets[k].deviation if k in self._offsets else 0.0
            for k in range(len(self.values))
        ]

    def is_known(self, camera: int) -> bool:
        """Without a ground no camera is of use alone, so the stamps are trusted until disproved."""
        return not self._ground or camera not in self._offsets or self._offsets[camera].known

    def vote(self, sample: Sample, stations: Sequence[Station]) -> None:
        for k, offset in self._offsets.items():
            if sample.station.index in (0, k):
                offset.vote(sample, stations[k].position - stations[0].position)
                self.values[k] = offset.value

    def measure(self, looks: Sequence[Look], targets: Sequence[Solid]) -> None:
        """Take a sample from each target that has a silhouette to itself in two views."""
        tracked = [one for one in targets if one.state is TrackState.TRACKED and one.age > 0.7]
        if not (self._offsets and tracked and len(looks) > 1 and looks[0].station.index == 0):
            return
        first = _alone(looks[0], tracked)
        for look in looks[1:]:
            offset = self._offsets[look.station.index]
            if first and look.timed:
                for target, n in _alone(look, list(first)).items():
                    offset.measure(
                        looks[0].sample, look.sample, (first[target], n), target.mean[3:6]
                    )
                self.values[look.station.index] = offset.value


def _alone(look: Look, targets: Sequence[Solid]) -> dict[Solid, int]:
    """The targets in plain sight that fit one whole silhouette, and its index."""
    boxes = look.sample.segments.boxes
    if not len(boxes):
        return {}
    own = np.array([target.box(look.station, look.lag) for target in targets])
    fits = iou(own[:, None], boxes) * look.sample.whole.all(axis=1)
    fits *= np.abs(np.log(boxes[:, 3] / own[:, 3:])) < 0.2
    return {
        target: int(row.argmax())
        for target, row in zip(targets, fits, strict=True)
        if row.max() > 0.4 and target.shown[look.station.index] > 0.85
    }
