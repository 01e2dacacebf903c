"""Whole runs under the planner's rules."""

import json
import random
import re
import shutil
from dataclasses import replace
from pathlib import Path

import msgpack
import pytest

import airhaul
from airhaul import Aircraft, Case, Demand, InputError, Result, Route
from airhaul.cases.files.example import example_case
from airhaul.rules.registry import RULE_COLUMNS
from airhaul.runs.store.view import open_run
from airhaul_cli.output import summary
from tests.cases.test_commands import run
from tests.conftest import ROOT
from tests.proofs.proving import assert_certified
from tests.runs import ruled_cases
from tests.runs.cases import triangle
from tests.runs.ruled_cases import PLANNED, TIMETABLED

VAN = Aircraft("van", 100.0, 1.0, 0.01)


def busy(most=3, **van):
    """Worked by hand. AB x3 and BC cost 800 + 270; AB x2 and RING, on three vans, 700 + 270."""
    return triangle(
        aircraft=[replace(VAN, **van)],
        routes=[replace(route, max_flights=most) for route in triangle().routes],
        demand=[Demand("A", "B", 250.0), Demand("B", "C", 20.0)],
    )


def test_small_cases_agree_with_a_mip_over_all_paths():
    assert len(ruled_cases.compare_all(range(128))) == 12  # all ends, and all features


@pytest.mark.parametrize("first", [0, pytest.param(100, marks=pytest.mark.slow)])
def test_timetabled_cases_agree_with_it(first):
    seen = ruled_cases.compare_all(range(TIMETABLED + first, TIMETABLED + 3 * first + 50))
    hard = "a flight over midnight", "time zones", "a connection made to the second"
    assert all(seen[feature] for feature in (*hard, "a circuit of several periods"))


@pytest.mark.slow
def test_more_small_cases_agree_with_it():
    assert ruled_cases.compare_all(range(128, 512))["optimal"] > 200


@pytest.mark.parametrize(
    "seed", [*range(200, 216), *range(PLANNED, PLANNED + 24), *range(TIMETABLED, TIMETABLED + 12)]
)
def test_a_steered_search_ends_at_the_optimum_of_its_restrictions(seed):
    tables = ruled_cases.drawn_tables(seed)
    tables["aircraft"] = [replace(one, max_leg=None, speed=10) for one in tables["aircraft"]]
    case, draw, statuses = Case(**tables), random.Random(seed), {}
    airhaul.solve(case, run="run", workers=0, node_limit=1)
    for _ in range(3):
        name, option = draw.choice(case.routes).name, draw.choice(("force", "ban", "free"))
        statuses[name] = {"force": "forced", "ban": "banned", "free": "free"}[option]
        airhaul.steer("run", **{option: name})
        result = airhaul.resume("run", workers=0)
        ruled_cases.assert_agrees(result, ruled_cases.optimum(tables, **statuses))
        assert_certified(case, "run")


def test_a_name_given_twice_is_two_flights_as_far_as_max_flights_allows():
    notes = []
    result = airhaul.evaluate(busy(), "AB,BC,AB,AB,AB", on_note=notes.append)
    assert (result.routes, result.flights) == (("AB", "BC"), {"AB": 3, "BC": 1})
    assert result.cost == pytest.approx(1070) and "max_flights (AB 3)" in notes[0]
    for routes in (result.plan, result.flights, result.flights | {"RING": 0}):
        assert airhaul.evaluate(busy(), routes).flights == result.flights
    with pytest.raises(InputError, match="has -1 flights"):
        airhaul.evaluate(busy(), {"AB": -1})


def test_evaluate_flies_each_route_once_and_warns_of_a_fleet():
    notes, case = [], replace(busy(fleet_size=2), demand=triangle().demand)
    result = airhaul.evaluate(case, run="run", on_note=notes.append)
    assert (result.status, result.flights) == ("optimal", {"RING": 1, "AB": 1, "BC": 1})
    assert "3 van of a fleet of 2" in notes[0] and not airhaul.verify(case, "run")


def test_a_forced_route_is_flown_at_least_once():
    assert airhaul.solve(busy(), force="AB", workers=0).flights == {"RING": 1, "AB": 2}


def test_a_start_keeps_its_flights_and_must_fit_the_fleet():
    plan = airhaul.evaluate(busy(), "AB,AB,AB,BC", run="today").run
    for fleet, answer, cost in ((4, "accepted", 1070), (3, "needs 4 van of a fleet of 3", None)):
        notes, case = [], busy(fleet_size=fleet)
        result = airhaul.solve(case, start=plan, workers=0, node_limit=0, on_note=notes.append)
        assert answer in notes[0] and result.cost == (cost and pytest.approx(cost))


def test_a_fleet_too_small_is_named_as_the_cause():
    result = airhaul.solve(busy(fleet_size=2), workers=0)
    assert result.reason.startswith("No plan fits 2 van and carries the demand. Raise fleet_size")


