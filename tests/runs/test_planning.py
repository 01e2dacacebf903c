"""Today's network, limits and scenarios, through whole runs."""

import json
import math
import shutil
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import airhaul
from airhaul import Aircraft, Base, Case, Demand, InputError, Limit, Scenario
from airhaul.runs import conflicts
from airhaul_workers.model.messages import Ranges
from tests.cases.test_commands import run
from tests.path_oracle import path_optimum
from tests.runs import ruled_cases
from tests.runs.cases import triangle
from tests.runs.ruled_cases import PLANNED

HERE = Path(__file__).parent


def today(**tables):
    """Today AB and BC fly, for 430. One exchange and one drop give RING, for 330."""
    routes = [replace(one, current_flights=int(one.name != "RING")) for one in triangle().routes]
    return triangle(**{"routes": routes} | tables)


def with_peak(**tables):
    """At the peak, A sends B more than one van holds."""
    demand = [*triangle().demand, Demand("A", "B", 120, scenario="peak")]
    scenarios = [Scenario("usual", 360), Scenario("peak", 0)]
    return today(**{"demand": demand, "scenarios": scenarios} | tables)


def test_mixed_cases_agree_with_a_mip_over_all_paths():
    seen = ruled_cases.compare_all(range(PLANNED, PLANNED + 80))
    assert seen["optimal"] > 30 and seen["a limit on changes"] and seen["a scenario of weight 0"]


@pytest.mark.slow
def test_more_mixed_cases_agree_with_it():
    assert ruled_cases.compare_all(range(PLANNED + 80, PLANNED + 400))["optimal"] > 150


@pytest.mark.parametrize(
    ("changes", "cost", "added", "dropped"),
    [(0, 430, {}, {}), (1, 430, {}, {}), (2, 330, {"RING": 1}, {"AB": 1, "BC": 1})],
)
def test_a_change_is_a_flight_added_dropped_or_exchanged(changes, cost, added, dropped):
    airhaul.write_case(today(), "case")
    done = run("solve", "case", "--max-changes", str(changes), "--run", "run", "--json")
    for result in (json.loads(done.stdout), airhaul.resume("run", workers=0).to_json()):
        assert (result["cost"], result["current_cost"]) == pytest.approx((cost, 430))
        assert (result["added"], result["dropped"]) == (added, dropped)
    assert airhaul.verify("case", "run")


def test_verify_holds_a_plan_to_its_limit_on_changes():
    plan = airhaul.solve(today(), workers=0).plan
    (fault,) = airhaul.verify(today(), replace(plan, max_changes=1)).faults
    assert fault == "The plan has 2 flights dropped, where --max-changes is 1."


def test_today_is_the_first_incumbent_and_what_evaluate_loads():
    assert airhaul.solve(today(), workers=0, node_limit=0).routes == ("AB", "BC")
    assert airhaul.evaluate(today()).routes == ("AB", "BC")
    assert airhaul.Route("r", "van", "A B A", current_flights=3).max_flights == 3


def test_a_peak_of_weight_0_must_fit_but_costs_nothing():
    routes = [replace(one, max_flights=2) for one in today().routes]
    result = airhaul.solve(with_peak(routes=routes), run="run", workers=0)
    assert result.current_cost is None and result.flights == {"RING": 1, "AB": 1}
    stored = json.loads(Path("run/plan.json").read_text())
    usual, peak = stored["scenarios"]
    assert result.cost == usual["cost"] == pytest.approx(530) and peak["cost"] == pytest.approx(650)
    for entries in ("legs", "shipments"):
        assert {one["scenario"] for one in stored[entries]} == {"usual", "peak"}
    assert list(result.plan.frame("scenarios")["weight"]) == [360, 0]
    short = tuple(one for one in result.plan.shipments if one.scenario == "usual")
    faults = airhaul.verify(with_peak(routes=routes), replace(result.plan, shipments=short)).faults
    assert faults and all(fault.startswith('In the scenario "peak"') for fault in faults)


def test_where_no_plan_exists_only_the_limits_at_fault_are_named():
    case = with_peak(
        aircraft=[Aircraft("van", 100, 1, 0.01, fleet_size=2)],
        bases=[Base("A", max_landings=2), Base("B", transfer_capacity=0), Base("C")],
    )
    reason = airhaul.solve(case, max_changes=0, workers=0).reason
    assert reason.startswith("No plan makes at most 0 changes and carries the scenario peak. ")


