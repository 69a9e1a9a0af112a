"""Each node's parameters, from the list that `make docs` writes to `config/parameters.yaml`.

Launch files read that list and not the declarations, which would load numba and OpenCV into the
process that keeps the whole robot running.
"""

import re
from functools import cache

from pf_tracking.io.share import share_folder

_ENTRY = re.compile(r"^    # (.+)\n    (?:# )?([\w.]+): ", re.MULTILINE)


@cache
def parameters_of(node: str) -> dict[str, str]:
    """Their names and descriptions."""
    text = (share_folder() / "config/parameters.yaml").read_text(encoding="utf-8")
    section = text.partition(f"\n/**/{node}:\n")[2].partition("\n/**/")[0]
    return {name: description for description, name in _ENTRY.findall(section)}
