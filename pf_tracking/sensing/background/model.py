"""The background of a fixed camera, learned online.

Each pixel keeps a colour and one rival, and for both the seconds of evidence they have earned. A
rival that earns more takes over. Credit is capped at `memory` seconds, so a lasting change is
learned in less than that. Nothing is learned under a protected box, which is what keeps a standing
person in the foreground.

Colours are kept at the exposure of the first frame, and each new frame's gain is measured and
allowed for, so a change of exposure changes nothing here. Images are planes (3, rows, columns).
"""

from typing import NamedTuple

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel

_FLOOR = 11.0  # grey levels: the least difference that is half foreground
_CONTRAST = 0.088  # and the share of the background's brightness added to that
_NOISE_MARGIN = 6.3  # and the multiple of the pixel's own variance
_CHROMA_WEIGHT = 6.3  # times that a change of hue counts, against one of brightness
_DARKEST_SHADOW = 0.55  # of the background's brightness
_SHADOW_EVIDENCE = 0.36  # the most that a pixel counts which may be in shadow
_SHADE, _SHIRT = int(255 * _SHADOW_EVIDENCE), 150  # that as a byte, and what it is on top of a body
_ADAPTATION_TIME = 6.1  # seconds, for slow changes of light
_MATCH = 64  # less foreground evidence than this is a match
_FIRST_CREDIT = 5.3  # seconds, for the colours of the first frame
_GHOST_CREDIT = 2.8  # seconds, for the colours that replace a ghost
_FORGETTING = 0.6  # the credit that a colour loses for each second that it is not seen
_VISIT_PERIOD = 1.2  # seconds between two updates of a row, once the model is settled


class Model(NamedTuple):
    """The arrays that hold a background.

    `colour` and `rival` are planes. The rest are per pixel.
    """

    colour: Array
    rival: Array
    earned: Array
    rival_earned: Array
    variance: Array


class TrainingFrame(NamedTuple):
    """A frame to learn from, the rows whose turn it is, and the seconds since their last turn."""

    planes: Array
    foreground: Array
    protected: Array
    gain: Array
    first_row: int
    stride: int
    elapsed: float


