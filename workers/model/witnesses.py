"""The witnesses from which a certificate's checker works out a cut again (`docs/proofs.md`).

Each is for one scenario, and its prices are those of the legs, already times the scenario's weight.
"""

from typing import Any

from numpy.typing import NDArray

from airhaul_lpcore.arrays import Flags, Floats

Witness = tuple[Any, ...]
MEAN = -1  # the scenario of the mean demand


def ranks(scenario: int, rank: Floats) -> Witness:
    """Each leg to a base of lower rank has the price 1."""
    return "ranks", scenario, rank


def ways(scenario: int, price: Floats, hub_price: Floats, timely: bool, *groups: object) -> Witness:
    """Shortest ways under the prices. `groups` are their number, each demand's, and surcharges."""
    return "ways", scenario, price, hub_price, int(timely), *groups


def tables(scenario: int, price: Floats, unit: float, cells: NDArray[Any]) -> Witness:
    """The tables D and A of `savings`, in multiples of `unit`."""
    return "tables", scenario, price, unit, cells


def distances(scenario: int, price: Floats, tolls: Floats, flown: Flags, longest: float) -> Witness:
    """The same, as distances under `tolls`: D over the legs `flown`, and A over all."""
    return "distances", scenario, price, tolls, flown, longest
