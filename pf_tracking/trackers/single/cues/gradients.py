"""Histograms of oriented gradients, after Dalal and Triggs, with each cell's mean colour."""

import cv2
import numpy as np

from pf_tracking.arrays import Array, kernel

CELL = 4  # pixels
_DIRECTIONS = 12
CHANNELS = _DIRECTIONS + 3
_CAP = 0.25  # on each normalised vote
_EPS = 400.0  # keeps the noise of a flat patch from being normalised into a pattern
_GREY, _HUE = 0.6, 3.5  # the weights of the colour channels


def features(patch: Array) -> Array:
    """The features (CHANNELS, rows, columns) of a BGR patch whose sides are whole cells."""
    grey = cv2.cvtColor(patch, cv2.COLOR_BGR2GRAY)
    return _features(*_gradients(grey), patch)


@kernel
def _gradients(grey: Array) -> tuple[Array, Array]:
    """Each pixel's gradient: its strength, and its direction from 0 to _DIRECTIONS."""
    real, (rows, columns) = np.float32, grey.shape
    strengths, turns = np.zeros(grey.shape, real), np.zeros(grey.shape, real)
    for y in range(1, rows - 1):
        above, below, left, right = grey[y - 1, 1:], grey[y + 1, 1:], grey[y], grey[y, 2:]
        strength, turn = strengths[y, 1:], turns[y, 1:]
        for x in range(columns - 2):
            across, down = real(right[x]) - real(left[x]), real(below[x]) - real(above[x])
            strength[x] = np.sqrt(across * across + down * down)
            # The arc tangent in quarter turns, to half a degree.
            ratio = (abs(down) - abs(across)) / (abs(down) + abs(across) + real(1e-6))
            angle = real(0.5) + ratio * (real(0.625) - real(0.125) * ratio * ratio)
            angle = real(2) - angle if across < 0 else angle
            turn[x] = real(_DIRECTIONS / 4) * (real(4) - angle if down < 0 else angle)
    return strengths, turns


@kernel
def _features(strengths: Array, turns: Array, patch: Array) -> Array:
    rows, columns = len(patch) // CELL, patch.shape[1] // CELL
    real, half = np.float32, _DIRECTIONS // 2
    # Each pixel votes for its two nearest directions, in its two nearest cells along each axis.
    votes = np.zeros((rows + 2, columns + 2, _DIRECTIONS + 2), real)
    line = np.empty((columns + 2) * (_DIRECTIONS + 2), real)
    flat, stride = votes.reshape(rows + 2, -1), np.uint64(_DIRECTIONS + 2)
    for y in range(rows * CELL):
        line[:] = 0
        for x in range(columns * CELL):
            turn = turns[y, x]
            at = np.uint64((x + 2) >> 2) * stride + np.uint64(np.int32(turn))
            later = strengths[y, x] * (turn - np.floor(turn))
            earlier, right = strengths[y, x] - later, real(((x + 2) & 3) + 0.5) * real(0.25)
            line[at] += earlier * (real(1) - right)
            line[at + np.uint64(1)] += later * (real(1) - right)
            line[at + stride] += earlier * right
            line[at + stride + np.uint64(1)] += later * right
        lower = real(((y + 2) & 3) + 0.5) * real(0.25)
        above, below = flat[(y + 2) >> 2], flat[((y + 2) >> 2) + 1]
        for k in range(len(line)):
            above[k] += line[k] * (real(1) - lower)
            below[k] += line[k] * lower
    energy = np.zeros((rows + 2, columns + 2), real)
    for i in range(rows + 2):
        for j in range(columns + 2):
            votes[i, j, 0] += votes[i, j, _DIRECTIONS]
            for k in range(half):
                energy[i, j] += (votes[i, j, k] + votes[i, j, k + half]) ** 2
    out = np.empty((CHANNELS, rows, columns), real)
    for i in range(rows):
        for j in range(columns):
            around = real(_EPS) + energy[i + 1, j + 1]
            for di in range(3):
                around += real(0.4) * (
                    energy[i + di, j] + energy[i + di, j + 1] + energy[i + di, j + 2]
                )
            scale = real(1) / np.sqrt(around)
            for k in range(half):
                one, opposite = (
                    votes[i + 1, j + 1, k] * scale,
                    votes[i + 1, j + 1, k + half] * scale,
                )
                out[k, i, j] = real(0.7) * (min(one, _CAP) - min(opposite, _CAP))
                out[half + k, i, j] = min(one + opposite, _CAP)
            y, x = CELL * i + 1, CELL * j + 1
            blue = real(patch[y, x, 0] + patch[y + 1, x + 1, 0]) / 2
            green = real(patch[y, x, 1] + patch[y + 1, x + 1, 1]) / 2
            red = real(patch[y, x, 2] + patch[y + 1, x + 1, 2]) / 2
            total = blue + green + red
            out[-3, i, j] = _GREY * (total / 765 - 0.5)
            out[-2, i, j] = _HUE * (red - green) / (total + 100)
            out[-1, i, j] = _HUE * (blue - (red + green) / 2) / (total + 100)
    return out
