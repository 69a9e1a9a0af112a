"""One camera's boxes and depths as metres: a filter for each target, and how far to trust it.

Depth, size and feet each give a range, and any of them can be wrong by far more than its noise: a
child is short, a desk hides the feet, a pose is off, a depth is the wall's. So they are checked
against each other. Where the model has to strain to explain them all, the covariance is scaled by
that chi-square, as in Birge, "The calculation of errors by the method of least squares". Where they
plainly disagree, the estimate also carries a caveat.
"""

import math
from typing import NamedTuple

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.geometry.boxes import EDGE, clip
from pf_tracking.geometry.camera import Pose
from pf_tracking.geometry.projection import project
from pf_tracking.sensing.view import Viewpoint
from pf_tracking.track import Box, Metres
from pf_tracking.trackers.multi_parameters import PeopleParameters
from pf_tracking.trackers.people import range_model as model
from pf_tracking.trackers.people.range_model import BOTTOM, DEPTH, MIDDLE, SIZE, TOP, WIDTH

_ERRORS = np.array([0.006, 0.05, 0.008, 0.012])  # heights √s: middle, width, top and bottom
_DEPTH_ERROR, _DEPTH_GROWTH = 0.012, 0.0008  # metres √s, and more for each square metre
_FIRST_SPEED, _CLIMB = 1.0, 0.15  # m/s, and the change of height in a second with no ground
_FURTHEST = 150.0  # metres
_TRUNK, _TRUNK_LYING = 0.62, 0.1  # heights above the floor
_WIDEST_UPRIGHT, _OVERHEAD = 0.85, 0.7  # a box's width over its height, and the sine of a view down
_GATE, _GATE_GROWTH = 0.3, 0.006  # metres that a depth may be off beyond the filter's own spread
_OVERRULES = 0.25, 1.0  # seconds after which a depth that disagrees wins: with the size, and alone
_DISSENT_LASTS = 0.4  # seconds for which a depth that disagreed still counts
_ASTRAY = 0.5  # heights from a box's middle, past which the estimate is not of that box
_USUAL_STRAIN, _MOST_STRAIN = 1.5, 12.0  # chi-squares from which to widen, and to give a caveat
_LOOSE, _CUT = 0.9, 0.25  # of what an arm adds to a box's width, and metres at the image's side
_HEEDED = 0.55  # of the way to the range that the size alone gives, as a standard deviation
_TOO_TALL = 0.2  # the misfit from which a depth is likelier of something behind the person
_ODD_BOX, _UNCHECKED = 0.06, 0.15  # of a range without depth: with a ground, and by size alone
_MIXED = 0.2  # of the range, for a box that is all behind someone, and may have taken their depth
_SUSPECT_LASTS, _CLEARED = 3.0, 0.7  # seconds that this doubt lasts, and what a clear depth leaves
_SPILL = 0.2  # of an added error of range, that goes for the bearing too


class RangeCues(NamedTuple):
    """What a camera shows of a target: a `box` that stands for so many `seconds`.

    The share `sight` of it shows. `depth`, `refused` and `shared` are as in `Depths`, or NaN.
    """

    box: Box
    depth: float
    refused: float
    shared: float
    seconds: float
    sight: float


