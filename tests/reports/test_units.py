"""Results and reports carry the case's units, products and yearly figures."""

import json
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

import airhaul
from airhaul import Units
from airhaul.display.units import rate_unit, with_unit
from airhaul_cli.main import airhaul as command
from tests.reports.cases import labelled
from tests.runs.cases import triangle

UNITS = {"amount": "t", "distance": "km", "time": "min", "currency": "EUR"}


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def invoke(line):
    return CliRunner().invoke(command, line.split(), catch_exceptions=False).stdout


def test_every_command_and_its_plan_give_the_units():
    airhaul.write_case(labelled(), "case")
    for line in (
        "solve case --run run --workers 0 --node-limit 0",
        "resume run --workers 0",
        "status run",
        "stop run",
        "steer run --ban loop",
        "evaluate case --run loaded",
        "design case --out new --workers 0 --node-limit 5",
        "status new",
        "resume new --workers 0 --node-limit 1",
    ):
        assert json.loads(invoke(f"{line} --json"))["units"] == UNITS, line
    for run in ("run", "loaded", "new"):
        assert airhaul.read_plan(run).units == Units(**UNITS)
    assert "which costs 460.00 EUR." in invoke("status new")


def test_a_result_without_a_plan_has_them_too():
    case = labelled(demand=[airhaul.Demand("A", "B", 1000)])
    for result in (airhaul.evaluate(case), airhaul.solve(case, workers=0)):
        assert (result.status, result.units) == ("infeasible", case.units)
        assert "1,000 t" in result.reason and "carry 100 t" in result.reason
    late = airhaul.evaluate(labelled(demand=[airhaul.Demand("A", "B", 1, max_time=30)]))
    assert "50 min, and max_time is 30 min" in late.reason


def test_a_case_without_units_or_products_gets_neither_field():
    result = airhaul.solve(triangle(), run="run", workers=0)
    text = json.dumps(result.to_json()) + Path("run/plan.json").read_text()
    assert result.units == Units() and '"units"' not in text and '"product"' not in text


def test_the_terminal_shows_them():
    airhaul.write_case(labelled(), "case")
    solved, loaded = invoke("solve case --workers 0"), invoke("evaluate case")
    assert "Leave behind: 20 t, from" in solved and "Cost: 460.00 EUR (fixed" in solved
    for words in ("Load (t)", "saves (EUR/t)", "standard", "costs 115,000.00 EUR and carries"):
        assert words in loaded


def test_the_workbook_has_units_in_its_headings_and_yearly_figures():
    book = openpyxl.load_workbook(airhaul.report(airhaul.evaluate(labelled(), run="r"), "r.xlsx"))
    summary = dict(book["Summary"].values)
    assert (summary["Cost (EUR)"], summary["Cost a year (EUR)"]) == (460, 115_000)
    assert summary["Left behind a year (t)"] == 5_000

    def rows(sheet, *headings):
        columns = {title: cells for title, *cells in zip(*book[sheet].values, strict=True)}
        return list(zip(*(columns[heading] for heading in headings), strict=True))

    assert rows("Routes", "Distance (km)", "Cost a year (EUR)") == [(300, 100_000)]
    assert rows("Shipments", "Product", "Amount (t)") == [("express", 70), ("standard", 30)]
    assert rows("Left behind", "Product", "Cost a unit (EUR/t)") == [("standard", 3)]
    assert rows("Deadlines", "Product", "Max time (min)") == [("express", 90)]


def test_verify_refuses_a_plan_in_other_units_but_not_one_that_states_none():
    case = labelled()
    plan = airhaul.read_plan(airhaul.evaluate(case, run="run").run)
    assert airhaul.verify(case, plan) and airhaul.verify(case, replace(plan, units=Units()))
    (fault,) = airhaul.verify(case, replace(plan, units=Units("kg", "km", None, "USD"))).faults
    assert 'amount is in "kg", the case\'s "t"; its currency is "USD", the case\'s "EUR"' in fault


def test_products_tell_demands_apart_wherever_their_rows_are():
    rows = [airhaul.Demand("A", "B", n, product=name) for n, name in ((7, "mail"), (3, "fish"))]
    plan = airhaul.read_plan(airhaul.evaluate(labelled(demand=rows), run="run").run)
    assert {(one.product, one.amount) for one in plan.shipments} == {("mail", 7), ("fish", 3)}
    assert airhaul.verify(labelled(demand=rows[::-1]), plan)
    unlabelled = tuple(replace(one, product="") for one in plan.shipments)
    assert airhaul.verify(labelled(demand=rows), replace(plan, shipments=unlabelled))
    swapped = [replace(row, amount=10 - row.amount) for row in rows]
    assert 'demand for "mail" from' in airhaul.verify(labelled(demand=swapped), plan).faults[0]


def test_resume_tells_of_an_edited_setting():
    notes, case = [], labelled()
    airhaul.write_case(case, "case")
    airhaul.solve("case", run="run", workers=0)
    edited = replace(case, settings={**case.settings, "periods_per_year": 52})
    airhaul.write_case(edited, "case", overwrite=True)
    airhaul.resume("run", workers=0, on_note=notes.append)
    assert "(settings)" in notes[0]


@pytest.mark.parametrize(
    ("units", "shown"),
    [
        (Units(), "2"),
        (Units(currency="$"), "$2"),
        (Units("kg"), "2 per kg"),
        (Units("kg", currency="€"), "2 €/kg"),
    ],
)
def test_a_rate_shows_as_much_of_its_unit_as_is_known(units, shown):
    assert with_unit("2", rate_unit(units)) == shown


def test_a_stored_plan_with_units_products_and_definitions_opens_whole():
    stored = airhaul.read_plan(Path(__file__).parents[1] / "plans" / "plan-with-units.json")
    assert stored == airhaul.evaluate(labelled()).plan and stored.units == Units(**UNITS)
    assert stored.definitions == {"loop": airhaul.Route("loop", "van", "A B C A", fixed_cost=300)}
