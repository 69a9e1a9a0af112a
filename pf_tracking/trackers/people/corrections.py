"""Acting on an evaluator's corrections."""

from pf_tracking.sensing.camera.upright import Upright
from pf_tracking.tec.corrections import Action, Correction
from pf_tracking.trackers.people.engine import Engine


def apply_correction(engine: Engine, correction: Correction, upright: Upright) -> bool:
    """Act on a correction that has been carried to the present. False if it has no use now.

    Its box is in the first camera's raw image, which `upright` turns into the engine's.
    """
    if (target := engine.targets.with_id(correction.track_id)) is None:
        return False
    states, lifecycle, action = engine.states, engine.lifecycle, correction.action
    life = lifecycle.lives[row := engine.targets.row_of(target)]
    if action is Action.DROP and life.pinned:
        lifecycle.lose(row)
    elif action is Action.DROP:  # not absorbed: whoever it duplicated is still there
        engine.end([row])
    elif action is Action.FREEZE_APPEARANCE:
        engine.appearance.freeze(row, life.age + correction.duration)
    elif action is Action.WIDEN_SEARCH:
        lifecycle.widen_search(row, correction.duration)
        return bool(life.time_unseen > 0)
    elif correction.box is not None:
        kind, viewpoints = states.filters[row], [scene.viewpoint for scene in engine.scenes]
        box, velocity = upright.box(correction.box), upright.velocity(correction.box_velocity)
        if (start := kind.start(box, velocity, viewpoints[0], states.means[row])) is None:
            return False
        states.restart(target, kind, start)
        states.restart_trails(row, viewpoints)
        engine.locator.forget(row)
        lifecycle.recover(row)
    return True
