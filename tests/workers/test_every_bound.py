"""Each bound alone, and both together, against plans that HiGHS has costed: node by node."""

import dataclasses
import functools
import itertools
import math

import numpy as np
import pytest

from airhaul_workers.bounds import race
from airhaul_workers.bounds.cover import rows as covering
from airhaul_workers.bounds.cover.bound import CoverBound
from airhaul_workers.bounds.cuts import metrics
from airhaul_workers.bounds.cuts import relaxation as route_lp
from airhaul_workers.bounds.cuts.separation import Separation
from airhaul_workers.bounds.strong import relaxation as strong
from airhaul_workers.bounds.strong.certificate import apply_bound
from airhaul_workers.model.messages import Incumbent, unpack_ranges
from airhaul_workers.model.twins import Twins
from airhaul_workers.solver import Solver
from airhaul_workers.tree.budget import Share
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.node import fix_by_reduced_cost
from airhaul_workers.tree.search import Expander
from tests.oracles import HARD, agreeing, hard_problem, highs_plan
from tests.path_oracle import MIXES, SUBSETS, ruled_plans, ruled_problem
from tests.workers.bounds import BOUNDS, solver_under
from tests.workers.driving import never, task_for

CLOSE = 1e-8
AUDITED = (*BOUNDS, pytest.param("cover", marks=pytest.mark.slow))


def audit(bound, problem, plans, costs, margin, monkeypatch, nodes=400):
    """Search below a cutoff that stays `margin` above the best plan. Returns the nodes.

    Plans that the search finds are noted but not taken, or luck would hide a wrong prune.
    """
    offered, expand = [], Expander.expand

    def least(candidate):
        inside = agreeing(plans, unpack_ranges(candidate.fixings, problem.routes))
        return costs[inside].min(initial=math.inf) * (1 + CLOSE) + CLOSE

    def checked(expander, candidate, context, *more, **named):
        offered.clear()
        expansion = expand(expander, candidate, context, *more, **named)
        for part in expansion.successors:
            assert part.bound <= least(part), "a bound passes a plan"
        kept = min([*map(least, expansion.successors), *offered, expansion.least_closed])
        assert kept <= least(candidate) * (1 + CLOSE), "a plan was lost"
        assert expansion.least_closed >= context.cutoff, "a part was closed below the cutoff"
        return expansion

    with monkeypatch.context() as patch:
        patch.setattr(Expander, "expand", checked)
        patch.setattr(Context, "offer", lambda _, cost, flights: offered.append(cost))
        solver, start = (
            solver_under(bound, problem),
            Incumbent(costs.min() * (1 + margin) + 1e-6, ()),
        )
        task = task_for(problem, incumbent=start, gap=0.0, select="best-bound", node_limit=nodes)
        outcome = solver.run(task, never)
    if bound == "cover":
        rows = solver.expander.bound.rows.all
        assert (rows.entries @ plans.T >= rows.sides[:, None] - CLOSE).all(), (
            "a row excludes a plan"
        )
        return outcome.nodes
    cuts = solver.expander.bound.cuts.relaxation
    rows, sides = (part[: cuts.pool.counts.filled] for part in (cuts.pool.rows, cuts.pool.side))
    points = np.column_stack((plans, (costs - plans @ problem.fixed_cost) / cuts.unit))
    assert (points @ rows.T >= sides - CLOSE).all(), "a cut excludes a plan"
    return outcome.nodes


@functools.cache
def small(seed, rules):
    """With all its plans."""
    problem, _ = ruled_problem(seed, rules)
    problem = twins.merged if (twins := Twins.of(problem)) else problem
    plans, costs = ruled_plans(problem)
    return problem, plans[costs < math.inf], costs[costs < math.inf]


@functools.cache
def hard(seed, shape):
    """With its best plan."""
    problem = hard_problem(seed, shape)
    cost, flights = highs_plan(problem)
    return problem, flights[np.newaxis], np.array([cost])


@pytest.mark.parametrize("bound", AUDITED)
@pytest.mark.parametrize(
    "seeds", [range(30, 31), pytest.param(range(31, 39), marks=pytest.mark.slow)], ids=str
)
def test_no_node_loses_a_plan_under_any_rules(bound, seeds, monkeypatch):
    seeds = seeds[:2] if bound == "cover" else seeds  # which takes ten times as long
    problems = [small(seed, rules) for rules in SUBSETS + MIXES for seed in seeds]
    nodes = [
        audit(bound, *known, margin, monkeypatch)
        for known in problems
        for margin in (1e-5, 0.2) * bool(len(known[1]))
    ]
    assert sum(nodes) > 2 * len(nodes) > 100


@pytest.mark.slow
@pytest.mark.parametrize("bound", AUDITED)
@pytest.mark.parametrize("shape", HARD)
@pytest.mark.parametrize("seed", range(3))
def test_no_node_of_hundreds_loses_the_best_plan(bound, shape, seed, monkeypatch):
    assert audit(bound, *hard(seed, shape), 1e-5, monkeypatch) > 5
    assert audit(bound, *hard(seed, shape), 0.15, monkeypatch) > 200


