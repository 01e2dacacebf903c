"""The open candidates, as records (see `records`), in the order of a selection rule."""

import heapq
import math
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain

from airhaul_workers.model.messages import Selection
from airhaul_workers.model.records import HEAD_BYTES, bound_of, limit_at, oldest_first

_RECORDS_IN_A_BLOCK = 1 << 14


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

    def extend(self, records: Iterable[bytes]) -> None:
        if self._by_bound:
            for record in records:
                heapq.heappush(self._records, record)
        else:
            for record in records:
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
            self.extend(self._kept.popitem()[1])

    def close_from(self, cutoff: float) -> float:
        """Drop the records whose bound reaches `cutoff`, and give the least of their bounds."""
        limit = limit_at(cutoff)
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
