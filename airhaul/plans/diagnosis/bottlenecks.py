"""Where a network of legs falls short of its demand, as indices and arrays."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_lpcore.tolerances import OVERLOAD
from airhaul_workers.model.problem import Problem

_MOST_GROWN = 300  # bases; growing a set from each takes their number cubed
_MOST_SWEEPS = 200


@dataclass(frozen=True, eq=False)
class BaseSet:
    """A set of bases, the demand that leaves it, and the capacity of the legs that do."""

    inside: Flags
    demand: float
    capacity: float

    @property
    def is_short(self) -> bool:
        return self.demand > self.capacity * (1 + OVERLOAD)


class OpenLegs:
    """The legs that can carry something when each route has so many flights.

    Its `problem` has only the demand that must be carried, since no other can fall short.
    """

    def __init__(self, problem: Problem, flights: Ints) -> None:
        self.problem = problem = problem.with_amounts(problem.amount * ~problem.optional)
        capacity = (problem.capacity * flights)[problem.leg_route]
        self.legs: Ints = np.flatnonzero(capacity > 0)
        self.whole_capacity = capacity[self.legs]
        self.tail = problem.leg_tail[self.legs]
        self.head = problem.leg_head[self.legs]
        # No leg can use more, and sums of such capacities keep the precision of the demand.
        self.capacity = np.minimum(self.whole_capacity, 2 * problem.amount.sum())

    def distances(self, length: Floats, sources: Ints, *, backwards: bool = False) -> Floats:
        """Return a row of shortest distances for each source, given each open leg's length."""
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import dijkstra

        size = self.problem.bases
        order = np.argsort(length)
        shortest = order[np.unique((self.tail * size + self.head)[order], return_index=True)[1]]
        ends = self.tail[shortest], self.head[shortest]
        graph = csr_matrix((length[shortest], ends[::-1] if backwards else ends), (size, size))
        return np.asarray(dijkstra(graph, indices=sources), dtype=np.float64)

    def demand_distances(self, length: Floats) -> Floats:
        """Return each demand's shortest distance, without a table of bases x bases."""
        origins, row = np.unique(self.problem.origin, return_inverse=True)
        found = np.empty(len(row))
        for first in range(0, len(origins), _MOST_SWEEPS):
            own = (first <= row) & (row < first + _MOST_SWEEPS)
            table = self.distances(length, origins[first : first + _MOST_SWEEPS])
            found[own] = table[row[own] - first, self.problem.destination[own]]
        return found

    def leaving(self, inside: Flags) -> Flags:
        """Return which open legs lead out of the marked bases."""
        return inside[self.tail] & ~inside[self.head]

    def cut(self, inside: Flags) -> BaseSet:
        """Return the demand and the capacity that leave the marked bases."""
        problem = self.problem
        demand = problem.amount[inside[problem.origin] & ~inside[problem.destination]].sum()
        return BaseSet(inside, float(demand), float(self.capacity[self.leaving(inside)].sum()))

    def short_cut(self, price: Floats | None) -> BaseSet | None:
        """Return a set of bases that sends more than its legs carry, as one-sided as was found."""
        size = self.problem.bases
        orders = self._orders(price)
        singles = [self.cut(inside) for inside in self._suspect_singles()]
        cuts = [cut for cut in singles if cut.is_short] or [
            cut for order in orders if (cut := self._sweep(order))
        ]
        return min(
            cuts,
            key=lambda cut: (
                min(cut.inside.sum(), size - cut.inside.sum()),
                cut.capacity - cut.demand,
            ),
            default=None,
        )

    def _suspect_singles(self) -> Iterator[Flags]:
        problem, every = self.problem, np.arange(self.problem.bases)
        sides = (problem.origin, self.tail, True), (problem.destination, self.head, False)
        for ends, leg_ends, is_inside in sides:
            demand = np.bincount(ends, problem.amount, problem.bases)
            capacity = np.bincount(leg_ends, self.capacity, problem.bases)
            yield from ((every == base) == is_inside for base in every[demand > capacity][:20])

    def _sweep(self, order: Ints) -> BaseSet | None:
        """The most one-sided short cut among the leading parts of `order`."""
        size = len(order)
        rank = np.argsort(order)
        first = rank[np.concatenate((self.problem.origin, self.tail))]
        last = rank[np.concatenate((self.problem.destination, self.head))]
        weight = np.concatenate((self.problem.amount, -self.capacity)) * (first < last)
        excess = np.cumsum(np.bincount(first, weight, size) - np.bincount(last, weight, size))
        ends = np.flatnonzero(excess[:-1] > 0)
        ends = ends[np.argsort(np.minimum(ends + 1, size - ends - 1), kind="stable")]
        return next((cut for end in ends[:5] if (cut := self.cut(rank <= end)).is_short), None)

    def _orders(self, price: Floats | None) -> Iterator[Ints]:
        """Orders of the bases whose leading parts are likely to be short."""
        problem = self.problem
        if price is not None:
            priced = np.flatnonzero(price > 0)[:_MOST_SWEEPS]
            sources = np.unique(np.concatenate((self.tail[priced], problem.origin[:_MOST_SWEEPS])))
            yield from np.argsort(self.distances(price, sources), axis=1)
            sinks = np.unique(self.head[priced])
            yield from np.argsort(-self.distances(price, sinks, backwards=True), axis=1)
        if problem.bases <= _MOST_GROWN:
            excess = np.zeros((problem.bases, problem.bases))
            np.add.at(excess, (problem.origin, problem.destination), problem.amount)
            np.add.at(excess, (self.tail, self.head), -self.capacity)
            yield from _grown(excess)
            yield from _grown(excess.T)[:, ::-1]


def _grown(excess: Floats) -> Ints:
    """For each base, the order in which a set grows from it if it keeps its outflow in excess."""
    every = np.arange(len(excess))
    gain = np.tile(excess.sum(axis=1), (len(excess), 1))
    both_ways = excess + excess.T
    orders = [every]
    for _ in range(len(excess) - 1):
        gain -= both_ways[orders[-1]]
        gain[every, orders[-1]] = -np.inf
        orders.append(gain.argmax(axis=1))
    return np.stack(orders, axis=1)
