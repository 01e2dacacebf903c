"""The selector's annealing, against plans that HiGHS has costed."""

from functools import cache
from itertools import islice

import numpy as np
import pytest

import airhaul
from airhaul_workers.heuristics.listed_search import ListedSearch
from airhaul_workers.model.messages import Ranges, flights_of, routes_of
from airhaul_workers.solver import Solver
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.subproblem import Subproblem
from benchmarks.maker import make_case
from tests.oracles import FEATURES, HARD, hard_problem, highs_optimum, highs_plan, random_problem
from tests.workers.driving import never, task_for

SHAPES = [pytest.param(shape, marks=[pytest.mark.slow] * (shape == "rules")) for shape in HARD]


def annealed(problem, ranges=None, batches=400, former=None):
    context = Context(problem, task_for(problem, ranges), never)
    search = ListedSearch(problem, Subproblem(problem), context)
    steps = search.chains(np.zeros(problem.routes)) if former is None else search.mend(former)
    list(islice(steps, batches))
    return context.incumbent


@cache
def with_best_plan(shape):
    problem = hard_problem(0, shape)
    return problem, highs_plan(problem)


def true_cost(problem, plan):
    flown = flights_of(plan.routes, problem.routes)
    return highs_optimum(problem, Ranges(flown, flown))


@pytest.mark.parametrize("shape", SHAPES)
def test_it_comes_near_the_best_plan_from_no_flights_at_all(shape):
    problem, (best, _) = with_best_plan(shape)
    found = annealed(problem, batches=1500)
    assert found.cost == pytest.approx(true_cost(problem, found), rel=1e-6)
    assert found.cost <= 1.05 * best


@pytest.mark.parametrize("feature", FEATURES)
def test_its_plans_keep_the_restrictions_and_cost_what_they_say(feature):
    for seed in range(4):
        problem, ranges = random_problem(seed, feature)
        if len(problem.amount) and problem.capacity.any():
            found = annealed(problem, ranges, batches=60)
            assert (found is None) == (highs_optimum(problem, ranges) == np.inf)
            if found:
                assert ranges.allow(found.routes)
                assert found.cost == pytest.approx(true_cost(problem, found), rel=1e-6)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_plan_that_a_ban_rules_out_is_mended(shape):
    problem, (best, flights) = with_best_plan(shape)
    banned = Ranges.within(problem.max_flights, (), np.flatnonzero(flights)[:1])
    found = annealed(problem, banned, former=routes_of(flights.astype(int)))
    assert banned.allow(found.routes) and found.cost <= 1.2 * best


def test_the_first_node_after_a_ban_has_a_plan_near_the_old_one(tmp_path):
    case, run = make_case("hubs", 30, 40, 1), tmp_path / "run"
    before = airhaul.solve(case, run=run, workers=0)
    airhaul.steer(run, ban=before.routes[0])
    after = airhaul.resume(run, workers=0, node_limit=1)
    best = airhaul.solve(case, run=tmp_path / "fresh", workers=0, ban=before.routes[0])
    assert after.status == "stopped" and best.cost <= after.cost <= 1.1 * best.cost


def test_among_several_workers_a_better_plan_ends_the_task():
    problem = hard_problem(0, "circuits")
    outcome = Solver(problem, "cuts").run(task_for(problem, until_plan=True), never)
    assert outcome.incumbent and outcome.candidates and outcome.nodes <= 1
