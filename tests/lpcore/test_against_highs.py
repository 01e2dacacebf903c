"""LPs with many full arcs, which work the factors hard, against HiGHS."""

import itertools
import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from airhaul_lpcore.flow import Status
from airhaul_lpcore.shortest_paths import router
from airhaul_lpcore.simplex import engine
from airhaul_lpcore.tuning import SIMPLEX
from airhaul_workers.model.network import Network
from airhaul_workers.model.problem import Problem
from tests.oracles import highs_flow_cost

KINDS = ("plain", "all ties", "no costs", "wide costs", "wide amounts", "too much")


def mesh(seed, kind, side=6):
    """A torus of tight legs, with a few dear and roomy ones through base 0."""
    random = np.random.default_rng([seed, KINDS.index(kind)])
    bases = side * side
    grid, spokes = np.arange(bases).reshape(side, side), np.arange(1, bases)
    near = [np.roll(grid, step, axis).ravel() for step in (1, -1) for axis in (0, 1)]
    tail = np.r_[np.tile(grid.ravel(), 4), spokes, 0 * spokes]
    head = np.r_[*near, 0 * spokes, spokes]
    origin = random.integers(bases, size=5 * bases)
    destination = (origin + random.integers(1, bases, len(origin))) % bases
    ties = kind == "all ties"
    amount = np.ones(len(origin)) if ties else random.uniform(0.2, 1.8, len(origin))
    cost = np.ones(len(tail)) if ties else random.uniform(1, 3, len(tail))
    capacity = np.full(len(tail), side // 2) * (
        1.0 if ties else random.uniform(0.5, 1.5, len(tail))
    )
    cost[4 * bases :] *= 3 * side
    if kind != "too much":
        capacity[4 * bases :] = 1e3
    else:
        amount *= random.uniform(1.0, 1.6)
    if kind == "no costs":
        cost[:], capacity[4 * bases :] = 0.0, 6.0
    if kind == "wide costs":
        cost *= 10 ** random.uniform(-4, 4, len(cost))
    if kind == "wide amounts":
        amount *= 10 ** random.uniform(-6, 0.8, len(amount))
        capacity[: 4 * bases] *= 10 ** random.uniform(-4, 0, 4 * bases)
    legs = np.arange(len(tail))
    return Problem(bases, 0.0 * cost, capacity, legs, tail, head, cost, origin, destination, amount)


def solve(problem, should_stop=None):
    network = Network(problem)
    lp = network.flow_lp()
    return lp, lp.solve(network.capacity(np.ones(problem.routes)), should_stop=should_stop)


def check(problem):
    lp, status = solve(problem)
    best = highs_flow_cost(problem, np.ones(problem.routes), solver="ipm")
    assert status is (Status.INFEASIBLE if best == math.inf else Status.OPTIMAL)
    assert lp.objective == pytest.approx(best, rel=1e-6)
    return np.count_nonzero(lp.prices)


@pytest.mark.usefixtures("start")
@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_is_that_of_highs(kind):
    priced = [check(mesh(seed, kind)) for seed in range(2)]
    assert kind == "no costs" or max(priced) > 20


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_is_that_of_highs_with_hundreds_of_full_arcs(kind):
    priced = [check(mesh(seed, kind, side=8)) for seed in range(2)]
    assert kind == "no costs" or max(priced) > 64


@pytest.mark.usefixtures("start")
def test_a_solve_can_pause_after_every_step_and_stop_at_any_pause(monkeypatch):
    problem = mesh(0, "plain", side=4)
    best = highs_flow_cost(problem, np.ones(problem.routes))
    monkeypatch.setattr(engine, "SIMPLEX", SIMPLEX._replace(slice=1))
    monkeypatch.setattr(router, "SIMPLEX", SIMPLEX._replace(slice=1))
    pauses = itertools.count()
    lp, _ = solve(problem, lambda: next(pauses) < 0)
    assert lp.objective == pytest.approx(best)
    total = next(pauses)
    assert total > lp.pivots + 0.9 * lp._counts.trees
    capacity = Network(problem).capacity(np.ones(problem.routes))
    for last in range(0, total, total // 12):
        lp, status = solve(problem, iter([False] * last + [True]).__next__)
        assert status is Status.STOPPED
        assert lp.solve(capacity) is Status.OPTIMAL
        assert lp.objective == pytest.approx(best)


def test_estimated_prices_save_most_pivots(monkeypatch):
    problem = mesh(0, "plain", side=9)
    pivots = []
    for plain in (math.inf, 0):
        monkeypatch.setattr("airhaul_lpcore.flow.FlowLP.plain_pivots", plain)
        pivots.append(solve(problem)[0].pivots)
    assert pivots[1] < 0.5 * pivots[0]


def test_memory_grows_in_step_with_the_full_arcs():
    """Each demand fills a cheap leg of its own. A dense inverse would take 72 MB."""
    count = 3000
    tail = np.repeat(2 * np.arange(count), 2)
    cost, capacity = np.tile([1.0, 2.0], count), np.ones(2 * count)
    legs, demand = np.arange(2 * count), (tail[::2], tail[::2] + 1, np.full(count, 1.5))
    problem = Problem(2 * count, 0.0 * cost, capacity, legs, tail, tail + 1, cost, *demand)
    solve(mesh(0, "plain"))  # loads the kernels
    tracemalloc.start()
    lp, _ = solve(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert lp.objective == pytest.approx(2.0 * count)
    assert peak < 10e6


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("dear", [1e9, 1e13, 1e16])
def test_a_prohibitive_cost_that_nothing_pays_changes_nothing(seed, dear):
    problem = mesh(seed, "plain", side=4)
    best = highs_flow_cost(problem, np.ones(problem.routes))
    lp, status = solve(replace(problem, unserved_cost=np.full(len(problem.amount), dear)))
    assert status is Status.OPTIMAL
    assert (lp.objective, lp.bound) == pytest.approx((best, best), rel=1e-8)


def test_a_prohibitive_cost_that_must_be_paid_is_paid_in_full():
    problem = mesh(0, "plain", side=4)
    problem = replace(problem, amount=1e4 * problem.amount, leg_cost=0.0 * problem.leg_cost)
    left = highs_flow_cost(
        replace(problem, unserved_cost=np.ones(len(problem.amount))), np.ones(problem.routes)
    )
    dear = np.full(len(problem.amount), 1e13)
    lp, status = solve(replace(problem, leg_cost=problem.leg_cost + 1.0, unserved_cost=dear))
    assert status is Status.OPTIMAL and left > 0.0
    assert lp.objective == pytest.approx(1e13 * left, rel=1e-8)
