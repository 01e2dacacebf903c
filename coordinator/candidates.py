"""The open candidates, in the order of a selection rule.

Each is kept as one short `bytes` record, which takes half the memory of a tuple, is no work for
the garbage collector, and goes into a snapshot as it is. A record starts with its bound, then its
age, both big-endian, so that comparing records compares bounds and breaks ties for the newest.
"""

import heapq
import math
import struct
from collections.abc import Iterable, Sequence
from itertools import accumulate

from airhaul_workers.messages import Candidate, Selection

_HEAD = struct.Struct(">dqiid")  # bound, minus the serial number, depth, route, step
_BOUND = struct.Struct(">d")
_AGE = slice(8, 16)
HEAD_BYTES = _HEAD.size
_RECORDS_IN_A_BLOCK = 1 << 14


def to_record(candidate: Candidate, serial: int) -> bytes:
    """`serial` is positive, and higher for a newer candidate."""
    bound, fixings, depth, route, step = candidate
    # No plan costs less than zero, and only floats without a sign bit sort as their bytes do.
    return _HEAD.pack(bound if bound > 0.0 else 0.0, -serial, depth, route, step) + fixings


def to_candidate(record: bytes) -> Candidate:
    bound, _, depth, route, step = _HEAD.unpack_from(record)
    return Candidate(bound, record[HEAD_BYTES:], depth, route, step)


def bound_of(record: bytes) -> float:
    bound: float = _BOUND.unpack_from(record)[0]
    return bound


def oldest_first(records: Iterable[bytes]) -> list[bytes]:
    return sorted(records, key=lambda record: record[_AGE], reverse=True)


def to_blocks(records: Sequence[bytes]) -> list[bytes]:
    """Join records for a snapshot. One join of them all would need as much memory again."""
    starts = range(0, len(records), _RECORDS_IN_A_BLOCK)
    return [b"".join(records[start : start + _RECORDS_IN_A_BLOCK]) for start in starts]


def from_blocks(blocks: Iterable[bytes], fixing_bytes: int) -> list[bytes]:
    size = HEAD_BYTES + fixing_bytes
    return [block[at : at + size] for block in blocks for at in range(0, len(block), size)]


class CandidateList:
    """A stack under `newest`, a heap under `best-bound`. The least bound is at hand in both."""

    def __init__(self, select: Selection, records: list[bytes]) -> None:
        """Take over `records`, which under `newest` come oldest first."""
        self.select = select
        self.records = records
        self._least: list[bytes] = []  # of the stack, up to each height
        self._index()

    def __len__(self) -> int:
        return len(self.records)

    def least_bound(self) -> float:
        if not self.records:
            return math.inf
        return bound_of(self._least[-1] if self.select == "newest" else self.records[0])

    def peek(self) -> bytes:
        """The record that the rule takes next."""
        return self.records[-1 if self.select == "newest" else 0]

    def push(self, record: bytes) -> None:
        if self.select == "newest":
            self.records.append(record)
            self._least.append(min(self._least[-1], record) if self._least else record)
        else:
            heapq.heappush(self.records, record)

    def take(self, count: int) -> list[bytes]:
        """Remove the next `count` records, at least one, and give them oldest first."""
        if self.select == "newest":
            taken = self.records[-count:]
            del self.records[-count:], self._least[-count:]
            return taken
        return oldest_first([heapq.heappop(self.records) for _ in range(min(count, len(self)))])

    def close_from(self, cutoff: float) -> float:
        """Drop the records whose bound reaches `cutoff`, and give the least of their bounds."""
        limit = _BOUND.pack(cutoff if cutoff > 0.0 else 0.0)
        least = min((record for record in self.records if record >= limit), default=None)
        if least is None:
            return math.inf
        self.records = [record for record in self.records if record < limit]
        self._index()
        return bound_of(least)

    def _index(self) -> None:
        if self.select == "newest":
            self._least = list(accumulate(self.records, min))
        else:
            heapq.heapify(self.records)
