import dataclasses
import math

import numpy as np
import pytest

import airhaul
from airhaul.cases.indices import to_problem
from airhaul.reports import sections
from airhaul.reports.figures import Figures
from airhaul.reports.worth import leg_worth
from airhaul_workers.model.loads import load_routes
from tests.oracles import highs_flow_cost, problem_of, random_problem
from tests.reports import cases


def highs_cost(problem, wider=None):
    """The flow cost with every leg a route of its own, and one more unit on the leg `wider`."""
    legs = np.arange(len(problem.leg_route))
    apart = dataclasses.replace(
        problem,
        fixed_cost=np.zeros(len(legs)),
        capacity=problem.capacity[problem.leg_route] + (legs == wider),
        leg_route=legs,
    )
    return highs_flow_cost(apart, np.ones(len(legs)))


def crowded(seed):
    """A random problem whose capacities are just enough, so that several legs are full."""
    problem, _ = random_problem(seed, "ties" if seed % 2 else "plain")
    for _ in range(30):
        smaller = dataclasses.replace(problem, capacity=np.floor(0.8 * problem.capacity))
        if math.isinf(highs_cost(smaller)):
            break
        problem = smaller
    return problem


def test_worth_is_what_highs_saves_with_one_more_unit():
    positive = 0
    for problem in map(crowded, range(14)):
        cost = highs_cost(problem)
        if math.isfinite(cost):
            saved = [cost - highs_cost(problem, leg) for leg in range(len(problem.leg_route))]
            worth = leg_worth(problem, range(problem.routes), math.inf)
            assert worth == pytest.approx(saved, abs=1e-8 * cost)
            positive += np.count_nonzero(worth)
    assert positive >= 10


def test_two_full_legs_in_a_row_are_worth_nothing_alone_whatever_their_duals():
    problem = to_problem(cases.bottleneck())
    assert load_routes(problem, range(4)).scenarios[0].leg_price[:2].sum() == pytest.approx(3.0)
    assert not leg_worth(problem, range(4), math.inf).any()


@pytest.mark.parametrize("scale", [1.0, 1e6, 1e12])
def test_a_single_bottleneck_is_worth_the_detour_at_any_scale(scale):
    routes = [([0, 1], 10 * scale, 0, 2.0), ([0, 1], 10 * scale, 0, 5.0), ([0, 1], scale, 0, 1.0)]
    problem = problem_of(2, routes, {(0, 1): 15 * scale})
    assert leg_worth(problem, [0, 1], math.inf) == pytest.approx([3.0, 0.0, 0.0], rel=1e-6)


def test_a_saving_that_ends_within_the_unit_counts_only_so_far():
    problem = problem_of(2, [([0, 1], 10, 0, 2.0), ([0, 1], 10, 0, 5.0)], {(0, 1): 10.5})
    assert leg_worth(problem, [0, 1], math.inf) == pytest.approx([1.5, 0.0])


def test_a_flown_leg_of_no_capacity_has_a_worth_too():
    problem = problem_of(2, [([0, 1], 0, 0, 2.0), ([0, 1], 10, 0, 5.0)], {(0, 1): 4})
    assert leg_worth(problem, [0, 1], math.inf) == pytest.approx([3.0, 0.0])


def test_a_worth_not_found_in_time_is_shown_as_a_limit_and_never_as_a_saving():
    case = cases.bottleneck()
    loads = Figures(case, airhaul.evaluate(case).plan).parts[0]
    columns = sections.leg_table(loads, loads.worth(seconds=0.0)).columns
    assert "worth" not in columns
    assert sum(columns["limit"].values[:2]) == pytest.approx(3.0)
