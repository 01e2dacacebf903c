"""Flights against the fleets. Loading routes does not look at those."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from airhaul.cases.indexing import to_problem
from airhaul.cases.model import Case
from airhaul.tables.text import listed, number
from airhaul_workers.messages import Ranges, flights_of, routes_of


def excess(case: Case, routes: Sequence[int]) -> str:
    """Such as `8 L100 of a fleet of 6`; empty if the flights fit. `routes` has one for each."""
    problem = to_problem(case)
    flights = flights_of(routes, problem.routes)
    limited = (aircraft for aircraft in case.aircraft if aircraft.fleet_size is not None)
    fleets = zip(limited, problem.fleet_use @ flights, problem.spare_aircraft(flights), strict=True)
    return listed(
        f"{number(used)} {aircraft.name} of a fleet of {number(aircraft.fleet_size or 0)}"
        for aircraft, used, spare in fleets
        if spare < 0
    )


def everything(case: Case, restrictions: Ranges) -> tuple[int, ...]:
    """All allowed flights that could be of use if there were no fleets."""
    problem = to_problem(case)
    unlimited = replace(problem, fleet_size=np.full_like(problem.fleet_size, np.inf))
    return routes_of(np.minimum(restrictions.upper, unlimited.useful_flights))