class Ranging:
    """One target's filter. `mean` and `covariance` are in the level world of the viewpoints."""

    def __init__(self, parameters: PeopleParameters, is_person: bool) -> None:
        self._height, self._aspect = parameters.person_height, parameters.person_aspect
        self._noise, self._is_person = parameters.velocity_noise, is_person
        self._extent, self._lying = (0.0, 0.0), False
        self._start()

    def _start(self) -> None:
        self.mean, self.covariance = model.unplaced()
        self.placed = False
        self._strain = self._misfit = self._aside = 0.0  # as from `correct`, the last in metres
        self._loose = 0.0  # the metres to either side at which the body may be in its box
        self._hidden = 0.0  # the share of the body, which may be another's
        self._suspect = 0.0  # from 0 to 1: how likely its latest depths were someone else's
        self._dissent = self._dissent_time = 0.0  # the metres and seconds that depth has disagreed
        self._since_dissent = self._since_depth = math.inf

    def predict(self, dt: float, ground: bool) -> None:
        """Move on in time. With no `ground` the frame is the camera's, so the world moves too."""
        self._since_dissent, self._since_depth = self._since_dissent + dt, self._since_depth + dt
        self._dissent_time += dt
        self._suspect *= math.exp(-dt / _SUSPECT_LASTS)
        if self._since_dissent > _DISSENT_LASTS:
            self._dissent = self._dissent_time = 0.0
        if self.placed:
            level, climb = (self._noise, 0.0) if ground else (2 * self._noise, _CLIMB)
            model.predict(self.mean, self.covariance, dt, (level, level, climb))

    def carry(self, jump: Pose) -> None:
        """Move with a world whose frame has jumped."""
        turn = np.eye(len(self.mean))
        turn[:3, :3] = turn[3:6, 3:6] = jump.rotation
        self.mean, self.covariance = turn @ self.mean, turn @ self.covariance @ turn.T
        self.mean[:3] += jump.position

    def update(self, seen: RangeCues, viewpoint: Viewpoint) -> None:
        """Take one sighting."""
        box = self._as_upright(seen.box, viewpoint)
        depth = self._checked_depth(seen, box, viewpoint)
        if abs(self._aside) > _ASTRAY * self._height:
            self._start()
        if not (self.placed or self._place(box, depth, viewpoint)):
            return
        x, y, width, height = box
        scale = 1 / math.sqrt(max(seen.seconds, 1e-3))
        errors = self._errors(box, viewpoint) * (height * scale / max(seen.sight, 0.1))
        noise = np.append(errors, scale * (_DEPTH_ERROR + _DEPTH_GROWTH * depth**2)) ** 2
        measured = np.array([x + width / 2, width, y, y + height, depth])
        aside, self._strain, self._misfit = model.correct(
            self.mean, self.covariance, viewpoint.optics, self._shape, measured, noise
        )
        per_metre = max(project(viewpoint.optics, *self.mean[:3].tolist())[2], 1e-3)
        self._extent = seen.box[2] / per_metre, seen.box[3] / per_metre
        self._aside, cut = aside / per_metre, min(x, viewpoint.size[0] - x - width) < 0.03 * height
        spare = max(self._extent[0] - self._aspect * self._height, 0.0) * self._is_person
        self._loose, self._hidden = max(_LOOSE * spare, _CUT * cut), 1 - min(seen.sight, 1.0)
        if not math.isnan(depth):
            kept = _CLEARED * (self._suspect if self._since_depth < math.inf else 1.0)
            self._suspect, self._since_depth = max(min(2 * seen.shared, 1.0), kept), 0.0

    def expected_depth(self, viewpoint: Viewpoint) -> tuple[float, float]:
        """What a depth image should show, and its standard deviation."""
        if not self.placed:
            return math.nan, math.nan
        axis = viewpoint.optics[9:12]
        depth = model.measures(viewpoint.optics, self.mean[None], self._shape)[0, DEPTH]
        return float(depth), math.sqrt(max(axis @ self.covariance[:3, :3] @ axis, 0.0))

    def metres(self, viewpoint: Viewpoint) -> Metres | None:
        """The estimate, once placed. With no ground it is in the camera's optical frame."""
        if not self.placed:
            return None
        (width, height), mean, covariance = self._extent, self.mean[:6], self._widened(viewpoint)
        if self._is_person and not self._lying:
            height = self._height * math.exp(self.mean[SIZE])
            width = self._aspect * height
        size = width, width, height
        if not viewpoint.ground:
            turn = np.kron(np.eye(2), viewpoint.optical_axes.T)
            mean, covariance = turn @ mean, turn @ covariance @ turn.T
            size = width, height, width
        x, y, z, vx, vy, vz = mean.tolist()
        return Metres((x, y, z), (vx, vy, vz), covariance, size, self._caveat)

    def seen_moving(self, before: Viewpoint, after: Viewpoint) -> tuple[float, float, float] | None:
        """How far a change of the camera's pose shifts the box, and the logarithm of its zoom."""
        x, y, z = self.mean[:3].tolist()
        z += self._extent[1] / 2
        (a, b, old), (c, d, new) = project(before.optics, x, y, z), project(after.optics, x, y, z)
        fits = self.placed and old / 2 < new < 2 * old and math.hypot(c - a, d - b) < 1e4
        return (c - a, d - b, math.log(new / old)) if fits else None

    @property
    def _shape(self) -> model.Shape:
        trunk = _TRUNK_LYING if self._lying else _TRUNK
        return self._height, self._aspect, trunk * self._is_person

    @property
    def _caveat(self) -> str:
        if self._dissent:
            return "the depth disagrees with the box"
        if self._strain < _MOST_STRAIN or not self._is_person:
            return ""
        if self._since_depth > _DISSENT_LASTS:
            return "the size of the box disagrees with its range"
        # Depth overrules a box that is too small: that may be a child, or someone seated.
        return "the depth is too far for the size of the box" if self._misfit > _TOO_TALL else ""

    def _widened(self, viewpoint: Viewpoint) -> Array:
        """The covariance (6, 6), with all that the disagreements add."""
        covariance, ray = self.covariance[:6, :6].copy(), self.mean[:3] - viewpoint.position
        distance = max(math.hypot(ray[0], ray[1]), 1e-6)
        along, across = np.array([[ray[0], ray[1]], [-ray[1], ray[0]]]) / distance
        own = along @ covariance[:2, :2] @ along
        share = (_ODD_BOX if viewpoint.ground else _UNCHECKED) * (
            self._since_depth > _DISSENT_LASTS
        )
        mixed = max(self._hidden, self._suspect)
        share = max(share, _MIXED * mixed, _HEEDED * abs(math.expm1(-self._misfit)))
        needed = max(
            own * max(self._strain / _USUAL_STRAIN, 1.0),
            min(abs(self._dissent), distance) ** 2 / 4,
            own + (share * distance * self._is_person) ** 2 + (self._loose / 2) ** 2,
        )
        sprawl = (self._lying * self._extent[0] / 5) ** 2  # the box ends at a body's nearer side
        covariance[:2, :2] += (needed - own + sprawl) * np.outer(along, along)
        sideways = self._aside**2 + self._loose**2 + _SPILL**2 * (needed - own)
        covariance[:2, :2] += sideways * np.outer(across, across)
        return covariance

    def _as_upright(self, box: Box, viewpoint: Viewpoint) -> Box:
        """Note whether a person lies, and return the box that they would have if they stood up."""
        x, y, width, height = box
        whole = y > EDGE and y + height < viewpoint.size[1] - EDGE
        self._lying = self._is_person and whole and width > _WIDEST_UPRIGHT * height
        if self._lying:
            ray = viewpoint.calibrated.directions(np.array([[x + width / 2, y + height / 2]]))[0]
            self._lying = bool(-ray[2] < _OVERHEAD * np.linalg.norm(ray))
        length = max(width, height) if self._lying else height
        return x, y + height - length, width, length

    def _checked_depth(self, seen: RangeCues, box: Box, viewpoint: Viewpoint) -> float:
        """A sighting's depth if it agrees with the estimate, and else NaN.

        A depth that goes on disagreeing wins in the end, and the filter starts again from it.
        """
        depth = seen.refused if math.isnan(seen.depth) else seen.depth
        if math.isnan(depth) or not self.placed:
            return seen.depth
        expected, spread = self.expected_depth(viewpoint)
        if abs(seen.depth - expected) < 3 * spread + _GATE + _GATE_GROWTH * depth**2:
            self._since_dissent, self._dissent = math.inf, 0.0
            return depth
        self._dissent, self._since_dissent, self._suspect = depth - expected, 0.0, 1.0
        by_size = self._by_size(box, viewpoint)
        alone = abs(depth - by_size) > abs(expected - by_size)
        if math.isnan(seen.depth) or self._dissent_time < _OVERRULES[alone]:
            return math.nan
        self._start()
        return depth

    def _errors(self, box: Box, viewpoint: Viewpoint) -> Array:
        """The errors (4,) of a box's measures. Those that say nothing are infinite."""
        (x, y, width, height), (columns, rows), errors = box, viewpoint.size, _ERRORS.copy()
        if min(x, columns - x - width) < EDGE:
            errors[[MIDDLE, WIDTH]] *= 3
        if (y < EDGE and not self._lying) or not self._is_person:
            errors[TOP] = math.inf
        if y + height > rows - EDGE:
            errors[BOTTOM] = math.inf
        if self._lying or not self._is_person:
            errors[WIDTH] = math.inf
        return errors

    def _by_size(self, box: Box, viewpoint: Viewpoint) -> float:
        """The depth at which a usual person has a box. If the image cuts it, its width counts."""
        if not self._is_person:
            return math.inf
        height = box[3] if self._lying else clip(box, viewpoint.size)[3]
        if not self._lying and min(box[1], viewpoint.size[1] - box[1] - box[3]) < EDGE:
            height = max(height, box[2] / self._aspect)
        return float(self._height * viewpoint.calibrated.lens.matrix[1, 1] / max(height, 1.0))

    def _place(self, box: Box, depth: float, viewpoint: Viewpoint) -> bool:
        """Start from the surest of the ranges that a box gives, with a wide covariance."""
        (x, y, width, height), origin = box, viewpoint.position
        ray = viewpoint.calibrated.directions(np.array([[x + width / 2, y + height]]))[0]
        if math.isnan(depth):
            feet_show = viewpoint.ground and y + height < viewpoint.size[1] - EDGE
            by_feet = feet_show and ray[2] < (-0.15 if self._is_person else -1e-3)
            depth = origin[2] / -ray[2] if by_feet else self._by_size(box, viewpoint)
        if not depth < _FURTHEST:
            return False
        free = np.array([1, 1, not viewpoint.ground])
        self.mean[:3] = free * (origin + depth * ray)
        self.covariance[:3, :3] = np.diag(free * (0.3 * depth) ** 2)
        self.covariance[3:6, 3:6] = np.diag((free * _FIRST_SPEED * np.array([1, 1, 0.2])) ** 2)
        self.placed = True
        return True
