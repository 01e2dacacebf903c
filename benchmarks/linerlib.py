"""LINERLIB's cost of a weekly service, as a price function.

The data and the rule are those of Brouer, Alvarez, Plum, Pisinger and Sigurd, A base integer
programming model and benchmark suite for liner-shipping network design (2014).
"""

import csv
import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from airhaul import Offer

WEEK, CALL = 168, 24  # hours
FUEL_PRICE = 600  # a ton


class Instance(NamedTuple):
    case: str  # a folder that has its demand and fleet
    ceiling: int  # the profit of a week is this less the cost
    published_profit: int  # the best, for weekly services

    @property
    def published_cost(self) -> int:
        return self.ceiling - self.published_profit


# Without transit times, Brouer, Desaulniers and Pisinger (2014), or else Krogsgaard, Pisinger and
# Thorsen (2018). With them, Koza, Desaulniers and Ropke. The later two are as tabled in the survey
# of Christiansen, Hellsten, Pisinger, Sacramento and Vilhelmsen.
INSTANCES = {
    "Baltic": Instance("Baltic-pool", 1_741_287, 246_605),
    "WAF": Instance("WAF-pool", 11_271_682, 5_620_000),
    "Mediterranean": Instance("Mediterranean-pool", 2_619_633, -1_286_120),
    "Pacific": Instance("Pacific-pool", 30_133_683, 3_065_784),
    "WorldSmall": Instance("WorldSmall-published", 180_272_947, 58_140_000),
    "Baltic-deadlines": Instance("Baltic-timed", 1_741_287, 284_000),
    "WAF-deadlines": Instance("WAF-deadlines", 11_271_682, 6_000_000),
    "Mediterranean-deadlines": Instance("Mediterranean-deadlines", 2_619_633, -2_080_000),
    "Pacific-deadlines": Instance("Pacific-deadlines", 30_133_683, 940_000),
    "WorldSmall-deadlines": Instance("WorldSmall-deadlines", 180_272_947, 53_200_000),
}


class Ship(NamedTuple):
    capacity: float
    daily_charter: float
    draft: float
    least_speed: float
    most_speed: float
    design_speed: float
    design_burn: float  # tons a day
    idle_burn: float
    panama_fee: float  # NaN if it cannot pass
    suez_fee: float


class Prices:
    """From the folder with `fleet_data.csv`, `ports.csv` and `dist_dense.csv`, for some ports."""

    def __init__(self, source: Path, ports: Iterable[str]) -> None:
        wanted = set(ports)
        self.ships = {
            name: Ship(*map(_number, cells)) for name, *cells in _rows(source / "fleet_data.csv")
        }
        calls = {  # draft, fixed cost, and cost for each FFE of capacity
            row[0]: (_number(row[7]), _number(row[10]), _number(row[11]))
            for row in _rows(source / "ports.csv")
            if row[0] in wanted
        }
        # For each class and hop open to it: the miles, and the canal fees with the call at its end
        self.hops: dict[str, dict[tuple[str, str], tuple[float, float]]] = {
            name: {} for name in self.ships
        }
        for tail, head, miles, draft, panama, suez in _rows(source / "dist_dense.csv"):
            for name, ship in self.ships.items() if tail in calls and head in calls else ():
                fees = (ship.panama_fee if int(panama) else 0) + (ship.suez_fee if int(suez) else 0)
                depth = min(calls[tail][0], calls[head][0], float(draft or math.inf))
                if depth >= ship.draft and not math.isnan(fees):
                    hop = float(miles), fees + calls[head][1] + calls[head][2] * ship.capacity
                    self.hops[name][tail, head] = min(hop, self.hops[name].get((tail, head), hop))

    def __call__(self, aircraft: str, stops: tuple[str, ...]) -> Iterator[Offer]:
        """An offer for each number of ships, up to one more than sailing at least speed takes."""
        ship, hops, calls = self.ships[aircraft], self.hops[aircraft], len(stops) - 1
        miles = fees = 0.0
        for ends in pairwise(stops):
            if (hop := hops.get(ends)) is None:
                return
            miles, fees = miles + hop[0], fees + hop[1]
        fewest = math.ceil((miles / ship.most_speed + CALL * calls) / WEEK)
        most = math.ceil((miles / ship.least_speed + CALL * calls) / WEEK) + 1
        for ships in range(fewest, most + 1):
            speed = max(miles / (WEEK * ships - CALL * calls), ship.least_speed)
            sailing = ship.design_burn * (speed / ship.design_speed) ** 3 * miles / speed / 24
            fuel = sailing + ship.idle_burn * calls
            yield Offer(7 * ships * ship.daily_charter + FUEL_PRICE * fuel + fees, ships, speed)


def _rows(file: Path) -> list[list[str]]:
    with file.open(encoding="utf-8", errors="replace", newline="") as lines:
        return [row for row in csv.reader(lines, delimiter="\t") if row][1:]


def _number(cell: str) -> float:
    return math.nan if cell.strip() in ("", "NULL") else float(cell)
