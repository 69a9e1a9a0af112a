"""The steps of `MultiTracker` for each frame and each set of detections, with free boxes."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import pairwise

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.cues import silhouette
from pf_tracking.cues.box_colours import box_colours, likenesses
from pf_tracking.cues.box_flow import box_flows
from pf_tracking.cues.box_foreground import explained_share, foreground_fit
from pf_tracking.cues.clothing import ANYBODY_MEMORY, Clothing
from pf_tracking.cues.observer import Observation
from pf_tracking.cues.silhouette import Crowd, View
from pf_tracking.cues.watch import Glance, Watch
from pf_tracking.detection import Detection, is_person
from pf_tracking.geometry.boxes import share_inside
from pf_tracking.geometry.camera import Camera
from pf_tracking.tec.corrections import Action, Correction
from pf_tracking.track import Box, Track, TrackState
from pf_tracking.trackers.guide import Guide
from pf_tracking.trackers.life import Life
from pf_tracking.trackers.lifecycle import PRESENCE
from pf_tracking.trackers.multi_parameters import MultiParameters
from pf_tracking.trackers.pursuit import fate
from pf_tracking.trackers.pursuit.association import NEUTRAL_LIKENESS, associate, is_part
from pf_tracking.trackers.pursuit.boxed import HISTORY, Boxed, point_of
from pf_tracking.trackers.pursuit.sizes import Sizes

# The likeness from which a box looks right, and the credit that confirms a track.
_LEAST_LIKENESS, _LIKENESS_SPAN, _CONFIRMING_CREDIT = 0.59, 0.24, 0.8
# What makes a detection less exact: a good foreground, being hidden, an odd size.
_BESIDE_FOREGROUND, _WHEN_HIDDEN, _WHEN_ODD = 2.5, 1.7, 1.2
# The foreground's log likelihood per root second, and the share that fills a body.
_SHARPNESS, _FULL = 35.0, 0.5

_MOST_LOST = 100
_PIXELS = np.eye(2)


class Pursuit:
    """Detections start and correct the tracks, and between them the image carries the tracks."""

    def __init__(
        self,
        size: tuple[int, int],
        watch: Watch,
        parameters: MultiParameters,
        rng: np.random.Generator,
        ids: Iterator[int],
        guide: Guide,
    ) -> None:
        self.targets: list[Boxed] = []
        self._size, self._watch, self._parameters, self._rng, self._ids = (
            size,
            watch,
            parameters,
            rng,
            ids,
        )
        self._guide = guide
        self._anybody = Clothing(ANYBODY_MEMORY)
        self._sizes = Sizes()
        self._scores = fate.Scores()
        self._recent: deque[tuple[float, Array, Array]] = deque(maxlen=300)  # grey, and colours
        self._camera: Camera | None = None
        self._seen: Observation | None = None
        self._detected: float | None = None
        self._period = 1.0  # seconds between detections
        self._fit = 0.0  # how well the foreground has fitted them

    @property
    def _trust(self) -> float:
        """In the foreground, from 0 to 1."""
        return min(max((self._fit - 0.45) / 0.15, 0.0), 1.0) if self._seen else 0.0

    def step(self, glance: Glance, now: float, dt: float, camera: Camera | None) -> None:
        grey = cv2.GaussianBlur(glance.green, (3, 3), 0)
        self._step, self._seen = glance.step, glance.seen
        self._sizes = self._sizes if glance.seen else Sizes()
        if dt > 0 and self.targets:
            self._move(grey, dt, camera)
            self._look(glance, dt)
            overdue = self._detected is None or now - self._detected > max(
                3 * self._period, HISTORY / 2
            )
            self.targets = [
                one for one in self.targets if fate.review(one, dt, overdue, self._parameters)
            ]
            for target in sorted(
                (one for one in self.targets if one.lost), key=lambda one: one.time_lost
            )[_MOST_LOST:]:
                self.targets.remove(target)
        for target in self.targets:
            target.remember(now)
        self._camera = camera
        self._recent.append((now, grey, glance.colours))
        while now - self._recent[0][0] > HISTORY:
            self._recent.popleft()

    def detect(self, stamp: float, detections: Sequence[Detection]) -> bool:
        """Apply detections at the frame nearest to their stamp. False if they are too late."""
        if not self._recent or self._recent[-1][0] - stamp > HISTORY:
            return False
        index = min(range(len(self._recent)), key=lambda k: abs(self._recent[k][0] - stamp))
        stamp, _, colours = self._recent[index]
        first, gap = self._detected is None, abs(stamp - (self._detected or 0.0))
        if not first:
            self._period += 0.3 * (min(gap, 2.0) - self._period)
        self._detected = stamp
        boxes = np.array([one.box for one in detections], float).reshape(-1, 4) / self._step
        sure = np.array(
            [one.score >= self._parameters.detection_threshold for one in detections], bool
        )
        self._scores.note(one.score for one, high in zip(detections, sure, strict=True) if high)
        seen, shares = box_colours(colours, boxes, boxes * sure[:, None], np.arange(len(boxes)))
        targets = self.targets
        likeness = likenesses(
            seen, np.reshape([one.clothing.histograms for one in targets], (-1, *seen.shape[1:]))
        )
        # Little of a hidden box says little of who it is.
        likeness += (NEUTRAL_LIKENESS - likeness) * np.clip(1 - shares / 0.61, 0, 1)
        pairs = associate(
            targets, detections, stamp, likeness, self._parameters.detection_threshold
        )
        points = np.array([point_of(one.box) for one in detections]).reshape(-1, 3)
        people = np.array([is_person(one.label) for one in detections], bool)
        oddness = self._trust * people * self._sizes.oddness(points)
        if self._seen is not None:
            self._sizes.learn(points[people & sure & (shares > 0.9)])
        for target in targets:
            target.missed = True
        for i, j in pairs:
            self._update(targets[i], detections[j], stamp, seen[j], shares[j], oddness[j])
        for j in sorted(set(np.flatnonzero(sure).tolist()) - {j for _, j in pairs}):
            if self._has_room_for(detections[j], stamp):
                self._start(detections[j], index, seen[j], first)
        for target in [one for one in self.targets if one.state is TrackState.TENTATIVE]:
            self._try_to_confirm(target)
        return True

    def confirmed_boxes(self) -> list[Box]:
        return [one.box for one in self.targets if one.confirmed]

    def forget(self) -> None:
        self.targets = []

    def missing(self) -> dict[int, Life]:
        return {one.id: one for one in self.targets if one.lost}

    def adopt(self, track: Track, lost: Life | None) -> None:
        """Carry on a track that began on the foreground, with its record if it is lost."""
        target = Boxed(
            track.id, Detection(track.box, 1.0, track.label), self._parameters, self._rng
        )
        target.restart(track.box, track.box_velocity)
        target.state, target.age, target.credit = track.state, track.age, 10 * track.age
        self.targets.append(target)
        if lost is not None:
            target.go_missing_as(lost)
            target.missed, target.time_undetected = True, lost.time_unseen
        elif self._recent:
            box = np.array([track.box]) / self._step
            target.clothing.learn(
                box_colours(self._recent[-1][2], box, box, np.zeros(1, int))[0][0], 0.3
            )

    def apply(self, correction: Correction) -> bool:
        target = next((one for one in self.targets if one.id == correction.track_id), None)
        if target is None or correction.action is Action.DROP:
            return self.remove(correction.track_id)
        if correction.action is Action.RESTART and correction.box is not None:
            target.restart(correction.box, correction.box_velocity)
        return target.heed(correction)

    def remove(self, track_id: int) -> bool:
        count, self.targets = len(self.targets), [one for one in self.targets if one.id != track_id]
        return len(self.targets) < count

    def tracks(self, camera: Camera | None) -> list[Track]:
        """To be asked once a frame, since it also places the targets on the ground."""
        return [
            one.report(self._size, camera) for one in sorted(self.targets, key=lambda one: one.id)
        ]

    def _move(self, grey: Array, dt: float, camera: Camera | None) -> None:
        """Move the particles with the camera, and then with their own pixels."""
        motion, step, before = self._watch.camera, self._step, self._camera
        noise = self._rng.standard_normal((self._parameters.particles, 6), np.float32)
        noise -= noise.mean(axis=0)
        active = [one for one in self.targets if not one.lost]
        boxes, centres, shifts = [one.box for one in active], [one.mean[:2] for one in active], {}
        for target in self.targets:
            known = (
                target.placement.seen_moving(before, camera)
                if camera and before and camera is not before
                else None
            )
            shifts[target], zoom = known or (
                motion.shift_at(target.mean[:2], self._size),
                motion.zoom,
            )
            target.last_seen = tuple((target.last_seen + shifts[target]).tolist())
            self._guide.steer(target.particles.states, 3, _PIXELS, 0.0, dt, target.evidence)
            target.predict(dt, shifts[target], zoom, noise)
            target.placement.predict(dt, self._parameters.velocity_noise)
        if active and self._recent:
            guesses = np.array(
                [one.mean[:2] - centre for one, centre in zip(active, centres, strict=True)]
            )
            flows = step * box_flows(
                self._recent[-1][1], grey, np.array(boxes) / step, guesses / step
            )
            for target, flow in zip(active, flows, strict=True):
                if flow[2] < math.inf:
                    target.follow_flow((flow[:2] - shifts[target]) / dt, flow[2], dt)

    def _look(self, glance: Glance, dt: float) -> None:
        """Fit people to the foreground, where that has proved right, and judge every box."""
        active = [one for one in self.targets if not one.lost]
        if not active:
            return
        boxes = np.array([one.box for one in active]) / self._step
        trust = self._trust
        fills = {}
        if glance.seen is not None and trust > 0:
            view = View(
                glance.seen.foreground,
                glance.colours,
                np.zeros(glance.colours.shape, np.float32),
                self._step,
            )
            crowd = Crowd(
                boxes,
                np.array([PRESENCE[one.state] for one in active]),
                np.array([one.clothing.affinity(self._anybody) for one in active]),
            )
            for who, target in enumerate(active):
                if target.is_person and target.fitted > 0.3:
                    target.fit_foreground(
                        view, crowd, who, trust * _SHARPNESS * math.sqrt(min(dt, 0.25)), self._sizes
                    )
                    visibility, _, own, _ = silhouette.inspect(view, crowd, who)
                    fills[target] = min(own / (_FULL * visibility + 0.02), 1.0)
        covers = boxes * np.array([[one.confirmed] for one in active])
        seen, shares = box_colours(glance.colours, boxes, covers, np.arange(len(boxes)))
        alike = likenesses(seen, np.array([one.clothing.histograms for one in active])).diagonal()
        for target, share, likeness in zip(active, shares.tolist(), alike.tolist(), strict=True):
            target.visibility, target.inside = share, share_inside(target.box, self._size)
            target.steep = self._sizes.steepness
            target.support = trust * (target in fills)
            target.filled = min(max((likeness - _LEAST_LIKENESS) / _LIKENESS_SPAN, 0.0), 1.0)
            target.filled += target.support * (fills.get(target, 0.0) - target.filled)

    def _update(
        self,
        target: Boxed,
        detection: Detection,
        stamp: float,
        colours: Array,
        share: float,
        oddness: float,
    ) -> None:
        target.take(
            detection,
            stamp,
            1
            + _BESIDE_FOREGROUND * target.support
            + _WHEN_HIDDEN * (1 - share)
            + _WHEN_ODD * min(oddness, 20),
        )
        if target.age >= target.frozen_until and share > 0.65:
            target.clothing.learn(colours * share**2, min(target.time_undetected, 0.3) or 0.05)
            self._anybody.learn(colours, min(target.time_undetected, 0.3) or 0.05)
        if self._seen is not None and target.is_person and share > 0.9:
            fit = foreground_fit(self._seen.foreground, np.divide(target.box, self._step))
            self._fit += 0.03 * (fit - self._fit)
            target.fitted += 0.2 * (fit - target.fitted)
        # On a good background, what shows no foreground is more often a signpost than a statue.
        still = self._trust * target.is_person * (target.fitted < 0.3)
        target.credit += (1 - still * (1 - 0.6)) * self._scores.credit(
            detection.score, min(target.time_undetected, self._period)
        )
        target.doubt *= 1 - min(max(detection.score, 0.0), 1.0) ** 1.4
        target.missed, target.time_undetected, target.time_unseen, target.time_lost = (
            False,
            0.0,
            0.0,
            0.0,
        )
        target.last_seen = target.feet
        if target.lost:
            target.state, target.doubt = TrackState.TRACKED, 0.0

    def _has_room_for(self, detection: Detection, stamp: float) -> bool:
        active = [one for one in self.targets if not one.lost]
        if self._seen is not None and self._trust > 0.5 and is_person(detection.label):
            known = np.array([one.box for one in active]).reshape(-1, 4) / self._step
            if (
                explained_share(self._seen.foreground, np.divide(detection.box, self._step), known)
                > 0.5
            ):
                return False
        same = (
            tuple(one.box_at(stamp))
            for one in active
            if one.label == detection.label and not one.missed
        )
        return len(active) < self._parameters.max_targets and not any(
            is_part(detection.box, box) for box in same
        )

    def _start(self, detection: Detection, index: int, colours: Array, first: bool) -> None:
        """A late detection is carried to the present by its pixels."""
        box = np.array([detection.box], float) / self._step
        stamps = [stamp for stamp, _, _ in self._recent]
        hops = sorted({*range(index, len(stamps), 3), len(stamps) - 1})
        for before, after in pairwise(hops):
            flow = box_flows(
                self._recent[before][1], self._recent[after][1], box, np.zeros((1, 2))
            )[0]
            box[0, :2] += flow[:2] if flow[2] < math.inf else 0
        x, y, width, height = (self._step * box[0]).tolist()
        target = Boxed(
            next(self._ids),
            Detection((x, y, width, height), detection.score, detection.label),
            self._parameters,
            self._rng,
        )
        target.remember(stamps[index], detection.box)
        target.remember(stamps[-1])
        target.clothing.learn(colours, 0.05)
        target.credit = self._scores.credit(detection.score, 1.0 if first else self._period)
        self.targets.append(target)

    def _try_to_confirm(self, target: Boxed) -> None:
        if target.credit < _CONFIRMING_CREDIT:
            return
        if before := fate.recognise(target, self.targets):
            self.targets.remove(before)
            target.inherit(before)
            target.credit += before.credit
        target.state = TrackState.TRACKED
