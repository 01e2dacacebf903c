"""The charge for a flight, from its aircraft's rates and landings; and the aircraft it ties up.

A route's own `fixed_cost`, or a price function's offer, takes the place of this charge.
"""

import math
from typing import Protocol, TypeVar

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.tolerances import SAME_LENGTH

Number = TypeVar("Number", float, Floats)


class Rates(Protocol):
    """An aircraft, with or without a name."""

    @property
    def fixed_rate(self) -> float: ...

    @property
    def stop_cost(self) -> float: ...


class Times(Protocol):
    """An aircraft whose `speed` and `available_time` are infinite if it states none."""

    @property
    def speed(self) -> float: ...

    @property
    def stop_time(self) -> float: ...

    @property
    def available_time(self) -> float: ...


def flight_charge(aircraft: Rates, distance: Number, legs: int, landing_cost: Number) -> Number:
    """Return the charge for flying `legs` legs, whose distances and landing costs have these sums.

    With arrays and one leg, it returns the charge of each hop. A hop lands at its head.
    """
    return aircraft.fixed_rate * distance + aircraft.stop_cost * legs + landing_cost


def aircraft_used(aircraft: Times, distance: float, legs: int) -> float:
    """Return the aircraft that a flight of a new route ties up."""
    if aircraft.available_time == math.inf:
        return 1.0
    time = distance / aircraft.speed + aircraft.stop_time * legs
    return float(math.ceil(time / aircraft.available_time * (1.0 - SAME_LENGTH)))
