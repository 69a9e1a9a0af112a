"""Small ONNX graphs in the forms of the YOLO families, and a detector that is a plain function."""

import cv2
import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

from pf_tracking import Detection

SIDE = 128
CELLS = sum((SIDE // stride) ** 2 for stride in (8, 16, 32))
PERSON, DOG = (40.0, 24.0, 16.0, 48.0), (80.0, 80.0, 32.0, 16.0)


def rows_for(family, classes, dog):
    """An output that holds a person twice over and a dog, with scores 0.9, 0.8 and 0.7."""
    found = [(PERSON, 0.9, 0), (PERSON, 0.8, 0), (DOG, 0.7, dog)]
    if family == "end to end":
        rows = np.zeros((300, 6))
        for row, ((x, y, w, h), score, kind) in zip(rows, found[::2], strict=False):
            row[:] = x, y, x + w, y + h, score, kind
        return rows
    if "detr" in family:
        rows = np.zeros((300, 6 if family == "rt-detr" else 4 + classes))
        for row, ((x, y, w, h), score, kind) in zip(rows, found[::2], strict=False):
            row[:4] = np.divide((x + w / 2, y + h / 2, w, h), SIDE)
            row[4:] = (score, kind) if family == "rt-detr" else score * np.eye(classes)[kind]
        return rows
    rows = np.zeros((CELLS * (3 if family == "v5" else 1), 5 + classes))
    for cell, ((x, y, w, h), score, kind) in enumerate(found, SIDE // 8 + 1):
        rows[cell, :5], rows[cell, 5 + kind] = (x + w / 2, y + h / 2, w, h, 1), score
        if family == "yolox":
            rows[cell, :2] = rows[cell, :2] / 8 - (cell % (SIDE // 8), 1)
            rows[cell, 2:4] = np.log(rows[cell, 2:4] / 8)
    return np.delete(rows, 4, axis=1).T if family == "v8" else rows


def write_network(path, family, names=None, side=SIDE, rows=None, gain=None, **metadata):
    """Its output is fixed, but for the mean of the first channel that it is given.

    The person's first box scores that much less, in the units in which the family reads pixels.
    With a `gain`, the image first meets eight filters of that norm, as in a trained network.
    """
    if rows is None:
        rows = rows_for(family, len(names or range(80)), names.index("dog") if names else 16)
    marker = np.isclose(rows, 0.9) / (-2550 if "yolox" in family else -10)
    constants = {
        "rows": rows.ravel(),
        "marker": marker.reshape(-1, 1),
        "first": np.eye(3)[0].reshape(1, 3, 1, 1),
    }
    shape = numpy_helper.from_array(np.array([1, *rows.shape]), "shape")
    nodes = [  # none of which broadcasts, since OpenCV 4.5 cannot
        helper.make_node("Conv", ["images", "first"], ["channel"], kernel_shape=[1, 1]),
        helper.make_node("GlobalAveragePool", ["channel"], ["pooled"]),
        helper.make_node("Flatten", ["pooled"], ["mean"]),
        helper.make_node("Gemm", ["mean", "marker", "rows"], ["flat"], transB=1),
        helper.make_node("Reshape", ["flat", "shape"], ["output"]),
    ]
    if gain:
        constants["filters"] = gain * np.eye(3)[np.arange(8) % 3].reshape(8, 3, 1, 1)
        constants["first"] = np.eye(8)[0].reshape(1, 8, 1, 1) / gain
        nodes[0].input[0] = "stem"
        nodes.insert(
            0, helper.make_node("Conv", ["images", "filters"], ["stem"], kernel_shape=[1, 1])
        )
    graph = helper.make_graph(
        nodes,
        "network",
        [helper.make_tensor_value_info("images", TensorProto.FLOAT, [1, 3, side, side])],
        [helper.make_tensor_value_info("output", TensorProto.FLOAT, [1, *rows.shape])],
        [shape, *(numpy_helper.from_array(np.float32(one), k) for k, one in constants.items())],
    )
    model = _model_of(graph)
    if names:
        metadata |= {"names": str(dict(enumerate(names))), "imgsz": "[128, 128]"}
    helper.set_model_props(model, metadata)
    onnx.save(model, path)
    return path


def write_convolutional_yolox(path):
    """A YOLOX with no size built in. It finds a person in each red cell of its coarsest grid."""
    nodes, constants, strides = [], {}, (8, 16, 32)
    for stride in strides:
        weights, bias = np.zeros((85, 3, 1, 1)), np.array([0] * 4 + [-20, 20] + [-20] * 79)
        weights[4, :, 0, 0] = np.array([-0.1, -0.1, 0.1]) * (stride == 32)
        pool, weight, offset, mixed, flat = (f"{name}{stride}" for name in "pwomf")
        constants |= {weight: np.float32(weights), offset: np.float32(bias)}
        cell = {"kernel_shape": [stride] * 2, "strides": [stride] * 2}
        nodes += [
            helper.make_node("AveragePool", ["images"], [pool], **cell),
            helper.make_node("Conv", [pool, weight, offset], [mixed], kernel_shape=[1, 1]),
            helper.make_node("Reshape", [mixed, "shape"], [flat]),
        ]
    nodes += [
        helper.make_node("Concat", [f"f{stride}" for stride in strides], ["cells"], axis=2),
        helper.make_node("Transpose", ["cells"], ["rows"], perm=[0, 2, 1]),
        helper.make_node("Sigmoid", ["rows"], ["output"]),
    ]
    constants["shape"] = np.array([1, 85, -1])
    graph = helper.make_graph(
        nodes,
        "network",
        [helper.make_tensor_value_info("images", TensorProto.FLOAT, [1, 3, SIDE, SIDE])],
        [helper.make_tensor_value_info("output", TensorProto.FLOAT, [1, CELLS, 85])],
        [numpy_helper.from_array(one, name) for name, one in constants.items()],
    )
    onnx.save(_model_of(graph), path)
    return path


def _model_of(graph):
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 11)], ir_version=7)


def write_nanotrack(folder):
    """Two graphs of NanoTrack's shapes, which box whatever is red as if it were the template."""

    def save(name, nodes, inputs, outputs, constants):
        graph = helper.make_graph(
            nodes,
            name,
            *(
                [helper.make_tensor_value_info(k, TensorProto.FLOAT, v) for k, v in ends.items()]
                for ends in (inputs, outputs)
            ),
            [numpy_helper.from_array(np.float32(one), k) for k, one in constants.items()],
        )
        onnx.save(_model_of(graph), folder / f"nanotrack_{name}_sim.onnx")

    def mix(*names):
        return helper.make_node("Conv", names[:-1], names[-1:], kernel_shape=[1, 1])

    pool = {"kernel_shape": [15, 15], "strides": [16, 16], "pads": [7] * 4}
    features = [1, 48, 16, 16]
    save(
        "backbone",
        [helper.make_node("AveragePool", ["input"], ["cells"], **pool), mix("cells", "red", "out")],
        {"input": [1, 3, 255, 255]},
        {"out": features},
        {"red": np.tile([-0.5, -0.5, 1], (48, 1)).reshape(48, 3, 1, 1) / 255},
    )
    smooth = {"kernel_shape": [3, 3], "pads": [1] * 4}
    save(
        "head",
        [
            helper.make_node("GlobalAveragePool", ["input1"], ["own"]),
            helper.make_node("AveragePool", ["input2"], ["near"], **smooth),
            helper.make_node("Sub", ["near", "own"], ["redder"]),
            mix("redder", "gain", "bar", "classes"),
            mix("redder", "none", "reach", "sides"),
        ],
        {"input1": [1, 48, 8, 8], "input2": features},
        {"classes": [1, 2, 16, 16], "sides": [1, 4, 16, 16]},
        {
            "gain": np.outer([0, 0.5], np.ones(48)).reshape(2, 48, 1, 1),
            "bar": [7, 0],
            "none": np.zeros((4, 48, 1, 1)),
            "reach": [127 / 4] * 4,
        },
    )


class RedDetector:
    """Finds red shapes that are at least a share of the image's longer side, as a network would."""

    def __init__(self, least=0.08):
        self.least, self.images = least, []

    def __call__(self, image):
        self.images.append(image.shape)
        mask = cv2.inRange(image, (0, 0, 180), (60, 60, 255))
        boxes = cv2.connectedComponentsWithStats(mask)[2][1:, :4]
        return [Detection(box, 0.9) for box in boxes if box[3] >= self.least * max(image.shape)]
