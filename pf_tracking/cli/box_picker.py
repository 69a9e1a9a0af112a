"""A window in which to draw boxes. It uses Tk, since OpenCV's headless build has no windows."""

import os
import sys
from typing import Any

import cv2

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.track import Box

_NEED = "give the target as --box X,Y,W,H (left, top, width and height in the first frame)"
_LEAST = 4  # screen pixels: a smaller drag is a click


def require_display() -> None:
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        raise InputError(f"{_NEED}: there is no display to draw it on")


def pick_boxes(image: Array) -> list[Box]:
    """Show a BGR image, and return the boxes dragged out on it."""
    try:
        import tkinter
    except ImportError:
        raise InputError(f"{_NEED}, or install python3-tk to draw it") from None
    try:
        window = tkinter.Tk()
    except tkinter.TclError as error:
        raise InputError(f"{_NEED}: {error}") from None
    window.title(
        "pf-tracking: drag a box on each target. Enter starts, Backspace undoes, Esc quits"
    )
    rows, columns = image.shape[:2]
    scale = min(
        0.85 * window.winfo_screenwidth() / columns, 0.85 * window.winfo_screenheight() / rows, 2
    )
    shown = cv2.resize(image, None, fx=scale, fy=scale)
    picture = tkinter.PhotoImage(data=cv2.imencode(".ppm", shown)[1].tobytes())
    canvas = tkinter.Canvas(
        window, width=picture.width(), height=picture.height(), highlightthickness=0
    )
    canvas.create_image(0, 0, image=picture, anchor="nw")
    canvas.pack()
    drawn: list[int] = []
    corner = [0, 0]
    boxes: list[Box] = []

    def press(event: Any) -> None:
        corner[:] = event.x, event.y
        drawn.append(
            canvas.create_rectangle(
                event.x, event.y, event.x, event.y, outline="lime green", width=2
            )
        )

    def drag(event: Any) -> None:
        x, y = min(max(event.x, 0), picture.width()), min(max(event.y, 0), picture.height())
        if drawn:
            canvas.coords(drawn[-1], corner[0], corner[1], x, y)

    def undo(_: Any) -> None:
        if drawn:
            canvas.delete(drawn.pop())

    def accept(_: Any) -> None:
        for left, top, right, bottom in (canvas.coords(item) for item in drawn):
            if min(right - left, bottom - top) >= _LEAST:
                boxes.append(
                    (left / scale, top / scale, (right - left) / scale, (bottom - top) / scale)
                )
        window.destroy()

    canvas.bind("<ButtonPress-1>", press)
    canvas.bind("<B1-Motion>", drag)
    window.bind("<BackSpace>", undo)
    window.bind("<Return>", accept)
    window.bind("<Escape>", lambda _: window.destroy())
    window.focus_force()
    window.mainloop()
    if not boxes:
        raise InputError(f"no box was drawn; draw one, or {_NEED}")
    return boxes
