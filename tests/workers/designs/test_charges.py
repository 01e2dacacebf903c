"""Every part of a design charges a flight as the case does, landing costs included."""

import math
from dataclasses import replace

import numpy as np
import pytest

from airhaul import Aircraft, Base, Demand, Route
from airhaul.designs.space import to_space
from airhaul_workers.designs.bound import overall_bound
from airhaul_workers.designs.model.reach import flyable_hops
from airhaul_workers.designs.starts.lift import fitting_aircraft, worth
from airhaul_workers.designs.starts.networks import lacking_lift
from airhaul_workers.model.charges import flight_charge
from tests.designs.test_designing import triangle

ONLY = Aircraft("only", 10, 2, 0, stop_cost=7)


def case_with(*landing_costs, **tables):
    bases = [Base(name, landing_cost=cost) for name, cost in zip("ABC", landing_costs, strict=True)]
    return triangle(bases=bases, **{"aircraft": [ONLY]} | tables)


def test_the_charges_of_hops_add_up_to_that_of_their_route():
    hops = flight_charge(ONLY, np.array([100.0, 50.0]), 1, np.array([30.0, 0.0]))
    assert hops.tolist() == [237, 107] and hops.sum() == flight_charge(ONLY, 150.0, 2, 30.0)


def test_a_new_route_is_charged_as_the_case_would_charge_it():
    case = case_with(1, 20, 300)
    (route,) = to_space(case, 8, math.inf).new_routes((0, 1, 0, 2, 0))
    assert route.charge == case.fixed_cost(Route("r", "only", tuple("ABACA"))) == 800 + 28 + 322


@pytest.mark.parametrize(("landing_cost", "aircraft", "flights"), [(0, 0, 2), (500, 1, 1)])
def test_dear_landings_favour_one_large_aircraft(landing_cost, aircraft, flights):
    fleet = [Aircraft("small", 10, 1, 0), Aircraft("large", 20, 3, 0)]
    space = to_space(triangle(aircraft=fleet), 8, math.inf)
    assert fitting_aircraft(space.fleet, 200.0, 2, landing_cost, 20.0) == (aircraft, flights)


def test_a_full_route_is_worth_its_charge_however_dear_its_landings():
    space = to_space(case_with(0, 5000, 0), 8, math.inf)
    (route,) = space.new_routes((0, 1, 0))
    assert worth(space, np.full((3, 3), 10.0), route) == (pytest.approx(10), 20)


@pytest.mark.parametrize(("landing_costs", "hub"), [((0, 900, 0), 2), ((0, 0, 900), 1)])
def test_new_lift_avoids_the_base_with_dear_landings(landing_costs, hub):
    case = case_with(*landing_costs)
    ways = [replace(case.distances[0], origin=end, destination="D") for end in "BC"]
    case = replace(
        case,
        bases=[*case.bases, Base("D")],
        distances=[*case.distances, *ways],
        demand=[Demand("A", "D", 10)],
    )
    space = to_space(case, 8, math.inf)
    lift = lacking_lift(space, {}, space.cargo, flyable_hops(space), lambda: False)
    assert np.argwhere(lift).tolist() == [[0, hub], [hub, 3]]


def test_the_overall_bound_counts_landings():
    space = to_space(case_with(1, 20, 300), 8, math.inf)
    assert overall_bound(space, flyable_hops(space), lambda: False) == pytest.approx(621 + 321)
