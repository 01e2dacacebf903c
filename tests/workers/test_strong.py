"""The strong relaxation, and the choice of it."""

import dataclasses
import math

import numpy as np
import pytest

from airhaul_workers.bounds.cuts.relaxation import Relaxation
from airhaul_workers.bounds.strong.bound import StrongBound
from airhaul_workers.bounds.strong.model import each_demand, merged_demands
from airhaul_workers.bounds.strong.relaxation import StrongRelaxation
from airhaul_workers.model.messages import Incumbent, Ranges
from airhaul_workers.solver import Solver
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.node import new_node
from benchmarks.formulations import selector_model, to_highs
from tests.oracles import hard_problem, highs_optimum, random_problem
from tests.path_oracle import SUBSETS, path_optimum, ruled_problem
from tests.workers.bounds import solver_under
from tests.workers.driving import cost_of, never, optimum, task_for


def at_root(problem, commodities=each_demand):
    node = new_node(problem.routes)
    node.upper[:], node.costs.least_closed = problem.useful_flights, math.inf
    relaxation = StrongRelaxation(problem, Relaxation(problem, node), commodities(problem))
    return relaxation, Context(problem, task_for(problem), never)


def root_bound(problem, rounds=40):
    relaxation, context = at_root(problem)
    relaxation.control.learning = 0.2
    relaxation.solve(context, rounds, rounds)
    return relaxation.node.costs.bound


@pytest.mark.parametrize("shape", ["arcs", "circuits"])
def test_the_bound_comes_close_to_the_lp_that_highs_solves(shape):
    problem = hard_problem(0, shape)
    model = selector_model(problem, "strong", np.zeros(problem.routes), np.ones(problem.routes))
    highs = to_highs(dataclasses.replace(model, routes=0))
    highs.run()
    assert 0.998 < root_bound(problem) / highs.getObjectiveValue() <= 1 + 1e-9


@pytest.mark.parametrize(("money", "cargo"), [(2.0**-40, 1.0), (2.0**60, 2.0**-30), (1.0, 2.0**50)])
def test_the_steps_do_not_depend_on_the_units(money, cargo):
    p = hard_problem(0, "rules")
    scaled = dataclasses.replace(
        p,
        fixed_cost=p.fixed_cost * money,
        **{name: getattr(p, name) * cargo for name in ("capacity", "amount")},
        **{
            name: getattr(p, name) * money / cargo
            for name in ("leg_cost", "transfer_cost", "unserved_cost")
        },
    )
    assert root_bound(scaled, 2) / money == pytest.approx(root_bound(p, 2), rel=1e-9)


@pytest.mark.parametrize("commodities", [each_demand, merged_demands])
def test_any_duals_give_a_true_bound(commodities):
    """The iteration starts from noise, in which some cells are huge or not numbers at all."""
    positive = 0
    for seed, rules in enumerate(SUBSETS):
        problem, ranges = ruled_problem(seed, rules)
        ranges.lower[:], ranges.upper[:] = 0, problem.max_flights
        best, random = path_optimum(problem, ranges), np.random.default_rng(seed)
        relaxation, context = at_root(problem, commodities)
        for odd in (0.0, 0.0, 1e30, -1e30, np.inf, np.nan):
            cells = relaxation.iteration.z.cells
            cells += random.normal(0, 10 ** random.uniform(-2, 2), len(cells))
            cells[random.random(len(cells)) < 0.02] = odd
            relaxation.node.costs.bound = 0.0
            relaxation.solve(context, 4, 4)
            assert relaxation.node.costs.bound <= best * (1 + 1e-9)
            assert np.isfinite(relaxation.node.point).all()
            positive += relaxation.node.costs.bound > 0.5 * best
    assert positive > 20


def test_an_iteration_that_diverges_starts_again_with_shorter_steps():
    problem = hard_problem(0, "arcs")
    relaxation, context = at_root(problem)
    relaxation.control.damping = 64.0
    for _ in range(12):
        relaxation.solve(context, 10, 10)
    assert relaxation.control.damping <= 2.0
    assert relaxation.node.costs.bound == pytest.approx(root_bound(problem), rel=0.01)


