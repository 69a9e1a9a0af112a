"""The foreground: each person's particles are weighed by how well they explain it."""

import math
from collections.abc import Iterable, Sequence

from pf_tracking.arrays import Array
from pf_tracking.cues.silhouette import Crowd, weigh_crowd
from pf_tracking.sensing.view import View
from pf_tracking.trackers.people.appearance import Appearance
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.sensors.view_weights import view_weights
from pf_tracking.trackers.people.states import States
from pf_tracking.trackers.people.tuning import Tuning


class SilhouetteSensor:
    """The sensor of the foreground. With `ground`, a view that repeats another counts for less."""

    def __init__(
        self, scenes: Sequence[SceneModel], appearance: Appearance, tuning: Tuning, ground: bool
    ) -> None:
        self._scenes, self._appearance = scenes, appearance
        self._tuning, self._ground = tuning, ground
        # A box that shows nothing may be behind a pillar. Where another camera can say where its
        # person is, this one must not push them along that one's line of sight to somewhere hidden.
        self._floor = -tuning.absence_cost if len(scenes) > 1 else -math.inf

    def correct(self, states: States, views: Sequence[View], known: Records) -> None:
        tuning, particles = self._tuning, states.particles
        weights: Iterable[Array | float] = [1.0] * len(views)
        if self._ground and len(views) > 1:
            weights = view_weights(states.means, known.shown, views, tuning.least_view_weight)
        presence = known.lives["presence"].copy()
        for view, weight in zip(views, weights, strict=True):
            scene, seen = self._scenes[view.index], view.observation
            if not (scene.trust and len(presence)):
                continue
            boxes = states.boxes(view.viewpoint, view.lag) / seen.step
            crowd = Crowd(boxes, presence, self._appearance.affinities(view.index))
            # Frames close in time repeat each other's errors, so each counts for less.
            sharpness = scene.trusts(known) * weight
            sharpness *= tuning.sharpness * math.sqrt(min(view.dt, 0.25))
            clouds = states.particle_boxes(view.viewpoint, view.lag)
            weighing = sharpness, self._floor, particles.log_weights, particles.weights
            weigh_crowd(scene.maps(seen), crowd, clouds, *weighing)
            states.estimate()
