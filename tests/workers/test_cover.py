"""The bound and the plans of large cases."""

import dataclasses
import math
import tracemalloc

import numpy as np
import pytest

from airhaul.cases.indices import to_problem
from airhaul_workers.bounds.cover.rows import CoveringRows
from airhaul_workers.model.loads import Shortfall, load_routes
from airhaul_workers.solver import Solver
from benchmarks.maker import scattered_case
from tests.oracles import FEATURES, agreeing, all_plans, problem_of, random_problem
from tests.path_oracle import SUBSETS, ruled_plans, ruled_problem
from tests.workers.bounds import solver_under
from tests.workers.driving import cost_of, never, optimum, task_for


@pytest.mark.slow
@pytest.mark.parametrize("feature", FEATURES)
def test_it_finds_what_brute_force_does(feature):
    for seed in range(2):
        problem, fixings = random_problem(seed, feature, routes=7)
        plans, costs = all_plans(problem)
        best = costs[agreeing(plans, fixings)].min()
        assert cost_of(optimum(problem, fixings, bound="cover")) == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("seed", [0, *(pytest.param(s, marks=pytest.mark.slow) for s in (1, 2, 3))])
def test_it_finds_the_best_plan_under_any_rules(seed):
    for rules in SUBSETS:
        problem, fixings = ruled_problem(seed, rules)
        plans, costs = ruled_plans(problem)
        best = costs[agreeing(plans, fixings)].min(initial=math.inf)
        assert cost_of(optimum(problem, fixings, bound="cover")) == pytest.approx(best, rel=1e-6), (
            rules
        )


def test_a_demand_that_fills_two_flights_exactly_needs_no_third():
    routes = [([0, 1, 0], 0.1 + 0.2, 1, 0), ([0, 1, 0], 0.1, 1, 0)]
    rows = CoveringRows(problem_of(2, routes, {(0, 1): 0.6})).all
    met = [(rows.lack(np.array(flights)) <= 0).all() for flights in ((2, 0), (1, 4), (1, 2))]
    assert met == [True, True, False]


def test_no_route_of_a_plan_can_be_dropped_at_a_saving():
    problem = to_problem(scattered_case(100))
    problem = dataclasses.replace(problem, capacity=problem.capacity / 15)  # so that legs fill
    outcome = solver_under("cover", problem).run(task_for(problem, node_limit=1), never)
    cost, routes = outcome.incumbent
    assert load_routes(problem, routes).cost == pytest.approx(cost)
    assert 0.4 * cost < min(candidate.bound for candidate in outcome.candidates) < cost
    for route in routes:
        without = load_routes(problem, [other for other in routes if other != route])
        assert isinstance(without, Shortfall) or without.cost >= cost


@pytest.mark.parametrize("method", ["cuts", "paper"])
def test_no_table_has_bases_x_bases(method):
    problem = to_problem(scattered_case(3000, routes=700, demands=100))
    Solver(problem, method)  # with its imports
    tracemalloc.start()
    try:
        Solver(problem, method).run(task_for(problem, node_limit=1), never)
        assert tracemalloc.get_traced_memory()[1] < 4 * problem.bases**2
    finally:
        tracemalloc.stop()
