"""The open candidates, in the order of a selection rule.

Each is kept as one short `bytes` record, which takes half the memory of a tuple, is no work for
the garbage collector, and goes into a snapshot as it is. A record starts with its bound, then its
age, both big-endian, so that comparing records compares bounds and breaks ties for the newest.
"""

import heapq
import math
import struct
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain

from airhaul_workers.model.messages import Candidate, Selection

_HEAD = struct.Struct(">dqiid")  # bound, minus the serial number, depth, route, step
_BOUND = struct.Struct(">d")
_AGE = slice(8, 16)
HEAD_BYTES = _HEAD.size
_RECORDS_IN_A_BLOCK = 1 << 14


def to_record(candidate: Candidate, serial: int) -> bytes:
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
    """A heap by bound, or else a stack. The least bound is at hand in both.

    It begins as a stack under `newest`. Some records may be kept aside for one worker.
    """

    def __init__(self, select: Selection, records: list[bytes]) -> None:
        """Take over `records`, which under `newest` come oldest first."""
        self.select = select
        self._by_bound = select == "best-bound"
        self._records = records
        self._least: list[bytes] = []  # of the stack, up to each height
        self._kept: dict[str, list[bytes]] = {}
        self._index()

    def __len__(self) -> int:
        return self.shared + sum(map(len, self._kept.values()))

    @property
    def shared(self) -> int:
        """How many records are not kept aside for a worker."""
        return len(self._records)

    @property
    def records(self) -> list[bytes]:
        kept = list(chain(*self._kept.values()))
        return self._records + kept if kept else self._records

    def least_bound(self) -> float:
        least = self._records[:1] if self._by_bound else self._least[-1:]
        record = min(chain(least, *self._kept.values()), default=None)
        return math.inf if record is None else bound_of(record)

    def sort(self, by_bound: bool) -> None:
        """From now on, take the least bound first, or else the newest."""
        if by_bound != self._by_bound:
            self._by_bound, self._least = by_bound, []
            self._records = self._records if by_bound else oldest_first(self._records)
            self._index()

    def peek(self) -> bytes:
        """The record that `take` would begin with."""
        return self._records[0 if self._by_bound else -1]

    def push(self, record: bytes) -> None:
        if self._by_bound:
            heapq.heappush(self._records, record)
        else:
            self._records.append(record)
            self._least.append(min(self._least[-1], record) if self._least else record)

    def take(self, count: int) -> list[bytes]:
        """Remove the next `count` shared records, and give them oldest first."""
        count = min(count, self.shared)
        if self._by_bound:
            return oldest_first([heapq.heappop(self._records) for _ in range(count)])
        left = self.shared - count
        taken = self._records[left:]
        del self._records[left:], self._least[left:]
        return taken

    def keep(self, worker: str, records: list[bytes]) -> None:
        self._kept.setdefault(worker, []).extend(records)

    def take_kept(self, worker: str) -> list[bytes]:
        return self._kept.pop(worker, [])

    def share_kept(self) -> None:
        while self._kept:
            for record in self._kept.popitem()[1]:
                self.push(record)

    def close_from(self, cutoff: float) -> float:
        """Drop the records whose bound reaches `cutoff`, and give the least of their bounds."""
        limit = _BOUND.pack(cutoff if cutoff > 0.0 else 0.0)
        least = min((record for record in self.records if record >= limit), default=None)
        if least is None:
            return math.inf
        self._records = [record for record in self._records if record < limit]
        for kept in self._kept.values():
            kept[:] = [record for record in kept if record < limit]
        self._index()
        return bound_of(least)

    def _index(self) -> None:
        if self._by_bound:
            heapq.heapify(self._records)
        else:
            self._least = list(accumulate(self._records, min))
