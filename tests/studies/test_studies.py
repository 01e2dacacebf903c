"""`review`, `whatif` and `compare`."""

import json
import math
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import airhaul
from airhaul import Aircraft, Case, InputError, Route, WhatIf
from airhaul.cases.files.example import example_with_rules
from airhaul.plans.comparison import Entry, beyond, compared
from airhaul.studies.whatifs import variations
from tests.cases.test_commands import run
from tests.path_oracle import least_cost, path_model
from tests.pools.waiting import wait_until
from tests.runs.cases import endless, triangle
from tests.runs.ruled_cases import (
    PLANNED,
    as_arrays,
    assert_agrees,
    drawn_tables,
    loading_cost,
    optimum,
)
from tests.runs.test_planning import today

WHATIFS = [
    WhatIf("growth", "demand", "amount", times=1.4),
    WhatIf("smaller", "aircraft", "capacity", "large", add=-6),
    WhatIf("no hub", "bases", "transfer_capacity", "A B", set=0),
    WhatIf("without", "routes", "status", "R0", set="banned"),
]


def sound_tables(seed):
    tables = drawn_tables(seed)
    tables["aircraft"] = [replace(one, speed=10) for one in tables["aircraft"]]
    return tables


def tables_of(case):
    names = "bases", "aircraft", "routes", "demand", "distances", "limits", "scenarios"
    return {name: list(getattr(case, name)) for name in names} | {"max_changes": case.max_changes}


@pytest.mark.parametrize("seed", range(PLANNED, PLANNED + 10))
def test_each_row_of_a_review_is_the_optimum_of_a_mip_over_all_paths(seed):
    tables = sound_tables(seed)
    tables["routes"] = [replace(r, current_flights=at % 2) for at, r in enumerate(tables["routes"])]
    rows = airhaul.review(Case(**tables), max_changes=2, workers=0).rows
    assert [row.name for row in rows] == ["today", "1", "2", "any"]
    assert_agrees(rows[0], loading_cost(tables, [r.current_flights for r in tables["routes"]]))
    for row, changes in zip(rows[1:], (1, 2, None), strict=True):
        assert_agrees(row, optimum(tables | {"max_changes": changes}))
        own = airhaul.status(row.run)
        if "twin" not in own.added | own.dropped:  # which is the same route as another
            assert (row.added, row.dropped) == (own.added, own.dropped)


@pytest.mark.parametrize("seed", range(PLANNED + 10, PLANNED + 22))
def test_each_whatif_is_too_and_knows_the_cost_of_the_base_plan(seed):
    case = Case(**sound_tables(seed), whatifs=WHATIFS)
    study = airhaul.whatif(case, workers=0)
    flights = [study.rows[0].flights.get(route.name, 0) for route in case.routes]
    for row, own in zip(study.rows, (case, *(one.case for one in variations(case))), strict=True):
        assert_agrees(row, optimum(tables := tables_of(own)))
        model = path_model(as_arrays(tables), whole=False)
        kept = least_cost(model, *[np.array(flights)] * 2)
        is_banned = any(
            n and r.status == "banned" for n, r in zip(flights, own.routes, strict=True)
        )
        has_none = study.rows[0].cost is None or kept == math.inf or is_banned
        assert row.kept_cost == (None if has_none else pytest.approx(kept))
        assert row.cost is None or airhaul.verify(row.run, row.run)
    assert study.status == "optimal" and airhaul.status(study.run).to_json() == study.to_json()


def test_the_reference_review(shared_cases):
    done = run("review", shared_cases / "planning/afb60-review", "--max-changes", "4", "--json")
    costs = [102815.8145, 101293.3018, 99121.6674, 96981.0475, 95320.6759, 90739.9234]
    assert [row["cost"] for row in json.loads(done.stdout)["rows"]] == pytest.approx(costs)


def unfinishable(example):
    case = endless(airhaul.read_case(example))
    spare = Aircraft("spare", 1, 1e6, 1, fleet_size=1)
    whatifs = [
        WhatIf("no spare", "aircraft", "fleet_size", "spare", set=0),
        WhatIf("dearer", "aircraft", "fixed_rate", times=1.01),
    ]
    return replace(case, aircraft=[*case.aircraft, spare], whatifs=whatifs)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"method": "paper"}, {"design": True}], ids=str)
def test_rows_cut_short_end_with_each_others_plans(example, options):
    study = airhaul.whatif(unfinishable(example), node_limit=90, workers=0, **options)
    base, spare, dearer = study.rows
    assert study.nodes <= 90 and min(row.nodes for row in study.rows) > 0
    assert (study.status, spare.cost, spare.difference) == ("stopped", base.cost, 0)
    assert base.cost < dearer.cost <= dearer.kept_cost < 1.01 * base.cost
    assert not (spare.is_proved or dearer.is_proved) and "not proved" in study.summary()[2]
    assert all(airhaul.verify(row.run, row.run) for row in study.rows)
    assert airhaul.resume(study.run, node_limit=9, workers=0).rows[0].cost <= base.cost


