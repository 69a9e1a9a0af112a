"""The one error that bad input raises."""

from collections.abc import Iterator
from contextlib import contextmanager

OUT_OF_MEMORY = "out of memory: use smaller images or files, or fewer particles or targets"


class InputError(ValueError):
    """Input that cannot be used. The message is one line, and names the cause."""

    def __init__(self, message: str) -> None:
        super().__init__(" ".join(line.strip() for line in message.splitlines()))


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Put a file's name, or the like, in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None
