"""The snapshot's envelope: plain msgpack, with a format version and a checksum around the body."""

import struct
import zlib
from collections.abc import Collection, Iterator
from typing import IO, Any

import msgpack

FORMAT = "airhaul snapshot"
VERSION = 3  # the newest
_BIN32 = struct.Struct(">BI")  # msgpack's header of a long run of bytes
_HEAD_BYTES = 256  # more than the envelope has before its body
_CHUNK_BYTES = 1 << 18


class DamagedSnapshotError(Exception):
    """The bytes are not those that were written."""


class NewerSnapshotError(Exception):
    def __init__(self, version: int) -> None:
        super().__init__(f"snapshot format {version}")
        self.version = version


def encode(content: dict[str, Any], version: int = VERSION) -> list[bytes]:
    """Return the parts of a snapshot file that holds `content`, in order."""
    packer = msgpack.Packer()
    body = list(_parts(content, packer))
    checksum = 0
    for part in body:
        checksum = zlib.crc32(part, checksum)
    head = ("format", FORMAT, "version", version, "checksum", checksum, "body")
    length = _BIN32.pack(0xC6, sum(map(len, body)))
    return [packer.pack_map_header(4), *map(packer.pack, head), length, *body]


def _parts(value: object, packer: msgpack.Packer) -> Iterator[bytes]:
    """Yield `value` as msgpack, without a copy of its long runs of bytes, which are most of it."""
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


def decode(data: bytes) -> dict[str, Any]:
    """Return the content of a snapshot file, once its version and checksum have passed."""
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
    content: dict[str, Any] = msgpack.unpackb(body, strict_map_key=False)
    return content


def pick(file: IO[bytes], keys: Collection[str]) -> dict[str, Any] | None:
    """Return those of `keys` that the snapshot has, and decode nothing else of it.

    The checksum is checked over the whole body, a chunk at a time. None means that the file is not
    as `encode` writes it; `decode` then says what is wrong, if anything is.
    """
    try:
        head = file.read(_HEAD_BYTES)
        reader = msgpack.Unpacker()
        reader.feed(head)
        envelope = {reader.unpack(): reader.unpack() for _ in range(reader.read_map_header() - 1)}
        if (envelope["format"], reader.unpack()) != (FORMAT, "body"):
            return None
        mark, length = _BIN32.unpack_from(head, reader.tell())
        if mark != 0xC6 or envelope["version"] not in range(1, VERSION + 1):
            return None
        start, checksum = file.seek(reader.tell() + _BIN32.size), 0
        while chunk := file.read(_CHUNK_BYTES):
            checksum = zlib.crc32(chunk, checksum)
        if (checksum, file.tell()) != (envelope["checksum"], start + length):
            return None
        file.seek(start)
        return _picked(msgpack.Unpacker(file, strict_map_key=False, max_buffer_size=0), keys)
    except (ValueError, TypeError, KeyError, struct.error, msgpack.UnpackException):
        return None


def _picked(body: msgpack.Unpacker, keys: Collection[str]) -> dict[str, Any]:
    content = {}
    for _ in range(body.read_map_header()):
        if (key := body.unpack()) in keys:
            content[key] = body.unpack()
        else:
            body.skip()
        if len(content) == len(keys):
            break
    return content
