import itertools
import math
import re
from dataclasses import replace

import numpy as np
import pytest

import airhaul
from airhaul.cases.files.reader import read_case
from airhaul.cases.indices import to_problem
from airhaul.plans.diagnosis.causes import explain_shortfall, find_obstacle
from airhaul.rules.common.fastest import fastest_times
from airhaul_workers.model.loads import Shortfall, load_routes
from tests.path_oracle import RULES, listed_paths, path_optimum, ruled_problem
from tests.plans.networks import case_of, network, random_network, ruled_case


def allowed(case):
    return [at for at, route in enumerate(case.routes) if route.status != "banned"]


def cause(case, routes=None):
    routes = allowed(case) if routes is None else routes
    found = load_routes(to_problem(case), routes)
    return explain_shortfall(case, routes, found) if isinstance(found, Shortfall) else None


TWO_ISLANDS = {"A B A": (99999, 1), "C D C": (99999, 1), "E D C E": (99999, 1)}


@pytest.mark.parametrize(
    ("routes", "demand", "words"),
    [
        ({}, {"A B": 1}, "no routes"),
        ({"A B A": (9, 1)}, {"A C": 1}, "Base C has demand but is on no route"),
        (
            {"A B A": (9, 1), "B C B": (9, 1, "banned")},
            {"A C": 1},
            "Base C has demand but is only on route r2 (banned)",
        ),
        ({"A B": (0, 1)}, {"A B": 1}, "route r1 (without capacity)"),
        ({"A B": (9, 1)}, {"B A": 1}, "no leg leaves B"),
        (TWO_ISLANDS, {"A D": 2}, "from A cargo can reach only B"),
        ({"A B A": (1e9, 1)}, {"A B": 1e9 + 1}, "A sends 1,000,000,001, and the routes out of it"),
        ({"A B C A": (9, 1), "B A": (9, 1)}, {"A C": 5, "B C": 5}, "Base C receives 10"),
        (
            TWO_ISLANDS | {"B C B": (10000, 1), "A D": (5000, 1, "banned")},
            {"A D": 6000, "B E": 5000},
            "Bases A and B send 11,000 to other bases, and the routes out of them carry 10,000 "
            "(route r4). Add a route or use a larger aircraft there; or allow route r5 (banned).",
        ),
    ],
)
def test_the_plainest_cause_is_given(routes, demand, words):
    assert words in cause(network(routes, demand))


def test_routes_left_out_of_an_evaluation_are_named():
    case = network({"A B A": (9, 1), "B C B": (9, 1)}, {"A C": 1})
    assert "only on route r2 (banned or left out)" in cause(case, [0])


def test_without_a_short_set_of_bases_the_legs_of_the_proof_are_named():
    # Each pair takes three of the ring's four legs, so every leg must take 12; no set sends that.
    case = network({"A B C D A": (10, 1)}, {"B A": 4, "C B": 4, "D C": 4, "A D": 4})
    text = cause(case)
    assert text.startswith("However the cargo is sent, it overloads one of these legs:")
    needed, offered = re.search(r"at least (\d+), and they carry (\d+)", text).groups()
    assert int(needed) * 10 == int(offered) * 12


def crossing(case, inside):
    demand = sum(
        d.amount for d in case.demand if d.origin in inside and d.destination not in inside
    )
    capacity = sum(
        case.aircraft_of(case.routes[at]).capacity
        for at in allowed(case)
        for tail, head in case.routes[at].legs
        if tail in inside and head not in inside
    )
    return demand, capacity


def test_every_set_named_is_truly_short_and_none_is_missed():
    sets = fallbacks = 0
    for seed in range(300):
        case = random_network(seed, bases=7, routes=8)
        names = {base.name for base in case.bases}
        if (text := cause(case)) is None:
            assert find_obstacle(case) is None
        elif match := re.match(r"Bases? (.*?) (send|receive)s? (\d+).* carry (\d+)", text):
            named = set(re.split(", | and ", match[1]))
            inside = named if match[2] == "send" else names - named
            assert crossing(case, inside) == (int(match[3]), int(match[4]))
            assert int(match[3]) > int(match[4])
            sets += 1
        elif text.startswith("However"):
            for size in range(1, len(names)):
                for inside in itertools.combinations(names, size):
                    demand, capacity = crossing(case, inside)
                    assert demand <= capacity
            fallbacks += 1
        else:
            assert re.search("on no route|only on route|chain of routes", text)
    assert sets > 30
    assert fallbacks > 0