def test_ties_that_the_iteration_cannot_resolve_do_not_multiply_the_nodes():
    problem, fixings = random_problem(3, "flow cost dominates", routes=30, bases=7)
    problem = dataclasses.replace(problem, fixed_cost=problem.fixed_cost * 1e-7)
    outcome = solver_under("strong with cuts", problem).run(
        task_for(problem, node_limit=900), never
    )
    assert not outcome.candidates
    assert outcome.incumbent.cost == pytest.approx(highs_optimum(problem, fixings), rel=2e-6)


@pytest.mark.parametrize("dear", [1e6, 1e9, 1e12, 1e15])
def test_a_prohibitive_cost_of_leaving_cargo_is_like_having_to_carry_it(dear):
    p = hard_problem(2, "circuits")
    problem = dataclasses.replace(p, unserved_cost=np.full(len(p.amount), dear))
    outcome = Solver(problem, "cuts").run(task_for(problem, node_limit=5000), never)
    assert not outcome.candidates
    assert outcome.incumbent.cost == pytest.approx(cost_of(optimum(p)), rel=2e-6)


def leader(problem, **changes):
    solver = Solver(problem, "cuts")
    outcome = solver.run(task_for(problem, node_limit=3, **changes), never)
    return solver.expander.bound.race.leader, outcome


def test_the_strong_relaxation_leads_where_cargo_may_be_left_and_on_every_run_alike():
    (first, one), (_, other) = (leader(hard_problem(0, "rules")) for _ in range(2))
    assert isinstance(first, StrongBound)
    assert one.candidates == other.candidates != ()


def test_the_cuts_lead_where_charges_are_all_that_counts():
    problem = hard_problem(1, "circuits")
    first, outcome = leader(dataclasses.replace(problem, leg_cost=0.0 * problem.leg_cost))
    assert outcome.candidates and not isinstance(first, StrongBound)


@pytest.mark.parametrize("seed", [8, 13, 25, 32, 45, 48, 49, 57])
def test_the_cuts_take_the_lead_back_where_deadlines_stall_the_strong_relaxation(seed):
    """Routes may fly 50 times. The strong relaxation alone proves none in 1,000 nodes."""
    rules = ("unserved", "deadlines", "flights", "transfers")[: 4 - seed % 4]
    p, _ = ruled_problem(seed, rules, routes=7)
    problem = dataclasses.replace(p, amount=30 * p.amount, max_flights=np.full(7, 50))
    solver = Solver(problem, "cuts")
    outcome = solver.run(task_for(problem, node_limit=1000), never)
    assert not outcome.candidates
    best = path_optimum(problem, Ranges.within(problem.max_flights, (), ()))
    assert outcome.incumbent.cost == pytest.approx(best, rel=2e-6)


def test_the_root_of_a_race_under_a_ban_does_not_outlive_the_ban():
    problem = hard_problem(0, "rules")
    best = optimum(problem)
    ranges = Context(problem, task_for(problem), never).restrictions
    ranges.upper[list(best.routes)] = 0
    solver = Solver(problem, "cuts")
    assert solver.run(task_for(problem, ranges, node_limit=1), never).candidates
    start = Incumbent(best.cost * 1.001, ())
    found = solver.run(task_for(problem, incumbent=start), never).incumbent
    assert cost_of(found) == pytest.approx(best.cost, rel=2e-6)


def test_a_cold_candidate_does_not_start_from_duals_that_have_run_off():
    problem, bounds = hard_problem(0, "circuits"), []
    best = optimum(problem)
    for run_off in (False, True):
        solver = solver_under("strong", problem)
        task = task_for(problem, incumbent=best._replace(cost=2 * best.cost), node_limit=1)
        child = solver.run(task, never).candidates[0]._replace(bound=0.0, step=0.0)
        strong = solver.expander.bound.race.leader
        strong._starts.clear()
        strong.relaxation.iteration.z.potential[:] *= 1e4 if run_off else 1.0
        context = Context(problem, task, never)
        bounds.append(solver.expander.expand(child, context).successors[0].bound)
    assert bounds[1] == bounds[0] > 0.5 * best.cost
