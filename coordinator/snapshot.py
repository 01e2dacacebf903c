"""The snapshot's envelope: plain msgpack, with a format version and a checksum around the body."""

import struct
import zlib
from collections.abc import Iterator
from typing import Any

import msgpack

FORMAT = "airhaul snapshot"
VERSION = 2  # the newest
_BIN32 = struct.Struct(">BI")  # msgpack's header of a long run of bytes


class DamagedSnapshotError(Exception):
    """The bytes are not those that were written."""


class NewerSnapshotError(Exception):
    def __init__(self, version: int) -> None:
        super().__init__(f"snapshot format {version}")
        self.version = version


def encode(content: dict[str, Any], version: int = VERSION) -> list[bytes]:
    """The parts of the file, in order."""
    packer = msgpack.Packer()
    body = list(_parts(content, packer))
    checksum = 0
    for part in body:
        checksum = zlib.crc32(part, checksum)
    head = ("format", FORMAT, "version", version, "checksum", checksum, "body")
    length = _BIN32.pack(0xC6, sum(map(len, body)))
    return [packer.pack_map_header(4), *map(packer.pack, head), length, *body]


def _parts(value: object, packer: msgpack.Packer) -> Iterator[bytes]:
    """`value` as msgpack, without a copy of its long runs of bytes, which are most of it."""
    if isinstance(value, dict):
        yield packer.pack_map_header(len(value))
        for key, item in value.items():
            yield packer.pack(key)
            yield from _parts(item, packer)
    elif isinstance(value, list) and value and isinstance(value[0], bytes | dict):
        yield packer.pack_array_header(len(value))
        for item in value:
            yield from _parts(item, packer)
    elif isinstance(value, bytes):
        yield _BIN32.pack(0xC6, len(value))
        yield value
    else:
        yield packer.pack(value)


def open_envelope(data: bytes) -> bytes:
    """The body of a snapshot, once its version and checksum have passed."""
    try:
        envelope = msgpack.unpackb(data)
    except (ValueError, TypeError, msgpack.UnpackException):
        raise DamagedSnapshotError("it is cut short or garbled") from None
    if not isinstance(envelope, dict) or envelope.get("format") != FORMAT:
        raise DamagedSnapshotError("it is not an airhaul snapshot")
    version, body = envelope.get("version"), envelope.get("body")
    if isinstance(version, int) and version > VERSION:
        raise NewerSnapshotError(version)
    if version not in range(1, VERSION + 1) or not isinstance(body, bytes):
        raise DamagedSnapshotError("its header is garbled")
    if envelope.get("checksum") != zlib.crc32(body):
        raise DamagedSnapshotError("its checksum is wrong")
    return body


def decode(body: bytes) -> dict[str, Any]:
    content: dict[str, Any] = msgpack.unpackb(body, strict_map_key=False)
    return content
