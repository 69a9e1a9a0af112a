"""Parameters, declared once.

A set of parameters is a frozen dataclass that derives from `Parameters` and makes each field with
`parameter`. ROS parameters, `--set`, the checks on YAML files and the reference page all read that
declaration.
"""

import dataclasses
import difflib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar, TypeVar

from pf_tracking.errors import InputError

Setting = bool | int | float | str | tuple[float, ...] | tuple[str, ...]
Value = TypeVar("Value", bool, int, float, str, tuple[float, ...], tuple[str, ...])
NO_NAMES: tuple[str, ...] = ()
Set = TypeVar("Set", bound="Parameters")
_DECIMAL_COMMA = re.compile(r"(?!-?[1-9]\d{0,2},\d{3}$)-?\d+,\d+")  # 1,500 might be thousands


@dataclass(frozen=True)
class Declaration:
    """One parameter. Its type is that of its default. A list holds numbers, or `names`."""

    default: Setting
    description: str
    limits: tuple[float, float] | None
    unit: str
    choices: tuple[str, ...]
    names: bool
    live: bool

    @property
    def allowed(self) -> str:
        """The values it may take, in words."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if isinstance(self.default, tuple):
            return "a list of names" if self.names else "a list of numbers"
        if self.limits is None:
            return "true or false" if isinstance(self.default, bool) else "text"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        return f"{kind} from {self.limits[0]:.10g} to {self.limits[1]:.10g} {self.unit}".strip()

    def check(self, name: str, value: object) -> Setting:
        """Return the value in the declared type, taking 1 for 1.0 and "1" for 1."""
        converted = self._convert(value)
        if converted is None:
            raise InputError(f"parameter {name} must be {self.allowed}, not {value!r}")
        return converted

    def _convert(self, value: object) -> Setting | None:
        if isinstance(self.default, bool):
            return {"true": True, "false": False}.get(str(value).lower())
        if isinstance(self.default, tuple):
            return _names(_items(value)) if self.names else _numbers(_items(value))
        if self.limits is None:
            fits = isinstance(value, str) and (not self.choices or value in self.choices)
            return str(value) if fits else None
        if isinstance(value, str) and _DECIMAL_COMMA.fullmatch(value):
            value = value.replace(",", ".")
        number = _number(value)
        if number is None or not self.limits[0] <= number <= self.limits[1]:
            return None
        if isinstance(self.default, int):
            return int(number) if number.is_integer() else None
        return number


def _number(value: object) -> float | None:
    if isinstance(value, bool) or not isinstance(value, Real | str):
        return None
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def _items(value: object) -> object:
    """A list that is given as text, between commas.

    Dumps of earlier releases have null for an empty list, which ROS hands to a node as that word.
    """
    if value is None or (isinstance(value, str) and value.strip("[ ]") in ("", "null")):
        return ()
    if isinstance(value, str):
        return [item.strip(" '\"") for item in value.strip("[ ]").split(",")]
    return value


def _numbers(value: object) -> tuple[float, ...] | None:
    if not isinstance(value, Sequence):
        return None
    numbers = tuple(number for number in map(_number, value) if number is not None)
    return numbers if len(numbers) == len(value) else None


def _names(value: object) -> tuple[str, ...] | None:
    if not isinstance(value, Sequence) or not all(isinstance(v, str) and v.strip() for v in value):
        return None
    return tuple(name.strip() for name in value)


def parameter(
    default: Value,
    description: str,
    limits: tuple[float, float] | None = None,
    unit: str = "",
    choices: Iterable[str] = (),
    names: bool = False,
    live: bool = False,
) -> Value:
    """Declare a field of a `Parameters` dataclass. Numbers need `limits`.

    A `live` one must be read afresh wherever it is used, since a running node may change it.
    """
    declaration = Declaration(default, description, limits, unit, tuple(choices), names, live)
    return dataclasses.field(default=default, metadata={"declaration": declaration})


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, with the nearest of them."""
    names = sorted(known)
    near = difflib.get_close_matches(str(name), names, n=1)
    hint = f"did you mean {near[0]}?" if near else "choose from " + ", ".join(names)
    return InputError(f"unknown {kind} {name!r}; {hint}")


@dataclass(frozen=True)
class Parameters:
    """Checks and converts every field when a set is made. `prefix` leads each name in files."""

    prefix: ClassVar[str] = ""

    def __post_init__(self) -> None:
        for name, value in self.values().items():
            checked = self.declarations()[name].check(name, value)
            object.__setattr__(self, name.removeprefix(self.prefix), checked)

    def adjust(self, changes: Mapping[str, Any], dry: bool = False) -> None:
        """Change live parameters in place, so that all who hold this set see it."""
        checked = dataclasses.replace(self, **changes)
        for name in () if dry else changes:
            object.__setattr__(self, name, getattr(checked, name))

    @classmethod
    def declarations(cls) -> dict[str, Declaration]:
        fields = dataclasses.fields(cls)
        return {cls.prefix + field.name: field.metadata["declaration"] for field in fields}

    def values(self) -> dict[str, Any]:
        return {self.prefix + f.name: getattr(self, f.name) for f in dataclasses.fields(self)}


class Settings:
    """Named values, shared out among several sets of parameters. An unknown name is refused."""

    def __init__(self, values: Mapping[str, Any], kinds: Sequence[type[Parameters]]) -> None:
        known = [name for kind in kinds for name in kind.declarations()]
        for name in values:
            if name not in known:
                raise unknown_name("parameter", name, known)
        self.sets = [
            kind(
                **{
                    n.removeprefix(kind.prefix): values[n]
                    for n in kind.declarations()
                    if n in values
                }
            )
            for kind in kinds
        ]

    def __getitem__(self, kind: type[Set]) -> Set:
        return next(one for one in self.sets if isinstance(one, kind))


def flatten(values: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Nested mappings as one, with dotted names."""
    if prefix.count(".") > 16:
        raise InputError(f"parameter {prefix[:40]}... is nested too deeply")
    flat: dict[str, Any] = {}
    for name, value in values.items():
        nested = isinstance(value, Mapping)
        flat |= flatten(value, f"{prefix}{name}.") if nested else {f"{prefix}{name}": value}
    return flat
