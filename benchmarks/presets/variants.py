"""A preset with some of its parameters changed, or with parts of the code put back as published."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple, TypeVar
from unittest.mock import patch

from benchmarks.common import on_all_cores
from pf_tracking import load_preset

Result = TypeVar("Result")


class Variant(NamedTuple):
    """`patches` maps a name below `pf_tracking` to what stands in for it."""

    name: str
    changes: Mapping[str, Any] = {}
    patches: Mapping[str, Any] = {}

    def runs(
        self, preset: str, function: Callable[..., Result], jobs: Sequence[tuple[Any, ...]]
    ) -> list[Result]:
        """`function(parameters, *job)` for each job."""
        parameters = load_preset(preset, **self.changes)
        with ExitStack() as stack:
            for name, value in self.patches.items():
                stack.enter_context(patch(f"pf_tracking.{name}", value))
            return on_all_cores(function, [(parameters, *job) for job in jobs])


def step_by_step(departures: Sequence[Variant]) -> list[Variant]:
    """The method as published, and then with one more departure in each, up to the preset.

    Each of the `departures` is given by its name and by what undoes it.
    """
    names = ["Ours, as published", *(f"+ {one.name}" for one in departures)]
    names[-1] += ": **the preset**"
    return [
        Variant(
            name,
            {key: value for one in departures[at:] for key, value in one.changes.items()},
            {key: value for one in departures[at:] for key, value in one.patches.items()},
        )
        for at, name in enumerate(names)
    ]
