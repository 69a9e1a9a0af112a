"""NanoTrack's two networks, by Honglin Chu, which find a first picture's subject in a later one."""

from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError, about
from pf_tracking.sensing.detector.onnx_file import OnnxFile
from pf_tracking.sensing.models import LOG, NANOTRACK, ModelError

TEMPLATE, REGION = 127, 255  # pixels along the side of the first picture, and of the later ones
_CELLS, _STRIDE = 16, 16
_PLACES = _STRIDE * (np.indices((_CELLS, _CELLS))[::-1].reshape(2, -1).T - _CELLS // 2)
_BACKBONE_INPUTS: list[tuple[int, ...]] = [(1, 3, REGION, REGION)]
_HEAD_INPUTS: list[tuple[int, ...]] = [(1, 48, 8, 8), (1, 48, _CELLS, _CELLS)]


class NanoTrack:
    """The two networks of NanoTrack, which find a template in a region.

    Pictures are BGR. Files that cannot serve raise ModelError.
    """

    def __init__(self, backbone: Path, head: Path) -> None:
        self._for_template = _opened(backbone, _BACKBONE_INPUTS, any_size=True)
        self._gave_nan = False
        self._backbone, self._head = (
            _opened(backbone, _BACKBONE_INPUTS),
            _opened(head, _HEAD_INPUTS),
        )

    def describe(self, template: Array) -> Array:
        return self._for_template.run(_planes(template))[0].copy()

    def find(self, description: Array, region: Array) -> tuple[Array, Array]:
        """Log odds (n,), and boxes (n, 4): a centre from the region's own, a width and a height."""
        outputs = self._head.run(description, self._backbone.run(_planes(region))[0])
        classes, sides = sorted((one.reshape(-1, len(_PLACES)) for one in outputs), key=len)
        if not self._gave_nan and (np.isnan(classes).any() or np.isnan(sides).any()):
            self._gave_nan = True
            LOG.warning("the model nanotrack has given NaN, so it may be damaged")
        before, after = sides[:2].T, sides[2:].T
        boxes = np.hstack([_PLACES + (after - before) / 2, np.maximum(before + after, 1.0)])
        return np.nan_to_num(classes[1] - classes[0]), np.nan_to_num(boxes, nan=1.0)


def is_usable() -> bool:
    """Whether the networks are installed, and run here. If they do not, that is logged once."""
    return all(one.path.is_file() for one in NANOTRACK) and _loads(*_versions())


def installed() -> NanoTrack:
    """The networks in the models' folder. All targets share them."""
    if missing := next((one.path for one in NANOTRACK if not one.path.is_file()), None):
        raise InputError(
            f"the cue siamese needs {missing}: run `pf-tracking models install nanotrack`"
        )
    return _loaded(*_versions())


def _versions() -> list[tuple[Path, int]]:
    return [(one.path, one.path.stat().st_mtime_ns) for one in NANOTRACK]


@lru_cache(maxsize=1)
def _loads(backbone: tuple[Path, int], head: tuple[Path, int]) -> bool:
    try:
        _loaded(backbone, head)
    except ModelError as error:
        LOG.warning("going on without the %s", error)
        return False
    return True


@lru_cache(maxsize=1)
def _loaded(backbone: tuple[Path, int], head: tuple[Path, int]) -> NanoTrack:
    return NanoTrack(backbone[0], head[0])


def _opened(path: Path, inputs: list[tuple[int, ...]], any_size: bool = False) -> OnnxFile:
    with about(f"model {path}", ModelError):
        network = OnnxFile(path, any_size)
        if (found := list(network.inputs.values())) != inputs:
            raise InputError(f"it takes {found}, where that of NanoTrack v2 takes {inputs}")
        if any(np.isnan(one).any() for one in network.run(*map(np.ones, inputs))):
            raise InputError("it gives NaN, so it is damaged")
    return network


def _planes(picture: Array) -> Array:
    return np.array(cv2.split(picture), np.float32)[None]
