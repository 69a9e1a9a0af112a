"""Words on a coloured ground, drawn over a picture."""

from collections.abc import Sequence

import cv2

from pf_tracking.arrays import Array
from pf_tracking.geometry.boxes import overlap
from pf_tracking.track import Box


def draw_label(
    image: Array, text: str, x: int, y: int, colour: list[int], taken: Sequence[Box] = ()
) -> Box:
    """Draw a label above a pixel, or lower if other labels have `taken` that. Returns its box."""
    font, scale = cv2.FONT_HERSHEY_SIMPLEX, max(len(image) / 1100, 0.35)
    (width, height), _ = cv2.getTextSize(text, font, scale, 1)
    width, height = width + 4, height + 6
    x, y = max(min(x, image.shape[1] - width), 0), max(y, height)
    while any(overlap((x, y - height, width, height), one) for one in taken):
        y += height + 1
    cv2.rectangle(image, (x, y - height), (x + width, y), colour, cv2.FILLED)
    cv2.putText(image, text, (x + 2, y - 3), font, scale, (0, 0, 0), 1, cv2.LINE_AA)
    return x, y - height, width, height
