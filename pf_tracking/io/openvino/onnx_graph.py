"""Writing an ONNX file. The field numbers are those of onnx.proto."""

from collections.abc import Mapping, Sequence

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.sensing.detector.protobuf import field, integer_field, real_field

Attribute = int | float | Sequence[int]

_FORMAT, _OPERATOR_SET = 7, 11  # versions, which Humble's OpenCV reads
_FLOAT, _INT64 = 1, 7  # types of a tensor
_REAL, _INTEGER, _INTEGERS = 1, 2, 7  # types of an attribute
_TINY = 1e-20  # a weight under this gives denormal products, which slow many processors down


class OnnxGraph:
    """A graph that grows by one node at a time. Values are known by their names."""

    def __init__(self) -> None:
        self._nodes: list[bytes] = []
        self._weights: list[bytes] = []

    def add(self, operator: str, *inputs: str | Array, **attributes: Attribute) -> str:
        """Add a node, whose inputs are values or weights, and return its output."""
        output = f"{operator}{len(self._nodes)}"
        names = [one if isinstance(one, str) else self._weight(one) for one in inputs]
        self._nodes.append(
            b"".join(_text(1, name) for name in names)
            + _text(2, output)
            + _text(3, output)
            + _text(4, operator)
            + b"".join(field(5, _attribute(*one)) for one in attributes.items())
        )
        return output

    def file(
        self,
        inputs: Mapping[str, Sequence[int]],
        outputs: Mapping[str, Sequence[int]],
        metadata: Mapping[str, str],
    ) -> bytes:
        """The whole file, given the shapes of the values that go in and come out."""
        graph = [
            *(field(1, one) for one in self._nodes),
            _text(2, "network"),
            *(field(5, one) for one in self._weights),
            *(field(11, _declaration(*one)) for one in inputs.items()),
            *(field(12, _declaration(*one)) for one in outputs.items()),
        ]
        return (
            integer_field(1, _FORMAT)
            + field(7, b"".join(graph))
            + field(8, _text(1, "") + integer_field(2, _OPERATOR_SET))
            + b"".join(field(14, _text(1, key) + _text(2, text)) for key, text in metadata.items())
        )

    def _weight(self, values: Array) -> str:
        name, whole = f"weight{len(self._weights)}", np.issubdtype(values.dtype, np.integer)
        values = np.where(np.abs(values) < _TINY, 0, values)
        self._weights.append(
            b"".join(integer_field(1, side) for side in values.shape)
            + integer_field(2, _INT64 if whole else _FLOAT)
            + _text(8, name)
            + field(9, values.astype("<i8" if whole else "<f4").tobytes())
        )
        return name


def _text(number: int, text: str) -> bytes:
    return field(number, text.encode())


def _attribute(name: str, value: Attribute) -> bytes:
    if isinstance(value, float):
        kind, content = _REAL, real_field(2, value)
    elif isinstance(value, int):
        kind, content = _INTEGER, integer_field(3, value)
    else:
        kind, content = _INTEGERS, b"".join(integer_field(8, one) for one in value)
    return _text(1, name) + content + integer_field(20, kind)


def _declaration(name: str, shape: Sequence[int]) -> bytes:
    sides = b"".join(field(1, integer_field(1, side)) for side in shape)
    return _text(1, name) + field(2, field(1, integer_field(1, _FLOAT) + field(2, sides)))
