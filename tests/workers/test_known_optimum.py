"""No cut, fixing or prune may exclude a plan that brute force knows to be good."""

import dataclasses
import functools
import math

import numpy as np
import pytest

from airhaul_workers.bounds.cover.rows import joins
from airhaul_workers.bounds.cuts.relaxation import Relaxation
from airhaul_workers.bounds.cuts.separation import Separation
from airhaul_workers.bounds.cuts.tuning import SEPARATION
from airhaul_workers.model.messages import Incumbent, unpack_ranges
from airhaul_workers.model.twins import twin_classes
from airhaul_workers.solver import Solver
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.node import new_node
from tests.oracles import FEATURES, agreeing, all_plans, problem_of, random_problem
from tests.workers.driving import never, task_for

SEEDS = range(100, 108)


@functools.cache
def known(seed, feature):
    """A problem, its restrictions, and all its sets of routes that carry the demand."""
    problem, fixings = random_problem(seed, feature, routes=9)
    sets, costs = all_plans(problem)
    return problem, fixings, sets[costs < math.inf], costs[costs < math.inf]


def assert_cuts_keep_every_plan(relaxation, sets, costs):
    pool = relaxation.pool
    rows, sides = pool.rows[: pool.counts.filled], pool.side[: pool.counts.filled]
    flow_costs = (costs - sets @ relaxation.problem.fixed_cost) / relaxation.unit
    assert (np.column_stack((sets, flow_costs)) @ rows.T >= sides - 1e-8).all()
    return len(rows)


SLOW_KINDS = ("cut_sets", "whole flows", "fractional flows")


@pytest.mark.parametrize("feature", FEATURES[:-1])
@pytest.mark.parametrize(
    "kind", ["rankings", "metrics", *(pytest.param(k, marks=pytest.mark.slow) for k in SLOW_KINDS)]
)
def test_cuts_from_any_point_keep_every_plan(feature, kind, monkeypatch):
    monkeypatch.setattr(
        "airhaul_workers.bounds.cuts.separation.SEPARATION", SEPARATION._replace(sweep_share=1e6)
    )
    cuts = 0
    for seed in SEEDS:
        problem, _, sets, costs = known(seed, feature)
        random = np.random.default_rng(seed)
        relaxation = Relaxation(problem, new_node(problem.routes))
        separation, context = Separation(relaxation), Context(problem, task_for(problem), never)
        if kind == "rankings":  # some start from the last metric
            relaxation.node.point[:] = 0.3
            separation.round_metrics(context)
        for _ in range(30):
            point = np.clip(random.uniform(-0.7, 1.5, problem.routes), 0, 1)
            relaxation.node.point[:] = point
            if kind.endswith("flows"):
                whole = kind == "whole flows"
                separation.try_point(np.round(point) if whole else point, context, whole)
            else:
                getattr(separation, f"round_{kind}")(context)
        cuts += assert_cuts_keep_every_plan(relaxation, sets, costs) * bool(len(sets))
    assert cuts > 10


@pytest.mark.parametrize("feature", FEATURES[:-1])
@pytest.mark.parametrize("method", ["cuts", "paper"])
def test_each_node_keeps_the_best_plan_below_the_cutoff(feature, method):
    """With an incumbent just above the optimum, fixing and pruning are at their keenest."""
    nodes = 0
    for seed in SEEDS:
        problem, fixings, sets, costs = known(seed, feature)
        allowed = agreeing(sets, fixings)
        if not allowed.any():
            continue
        for margin in (1e-5, 0.02, 0.3):
            solver, best = Solver(problem, method), costs[allowed].min()
            solver.heuristics = []
            start = Incumbent(best * (1 + margin) + 1e-9, ())
            task = task_for(problem, fixings, incumbent=start, node_limit=1, gap=0.0)
            while task.incumbent.cost > best * (1 + 1e-7):
                optimal = sets[allowed & (costs <= best * (1 + 1e-9))]
                assert any(
                    agreeing(optimal, unpack_ranges(c.fixings, problem.routes)).any()
                    and c.bound <= best * (1 + 1e-9)
                    for c in task.candidates
                )
                outcome = solver.run(task, never)
                nodes += 1
                task = dataclasses.replace(
                    task,
                    candidates=outcome.candidates,
                    incumbent=outcome.incumbent or task.incumbent,
                    statistics=task.statistics + outcome.statistics,
                )
                if len(cuts := outcome.cuts):
                    points = np.column_stack((sets, costs - sets @ problem.fixed_cost))
                    assert (points @ cuts[:, :-1].T >= cuts[:, -1] - 1e-8).all()
            if method == "cuts" and solver.problem is problem:  # else its twins are merged
                assert_cuts_keep_every_plan(solver.expander.bound.cuts.relaxation, sets, costs)
    assert nodes > 10


