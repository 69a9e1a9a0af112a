"""A detector's boxes in fusion. They become looks, whose lag says how late they are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pf_tracking.cues.colour_bins import BINS
from pf_tracking.cues.segments import Segments
from pf_tracking.detection import Detection, is_person
from pf_tracking.filters.association import cheapest_pairs
from pf_tracking.geometry.boxes import iou
from pf_tracking.trackers.fusion.arrivals import Arrivals
from pf_tracking.trackers.fusion.body import Body
from pf_tracking.trackers.fusion.parameters import FusionParameters
from pf_tracking.trackers.fusion.solid import Solid
from pf_tracking.trackers.fusion.station import Look, Sample
from pf_tracking.trackers.fusion.triangulation import Triangulation
from pf_tracking.trackers.fusion.walker import Walker

_SAME = 0.2  # the least overlap of a person and their detection
_TOGETHER = 0.3  # seconds between two cameras' detections that may be triangulated
_ROOM = 0.7  # metres


@dataclass(eq=False)
class Detected(Sample):
    """One class's boxes in one camera, standing in for silhouettes."""

    label: str
    found: Sequence[Detection]

    @cached_property
    def segments(self) -> Segments:
        boxes = np.array([one.box for one in self.found], float).reshape(-1, 4)
        return Segments(
            boxes[:, :2] + boxes[:, 2:] / 2,
            boxes,
            boxes[:, 2:].prod(axis=1),
            np.zeros((len(boxes), BINS)),
        )


class Reports:
    """Applies detections to the targets of their class, and starts tracks from the rest."""

    def __init__(self, arrivals: Arrivals, ground: bool, parameters: FusionParameters) -> None:
        self._arrivals, self._ground, self._parameters = arrivals, ground, parameters
        self._unclaimed: dict[tuple[str, int], tuple[float, Look, list[int]]] = {}
        self._triangulations: dict[str, Triangulation] = {}

    def apply(self, looks: Sequence[Look], targets: Sequence[Solid], now: float) -> list[Solid]:
        """Each look's sample is `Detected`. Returns the new targets."""
        new: list[Solid] = []
        labels = set()
        for look in looks:
            sample = look.sample
            assert isinstance(sample, Detected)
            claimed = self._claim(look, sample, [*targets, *new])
            sure = (
                n
                for n, one in enumerate(sample.found)
                if one.score >= self._parameters.detection_threshold
            )
            free = [n for n in sure if n not in claimed]
            if self._ground and is_person(sample.label):
                new += self._on_the_ground(look, free, [*targets, *new])
            else:
                self._unclaimed[sample.label, look.station.index] = now, look, free
                labels.add(sample.label)
        self._unclaimed = {
            key: one for key, one in self._unclaimed.items() if now - one[0] < _TOGETHER
        }
        for label in sorted(labels):
            free_by_look: dict[Look, Sequence[int]] = {
                look: free
                for (kind, _), (_, look, free) in self._unclaimed.items()
                if kind == label
            }
            for candidate in self._triangulations.setdefault(label, Triangulation()).find(
                free_by_look, False, 0.1
            ):
                same = [one for one in (*targets, *new) if one.label == label and not one.lost]
                if all(
                    math.dist(one.base[:2], candidate.position[:2]) > candidate.size[0]
                    for one in same
                ):
                    new += self._arrivals.start_detected(candidate, label)
        return new

    def _claim(self, look: Look, sample: Detected, targets: Sequence[Solid]) -> set[int]:
        own = [one for one in targets if one.label == sample.label and not one.lost]
        walkers, claimed = [one for one in own if isinstance(one, Walker)], set()
        boxes = np.array([one.box(look.station, look.lag) for one in walkers]).reshape(-1, 1, 4)
        overlaps = iou(boxes, sample.segments.boxes)
        for i, n in zip(*cheapest_pairs(-overlaps), strict=True):
            if overlaps[i, n] > _SAME:
                walkers[i].take(look, sample.found[n].box)
                claimed.add(int(n))
        for body in own:
            if isinstance(body, Body) and (chosen := body.take(look)) is not None:
                claimed.add(chosen)
        return claimed

    def _on_the_ground(self, look: Look, free: list[int], known: Sequence[Solid]) -> list[Solid]:
        found: list[Solid] = []
        for n in free:
            x, y, width, height = look.sample.segments.boxes[n]
            walker = look.sample.whole[n, 3] and self._arrivals.walker_at(
                look.station, np.array([x + width / 2, y + height])
            )
            if walker and all(
                one.lost or one.metres_from(walker.feet) > _ROOM for one in (*known, *found)
            ):
                walker.note_detection()
                found.append(walker)
        return found
