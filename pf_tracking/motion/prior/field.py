"""The learned field, and steering particles by it."""

from dataclasses import dataclass

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.errors import InputError
from pf_tracking.motion.prior import smoothing
from pf_tracking.motion.prior.transitions import HEADINGS, STEPS, Transitions
from pf_tracking.parameters import Parameters, parameter

STAGES = ("raw", "regularised", "filled")
_SIDEWAYS = 0.1  # cells of lateral noise for each cell travelled
_HIDDEN_PACE = 0.75  # a cubic is the short way through a hole, so real walkers take longer
_FAR_AHEAD = 25.0  # the transitions that walking straight on counts as, in a forecast


@dataclass(frozen=True, kw_only=True)
class PriorParameters(Parameters):
    """How a tracker mixes a motion prior with its ordinary model."""

    prior_mixing: str = parameter(
        "quality",
        "The share of particles that follow a prior: prior_share, or more the worse the track.",
        choices=("quality", "fixed"),
        live=True,
    )
    prior_share: float = parameter(
        0.5,
        "The share of particles that follow a prior, when prior_mixing is fixed.",
        (0.0, 1.0),
        live=True,
    )

    def share_for(self, quality: float) -> float:
        return self.prior_share if self.prior_mixing == "fixed" else 1 - min(max(quality, 0.0), 1.0)


class MotionPrior:
    """Where things go next in one fixed camera's view. It serves any image of the same shape."""

    def __init__(self, transitions: Transitions, stage: str = "filled") -> None:
        self.transitions, self.stage = transitions, stage
        counts = (smoothing.filled(transitions) if stage == "filled" else transitions).counts
        traffic = counts.sum(axis=-1)
        self.known = traffic >= smoothing.KNOWN
        # The ordinary model counts as a few transitions, so that one passer-by makes no law.
        self._trust, self._trust_far_ahead = (
            (self.known * traffic / (traffic + ordinary)).astype(np.float32)
            for ordinary in (smoothing.KNOWN, _FAR_AHEAD)
        )
        totals, guessed = transitions.counts.sum(axis=(2, 3)), counts.sum(axis=(2, 3))
        self.hidden = (guessed - totals >= smoothing.KNOWN) & (guessed > 1.3 * totals)
        """The cells (rows, columns) that people pass without being seen."""
        logs = smoothing.log_histograms(counts)
        self.chances = np.exp(logs if stage == "raw" else smoothing.regularised(logs, self.known))
        self._cumulative = np.cumsum(self.chances, axis=-1).astype(np.float32)
        self._surges = np.sqrt(
            transitions.surges / np.maximum(transitions.counts.sum(axis=-1), 1)
        ).astype(np.float32)

    def require_fit(self, size: tuple[int, int]) -> None:
        if not self.transitions.fits(size):
            width, height = self.transitions.size
            raise InputError(
                f"the image is {size[0]}x{size[1]}, but the motion prior "
                f"is for {width}x{height}, which is another shape"
            )

    def steer(
        self,
        states: Array,
        velocity: int,
        to_pixels: Array,
        rise: float,
        width: int,
        dt: float,
        share: float,
        rng: np.random.Generator,
        far_ahead: bool = False,
    ) -> Array:
        """Turn a share of the particles, so that an ordinary step puts them on a learned curve.

        States start with a position in an image `width` wide, `rise` pixels below the target's
        middle. Their velocity is at column `velocity`, in a unit that `to_pixels` converts.
        Returns which were turned: fewer where little has been counted, and none that go where, or
        in a direction that, nobody has gone. A forecast, which is `far_ahead`, needs more counted.
        """
        draws = rng.random((len(states), 4))
        cell = width / self.known.shape[1]
        return _steer(
            states,
            velocity,
            to_pixels,
            rise,
            cell,
            dt,
            share,
            self._trust_far_ahead if far_ahead else self._trust,
            self._cumulative,
            self._surges,
            self.hidden,
            draws,
        )


@kernel
def _known_heading(trust: Array, angle: float) -> int:
    """An angle's own heading, or else one beside it that somebody has had in this cell.

    Those who went another way altogether say nothing of where this one will go.
    """
    exact = angle * HEADINGS / (2 * np.pi)
    own = int(np.rint(exact))
    nearer = 1 if exact > own else -1
    for heading in (own, own + nearer, own - nearer):
        if trust[heading % HEADINGS] > 0:
            return heading % HEADINGS
    return own % HEADINGS


@kernel
def _steer(
    states: Array,
    velocity: int,
    to_pixels: Array,
    rise: float,
    cell: float,
    dt: float,
    share: float,
    trust: Array,
    cumulative: Array,
    surges: Array,
    hidden: Array,
    draws: Array,
) -> Array:
    turned = np.zeros(len(states), np.bool_)
    a, b, c, d = to_pixels[0, 0], to_pixels[0, 1], to_pixels[1, 0], to_pixels[1, 1]
    for n in range(len(states)):
        row, column = (
            int(np.floor((states[n, 1] - rise) / cell)),
            int(np.floor(states[n, 0] / cell)),
        )
        u, v = states[n, velocity], states[n, velocity + 1]
        moving = complex(a * u + b * v, c * u + d * v)  # complex numbers serve as plane vectors
        inside = 0 <= row < cumulative.shape[0] and 0 <= column < cumulative.shape[1]
        if not (inside and abs(moving) > 1e-3 and abs(a * d - b * c) > 1e-9):
            continue
        heading = _known_heading(trust[row, column], np.angle(moving))
        if draws[n, 0] >= share * trust[row, column, heading]:
            continue
        chances, chosen = cumulative[row, column, heading], 0
        while chances[chosen] < draws[n, 1] * chances[-1]:
            chosen += 1
        leaving, arriving = (
            moving / abs(moving),
            np.exp(2j * np.pi * (chosen % HEADINGS) / HEADINGS),
        )
        step = complex(STEPS[chosen // HEADINGS, 0], STEPS[chosen // HEADINGS, 1])
        end = step / abs(step) if abs(step) > 0 else (leaving + arriving) / 2
        s = min(abs(moving) * dt / cell, 1.0)
        point = s * s * (3 - 2 * s) * end + s * (1 - s) * ((1 - s) * leaving - s * arriving)
        point += 1j * leaving * _SIDEWAYS * s * 3.46 * (draws[n, 2] - 0.5)
        point *= _HIDDEN_PACE if hidden[row, column] else 1.0
        # The next step draws a new curve, so the heading turns as this one does on the whole. Its
        # tangent here would at first swing the other way.
        tangent = leaving * np.exp(1j * s * np.angle(arriving / leaving))
        u, v = (d * tangent.real - b * tangent.imag), (a * tangent.imag - c * tangent.real)
        # The speed is kept in the tracker's own unit, which perspective does not distort.
        surge = min(surges[row, column, heading], 0.3) * np.sqrt(dt) * 3.46 * (draws[n, 3] - 0.5)
        speed = np.hypot(states[n, velocity], states[n, velocity + 1]) * (1 + surge)
        scale = np.sign(a * d - b * c) * speed / max(np.hypot(u, v), 1e-12)
        u, v = scale * u, scale * v
        states[n, velocity], states[n, velocity + 1] = u, v
        states[n, 0] += cell * point.real - s * cell / abs(moving) * (a * u + b * v)
        states[n, 1] += cell * point.imag - s * cell / abs(moving) * (c * u + d * v)
        turned[n] = True
    return turned