def test_with_new_routes_more_changes_never_cost_more():
    rows = airhaul.review(
        example_with_rules(), max_changes=3, design=True, node_limit=900, workers=0
    ).rows
    costs = [row.cost for row in rows]
    assert costs == sorted(costs, reverse=True) and costs[-1] < 19_000
    assert all(row.change_count <= at for at, row in enumerate(rows[:-1]))
    assert all(airhaul.verify(row.run, row.run) for row in rows[1:])


@pytest.mark.parametrize("design", [False, True])
def test_a_whatif_without_a_plan_is_a_row_that_says_why(design):
    case = triangle(whatifs=[WhatIf("closed", "bases", "max_landings", "C", set=0)])
    airhaul.write_case(case, "case")
    done = run("whatif", "case", "--out", "study", "--workers", "0", *["--design"] * design)
    closed = airhaul.status("study").rows[1]
    assert done.exit_code == 0 and f"closed: {closed.reason}" in done.stdout
    assert (closed.status, closed.kept_cost, closed.dropped) == ("infeasible", None, {})
    assert " C" in closed.reason and "No plan for" in airhaul.report("study").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL, None])
def test_an_interrupted_study_loses_nothing(example, number):
    airhaul.write_case(unfinishable(example), "case")
    command = ["whatif", "case", "--out", "study", "--method", "paper", "--workers", "0"]
    with subprocess.Popen([sys.executable, "-m", "airhaul_cli", *command]) as process:
        try:
            wait_until(
                lambda: airhaul.RunHandle("study").exists() and airhaul.status("study").nodes
            )
            seen = airhaul.status("study")
            process.send_signal(number) if number else airhaul.stop("study")
            assert process.wait() == {signal.SIGINT: 130, signal.SIGKILL: -9, None: 0}[number]
        finally:
            process.kill()
    assert seen.status == "running"
    assert {row.status for row in airhaul.status("study").rows} == {"stopped"}
    later = airhaul.resume("study", node_limit=3, workers=0)
    assert later.nodes >= seen.nodes + 3 and later.rows[0].cost <= (seen.rows[0].cost or math.inf)


def test_a_row_that_is_missing_is_made_again_and_one_may_be_steered():
    study = airhaul.review(today(), max_changes=2, workers=0)
    shutil.rmtree(study.rows[0].run)
    shutil.rmtree(study.rows[2].run)
    airhaul.steer(study.rows[3].run, ban="RING")
    assert [row.cost for row in airhaul.resume(study.run, workers=0).rows] == [430, 430, 330, 430]
    with pytest.raises(InputError, match="Steer one of its rows"):
        airhaul.steer(study.run, ban="RING")


@pytest.mark.parametrize(
    ("call", "fault"),
    [
        (lambda: airhaul.review(triangle(), max_changes=1), "No route has current_flights"),
        (lambda: airhaul.review(today(), max_changes=1000), "from 0 to 98"),
        (lambda: airhaul.review(today(), max_changes=1, seed=0), "Add --design"),
        (lambda: airhaul.whatif(today()), "has no what-ifs"),
    ],
)
def test_a_study_that_cannot_be_made_writes_nothing(call, fault):
    with pytest.raises(InputError, match=fault):
        call()
    assert not Path("runs").exists()


def test_compare_knows_a_route_under_any_name_and_from_any_stop():
    airhaul.evaluate(triangle(), "RING,AB", run="one")
    other = triangle(routes=[Route("round", "van", "B C A B"), Route("AB", "van", "A C A")])
    airhaul.evaluate(other, run="other")
    first, second = json.loads(run("compare", "one", "other", "--json").stdout)["rows"]
    assert (first["name"], first["added"], first["dropped"]) == ("one", {}, {})
    assert (second["name"], second["added"], second["dropped"]) == ("other", {"AB": 1}, {"AB": 1})
    twin = Route("twin", "van", "A B A")
    assert beyond({twin: 1, replace(twin, name="own"): 2}, {replace(twin, name="own"): 2}) == {
        "twin": 1
    }


@pytest.mark.parametrize(
    ("first", "second", "is_proved"),
    [
        ((100, 100), (100, 100), True),
        ((100, 90), (95, 95), False),
        ((100, 90), (89, 0), True),
        ((100, 0), (120, 101), True),
        ((100, 100), (120, 99), False),
    ],
)
def test_a_difference_within_the_gaps_is_not_proved(first, second, is_proved):
    entries = [
        Entry("", airhaul.Result("stopped", a, b, (), 0, 0), {}, b) for a, b in (first, second)
    ]
    assert compared(entries)[1].is_proved == is_proved


def test_a_stored_study_goes_on():
    study = shutil.copytree(Path(__file__).with_name("format-3"), "study")
    assert [row.status for row in airhaul.status(study).rows] == ["optimal", "stopped", "stopped"]
    assert [row.cost for row in airhaul.resume(study, workers=0).rows] == [430, 430, 330]


@pytest.mark.slow
def test_rows_go_side_by_side_on_ray(example):
    airhaul.write_case(unfinishable(example), "case")
    options = "--method", "paper", "--workers", "2", "--time-limit", "3", "--json"
    command = [sys.executable, "-m", "airhaul_cli", "whatif", "case", *options]
    study = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    assert len(study["workers"]) == 2 and all(row["nodes"] for row in study["rows"])
    assert study["rows"][1]["difference"] == 0 and study["seconds"] < 4
