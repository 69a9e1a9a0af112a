"""Making the `reid` network's ONNX file from the two files that its makers publish."""

from os import fsync
from pathlib import Path

from pf_tracking.errors import InputError, about
from pf_tracking.io.openvino.conversion import to_onnx
from pf_tracking.sensing.detector.conventions import METADATA_KEY
from pf_tracking.sensing.detector.onnx_model import OnnxModel
from pf_tracking.sensing.models import MODELS, REID

_ORIGIN = "made_from"  # a key of the metadata


def convert(folder: Path) -> None:
    """Write the ONNX file beside the makers' files, whose sums have been checked."""
    description, weights = ((folder / one.name).read_bytes() for one in MODELS["reid"])
    metadata = {METADATA_KEY: "{channels: bgr, range: 255}", _ORIGIN: _sums()}
    with about(MODELS["reid"][0].name), (folder / REID.name).open("wb") as out:
        out.write(to_onnx(description, weights, metadata))
        out.flush()
        fsync(out.fileno())


def is_converted(path: Path) -> bool:
    """Whether an ONNX file says that it was made from the makers' files."""
    try:
        return OnnxModel(path).metadata.get(_ORIGIN) == _sums()
    except InputError:
        return False


def _sums() -> str:
    return " ".join(one.sha256 for one in MODELS["reid"])
