"""The cuts that workers share and snapshots keep."""

from collections import deque
from itertools import islice
from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Floats


class SharingTuning(NamedTuple):
    """What the coordinator and a host's agent keep, and so what a snapshot holds at most."""

    cuts: int = 4_000
    cut_bytes: int = 16 << 20  # rows are dense, so with many routes this is the tighter limit
    first_share: int = 16  # a worker may be sent this many times more first cuts than latest ones


SHARING = SharingTuning()


class _Cut(NamedTuple):
    serial: int
    row: bytes
    finders: set[str]


class CutPool:
    """Each cut once, and for each worker or host a mark of how far it has been sent them.

    The first cuts come from the root and hold up the bound of every candidate, so a quarter of
    the pool is theirs for good. In the rest, a new cut replaces the oldest.
    """

    def __init__(self, routes: int) -> None:
        self._width = routes + 2
        self._most = max(4, min(SHARING.cuts, SHARING.cut_bytes // (8 * self._width)))
        self._first: list[_Cut] = []
        self._recent: deque[_Cut] = deque()
        self._by_row: dict[bytes, _Cut] = {}
        self._serial = 0
        self._sent: dict[str, int] = {}

    def __len__(self) -> int:
        return len(self._by_row)

    def add(self, cuts: Floats, finder: str) -> None:
        self.add_bytes(np.asarray(cuts, "<f8").tobytes(), finder)

    def add_bytes(self, rows: bytes, finder: str = "") -> None:
        size = 8 * self._width
        for at in range(0, len(rows), size):
            row = rows[at : at + size]
            if row in self._by_row:
                self._by_row[row].finders.add(finder)
                continue
            self._serial += 1
            cut = self._by_row[row] = _Cut(self._serial, row, {finder})
            (self._first if len(self._first) < self._most // 4 else self._recent).append(cut)
            if len(self) > self._most:
                del self._by_row[self._recent.popleft().row]

    def news_for(self, worker: str, size: float = SHARING.cut_bytes) -> Floats:
        """The cuts that `worker` has neither found nor been sent, oldest first.

        These are only the latest, up to `size` bytes, and the first.
        """
        sent = self._sent.get(worker, 0)
        self._sent[worker] = self._serial
        rows, most = [], int(size) // (8 * self._width)
        first = self._first[: SHARING.first_share * max(most, 1)]
        for part in (islice(reversed(self._recent), most), reversed(first)):
            for cut in part:
                if cut.serial <= sent:
                    break
                if worker not in cut.finders:
                    rows.append(cut.row)
        return np.frombuffer(bytearray().join(reversed(rows)), "<f8").reshape(-1, self._width)

    def forget(self, worker: str) -> None:
        self._sent.pop(worker, None)

    def to_bytes(self) -> bytes:
        return b"".join(self._by_row)
