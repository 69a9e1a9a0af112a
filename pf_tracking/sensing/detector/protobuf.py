"""The wire format of protocol buffers, as far as ONNX files need it.

A message is its bytes. Whatever is malformed raises ValueError.
"""

import struct
from collections.abc import Callable, Iterator

Value = int | memoryview
_INTEGER, _BYTES, _REAL = 0, 2, 5  # wire types
_FIXED_LENGTHS = {1: 8, _REAL: 4}  # by wire type


def parts(message: memoryview, number: int) -> list[memoryview]:
    """The strings, bytes or inner messages in the fields of this number."""
    found = (value for key, value, _ in _fields(message) if key == number)
    return [value for value in found if isinstance(value, memoryview)]


def part(message: memoryview, *numbers: int) -> memoryview:
    """What lies at the end of a path of field numbers. It is empty if a field is missing."""
    for number in numbers:
        message = (parts(message, number) or [memoryview(b"")])[-1]
    return message


def integers(message: memoryview, number: int) -> list[int]:
    """The integers in the fields of this number, packed or not."""
    found = []
    for key, value, _ in _fields(message):
        if key == number and isinstance(value, int):
            found.append(value)
        at = 0
        while key == number and isinstance(value, memoryview) and at < len(value):
            one, at = _varint(value, at)
            found.append(one)
    return found


def text(value: memoryview) -> str:
    return bytes(value).decode(errors="replace")


def field(number: int, content: bytes) -> bytes:
    """A field that holds a string, bytes or an inner message."""
    return _encoded(number << 3 | _BYTES) + _encoded(len(content)) + content


def integer_field(number: int, value: int) -> bytes:
    """A field that holds an integer, which is not negative."""
    return _encoded(number << 3 | _INTEGER) + _encoded(value)


def real_field(number: int, value: float) -> bytes:
    """A field that holds a float of 32 bits."""
    return _encoded(number << 3 | _REAL) + struct.pack("<f", value)


def rewritten(
    message: memoryview, changes: dict[int, Callable[[memoryview], bytes] | None]
) -> bytes:
    """The message with its fields of some numbers changed by a function, or for None left out."""
    kept: list[bytes | memoryview] = []
    for number, value, whole in _fields(message):
        if number not in changes:
            kept.append(whole)
        elif (change := changes[number]) and isinstance(value, memoryview):
            kept.append(field(number, change(value)))
    return b"".join(kept)


def _fields(message: memoryview) -> Iterator[tuple[int, Value, memoryview]]:
    """Each field's number, its integer or its bytes, and all of it as it is stored."""
    at = 0
    while (start := at) < len(message):
        key, at = _varint(message, at)
        value: Value
        if key & 7 == _INTEGER:
            value, at = _varint(message, at)
        else:
            length = _FIXED_LENGTHS.get(key & 7)
            if key & 7 == _BYTES:
                length, at = _varint(message, at)
            if length is None or at + length > len(message):
                raise ValueError
            value, at = message[at : at + length], at + length
        yield key >> 3, value, message[start:at]


def _varint(message: memoryview, at: int) -> tuple[int, int]:
    value = 0
    for count, byte in enumerate(message[at : at + 10]):
        value |= (byte & 127) << 7 * count
        if byte < 128:
            return value, at + count + 1
    raise ValueError


def _encoded(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _encoded(value >> 7)
