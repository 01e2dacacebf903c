"""Designs under the rules, against the selector's choice among every circuit there is."""

import json
import math
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from random import Random

import pytest
from click.testing import CliRunner

import airhaul
from airhaul import Aircraft, Case, Demand, InputError, Route
from airhaul.designs.space import to_space
from airhaul_cli.main import airhaul as command
from airhaul_workers.designs.bound import overall_bound
from airhaul_workers.designs.model.fleets import as_flights
from airhaul_workers.designs.model.reach import flyable_hops
from tests.conftest import ROOT
from tests.designs.test_designing import triangle
from tests.proofs.proving import assert_certified
from tests.runs.ruled_cases import PLANNED, drawn_tables
from tests.workers.designs.tiny import all_circuits, holds

MAX_LEGS = 3
SEEDS = [*range(1, 7), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(7, 16))]
SEEDS += [*range(PLANNED, PLANNED + 6)]
SEEDS += [pytest.param(PLANNED + seed, marks=pytest.mark.slow) for seed in range(6, 24)]


def ruled_case(seed):
    """Every aircraft has a speed, so that a deadline is never an error."""
    tables, draw = drawn_tables(seed), Random(seed)
    tables["aircraft"] = [
        replace(one, speed=one.speed or 10, available_time=draw.choice((None, 1, 2.5)))
        for one in tables["aircraft"]
    ]
    if seed < PLANNED:
        return Case(**tables | {"routes": tables["routes"][: draw.choice((0, 2, 5))]})
    tables["aircraft"] = [
        replace(one, home=draw.choice(("", "", "A", "B C")), min_leg=draw.choice((0, 0, 2, 3)))
        for one in tables["aircraft"]
    ]
    return Case(**tables)


def every_new_route(case):
    for stops in all_circuits(case, MAX_LEGS, math.inf):
        lengths = [case.distance(*hop) for hop in pairwise(stops)]
        for kind in case.aircraft:
            is_home = not kind.home or set(kind.home) & set(stops)
            if is_home and kind.min_leg <= min(lengths) <= max(lengths) <= (
                kind.max_leg or math.inf
            ):
                time = sum(lengths) / kind.speed + kind.stop_time * len(lengths)
                used = math.ceil(round(time / kind.available_time, 9)) if kind.available_time else 1
                name = "-".join((kind.name, *stops))
                yield Route(name, kind.name, stops, max_flights=5, aircraft_used=used)


