"""A class's name says which class it is, and no module's imports lead back to it."""

import re
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "pf_tracking"


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path in sorted(PACKAGE.rglob("*.py")):
        for name in re.findall(r"(?m)^ *class (\w+)[(:]", path.read_text(encoding="utf-8")):
            homes[name].append(str(path.relative_to(PACKAGE)))
    assert homes["SingleTracker"] == ["trackers/single/tracker.py"]
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_there_is_no_import_cycle_even_in_a_function_or_for_types():
    imports = {}
    for path in PACKAGE.rglob("*.py"):
        module = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        found = re.findall(r"(?m)^ *from (pf_tracking[\w.]*) import (\w*)", path.read_text("utf-8"))
        imports[module.removesuffix(".__init__")] = {
            f"{parent}.{name}"
            if (PACKAGE.parent / parent.replace(".", "/") / f"{name}.py").exists()
            else parent
            for parent, name in found
        }
    order = list(TopologicalSorter(imports).static_order())
    assert order.index("pf_tracking.trackers.people.engine") < order.index(
        "pf_tracking.trackers.multi"
    )
