"""The user's price function."""

import math
import sys
import threading
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

import airhaul
from airhaul import Aircraft, AirhaulError, Demand, InputError, Offer
from airhaul_cli.main import airhaul as command
from benchmarks.linerlib import INSTANCES, Prices
from tests.conftest import ROOT
from tests.designs.test_designing import flown, triangle
from tests.proofs.proving import assert_certified
from tests.workers.designs.tiny import holds

SHUTTLES = """
import airhaul

def price(aircraft, stops):
    if len(stops) == 3:
        yield airhaul.Offer(7)

def broken(aircraft, stops):
    return [airhaul.Offer(1 / 0)]
"""


@pytest.fixture(autouse=True)
def own_import_path(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))


def run(*arguments):
    return CliRunner().invoke(command, [*map(str, arguments), "--workers", "0"])


def test_offers_replace_the_rates_and_are_asked_for_once(tmp_path):
    asked = Counter()

    def price(aircraft, stops):
        asked[aircraft, stops] += 1
        return [Offer(11 * len(stops))] if aircraft == "large" and len(stops) == 3 else []

    result = airhaul.design(triangle(), out=tmp_path / "d", price=price, workers=0)
    assert (result.cost, result.overall_bound) == (pytest.approx(66), None)
    assert [(row.aircraft, row.fixed_cost) for row in flown(result)] == [("large", 33)] * 2
    assert set(asked.values()) == {1} and all(stops[0] == stops[-1] for _, stops in asked)
    assert_certified(tmp_path / "d", tmp_path / "d")
    assert airhaul.solve(tmp_path / "d", run=tmp_path / "r", workers=0).cost == pytest.approx(66)


@pytest.mark.parametrize(
    ("fleet_size", "max_time", "taken"),
    [(None, None, (10, 3, 10)), (2, None, (20, 2, 20)), (None, 3, (40, 1, 50))],
)
def test_the_cheapest_offer_that_meets_fleet_and_deadline_is_taken(
    fleet_size, max_time, taken, tmp_path
):
    case = triangle(
        aircraft=[Aircraft("ship", 10, 1, 0, fleet_size=fleet_size, speed=1)],
        demand=[Demand("A", "B", 10, max_time=max_time)],
    )
    offers = [Offer(40, 1, 50), Offer(10, 3, 10), Offer(20, 2, 20)]
    result = airhaul.design(case, out=tmp_path, price=lambda *_: offers, workers=0)
    assert [(row.fixed_cost, row.aircraft_used, row.speed) for row in flown(result)] == [taken]


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (None, "returned None"),
        (Offer(1), "Return a list"),
        ([300], "not an airhaul.Offer"),
        ([Offer(-1)], "fixed_cost of -1"),
        ([Offer(math.nan)], "fixed_cost of nan"),
        ([Offer(math.inf)], "make no offer"),
        ([Offer("1")], "fixed_cost of '1'"),
        ([Offer(1, -2)], "aircraft_used of -2"),
        ([Offer(1, 1, 0)], "speed of 0"),
        ([Offer(np.array([1.0, 2.0]))], "fixed_cost of array.*Give a number"),
        ([Offer(10**5000)], "fixed_cost of <int>. Give a number"),
        (iter(lambda: Offer(1), None), "more than 1,000 offers"),
    ],
)
def test_an_answer_that_makes_no_sense_stops_the_run_and_names_the_route(answer, words, tmp_path):
    with pytest.raises(AirhaulError, match=f"For small on [ABC ]+, the price function .*{words}"):
        airhaul.design(triangle(), out=tmp_path, price=lambda *_: answer, workers=0)
    assert airhaul.status(tmp_path).status == "stopped"


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_an_offer_that_holds_a_column_of_a_frame_gets_the_usual_message(library, tmp_path):
    column = pytest.importorskip(library).Series([1.0, 2.0])
    with pytest.raises(AirhaulError, match=r"offered a fixed_cost of .*\. Give a number from 0"):
        airhaul.design(triangle(), out=tmp_path, price=lambda *_: [Offer(column)], workers=0)


