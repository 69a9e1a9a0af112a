"""From OpenVINO's layers to ONNX's nodes, as far as the re-identification network needs them.

Every value is kept as an image, (1, channels, rows, columns), and a vector is an image of one
pixel. So a reshape is nothing, and a matrix product is a convolution. ONNX Runtime can then keep
its blocked layout from end to end, and OpenCV 4.5, which hardly broadcasts, can run the result.
"""

from collections.abc import Mapping
from xml.etree.ElementTree import ParseError

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.io.openvino.layers import Layer, read_layers
from pf_tracking.io.openvino.onnx_graph import Attribute, OnnxGraph

_INPUT = "image"
_SAME = {"Add": "Add", "Multiply": "Mul", "ReLU": "Relu", "Sigmoid": "Sigmoid"}
_POOLS = {"AvgPool": "AveragePool", "MaxPool": "MaxPool"}
_AFFINE = ("Add", "Subtract", "Multiply")


def to_onnx(description: bytes, weights: bytes, metadata: Mapping[str, str]) -> bytes:
    """The ONNX file of a network that makes one vector of one image."""
    try:
        layers = read_layers(description, weights)
        (first,) = (one for one in layers if one.kind == "Parameter")
        (last,) = (one.inputs[0] for one in layers if one.kind == "Result")
        conversion = _Conversion(first)
        for layer in layers:
            conversion.add(layer)
        output = conversion.graph.add("Flatten", conversion.values[last])
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"it cannot be turned into ONNX: {error}") from None
    return conversion.graph.file({_INPUT: first.shape}, {output: last.shape}, metadata)


class _Conversion:
    """The graph so far, and the value in it of each layer that has one."""

    def __init__(self, first: Layer) -> None:
        self.graph, self.values = OnnxGraph(), {first: _INPUT}

    def add(self, layer: Layer) -> None:
        """Convert a layer, with the scalings and shifts that follow it."""
        if layer in self.values or layer.kind in ("ShapeOf", "Result"):
            return
        if not layer.inputs or layer.inputs[0] not in self.values:
            return  # a constant, or a sum about shapes, which are known
        source, folded = self.values[layer.inputs[0]], [layer]
        if layer.kind in ("Convolution", "GroupConvolution", "MatMul"):
            folded, scale, shift = _affine_after(layer)
            value = self._convolution(layer, source, scale, shift)
        elif layer.kind == "MVN":
            folded, scale, shift = _affine_after(layer)
            value = self._normalisation(layer, source, scale, shift)
        elif _is_affine(layer):
            folded, scale, shift = _affine_after(layer.inputs[0], layer)
            rest = np.zeros_like(scale), np.ones_like(scale)
            value = self.graph.add("BatchNormalization", source, scale, shift, *rest, epsilon=0.0)
        else:
            value = self._plain(layer, source)
        self.values.update(dict.fromkeys([layer, *folded], value))

    def _plain(self, layer: Layer, source: str) -> str:
        add, kind = self.graph.add, layer.kind
        if kind in _SAME:
            return add(_SAME[kind], *(self.values[one] for one in layer.inputs))
        if kind in _POOLS:
            return add(_POOLS[kind], source, kernel_shape=layer.integers("kernel"), **_steps(layer))
        if kind == "Reshape" and _is_vector(layer):
            return source
        if kind == "ReduceMean" and layer.shape == (*layer.inputs[0].shape[:2], 1, 1):
            return add("GlobalAveragePool", source)
        if kind == "PReLU":
            return add("LeakyRelu", source, alpha=float(layer.constant(1).item()))
        if kind == "Gather" and layer.constant(2).item() == 1:
            ends = [np.array([[one], [one + 1], [1]]) for one in layer.constant(1)]
            return add("Concat", *(add("Slice", source, *one) for one in ends), axis=1)
        raise ValueError(f"its {kind} is of a kind that is not known")

    def _convolution(self, layer: Layer, source: str, scale: Array, shift: Array) -> str:
        filters = layer.constant(1)
        if layer.kind == "MatMul":
            matrix = filters if layer.attributes["transpose_b"] == "true" else filters.T
            return self._product(source, scale[:, None] * matrix, shift)
        groups = len(filters) if layer.kind == "GroupConvolution" else 1
        filters = filters.reshape(-1, *filters.shape[-3:]) * scale[:, None, None, None]
        form = {"kernel_shape": filters.shape[2:], "dilations": layer.integers("dilations")}
        return self.graph.add("Conv", source, filters, shift, group=groups, **form, **_steps(layer))

    def _product(self, source: str, matrix: Array, shift: Array) -> str:
        return self.graph.add("Conv", source, matrix[:, :, None, None], shift, kernel_shape=(1, 1))

    def _normalisation(self, layer: Layer, source: str, scale: Array, shift: Array) -> str:
        """Each channel of an image, or each group of a vector, to a mean of 0 and variance of 1."""
        add, epsilon = self.graph.add, float(layer.attributes["eps"])
        if len(layer.shape) == 4:
            return add("InstanceNormalization", source, scale, shift, epsilon=epsilon)
        _, groups, size = layer.shape
        mean = np.kron(np.eye(groups), np.full((size, size), 1 / size))
        centred = self._product(source, np.eye(len(mean)) - mean, np.zeros(len(mean)))
        variance = self._product(add("Mul", centred, centred), mean, np.full(len(mean), epsilon))
        normal = add("Mul", centred, add("Pow", variance, np.array(-0.5)))
        return self._product(normal, np.diag(scale), shift)


def _steps(layer: Layer) -> dict[str, Attribute]:
    return {"strides": layer.integers("strides"), "pads": layer.integers("pads_begin", "pads_end")}


def _is_vector(layer: Layer) -> bool:
    return len(layer.shape) < 4 or layer.shape[2:] == (1, 1)


def _is_affine(layer: Layer) -> bool:
    return layer.kind in _AFFINE and layer.inputs[1].value is not None


def _affine_after(layer: Layer, first: Layer | None = None) -> tuple[list[Layer], Array, Array]:
    """The run of layers that only scale and shift a layer's channels, with what they come to."""
    channels = int(np.prod(layer.shape)) if _is_vector(layer) else layer.shape[1]
    run: list[Layer] = []
    scale, shift = np.ones(channels), np.zeros(channels)
    users = [first] if first else layer.users
    while len(users := [one for one in users if one.kind != "ShapeOf"]) == 1:
        (user,) = users
        if _is_affine(user):
            values = np.broadcast_to(user.constant(1).ravel(), channels)
            if user.kind == "Multiply":
                scale, shift = scale * values, shift * values
            else:
                shift = shift + (values if user.kind == "Add" else -values)
        elif not (user.kind == "Reshape" and _is_vector(user) and _is_vector(layer)):
            break
        run.append(user)
        users = user.users
    return run, scale, shift
