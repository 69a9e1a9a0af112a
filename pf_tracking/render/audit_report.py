"""The report of an audit: its doubtful moments, each in words and as two pictures."""

from collections.abc import Mapping, Sequence

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.audit.moments import DoubtfulMoment, Glimpse, Moments
from pf_tracking.cues.window import Window
from pf_tracking.render.blur import blurred
from pf_tracking.render.labels import draw_label
from pf_tracking.render.overlay import bgr_copy
from pf_tracking.render.page import figure, opening, page, section
from pf_tracking.render.summary import counted

_PICTURED = 60  # moments of each kind
_SIDE, _CONTEXT = 280, 1.6  # a close-up's pixels, and its width in longer sides of its box
_COLOUR = [0, 230, 255]


def summary_of(moments: Moments) -> str:
    switches = sum(one.switched for one in moments.found)
    joins = counted(len(moments.found) - switches, "broken track")
    return (
        f"{counted(switches, 'likely switch', 'likely switches')}, {joins} joined, and a new id "
        f"for {moments.changed:,} of {counted(moments.total, 'box', 'boxes')}"
    )


def pictured(moments: Moments) -> list[Glimpse]:
    """The glimpses whose close-ups the report shows."""
    kinds = (_of_kind(moments, switched)[:_PICTURED] for switched in (True, False))
    return [glimpse for some in kinds for one in some for glimpse in (one.before, one.after)]


def close_up(glimpse: Glimpse, image: Array, blur: bool) -> Array:
    """A square of a frame about a glimpse's box, with the box and its id drawn."""
    x, y, width, height = glimpse.box
    step = _CONTEXT * max(width, height) / _SIDE
    patch = Window(x + width / 2, y + height / 2, step, step, _SIDE, _SIDE).cut(image)
    patch = bgr_copy(blurred(patch) if blur else patch)
    left, top = (round((_SIDE - side / step) / 2) for side in (width, height))
    cv2.rectangle(patch, (left, top), (_SIDE - left, _SIDE - top), _COLOUR, 1)
    draw_label(patch, glimpse.claimed[:12], left, top, _COLOUR)
    return patch


def audit_report(title: str, moments: Moments, close_ups: Mapping[Glimpse, Array]) -> str:
    """The HTML page. A moment whose `close_ups` are not both given is listed in words alone."""
    sentences = [
        f"The audit has found {summary_of(moments)}.",
        "It had no truth. It followed the same boxes with a second tracker, and compared their "
        "colours. So it can be wrong, and each moment below is for you to judge.",
    ]
    kinds = (
        (True, "Switches", "The id seems to be on one person at left, and on another at right."),
        (False, "Broken tracks", "One person seems to have two ids. The later takes the earlier."),
    )
    sections = (
        section(name, text, (_figure(one, close_ups) for one in _of_kind(moments, switched)))
        for switched, name, text in kinds
    )
    return page(title, [opening("", sentences), *sections])


def _of_kind(moments: Moments, switched: bool) -> Sequence[DoubtfulMoment]:
    return [one for one in moments.found if one.switched == switched]


def _figure(moment: DoubtfulMoment, close_ups: Mapping[Glimpse, Array]) -> str:
    switched, before, after = moment
    caption = (
        f"Id {after.claimed} seems to be on another person than in frame {before.frame}."
        if switched
        else f"Id {after.claimed} seems to be who was {before.claimed} in frame {before.frame}."
    )
    caption += f" Its repaired id is {after.repaired}."
    picture = b""
    if before in close_ups and after in close_ups:
        gap = np.full((_SIDE, 6, 3), 255, np.uint8)
        picture = bytes(
            cv2.imencode(".jpg", np.hstack([close_ups[before], gap, close_ups[after]]))[1]
        )
    return figure(f"Frame {after.frame}, at {after.stamp:.1f} s", caption, picture)
