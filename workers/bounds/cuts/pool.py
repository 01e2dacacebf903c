"""A worker's cuts, in a pool of fixed size that can be checked against a point all at once.

A cut is a row `a . x >= b` of unit length, over the routes and the flow cost. A second copy in
single precision, one column after another, makes a scan a few vector sums. When the pool is full,
a clock hand goes round and replaces the first cut that has run out of credit.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, kernel, small
from airhaul_jit.records import Record
from airhaul_jit.vectors import add_multiple, copy, dot
from airhaul_lpcore.arrays import Flags, Floats, Ints, Singles, aligned_rows
from airhaul_lpcore.tolerances import SAFETY, SAME_CUT
from airhaul_workers.bounds.cuts.tuning import ROUTE_LP


class NoteColumns(NamedTuple):
    """What a pool that serves a certificate keeps of each cut (see `log`)."""

    is_new: int = 0
    length: int = 1  # before it was scaled
    need: int = 2  # its side, or that of the row that was rounded
    divisor: int = 3  # 0 if it is not rounded
    routes: int = 4  # from here on 1 for each complemented route, and then each base's rank


NOTES = NoteColumns()


class PoolCounts(Record):
    filled: int  # places
    lasting: int  # the first places, whose cuts are never replaced
    hand: int
    added: int  # cuts, ever


class Pool(NamedTuple):
    rows: Floats
    side: Floats
    rough_columns: Singles
    rough_side: Singles
    violation: Singles  # the last scan's result
    signature: Floats  # to tell repeats
    credit: Ints
    uses: Ints
    in_lp: Flags
    shared: Flags  # other workers have it
    notes: Floats  # empty, unless it serves a certificate
    counts: PoolCounts


def new_pool(variables: int, size: int, noted_bases: int = 0) -> Pool:
    return Pool(
        rows=np.empty((size, variables)),
        side=np.empty(size),
        rough_columns=aligned_rows(variables, size, np.float32),
        rough_side=aligned_rows(1, size, np.float32)[0],
        violation=aligned_rows(1, size, np.float32)[0],
        signature=np.empty(size),
        credit=np.zeros(size, np.int64),
        uses=np.zeros(size, np.int64),
        in_lp=np.zeros(size, np.bool_),
        shared=np.zeros(size, np.bool_),
        notes=np.zeros((size * bool(noted_bases), NOTES.routes + variables - 1 + noted_bases)),
        counts=PoolCounts.new(),
    )


@inner
def _free_place(pool: Pool) -> int:
    size = len(pool.rows)
    place = pool.counts.filled
    if place < size:
        pool.counts.filled += 1
        return place
    while True:
        place = (pool.counts.hand + 1) % size
        pool.counts.hand = place
        if pool.credit[place] == 0 and not pool.in_lp[place] and place >= pool.counts.lasting:
            return place
        pool.credit[place] = max(pool.credit[place] - 1, 0)


@inner
def add_cut(pool: Pool, cut: Floats, side: float) -> int:
    """Store a cut, unless it is there already or says nothing. Returns its place, or -1."""
    variables = len(cut)
    length = np.sqrt(dot(cut, cut, variables))
    says_something = side > 0.0
    for j in range(variables):
        says_something |= cut[j] < 0.0
    if not (0.0 < length < np.inf and abs(side) < np.inf and says_something):
        return -1
    signature = 0.0
    for j in range(variables):
        signature += cut[j] / length * np.sqrt(j + 1.37)
    signature += side / length * np.sqrt(variables + 1.37)
    repeats = 0
    for place in range(pool.counts.filled):
        repeats += abs(pool.signature[place] - signature) < SAME_CUT
    if repeats:
        return -1
    place = _free_place(pool)
    for j in range(variables):
        pool.rough_columns[j, place] = pool.rows[place, j] = cut[j] / length
    pool.rough_side[place] = side / length
    pool.side[place] = (side - SAFETY * abs(side)) / length
    pool.signature[place] = signature
    pool.credit[place] = 1
    pool.uses[place] = 0
    pool.shared[place] = False
    pool.counts.added += 1
    if len(pool.notes):
        pool.notes[place, NOTES.is_new], pool.notes[place, NOTES.length] = 1.0, length
        pool.notes[place, NOTES.need], pool.notes[place, NOTES.divisor] = side, 0.0
    return place


@kernel
def add_cuts(pool: Pool, cuts: Floats, sides: Floats, shared: bool) -> int:
    """Store rows, and return the place of the last."""
    place = -1
    for i in range(len(cuts)):
        place = add_cut(pool, cuts[i], sides[i])
        if place >= 0:
            pool.shared[place] = shared
    return place


@small
def note_ranks(pool: Pool, place: int, rank: Floats, bases: int) -> None:
    """Note the ranks that the cut at `place` comes from, if there is one."""
    for base in range(bases if place >= 0 and len(pool.notes) else 0):
        pool.notes[place, pool.notes.shape[1] - bases + base] = rank[base]


@inner
def note_use(pool: Pool, place: int) -> None:
    pool.credit[place] = min(pool.credit[place] + 1, ROUTE_LP.most_credit)
    pool.uses[place] += 1


@inner
def most_violated(pool: Pool, point: Floats, least: float, held: Flags, found: Ints) -> int:
    """Fill `found` with the cuts not `held` that `point` breaks most; return how many."""
    filled = pool.counts.filled
    violation = pool.violation
    copy(violation, pool.rough_side, filled)
    for j in range(len(point)):
        if point[j] != 0.0:
            add_multiple(violation, np.float32(-point[j]), pool.rough_columns[j], filled)
    count = 0
    threshold = np.float32(least)
    for place in range(filled):
        if violation[place] > threshold and not held[place]:
            rank = min(count, len(found) - 1)
            while rank > 0 and violation[found[rank - 1]] < violation[place]:
                found[rank] = found[rank - 1]
                rank -= 1
            found[rank] = place
            count = min(count + 1, len(found))
            if count == len(found):
                threshold = violation[found[count - 1]]
    return count


@kernel
def recall(reserve: Pool, pool: Pool, point: Floats, least: float, found: Ints) -> int:
    """Copy the cuts of `reserve` that `point` breaks most into `pool`; return how many are new."""
    added = 0
    for i in range(most_violated(reserve, point, least, reserve.in_lp, found)):
        note_use(reserve, found[i])
        place = add_cut(pool, reserve.rows[found[i]], reserve.side[found[i]])
        if place >= 0:
            pool.shared[place] = True
            added += 1
    return added
