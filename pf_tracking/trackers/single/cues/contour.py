"""An outline as an affine B-spline, with the truncated-Gaussian likelihood of its edges.

This is the measurement of Isard and Blake's CONDENSATION, as in Leow, "Motion Tracking". Along each
normal the nearest edge counts, up to a fixed penalty. Beyond that, an edge must have the target's
colour on its inner side, or a busy background would offer one everywhere.

Whatever slides in front of the target pushes the outline before it, and a smaller outline finds
its edges more easily, so it would never grow back. The size and shape are therefore drawn to those
that the outline had when it was last found whole.
"""

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.tec.evaluate import between
from pf_tracking.trackers.single.cues.cue import (
    ANGLE,
    LOG_HEIGHT,
    LOG_WIDTH,
    SKEW,
    Cue,
    Sight,
    X,
    Y,
    box_of,
    size_of,
)

_KNOTS, _NORMALS = 32, 64
_REACH = 6  # samples each way along a normal, which is where the Gaussian is cut off
_SIGMA = 5.0  # samples; wide, since neighbouring normals err together
_EDGE, _ALIKE = 24.0, 70.0  # summed over blue, green and red
_WHOLE, _HIDDEN = 1.15, 0.95  # times its usual edges, at which that shape follows, and stays
_FOLLOWING, _HABIT = 0.2, 10.0  # seconds in which it follows, and over which the usual is averaged
_STIFFNESS = 0.1  # the deviation from it, in the sides' logarithms and in the skew
_FORM = np.array([LOG_WIDTH, LOG_HEIGHT, SKEW])
_AFFINE = np.array([X, Y, LOG_WIDTH, LOG_HEIGHT, ANGLE, SKEW])


def spline_through(polygon: Array) -> Array:
    """Points (_NORMALS, 2) on the closed cubic B-spline that best fits a polygon (n, 2)."""
    from scipy.interpolate import BSpline

    closed = np.vstack([polygon, polygon[:1]])
    along = np.append(0, np.cumsum(np.hypot(*np.diff(closed, axis=0).T)))
    places = np.arange(4 * _NORMALS) / (4 * _NORMALS)
    dense = np.column_stack([np.interp(places * along[-1], along, axis) for axis in closed.T])
    basis = BSpline(np.arange(-3, _KNOTS + 4), np.eye(_KNOTS)[np.arange(_KNOTS + 3) % _KNOTS], 3)(
        places * _KNOTS
    )
    return basis[::4] @ np.linalg.lstsq(basis, dense, rcond=None)[0]


class Contour(Cue):
    """A cue that fits a closed outline to the image's edges.

    `_shape` is the outline in widths and heights from the centre, clockwise in the image.
    """

    affine = True

    def __init__(self, sight: Sight, state: Array) -> None:
        self.look(sight, state, state[None, :2])
        turns = np.arange(_NORMALS) * 2 * np.pi / _NORMALS
        self._shape = self._frame = 0.5 * np.column_stack([np.cos(turns), np.sin(turns)])
        if sight.polygon is None:
            self._snap(state)
        else:
            shape = (spline_through(sight.polygon) - state[:2]) / box_of(state)[2:]
            x, y = shape.T
            self._shape = self._frame = np.ascontiguousarray(
                shape[:: 1 if x @ np.roll(y, -1) > y @ np.roll(x, -1) else -1]
            )
        self._inside, self._form = self._colours(state), state[_FORM]
        self._usual = self._lately = max(self._found(state), 0.3)
        self._age = 0.0

    def look(self, sight: Sight, state: Array, seeds: Array) -> None:
        self._image, self._dt, self._step = sight.image, sight.dt, max(size_of(state) / 100, 1.0)

    def log_likelihoods(self, states: Array) -> Array:
        strains = np.square((states[:, _FORM] - self._form) / _STIFFNESS).sum(axis=1)
        return -(np.square(self._offsets(states) / _SIGMA).sum(axis=1) + strains) / 2

    def refine(self, state: Array) -> Array:
        """The state that best fits the edges found, by least squares.

        Six dimensions are too many for particles alone.
        """
        state = state.copy()
        for _ in range(3):
            offsets, (points, normals) = self._offsets(state[None])[0], _outline(self._shape, state)
            nudged = state + 1e-3 * np.eye(8)[_AFFINE]
            jacobian = (
                1e3
                * np.array(
                    [
                        ((_outline(self._shape, one)[0] - points) * normals).sum(axis=1)
                        for one in nudged
                    ]
                ).T
            )
            weighted = jacobian.T * (1 - (offsets / _REACH) ** 2) ** 2
            prior = np.diag([0.5, 0.5, *[(0.8 * size_of(state)) ** 2] * 4])
            spring, strain = np.zeros((2, len(state)))
            spring[_FORM], strain[_FORM] = (
                (_SIGMA * self._step / _STIFFNESS) ** 2,
                state[_FORM] - self._form,
            )
            state[_AFFINE] += np.linalg.solve(
                weighted @ jacobian + prior + np.diag(spring[_AFFINE]),
                weighted @ offsets * self._step - (spring * strain)[_AFFINE],
            )
        return state

    def outline(self, state: Array) -> tuple[Array, Array]:
        return _outline(self._shape, state)[0], _outline(self._frame, state)[0]

    def evidence(self, state: Array) -> float:
        return self._found(state) / self._usual

    def learn(self, state: Array, trust: float) -> None:
        found, self._age = self._found(state), min(self._age + self._dt, _HABIT)
        self._lately += self._dt / max(self._age, 1e-9) * (found - self._lately)
        whole = between(found / max(self._lately, 0.1), _HIDDEN, _WHOLE)
        self._form += whole * min(self._dt / _FOLLOWING, 1.0) * (state[_FORM] - self._form)
        on_edge = np.abs(self._offsets(state[None])[0, :, None]) < 2
        self._inside += on_edge * min(trust * self._dt, 1.0) * (self._colours(state) - self._inside)

    def _found(self, state: Array) -> float:
        return float(np.mean(np.abs(self._offsets(state[None])) < _REACH / 2))

    def _offsets(self, states: Array) -> Array:
        return _offsets(self._image, self._shape, self._inside, states, self._step, _ALIKE)

    def _sample(self, points: Array) -> Array:
        columns, rows = np.moveaxis(
            np.clip(points.astype(int), 0, np.array(self._image.shape[1::-1]) - 1), -1, 0
        )
        return self._image[rows, columns].astype(float)

    def _colours(self, state: Array) -> Array:
        points, normals = _outline(self._shape, state)
        return self._sample(points - 3 * self._step * normals)

    def _snap(self, state: Array) -> None:
        """Draw a box's ellipse towards the strongest edges near it."""
        scales = np.linspace(0.75, 1.15, 21)
        colours = self._sample(state[:2] + scales[:, None, None] * self._shape * box_of(state)[2:])
        edges = np.abs(colours[2:] - colours[:-2]).sum(axis=2)
        best = np.where(edges.max(axis=0) > _EDGE, scales[1 + edges.argmax(axis=0)], 1.0)
        smooth = np.median([np.roll(best, k) for k in range(-3, 4)], axis=0)
        self._shape = spline_through(self._shape * smooth[:, None])


