"""The points of a sensor_msgs/PointCloud2."""

from typing import Any

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError

_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 8: "f8"}


def points_of(cloud: Any) -> Array:
    """A cloud's points (n, 2 or 3), from the fields x, y and any z, or else range and bearing."""
    fields = {field.name: field for field in cloud.fields}
    names = next(
        (one for one in ("xyz", "xy", ("range", "bearing")) if set(one) <= set(fields)), None
    )
    if not cloud.width * cloud.height:
        return np.zeros((0, len(names or "xyz")))
    if names is None:
        raise InputError(f"the cloud has no x and y, only {', '.join(fields) or 'nothing'}")
    shape, strides = (cloud.height, cloud.width), (cloud.row_step, cloud.point_step)
    if (
        cloud.row_step < cloud.width * cloud.point_step
        or len(cloud.data) != cloud.height * cloud.row_step
        or not cloud.point_step
    ):
        raise InputError(
            f"the cloud has {len(cloud.data)} bytes, but is {shape[1]}x{shape[0]} "
            f"with steps of {strides[1]} and {strides[0]}"
        )
    columns = []
    for field in (fields[name] for name in names):
        kind = _TYPES.get(field.datatype, "")
        if not kind or field.offset + int(kind[1]) > cloud.point_step:
            raise InputError(
                f"the cloud's field {field.name} has an unknown type, or lies outside its point"
            )
        order = ">" if cloud.is_bigendian else "<"
        columns.append(
            np.ndarray(shape, order + kind, cloud.data, field.offset, strides).astype(float).ravel()
        )
    return np.column_stack(columns)
