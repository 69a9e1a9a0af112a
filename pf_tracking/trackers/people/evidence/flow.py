"""Optical flow: how far the pixels in each free box have moved since the last frame."""

from collections.abc import Sequence

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.box_flow import box_flows
from pf_tracking.filters.ensemble import assimilate
from pf_tracking.geometry.boxes import person_size
from pf_tracking.sensing.view import View
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.targets import Targets
from pf_tracking.trackers.people.tuning import Tuning

_LEAST_WEIGHT = 0.05  # of the flow in a box that is hidden, or does not look right
_OUTLIER = 4.0  # squared standard deviations


class FlowEvidence:
    """It must come first, while each particle is still where its own step took it."""

    def __init__(self, scenes: Sequence[SceneModel], tuning: Tuning) -> None:
        self._scenes, self._tuning = scenes, tuning

    def update(self, targets: Targets, views: Sequence[View]) -> None:
        active = [row for row, one in enumerate(targets) if not one.lost]
        wanted = [targets[row].filter.follows_flow for row in active]
        for view in views if any(wanted) else ():
            seen, previous = view.observation, self._scenes[view.index].previous
            if previous is None or view.dt == 0:
                continue
            before = np.array([targets[row].trails[view.index][-1][1] for row in active])
            guesses = (targets.particles.weights[:, None] @ targets.steps)[active, 0]
            flows = seen.step * box_flows(
                previous.grey, seen.grey, before / seen.step, guesses / seen.step, np.array(wanted)
            )
            supports = [targets[row].support for row in active]
            weights = [max(one.resemblance * one.visibility, _LEAST_WEIGHT) for one in supports]
            _follow(
                targets.particles.states,
                targets.particles.weights,
                targets.steps,
                np.array(active),
                flows,
                before,
                np.array(weights),
                (self._tuning.flow_error, self._tuning.flow_floor * view.dt**0.5),
            )
            targets.estimate()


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