@kernel
def _outline(shape: Array, state: Array) -> tuple[Array, Array]:
    """Points and outward normals, each (n, 2)."""
    points, normals = np.empty_like(shape), np.empty_like(shape)
    width, height = np.exp(state[LOG_WIDTH]), np.exp(state[LOG_HEIGHT])
    sin, cos = np.sin(state[ANGLE]), np.cos(state[ANGLE])
    for k in range(len(shape)):
        down = shape[k, 1] * height
        across = shape[k, 0] * width + state[SKEW] * down
        points[k, 0], points[k, 1] = (
            state[X] + cos * across - sin * down,
            state[Y] + sin * across + cos * down,
        )
    for k in range(len(shape)):
        x, y = (
            points[(k + 1) % len(shape), 0] - points[k - 1, 0],
            points[(k + 1) % len(shape), 1] - points[k - 1, 1],
        )
        length = max(np.sqrt(x * x + y * y), 1e-9)
        normals[k, 0], normals[k, 1] = y / length, -x / length
    return points, normals


@kernel
def _offsets(
    image: Array, shape: Array, inside: Array, states: Array, step: float, alike: float
) -> Array:
    """For each state and normal, the samples outwards to the nearest edge, or else _REACH."""
    offsets, line = np.full((len(states), len(shape)), float(_REACH)), np.empty((2 * _REACH + 5, 3))
    strengths = np.zeros(len(line))
    for n in range(len(states)):
        points, normals = _outline(shape, states[n])
        for k in range(len(shape)):
            for at in range(len(line)):
                along = step * (at - _REACH - 2)
                x = min(max(int(points[k, 0] + along * normals[k, 0]), 0), image.shape[1] - 1)
                y = min(max(int(points[k, 1] + along * normals[k, 1]), 0), len(image) - 1)
                line[at, 0], line[at, 1], line[at, 2] = (
                    image[y, x, 0],
                    image[y, x, 1],
                    image[y, x, 2],
                )
            for at in range(1, len(line) - 1):
                strengths[at] = 0
                for c in range(3):
                    strengths[at] += abs(line[at + 1, c] - line[at - 1, c])
            for at in range(2, len(line) - 2):
                if (
                    strengths[at] > max(_EDGE, strengths[at + 1])
                    and strengths[at] >= strengths[at - 1]
                ):
                    unlike = (
                        abs(line[at - 2, 0] - inside[k, 0])
                        + abs(line[at - 2, 1] - inside[k, 1])
                        + abs(line[at - 2, 2] - inside[k, 2])
                    )
                    offset = (
                        at
                        - _REACH
                        - 2
                        + (strengths[at + 1] - strengths[at - 1]) / (2 * strengths[at])
                    )
                    if unlike < alike and abs(offset) < abs(offsets[n, k]):
                        offsets[n, k] = offset
    return offsets
