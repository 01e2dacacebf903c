"""A small network, and limits on its landings."""

import itertools

from airhaul import Aircraft, Base, Case, Demand, Distance, Route
from tests.rules.landing_limits import LandingLimits


class GivenLimits(LandingLimits):
    """Holds its limits itself, since `Base` has no fields for them."""

    columns = ()

    def __init__(self, by_base):
        self.by_base = by_base

    def limits(self, base):
        return self.by_base.get(base.name, (None, None))


def network(fleet_size=None):
    """25 go from A to B, 10 a flight. By the hub H a flight costs 10, and directly 30."""
    return Case(
        bases=[Base(name) for name in "ABHZ"],
        aircraft=[Aircraft("jet", 10, 0, 0, fleet_size=fleet_size)],
        routes=[
            Route("hub", "jet", "A H B A", fixed_cost=10, max_flights=4),
            Route("direct", "jet", "A B A", fixed_cost=30, max_flights=2),
            Route("twice", "jet", "A H Z H A", fixed_cost=7),
        ],
        demand=[Demand("A", "B", 25)],
        distances=[Distance(*pair, 1) for pair in itertools.combinations("ABHZ", 2)],
    )
