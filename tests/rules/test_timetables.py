"""Reading and checking a timetable. `tests/runs/ruled_cases.py` holds its optimum to HiGHS's."""

import datetime
import json
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import airhaul
from airhaul import Aircraft, Base, Case, Demand, Distance, InputError, Route, WhatIf
from airhaul.cases.files.packed import pack_case, unpack_case
from airhaul.studies.whatifs import variations
from airhaul.tables.quantities.clock_times import read_clock_value, write_clock_value
from tests.conftest import ROOT

JET = Aircraft("jet", 100, 1, 0, speed=100, stop_time=1)


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def night(onward="01:00 04:00", hub=None, ready="21:00", max_time=6, **changes):
    """Each leg takes 2 h. Cargo leaves A at 21:30, and may leave H from 00:30."""
    tables = {
        "bases": [Base("A"), hub or Base("H", transfer_time=1), Base("B")],
        "aircraft": [JET],
        "distances": [Distance("A", "H", 200), Distance("H", "B", 200)],
        "routes": [
            Route("in", "jet", "A H A", departures="21:30 03:00"),
            Route("out", "jet", "H B H", departures=onward),
        ],
        "demand": [Demand("A", "B", 10, 1000, max_time, ready_time=ready)],
        "settings": {"period": 24},
    }
    return Case(**tables | changes)


@pytest.mark.parametrize(
    ("text", "legs", "hours"),
    [
        ("21:30 03:00", 2, (21.5, 3)),
        ("21:30,03:00", 2, (21.5, 3)),
        ("21:30 > 3:00+1", 2, (21.5, 27)),
        ("Tue 06:00; sunday 23:45:36", 2, (30, 167.76)),
        ("22,5 3,25", 2, (22.5, 3.25)),
        ("22,5", 2, (22, 5)),
        ("22,5", 1, (22.5,)),
        ("9:15 pm 12 am 22h30", 3, (21.25, 0, 22.5)),
        ("n/a", 2, ()),
    ],
)
def test_departures_are_read_as_people_write_them(text, legs, hours):
    assert read_clock_value("departures", text, legs) == pytest.approx(hours)


@pytest.mark.parametrize("hours", [(0.0, 21.5), (30.0, 5 / 60), (1 / 7, 1e-5), (604_799 / 3600,)])
def test_written_departures_read_back_the_same(hours):
    assert read_clock_value("departures", write_clock_value(hours), len(hours)) == hours


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"onward": "01:00"}, 'route "out" has 2 legs and 1 departure'),
        ({"onward": "0100 0400"}, "If 0100 is a time of day, write 01:00"),
        ({"onward": "soon late"}, "is not a list of clock times"),
        ({"ready": "25:61"}, 'ready_time "25:61" is not a clock time'),
        ({"onward": (1.0, 1e400)}, "is not a list of clock times"),
        ({"hub": Base("H", curfew="night")}, "Write it like 23:00-05:00"),
        ({"hub": Base("H", curfew="23:00-00:15")}, 'lands at "H" at 23:30, in its curfew'),
        ({"hub": Base("H", utc_offset=330)}, "utc_offset 330 is not from -24 to 24"),
        ({"settings": {}}, "departures are given, but no period"),
    ],
)
def test_a_fault_names_its_cause(changes, words):
    with pytest.raises(InputError, match=words):
        night(**changes)


@pytest.mark.parametrize(
    ("onward", "time"),
    [(0.5, 5.5), (0.5 - 5e-7, 5.5), (0.5 - 2e-6, 29.5), ("00:29:59", 29.5 - 1 / 3600), (1, 6)],
)
def test_a_connection_is_missed_by_a_second_but_not_by_rounding(onward, time):
    result = airhaul.evaluate(night([onward, 4], max_time=None))
    assert result.plan.shipments[0].time == pytest.approx(time, abs=1e-5)


def test_time_runs_from_the_first_departure_without_a_ready_time():
    assert airhaul.evaluate(night(ready=None, max_time=5.5)).unserved_cost == 0
    assert airhaul.evaluate(night(max_time=5.5)).unserved_cost == 10_000


def test_clocks_are_local_and_count_in_hours_whatever_the_unit_of_time():
    case = night(
        "06:30 04:00",
        Base("H", transfer_time=60, utc_offset=5.5, curfew="23:00-05:00"),
        max_time=360,
        aircraft=[replace(JET, speed=100 / 60, stop_time=60)],
        routes=[
            Route("in", "jet", "A H A", departures="21:30 09:00"),
            Route("out", "jet", "H B", departures="06:30"),
        ],
        settings={"period": 24, "time_unit": "min"},
    )
    plan = airhaul.evaluate(case).plan
    assert [(leg.departure, leg.arrival) for leg in plan.legs] == [(21.5, 5), (9, 5.5), (6.5, 3)]
    assert plan.shipments[0].time == pytest.approx(360)


