"""A window in which to draw boxes."""

import time
from collections.abc import Callable
from contextlib import closing
from typing import Any

from pf_tracking.cli.window import DisplayWindow
from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.track import Box

NEED = "give the target as --box X,Y,W,H (left, top, width and height in the first frame)"
_TITLE = "pf-tracking: drag a box on each target. Enter starts, Backspace undoes, Esc quits"
_LEAST = 4  # screen pixels: a smaller drag is a click
_KEPT = 50  # frames at most, of those that pass while the user draws
_POLL = 0.01  # seconds


def pick_boxes(frame: Frame, newer: Callable[[], Frame | None]) -> tuple[list[Box], list[Frame]]:
    """The boxes that the user drags out, and the frames from the one that they were drawn on.

    `newer` gives a live source's next frame, if it has come. The picture moves until the first box
    is begun. The frames that come after that are thinned evenly, and lead up to the present.
    """
    frames, passed, stride = [frame], 0, 1
    with closing(DisplayWindow(_TITLE, NEED, enlarge=2)) as window:
        drawing = _Drawing(window)
        window.show(frame.image)
        window.root.focus_force()
        while not (window.closed or drawing.accepted):
            if (following := newer()) is None:
                time.sleep(_POLL)
            elif not drawing.items:
                frames, passed, stride = [following], 0, 1
                window.show(following.image)
            elif (passed := passed + 1) % stride == 0:
                frames.append(following)
                if len(frames) > _KEPT:
                    frames, stride = frames[::2], 2 * stride
            window.attend()
        boxes = [] if window.closed else drawing.boxes()
    if not boxes:
        raise InputError(f"no box was drawn; draw one, or {NEED}")
    return boxes, frames


class _Drawing:
    """The rectangles on a window's canvas."""

    def __init__(self, window: DisplayWindow) -> None:
        self._window, self._canvas = window, window.canvas
        self.items: list[int] = []
        self.accepted = False
        self._corner = 0, 0
        self._canvas.bind("<ButtonPress-1>", self._press)
        self._canvas.bind("<B1-Motion>", self._drag)
        window.root.bind("<BackSpace>", self._undo)
        window.root.bind("<Return>", self._accept)

    def boxes(self) -> list[Box]:
        """The rectangles drawn so far, in the image's pixels."""
        scale = self._window.scale
        return [
            (left / scale, top / scale, (right - left) / scale, (bottom - top) / scale)
            for left, top, right, bottom in (self._canvas.coords(item) for item in self.items)
            if min(right - left, bottom - top) >= _LEAST
        ]

    def _press(self, event: Any) -> None:
        self._corner = x, y = event.x, event.y
        self.items.append(self._canvas.create_rectangle(x, y, x, y, outline="lime green", width=2))

    def _drag(self, event: Any) -> None:
        picture = self._window.picture
        x, y = min(max(event.x, 0), picture.width()), min(max(event.y, 0), picture.height())
        if self.items:
            self._canvas.coords(self.items[-1], *self._corner, x, y)

    def _undo(self, _: Any) -> None:
        if self.items:
            self._canvas.delete(self.items.pop())

    def _accept(self, _: Any) -> None:
        self.accepted = True
