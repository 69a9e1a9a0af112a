"""A command's sources and window, and what ends it besides the last frame."""

import argparse
import sys
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import cache
from pathlib import Path
from typing import Any, NoReturn

from pf_tracking.cli.signals import on_ending_signals
from pf_tracking.cli.window import DisplayWindow
from pf_tracking.errors import InputError
from pf_tracking.io.sources.frames import Source, open_source
from pf_tracking.io.sources.live import LiveSource, open_address
from pf_tracking.io.sources.live_names import Address

_INSISTENT = 3  # signals, after which the outputs are no longer waited for


class _AbandonedError(Exception):
    """Leaves the outputs as they were."""


class Run(ExitStack):
    """One run of a command, and the sources that it has open.

    The ending signals are the normal end of a `live` run, and leave the `with` block quietly.

    They act at once until the run has `begun`. From then on they only turn `goes_on` false, so
    that no output is cut in the middle of a frame. `warm_up` compiles before any frame arrives.
    `unbegun` is called if the run ends so before it has begun.
    """

    def __init__(
        self,
        options: argparse.Namespace,
        warm_up: Callable[[], None],
        unbegun: Callable[[], None] = lambda: None,
    ) -> None:
        super().__init__()
        self.options, self._warm_up, self._unbegun = options, cache(warm_up), unbegun
        self.names = options.source if isinstance(options.source, list) else [options.source]
        self.live = all(isinstance(name, Address) for name in self.names)
        """It is taken to be so until an address proves to have an end."""
        self.cameras: list[LiveSource] = []
        self.window: DisplayWindow | None = None
        self.begun, self._signals = False, 0

    def __enter__(self) -> "Run":
        if getattr(self.options, "show", False):
            window = DisplayWindow("pf-tracking: Esc or Q ends the run", "--show needs a window")
            self.window = self.enter_context(closing(window))
        if self.live:
            self.enter_context(on_ending_signals(self._on_signal))
        return self

    def __exit__(self, *raised: Any) -> bool:
        stopped = isinstance(raised[1], _AbandonedError) or (
            self.live and not self.begun and self._signals > 0
        )
        try:
            if stopped:
                print("pf-tracking: stopped before any frame; no file is replaced", file=sys.stderr)
                self._unbegun()
        finally:
            super().__exit__(*raised)
        return stopped

    def open(self, name: Path | Address, topic: str) -> Source:
        """A source that closes with the run."""
        if isinstance(name, Path):
            return self.enter_context(closing(open_source(name, self.options.fps, topic)))
        source = open_address(name, self.options.fps, topic, self._prepare, self._has_end)
        self.callback(source.close)
        if isinstance(source, LiveSource):
            source.goes_on = self.goes_on
            self.cameras.append(source)
            for option in ("detections", "depth"):
                if getattr(self.options, option, None):
                    raise InputError(f"--{option} goes with a recording, but {name} is live")
        if self.cameras and not self.live:
            raise InputError(
                f"{self.cameras[0].address} is live, but another source is a recording: "
                "they have no time in common"
            )
        return source

    def goes_on(self) -> bool:
        if self.window:
            self.window.attend()
        return not (self._signals or (self.window and self.window.closed))

    def abandon(self) -> NoReturn:
        """End a run that was stopped with its outputs open, but nothing in them."""
        raise _AbandonedError

    def _prepare(self) -> None:
        if self.live:
            self._warm_up()
        if self._signals:  # the compiler's callbacks swallow exceptions
            raise KeyboardInterrupt

    def _has_end(self) -> None:
        self.live = False

    def _on_signal(self) -> None:
        self._signals += 1
        at_once = self._signals == 1 and not self.begun
        if at_once or not self.live or self._signals >= _INSISTENT:
            raise KeyboardInterrupt
