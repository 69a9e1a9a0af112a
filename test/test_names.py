"""A class's name says which class it is."""

import re
from collections import defaultdict
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "pf_tracking"


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path in sorted(PACKAGE.rglob("*.py")):
        for name in re.findall(r"(?m)^ *class (\w+)[(:]", path.read_text(encoding="utf-8")):
            homes[name].append(str(path.relative_to(PACKAGE)))
    assert homes["SingleTracker"] == ["trackers/single/tracker.py"]
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
