"""The route selector as indices and arrays."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Problem:
    """Every route of a case, whether free, forced or banned, and the demand.

    Legs are listed route by route, in the order flown. Each demand has a positive amount and
    two different bases, and no pair comes twice. No cost is negative.
    """

    bases: int
    fixed_cost: Floats  # for each route and flight
    capacity: Floats  # for each route and flight
    leg_route: Ints
    leg_tail: Ints
    leg_head: Ints
    leg_cost: Floats  # of one unit of cargo
    origin: Ints
    destination: Ints
    amount: Floats
    max_flights: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # if empty, 1 for each

    def __post_init__(self) -> None:
        if not len(self.max_flights):
            object.__setattr__(self, "max_flights", np.ones(self.routes, np.int64))

    @property
    def routes(self) -> int:
        return len(self.fixed_cost)

    @cached_property
    def useful_flights(self) -> Ints:
        """More flights are of no use, since no leg needs room for more than all demand."""
        enough = np.ones(self.routes)
        np.divide(self.amount.sum(), self.capacity, out=enough, where=self.capacity > 0.0)
        return np.clip(np.ceil(enough), 1, self.max_flights).astype(np.int64)

    def demand_table(self) -> Floats:
        """What must be carried from each base to each other."""
        table = np.zeros((self.bases, self.bases))
        table[self.origin, self.destination] = self.amount
        return table

    def with_routes(self, routes: Ints) -> "Problem":
        """The same with only `routes`, which ascend."""
        legs = np.isin(self.leg_route, routes)
        return replace(
            self,
            fixed_cost=self.fixed_cost[routes],
            capacity=self.capacity[routes],
            max_flights=self.max_flights[routes],
            leg_route=np.searchsorted(routes, self.leg_route[legs]),
            leg_tail=self.leg_tail[legs],
            leg_head=self.leg_head[legs],
            leg_cost=self.leg_cost[legs],
        )