@pytest.mark.slow
def test_no_limit_of_a_conflict_could_be_left_out(monkeypatch):
    fewest, calls, sizes = conflicts._fewest, [], []

    def recorded(limits, conflict):
        needed = fewest(limits, conflict)
        if search := getattr(conflict, "__self__", None):
            calls.append((search._problem, search._ranges, needed))
        return needed

    def has_plan(problem, ranges, limits):
        return path_optimum(conflicts._relaxed(problem, limits), Ranges(*ranges)) < math.inf

    monkeypatch.setattr(conflicts, "_fewest", recorded)
    for seed in range(PLANNED, PLANNED + 150):
        tables = ruled_cases.drawn_tables(seed)
        tables["aircraft"] = [replace(one, speed=10) for one in tables["aircraft"]]
        airhaul.solve(Case(**tables), workers=0)
    for problem, ranges, needed in calls:
        assert not has_plan(problem, ranges, needed)
        for one in needed:
            assert has_plan(problem, ranges, [a for a in needed if a.words != one.words])
        sizes.append(len(needed))
    assert len(sizes) > 10 and max(sizes) > 2


@pytest.mark.parametrize("name", ["folder", "case.xlsx"])
def test_the_tables_read_back_as_they_were_written(name):
    case = with_peak(
        aircraft=[Aircraft("van", 100, 1, 0.01, home="A C", min_leg=5)],
        bases=[
            Base("A", min_landings=1),
            Base("B", transfer_capacity=0),
            Base("C", max_landings=0),
        ],
        limits=[Limit("one bid", "AB RING", 1, 1)],
    )
    airhaul.write_case(case, name)
    assert airhaul.read_case(name) == case
    assert "2 scenarios: usual (weight 360, factor 1)" in run("check", name).stdout


def test_the_workbook_has_every_scenario():
    result = airhaul.solve(
        with_peak(routes=[replace(a, max_flights=2) for a in today().routes]), workers=0
    )
    book = openpyxl.load_workbook(airhaul.report(result, "report.xlsx"))
    assert [row[:4] for row in book["Scenarios"].values][1:] == [
        ("usual", 360, 1, 530),
        ("peak", 0, 0, 650),
    ]
    assert [row[-1] for row in book["Legs"].values] == ["Scenario", *["usual"] * 5, *["peak"] * 5]


def test_frames_may_hold_the_tables():
    limits = pd.DataFrame({"Limit": ["bid"], "routes": ["AB RING"], "max flights": [1]})
    scenarios = pd.DataFrame({"scenario": ["usual", "peak"], "weight": [360, 0]})
    case = with_peak(limits=limits, scenarios=scenarios)
    assert case == with_peak(limits=[Limit("bid", "AB RING", max_flights=1)])


def test_without_the_table_a_scenario_column_is_not_read():
    airhaul.write_case(with_peak(), "case")
    Path("case/scenarios.csv").unlink()
    assert [row.amount for row in airhaul.read_case("case").demand] == [130, 20]


@pytest.mark.parametrize(
    ("file", "text", "fault"),
    [
        ("limits", "limit,routes,max_flights\nbid,AB RINK,1", 'row 2: route "RINK" .* mean "RING"'),
        ("limits", "limit,routes,max_flights\nbid,AB,-1", "row 2: max_flights -1 is negative"),
        ("scenarios", "scenario\nusual\nPeak day", 'row 4: scenario "peak" .* mean "Peak day"'),
        ("scenarios", "scenario,weight\nusual,0\npeak,0", "every weight is 0"),
        ("scenarios", "scenario\npeak\npeak", "row 3: .*peak"),
    ],
)
def test_a_fault_in_them_names_its_place(file, text, fault):
    airhaul.write_case(with_peak(), "case")
    Path(f"case/{file}.csv").write_text(text)
    with pytest.raises(InputError, match=fault):
        airhaul.read_case("case")


@pytest.mark.parametrize("changes", [-1, 1.5, True, "2"])
def test_the_limit_on_changes_is_a_whole_number(changes):
    with pytest.raises(InputError, match="--max-changes"):
        airhaul.solve(today(), max_changes=changes)


def test_a_stored_search_under_them_goes_on_to_its_optimum():
    folder = shutil.copytree(HERE / "planning-format", "run")
    case, tables = airhaul.read_run(folder).case, ruled_cases.drawn_tables(PLANNED + 18)
    assert case == Case(**tables) and airhaul.verify(case, "run/plan.json")
    ruled_cases.assert_agrees(airhaul.resume(folder, workers=0), ruled_cases.optimum(tables))