def test_a_late_exception_keeps_the_plan_and_the_mended_function_goes_on(tmp_path):
    def mended(aircraft, stops):
        return [Offer(100 * (len(stops) - 1))]

    def faulty(aircraft, stops):
        if len(stops) > 5:
            raise KeyError("toll")
        return mended(aircraft, stops)

    with pytest.raises(AirhaulError, match=r"raised KeyError: 'toll' \(.*test_prices.py, line"):
        airhaul.design(triangle(), out=tmp_path, price=faulty, workers=0)
    assert holds(tmp_path)
    with pytest.raises(InputError, match="never stored"):
        airhaul.resume(tmp_path, workers=0)
    assert airhaul.resume(tmp_path, price=mended, workers=0).cost == pytest.approx(300)
    notes = []
    airhaul.resume(tmp_path, price=lambda *_: [], workers=0, node_limit=1, on_note=notes.append)
    assert any("no longer makes the offer" in note for note in notes)


def test_a_function_that_offers_nothing_gives_no_plan(tmp_path):
    result = airhaul.design(
        triangle(), out=tmp_path, price=lambda *_: [], workers=0, time_limit=0.3
    )
    assert (result.status, result.cost) == ("stopped", None)


def test_a_function_that_cannot_travel_is_refused_for_workers(tmp_path):
    lock = threading.Lock()
    with pytest.raises(InputError, match="--workers 0"):
        airhaul.design(triangle(), out=tmp_path, price=lambda *_: [Offer(lock.locked())], workers=2)


def test_the_command_line_loads_a_function_and_says_what_is_wrong_with_it(tmp_path):
    airhaul.write_case(triangle(), case := tmp_path / "case")
    (file := tmp_path / "shuttle_costs.py").write_text(SHUTTLES)
    done = run("design", case, "--out", tmp_path / "d", "--price", f"{file}:price")
    assert done.stdout.startswith("Best found.\n") and "Cost: 14 " in done.stdout
    assert f"resume {tmp_path / 'd'} --price" in done.stdout
    assert run("resume", tmp_path / "d", "--price", f"{file}:price").exit_code == 0
    for place, words in (
        (file, "costs.py:price"),
        ("absent.py:price", "no file absent.py"),
        (f"{file}:prices", 'Did you mean "price"'),
        (f"{file}:broken", "ZeroDivisionError"),
    ):
        done = run("design", case, "--out", tmp_path / "e", "--price", place)
        assert done.exit_code == 2 and words in done.stderr


def test_the_bundled_function_keeps_large_aircraft_from_its_short_runways(tmp_path):
    case = ROOT / "examples" / "india-rules"
    price = f"{case / 'costs.py'}:price"
    done = run("design", case, "--out", tmp_path, "--price", price, "--node-limit", 20)
    assert done.exit_code == 0 and holds(tmp_path)
    routes = airhaul.read_case(tmp_path).routes
    assert {row.aircraft for row in routes if {"AJL", "DIB"} & set(row.stops)} == {"turboprop"}


def liner_case(shared_cases, name):
    case = airhaul.read_case(shared_cases / "linerlib" / INSTANCES[name].case)
    return case, Prices(shared_cases / "linerlib" / "source", (base.name for base in case.bases))


@pytest.mark.parametrize("name", [name for name in INSTANCES if "deadlines" not in name])
def test_our_linerlib_function_reproduces_the_listed_charges(name, shared_cases):
    case, price = liner_case(shared_cases, name)
    for row in case.routes:
        charges = {
            offer.aircraft_used: offer.fixed_cost for offer in price(row.aircraft, row.stops)
        }
        assert charges[row.aircraft_used] == pytest.approx(row.fixed_cost, abs=0.01)


@pytest.mark.slow
def test_design_from_no_routes_reaches_the_published_baltic_profit(shared_cases, tmp_path):
    case, price = liner_case(shared_cases, "Baltic")
    limits = {"max_legs": 20, "node_limit": 20_000, "workers": 0}
    result = airhaul.design(replace(case, routes=()), out=tmp_path, price=price, **limits)
    assert result.cost <= INSTANCES["Baltic"].published_cost and holds(tmp_path)


def test_with_no_demand_only_the_forced_route_is_flown(tmp_path):
    ring = airhaul.Route("ring", "small", tuple("ABCA"), status="forced")
    case = triangle(demand=[airhaul.Demand("A", "B", 0)], routes=[ring])
    result = airhaul.design(case, out=tmp_path, price=lambda *_: [Offer(1)], workers=0)
    assert (list(result.routes), result.cost) == (["ring"], 300)