class Background:
    """Each pixel's usual colour and noise, learned from a resting camera's frames.

    `age` is the seconds it has been learning, and `gain` (3,) the last frame's exposure.
    """

    def __init__(self, planes: Array, memory: float) -> None:
        colour = planes.astype(np.float32)
        earned = np.full(planes.shape[1:], _FIRST_CREDIT, np.float32)
        # Until a pixel's noise is known, expect it to shimmer where it lies on an edge.
        edges = cv2.morphologyEx(colour[1], cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
        variance = np.minimum(31.0 + (0.069 * edges) ** 2, 400).astype(np.float32)
        self.model = Model(colour, colour.copy(), earned, np.zeros_like(earned), variance)
        self.gain = np.ones(3)
        self.age = 0.0
        self._memory = memory
        self._visits = 0

    def foreground(self, planes: Array) -> Array:
        """Evidence (rows, columns) from 0 to 255 that each pixel is not background."""
        self.gain = _gain(planes, self.model.colour, self.gain)
        return _foreground(planes, self.model.colour, self.model.variance, self.gain)

    def learn(self, planes: Array, foreground: Array, protected: Array, dt: float) -> None:
        """Take in a frame, except where the mask `protected` is set. Rows take turns."""
        self.age += dt
        self._visits += 1
        stride = min(max(int(min(self.age / 17.0, _VISIT_PERIOD) / dt), 1), len(foreground))
        first_row = self._visits % stride
        frame = TrainingFrame(
            planes, foreground, protected, self.gain, first_row, stride, stride * dt
        )
        rate = min(frame.elapsed / min(self.age + 0.73, _ADAPTATION_TIME), 0.5)
        model = self.model
        _adapt(model.colour, model.earned, model.variance, frame, rate, self._memory)
        _contest(model, frame, self._memory)

    def guess(self, mask: Array) -> None:
        """Paint over the pixels of a mask from their surroundings, with no credit."""
        picture = np.clip(self.model.colour, 0, 255).astype(np.uint8).transpose(1, 2, 0)
        painted = cv2.inpaint(np.ascontiguousarray(picture), mask, 2, cv2.INPAINT_TELEA)
        self.model.colour[:, mask > 0] = painted[mask > 0].T
        self.model.earned[mask > 0] = 0

    def absorb(self, rows: Array, columns: Array) -> None:
        """Make the rival the background at these pixels."""
        model = self.model
        model.colour[:, rows, columns] = model.rival[:, rows, columns]
        model.earned[rows, columns] = model.rival_earned[rows, columns] + _GHOST_CREDIT
        model.rival_earned[rows, columns] = 0


@kernel
def _gain(planes: Array, colour: Array, previous: Array) -> Array:
    """Each channel's median ratio of image to background, on a sparse grid of unclipped pixels."""
    gain = previous.copy()
    rows, columns = planes.shape[1:]
    ratios = np.empty((rows // 16 + 1) * (columns // 8 + 1))
    for channel in range(3):
        count = 0
        for y in range(5, rows, 16):
            for x in range(5, columns, 8):
                seen, known = planes[channel, y, x], colour[channel, y, x]
                if 4 < seen < 250 and 12 < known < 250:
                    ratios[count] = seen / known
                    count += 1
        if count > len(ratios) // 20:
            low, high = 0.02, 20.0
            for _ in range(14):  # bisection: quicker to compile and to run than a sort
                middle, below = np.sqrt(low * high), 0
                for n in range(count):
                    below += ratios[n] < middle
                low, high = (middle, high) if 2 * below < count else (low, middle)
            gain[channel] = np.sqrt(low * high)
    return gain


@kernel
def _expected(known: np.float32, gain: np.float32, seen: np.float32) -> np.float32:
    """A background value at this exposure. One that was clipped may truly be any brighter."""
    value = min(known * gain, np.float32(255))
    return max(value, seen) if known > np.float32(250) else value


@kernel
def _foreground(planes: Array, colour: Array, variance: Array, gain: Array) -> Array:
    evidence = np.empty(planes.shape[1:], np.uint8)
    real = np.float32
    out, noise = evidence.ravel(), variance.ravel()
    blues, greens, reds = planes[0].ravel(), planes[1].ravel(), planes[2].ravel()
    old_blues, old_greens, old_reds = colour[0].ravel(), colour[1].ravel(), colour[2].ravel()
    blue_gain, green_gain, red_gain = real(gain[0]), real(gain[1]), real(gain[2])
    floor = real(_FLOOR * min(max(gain[1], 0.5), 1.0))
    for n in range(len(out)):
        blue, green, red = real(blues[n]), real(greens[n]), real(reds[n])
        b = _expected(old_blues[n], blue_gain, blue)
        g = _expected(old_greens[n], green_gain, green)
        r = _expected(old_reds[n], red_gain, red)
        # Split the change into a scaling of the background's colour, and what that leaves.
        power = b * b + g * g + r * r + real(1)
        ratio = (blue * b + green * g + red * r + real(1)) / power
        brightness = (ratio - real(1)) * (ratio - real(1)) * power
        db, dg, dr = blue - ratio * b, green - ratio * g, red - ratio * r
        chroma = real(_CHROMA_WEIGHT) * (db * db + dg * dg + dr * dr)
        limit = real(3) * (floor * floor + real(_NOISE_MARGIN) * noise[n])
        limit += real(_CONTRAST**2) * power
        change = (brightness + chroma) * (brightness + chroma)
        value = change / (change + limit * limit)
        # A shadow darkens a pixel a little and keeps its hue. So do some clothes: it is uncertain.
        shaded = (ratio > real(_DARKEST_SHADOW)) & (ratio < real(1)) & (chroma < limit)
        value = min(value, real(_SHADOW_EVIDENCE)) if shaded else value
        out[n] = np.int32(value * real(255))
    if _is_grey(planes):
        _lift_shirts(evidence)
    return evidence


@kernel
def _is_grey(planes: Array) -> bool:
    for y in range(5, planes.shape[1], 16):
        for x in range(5, planes.shape[2], 8):
            if abs(np.int64(planes[0, y, x]) - np.int64(planes[2, y, x])) > 3:
                return False
    return True


@kernel
def _lift_shirts(evidence: Array) -> None:
    """Without colour, any shirt passes for a shadow. But shadows do not stand on top of legs."""
    for y in range(len(evidence) - 2, -1, -1):
        row, below = evidence[y], evidence[y + 1]
        for x in range(len(row)):
            row[x] = _SHIRT if (row[x] == _SHADE) & (below[x] >= _SHIRT) else row[x]


@kernel
def _adapt(
    colour: Array, earned: Array, variance: Array, frame: TrainingFrame, rate: float, memory: float
) -> None:
    """Move the colours that match towards the image, and measure each pixel's noise."""
    real = np.float32
    columns = earned.shape[1]
    pull, error, drift = np.empty(columns, real), np.empty(columns, real), np.empty(columns, real)
    for y in range(frame.first_row, len(earned), frame.stride):
        foreground, protected = frame.foreground[y], frame.protected[y]
        credit, noise = earned[y], variance[y]
        for x in range(columns):
            matches = (foreground[x] < _MATCH) & (protected[x] == 0)
            pull[x] = real(rate) if matches else real(0)
            credit[x] = min(credit[x] + (real(frame.elapsed) if matches else real(0)), real(memory))
            error[x] = drift[x] = 0
        for c in range(3):
            seen, known = frame.planes[c, y], colour[c, y]
            gain, undo = real(frame.gain[c]), real(1 / frame.gain[c])
            for x in range(columns):
                step = real(seen[x]) - min(known[x] * gain, real(255))
                known[x] += pull[x] * step * undo
                error[x] += step * step
                drift[x] += step
        for x in range(columns):
            chroma = error[x] - drift[x] * drift[x] * real(1 / 3)
            usual = (error[x] + real(_CHROMA_WEIGHT / 3) * chroma) * real(1 / 3)
            # Passers-by count too, or flicker could never be learned, but only a little.
            usual = min(usual, real(4.3) * noise[x] + real(24), real(900))
            noise[x] += real(0) if protected[x] else real(rate) * (usual - noise[x])


@kernel
def _contest(model: Model, frame: TrainingFrame, memory: float) -> None:
    """Let the rivals of the pixels that do not match earn credit, and take over."""
    planes, gain, elapsed = frame.planes, frame.gain, frame.elapsed
    colour, rival, earned, rival_earned, variance = model
    for y in range(frame.first_row, len(earned), frame.stride):
        foreground, credit = frame.foreground[y], rival_earned[y]
        for x in range(len(foreground)):
            credit[x] = credit[x] if foreground[x] >= _MATCH else np.float32(0)
        for x in range(len(foreground)):
            if foreground[x] < _MATCH:
                continue
            error = 0.0
            for c in range(3):
                error += (planes[c, y, x] - rival[c, y, x] * gain[c]) ** 2
            same = error < 3 * (0.5 * _FLOOR**2 + _NOISE_MARGIN * variance[y, x])
            credit[x] = min(credit[x] + elapsed, memory) if same else 0.0
            for c in range(3):
                step = planes[c, y, x] / gain[c] - rival[c, y, x]
                rival[c, y, x] += 0.3 * step if same else step
            if not frame.protected[y, x]:
                earned[y, x] = max(earned[y, x] - _FORGETTING * elapsed, 0.0)
                if credit[x] > earned[y, x]:
                    colour[:, y, x] = rival[:, y, x]
                    earned[y, x], credit[x] = credit[x], 0
