"""What an ONNX file says of itself, read from its protocol buffer.

OpenCV tells nothing of a file's inputs or metadata, and the package `onnx` would replace Humble's
numpy. The field numbers are those of onnx.proto.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.sensing.detector.protobuf import field, integers, part, parts, rewritten, text

_LARGEST = 2**31  # bytes, which is the limit of a protocol buffer
_TYPES = {1: np.float32, 2: np.uint8, 10: np.float16}
_GRAPH, _METADATA = 7, 14  # of a model
_NODE, _WEIGHT, _INPUT, _OUTPUT, _INNER_VALUE = 1, 5, 11, 12, 13  # of a graph
_NODE_INPUT, _NODE_OUTPUT, _OPERATOR, _ATTRIBUTE = 1, 2, 4, 5  # of a node
_SIDES, _TYPE, _FLOATS, _NAME, _RAW, _EXTERNAL, _LOCATION = 1, 2, 4, 8, 9, 13, 14  # of a tensor
_REARRANGING = {"Cast", "Concat", "Gather", "Identity", "Reshape", "Slice", "Transpose"}
_FEWEST_FILTERS = 8  # of a layer that was learned, and does not merely convert colours


class OnnxModel:
    """What an ONNX file says of itself, read without running it.

    `inputs` has each input's shape, with 0 for a side that is free. `types` are numpy's.
    """

    def __init__(self, path: Path) -> None:
        try:
            if path.stat().st_size > _LARGEST:
                raise InputError("it is too large to be an ONNX file")
            self.path, self.data = path, memoryview(path.read_bytes())
        except OSError as error:
            raise InputError(error.strerror or str(error)) from None
        self.inputs: dict[str, tuple[int, ...]] = {}
        self.types: dict[str, type] = {}
        with self._reading():
            self.metadata = _entries(self.data, _METADATA)
            (self._graph,) = parts(self.data, _GRAPH)
            self._weights = {text(part(one, _NAME)): one for one in parts(self._graph, _WEIGHT)}
            for value in parts(self._graph, _INPUT):
                if (name := text(part(value, 1))) not in self._weights:
                    self._add_input(name, part(value, 2, 1))
            if not self.inputs:
                raise ValueError

    def standalone(self, any_size: bool = False) -> bytes:
        """The file with its external weights inside it, and with `any_size` no declared shapes."""

        def shapeless(value: memoryview) -> bytes:
            tensor = rewritten(part(value, 2, 1), {2: None})
            return rewritten(value, {2: lambda _: field(1, tensor)})

        def node(own: memoryview) -> bytes:  # a constant holds its tensor in an attribute
            return rewritten(own, {_ATTRIBUTE: lambda one: rewritten(one, {5: self._inlined})})

        def graph(own: memoryview) -> bytes:
            shapes = {_INPUT: shapeless, _OUTPUT: shapeless, _INNER_VALUE: None} if any_size else {}
            return rewritten(own, {_WEIGHT: self._inlined, _NODE: node, **shapes})

        with self._reading():
            return rewritten(self.data, {_GRAPH: graph})

    def first_gain(self) -> float | None:
        """The root mean square norm of the filters that the image meets first, if it can be told.

        Training scales them, through batch normalisation, to make outputs of about 1. So they are
        some sixty times smaller for pixels from 0 to 255 than for normalised ones.
        """
        image, filters = set(self.inputs), None
        with self._reading():
            for node in parts(self._graph, _NODE):
                operator, taken = (
                    text(part(node, _OPERATOR)),
                    [*map(text, parts(node, _NODE_INPUT))],
                )
                if operator == "Shape" or image.isdisjoint(taken):
                    continue
                given = [self._array(name) for name in taken[1:]]
                if filters is not None:
                    if operator == "BatchNormalization":
                        filters = filters * given[0] / np.sqrt(np.abs(given[3]) + 1e-5)
                    break
                if operator == "Conv" and len(given[0]) >= _FEWEST_FILTERS:
                    filters = np.linalg.norm(given[0].reshape(len(given[0]), -1), axis=1)
                    image.clear()
                elif operator not in _REARRANGING:
                    break
                image.update(map(text, parts(node, _NODE_OUTPUT)))
        return float(np.sqrt(np.mean(filters**2))) if filters is not None and len(filters) else None

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):
                yield
        except InputError:
            raise
        except (IndexError, OverflowError, ValueError):
            hint = "; export it to ONNX" * (
                self.path.suffix in (".pt", ".pth", ".engine", ".tflite")
            )
            raise InputError(f"it is not a whole ONNX file with an input{hint}") from None

    def _add_input(self, name: str, tensor: memoryview) -> None:
        if (kind := integers(tensor, 1)[0]) not in _TYPES:
            raise InputError(f"its input {name} is not of floats or bytes, as an image is")
        sides = (sum(integers(one, 1)) for one in parts(part(tensor, 2), 1))
        self.inputs[name] = tuple(side * (side < 2**31) for side in sides)
        self.types[name] = _TYPES[kind]

    def _array(self, name: str) -> Array:
        """A tensor of floats among the weights. It is empty if there is none of that name."""
        tensor = memoryview(self._inlined(self._weights.get(name, memoryview(b""))))
        kind = _TYPES.get(sum(integers(tensor, _TYPE)), np.uint8)
        content = part(tensor, _RAW) or b"".join(parts(tensor, _FLOATS))
        if kind is np.uint8 or not content:
            return np.zeros(0)
        return np.frombuffer(content, kind).astype(float).reshape(integers(tensor, _SIDES) or -1)

    def _inlined(self, tensor: memoryview) -> bytes:
        if not (place := _entries(tensor, _EXTERNAL)):
            return bytes(tensor)
        name = Path(place.get("location", ""))
        if name.is_absolute() or ".." in name.parts:
            raise InputError(f"its weights are in {name}, which is outside its folder")
        try:
            with (self.path.parent / name).open("rb") as file:
                file.seek(int(place.get("offset", 0)))
                length = min(int(place.get("length", -1)), _LARGEST)
                if len(content := file.read(length)) < length:
                    raise InputError(f"the file of its weights, {name}, is cut short")
        except OSError as error:
            raise InputError(f"its weights are in {name}: {error.strerror}") from None
        return rewritten(tensor, {_EXTERNAL: None, _LOCATION: None}) + field(_RAW, content)


def _entries(message: memoryview, number: int) -> dict[str, str]:
    return {text(part(one, 1)): text(part(one, 2)) for one in parts(message, number)}
