"""The charge for a flight, from its aircraft's rates and the costs of its landings.

A route's own `fixed_cost`, or a price function's offer, takes the place of this charge.
"""

from typing import Protocol, TypeVar

from airhaul_lpcore.arrays import Floats

Number = TypeVar("Number", float, Floats)


class Rates(Protocol):
    """An aircraft, with or without a name."""

    @property
    def fixed_rate(self) -> float: ...

    @property
    def stop_cost(self) -> float: ...


def flight_charge(aircraft: Rates, distance: Number, legs: int, landing_cost: Number) -> Number:
    """Return the charge for flying `legs` legs, whose distances and landing costs have these sums.

    With arrays and one leg, it returns the charge of each hop. A hop lands at its head.
    """
    return aircraft.fixed_rate * distance + aircraft.stop_cost * legs + landing_cost
