"""A camera's observation as the fields of its message, and back."""

import zlib
from typing import Any

import numpy as np

from pf_tracking.errors import InputError
from pf_tracking.frame import MAX_SIDE, MIN_SIDE
from pf_tracking.sensing.colour_bins import BINS
from pf_tracking.sensing.observation import Observation

FORMAT = "zlib-1"
_LEVELS = np.where(np.arange(256) < 40, 0, np.rint(np.arange(256) / 17)).astype(np.uint8)
"""Faint foreground is sensor noise, and would be most of the bytes."""


def observation_fields(seen: Observation) -> dict[str, Any]:
    fields = {
        "image_width": seen.size[0],
        "image_height": seen.size[1],
        "change": int(seen.change),
        "format": FORMAT,
        "data": b"",
    }
    if seen.foreground is not None and not seen.dark:
        levels = _LEVELS[seen.foreground]
        data = zlib.compress(levels.tobytes() + seen.colours[levels > 0].tobytes(), 3)
        fields |= {
            "step": float(seen.step),
            "rows": levels.shape[0],
            "columns": levels.shape[1],
            "data": data,
        }
    return fields


def observation_of(message: Any, stamp: float) -> Observation:
    size, shape = (message.image_width, message.image_height), (message.rows, message.columns)
    if message.format != FORMAT:
        raise InputError(
            f"the observation's format is {message.format!r}, but this release reads {FORMAT}"
        )
    if not MIN_SIDE <= min(size) <= max(size) <= MAX_SIDE:
        raise InputError(f"the observation is of an image of {size[0]}x{size[1]}")
    if not any(shape):
        nothing = np.zeros((0, 0), np.uint8)
        return Observation(
            stamp=stamp, size=size, step=1.0, colours=nothing, change=message.change, dark=True
        )
    if not (
        message.step >= 1
        and min(shape) > 4
        and np.allclose(np.divide(size, message.step), shape[::-1], atol=1)
    ):
        raise InputError(f"the observation's maps of {shape[1]}x{shape[0]} do not fit its image")
    count = shape[0] * shape[1]
    try:
        data = np.frombuffer(
            zlib.decompressobj().decompress(bytes(message.data), 2 * count + 1), np.uint8
        )
    except zlib.error as error:
        raise InputError(f"the observation is damaged: {error}") from None
    levels, bins = data[:count], data[count:]
    if (
        len(levels) < count
        or len(bins) != np.count_nonzero(levels)
        or levels.max() > 15
        or bins.max(initial=0) >= BINS
    ):
        raise InputError("the observation is damaged: its data does not fit its maps")
    colours = np.zeros(count, np.uint8)
    colours[levels > 0] = bins
    return Observation(
        stamp=stamp,
        size=size,
        step=message.step,
        colours=colours.reshape(shape),
        foreground=17 * levels.reshape(shape),
        change=message.change,
    )
