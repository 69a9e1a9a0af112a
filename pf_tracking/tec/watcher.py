"""Judging any tracker from its tracks alone, and choosing corrections for it."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from pf_tracking.geometry.boxes import iou
from pf_tracking.parameters import Parameters, parameter
from pf_tracking.tec.corrections import Action, Correction
from pf_tracking.tec.evaluate import Level, SpatialUncertainty, level_of
from pf_tracking.track import Box, Track, TrackState

_WEAK_EVIDENCE = 0.25
_JUMP_HOLD = 0.5  # seconds for which a jump is held against a track
_SWITCH_HOLD = 0.25  # and a switch, after which the id is as good as any on its new person
_CONTEMPORARY = 0.5  # seconds within which two trackers' tracks are compared
_SAME, _APART = 0.5, 0.2  # overlaps at which two trackers' boxes pair up, and disagree
_STRONGER = 0.15  # the lead in confidence that settles a disagreement
_POINT = 0.02  # metres: the size of a target that has none
_REPEAT = 0.5  # seconds between two corrections of one kind for one track


@dataclass(frozen=True, kw_only=True)
class WatcherParameters(Parameters):
    """The limits by which tracks are judged.

    A target's size is the root of its box's area.
    """

    spread_medium: float = parameter(
        0.02, "The spatial uncertainty above which a track is medium.", (0.0, 100.0), live=True
    )
    spread_poor: float = parameter(
        0.06, "The spatial uncertainty from which a track is poor.", (0.0, 100.0), live=True
    )
    confidence_medium: float = parameter(
        0.6, "The confidence under which a track is medium.", (0.0, 1.0), live=True
    )
    confidence_poor: float = parameter(
        0.35, "The confidence under which a track is poor.", (0.0, 1.0), live=True
    )
    unseen_time: float = parameter(
        0.5, "How long without a measurement makes a track poor.", (0.0, 600.0), "s", live=True
    )
    coalescence_overlap: float = parameter(
        0.6, "The overlap from which two tracks are on one spot.", (0.0, 1.0), live=True
    )
    coalescence_time: float = parameter(
        1.5, "How long on one spot makes a duplicate.", (0.0, 600.0), "s", live=True
    )
    max_speed: float = parameter(
        20.0, "Faster than this, beyond one size, is a jump.", (0.0, 1000.0), "sizes/s", live=True
    )


@dataclass(frozen=True)
class Quality:
    """The verdict on one track in one frame.

    The reasons are the constants of `pf_tracking/msg/Quality`, "confidence" and "identity_switch".
    """

    id: int
    level: Level
    reasons: tuple[str, ...]
    spread: float


@dataclass
class _Record:
    """What is remembered of one track. `twins` holds its id in each other source."""

    track: Track
    stamp: float
    uncertainty: SpatialUncertainty = field(default_factory=SpatialUncertainty)
    jumped: float = -math.inf
    switched: float = -math.inf
    together_since: dict[int, float] = field(default_factory=dict)
    twins: dict[str, int] = field(default_factory=dict)
    asked: dict[Action, float] = field(default_factory=dict)

    def box_at(self, stamp: float) -> Box:
        (x, y, width, height), (vx, vy) = self.track.box, self.track.box_velocity
        return x + vx * (stamp - self.stamp), y + vy * (stamp - self.stamp), width, height


class Watcher:
    """Watches any number of sources of tracks. It remembers only the tracks that still exist."""

    def __init__(self, parameters: WatcherParameters | None = None) -> None:
        self._parameters = parameters or WatcherParameters()
        self._records: dict[str, dict[int, _Record]] = {}
        self._cameras: dict[str, str] = {}

    def update(
        self,
        source: str,
        stamp: float,
        tracks: Sequence[Track],
        camera: str = "",
        switched: Collection[int] = (),
    ) -> tuple[list[Quality], list[Correction]]:
        """Judge one frame's tracks. Sources are compared when their `camera` is the same.

        `switched` are the ids that an audit has just found on another person.
        """
        before = {i: old for i, old in self._records.get(source, {}).items() if old.stamp < stamp}
        records = [self._remember(before.get(track.id), track, stamp) for track in tracks]
        self._records[source] = {record.track.id: record for record in records}
        self._cameras[source] = camera
        self._note_coalescence(records, stamp)
        qualities, corrections = [], []
        for record in records:
            record.switched = stamp if record.track.id in switched else record.switched
            findings, wanted = self._judge(source, record)
            reasons = tuple(reason for reason, level in findings.items() if level)
            quality = Quality(
                record.track.id, max(findings.values()), reasons, record.uncertainty.value
            )
            qualities.append(quality)
            for correction in wanted:
                if stamp - record.asked.get(correction.action, -math.inf) >= _REPEAT:
                    record.asked[correction.action] = stamp
                    corrections.append(correction)
        return qualities, corrections

    def _remember(self, record: _Record | None, track: Track, stamp: float) -> _Record:
        x, y, width, height = track.box
        record = record or _Record(track, stamp)
        # A hidden target may well come back elsewhere.
        if (
            record.track.state is TrackState.TRACKED
            and track.confirmed
            and min(*record.track.box[2:], width, height) > 0
        ):
            a, b, c, d = record.track.box
            moved = math.hypot(x + width / 2 - a - c / 2, y + height / 2 - b - d / 2)
            size = math.sqrt(max(width * height, c * d))
            if moved > size * (1 + self._parameters.max_speed * (stamp - record.stamp)):
                record.jumped = stamp
        record.track, record.stamp = track, stamp
        if (
            track.size
            and track.covariance is not None
            and (len(track.visibility) != 1 or not width * height)
        ):
            # Another camera may have it where the first does not, so judge it in space.
            area = max(track.size) * min(track.size) or _POINT**2
            record.uncertainty.update(
                np.diag(np.linalg.eigvalsh(track.covariance[:3, :3])[1:]), area
            )
        else:
            record.uncertainty.update(track.box_covariance, max(width * height, 1.0))
        return record

    def _note_coalescence(self, records: list[_Record], stamp: float) -> None:
        """Note which tracks are on one spot.

        Only tracks that both claim to see their target count: one may rightly hide behind another.
        """
        boxes = np.reshape([record.track.box for record in records], (-1, 4))
        seen = np.array([record.track.state is TrackState.TRACKED for record in records], bool)
        close = iou(boxes[:, None], boxes[None]) >= self._parameters.coalescence_overlap
        if records and all(record.track.position and record.track.size for record in records):
            places = np.array([record.track.position for record in records])
            widths = np.array([min(record.track.size or ()) or _POINT for record in records])
            near = np.linalg.norm(places[:, None] - places, axis=2) < 0.5 * widths
            close = near if len(records[0].track.visibility) != 1 else close
        labels = np.array([record.track.label for record in records])
        close &= (
            (labels[:, None] == labels) & seen & seen[:, None] & ~np.eye(len(records), dtype=bool)
        )
        for record, row in zip(records, close, strict=True):
            ids = (records[index].track.id for index in np.flatnonzero(row))
            record.together_since = {i: record.together_since.get(i, stamp) for i in ids}

    def _judge(self, source: str, record: _Record) -> tuple[dict[str, Level], list[Correction]]:
        track, stamp, limits = record.track, record.stamp, self._parameters
        lost = track.state is TrackState.LOST
        unmeasured = track.time_unseen > 0 or track.evidence < _WEAK_EVIDENCE
        duplicate = any(
            stamp - since >= limits.coalescence_time
            and _weaker(track, self._records[source][i].track)
            for i, since in record.together_since.items()
        )
        rivals = self._rivals(source, record)
        best = max(rivals, key=lambda rival: rival.track.confidence, default=None)
        beaten = best is not None and best.track.confidence > track.confidence + _STRONGER
        findings = {
            "spread": level_of(record.uncertainty.value, limits.spread_medium, limits.spread_poor),
            "no_measurement": _grade(unmeasured, lost or track.time_unseen > limits.unseen_time),
            "confidence": _grade(
                track.confidence < limits.confidence_medium,
                track.confidence < limits.confidence_poor,
            ),
            "coalescence": _grade(bool(record.together_since), duplicate),
            "jump": _grade(False, stamp - record.jumped < _JUMP_HOLD),
            "identity_switch": _grade(False, stamp - record.switched < _SWITCH_HOLD),
            "disagreement": _grade(bool(rivals), beaten),
        }
        wanted = []
        if duplicate:
            wanted.append(Correction(track.id, Action.DROP, stamp))
        elif best is not None and beaten:
            box, velocity = best.box_at(stamp), best.track.box_velocity
            wanted.append(
                Correction(track.id, Action.RESTART, stamp, box=box, box_velocity=velocity)
            )
        elif lost:
            wanted.append(Correction(track.id, Action.WIDEN_SEARCH, stamp))
        elif track.confirmed and (findings["coalescence"] or Level.POOR in findings.values()):
            wanted.append(
                Correction(track.id, Action.FREEZE_APPEARANCE, stamp, duration=_REPEAT + 0.1)
            )
        return findings, wanted

    def _rivals(self, source: str, record: _Record) -> list[_Record]:
        """The tracks of other sources that once agreed with this one, and now see it elsewhere."""
        rivals, box = [], np.array(record.track.box)
        for other, theirs in self._records.items():
            if other == source or self._cameras[other] != self._cameras[source]:
                continue
            overlaps = {
                i: float(iou(box, np.array(one.box_at(record.stamp))))
                for i, one in theirs.items()
                if one.track.state is TrackState.TRACKED
                and min(*one.track.box[2:], *box[2:]) > 0
                and len({one.track.label, record.track.label} - {""}) < 2
                and abs(one.stamp - record.stamp) < _CONTEMPORARY
            }
            if record.twins.get(other) not in theirs:
                record.twins.pop(other, None)
                nearest = max(overlaps, key=overlaps.__getitem__, default=None)
                if (
                    nearest is not None
                    and overlaps[nearest] > _SAME
                    and record.track.state is TrackState.TRACKED
                ):
                    record.twins[other] = nearest
            elif overlaps.get(record.twins[other], 1.0) < _APART:
                rivals.append(theirs[record.twins[other]])
        return rivals


def _grade(medium: bool, poor: bool) -> Level:
    return Level.POOR if poor else Level.MEDIUM if medium else Level.GOOD


def _weaker(track: Track, other: Track) -> bool:
    """Whether `track` is the weaker of two: the less confident, or else the later."""
    if abs(track.confidence - other.confidence) > 0.05:
        return track.confidence < other.confidence
    return track.id > other.id
