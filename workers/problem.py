"""The route selector as indices and arrays."""

from dataclasses import dataclass

from airhaul_lpcore.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Problem:
    """Every route of a case, whether free, forced or banned, and the demand.

    Legs are listed route by route, in the order flown. Each demand has a positive amount and
    two different bases, and no pair comes twice. No cost is negative.
    """

    bases: int
    fixed_cost: Floats  # for each route
    capacity: Floats  # for each route
    leg_route: Ints
    leg_tail: Ints
    leg_head: Ints
    leg_cost: Floats  # of one unit of cargo
    origin: Ints
    destination: Ints
    amount: Floats

    @property
    def routes(self) -> int:
        return len(self.fixed_cost)
