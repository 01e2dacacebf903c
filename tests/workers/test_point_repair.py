"""Plans made from the bound's point, against plans that HiGHS has costed."""

import numpy as np
import pytest

from airhaul_workers.bounds.cuts.dense_subproblem import DenseSubproblem
from airhaul_workers.heuristics import point_repair
from airhaul_workers.model.messages import Candidate, Ranges, flights_of
from airhaul_workers.solver import Solver
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.node import new_node
from tests.oracles import HARD, hard_problem, highs_optimum, highs_plan
from tests.workers.driving import never, task_for

SPLIT = [Candidate(0.0, b"")] * 2


def mended(problem, point, *limits):
    """A task of one step under each of `limits` but the last, and then one without an end."""
    node = new_node(problem.routes)
    node.point[:] = point
    heuristic = point_repair.PointRepair(problem, node, DenseSubproblem(problem))
    effort = 10.0
    for ranges in limits:
        task = task_for(problem, ranges, effort=np.inf if ranges is limits[-1] else 0.0)
        effort *= 10  # enough for another attempt
        heuristic.follow(effort, SPLIT, context := Context(problem, task, never))
    return context.incumbent


@pytest.mark.parametrize("shape", HARD)
def test_a_point_that_falls_short_becomes_a_plan_with_no_flight_to_spare(shape):
    problem = hard_problem(0, shape)
    _, flights = highs_plan(problem)
    flights[np.flatnonzero(flights)[:2]] = 0
    found = mended(problem, flights, None)
    flown = flights_of(found.routes, problem.routes)
    assert found.cost == pytest.approx(highs_optimum(problem, Ranges(flown, flown)), rel=1e-6)
    for route in set(found.routes):
        fewer = flown - (np.arange(problem.routes) == route)
        assert highs_optimum(problem, Ranges(fewer, fewer)) >= found.cost * (1 - 1e-6)


def test_an_attempt_from_before_a_ban_is_dropped():
    problem = hard_problem(0, "circuits")
    _, flights = highs_plan(problem)
    banned = Ranges.within(problem.max_flights, (), np.flatnonzero(flights)[:1])
    assert banned.allow(mended(problem, flights, None, banned).routes)


def test_among_several_workers_a_better_plan_ends_the_task():
    problem = hard_problem(0, "circuits")
    outcome = Solver(problem, "cuts").run(task_for(problem, until_plan=True), never)
    assert outcome.incumbent and outcome.candidates and outcome.nodes <= 1
