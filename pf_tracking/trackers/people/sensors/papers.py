"""Two likelihoods from the papers, for one camera at rest: Madrigal's and Kristan's."""

import math
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import cv2
import numpy as np

from pf_tracking.cues.local_motion import LocalMotion, measure_flow
from pf_tracking.cues.two_part import TwoPart, level_maps
from pf_tracking.sensing.view import View
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.states import States
from pf_tracking.trackers.people.targets import Target

_PAPERS_FRAME = 1 / 7  # seconds: Madrigal's histograms count in full at this rate
_CLEAR = 0.7  # the share in sight from which they are learned
_SIGHT_POWER = 2  # of that share, by which they count
_FLOW_WEIGHT = 0.3  # of Kristan's log likelihood, beside the silhouette's
_CORNERS = 600


class HistogramSensor:
    """Colour and frame difference, in place of the silhouette.

    A box shows whatever hides its target, so the histograms count only as far as it is in sight.
    """

    def __init__(self, scene: SceneModel) -> None:
        self._scene = scene
        self._models: WeakKeyDictionary[Target, TwoPart] = WeakKeyDictionary()
        self._qualities: WeakKeyDictionary[Target, float] = WeakKeyDictionary()

    def quality(self, target: Target) -> float:
        """Madrigal's quality of a track: the mean likelihood of its particles, by their weights."""
        return self._qualities.get(target, 1.0)

    def correct(self, states: States, views: Sequence[View], known: Records) -> None:
        (view,), previous = views, self._scene.previous
        seen, rows = view.observation, _people(known)
        if not rows or seen.planes is None or previous is None or previous.planes is None:
            return
        maps = level_maps(seen.planes, previous.planes[1])
        boxes = states.particle_boxes(view.viewpoint, 0.0) / seen.step
        weight = math.sqrt(min(view.dt, 0.25) / _PAPERS_FRAME)
        for row in rows:
            model = self._models.setdefault(known.targets[row], TwoPart())
            support = known.support[row]
            say = weight * min(support.visibility / max(support.inside, 0.01), 1.0) ** _SIGHT_POWER
            scores, fits = model.log_likelihoods(maps, boxes[row])
            states.particles.reweight(row, say * scores)
            self._qualities[known.targets[row]] = states.particles.weights[row] @ np.exp(fits)
            if model.reference is None or support.visibility > _CLEAR:
                box = states.particles.weights[row] @ boxes[row]
                model.learn(maps, box, view.dt, seen.foreground)
        states.estimate()


class LocalMotionSensor:
    """The speed and direction of the foreground's flow, which tell look-alikes apart."""

    def __init__(self, scene: SceneModel) -> None:
        self._scene = scene
        self._models: WeakKeyDictionary[Target, LocalMotion] = WeakKeyDictionary()

    def correct(self, states: States, views: Sequence[View], known: Records) -> None:
        (view,), previous = views, self._scene.previous
        seen, rows = view.observation, _people(known)
        if not rows or seen.foreground is None or previous is None:
            return
        mask = cv2.compare(seen.foreground, 127, cv2.CMP_GT)
        flow = measure_flow(previous.grey, seen.grey, view.dt, _CORNERS, mask)
        boxes = states.particle_boxes(view.viewpoint, 0.0) / seen.step
        velocities = states.box_velocities(view.viewpoint) / seen.step
        for row in rows:
            model = self._models.setdefault(known.targets[row], LocalMotion())
            weight = _FLOW_WEIGHT * known.support[row].visibility
            states.particles.reweight(row, weight * model.log_likelihoods(flow, boxes[row]))
            model.learn(flow, states.particles.weights[row] @ boxes[row], tuple(velocities[row]))
        states.estimate()


def _people(known: Records) -> list[int]:
    return np.flatnonzero(known.lives["is_person"] & ~known.lives["lost"]).tolist()