def test_each_infeasible_benchmark_gets_its_bases_or_legs_named(shared_cases):
    paths = sorted(shared_cases.glob("canad/r0[123].[789].dow"))
    assert len(paths) == 9
    for path in paths:
        assert re.match("Base|However", cause(read_case(path)))


FORCED = {"status": "forced"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"back": {"max_time": 4}}, "The fastest way from A to D takes 5, and max_time is 4."),
        ({"jet": {"stop_time": 0.5001}}, "D to B takes 2.5001, and max_time is 2.5."),
        # Where the circuit closes, cargo stays aboard, however quick a change would be.
        ({"jet": {"stop_time": 9}, "A": {"transfer_time": 0}}, "D to B takes 11,"),
        (
            {"express": {"amount": 21}},
            "Base C receives 21 that must be carried, and the routes into it carry 20 "
            "(route spur with 2 flights). Raise max_flights",
        ),
        (
            {"jet": {"fleet_size": 1}, "loop": FORCED, "spur": FORCED},
            "No plan fits 1 jet: the forced routes loop and spur alone need 1.5 jet.",
        ),
        (
            {"jet": {"fleet_size": 0.5}},
            "carries the demand. Base C has demand but is only on route spur (too few aircraft)",
        ),
        (
            {"jet": {"fleet_size": 1.9}, "express": {"amount": 11}},
            "carry 10 (route spur). Raise fleet_size, which limits the flights of route spur.",
        ),
    ],
)
def test_check_and_solve_name_the_rule_at_fault(tmp_path, changes, words):
    case = ruled_case(**changes)
    assert words in find_obstacle(case)
    assert words in airhaul.solve(case, run=tmp_path / "run", workers=0).reason


def test_a_fleet_that_only_the_search_finds_too_small_is_named_and_an_ample_one_is_not(tmp_path):
    case = ruled_case(jet={"fleet_size": 1.4})
    case = replace(case, aircraft=[airhaul.Aircraft("idle", 1, 0, 0, fleet_size=3), *case.aircraft])
    assert find_obstacle(case) is None
    reason = airhaul.solve(case, run=tmp_path / "run", workers=0).reason
    assert reason.startswith("No plan fits 1.4 jet and carries the demand. Raise fleet_size")


def test_cargo_that_may_be_left_is_never_the_cause():
    left = {"unserved_cost": 1, "max_time": 0.1}
    changes = {"express": left, "spur": {"status": "banned"}}
    assert find_obstacle(ruled_case(**changes)) is None
    assert "D sends 11 that must" in cause(ruled_case(**changes, round={"amount": 11}))


def test_a_leg_that_only_deadlines_overload_is_named_with_them():
    case = network({"A B": (5, 1), "A C B": (9, 1)}, {"A B": 6})
    case = replace(
        case,
        routes=[replace(route, speed=1) for route in case.routes],
        demand=[airhaul.Demand("A", "B", 6, max_time=1)],
    )
    assert "within its max_time, it overloads one of these legs: A to B (route r1)." in cause(case)


def test_the_fastest_way_is_the_fastest_of_all_listed_paths():
    for seed in range(150):
        problem, ranges = ruled_problem(seed, ["deadlines"])
        legs = np.flatnonzero(ranges.upper[problem.leg_route])
        expected = [
            min(
                (time for path, *_, time in listed_paths(problem, *pair) if set(path) <= set(legs)),
                default=math.inf,
            )
            for pair in zip(problem.origin, problem.destination, strict=True)
        ]
        assert fastest_times(problem, legs) == pytest.approx(expected), seed


def test_no_obstacle_is_found_where_highs_finds_a_plan():
    found = 0
    for seed in range(120):
        problem, ranges = ruled_problem(seed, RULES if seed % 2 else RULES[1:4])
        if find_obstacle(case_of(problem, ranges)):
            assert path_optimum(problem, ranges) == math.inf, seed
            found += 1
    assert found > 20
