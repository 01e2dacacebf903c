"""Rows on flights with lows and highs, against HiGHS; and the shortcuts under an unknown rule."""

import dataclasses
import functools
import math

import numpy as np
import pytest

from airhaul_workers.bounds.strong.model import commodity_choices
from airhaul_workers.model.flight_rows import FlightRows
from airhaul_workers.model.messages import flights_of
from airhaul_workers.model.network import Network
from airhaul_workers.model.problem import SHORTCUTS, Problem, rule
from airhaul_workers.model.twins import Twins
from tests.oracles import problem_of
from tests.path_oracle import SUBSETS, least_cost, path_model, path_optimum, ruled_problem
from tests.workers.bounds import EVERY_BOUND
from tests.workers.driving import cost_of, optimum


@functools.cache
def with_rows(seed):
    """A small problem with its fleets and three overlapping rows; its restrictions; its optimum."""
    problem, fixings = ruled_problem(seed, SUBSETS[seed * 7 % len(SUBSETS)], routes=6)
    random = np.random.default_rng(seed)
    weights = random.choice((0, 0, 0, 1, 1, 2, 0.5), (3, problem.routes))
    low = random.choice((0, 1, 2, 2.5), 3).clip(0, weights @ problem.max_flights)
    high = low + random.choice((0.5, 1, 3, math.inf, math.inf), 3)
    rows = FlightRows(*weights.nonzero(), weights[weights > 0], low, high)
    rows = FlightRows.stacked([problem.flight_rows, rows])
    problem = dataclasses.replace(problem, flight_rows=rows)
    return problem, fixings, path_optimum(problem, fixings)


@pytest.mark.parametrize("bound", EVERY_BOUND)
@pytest.mark.parametrize(
    "seeds", [range(8), pytest.param(range(8, 160), marks=pytest.mark.slow)], ids=str
)
def test_the_best_plan_keeps_every_low_and_high(bound, seeds):
    plans = 0
    for seed in seeds:
        problem, fixings, best = with_rows(seed)
        found = optimum(problem, fixings, bound=bound)
        assert cost_of(found) == pytest.approx(best, rel=1e-6, abs=1e-7), seed
        if found:
            flights, plans = flights_of(found.routes, problem.routes), plans + 1
            cost = least_cost(path_model(problem, whole=False), flights, flights)
            assert cost == pytest.approx(best, rel=1e-6, abs=1e-7), seed
    assert len(seeds) / 4 < plans < len(seeds)


def shuttles():
    """Two identical shuttles that cost nothing, of which one flight carries all demand."""
    problem = problem_of(2, [([0, 1, 0], 10, 0, 1)] * 2, {(0, 1): 4})
    return dataclasses.replace(problem, max_flights=np.full(2, 5))


@pytest.mark.parametrize("bound", EVERY_BOUND)
def test_a_low_keeps_flights_that_carry_nothing(bound):
    rows = FlightRows(np.array([0]), np.array([1]), np.ones(1), np.array([3.0]), np.full(1, np.inf))
    problem = dataclasses.replace(shuttles(), fixed_cost=np.ones(2), flight_rows=rows)
    assert optimum(problem, bound=bound) == (pytest.approx(7), (1, 1, 1))


@dataclasses.dataclass(frozen=True, eq=False)
class WithCurfews(Problem):
    curfew: np.ndarray = rule("route", 0.0)


def shortcuts_taken(problem):
    network, flights = Network(problem), np.array([2, 2])
    load = np.zeros(len(network.tail))
    return {
        "folded demands": problem.plain_cargo,
        "merged legs": len(network.tail) < len(problem.leg_route),
        "merged demands": any(one.merged for one in commodity_choices(timed(problem))),
        "twins": Twins.of(problem) is not None,
        "dropped flights": (network.needed_flights(flights, load, 0 * flights) < flights).any()
        or (problem.useful_flights < problem.max_flights).any(),
        "costless routes": problem.costless.any(),
    }


def timed(problem):
    return dataclasses.replace(problem, max_time=np.ones(1))


@pytest.mark.parametrize("curfew", [(0.0, 0.0), (0.0, 1.0)], ids=["neutral", "stated"])
def test_every_shortcut_is_off_once_a_field_that_it_does_not_know_is_stated(curfew):
    fields = {one.name: getattr(shuttles(), one.name) for one in dataclasses.fields(Problem)}
    problem = WithCurfews(**fields, curfew=np.array(curfew))
    assert shortcuts_taken(problem) == dict.fromkeys(SHORTCUTS, not any(curfew))
    assert problem.with_routes(np.array([1])).curfew.tolist() == [curfew[1]]
