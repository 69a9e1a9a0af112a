"""What the names in a table's header mean."""

import re
from collections.abc import Sequence

_UNITS = {"mm": 0.001, "cm": 0.01, "m": 1.0}
_UNIT = re.compile(r"\s*[(\[]([^)\]]*)[)\]]$|[\s_/](mm|cm|m|px)$")
_MIDDLE = "(c|ctr|cent(er|re|roid)|mid(dle)?)"
# Names are matched in lower case, without their unit, and with letters and digits only.
_MEANINGS = {
    "frame": "(frame|image|img)s?(id|idx|index|no|nr|num|number)?|fid|fn",
    "id": "(track|tracker|tracking|target|object|obj|person|ped|marker|point|t)?id|"
    "track|target|identity",
    "x": "(pos|position)?x|xpos|range",
    "y": "(pos|position)?y|ypos|bearing",
    "z": "(pos|position)?z|zpos",
    "world x": "(w|world|3d)x|x(world|3d)",
    "world y": "(w|world|3d)y|y(world|3d)",
    "world z": "(w|world|3d)z|z(world|3d)",
    "left": "left|x[01]|minx|x(min|left|tl|topleft)|(left|tl|topleft)x",
    "top": "top|y[01]|miny|y(min|top|tl|topleft)|(top|tl|topleft)y",
    "right": "right|x2|maxx|x(max|right|br|bottomright)|(right|br|bottomright)x",
    "bottom": "bottom|y2|maxy|y(max|bottom|br|bottomright)|(bottom|br|bottomright)y",
    "centre x": f"x{_MIDDLE}|{_MIDDLE}x",
    "centre y": f"y{_MIDDLE}|{_MIDDLE}y",
    "width": "w|width",
    "height": "h|height",
    "confidence": "(det|detection|track)?(conf|confidence|score|prob|probability)|"
    "flag|mark|active|consider|notignored",
    "class": "(class|cls|category|label)(id|name)?|type",
    "other": "vis|visibility|residual|res|err|error|rms|time|timestamp|stamp|age|area|"
    "v[xyz]|speed|occluded|ignored?|lost|intensity",
}


def meanings(names: list[str]) -> list[str]:
    """The meaning of each column's name, which is empty where the name is not known."""
    bare = [re.sub(r"^(bbox|bb|box)", "", re.sub(r"[\W_]", "", _UNIT.sub("", n))) for n in names]
    if {"x0", "x1"} <= set(bare):
        bare = [{"x1": "x2", "y1": "y2"}.get(name, name) for name in bare]
    meant = [
        next((meaning for meaning, form in _MEANINGS.items() if re.fullmatch(form, name)), "")
        for name in bare
    ]
    # Elsewhere than before a top, an l may as well be a length or a largeur.
    return [
        "left" if name == "l" and bare[at + 1 : at + 2] in (["t"], ["top"]) else one
        for at, (name, one) in enumerate(zip(bare, meant, strict=True))
    ]


def by_place(
    meant: Sequence[str], usual: Sequence[str], wanted: Sequence[str], needed: int
) -> list[str]:
    """The meanings, with the `usual` one of its place for each column whose name does not say.

    Places count for nothing if a name contradicts one of the first `needed`. A time may stand for
    the frame, and a label for the id unless classes are `wanted`.
    """
    known, first = {*usual, *wanted}, usual[:needed]
    if any(one != own and one in known - {"class"} for one, own in zip(meant, first, strict=False)):
        return list(meant)
    stand_ins = {("other", "frame"), *([] if "class" in wanted else [("class", "id")])}
    whole, found = set(first) <= set(meant), list(meant)
    for at, (one, own) in enumerate(zip(meant, usual, strict=False)):
        # A name such as the height of a place repeats one that the box has taken.
        vague = one not in ("other", "class", "words") and (one not in known or one in found[:at])
        free = own not in meant or (at < needed and not whole and meant.index(own) >= needed)
        if free and (vague or (one, own) in stand_ins):
            found[at] = own
    return found


def unit_of(name: str) -> float | None:
    """The unit in metres, of a column's name such as `x (mm)`, or of a unit's name alone."""
    found = _UNIT.search(name)
    return _UNITS.get((found[1] or found[2] or "").strip() if found else name)
