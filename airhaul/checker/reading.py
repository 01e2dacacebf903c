"""A certificate's steps and their numbers, none of which is trusted."""

import gzip
import zlib
from collections.abc import Iterator
from typing import IO, Any

import msgpack
import numpy as np

from airhaul.checker.model import HUGE, TINY, Floats, Ints, ProofError

MOST_CELLS = 1 << 25  # of any table
_TYPES = ("u1", "u2", "u4", "f4", "f8")


def steps(file: IO[bytes]) -> Iterator[Any]:
    """Yield the objects in a gzip stream of MessagePack, one at a time."""
    size = done = lists = 0  # bytes that are read, and that are in whole steps; lists in this step

    def counted(items: list[Any]) -> list[Any]:
        nonlocal lists
        lists += 1 + len(items) // 8
        if lists > 200_000 or size - done > 4 * MOST_CELLS:
            raise ProofError("the file has too long a step")
        return items

    unpacker = msgpack.Unpacker(
        max_buffer_size=5 * MOST_CELLS, max_array_len=20_000, max_map_len=0, list_hook=counted
    )
    try:
        with gzip.GzipFile(fileobj=file) as stream:
            while data := stream.read(1 << 18):
                unpacker.feed(data)
                size += len(data)
                counted([])
                for step in unpacker:
                    done, lists = unpacker.tell(), 0
                    yield step
    except (gzip.BadGzipFile, EOFError, zlib.error, ValueError, msgpack.UnpackException):
        raise ProofError("the file is damaged, or is no certificate") from None
    if done != size:
        raise ProofError("the file ends within a step")


def whole(value: object, below: float) -> int:
    """Return a whole number from 0 up to `below`, without that."""
    if type(value) is not int or not 0 <= value < below:
        raise ProofError(f"it has {value!r:.20} in place of a whole number below {below:g}")
    return value


def number(value: object) -> float:
    """Return a number from 0 to HUGE."""
    if type(value) is not float or not 0.0 <= value <= HUGE:
        raise ProofError(f"it has {value!r:.20} in place of a number from 0 to {HUGE:g}")
    return value if value >= TINY else 0.0


def numbers(value: Any, size: int | None, may_be_infinite: bool = False) -> Floats:
    """Return an array of `size` numbers from 0 to HUGE, which is stored as a type and bytes."""
    kind, data = value
    if kind not in _TYPES or len(data) > MOST_CELLS * int(kind[1]):
        raise ProofError("it has an array of an unknown type, or too long a one")
    array = np.frombuffer(data, "<" + kind).astype(np.float64)
    if size is not None and len(array) != size:
        raise ProofError(f"it has {len(array):,} numbers where the case needs {size:,}")
    if kind[0] == "f" and len(array):
        finite = array[array != np.inf] if may_be_infinite else array
        if not (array.min() >= 0.0 and finite.max(initial=0.0) <= HUGE):
            raise ProofError(f"it has a number outside 0 to {HUGE:g}")
        array[array < TINY] = 0.0
    return array


def places(value: Any, size: int | None, below: int) -> Ints:
    """Return an array of `size` whole numbers from 0 up to `below`, without that."""
    array = numbers(value, size)
    if value[0][0] != "u" or array.max(initial=-1.0) >= below:
        raise ProofError(f"it needs whole numbers below {below:,}")
    return array.astype(np.int64)
