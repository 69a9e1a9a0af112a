"""Running an ONNX file: in ONNX Runtime where that is installed, and else in OpenCV.

OpenCV tells nothing of a file's input or metadata, so those few fields are read here, from the
protocol buffer itself.
"""

from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError

_LARGEST = 2**31  # bytes, which is the limit of a protocol buffer
_TYPES = {1: np.float32, 2: np.uint8, 10: np.float16}
_REMOTE = "AzureExecutionProvider"  # it is always listed, and runs nothing on this machine


class OnnxFile:
    """`inputs` has each input's shape, with 0 for a side that is free.

    With `any_size` it runs in OpenCV, which alone takes other sides than the file declares.
    """

    def __init__(self, path: Path, any_size: bool = False) -> None:
        try:
            if path.stat().st_size > _LARGEST:
                raise InputError("it is too large to be an ONNX file")
            data = path.read_bytes()
        except OSError as error:
            raise InputError(error.strerror or str(error)) from None
        self.inputs: dict[str, tuple[int, ...]] = {}
        self._types: list[type] = []
        try:
            self._describe(memoryview(data))
        except (IndexError, KeyError, TypeError, ValueError):
            self.inputs = {}
        if not self.inputs:
            hint = "; export it to ONNX" * (path.suffix in (".pt", ".pth", ".engine", ".tflite"))
            raise InputError(f"it is not a whole ONNX file with an input{hint}")
        runtime = find_spec("onnxruntime")
        try:
            self._run = _in_runtime(data) if runtime and not any_size else _in_opencv(data)
        except Exception as error:  # each runtime has errors of its own
            hint = "" if runtime or any_size else "; it may load once onnxruntime is installed"
            raise InputError(f"it does not load: {str(error)[:300]}{hint}") from None

    def run(self, *arrays: Array) -> list[Array]:
        """The outputs, given the inputs in their order."""
        named = zip(self.inputs, self._types, arrays, strict=True)
        try:
            return self._run({name: one.astype(kind, copy=False) for name, kind, one in named})
        except Exception as error:
            raise InputError(f"it does not run: {str(error)[:300]}") from None

    def _describe(self, model: memoryview) -> None:
        entries = [dict(_fields(entry)) for entry in _all(model, 14)]
        self.metadata = {_text(one.get(1)): _text(one.get(2)) for one in entries}
        (graph,) = _all(model, 7)
        weights = {_text(name) for tensor in _all(graph, 5) for name in _all(tensor, 8)}
        for value in _all(graph, 11):
            if (name := _text(_all(value, 1)[0])) not in weights:
                tensor = dict(_fields(_all(_all(value, 2)[0], 1)[0]))
                sides = (dict(_fields(one)).get(1, 0) for one in _all(tensor[2], 1))  # type: ignore[arg-type]
                self.inputs[name] = tuple(int(side) * (int(side) < 2**31) for side in sides)
                self._types.append(_TYPES[tensor[1]])  # type: ignore[index]


def _in_runtime(data: bytes) -> Callable[[dict[str, Array]], list[Array]]:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # more cost more in all, and the tracker needs a core too
    options.log_severity_level = 4
    providers = [one for one in onnxruntime.get_available_providers() if one != _REMOTE]
    session = onnxruntime.InferenceSession(data, options, providers=providers)
    return lambda inputs: session.run(None, inputs)


def _in_opencv(data: bytes) -> Callable[[dict[str, Array]], list[Array]]:
    network = cv2.dnn.readNetFromONNX(np.frombuffer(data, np.uint8))

    def run(inputs: dict[str, Array]) -> list[Array]:
        for name, array in inputs.items():
            network.setInput(array.astype(np.float32, copy=False), name)
        return list(network.forward(network.getUnconnectedOutLayersNames()))

    return run


def _text(value: object) -> str:
    return bytes(value).decode(errors="replace") if isinstance(value, memoryview) else ""


def _all(message: memoryview, number: int) -> list[memoryview]:
    return [one for key, one in _fields(message) if key == number and isinstance(one, memoryview)]


def _fields(message: memoryview) -> Iterator[tuple[int, int | memoryview]]:
    """Each field's number, and its integer or its bytes."""
    at = 0
    while at < len(message):
        key, at = _varint(message, at)
        if key & 7 == 0:
            value, at = _varint(message, at)
            yield key >> 3, value
            continue
        length, at = _varint(message, at) if key & 7 == 2 else ({1: 8, 5: 4}[key & 7], at)
        if at + length > len(message):
            raise ValueError
        yield key >> 3, message[at : at + length]
        at += length


def _varint(message: memoryview, at: int) -> tuple[int, int]:
    value = 0
    for shift in range(0, 70, 7):
        value, at = value | (message[at] & 127) << shift, at + 1
        if message[at - 1] < 128:
            return value, at
    raise ValueError
