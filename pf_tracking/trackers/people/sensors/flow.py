"""Optical flow: how far the pixels in each free box have moved since the last frame."""

from collections.abc import Sequence

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.box_flow import box_flows
from pf_tracking.filters.ensemble import assimilate
from pf_tracking.geometry.boxes import person_size
from pf_tracking.sensing.view import View
from pf_tracking.trackers.people.records import Records
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.states import States
from pf_tracking.trackers.people.tuning import Tuning

_LEAST_WEIGHT = 0.05  # of the flow in a box that is hidden, or does not look right
_OUTLIER = 4.0  # squared standard deviations


class FlowSensor:
    """The sensor of optical flow. It comes first, while particles are where their steps led."""

    def __init__(self, scene: SceneModel, tuning: Tuning) -> None:
        self._scene, self._tuning = scene, tuning

    def correct(self, states: States, views: Sequence[View], known: Records) -> None:
        (view,), previous = views, self._scene.previous
        if previous is None or view.dt == 0 or not any(f.follows_flow for f, _ in states.spans()):
            return
        active, particles = np.flatnonzero(~known.lives["lost"]), states.particles
        wanted = np.array([states.filters[row].follows_flow for row in active.tolist()], bool)
        if not wanted.any():
            return
        seen, before = view.observation, states.trails[view.index].latest[active]
        guesses = (particles.weights[:, None] @ states.steps)[active, 0]
        flows = seen.step * box_flows(
            previous.grey, seen.grey, before / seen.step, guesses / seen.step, wanted
        )
        weights = (known.support["resemblance"] * known.support["visibility"])[active]
        _follow(
            particles.states,
            particles.weights,
            states.steps,
            active,
            flows,
            before,
            np.maximum(weights, _LEAST_WEIGHT),
            (self._tuning.flow_error, self._tuning.flow_floor * view.dt**0.5),
        )
        states.estimate()


@kernel
def _follow(
    states: Array,
    weights: Array,
    steps: Array,
    rows: Array,
    flows: Array,
    boxes: Array,
    trusts: Array,
    errors: tuple[float, float],
) -> None:
    for k in range(len(rows)):
        if flows[k, 2] < np.inf:
            floor = errors[1] * person_size(boxes[k, 2], boxes[k, 3])
            noise = np.full(2, ((errors[0] * flows[k, 2]) ** 2 + floor**2) / trusts[k])
            row = rows[k]
            assimilate(states[row], weights[row], steps[row], flows[k, :2], noise, _OUTLIER)
