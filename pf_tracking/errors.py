"""The one error that bad input raises."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

OUT_OF_MEMORY = "out of memory: use smaller images or files, or fewer particles or targets"
# Also with one slash, which is what a Path makes of an address.
_ADDRESS = re.compile(r"((?<![\w/.])[a-z]{3,9}://|(?:rtsp|http)s?:/)(\S+)", re.IGNORECASE)


def _without_secrets(address: re.Match[str]) -> str:
    """Without a login, a query or an assignment in the path, which is where passwords go."""
    start, rest = address.groups()
    login, at, place = rest.rpartition("@")
    if "?" in login:
        return f"{start}..."
    place = re.sub(r"(?<=[?=]).*?(?=['\":,]*$)", "...", place, count=1)
    return f"{start}{'...@' * bool(at)}{place}"


class InputError(ValueError):
    """Input that cannot be used. The message is one line, and names the cause.

    It never holds the password of an address that was given in the wrong place.
    """

    def __init__(self, message: str) -> None:
        line = " ".join(line.strip() for line in message.splitlines())
        super().__init__(_ADDRESS.sub(_without_secrets, line))


@contextmanager
def about(subject: object, kind: type[InputError] = InputError) -> Iterator[None]:
    """Raise any InputError from inside as one of a `kind`, with a file's name or such in front."""
    try:
        yield
    except InputError as error:
        raise kind(f"{subject}: {error}") from None
