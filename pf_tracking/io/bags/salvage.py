"""Reading a bag that was cut off, as far as it goes.

A recorder writes its index and metadata last, and `rosbags` needs them. These readers need neither.
"""

import bz2
import io
import shutil
import sqlite3
import struct
import tempfile
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import IO, Any

Found = tuple[str, str, int, bytes]  # topic, type, nanoseconds and data
ROS1_SUFFIXES = (".bag", ".active")
_LARGEST = 1 << 30  # bytes in one record


def salvaged(file: Path) -> Iterator[Found]:
    reader = {".db3": _sqlite, ".mcap": _mcap, ".zstd": _compressed}.get(file.suffix, _ros1)
    with suppress(Exception):  # the cut shows as any error of sqlite, struct or a decompressor
        yield from reader(file)


def _compressed(file: Path) -> Iterator[Found]:
    with tempfile.TemporaryDirectory() as folder:
        inner = Path(folder, file.stem)
        with suppress(Exception), _zstd().open(file, "rb") as source, inner.open("wb") as target:
            shutil.copyfileobj(source, target)
        yield from salvaged(inner)


def _sqlite(file: Path) -> Iterator[Found]:
    with closing(sqlite3.connect(f"{file.absolute().as_uri()}?mode=ro", uri=True)) as database:
        database.execute("PRAGMA writable_schema = ON")  # or a short file is refused whole
        topics = {
            number: names
            for number, *names in database.execute("SELECT id, name, type FROM topics")
        }
        for number, time, data in database.execute(
            "SELECT topic_id, timestamp, data FROM messages"
        ):
            yield topics[number][0], topics[number][1], time, data


def _mcap(file: Path) -> Iterator[Found]:
    with file.open("rb") as stream:
        if stream.read(8)[1:5] == b"MCAP":
            yield from _mcap_records(stream, {}, {})


def _mcap_records(
    stream: IO[bytes], types: dict[int, str], channels: dict[int, tuple[str, str]]
) -> Iterator[Found]:
    while len(head := stream.read(9)) == 9:
        code, length = struct.unpack("<BQ", head)
        body = io.BytesIO(stream.read(min(length, _LARGEST)))
        if code == 3:
            number = _number(body, "H")
            types[number] = _sized(body).decode()
        elif code == 4:
            number, kind = _number(body, "H"), _number(body, "H")
            channels[number] = _sized(body).decode(), types[kind]
        elif code == 5 and len(body.getbuffer()) == length:
            number, _, time, _ = struct.unpack("<HIQQ", body.read(22))
            yield (*channels[number], time, body.read())
        elif code == 6:
            body.seek(28)
            compression = _sized(body).decode()
            yield from _mcap_records(
                io.BytesIO(_unpacked(body.read()[8:], compression)), types, channels
            )


def _ros1(file: Path) -> Iterator[Found]:
    with file.open("rb") as stream:
        if stream.readline(20) == b"#ROSBAG V2.0\n":
            yield from _ros1_records(stream, {})


def _ros1_records(stream: IO[bytes], connections: dict[bytes, tuple[str, str]]) -> Iterator[Found]:
    while header := _ros1_fields(_sized(stream)):
        length = _number(stream, "I")
        data = stream.read(min(length, _LARGEST))
        if header["op"] == b"\x05":
            yield from _ros1_records(
                io.BytesIO(_unpacked(data, header["compression"].decode())), connections
            )
        elif header["op"] == b"\x07":
            kind = _ros1_fields(data)["type"].decode().replace("/", "/msg/")
            connections[header["conn"]] = header["topic"].decode(), kind
        elif header["op"] == b"\x02" and len(data) == length:
            seconds, nanoseconds = struct.unpack("<II", header["time"])
            yield (*connections[header["conn"]], seconds * 10**9 + nanoseconds, data)


def _ros1_fields(data: bytes) -> dict[str, bytes]:
    stream = io.BytesIO(data)
    fields = (field.partition(b"=") for field in iter(lambda: _sized(stream), b""))
    return {name.decode(): value for name, _, value in fields}


def _unpacked(data: bytes, compression: str) -> bytes:
    """As much of a chunk as can be decompressed, with the libraries that `rosbags` brings."""
    unpacker: Any
    if compression in ("", "none"):
        return data
    if compression == "lz4":
        from lz4.frame import LZ4FrameDecompressor

        unpacker = LZ4FrameDecompressor()
    elif compression == "zstd":
        unpacker = _zstd().ZstdDecompressor()
        unpacker = unpacker.decompressobj() if hasattr(unpacker, "decompressobj") else unpacker
    else:
        unpacker = bz2.BZ2Decompressor()
    return bytes(unpacker.decompress(data))


def _zstd() -> Any:
    from rosbags.rosbag2 import storage_mcap

    return vars(storage_mcap).get("zstd") or vars(storage_mcap)["zstandard"]


def _number(stream: IO[bytes], code: str) -> int:
    return int.from_bytes(stream.read(struct.calcsize(code)), "little")


def _sized(stream: IO[bytes]) -> bytes:
    return stream.read(min(_number(stream, "I"), _LARGEST))
