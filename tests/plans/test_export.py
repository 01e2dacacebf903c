import csv
import itertools
import math
import re
from dataclasses import replace

import highspy
import pytest
from click.testing import CliRunner

from airhaul import InputError, write_case
from airhaul.cases.files.reader import read_case
from airhaul.cases.indices import to_problem
from airhaul.cases.model import Case
from airhaul.plans.export.mps import export
from airhaul_cli.main import airhaul as command
from airhaul_workers.model.loads import Loading, load_routes
from tests.path_oracle import SUBSETS, path_optimum, ruled_problem
from tests.plans.networks import case_of, network, random_network, ruled_case
from tests.runs import ruled_cases


@pytest.fixture
def optimum(tmp_path):
    """What HiGHS makes of the exported model; None if it is infeasible."""

    def optimum(case, scaled=False, **options):
        export(case, tmp_path / "model.mps", **options)
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)  # HiGHS fails if it differs within one process
        highs.setOptionValue("mip_rel_gap", 1e-9)
        assert highs.readModel(str(tmp_path / "model.mps")) == highspy.HighsStatus.kOk
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        unit = re.search(
            r"(?m)^\*.* objective times (\S+)\.$", (tmp_path / "model.mps").read_text()
        )
        assert (unit is not None) == scaled
        return highs.getObjectiveValue() * (float(unit[1]) if unit else 1)

    return optimum


def test_highs_agrees_with_a_mip_over_all_paths_under_limits_and_scenarios(optimum):
    costs = []
    for seed in range(ruled_cases.PLANNED, ruled_cases.PLANNED + 120):
        if ("demand", "max_time") not in ruled_cases.rules_of(seed):
            tables = ruled_cases.drawn_tables(seed)
            costs.append(ruled_cases.optimum(tables))
            changes = tables.pop("max_changes", None)
            found = optimum(Case(**tables), max_changes=changes)
            assert found == (None if costs[-1] == math.inf else pytest.approx(costs[-1])), seed
    assert 20 < sum(cost < math.inf for cost in costs) < len(costs)


def cheapest(case):
    choices = {"free": (0, 1), "forced": (1,), "banned": (0,)}
    loadings = (
        load_routes(to_problem(case), [at for at, is_flown in enumerate(flown) if is_flown])
        for flown in itertools.product(*(choices[route.status] for route in case.routes))
    )
    return min((one.cost for one in loadings if isinstance(one, Loading)), default=None)


@pytest.mark.parametrize("scale", [1e-3, 1, 1e6])
def test_highs_agrees_with_brute_force(optimum, scale):
    costs = []
    for seed in range(15):
        case = random_network(seed, scale)
        costs.append(cheapest(case))
        assert optimum(case) == (costs[-1] and pytest.approx(costs[-1], rel=1e-8)), seed
    assert 0 < costs.count(None) < 12


@pytest.mark.parametrize("seeds", [range(5), pytest.param(range(5, 40), marks=pytest.mark.slow)])
@pytest.mark.parametrize("rules", [s for s in SUBSETS if "deadlines" not in s], ids="+".join)
def test_highs_agrees_with_a_mip_over_all_paths_under_the_rules(optimum, rules, seeds):
    feasible = 0
    for seed in seeds:
        problem, ranges = ruled_problem(seed, rules)
        best = path_optimum(problem, ranges)
        feasible += best < math.inf
        expected = None if best == math.inf else pytest.approx(best, rel=1e-6, abs=1e-9)
        assert optimum(case_of(problem, ranges)) == expected, seed
    assert feasible


TIMELESS = {name: {"max_time": None} for name in ("express", "round", "back")}


@pytest.mark.parametrize("factor", [1, 1e-12, 1e15])
def test_the_rules_costs_are_scaled_with_the_others(optimum, factor):
    case = priced(ruled_case(**TIMELESS), factor)
    assert optimum(case, factor != 1) / factor == pytest.approx(1480)


def test_demand_that_is_cheaply_left_sets_the_unit_beside_dear_routes(optimum):
    case = network({"A B": (9, 1e3), "C A": (9, 1e-9), "C A C": (9, 2e-9)}, {"A B": 2, "C A": 2})
    case = replace(
        case,
        aircraft=[replace(a, variable_rate=0) for a in case.aircraft],
        demand=[replace(demand, unserved_cost=2e-9) for demand in case.demand],
    )
    assert optimum(case, True) / 1e-9 == pytest.approx(5)


def test_a_fleet_is_not_passed_within_a_solvers_tolerance(optimum):
    def cost(used):
        return optimum(ruled_case(**TIMELESS, loop={"aircraft_used": used}))

    assert cost(0.5000000001) == pytest.approx(1480)
    assert cost(0.5000001) is None


def test_deadlines_are_refused_by_name_and_nothing_is_written(tmp_path):
    with pytest.raises(InputError, match='max_time on 3 demands, such as "A" to "C"'):
        export(ruled_case(), tmp_path / "model.mps")
    assert not list(tmp_path.iterdir())


def priced(case, factor):
    return replace(
        case,
        bases=[replace(base, transfer_cost=base.transfer_cost * factor) for base in case.bases],
        demand=[
            replace(row, unserved_cost=row.unserved_cost and row.unserved_cost * factor)
            for row in case.demand
        ],
        aircraft=[replace(a, variable_rate=a.variable_rate * factor) for a in case.aircraft],
        routes=[replace(route, fixed_cost=route.fixed_cost * factor) for route in case.routes],
    )


