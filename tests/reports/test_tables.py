import dataclasses

import pytest

import airhaul
from airhaul import Demand, Route
from airhaul.display.table import ReportColumn, show_cost, show_share
from airhaul.reports.contents import gather
from airhaul.runs.store.view import open_run
from tests.reports import cases


def tables_of(result):
    tables = gather(open_run(result.run), print).tables
    return {
        name: {key: list(column.values) for key, column in table.columns.items()}
        for name, table in tables.items()
    }


def test_tables_match_a_plan_worked_out_by_hand(tmp_path):
    tables = tables_of(airhaul.evaluate(cases.bottleneck(), run=tmp_path / "run"))
    assert tables["routes"]["fixed"] == [10, 10, 50, 7]
    assert tables["routes"]["variable"] == [100, 100, 100, 20]
    assert tables["legs"]["load"] == [100, 100, 20, 10, 10]
    assert tables["legs"]["state"] == ["full", "full", "underused", "full", "full"]
    assert tables["legs"]["worth"] == [0, 0, None, 0, 0]
    assert tables["bases"]["loaded"] == [120, 0, 10, 0, 0]
    assert tables["bases"]["unloaded"] == [0, 0, 120, 0, 10]
    assert tables["bases"]["transferred"] == [0, 100, 0, 0, 0]
    ways = ["first: A > B; second: B > C", "direct: A > C", "onward: C > D > E"]
    assert tables["shipments"]["way"] == ways


def test_cargo_stays_aboard_past_the_first_stop_of_a_circuit(tmp_path):
    case = dataclasses.replace(cases.pacific(), demand=[Demand("Suva", "Anchorage", 5)])
    tables = tables_of(airhaul.evaluate(case, run=tmp_path / "run"))
    assert tables["shipments"]["way"] == ["loop: Suva > Tokyo > Anchorage"]
    assert tables["bases"]["transferred"] == [0, 0, 0]


def test_cargo_that_waits_for_the_same_aircraft_to_call_again_is_transferred(tmp_path):
    case = dataclasses.replace(
        cases.bottleneck(),
        routes=[Route("twice", "large", "A C D C B")],
        demand=[Demand("A", "B", 5)],
    )
    tables = tables_of(airhaul.evaluate(case, run=tmp_path / "run"))
    assert tables["shipments"]["way"] == ["twice: A > C; twice: C > B"]
    assert tables["bases"]["transferred"] == [0, 0, 5, 0, 0]


def test_costs_and_cargo_add_up_to_the_plan(proved):
    tables = tables_of(proved)
    routes, bases, shipments = tables["routes"], tables["bases"], tables["shipments"]
    assert sum(routes["cost"]) == pytest.approx(103430.8685)
    assert sum(shipments["variable"]) == pytest.approx(proved.plan.flow_cost)
    assert sum(bases["loaded"]) == pytest.approx(sum(shipments["amount"]))
    moved = zip(shipments["amount"], shipments["transfers"], strict=True)
    assert sum(bases["transferred"]) == pytest.approx(sum(a * n for a, n in moved))
    assert len(routes["route"]) + len(tables["candidates"]["route"]) == 25


def test_only_all_shows_as_100_percent_and_only_nothing_as_0():
    shares = [0.0, 0.001, 0.5, 0.999, 1.0]
    assert list(map(show_share, shares)) == ["0%", "<1%", "50%", "99%", "100%"]


def test_a_small_amount_beside_large_ones_does_not_show_as_zero():
    column = ReportColumn("amount", "Amount", "number", [12345.6, 0.004, 0.0, None])
    assert column.shown(range(4)) == ["12,346", "0.004", "0", ""]


@pytest.mark.parametrize(("cost", "shown"), [(9.440941e-05, "0.0000944094"), (12.5, "12.5")])
def test_a_small_cost_is_shown_without_an_exponent(cost, shown):
    assert show_cost(cost) == shown
