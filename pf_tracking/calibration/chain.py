"""From links between pairs of cameras to one world."""

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.calibration.lifting import LOG_HEIGHT, OFFSET, YAW, X, Y, cameras_of
from pf_tracking.calibration.links import Link
from pf_tracking.calibration.paths import Paths

Pair = tuple[int, int]
_LOOP_GAP, _LOOP_TURN, _LOOP_LAG = 3.0, 0.4, 0.8  # by which a loop may fail to close: m, rad, s


def chained(state: Array, links: dict[Pair, Link]) -> tuple[Array, set[int]]:
    """The state with the cameras placed along the strongest links, and those that these reach."""
    state, placed = state.copy(), {0: (1 + 0j, 0j, 0.0)}
    while reaching := [pair for pair in links if (pair[0] in placed) != (pair[1] in placed)]:
        first, second = pair = max(reaching, key=lambda one: links[one].score)
        link = links[pair]
        if first in placed:
            turn, shift, offset = placed[first]
            placed[second] = turn * link.turn, turn * link.shift + shift, offset + link.lag
        else:
            turn, shift, offset = placed[second]
            turn /= link.turn
            placed[first] = turn, shift - turn * link.shift, offset - link.lag
    for camera, (turn, shift, offset) in placed.items():
        own = cameras_of(state)[camera]
        own[[X, Y, YAW, OFFSET]] = shift.real, shift.imag, np.angle(turn), offset
        own[LOG_HEIGHT] += np.log(abs(turn))
    return state, set(placed)


def closes(state: Array, first: Paths, second: Paths, link: Link) -> bool:
    """Whether a link roughly agrees with where the chain has put its two cameras."""
    change = cameras_of(state)[second.camera] - cameras_of(state)[first.camera]
    gap = np.median(np.abs(first.places[link.rows[0]] - second.places[link.rows[1]]))
    turn = np.angle(link.turn * np.exp(-1j * change[YAW]))
    lag = link.lag - change[OFFSET]
    return bool(gap < _LOOP_GAP and abs(turn) < _LOOP_TURN and abs(lag) < _LOOP_LAG)
