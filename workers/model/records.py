"""Candidates as the coordinator keeps them, and as they travel: one short `bytes` record each.

That takes half the memory of a tuple, is no work for the garbage collector, and goes into a pickle
or a snapshot as it is. A record starts with its bound, then its age, both big-endian, so that
comparing records compares bounds and breaks ties for the newest.
"""

import struct
from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter
from typing import Any

from airhaul_workers.model.messages import Candidate

_HEAD = struct.Struct(">dqiid")  # bound, minus the serial number, depth, route, step
_BOUND, _SERIAL = struct.Struct(">d"), struct.Struct(">q")
_AGE = slice(8, 16)
HEAD_BYTES = _HEAD.size


def to_record(candidate: Candidate, serial: int = 1) -> bytes:
    """Pack a candidate. `serial` is positive, and higher for a newer one."""
    bound, fixings, depth, route, step = candidate
    # No plan costs less than zero, and only floats without a sign bit sort as their bytes do.
    return _HEAD.pack(bound if bound > 0.0 else 0.0, -serial, depth, route, step) + fixings


def to_candidate(record: bytes) -> Candidate:
    bound, _, depth, route, step = _HEAD.unpack_from(record)
    return Candidate(bound, record[HEAD_BYTES:], depth, route, step)


def bound_of(record: bytes) -> float:
    bound: float = _BOUND.unpack_from(record)[0]
    return bound


def limit_at(cutoff: float) -> bytes:
    """Return the bytes below which a record sorts if, and only if, its bound is below `cutoff`."""
    return _BOUND.pack(cutoff if cutoff > 0.0 else 0.0)


def renumbered(records: Iterable[bytes], serial: int) -> list[bytes]:
    """Return the records with the serial numbers that follow `serial`."""
    age = _SERIAL.pack
    return [it[:8] + age(-number) + it[16:] for number, it in enumerate(records, serial + 1)]


def oldest_first(records: Iterable[bytes]) -> list[bytes]:
    return sorted(records, key=itemgetter(_AGE), reverse=True)


class Packed(Sequence[Candidate]):
    """Candidates that stay records until they are read, which only a worker does."""

    def __init__(self, records: list[bytes]) -> None:
        self.records = records

    @classmethod
    def of(cls, candidates: Iterable[Candidate]) -> "Packed":
        return candidates if isinstance(candidates, cls) else cls(list(map(to_record, candidates)))

    def __len__(self) -> int:
        return len(self.records)

    def __iter__(self) -> Iterator[Candidate]:
        return map(to_candidate, self.records)

    def __getitem__(self, at: Any) -> Any:
        return tuple(self)[at] if isinstance(at, slice) else to_candidate(self.records[at])