@pytest.mark.parametrize(("factor", "cargo"), [(1e-7, 1), (1e-12, 1), (1e-30, 1), (1e15, 1e6)])
def test_highs_is_right_in_any_unit_of_money(optimum, factor, cargo):
    cases = [random_network(seed, cargo) for seed in range(12)]
    feasible = [(case, cost) for case in cases if (cost := cheapest(case))]
    assert len(feasible) > 5
    for case, cost in feasible:
        assert optimum(priced(case, factor), True) / factor == pytest.approx(cost, rel=1e-8)


def test_huge_costs_that_stand_for_no_way_do_not_set_the_unit(optimum):
    dear = dict.fromkeys(("A B C", "A C B", "C A B"), (9, 1e18))
    case = network({"A B": (9, 3), "A B A": (9, 2), **dear}, {"A B": 2})
    assert optimum(case) == pytest.approx(3)
    assert optimum(priced(case, 1e-9), True) / 1e-9 == pytest.approx(3)


def test_tiny_costs_behind_a_free_route_are_scaled_too(optimum):
    case = network({"A B": (1, 0), "A B A": (9, 3e-9), "B A B": (9, 2e-9)}, {"A B": 5})
    case = replace(case, aircraft=[replace(a, variable_rate=0) for a in case.aircraft])
    assert optimum(case, True) / 1e-9 == pytest.approx(2)


def test_notes_give_the_unit_and_costs_that_no_unit_suits(tmp_path):
    def notes(case):
        heard = []
        export(case, tmp_path / "model.mps", on_note=heard.append)
        assert all(f"* {note}\n" in (tmp_path / "model.mps").read_text() for note in heard)
        return " ".join(heard)

    case = network({"A B": (9, 3), "A B A": (9, 1e18)}, {"A B": 2})
    assert notes(case) == ""
    assert "objective times 1e-12." in notes(priced(case, 1e-9))
    assert "infinite" in notes(priced(case, 1e-9))


def test_the_command_gives_the_unit_on_the_terminal(tmp_path):
    write_case(priced(network({"A B": (9, 3)}, {"A B": 2}), 1e-9), tmp_path / "case")
    done = CliRunner().invoke(command, ["export", str(tmp_path / "case"), str(tmp_path / "m.mps")])
    assert done.exit_code == 0
    assert "objective times 1e-12." in done.stderr


def test_a_tiny_demand_pays_for_its_huge_aircraft(optimum):
    assert optimum(network({"A B A": (1e9, 70)}, {"A B": 1})) == pytest.approx(70.5)
    # The bridge from B to C is needed for one unit only, and every base is served without it.
    routes = {"A B A": (1e9, 1), "C D C": (1e9, 1), "B C": (1e9, 1e6)}
    case = network(routes, {"A B": 5e8, "C D": 5e8, "A D": 1})
    assert optimum(case) == pytest.approx(5e8 + 1e6 + 3.5, abs=0.1)


def test_the_last_unit_of_a_huge_demand_pays_for_its_tiny_aircraft(optimum):
    case = network({"A B": (1e9, 7), "B A B": (1, 1e6)}, {"A B": 1e9 + 1})
    assert optimum(case) == pytest.approx(5e8 + 1e6 + 7.5, abs=1)


def test_options_override_the_statuses(optimum):
    case = network({"A B": (9, 1), "A B A": (9, 20, "banned"), "B A B": (9, 300)}, {"A B": 2})
    assert [optimum(case), optimum(case, ban="r1"), optimum(case, force="r2")] == [2, 301, 21]


def test_names_change_nothing(optimum):
    case = random_network(3, routes=9)
    names = ["a b", "a_b", "*", "RHS", "y2", "東京", "x" * 200, "'MARKER'", "$"]
    routes = [replace(route, name=name) for route, name in zip(case.routes, names, strict=False)]
    assert optimum(replace(case, routes=routes)) == pytest.approx(cheapest(case))


def test_cases_without_demand_or_routes_are_models_too(optimum):
    assert optimum(Case()) == 0
    assert optimum(network({"A B": (1, 5, "forced"), "B A": (0, 5)}, {})) == 5
    assert optimum(network({}, {"A B": 1})) is None


@pytest.mark.parametrize(
    "name",
    [
        "baltic",
        "canad/r01.1.dow",
        "canad/r02.7.dow",
        *(pytest.param(name, marks=pytest.mark.slow) for name in ("afb60-r25", "west-africa")),
    ],
)
def test_highs_finds_the_reference_value(optimum, shared_cases, name):
    with (shared_cases / "reference.csv").open() as file:
        value = next(row[2] for row in csv.reader(file) if row[:2] == [name, "solve"])
    expected = pytest.approx(float(value), rel=1e-6) if value else None
    assert optimum(read_case(shared_cases / name)) == expected


def test_highs_finds_the_reference_value_under_the_rules(optimum, shared_cases):
    name = "linerlib/Baltic-pool"
    with (shared_cases / "rules.csv").open() as file:
        value = next(row[2] for row in csv.reader(file) if row[:2] == [name, "solve"])
    assert optimum(read_case(shared_cases / name)) == pytest.approx(float(value), rel=1e-6)
