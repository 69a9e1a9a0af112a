"""A camera's intrinsics: the map between directions and pixels."""

from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError

_COEFFICIENT_COUNTS = {"plumb_bob": (4, 5), "rational_polynomial": (8,), "equidistant": (4,)}
_WIDEST_RAY = 6.0  # tangent of the angle from the axis: about 80 degrees
_SAMPLES = 1024


@dataclass(frozen=True, eq=False)
class Lens:
    """The camera matrix and distortion of an image of `size` (width, height), as in CameraInfo.

    A ray is (x/z, y/z) in the optical frame. Distortion polynomials fold back on themselves
    outside the field they were fitted on, where a person's feet often are. Past the image's
    corners the distortion is therefore held at its last value.
    """

    size: tuple[int, int]
    matrix: Array
    distortion: tuple[float, ...] = ()
    model: str = "plumb_bob"

    def __post_init__(self) -> None:
        matrix = np.array(self.matrix, float)
        if matrix.size != 9:
            raise InputError(f"the camera matrix needs 9 numbers, not {matrix.size}")
        object.__setattr__(self, "matrix", matrix.reshape(3, 3))
        object.__setattr__(self, "distortion", tuple(float(k) for k in self.distortion))
        if not (np.isfinite(matrix).all() and np.isfinite(self.distortion).all()):
            raise InputError("the camera matrix or the distortion holds NaN or infinity")
        if min(self.size) <= 0:
            raise InputError(f"the calibrated image size is {self.size[0]}x{self.size[1]}")
        if self._focal.min() <= 0:
            raise InputError("the camera is uncalibrated: its focal length is not positive")
        if not any(self.distortion):
            return
        if self.model not in _COEFFICIENT_COUNTS:
            known = ", ".join(_COEFFICIENT_COUNTS)
            raise InputError(f"unknown distortion model {self.model!r}; choose from {known}")
        if len(self.distortion) not in _COEFFICIENT_COUNTS[self.model]:
            raise InputError(
                f"distortion model {self.model} takes {_COEFFICIENT_COUNTS[self.model][-1]} "
                f"coefficients, not {len(self.distortion)}"
            )

    def project(self, rays: Array) -> Array:
        """Rays (n, 2) to pixels (n, 2)."""
        return self._distort(rays) * self._focal + self._centre

    def unproject(self, pixels: Array) -> Array:
        """Pixels (n, 2) to rays (n, 2)."""
        bent = (pixels - self._centre) / self._focal
        if not any(self.distortion):
            return bent
        radii, gains = self.radial
        undo = 1 / np.interp(np.hypot(*bent.T), radii * gains, gains)[:, None]
        rays = bent * undo
        for _ in range(4 if any(self.tangential) else 0):
            straight = bent - self._decentring(rays)
            rays = straight / np.interp(np.hypot(*straight.T), radii * gains, gains)[:, None]
        return rays

    @property
    def pixel_aspect(self) -> float:
        """A pixel's width over its height."""
        return float(self.matrix[1, 1] / self.matrix[0, 0])

    def resized(self, size: tuple[int, int]) -> "Lens":
        """The same lens for an image scaled to `size`."""
        scale = np.divide(size, self.size)
        if abs(scale[0] / scale[1] - 1) > 0.02:
            raise InputError(
                f"the image is {size[0]}x{size[1]}, but the calibration is for "
                f"{self.size[0]}x{self.size[1]}, which is another shape"
            )
        matrix = self.matrix.copy()
        matrix[:2, :2] *= scale[:, None]
        matrix[:2, 2] = (self._centre + 0.5) * scale - 0.5
        return replace(self, size=size, matrix=matrix)

    @cached_property
    def _focal(self) -> Array:
        return self.matrix.diagonal()[:2]

    @cached_property
    def _centre(self) -> Array:
        return self.matrix[:2, 2]

    @property
    def tangential(self) -> tuple[float, ...]:
        return (0.0, 0.0) if self.model == "equidistant" else (*self.distortion[2:4], 0.0, 0.0)[:2]

    @cached_property
    def radial(self) -> tuple[Array, Array]:
        """Ray radii, and the factor on each, as far as the image reaches and the model rises."""
        if not any(self.distortion):
            return np.array([0.0, _WIDEST_RAY]), np.ones(2)
        radii = np.tan(np.linspace(1e-6, np.arctan(_WIDEST_RAY), _SAMPLES))
        points = np.column_stack([radii, np.zeros(_SAMPLES), np.ones(_SAMPLES)])[None]
        coefficients, still = np.array(self.distortion), np.zeros(3)
        if self.model == "equidistant":
            bent = cv2.fisheye.projectPoints(points, still, still, np.eye(3), coefficients)[0]
        else:
            coefficients[2:4] = 0
            bent = cv2.projectPoints(points, still, still, np.eye(3), coefficients)[0]
        bent = bent.reshape(-1, 2)[:, 0]
        corner = np.hypot(*(np.maximum(self._centre, self.size - self._centre) / self._focal))
        usable = np.logical_and.accumulate((np.diff(bent) > 0) & (bent[:-1] < 1.05 * corner))
        count = max(int(usable.sum()), 1)
        return radii[:count], bent[:count] / radii[:count]

    def _decentring(self, rays: Array) -> Array:
        """The tangential part of the distortion."""
        p1, p2 = self.tangential
        x, y = rays.T / np.maximum(np.hypot(*rays.T) / self.radial[0][-1], 1)
        squared = x * x + y * y
        return np.column_stack(
            [
                2 * p1 * x * y + p2 * (squared + 2 * x * x),
                p1 * (squared + 2 * y * y) + 2 * p2 * x * y,
            ]
        )

    def _distort(self, rays: Array) -> Array:
        if not any(self.distortion):
            return rays
        radii, gains = self.radial
        bent = rays * np.interp(np.hypot(*rays.T), radii, gains).reshape(-1, 1)
        return bent + self._decentring(rays)
