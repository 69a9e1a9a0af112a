"""The signals that end a command: Ctrl-C, SIGTERM, and the closing of its terminal."""

import os
import signal
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_HANG_UP = getattr(signal, "SIGHUP", None)  # Windows has none


@contextmanager
def on_ending_signals(action: Callable[[], None]) -> Iterator[None]:
    """Within the block, have each signal that ends a process call `action`.

    Under `nohup` a closed terminal is still ignored.
    """

    def handle(number: int, _: object) -> None:
        if number == _HANG_UP:
            _stop_writing_to_terminal()
        action()

    hang_up = [_HANG_UP] if _HANG_UP and signal.getsignal(_HANG_UP) != signal.SIG_IGN else []
    before = {one: signal.signal(one, handle) for one in (signal.SIGINT, signal.SIGTERM, *hang_up)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _stop_writing_to_terminal() -> None:
    """Any word to a terminal that has gone would raise an error, in the midst of saving."""
    for stream in (1, 2):
        with suppress(OSError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
            if stat.S_ISCHR(os.fstat(stream).st_mode):
                os.dup2(nowhere.fileno(), stream)
