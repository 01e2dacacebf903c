"""Telling totals by their sums, whatever they are called.

A total of pairs equals the other records of its origin or of its destination, or the run of
records that ends or starts at it. A matrix is a list of pairs too. Totals of totals are found in
a later round, once the inner ones are set aside.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from airhaul_lpcore.arrays import Flags, Floats, Ints

# A total is often the sum of numbers that were rounded for the file.
EQUAL = 1e-3
_NEAR = 0.02


@dataclass(frozen=True)
class Evidence:
    """Counts of one name's records above 0, which tell whether the name stands for totals."""

    records: int
    near: int  # those that are about a sum of others
    sums: int  # those that equal a sum of two or more
    terms: int  # in all that it equals


class Pairs:
    """Records with an origin, a destination and a value. A blank name is ""."""

    def __init__(
        self, origins: Sequence[str], ends: Sequence[str], values: Sequence[float]
    ) -> None:
        self.names = list(dict.fromkeys((*origins, *ends)))
        self._index = {name: at for at, name in enumerate(self.names)}
        self._origin, self._end = (
            np.fromiter(map(self._index.__getitem__, side), np.int64, len(side))
            for side in (origins, ends)
        )
        self._values = np.clip(np.nan_to_num(np.array(values, dtype=np.float64)), 0.0, 1e18)
        self.blank = self.naming([""])

    def naming(self, names: Sequence[str]) -> Flags:
        """Return which records have one of these names at either end."""
        wanted = np.zeros(len(self.names), dtype=np.bool_)
        wanted[[self._index[name] for name in names if name in self._index]] = True
        return wanted[self._origin] | wanted[self._end]

    def weigh(self, aside: Flags) -> dict[str, Evidence]:
        """Return the names most of whose records look like totals, without the records `aside`.

        A record with a blank end is no term of any sum, and speaks for the name "" alone.
        """
        skipped = aside | self.blank
        as_end = _best_sums(self._values, self._origin, skipped)
        as_origin = _best_sums(self._values, self._end, skipped)
        overall = _best_sums(self._values, np.zeros_like(self._end), skipped)
        uses = np.bincount(np.concatenate((self._origin, self._end)))
        is_label = (uses[self._origin] == 1) & (uses[self._end] == 1)
        is_label |= (self._origin == self._end) | self.blank
        counts = np.zeros((4, len(self.names)), dtype=np.int64)
        for side, terms in ((self._end, as_end), (self._origin, as_origin)):
            terms = np.where(is_label, np.maximum(terms, overall), terms)
            live = (self._values > 0) & ~aside
            live &= ~self.blank | (side == self._index.get("", -1))
            for row, weights in enumerate((live, terms >= 0, terms >= 2, np.maximum(terms, 0))):
                counts[row] += np.bincount(side, weights * live, len(self.names)).astype(np.int64)
        return {
            self.names[at]: Evidence(*counts[:, at].tolist())
            for at in np.flatnonzero((counts[1] > 0) & (3 * counts[1] >= 2 * counts[0])).tolist()
        }


def _best_sums(values: Floats, groups: Ints, skipped: Flags) -> Ints:
    """Return for each record the number of terms of a sum in its group that it equals.

    That is 0 if it is only near such a sum, and -1 if it is not even that.
    """
    order = np.argsort(groups, kind="stable")
    own, group, is_skipped = values[order], groups[order], skipped[order]
    counted = np.where(is_skipped, 0.0, own)
    sums = np.concatenate(([0.0], np.cumsum(counted)))
    terms = np.concatenate(([0], np.cumsum(counted > 0)))
    at = np.arange(len(own))
    sizes = np.bincount(group)
    stop = np.cumsum(sizes)[group]
    start = stop - sizes[group]
    run_start = np.maximum.accumulate(np.where(np.roll(is_skipped, 1), at, start))
    run_stop = np.minimum.accumulate(np.where(np.roll(is_skipped, -1), at + 1, stop)[::-1])[::-1]
    best = np.full(len(own), -1)
    for first, last in ((start, stop), (run_start, at + 1), (at, run_stop)):
        count = terms[last] - terms[first] - (counted > 0)
        miss = np.abs(sums[last] - sums[first] - counted - own)
        found = np.where(miss <= EQUAL * own, count, np.where(miss <= _NEAR * own, 0, -1))
        best = np.maximum(best, found)
    result = np.empty_like(best)
    result[order] = best
    return result
