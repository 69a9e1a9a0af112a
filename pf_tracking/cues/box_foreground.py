"""What the foreground says of a detector's box."""

import cv2

from pf_tracking.arrays import Array, kernel


def foreground_fit(foreground: Array, box: Array) -> float:
    """The share of foreground down the middle of a box, less that a little way off each side."""
    x, y, width, height = box.tolist()
    rows = foreground[max(int(y + 0.15 * height), 0) : max(int(y + 0.85 * height), 0) + 1]
    left, middle, right = (
        rows[:, max(int(x + a * width), 0) : max(int(x + (a + 0.4) * width), 0) + 1]
        for a in (-0.6, 0.3, 1.2)
    )
    if not middle.size:
        return 0.0
    return (
        cv2.mean(middle)[0] - sum(cv2.mean(side)[0] for side in (left, right) if side.size) / 2
    ) / 255


@kernel
def explained_share(foreground: Array, box: Array, known: Array) -> float:
    """The share of a box's foreground that lies in other boxes. It is 0 where there is little."""
    left, top, width, height = box
    total, inside = 0.05 * 255 * width * height, 0.0
    for y in range(max(int(top), 0), min(int(top + height), len(foreground))):
        for x in range(max(int(left), 0), min(int(left + width), foreground.shape[1])):
            covered = False
            for a, b, c, d in known:
                covered |= a - 1 <= x <= a + c and b - 1 <= y <= b + d
            total, inside = total + foreground[y, x], inside + covered * foreground[y, x]
    return inside / total
