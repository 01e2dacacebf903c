"""The snapshot's envelope: plain msgpack, with a format version and a checksum around the body."""

import struct
import zlib
from typing import Any

import msgpack

FORMAT = "airhaul snapshot"
VERSION = 1
_BIN32 = struct.Struct(">BI")  # msgpack's header of a long run of bytes


class DamagedSnapshotError(Exception):
    """The bytes are not those that were written."""


class NewerSnapshotError(Exception):
    def __init__(self, version: int) -> None:
        super().__init__(f"snapshot format {version}")
        self.version = version


def encode(content: dict[str, Any]) -> list[bytes | memoryview]:
    """The parts of the file, in order. The body is large, so it is not copied into the envelope."""
    packer = msgpack.Packer(autoreset=False)
    packer.pack(content)
    body = packer.getbuffer()
    head = msgpack.Packer(autoreset=False)
    head.pack_map_header(4)
    for item in ("format", FORMAT, "version", VERSION, "checksum", zlib.crc32(body), "body"):
        head.pack(item)
    return [head.bytes() + _BIN32.pack(0xC6, len(body)), body]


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
    if version != VERSION or not isinstance(body, bytes):
        raise DamagedSnapshotError("its header is garbled")
    if envelope.get("checksum") != zlib.crc32(body):
        raise DamagedSnapshotError("its checksum is wrong")
    return body


def decode(body: bytes) -> dict[str, Any]:
    content: dict[str, Any] = msgpack.unpackb(body, strict_map_key=False)
    return content