def compare(seed, folder):
    """Returns the design's cost over the least possible."""
    case, out = ruled_case(seed), folder / "design"
    new = list(every_new_route(case))
    best = airhaul.solve(replace(case, routes=[*case.routes, *new]), run=folder / "all", workers=0)

    result = airhaul.design(case, out=out, max_legs=MAX_LEGS, workers=0)

    if best.cost is None:
        assert result.cost is None
        return None
    assert result.status != "infeasible" and holds(out)
    assert_certified(out, out)
    space = to_space(case, MAX_LEGS, math.inf)
    assert overall_bound(space, flyable_hops(space), lambda: False) <= best.cost + 1e-6
    assert result.overall_bound <= best.cost + 1e-6 and best.cost <= result.cost * (1 + 2e-6) + 1e-6
    allowed = {(route.aircraft, route.stops, route.aircraft_used) for route in new}
    made = airhaul.read_case(out).routes[len(case.routes) :]
    rows = [(route.aircraft, route.stops, route.aircraft_used) for route in made]
    assert set(rows) <= allowed and len(set(rows)) == len(rows)
    return (result.cost + 1e-9) / (best.cost + 1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_design_obeys_the_rules_and_its_bound_is_true(seed, tmp_path):
    assert (compare(seed, tmp_path) or 1.0) <= 1.0 + 2e-6


def test_a_small_fleet_leaves_the_cheapest_cargo_behind(tmp_path):
    case = triangle(
        aircraft=[Aircraft("only", 10, 1, 0, fleet_size=3)],
        demand=[Demand("A", "B", 30, unserved_cost=90), Demand("A", "C", 30, unserved_cost=25)],
    )
    result = airhaul.design(case, out=tmp_path, max_legs=2, workers=0)
    assert list(result.flights.values()) == [3] and result.cost == pytest.approx(600 + 30 * 25)


@pytest.mark.parametrize(("fleet_size", "flights"), [(None, 3), (3, 1)])
def test_three_rounds_are_three_flights_unless_that_ties_up_more_of_a_fleet(fleet_size, flights):
    space = to_space(triangle(aircraft=[Aircraft("a", 10, 1, 0, fleet_size=fleet_size)]), 8, 1e9)
    (thrice,), (uneven,) = map(space.new_routes, ((0, 1, 0, 1, 0, 1, 0), (0, 1, 0, 2, 0)))
    routes = as_flights(space, thrice)
    assert len(routes) == flights and sum(route.charge for route in routes) == 600
    assert as_flights(space, uneven) == [uneven]


def test_a_deadline_that_no_route_can_meet_is_named(tmp_path):
    case = triangle(
        aircraft=[Aircraft("slow", 10, 1, 0, speed=10)], demand=[Demand("A", "B", 1, max_time=9)]
    )
    result = airhaul.design(case, out=tmp_path / "d", workers=0)
    assert result.status == "infeasible" and "From A to B takes 10" in result.reason


def test_a_base_beyond_every_aircrafts_range_is_named(tmp_path):
    case = triangle(aircraft=[Aircraft("short", 10, 1, 0, max_leg=99)])
    result = airhaul.design(case, out=tmp_path / "d", workers=0)
    assert result.status == "infeasible" and "max_leg" in result.reason


def test_a_fleet_that_is_too_small_gives_no_plan_and_no_false_proof(tmp_path):
    case = triangle(aircraft=[Aircraft("one", 4, 1, 0, fleet_size=1)])
    result = airhaul.design(case, out=tmp_path, workers=0, node_limit=200)
    assert (result.status, result.cost) == ("stopped", None) and "unserved_cost" in result.reason


def test_real_demand_leads_with_best_found_and_keeps_rivals(tmp_path):
    arguments = ["design", str(ROOT / "examples" / "india-rules"), "--out", str(tmp_path)]
    done = CliRunner().invoke(command, [*arguments, "--workers", "0", "--node-limit", "40"])
    plan = json.loads((tmp_path / "plan.json").read_text())
    gap = 1 - plan["overall_bound"] / plan["cost"]
    words = f"Best found, with a gap of {gap:.1%} to the bound over all routes"
    assert done.stdout.startswith(words) and "ptimal" not in done.stdout
    assert words in airhaul.report(tmp_path).read_text(encoding="utf-8")
    assert plan["candidates"] > len(plan["routes"]) and holds(tmp_path)


def test_a_seed_decides_the_search(example, tmp_path):
    case = replace(airhaul.read_case(example), routes=())
    case = replace(case, demand=case.demand[::40])
    costs = [
        airhaul.design(case, out=tmp_path / name, seed=seed, node_limit=60, workers=0).cost
        for name, seed in (("a", 1), ("b", 1), ("c", 2))
    ]
    assert costs[0] == costs[1] != costs[2]
    with pytest.raises(InputError, match="--seed"):
        airhaul.design(case, out=tmp_path / "d", seed=-1)


@pytest.mark.parametrize("seed", range(3))
def test_one_aircraft_flies_a_short_circuit_several_times(seed, tmp_path):
    case = Path(__file__).with_name("one-flight-per-aircraft")
    result = airhaul.design(case, out=tmp_path / "design", workers=0, seed=seed)
    (route,) = map(airhaul.read_case(result.run).route, result.routes)
    assert len(route.stops) == 7 and result.cost == pytest.approx(8355.77, abs=0.01)
