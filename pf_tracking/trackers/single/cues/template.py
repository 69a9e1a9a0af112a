"""A learned subspace of grey templates, compared by least soft-threshold squares.

After Wang, Lu and Yang, "Least soft-threshold squares tracking", as Biresaw uses it. The error is
modelled as small Gaussian noise plus sparse outliers, so an occluded part counts for little. The
subspace grows as in Ross et al., "Incremental learning for robust visual tracking".

How large the error is depends on the target and the light, so its scale is taken as unknown. The
likelihood of a patch at distance d is then a power of d, not exp(-d): sharp when some patch fits
well, and broad when none does, which lets the particles' spread tell the two apart. The distance is
counted in units of contrast, or a featureless patch would beat a target that has changed its pose.
"""

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.cues.window import read
from pf_tracking.trackers.single.cues.cue import (
    ANGLE,
    LOG_HEIGHT,
    LOG_WIDTH,
    SKEW,
    Cue,
    Sight,
    X,
    Y,
)

_SIDE = 16  # the paper's 32 follows no better, and takes more than twice as long
_VECTORS = 16
_LAMBDA = 0.1
_BATCH = 5  # frames between updates
_FORGETTING = 0.95
_ROUNDS = 4
_INDEPENDENT = 20  # errors in a patch: far fewer than its pixels, since neighbours err together
_LEAST_DISTANCE, _LEAST_VARIANCE = 0.025, 1e-4  # what a camera's noise alone would give


def soft_threshold_distance(
    centred: Array, basis: Array, rounds: int = _ROUNDS
) -> tuple[Array, Array]:
    """For rows (n, d) and orthonormal rows (k, d): each row's distance, and its outliers (n, d)."""
    residual, noise = centred.copy(), centred.copy()
    for _ in range(rounds if len(basis) else 1):
        residual -= np.matmul(noise @ basis.T, basis, out=noise)
        np.clip(residual, -_LAMBDA, _LAMBDA, out=noise)
    outliers = np.subtract(residual, noise, out=residual)
    return _row_dots(noise, noise) / 2 + _row_dots(noise, outliers), outliers


class Subspace:
    """The `mean` and leading directions (`basis`, in rows) of the samples so far."""

    def __init__(self, first: Array) -> None:
        self.mean = first
        self.basis = np.zeros((0, len(first)), np.float32)
        self._strengths = np.zeros(0, np.float32)
        self._count = 1.0

    def add(self, samples: Array, forgetting: float = _FORGETTING) -> None:
        old, new, centre = forgetting * self._count, len(samples), samples.mean(axis=0)
        moved = np.sqrt(old * new / (old + new)) * (centre - self.mean)
        kept = forgetting * self._strengths[:, None] * self.basis
        _, strengths, basis = np.linalg.svd(
            np.vstack([kept, samples - centre, moved]), full_matrices=False
        )
        rank = min(int((strengths > 1e-3).sum()), _VECTORS)
        self._strengths, self.basis = strengths[:rank], basis[:rank].astype(np.float32)
        self.mean = ((old * self.mean + new * centre) / (old + new)).astype(np.float32)
        self._count = old + new


class Template(Cue):
    affine, tightness = True, 10.0

    def __init__(self, sight: Sight, state: Array) -> None:
        self.look(sight, state, state[None, :2])
        self._subspace = Subspace(self.patches(state[None])[0])
        self._variance = max(float(self._subspace.mean.var()), _LEAST_VARIANCE)
        self._batch: list[Array] = []

    def look(self, sight: Sight, state: Array, seeds: Array) -> None:
        self._grey = cv2.cvtColor(sight.image, cv2.COLOR_BGR2GRAY).astype(np.float32)

    def log_likelihoods(self, states: Array) -> Array:
        patches = self.patches(states)
        variances = _row_dots(patches, patches) / _SIDE**2 - patches.mean(axis=1) ** 2
        contrasts = np.sqrt(variances + self._variance)
        return -_INDEPENDENT * np.log((self.compare(patches)[0] + _LEAST_DISTANCE) / contrasts)

    def evidence(self, state: Array) -> float:
        """The evidence for a state, from its correlation with the mean template.

        A change of light leaves that correlation standing.
        """
        pair = np.vstack([self.patches(state[None]), self._subspace.mean])
        (seen, shared), (_, known) = np.cov(pair) + _LEAST_VARIANCE * np.eye(2)
        return float(0.2 + shared / np.sqrt(seen * known))

    def learn(self, state: Array, trust: float) -> None:
        patch = self.patches(state[None])
        self._batch.append(np.where(self.compare(patch)[1] == 0, patch, self._subspace.mean)[0])
        if len(self._batch) == _BATCH:
            self._subspace.add(np.array(self._batch))
            self._batch = []

    def patches(self, states: Array) -> Array:
        return _patches(self._grey, states, _SIDE)

    def compare(self, patches: Array) -> tuple[Array, Array]:
        """Each patch's distance from the subspace, and its outliers."""
        return soft_threshold_distance(patches - self._subspace.mean, self._subspace.basis)


def _row_dots(a: Array, b: Array) -> Array:
    return np.einsum("nd,nd->n", a, b)


@kernel
def _patches(grey: Array, states: Array, side: int) -> Array:
    """Each state's parallelogram as a row of values from 0 to 1."""
    patches = np.empty((len(states), side * side), np.float32)
    for n in range(len(states)):
        width, height = np.exp(states[n, LOG_WIDTH]), np.exp(states[n, LOG_HEIGHT])
        sin, cos = np.sin(states[n, ANGLE]), np.cos(states[n, ANGLE])
        for i in range(side):
            down = ((i + 0.5) / side - 0.5) * height
            for j in range(side):
                across = ((j + 0.5) / side - 0.5) * width + states[n, SKEW] * down
                x, y = (
                    states[n, X] + cos * across - sin * down,
                    states[n, Y] + sin * across + cos * down,
                )
                patches[n, i * side + j] = read(grey, x - 0.5, y - 0.5) / 255
    return patches