@pytest.mark.parametrize("feature", [f for f in FEATURES[:-1] if f != "zero unit costs"])
def test_climbed_cost_cuts_keep_every_plan_and_come_close_to_some(feature):
    closest = []
    for seed in SEEDS:
        problem, _, sets, costs = known(seed, feature)
        if not len(sets):
            continue
        relaxation = Relaxation(problem, new_node(problem.routes))
        separation, context = Separation(relaxation), Context(problem, task_for(problem), never)
        best = np.argmin(costs)
        relaxation.node.point[:] = sets[best]
        for _ in range(10):
            separation.climb(context)
        filled = assert_cuts_keep_every_plan(relaxation, sets, costs)
        rows, sides = relaxation.pool.rows[:filled], relaxation.pool.side[:filled]
        least = (sides - rows[:, :-1] @ sets[best]) / rows[:, -1] * relaxation.unit
        closest.append(least.max(initial=0) / (costs[best] - sets[best] @ problem.fixed_cost))
    assert max(closest) > 0.9


@pytest.mark.parametrize("feature", FEATURES[:-1])
def test_the_cuts_that_a_large_proof_starts_from_keep_every_plan(feature):
    filled = 0
    for seed in SEEDS:
        problem, _, sets, costs = known(seed, feature)
        relaxation, (weights, need) = Relaxation(problem, new_node(problem.routes)), joins(problem)
        relaxation.add_cut(1.0 * weights, need)
        Separation(relaxation).round_every_base()
        filled += assert_cuts_keep_every_plan(relaxation, sets, costs)
    assert filled > 2 * len(SEEDS)


def test_metrics_see_cargo_that_must_go_the_long_way_round():
    """Each base sends 1 to the one before it, so each leg of the ring needs room for 11."""
    ring, demand = [*range(12), 0], {(base, (base - 1) % 12): 1.0 for base in range(12)}
    problem = problem_of(12, [(ring, 10.5, 1, 0), (ring, 11, 2, 0)], demand)
    relaxation = Relaxation(problem, new_node(2))
    relaxation.node.point[:] = 1, 0
    Separation(relaxation).round_metrics(Context(problem, task_for(problem), never))
    filled = assert_cuts_keep_every_plan(relaxation, np.array([[0, 1], [1, 1]]), np.array([2, 3]))
    assert (relaxation.pool.rows[:filled, 0] < relaxation.pool.side[:filled] - 0.01).any()


def test_shared_cuts_keep_every_plan_in_real_units():
    shared = 0
    for seed in SEEDS:
        problem, _, sets, costs = known(seed, "flow cost dominates")
        cuts = Solver(problem, "cuts").run(task_for(problem), never).cuts
        points = np.column_stack((sets, costs - sets @ problem.fixed_cost))
        assert (points @ cuts[:, :-1].T >= cuts[:, -1] - 1e-8).all()
        second = Relaxation(problem, new_node(problem.routes))
        second.receive(cuts)
        shared += assert_cuts_keep_every_plan(second, sets, costs) * bool(cuts[:, -2].any())
    assert shared


def test_others_cuts_wait_beside_a_full_pool_until_a_solution_breaks_them():
    recalled = 0
    for seed in SEEDS:
        problem, _, sets, costs = known(seed, "flow cost dominates")
        relaxation = Relaxation(problem, new_node(problem.routes))
        pool, context = relaxation.pool, Context(problem, task_for(problem), never)
        idle = -np.random.default_rng(seed).random((len(pool.side), problem.routes + 2))
        idle[:, -2:] = 0.0, -problem.routes
        relaxation.receive(idle)
        own, relaxation.node.upper[:] = pool.rows.copy(), 1
        relaxation.receive(Solver(problem, "cuts").run(task_for(problem), never).cuts, True)
        assert (pool.rows == own).all()
        relaxation.solve(context)
        before = relaxation.node.costs.bound
        if relaxation.recall(context):
            relaxation.solve(context)
            assert before < relaxation.node.costs.bound <= costs.min(initial=math.inf)
            recalled += bool(assert_cuts_keep_every_plan(relaxation, sets, costs))
    assert recalled > 3


def test_twins_need_the_same_legs_capacity_and_costs():
    routes = [
        ([0, 1, 2, 0], 10, 5, [1, 2, 3]),
        ([1, 2, 0, 1], 10, 5, [2, 3, 1]),
        ([0, 2, 1, 0], 10, 5, [3, 2, 1]),
        ([0, 1, 2, 0], 11, 5, [1, 2, 3]),
        ([0, 1, 2, 0], 10, 5.0001, [1, 2, 3]),
        ([0, 1, 2, 0], 10, 5, [1, 2, 4]),
    ]
    assert twin_classes(problem_of(3, routes, {})).tolist() == [0, 0, 2, 3, 4, 5]
