"""The window of `--show`. It uses Tk, since OpenCV's headless build has no windows."""

import os
import sys
from contextlib import suppress
from typing import Any

import cv2

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError


def require_display(need: str) -> None:
    """Raise an error that starts with `need`, if no window can be opened."""
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        raise InputError(f"{need}: there is no display")


class DisplayWindow:
    """A window on the screen that shows images.

    Hidden until it has a picture. `scale` is screen pixels for each of the picture's.
    """

    def __init__(self, title: str, need: str, enlarge: float = 1.0) -> None:
        require_display(need)
        try:
            import tkinter
        except ImportError:
            raise InputError(f"{need}: Tk is missing, which python3-tk installs") from None
        try:
            # Without sync, Xlib would end the process if another program destroyed the window.
            self.root = tkinter.Tk(sync=True)
        except tkinter.TclError as error:
            raise InputError(f"{need}: {error}") from None
        self.closed, self.scale, self._enlarge = False, 1.0, enlarge
        self.root.withdraw()
        self.root.title(title)
        self.root.resizable(False, False)
        self.root.protocol("WM_DELETE_WINDOW", self._dismiss)
        for event in ("<Escape>", "q", "<Destroy>"):
            self.root.bind(event, self._dismiss)
        self.picture = tkinter.PhotoImage(master=self.root)
        self.canvas = tkinter.Canvas(self.root, highlightthickness=0)
        self.canvas.create_image(0, 0, image=self.picture, anchor="nw")
        self.canvas.pack()
        self._size, self._error = (0, 0), tkinter.TclError

    def show(self, image: Array) -> None:
        """Show a BGR or grey image, shrunk to fit the screen."""
        if self.closed:
            return
        root, (rows, columns) = self.root, image.shape[:2]
        room = min(root.winfo_screenwidth() / columns, root.winfo_screenheight() / rows)
        self.scale = min(0.85 * room, self._enlarge)
        shown = cv2.resize(image, None, fx=self.scale, fy=self.scale)
        shown = cv2.cvtColor(shown, cv2.COLOR_GRAY2BGR) if shown.ndim == 2 else shown
        height, width = shown.shape[:2]
        data = cv2.imencode(".ppm", shown)[1].tobytes()
        self.picture.configure(data=data, format="ppm", width=width, height=height)
        if self._size != (width, height):
            self._size = width, height
            self.canvas.configure(width=width, height=height)
            root.deiconify()
        self.attend()

    def attend(self) -> None:
        """Redraw, and take the user's keys and clicks."""
        if not self.closed:
            self.root.update()

    def close(self) -> None:
        self.closed = True
        with suppress(self._error):  # it may have been destroyed from outside
            self.root.destroy()

    def _dismiss(self, _: Any = None) -> None:
        self.closed = True
