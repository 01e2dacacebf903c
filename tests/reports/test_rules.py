"""The report under the planner's rules, on a case whose figures are worked out by hand."""

import json
import math
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import airhaul
from airhaul.reports.contents import gather
from airhaul.reports.text import short_report
from airhaul.reports.worth import leg_worth
from airhaul.runs.store.view import open_run
from airhaul_workers.model.messages import routes_of
from tests.path_oracle import least_cost, path_model, ruled_problem
from tests.plans.networks import RULED_FLIGHTS, ruled_case
from tests.reports import cases


@pytest.fixture
def contents(tmp_path):
    def contents(routes=RULED_FLIGHTS, case=None, **changes):
        result = airhaul.evaluate(case or ruled_case(**changes), routes, run=tmp_path / "run")
        return gather(open_run(result.run), print)

    return contents


def rows(contents, table, *keys):
    columns = contents.tables[table].columns
    return list(zip(*(columns[key].values for key in keys), strict=True))


def test_each_rule_has_its_figures(contents):
    found = contents()
    assert found.verdict.headline == "Fly 2 routes with 3 flights at a cost of 1,480.00"
    assert "leaves 54.5% of the cargo behind (24 of 44)" in found.verdict.lead[0]
    assert found.figures.costs == {"Fixed": 210, "Variable": 40, "Transfer": 30, "Unserved": 1200}
    assert rows(found, "routes", "flights", "most", "used", "fixed") == [
        (2, 3, 1, 200),
        (1, 2, 1, 10),
    ]
    assert found.tables["fleets"].rows == [("jet", 2, 3, 2, 2, 0, 1, "none to spare")]
    assert rows(found, "left", "origin", "destination", "demand", "left", "cost") == [
        ("A", "C", 30, 24, 1200)
    ]
    assert sorted(rows(found, "deadlines", "destination", "carried", "time", "spare")) == [
        ("B", 5, 2.5, 0),
        ("C", 4, 5, 0),
        ("D", 5, 5, 0),
    ]
    bases = rows(found, "bases", "loaded", "unloaded", "left", "transferred", "transfer_cost")
    assert bases[:3] == [(15, 0, 24, 0, 0), (0, 5, 0, 15, 30), (0, 10, 0, 0, 0)]
    shipments = rows(found, "shipments", "destination", "amount", "limit", "rate", "transfer_cost")
    assert [row for row in shipments if row[0] == "C"] == [
        ("C", 6, None, 50, 12),
        ("C", 4, 5, None, 8),
    ]


def test_a_case_without_rules_shows_nothing_of_them(contents):
    found = contents(None, cases.bottleneck())
    assert list(found.tables) == ["routes", "bids", "legs", "bases", "shipments"]
    assert list(found.figures.costs) == ["Fixed", "Variable"]
    keys = {key for name, one in found.tables.items() if name != "bids" for key in one.columns}
    assert not keys & {"flights", "most", "used", "left", "time", "limit", "rate", "transfer_cost"}


@pytest.mark.parametrize(
    ("standard", "why"),
    [
        ({}, "no room: each way that pays is full"),
        ({"max_time": 5}, "no room: none on a way that is in time and pays"),
        ({"max_time": 4}, "too slow: the fastest way takes 5"),
        ({"unserved_cost": 3}, "does not pay: carrying costs 4 a unit or more"),
        ({"origin": "C", "destination": "A"}, "no way: no route or chain of routes leads there"),
    ],
)
def test_cargo_left_behind_has_its_reason(contents, standard, why):
    assert rows(contents(standard=standard), "left", "why") == [(why,)]


def test_cargo_left_behind_is_summed_by_cause_and_bases_dropped_are_named(contents):
    found = contents(["loop"], express={"unserved_cost": 9}, back={"unserved_cost": 1})
    totals = found.figures.sections["left"].totals
    assert totals == "No way: 34, costing 1,536.00. Does not pay: 5, costing 5."
    assert "No route flown stops at C." in found.verdict.lead


def test_room_is_worth_the_cargo_left_behind_even_where_carrying_is_free(contents):
    free = {"jet": {"variable_rate": 0}, "B": {"transfer_cost": 0}, "round": {"amount": 1}}
    assert rows(contents(**free), "legs", "route", "worth")[-1] == ("spur", pytest.approx(50))


def test_worth_is_what_highs_saves_with_one_more_unit_on_all_flights_together():
    positive = 0
    for seed in range(12):
        problem, _ = ruled_problem(seed, ["unserved", "deadlines", "flights", "transfers"], 4)
        problem = replace(problem, amount=3 * problem.amount)
        highs, flights = path_model(problem, whole=False), problem.max_flights
        if (cost := least_cost(highs, flights, flights)) == math.inf:
            continue
        saved = []
        for leg in range(len(problem.leg_route)):
            highs.changeRowBounds(leg, -math.inf, 1)
            saved.append(cost - least_cost(highs, flights, flights))
            highs.changeRowBounds(leg, -math.inf, 0)
        worth = leg_worth(problem, routes_of(flights), math.inf)
        assert worth == pytest.approx(saved, abs=1e-8 * cost)
        positive += np.count_nonzero(worth)
    assert positive >= 3


def test_flights_beyond_a_fleet_are_reported_and_not_recommended(contents):
    found = contents(jet={"fleet_size": 1.5})
    assert found.verdict[:2] == ("Too few aircraft", "failed")
    assert "they need 2 jet of a fleet of 1.5" in found.verdict.proof[0]
    assert rows(found, "fleets", "spare", "remark") == [(-0.5, "0.5 too few")]
    assert airhaul.report(found.run.path).exists()


def test_a_plan_that_flies_nothing_shows_what_it_leaves(tmp_path):
    cheap = {name: {"unserved_cost": 1} for name in ("express", "standard", "round", "back")}
    result = airhaul.solve(ruled_case(**cheap), run=tmp_path / "run", workers=0)
    book = openpyxl.load_workbook(airhaul.report(result, tmp_path / "plan.xlsx"))
    assert book.sheetnames[:4] == ["Summary", "Fleets", "Left behind", "Bases"]
    assert dict(book["Summary"].values)["Unserved cost"] == 44
    assert "Cargo left behind" in airhaul.report(result).read_text(encoding="utf-8")


def test_the_workbook_has_the_rules(tmp_path):
    result = airhaul.solve(ruled_case(), run=tmp_path / "run", workers=0)
    book = openpyxl.load_workbook(airhaul.report(result, tmp_path / "plan.xlsx"))
    assert {"Fleets", "Left behind", "Deadlines"} < set(book.sheetnames)
    summary = dict(book["Summary"].values)
    assert summary["Routes to fly"] == "loop (2 flights), spur"
    assert "holds with the case's fleet_size, max_flights and max_time" in summary["What is proved"]
    parts = ("Fixed", "Variable", "Transfer", "Unserved")
    assert sum(summary[f"{part} cost"] for part in parts) == summary["Cost"] == 1480


def test_a_plan_that_lost_its_demands_is_not_guessed_at(contents):
    file = contents().run.path / "plan.json"
    plan = json.loads(file.read_text())
    del plan["unserved"][0]["demand"]
    file.write_text(json.dumps(plan))
    with pytest.raises(airhaul.InputError, match="does not say which demand"):
        airhaul.report(file.parent)


def test_the_short_form_has_the_rules():
    out = short_report(ruled_case(), airhaul.evaluate(ruled_case(), RULED_FLIGHTS).plan)
    assert "(fixed 210.00, variable 40, transfer 30, unserved 1,200.00)" in out
    assert all(words in out for words in ("none to spare", "Left behind: 24", "no room"))
