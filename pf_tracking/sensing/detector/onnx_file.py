"""Running an ONNX file: in ONNX Runtime where that is installed, and else in OpenCV."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.sensing.detector.onnx_model import OnnxModel
from pf_tracking.sensing.models import LOG, models_folder

_REMOTE = "AzureExecutionProvider"  # it is always listed, and runs nothing on this machine
_TENSOR_RT = "TensorrtExecutionProvider"
_GET_RUNTIME = "; it may load after python3 -m pip install --user --no-deps onnxruntime"


class OnnxFile(OnnxModel):
    """Runs the network in an ONNX file.

    With `any_size` it also takes inputs of other sides than the file declares.
    """

    def __init__(self, path: Path, any_size: bool = False) -> None:
        super().__init__(path)
        runtime = find_spec("onnxruntime")
        self.resizes_cheaply = bool(runtime) and _has_processor_alone()
        """Whether a change of the input's size costs the runtime nothing."""
        self._hint = "" if runtime else _GET_RUNTIME
        data = self.standalone(any_size and bool(runtime))  # OpenCV holds no one to the shapes
        try:
            self._run = _in_runtime(data) if runtime else _in_opencv(data)
        except Exception as error:  # each runtime has errors of its own
            raise InputError(f"it does not load: {_cause(error)}{self._hint}") from None

    def run(self, *arrays: Array) -> list[Array]:
        """The outputs, given the inputs in their order."""
        named = zip(self.types.items(), arrays, strict=True)
        try:
            return self._run({name: one.astype(kind, copy=False) for (name, kind), one in named})
        except Exception as error:
            raise InputError(f"it does not run: {_cause(error)}{self._hint}") from None


def providers_for(data: bytes, offered: list[str]) -> list[Any]:
    """Those of ONNX Runtime's execution providers that are to run a model, with their options.

    TensorRT takes minutes to build an engine, so it is used only where that can be kept. It does
    not notice new weights, so each model has a folder of its own.
    """
    chosen: list[Any] = [one for one in offered if one != _REMOTE and "tensorrt" not in one.lower()]
    if _TENSOR_RT not in offered:
        return chosen
    folder = models_folder() / "tensorrt" / hashlib.sha256(data).hexdigest()[:16]
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        LOG.warning("not using TensorRT, since its engine cannot be kept in %s", folder)
        return chosen
    if not any(folder.iterdir()):
        LOG.warning("TensorRT may take minutes to build an engine; it is kept in %s", folder)
    cache = {"trt_engine_cache_enable": True, "trt_engine_cache_path": str(folder)}
    return [(_TENSOR_RT, cache), *chosen]


def _has_processor_alone() -> bool:
    import onnxruntime

    return set(onnxruntime.get_available_providers()) <= {_REMOTE, "CPUExecutionProvider"}


def _in_runtime(data: bytes) -> Callable[[dict[str, Array]], list[Array]]:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # more cost more in all, and the tracker needs a core too
    options.log_severity_level = 4
    providers = providers_for(data, onnxruntime.get_available_providers())
    session = onnxruntime.InferenceSession(data, options, providers=providers)
    return lambda inputs: session.run(None, inputs)


def _in_opencv(data: bytes) -> Callable[[dict[str, Array]], list[Array]]:
    network = cv2.dnn.readNetFromONNX(np.frombuffer(data, np.uint8))

    def run(inputs: dict[str, Array]) -> list[Array]:
        for name, array in inputs.items():
            network.setInput(array.astype(np.float32, copy=False), name)
        return list(network.forward(network.getUnconnectedOutLayersNames()))

    return run


def _cause(error: Exception) -> str:
    """The cause of a runtime's error, in one short line.

    OpenCV puts the place in its own source first, and the cause last.
    """
    words = " ".join(str(error).replace("> ", "").split())
    return words.rpartition("error: ")[2][:300] if isinstance(error, cv2.error) else words[:300]