def test_steering_never_offers_a_plan_that_exceeds_a_fleet():
    case = replace(busy(fleet_size=2), demand=triangle().demand)
    airhaul.solve(case, run="run", workers=0)
    assert airhaul.steer("run", force="AB,BC").cost is None  # with RING, they would need three
    assert airhaul.resume("run", workers=0).routes == ("AB", "BC")
    assert "forced routes" in airhaul.steer("run", force="RING").reason
    assert airhaul.steer("run", free="AB,BC,RING").routes == ("RING",)


def test_the_best_plan_may_fly_nothing():
    case = triangle(demand=[Demand("A", "B", 10.0, unserved_cost=2)])
    result = airhaul.solve(case, run="run", workers=0)
    assert (result.status, result.routes, result.unserved_cost) == ("optimal", (), 20)
    assert airhaul.verify(case, "run") and airhaul.evaluate(case, []).cost == 20
    assert airhaul.solve(replace(case, routes=[]), workers=0).cost == 20


def test_a_huge_max_flights_is_no_burden():
    assert airhaul.solve(busy(most=1_000_000), workers=0).cost == pytest.approx(970)


def test_a_route_beyond_its_range_cannot_be_unbanned():
    far = Route("FAR", "bike", "A B A", "banned")
    case = triangle(
        aircraft=[VAN, replace(VAN, name="bike", max_leg=99)], routes=[*triangle().routes, far]
    )
    airhaul.solve(case, run="run", workers=0)
    for attempt in (
        lambda: airhaul.solve(case, force="FAR"),
        lambda: airhaul.steer("run", free="FAR"),
        lambda: airhaul.evaluate(case, "FAR,RING"),
    ):
        with pytest.raises(InputError, match='the max_leg of "bike" is 99'):
            attempt()


def test_flights_and_costs_are_printed_and_stored():
    run("init", "case")
    shown = run("solve", "case", "--run", "run", "--workers", 0).stdout
    assert "in 5 flights" in shown and "texas x2" in shown and "unserved 1,800.00" in shown
    stored, plan = json.loads(run("status", "run", "--json").stdout), airhaul.read_plan("run")
    assert (stored["flights"], stored["unserved_cost"]) == (plan.flights, pytest.approx(1800))
    parts = plan.fixed_cost + plan.flow_cost + stored["transfer_cost"] + stored["unserved_cost"]
    assert stored["cost"] == pytest.approx(parts)
    assert "all demand is delivered," not in run("verify", "case", "run").stdout
    Path("run/plan.json").unlink()
    assert airhaul.resume("run", workers=0).plan.flights == plan.flights


def test_the_manual_and_the_readme_show_what_the_commands_print():
    page, printed = (ROOT / "docs" / "review.md").read_text(), []
    for line in "".join(re.findall(r"```console\n(.*?)```", page, re.DOTALL)).splitlines():
        if line.startswith("$ airhaul "):
            done = run(*line.split()[2:])
            printed = done.output.splitlines()
            assert done.exit_code == 0
        else:
            assert line in ("...", *printed)
    assert airhaul.read_case(ROOT / "examples" / "six-bases") == airhaul.read_case("mine")
    answer = run("solve", "mine").stdout.partition("Bound")[0]
    assert answer and answer in (ROOT / "README.md").read_text()


def test_the_terminal_gets_no_endless_list_of_routes():
    result = Result("stopped", 1.0, None, tuple(f"R{n}" for n in range(5000)), 0, 0.0)
    assert "R99 and 4,900 more" in " ".join(" ".join(summary(result)).split())


def test_the_generator_refuses_rules_that_it_would_ignore():
    idle = {"speed", "stop_time", "transfer_time", "aircraft_used", "current_flights"}
    idle |= {"scenario"}  # not read without its table
    idle |= {"curfew", "utc_offset", "ready_time", "departures"}  # nor these without a timetable
    plain = replace(example_case(), aircraft=[replace(a, speed=9) for a in example_case().aircraft])
    for table, rule in (
        (t, rule) for t in RULE_COLUMNS for rule in RULE_COLUMNS[t] if rule not in idle
    ):
        first, *rest = getattr(plain, table)
        ruled = replace(
            plain, **{table: [replace(first, **{rule: "TIK" if rule == "home" else 5000}), *rest]}
        )
        with pytest.raises(InputError, match=f"{rule} of the {table}"):
            airhaul.generate(ruled, out="out")
    assert not Path("out").exists()
    assert airhaul.generate(plain).circuits


def test_only_a_run_with_rules_has_a_snapshot_that_version_1_refuses():
    for version, case in ((1, triangle()), (2, busy())):
        folder = airhaul.solve(case, workers=0).run
        envelope = msgpack.unpackb((folder / "snapshot.msgpack").read_bytes())
        result = msgpack.unpackb(envelope["body"])["result"]
        assert (envelope["version"], "flights" in result) == (version, version == 2)
        assert airhaul.status(folder).transfer_cost == 0


def test_a_stored_run_of_format_2_resumes():
    shutil.copytree(Path(__file__).parent / "format-2", "run")
    before = airhaul.status("run")
    assert (before.status, before.flights["texas"]) == ("stopped", 2)
    assert before.open_candidates and airhaul.verify(open_run("run").case, "run")
    result = airhaul.resume("run", workers=0)
    assert (result.status, result.cost) == ("optimal", pytest.approx(19203.69, abs=0.005))
