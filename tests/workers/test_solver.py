"""Both methods and both selection rules, against brute force and HiGHS."""

import dataclasses
import itertools
import math

import numpy as np
import pytest

from airhaul_lpcore.flow import FlowLP, Status
from airhaul_workers.bounds.cuts import relaxation
from airhaul_workers.bounds.cuts.row_generation import IS_UNSOLVED
from airhaul_workers.model.messages import Incumbent, unpack_ranges
from airhaul_workers.solver import Solver
from tests.oracles import FEATURES, agreeing, all_plans, highs_optimum, problem_of, random_problem
from tests.workers.driving import cost_of, never, optimum, task_for

WAYS = list(itertools.product(("cuts", "paper"), ("newest", "best-bound")))
every_way = pytest.mark.parametrize(("method", "select"), WAYS)


def brute_force(problem, fixings):
    sets, costs = all_plans(problem)
    return costs[agreeing(sets, fixings)].min(), dict(zip(map(tuple, sets), costs, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("feature", FEATURES)
def test_random_problems_agree_with_brute_force_and_highs(feature):
    feasible = 0
    for seed in range(12):
        problem, fixings = random_problem(seed, feature)
        best, costs = brute_force(problem, fixings)
        feasible += best < math.inf
        if len(problem.amount):
            assert highs_optimum(problem, fixings) == pytest.approx(best, rel=1e-6)
        for method, select in WAYS:
            found = optimum(problem, fixings, method, select=select)
            assert cost_of(found) == pytest.approx(best, rel=1e-6), (seed, method, select)
            if found:
                flown = np.isin(np.arange(problem.routes), found.routes) * 1.0
                assert agreeing(flown[None], fixings)[0]
                assert costs[tuple(flown)] == pytest.approx(found.cost, rel=1e-7)
    assert feasible >= 5


@pytest.mark.parametrize("seed", range(6))
def test_larger_problems_agree_with_highs(seed):
    problem, fixings = random_problem(seed, FEATURES[seed], routes=18, bases=8)
    best = highs_optimum(problem, fixings)
    for select in ("newest", "best-bound"):
        assert cost_of(optimum(problem, fixings, select=select)) == pytest.approx(best, rel=1e-6)


@pytest.mark.slow
@every_way
@pytest.mark.parametrize(("amounts", "money"), [(1e-3, 1), (1e6, 1), (1, 1e-9), (1e6, 1e9)])
def test_units_do_not_matter(method, select, amounts, money):
    for seed in range(8):
        p, fixings = random_problem(seed)
        scaled = dataclasses.replace(
            p,
            amount=p.amount * amounts,
            capacity=p.capacity * amounts,
            leg_cost=p.leg_cost * money / amounts,
            fixed_cost=p.fixed_cost * money,
        )
        found = cost_of(optimum(scaled, fixings, method, select=select))
        assert found / money == pytest.approx(highs_optimum(p, fixings), rel=1e-6)


@every_way
def test_a_demand_of_one_on_a_capacity_of_a_billion_pays_for_its_route(method, select):
    routes = [([0, 1, 0], 1e9, 500, 1), ([0, 1, 0], 1e9, 400, 2), ([1, 2], 1e9, 70, 0)]
    for other in ({}, {(1, 2): 1e9}):
        found = optimum(problem_of(3, routes, {(0, 1): 1} | other), None, method, select=select)
        assert found == (pytest.approx(402 + 70 * len(other)), (1, 2)[: 1 + len(other)])


@every_way
@pytest.mark.parametrize("order", [1, -1])
def test_plans_a_two_hundredth_of_a_percent_apart_are_told_apart(method, select, order):
    routes = [([0, 1, 0], 10, 100_000, 0), ([0, 1, 0], 11, 100_005, 0)][::order]
    found = optimum(problem_of(2, routes, {(0, 1): 7}), None, method, select=select)
    assert found.cost == pytest.approx(100_000, rel=1e-9)


@every_way
def test_a_leg_filled_exactly_needs_no_second_route(method, select):
    routes = [([0, 1, 2], 0.3, 10, 0), ([0, 1, 2], 0.4, 11, 0)]
    problem = problem_of(3, routes, {(0, 1): 0.1, (0, 2): 0.2})
    assert optimum(problem, None, method, select=select) == (pytest.approx(10), (0,))


@pytest.mark.parametrize("method", ["cuts", "paper"])
def test_what_a_wide_gap_closes_is_reported(method):
    hidden = 0
    for seed in range(15):
        problem, fixings = random_problem(seed)
        best = highs_optimum(problem, fixings)
        start = Incumbent(1.1 * best, ()) if best < math.inf else None
        task = task_for(problem, gap=0.2, incumbent=start)
        outcome = Solver(problem, method).run(task, never)
        if start and not outcome.incumbent:
            hidden += 1
            assert 0.8 * start.cost * (1 - 1e-9) <= outcome.closed_bound <= best * (1 + 1e-9)
    assert hidden


def test_the_papers_rules_take_and_split_candidates_in_this_order():
    """Demands of 5, 2 and 9 ride routes of their own with M = 10, so y is 0.5, 0.2 and 0.9."""
    routes = [([0, 1], 10, 100, 0), ([0, 2], 10, 100, 0), ([0, 3], 10, 100, 0)]
    problem = problem_of(4, routes, {(0, 1): 2, (0, 2): 5, (0, 3): 9})
    solver, taken = Solver(problem, "paper"), []
    solve = solver.expander.expand

    def recording(candidate, *rest):
        lower, upper = unpack_ranges(candidate.fixings, 3)
        taken.append("".join("0-1"[both] for both in lower + upper))
        return solve(candidate, *rest)

    solver.expander.expand = recording
    outcome = solver.run(task_for(problem), never)
    # Furthest from a whole number first; newest first; of two siblings, the one fixed at 1.
    assert taken == ["---", "-1-", "11-", "111", "110", "01-", "-0-"]
    assert outcome.incumbent == (pytest.approx(300), (0, 1, 2))


def test_the_papers_root_bound_spreads_each_charge_over_capacity_times_legs():
    problem = problem_of(2, [([0, 1, 0], 10, 100, 3)], {(0, 1): 4})
    outcome = Solver(problem, "paper").run(task_for(problem, node_limit=1), never)
    assert [c.bound for c in outcome.candidates] == pytest.approx([4 * (3 + 100 / 20)] * 2)


@pytest.mark.parametrize("method", ["cuts", "paper"])
def test_the_planner_may_choose_the_separating_route(method):
    problem, _ = random_problem(1, routes=18, bases=8)
    solver = Solver(problem, method)
    outcome = solver.run(task_for(problem, node_limit=1, separate_on=4), never)
    down, up = (unpack_ranges(c.fixings, 18) for c in outcome.candidates)
    assert (down.upper[4], up.lower[4]) == (0, 1)


@pytest.mark.parametrize("method", ["cuts", "paper"])
def test_a_search_stopped_at_any_moment_loses_no_plan(method):
    problem, fixings = random_problem(2, routes=10, bases=6)
    solver, task = Solver(problem, method), task_for(problem)
    for turn in itertools.count():
        asked = itertools.count()
        outcome = solver.run(task, lambda asked=asked, turn=turn: next(asked) >= turn % 7)
        incumbent = outcome.incumbent or task.incumbent
        if not outcome.candidates:
            break
        task = dataclasses.replace(task, candidates=outcome.candidates, incumbent=incumbent)
    assert turn > 1
    assert incumbent.cost == pytest.approx(highs_optimum(problem, fixings), rel=1e-6)


def test_a_route_lp_that_always_fails_is_branched_on(monkeypatch):
    monkeypatch.setattr(relaxation, "bound_candidate", lambda *_: IS_UNSOLVED)
    for seed in range(4):
        problem, fixings = random_problem(seed, routes=6)
        assert cost_of(optimum(problem)) == pytest.approx(highs_optimum(problem, fixings))


@pytest.mark.parametrize("method", ["cuts", "paper"])
def test_a_flow_lp_that_fails_at_first_is_not_taken_for_infeasible(method, monkeypatch):
    solve, calls = FlowLP.solve, itertools.count()
    monkeypatch.setattr(FlowLP, "solve", lambda *a: Status.FAILED if next(calls) < 3 else solve(*a))
    problem, fixings = random_problem(1, routes=18, bases=8)
    problem = dataclasses.replace(problem, amount=problem.amount / 3)
    found = optimum(problem, method=method)
    assert next(calls) > 3
    assert found.cost == pytest.approx(highs_optimum(problem, fixings), rel=1e-6)


def test_a_heuristic_can_neither_close_a_candidate_nor_move_the_bound():
    """It expands the whole tree, and the search has as much left to do."""
    problem, _ = random_problem(1, routes=10, bases=6)
    solver = Solver(problem, "paper")
    best = optimum(problem)
    task = task_for(problem, node_limit=5, incumbent=best)
    alone = Solver(problem, "paper").run(task, never)
    expanded = []

    class Greedy:
        def follow(self, effort, successors, context):
            stack = list(context.task.candidates)
            while stack:
                expanded.append(stack.pop())
                stack += solver.expander.expand(expanded[-1], context).successors

    solver.heuristics = [Greedy()]
    followed = solver.run(task, never)
    assert len(expanded) > 20
    assert [c.fixings for c in followed.candidates] == [c.fixings for c in alone.candidates] != []
    assert [c.bound for c in followed.candidates] == pytest.approx(
        [c.bound for c in alone.candidates]
    )
    assert (followed.closed_bound, followed.nodes) == (alone.closed_bound, alone.nodes)
