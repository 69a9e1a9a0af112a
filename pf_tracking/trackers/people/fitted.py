"""Declaring a constant that `make tune` may fit."""

from dataclasses import field
from typing import Any


def fitted(value: float, low: float, high: float, unit: str) -> Any:
    return field(default=value, metadata={"limits": (low, high), "unit": unit})
