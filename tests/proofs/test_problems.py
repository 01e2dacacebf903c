"""The prover and the checker on the solver's seeded problems, whose optima come from HiGHS."""

import math

import pytest

from airhaul.checker.tree import check
from airhaul_workers.model.messages import Incumbent
from tests.oracles import FEATURES, HARD, hard_problem, highs_optimum, random_problem
from tests.path_oracle import MIXES, SUBSETS, path_optimum, ruled_problem
from tests.proofs.proving import assert_proved, model_of, prove
from tests.workers.driving import cost_of, optimum
from tests.workers.test_scales import mixed_problem


def seeds(quick, slow):
    more = pytest.param(range(quick, slow), marks=pytest.mark.slow)
    return pytest.mark.parametrize("seeds", [range(quick), more], ids=str)


@seeds(3, 15)
@pytest.mark.parametrize("feature", FEATURES)
def test_the_optimum_is_proved_and_no_more(feature, seeds):
    for seed in seeds:
        problem, ranges = random_problem(seed, feature)
        assert_proved(problem, ranges, best := highs_optimum(problem, ranges))
        if 0 < best < math.inf:
            for wrong in (best * 1.00001, math.inf):
                assert isinstance(prove(model_of(problem, ranges), wrong), Incumbent)


@seeds(1, 10)
def test_so_it_is_under_any_rules(seeds):
    for rules in SUBSETS + MIXES:
        for seed in seeds:
            problem, ranges = ruled_problem(seed, rules)
            assert_proved(problem, ranges, path_optimum(problem, ranges))


def test_a_problem_that_counts_as_large_is_proved_from_covering_rows(monkeypatch):
    monkeypatch.setattr("airhaul_workers.model.problem._MOST_CELLS", 0)
    for rules in SUBSETS + MIXES:
        problem, ranges = ruled_problem(11, rules)
        assert_proved(problem, ranges, path_optimum(problem, ranges))


@seeds(1, 3)
@pytest.mark.parametrize("shape", HARD)
def test_trees_of_many_nodes_are_proved_as_are_bounds_below_the_optimum(shape, seeds):
    for seed in seeds:
        problem = hard_problem(seed, shape)
        best, m = cost_of(optimum(problem)), model_of(problem)
        assert_proved(problem, None, best)
        assert check(m, prove(m, 0.95 * best)) == pytest.approx(0.95 * best)


@seeds(12, 40)
def test_amounts_of_very_different_sizes_are_proved(seeds):
    for seed in seeds:
        assert_proved(problem := mixed_problem(seed), None, cost_of(optimum(problem)))
