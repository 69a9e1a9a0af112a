"""A camera as one flat array, for kernels that project many points."""

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.geometry.camera import Camera

_FOCAL, _CENTRE, _TANGENTIAL, _REACH, _GAINS = 12, 14, 16, 18, 19
_SAMPLES = 256
_NEAREST = 0.05  # metres
NOWHERE = -1e6  # the pixel of whatever is behind the camera


def optics_of(camera: Camera) -> Array:
    """The pose, the camera matrix, and the radial distortion as a table."""
    lens, pose = camera.lens, camera.pose
    radii, gains = lens.radial
    reach = max(radii[-1], 1e-3)
    table = np.interp(np.linspace(0, reach, _SAMPLES), radii, gains)
    intrinsics = (*lens.matrix.diagonal()[:2], *lens.matrix[:2, 2], *lens.tangential, reach)
    return np.concatenate([pose.position, pose.rotation.T.ravel(), intrinsics, table])


@kernel
def project(optics: Array, x: float, y: float, z: float) -> tuple[float, float, float]:
    """A world point's column and row, and the pixels per metre there, which are 0 behind."""
    x, y, z = x - optics[0], y - optics[1], z - optics[2]
    depth = optics[9] * x + optics[10] * y + optics[11] * z
    if not depth > _NEAREST:
        return NOWHERE, NOWHERE, 0.0
    a = (optics[3] * x + optics[4] * y + optics[5] * z) / depth
    b = (optics[6] * x + optics[7] * y + optics[8] * z) / depth
    beyond = np.sqrt(a * a + b * b) / optics[_REACH]
    place = min(beyond * (_SAMPLES - 1), _SAMPLES - 1.001)
    low = _GAINS + int(place)
    gain = optics[low] + (place - int(place)) * (optics[low + 1] - optics[low])
    p1, p2, held = optics[_TANGENTIAL], optics[_TANGENTIAL + 1], 1 / max(beyond, 1.0) ** 2
    across = gain * a + held * (2 * p1 * a * b + p2 * (3 * a * a + b * b))
    down = gain * b + held * (p1 * (a * a + 3 * b * b) + 2 * p2 * a * b)
    column, row = (
        optics[_FOCAL] * across + optics[_CENTRE],
        optics[_FOCAL + 1] * down + optics[_CENTRE + 1],
    )
    return column, row, gain * optics[_FOCAL] / depth


@kernel
def project_states(optics: Array, states: Array, lag: float) -> Array:
    """(n, 3) as from `project`, for positions and velocities (n, 6 or more), `lag` seconds on."""
    pixels = np.empty((len(states), 3))
    for n in range(len(states)):
        x, y, z = _ahead(states, n, lag)
        pixels[n, 0], pixels[n, 1], pixels[n, 2] = project(optics, x, y, z)
    return pixels


@kernel
def upright_boxes(optics: Array, states: Array, lag: float, height: float, aspect: float) -> Array:
    """Boxes (n, 4) of people whose feet are at the states (n, 8).

    A state ends with the logarithm of the person's size against `height`, and the share by which
    they are wider than `aspect`.
    """
    boxes = np.empty((len(states), 4))
    for n in range(len(states)):
        x, y, z = _ahead(states, n, lag)
        tall = height * np.exp(states[n, 6])
        u0, v0, low = project(optics, x, y, z)
        u1, v1, high = project(optics, x, y, z + tall)
        if low == 0 or high == 0:
            u0 = u1 = v0 = v1 = NOWHERE
        # From overhead the head covers the feet, and the box tends to a square.
        width = max(aspect * (1 + states[n, 7]) * tall * 2 * low * high / (low + high + 1e-12), 1.0)
        across, down = max(width, abs(u1 - u0)), max(width, abs(v1 - v0))
        boxes[n, 0], boxes[n, 1] = (u0 + u1 - across) / 2, (v0 + v1 - down) / 2
        boxes[n, 2], boxes[n, 3] = across, down
    return boxes


@kernel
def _ahead(states: Array, n: int, lag: float) -> tuple[float, float, float]:
    return (
        states[n, 0] + lag * states[n, 3],
        states[n, 1] + lag * states[n, 4],
        states[n, 2] + lag * states[n, 5],
    )
