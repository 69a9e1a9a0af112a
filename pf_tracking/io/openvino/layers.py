"""The layers of a network in OpenVINO's format: an XML file, with its weights in another."""

from dataclasses import dataclass, field
from xml.etree import ElementTree

import numpy as np

from pf_tracking.arrays import Array

_TYPES = {"f32": "<f4", "i32": "<i4", "i64": "<i8"}


@dataclass(eq=False)
class Layer:
    """One operation, with the shape of its first output. A constant has its `value`."""

    name: str
    kind: str
    attributes: dict[str, str]
    shape: tuple[int, ...]
    value: Array | None = None
    inputs: list["Layer"] = field(default_factory=list)
    users: list["Layer"] = field(default_factory=list)

    def integers(self, *names: str) -> list[int]:
        """The numbers in some attributes, one after another."""
        return [int(one) for name in names for one in self.attributes[name].split(",")]

    def constant(self, index: int) -> Array:
        """The value of an input, which must be a constant."""
        if (value := self.inputs[index].value) is None:
            raise ValueError(f"its {self.kind} needs a constant")
        return value


def read_layers(description: bytes, weights: bytes) -> list[Layer]:
    """A network's layers, in the order of its file, in which each follows its inputs."""
    root = ElementTree.fromstring(description)
    layers = {one.attrib["id"]: _layer(one, weights) for one in root.iterfind("layers/layer")}
    edges = [one.attrib for one in root.iterfind("edges/edge")]
    for edge in sorted(edges, key=lambda one: int(one["to-port"])):
        source, user = layers[edge["from-layer"]], layers[edge["to-layer"]]
        user.inputs.append(source)
        source.users.append(user)
    return list(layers.values())


def _layer(element: ElementTree.Element, weights: bytes) -> Layer:
    data = {name: text for one in element.iterfind("data") for name, text in one.items()}
    shape = tuple(int(one.text or "") for one in element.iterfind("output/port[1]/dim"))
    layer = Layer(f"layer{element.attrib['id']}", element.attrib["type"], data, shape)
    if layer.kind == "Const":
        start, size = layer.integers("offset", "size")
        values = np.frombuffer(weights[start : start + size], _TYPES[data["element_type"]])
        layer.value = values.reshape(shape)
    return layer
