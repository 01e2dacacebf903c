import math

import pytest

from airhaul.cases.model import Aircraft, Case, Demand, Distance
from airhaul.designs.space import to_space
from airhaul_workers.designs.bound import overall_bound
from airhaul_workers.designs.model.reach import flyable_hops
from tests.workers.designs.tiny import best_design, tiny_case

SEEDS = [*range(50), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(50, 500))]


def bound_of(case, max_legs=8, max_distance=math.inf):
    space = to_space(case, max_legs, max_distance)
    return overall_bound(space, flyable_hops(space), lambda: False)


def one_way_demand(amount):
    return Case(
        aircraft=[Aircraft("a", 10, 2, 0.1, 5)],
        distances=[Distance("p", "q", 100)],
        demand=[Demand("p", "q", amount)],
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_bound_never_exceeds_the_best_design_over_all_routes(seed):
    case, *limits = tiny_case(seed)
    assert 0 <= bound_of(case, *limits) <= best_design(case, *limits) + 1e-6


def test_bound_charges_for_the_empty_flights_home():
    assert bound_of(one_way_demand(30)) == pytest.approx(3 * 2 * 205 + 30 * 10)


def test_bound_charges_whole_flights_for_a_tiny_demand():
    assert bound_of(one_way_demand(0.001)) == pytest.approx(2 * 205 + 0.001 * 10)
