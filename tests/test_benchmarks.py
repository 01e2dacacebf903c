import importlib
import math
import pkgutil

import pytest

import benchmarks
from airhaul import Case
from airhaul.cases.indices import to_problem
from airhaul_workers.bounds.cuts.relaxation import Relaxation
from airhaul_workers.bounds.cuts.tuning import ROUTE_LP
from benchmarks.contenders import Run, _models, _run_highs, best_of, run_airhaul, run_peer
from benchmarks.maker import SHAPES, make_case
from benchmarks.peers import disagreements, speed_up
from benchmarks.scaling import simulated
from tests.runs.ruled_cases import PLANNED, drawn_tables, optimum, rules_of


def run(cost, bound, seconds=1.0):
    return Run(cost == bound, seconds, cost, bound, [])


@pytest.mark.parametrize("other", [run(101, 101), run(99, 90), run(math.inf, math.inf)])
def test_answers_that_disagree_fail_the_benchmark(other):
    assert disagreements({"airhaul": [run(100, 100)], "HiGHS": [other]})


def test_a_peer_at_its_cap_agrees_and_gives_a_lower_limit():
    runs = {"airhaul": run(100, 100, 0.5), "HiGHS": run(120, 90, 60), "SCIP": run(130, 80, 60)}
    assert not disagreements({solver: [one] for solver, one in runs.items()})
    assert speed_up(runs) == (120, "> ")


@pytest.mark.parametrize("shape", SHAPES)
def test_a_made_case_repeats_and_has_one_optimum_in_every_formulation(shape):
    case = make_case(shape, 8, 10, seed=1)
    assert (to_problem(case).amount == to_problem(make_case(shape, 8, 10, seed=1)).amount).all()
    runs = {"airhaul": [run_airhaul(case, 60)], "HiGHS": run_peer("HiGHS", case, 60)}
    assert not disagreements(runs)
    assert best_of(runs["HiGHS"]).cost == pytest.approx(runs["airhaul"][0].cost, rel=2e-6)


def test_every_formulation_states_the_limits_and_the_scenarios():
    seeds = range(PLANNED, PLANNED + 50)
    for seed in (seed for seed in seeds if ("demand", "max_time") not in rules_of(seed)):
        tables = drawn_tables(seed)
        costs = [_run_highs(model, 60).cost for model in _models(Case(**tables)).values()]
        assert costs == pytest.approx([optimum(tables)] * len(costs), rel=2e-6) and costs[3:], seed


def test_simulated_workers_find_the_optimum_and_take_virtual_time():
    case = make_case("hubs", 14, 24, seed=1)
    one, many = simulated(case, 1), simulated(case, 16)
    assert many.cost == pytest.approx(one.cost, rel=2e-6)
    assert many.nodes > 1 and many.seconds > 0


def test_a_search_whose_workers_recall_cuts_ends_at_the_same_optimum(monkeypatch):
    recalls, recall = [], Relaxation.recall
    monkeypatch.setattr(
        "airhaul_workers.bounds.cuts.relaxation.ROUTE_LP",
        ROUTE_LP._replace(pool_size=100, reserve_size=400),
    )
    monkeypatch.setattr(
        Relaxation, "recall", lambda *given: recalls.append(recall(*given)) or recalls[-1]
    )
    case = make_case("hubs", 60, 40, seed=1)
    alone = simulated(case, 1)
    assert simulated(case, 8).cost == pytest.approx(alone.cost, rel=2e-6)
    assert any(recalls)


@pytest.mark.slow
def test_every_benchmark_can_be_imported():
    names = [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
    assert len([importlib.import_module(f"benchmarks.{name}") for name in names]) > 10
