"""A price function for this case. Its figures are made up.

airhaul design examples/india-rules --price examples/india-rules/costs.py:price --out mine
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import airhaul

CASE = airhaul.read_case(Path(__file__).parent)
AIRCRAFT = {aircraft.name: aircraft for aircraft in CASE.aircraft}
TURBOPROP_ONLY = {"AJL", "DIB"}
SLOT_FEES = {"BOM": 900, "DEL": 700}
LEASE = 2_000  # of an aircraft, for a day
CRUISES = ((1.0, 1.0), (0.85, 0.9))  # shares of the usual speed, and of the usual cost of a mile


def price(aircraft: str, stops: tuple[str, ...]) -> Iterator[airhaul.Offer]:
    """Flying slowly saves fuel, but may tie up another aircraft or miss a deadline."""
    if aircraft != "turboprop" and TURBOPROP_ONLY.intersection(stops):
        return
    kind, legs = AIRCRAFT[aircraft], len(stops) - 1
    miles = sum(CASE.distance(*hop) for hop in pairwise(stops))
    fees = kind.stop_cost * legs + sum(SLOT_FEES.get(stop, 0) for stop in stops[1:])
    for pace, burn in CRUISES:
        speed = pace * kind.speed
        used = math.ceil((miles / speed + kind.stop_time * legs) / kind.available_time)
        yield airhaul.Offer(burn * kind.fixed_rate * miles + fees + LEASE * used, used, speed)
