"""The foreground: each person's particles are weighed by how well they explain it."""

import math
from collections.abc import Sequence

import numpy as np

from pf_tracking.cues.appearance import affinities
from pf_tracking.cues.silhouette import Crowd, weigh_crowd
from pf_tracking.sensing.view import View
from pf_tracking.trackers.people.evidence.view_weights import view_weights
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.targets import Targets
from pf_tracking.trackers.people.tuning import Tuning


class SilhouetteEvidence:
    """With `ground`, a view that only repeats another counts for less."""

    def __init__(self, scenes: Sequence[SceneModel], tuning: Tuning, ground: bool) -> None:
        self._scenes, self._tuning, self._ground = scenes, tuning, ground

    def update(self, targets: Targets, views: Sequence[View]) -> None:
        tuning, particles = self._tuning, targets.particles
        weights = np.ones((len(views), len(targets)))
        if self._ground and len(views) > 1:
            weights = view_weights(targets, views, tuning.least_news)
        for view, weight in zip(views, weights, strict=True):
            scene, seen = self._scenes[view.index], view.observation
            trusts = [0.0 if one.lost else scene.trust_in(one) for one in targets]
            if not any(trusts):
                continue
            known = targets.colours[view.index], targets.colours_seen[view.index]
            crowd = Crowd(
                targets.boxes(view.viewpoint, view.lag) / seen.step,
                np.array([one.presence for one in targets]),
                affinities(*known, scene.population, tuning.colour_strength),
            )
            # Frames close in time repeat each other's errors, so each counts for less.
            sharpness = weight * trusts * (tuning.sharpness * math.sqrt(min(view.dt, 0.25)))
            boxes = targets.particle_boxes(view.viewpoint, view.lag)
            weigh_crowd(
                scene.maps(seen), crowd, boxes, sharpness, particles.log_weights, particles.weights
            )
            targets.estimate()
