"""The small case that `airhaul init` writes. Its demand and routes are made up."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from airhaul.cases.files.writer import write_tables
from airhaul.cases.model import Base, Case, Demand, Limit, Route, WhatIf


def write_example(path: str | os.PathLike[str]) -> None:
    """Write a small example case with rules: a folder, or a workbook if `path` ends in .xlsx."""
    write_tables(example_with_rules(), Path(path), with_blank=["scenarios"])


def example_with_rules() -> Case:
    """Return `example_case` with the planner's rules, in hours and miles an hour."""
    case = example_case()
    large, small = (replace(one, speed=340, stop_time=1) for one in case.aircraft)
    shuttles = ("west", "texas", "trunk", "trunk-light")
    today = ("east", "texas", "pacific", "trunk-light")
    limits: dict[str, dict[str, Any]] = {
        "TIK": {"transfer_capacity": 60000},
        "MCC": {"transfer_capacity": 0, "max_landings": 2},
        "FFO": {"min_landings": 1},
    }
    bases = (replace(base, **limits.get(base.name, {})) for base in case.bases)
    routes = (replace(route, current_flights=int(route.name in today)) for route in case.routes)
    return Case(
        bases=[
            replace(one, transfer_cost=0.02, transfer_time=3, landing_cost=150) for one in bases
        ],
        aircraft=[
            replace(large, fleet_size=1, max_leg=2300, home=["TIK", "HIF"]),
            replace(small, fleet_size=3, max_leg=1900, min_leg=100),
        ],
        routes=[
            replace(route, max_flights=2, aircraft_used=0.5) if route.name in shuttles else route
            for route in routes
        ],
        settings={
            "amount_unit": "lb",
            "distance_unit": "mi",
            "time_unit": "h",
            "currency": "USD",
            "periods_per_year": 365,
        },
        whatifs=[
            WhatIf("growth", "demand", "amount", times=1.15),
            WhatIf("one L188 fewer", "aircraft", "fleet_size", "L188", add=-1),
            WhatIf("no L100", "aircraft", "fleet_size", "L100", set=0),
            WhatIf("no Tinker hub", "bases", "transfer_capacity", "TIK", set=0),
            WhatIf("dearer fuel", "aircraft", "fixed_rate", times=1.2),
            WhatIf("dearer fuel", "aircraft", "variable_rate", times=1.2),
        ],
        limits=[Limit("one long tour", ["pacific", "grand-tour"], max_flights=1)],
        demand=[
            *(replace(row, max_time=24) for row in case.demand),
            Demand("HIF", "TIK", 3000, max_time=4),  # express, beside the standard freight
            Demand("TIK", "SKF", 40000, unserved_cost=0.1),  # a truck can take it
            Demand("FFO", "MCC", 2000, unserved_cost=0.9, max_time=12),
        ],
    )


def example_case() -> Case:
    """Return six US air bases, demand in pounds a day, and eight routes for the 1980 fleet."""
    return Case(
        bases=[
            Base("HIF", "Hill", 41.1239, -111.9731),
            Base("MCC", "McClellan", 38.6676, -121.4006),
            Base("SKF", "Kelly", 29.3842, -98.5811),
            Base("TIK", "Tinker", 35.4147, -97.3866),
            Base("WRB", "Robins", 32.6402, -83.5919),
            Base("FFO", "Wright-Patterson", 39.8261, -84.0483),
        ],
        routes=[
            Route("west", "L188", "HIF MCC HIF"),
            Route("east", "L188", "TIK FFO WRB TIK"),
            Route("texas", "L188", "TIK SKF TIK"),
            Route("trunk", "L100", "HIF TIK HIF"),
            Route("trunk-light", "L188", "HIF TIK HIF"),
            Route("pacific", "L100", "TIK HIF MCC SKF TIK"),
            Route("gulf", "L188", "TIK FFO WRB SKF TIK"),
            Route("grand-tour", "L100", "HIF MCC SKF WRB FFO TIK HIF"),
        ],
        demand=[
            Demand("HIF", "MCC", 9000),
            Demand("HIF", "TIK", 12000),
            Demand("HIF", "WRB", 6000),
            Demand("MCC", "HIF", 7000),
            Demand("MCC", "SKF", 5000),
            Demand("SKF", "TIK", 11000),
            Demand("SKF", "FFO", 4000),
            Demand("TIK", "HIF", 14000),
            Demand("TIK", "WRB", 10000),
            Demand("WRB", "SKF", 8000),
            Demand("WRB", "MCC", 3000),
            Demand("FFO", "TIK", 6500),
        ],
    )
