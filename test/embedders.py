"""Small re-identification networks: as ONNX graphs, and in OpenVINO's format."""

from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper


def write_embedder(path, shape=(1, 3, 32, 16), gain=0.01, root=False, **metadata):
    """Its vector of eight starts with the means of the three channels that it is given.

    The image first meets filters of the norm `gain`. With `root`, the vector is the square root
    of those means less 100, which is NaN for a dark crop.
    """
    constants = {
        "filters": gain * np.eye(3)[np.arange(8) % 3].reshape(8, 3, 1, 1)[:, : shape[1]],
        "half": 0.5,
        "back": np.eye(8).reshape(8, 8, 1, 1) / gain,
        "shift": np.full(8, -100.0 * root),
    }
    steps = [
        *[("Transpose", [], {"perm": [0, 3, 1, 2]})] * (shape[-1] == 3),
        ("Conv", ["filters"], {"kernel_shape": [1, 1]}),
        ("GlobalAveragePool", [], {}),
        ("Conv", ["back", "shift"], {"kernel_shape": [1, 1]}),
        *[("Pow", ["half"], {})] * root,
        ("Flatten", [], {}),
    ]
    graph = helper.make_graph(
        [
            helper.make_node(kind, [f"value{n}", *weights], [f"value{n + 1}"], **attributes)
            for n, (kind, weights, attributes) in enumerate(steps)
        ],
        "embedder",
        [helper.make_tensor_value_info("value0", TensorProto.FLOAT, shape)],
        [helper.make_tensor_value_info(f"value{len(steps)}", TensorProto.FLOAT, [shape[0], 8])],
        [numpy_helper.from_array(np.float32(one), name) for name, one in constants.items()],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 11)], ir_version=7)
    helper.set_model_props(model, metadata)
    onnx.save(model, path)
    return path


class _Layers:
    """A network in OpenVINO's format, which grows by one layer at a time."""

    def __init__(self):
        self.root, self.weights = Element("net"), b""
        self._layers, self._edges = (SubElement(self.root, one) for one in ("layers", "edges"))

    def add(self, kind, shape, *inputs, **data):
        sources = [one if isinstance(one, str) else self._constant(one) for one in inputs]
        own = str(len(self._layers))
        layer = SubElement(self._layers, "layer", id=own, type=kind)
        SubElement(layer, "data", {name: str(value) for name, value in data.items()})
        port = SubElement(SubElement(layer, "output"), "port")
        for side in shape:
            SubElement(port, "dim").text = str(side)
        for n, source in reversed(list(enumerate(sources))):
            ends = {"from-layer": source, "to-layer": own, "to-port": str(n)}
            SubElement(self._edges, "edge", ends)
        return own

    def _constant(self, values):
        whole = np.asarray(values).dtype.kind == "i"
        content = np.asarray(values, "<i8" if whole else "<f4").tobytes()
        place = {"offset": len(self.weights), "size": len(content)}
        self.weights += content
        return self.add("Const", np.shape(values), element_type="i64" if whole else "f32", **place)


def openvino_embedder(seed=0):
    """The description and weights of a network with each kind of layer that `reid` has.

    The third result is the same network in numpy, for BGR images of 8 by 16 pixels.
    """
    rng, net = np.random.default_rng(seed), _Layers()
    mean, gain, shift = rng.uniform(0.5, 2, (3, 1, 3, 1, 1)) * [[[[[60]]]], [[[[1]]]], [[[[1]]]]]
    mix, depthwise = rng.normal(size=(16, 3, 1, 1)), rng.normal(size=(16, 1, 1, 3, 3))
    bias, spread = rng.normal(size=(2, 1, 16, 1, 1))
    last, matrix = rng.normal(size=(16, 1, 1, 4, 2)), rng.normal(size=(6, 16))
    scale = rng.normal(size=(1, 6, 1))
    image, half, vector = (1, 3, 16, 8), (1, 16, 8, 4), (1, 16, 1, 1)

    def window(stride, pad):
        pads = f"{pad}, {pad}"
        steps = {"strides": f"{stride}, {stride}", "dilations": "1, 1"}
        return {**steps, "pads_begin": pads, "pads_end": pads}

    x = net.add("Gather", image, net.add("Parameter", image), [2, 1, 0], [1])
    x = net.add("Multiply", image, net.add("Subtract", image, x, mean), gain / 50)
    x = net.add("MVN", image, x, [2, 3], eps=1e-5)
    x = net.add("Add", image, net.add("Multiply", image, x, gain), shift)
    x = net.add("Convolution", (1, 16, 16, 8), x, mix, **window(1, 0))
    x = net.add("MaxPool", half, x, kernel="2, 2", **window(2, 0))
    y = net.add("GroupConvolution", half, x, depthwise, **window(1, 1))
    y = net.add("ReLU", half, net.add("Add", half, y, bias))
    pooled = net.add("ReduceMean", vector, y, [2, 3])
    gate = net.add("Reshape", (1, 4, 4), pooled, [0, 4, -1])
    gate = net.add("MVN", (1, 4, 4), gate, [2], eps=1e-5)
    gate = net.add("Reshape", vector, gate, net.add("ShapeOf", [4], pooled))
    gate = net.add("Sigmoid", vector, net.add("Multiply", vector, gate, spread))
    x = net.add("Add", half, net.add("Multiply", half, y, gate), x)
    x = net.add("AvgPool", (1, 16, 4, 2), x, kernel="2, 2", **window(2, 0))
    x = net.add("GroupConvolution", vector, x, last, **window(1, 0))
    x = net.add(
        "MatMul", (1, 6), net.add("Reshape", (1, 16), x, [0, -1]), matrix, transpose_b="true"
    )
    x = net.add("Multiply", (1, 6, 1), net.add("Reshape", (1, 6, 1), x, [1, 6, 1]), scale)
    x = net.add("Reshape", (1, 6), net.add("PReLU", (1, 6, 1), x, [[0.25]]), [0, -1])
    net.add("Result", (), x)

    def normal(x, axes):
        return (x - x.mean(axes, keepdims=True)) / np.sqrt(x.var(axes, keepdims=True) + 1e-5)

    def embed(crop):
        x = (crop.transpose(2, 0, 1)[::-1] - mean[0]) * gain[0] / 50
        x = np.tensordot(mix[:, :, 0, 0], normal(x, (1, 2)) * gain[0] + shift[0], 1)
        x = x.reshape(16, 8, 2, 4, 2).max((2, 4))
        around = np.lib.stride_tricks.sliding_window_view(np.pad(x, 1)[1:-1], (3, 3), (1, 2))
        y = np.maximum((around * depthwise).sum((3, 4)) + bias[0], 0)
        gate = normal(y.mean((1, 2)).reshape(4, 4), 1).reshape(16, 1, 1) * spread[0]
        x = (y / (1 + np.exp(-gate)) + x).reshape(16, 4, 2, 2, 2).mean((2, 4))
        x = matrix @ (x * last[:, 0, 0]).sum((1, 2)) * scale.ravel()
        return np.where(x > 0, x, x / 4)

    return tostring(net.root), net.weights, embed