@pytest.mark.parametrize("shape", HARD)
def test_no_challenge_between_the_bounds_loses_the_best_plan(shape, monkeypatch):
    always = race.RACE._replace(challenge_share=Share(1e3), wins_needed=1, flow_share=1e-9)
    monkeypatch.setattr(race, "RACE", always)
    assert audit("race", *hard(0, shape), 1e-5, monkeypatch) > 5
    for rules in (SUBSETS + MIXES)[HARD.index(shape) :: len(HARD)]:
        if len((known := small(30, rules))[1]):
            audit("race", *known, 0.2, monkeypatch)


def overdo_cuts(monkeypatch):
    def overdone(separation, context, real=Separation.round_requirements):
        pool = separation._relaxation.pool
        first = pool.counts.filled
        real(separation, context)
        pool.side[first : pool.counts.filled] *= 1.01

    monkeypatch.setattr(Separation, "round_requirements", overdone)


def overdo_metrics(monkeypatch):
    def overdone(*arguments, real=metrics.write_requirement):
        return 1.01 * real(*arguments)

    monkeypatch.setattr(metrics, "write_requirement", overdone)


def overdo_route_lp_fixing(monkeypatch):
    def overdone(lp, pool, model, node, first, real=route_lp.bound_candidate):
        found, closed = real(lp, pool, model, node, first), node.costs.least_closed
        bound = min(1.01 * node.costs.bound, node.costs.cutoff * (1 - 1e-9))
        for route in np.flatnonzero(model.reduced[:-1]):
            fix_by_reduced_cost.py_func(node, route, model.reduced[route] * model.unit, bound)
        node.costs.least_closed = closed
        return found

    monkeypatch.setattr("airhaul_workers.tree.node.give_up", lambda *_: None)
    monkeypatch.setattr(route_lp, "bound_candidate", overdone)


def overdo_strong_fixing(monkeypatch):
    def overdone(it, pool, node, real=strong.iterate):
        status, bound = real(it, pool, node), node.costs.bound
        apply_bound(it.worth, node, min(1.01 * it.control.best, node.costs.cutoff * (1 - 1e-9)))
        node.costs.bound = bound
        return status

    monkeypatch.setattr(strong, "iterate", overdone)


def overdo_covering_rows(monkeypatch):
    def overdone(*block, real=covering._rounded):
        rounded = real(*block)
        return covering.Block(rounded.entries, 1.01 * rounded.sides)

    monkeypatch.setattr(covering, "_rounded", overdone)


def overdo_covering_bound(monkeypatch):
    def overdone(bound, duals, real=CoverBound._certificate):
        charges, reduced = real(bound, duals)
        return 1.01 * charges, reduced

    monkeypatch.setattr(CoverBound, "_certificate", overdone)


def overdo_covering_fixing(monkeypatch):
    def overdone(cover, bound, reduced, cutoff, real=CoverBound._fix):
        real(cover, min(1.01 * bound, cutoff * (1 - 1e-9)), reduced, cutoff)

    monkeypatch.setattr(CoverBound, "_fix", overdone)


@pytest.mark.parametrize(
    ("bound", "overdo"),
    [
        ("cuts", overdo_cuts),
        ("strong with cuts", overdo_cuts),
        ("cuts", overdo_metrics),
        ("cuts", overdo_route_lp_fixing),
        ("strong", overdo_strong_fixing),
        ("cover", overdo_covering_rows),
        pytest.param("cover", overdo_covering_bound, marks=pytest.mark.slow),
        pytest.param("cover", overdo_covering_fixing, marks=pytest.mark.slow),
    ],
)
def test_the_audit_catches_what_is_one_percent_too_strong(bound, overdo, monkeypatch):
    overdo(monkeypatch)
    with pytest.raises(AssertionError, match="a plan"):
        for shape, margin in itertools.product(HARD, (1e-5, 1e-3)):
            audit(bound, *hard(0, shape), margin, monkeypatch)
        for rules, margin in itertools.product(SUBSETS, (1e-5, 0.03, 0.1, 0.2)):
            if len((known := small(30, rules))[1]):
                audit(bound, *known, margin, monkeypatch)


@pytest.mark.parametrize("shape", HARD)
@pytest.mark.parametrize("select", ["newest", "best-bound"])
def test_the_search_finds_the_optimum_and_its_floor_stays_below(shape, select):
    problem, _, (best,) = hard(0, shape)
    solver, task = Solver(problem, "cuts"), task_for(problem, select=select, effort=0.002)
    floors = []
    while task.candidates:
        outcome = solver.run(task, never)
        floors.append(outcome.floor)
        found = outcome.incumbent or task.incumbent
        task = dataclasses.replace(task, candidates=outcome.candidates, incumbent=found)
    assert task.incumbent.cost == pytest.approx(best, rel=1e-6)
    assert max(floors) <= best * (1 + CLOSE)
    assert (max(floors) > 0.99 * best) == (select == "newest")


def test_a_floor_stays_true_if_the_outcomes_with_its_plans_are_lost():
    problem, _, (best,) = hard(0, "circuits")
    solver, task = Solver(problem, "cuts"), task_for(problem, effort=0.002)
    while not (outcome := solver.run(task, never)).floor:
        pass
    task = dataclasses.replace(task, candidates=outcome.candidates)
    floors = [solver.run(task, never).floor for _ in range(400)]
    assert 0.99 * best < max(floors) <= best * (1 + CLOSE)