def test_the_selector_picks_one_of_two_times():
    late = Route("later", "jet", "H B H", departures="02:00 05:00", fixed_cost=1)
    case = night(routes=[*night().routes, late])
    assert airhaul.solve(case, workers=0).routes == ("in", "out")
    assert airhaul.solve(replace(case, demand=night(max_time=7).demand)).routes == ("in", "later")


def test_a_circuit_of_two_days_ties_up_two_aircraft_and_says_so():
    case = night("01:00 03:30")
    assert [route.aircraft_used for route in case.routes] == [1, 2]
    assert 'waits 24.5 h at "B", a day or more' in case.notes[0] and "2 aircraft" in case.notes[0]
    airhaul.write_case(case, "case")
    for copy in (case, airhaul.read_case("case"), unpack_case(pack_case(case))):
        quick = replace(copy.routes[1], departures="01:00 04:00")
        assert replace(copy, routes=[quick]).routes[0].aircraft_used == 1
    stated = replace(case, routes=[replace(case.routes[1], aircraft_used=1)])
    assert "needs 2 aircraft, but its aircraft_used is 1" in stated.notes[0]
    assert unpack_case(pack_case(stated)).routes[0].aircraft_used == 1


def test_only_design_and_schedule_take_a_timetable_with_gaps():
    case = night(())
    for command in (
        airhaul.evaluate,
        airhaul.solve,
        lambda case: airhaul.verify(case, "plan.json"),
    ):
        with pytest.raises(InputError, match="there are none for out"):
            command(case)
    assert airhaul.check(case).ok
    banned = replace(case, routes=[case.routes[0], replace(case.routes[1], status="banned")])
    assert airhaul.solve(banned, workers=0).cost == 10_000
    with pytest.raises(InputError, match="it has no departures"):
        airhaul.solve(banned, force="out")


def test_without_departures_ready_times_and_curfews_are_said_to_be_idle():
    routes = [replace(route, departures=()) for route in night().routes]
    case = night(hub=Base("H", curfew="22:00-06:00"), routes=routes, max_time=4)
    assert "ready_time and curfew are not in force" in case.notes[0]
    assert airhaul.evaluate(case).unserved_cost == 0


def test_late_cargo_that_must_be_carried_is_named_with_its_time_by_the_clock():
    case = night("00:15 04:00", demand=[Demand("A", "B", 10, None, 6, ready_time=21)])
    assert "from A to B takes 29.25, and max_time is 6" in airhaul.check(case).obstacle


def test_verify_goes_by_the_clock_of_the_case():
    airhaul.evaluate(night(), run="run")
    assert airhaul.verify(night(), "run")
    rotated = [night().routes[0], Route("other", "jet", "B H B", departures="04:00 01:00")]
    assert airhaul.verify(night(routes=rotated), "run")
    faults = " ".join(airhaul.verify(night("00:20 04:00"), "run").faults)
    assert "it takes 29.3" in faults and "its departure is 00:20, not 01:00" in faults
    plan = json.loads(Path("run/plan.json").read_text())
    del plan["definitions"], plan["shipments"][0]["time"]
    plan["legs"][0]["departure"] = "21:30"
    Path("other.json").write_text(json.dumps(plan))
    assert airhaul.verify(night(), "other.json")
    assert not airhaul.verify(night(ready="21:31"), "other.json")


def test_a_spreadsheets_times_are_clock_times():
    airhaul.write_case(night(), "case.xlsx")
    book = openpyxl.load_workbook("case.xlsx")
    book["demand"].cell(2, book["demand"].max_column).value = datetime.time(21)
    book.save("case.xlsx")
    assert airhaul.read_case("case.xlsx") == night() == night(ready=datetime.time(21))


def test_a_whatif_sets_or_shifts_clock_times():
    whatifs = [
        WhatIf("later", "demand", "ready_time", add="45 min"),
        WhatIf("moved", "routes", "departures", "out", add=-1.5),
        WhatIf("quiet", "bases", "curfew", "B", set="10:00 - 12:00"),
    ]
    later, moved, quiet = variations(night(whatifs=whatifs))
    assert later.case.demand[0].ready_time == 21.75 and "from 21:00 to 21:45" in later.changes[0]
    assert moved.case.routes[1].departures == (23.5, 2.5)
    assert quiet.case.base("B").curfew == "10:00-12:00"


def test_the_report_has_the_timetable_the_connections_and_what_is_on_time():
    airhaul.evaluate(ROOT / "examples" / "india-night", run="run")
    book = openpyxl.load_workbook(airhaul.report("run", "report.xlsx"))
    rows = {name: list(book[name].values) for name in ("Timetable", "Connections", "On time")}
    assert rows["Timetable"][1][3:7] == ("DEL", "21:30", "NAG", "22:41")
    spare = [row[-1] for row in rows["Connections"][1:]]
    assert spare == sorted(spare) and 0 <= spare[0] < spare[-1]
    left = sum(one.amount for one in airhaul.read_plan("run").unserved)
    assert [row[0] for row in rows["On time"][1:]] == ["express", "standard"]
    assert sum(row[1] - row[2] for row in rows["On time"][1:]) == pytest.approx(left)
