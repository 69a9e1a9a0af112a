"""An output beside the track file, which a live run gives up rather than lose its tracks."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from typing import Any, Generic, TypeVar

from pf_tracking.errors import InputError

Writer = TypeVar("Writer")
_log = logging.getLogger(__name__)


class SideOutput(Generic[Writer]):
    """An output beside the file of tracks.

    If it is `expendable`, an error closes it, and is kept in `failure` instead of raised.
    """

    def __init__(
        self, path: Path, opening: AbstractContextManager[Writer], expendable: bool
    ) -> None:
        self.path, self.failure, self._expendable = path, "", expendable
        self._stack = ExitStack()
        self.writer = self._stack.enter_context(opening)

    def __enter__(self) -> "SideOutput[Writer]":
        return self

    def __exit__(self, *raised: Any) -> None:
        try:
            self._stack.__exit__(*raised)
        except InputError as error:
            if not self._expendable:
                raise
            self.failure = str(error)

    def use(self, write: Callable[[Writer], None]) -> None:
        if self.failure:
            return
        try:
            write(self.writer)
        except (OSError, InputError) as error:
            if not self._expendable:
                self.__exit__(type(error), error, error.__traceback__)  # so that it names itself
                raise
            self._give_up(error)

    def make_room(self, path: Path, error: OSError) -> None:
        """Free the space that it has taken, if that is on the disk of a file that found none."""
        own, other = (one.resolve().parent.stat().st_dev for one in (self.path, path))
        if own == other and not self.failure:
            self._give_up(error)

    def _give_up(self, error: Exception) -> None:
        self.failure = str(error)
        self.__exit__(type(error), error, error.__traceback__)
        _log.warning("%s; tracking goes on without it", self.failure)
