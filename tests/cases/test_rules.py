"""The columns of the planner's rules: reading, checking, writing and storing them."""

import json
import math
from dataclasses import replace
from pathlib import Path

import msgpack
import numpy as np
import pytest

import airhaul
from airhaul import Aircraft, Base, Case, Demand, Distance, InputError, Route, read_case
from airhaul.cases.files.example import example_case, example_with_rules
from airhaul.cases.files.packed import pack_case, unpack_case
from airhaul.rules.registry import RULE_COLUMNS
from tests.cases.files import CLEAN, amounts, refusal, workbook, write
from tests.cases.test_commands import run

RULED = {
    "bases": "base,lat,lon,transfer_cost,transfer_time,landing_cost\n"
    "A,40,-100,0.5,2,100\nB,41.5,-90,,,30\nC,35,-95,,3,\n",
    "aircraft": "aircraft,capacity,fixed_rate,variable_rate,fleet_size,speed,stop_time,max_leg,"
    "available_time\nbig,5000,2.5,0.001,2,400,1.5,900,16\nsmall,900,1,0,,200,,,\n",
    "routes": "route,aircraft,stops,max_flights,aircraft_used,speed\n"
    "R1,big,A B C A,3,0.5,350\nR2,small,A C A,,,\n",
    "demand": "origin,destination,amount,unserved_cost,max_time\n"
    "A,B,1234,,24\nA,B,20.5,3,6\nC,A,7,0,\nA,B,6,,24\n",
}
CASE = Case(
    bases=[
        Base("A", "", 40, -100, 0.5, 2, 100),
        Base("B", "", 41.5, -90, landing_cost=30),
        Base("C", "", 35, -95, transfer_time=3),
    ],
    aircraft=[
        Aircraft("big", 5000, 2.5, 0.001, 0, 2, 400, 1.5, 900, 16),
        Aircraft("small", 900, 1, 0, speed=200),
    ],
    routes=[
        Route("R1", "big", "A B C A", "free", None, 3, 0.5, 350),
        Route("R2", "small", "A C A"),
    ],
    demand=[Demand("A", "B", 1240, None, 24), Demand("A", "B", 20.5, 3, 6), Demand("C", "A", 7, 0)],
)
EVERY_RULE = [(table, rule) for table in RULE_COLUMNS for rule in RULE_COLUMNS[table]]
NUMBERS = [(table, rule) for table, rule in EVERY_RULE if RULE_COLUMNS[table][rule].dimension]
FIRST_RULES = [(t, rule) for t, rule in EVERY_RULE if rule in RULED[t].split("\n")[0].split(",")]


def with_column(table, header, *cells):
    """A table of the clean case with one more column. The last cell fills the rest."""
    lines = CLEAN[table].splitlines()
    column = [header, *cells, *cells[-1:] * len(lines)]
    return {table: "".join(f"{a},{b}\n" for a, b in zip(lines, column, strict=False))}


def test_every_rule_is_read_and_only_rows_with_equal_rules_add_up(tmp_path):
    case = read_case(write(tmp_path, **RULED))
    assert (case, case.notes) == (CASE, ())
    assert amounts(case) == [1240, 20.5, 7] and type(case.routes[0].max_flights) is int
    workbook(**RULED).save(tmp_path / "case.xlsx")
    assert read_case(tmp_path / "case.xlsx") == CASE


@pytest.mark.parametrize("name", ["folder", "case.xlsx"])
def test_rules_read_back_as_they_were_written(tmp_path, name):
    airhaul.write_case(CASE, tmp_path / name)
    assert read_case(tmp_path / name) == CASE


def test_a_case_without_rules_is_written_without_their_columns(tmp_path):
    airhaul.write_case(example_case(), tmp_path)
    text = "".join(file.read_text() for file in tmp_path.iterdir())
    assert not [rule for _, rule in EVERY_RULE if rule in text]


def test_landings_are_part_of_the_charge_that_fixed_cost_replaces():
    route = Route("there-and-back", "small", "A B C B A")
    assert CASE.fixed_cost(route) == pytest.approx(sum(CASE.leg_distances(route)) + 160)
    assert CASE.fixed_cost(replace(route, fixed_cost=7)) == 7


def test_a_base_that_is_looked_up_keeps_its_rules():
    case = Case(bases=[Base("JFK", transfer_cost=2), Base("ORD")], demand=[Demand("JFK", "ORD", 1)])
    assert case.base("JFK").lat and case.base("JFK").transfer_cost == 2


@pytest.mark.parametrize(("table", "rule"), NUMBERS)
@pytest.mark.parametrize("cell", ["-1", "soon", "1e30"])
def test_a_bad_rule_is_one_fault_that_names_its_place(tmp_path, table, rule, cell):
    header, first, *rest = (line.split(",") for line in RULED[table].splitlines())
    if rule not in header:
        header, first = [*header, rule], [*first, ""]
    first[header.index(rule)] = cell
    text = "\n".join(map(",".join, [header, first, *rest]))
    [fault] = refusal(write(tmp_path, **RULED | {table: text})).splitlines()
    assert fault.startswith(f"{table}.csv, row 2: {rule} ") and fault.count(". ") == 1


@pytest.mark.parametrize(
    ("value", "words"),
    [(0, "status banned"), (1.5, "whole"), (math.inf, "whole"), (math.nan, "whole"), (True, "not")],
)
def test_max_flights_is_a_whole_number_from_one(value, words):
    with pytest.raises(InputError, match=rf"routes\[0\]: max_flights .*{words}"):
        replace(CASE, routes=[replace(CASE.routes[0], max_flights=value)])


def test_numbers_of_other_types_and_infinite_limits_are_taken(tmp_path):
    routes = [replace(CASE.routes[0], max_flights=np.float32(3)), CASE.routes[1]]
    demand = [*CASE.demand[:2], replace(CASE.demand[2], max_time=math.inf)]
    assert pack_case(replace(CASE, routes=routes, demand=demand)) == pack_case(CASE)
    blank = write(tmp_path / "a", **with_column("demand", "max_time", "inf", "NA", ""))
    assert read_case(blank) == read_case(write(tmp_path / "b"))


@pytest.mark.parametrize("header", ["max time", "MaxTime", "Max-Time (h)"])
def test_another_spelling_of_a_rule_is_read(tmp_path, header):
    demand = RULED["demand"].replace("max_time", header)
    assert read_case(write(tmp_path, **RULED | {"demand": demand})) == CASE


@pytest.mark.parametrize(
    ("table", "header", "hint"),
    [
        ("demand", "penalty", 'mean "unserved_cost"'),
        ("demand", "max_time_2", 'mean "max_time"'),
        ("demand", "maximum time (hours)", 'mean "max_time"'),
        ("routes", "frequency", 'mean "max_flights"'),
        ("routes", "max_flight", 'mean "max_flights"'),
        ("routes", "fleet_size", "belongs in the table of aircraft"),
        ("aircraft", "count", 'mean "fleet_size"'),
        ("aircraft", "cruise speed", 'mean "speed"'),
        ("aircraft", "Landing cost", "belongs in the table of bases"),
        ("bases", "tranfser_cost", 'mean "transfer_cost"'),
    ],
)
def test_a_near_miss_changes_nothing_and_is_pointed_out(tmp_path, table, header, hint):
    case = read_case(write(tmp_path / "a", **with_column(table, header, "2")))
    assert case == read_case(write(tmp_path / "b"))
    assert hint in case.notes[0]


def test_each_of_many_near_misses_is_pointed_out(tmp_path):
    others = ",".join(f"remark {letter}" for letter in "abcdefghijklmn")
    demand = f"from,to,amount,{others},max_tme,unserved_costs\nA,B,1{',' * 15}24 h,3\n"
    [note] = read_case(write(tmp_path, demand=demand)).notes
    assert '"max_time" for "max_tme"' in note and '"unserved_cost" for "unserved_costs"' in note


def test_a_rule_may_be_read_from_under_a_header_that_is_named(tmp_path):
    write(tmp_path, **with_column("routes", "frequency", "2"))
    assert read_case(tmp_path, columns={"max_flights": "frequency"}).routes[0].max_flights == 2


@pytest.mark.parametrize("table", ["aircraft", "routes"])
@pytest.mark.parametrize(
    ("header", "cell"),
    [("speed", "fast"), ("speed", "0"), ("speed", "340 kg"), ("speed (kt),speed (mph)", "1,2")],
)
def test_a_speed_that_cannot_be_read_is_an_error_only_under_a_deadline(
    tmp_path, table, header, cell
):
    odd = with_column(table, header, cell)
    case = read_case(write(tmp_path / "a", **odd))
    assert case == read_case(write(tmp_path / "b")) and "no rule needs" in case.notes[-1]
    assert "speed" in refusal(write(tmp_path / "a", **odd, **with_column("demand", "max_time", 9)))


def test_a_speed_that_no_rule_needs_never_changes_another_number(tmp_path):
    aircraft = (
        'aircraft,capacity,fixed_rate,variable_rate,speed\nbig,5.000,2,0,"340,5"\nsmall,9,1,0,'
    )
    assert read_case(write(tmp_path, aircraft=aircraft)).aircraft[0] == Aircraft("big", 5, 2, 0)


def test_available_time_needs_the_speed(tmp_path):
    aircraft = with_column("aircraft", "speed,available_time", "fast,16")
    assert 'speed "fast" is not a number' in refusal(write(tmp_path, **aircraft))


def test_a_cost_beside_coordinates_may_have_thousands(tmp_path):
    bases = "base;lat;lon;landing_cost\nA;40,5;-100;1.250\nB;41,5;-90;\nC;35;-95;\n"
    assert read_case(write(tmp_path, bases=bases)).base("A").landing_cost == 1250
    assert "ambiguous" in refusal(write(tmp_path, bases=bases.replace(",5", "")))


def test_an_unquoted_thousands_separator_does_not_spill_into_a_rule(tmp_path):
    demand = "from,to,amount,unserved_cost\nA,B,1,234,\nB,C,20,\n"
    assert "row 2: the row has 5 cells" in refusal(write(tmp_path, demand=demand))
    padded = read_case(write(tmp_path, demand=demand.replace("20,", "20,,")))
    assert padded.demand[0] == Demand("A", "B", 1, 234)


def test_a_deadline_where_nothing_takes_time_is_an_error(tmp_path):
    write(tmp_path, **with_column("demand", "max_time", "", "24"))
    assert refusal(tmp_path).startswith("demand.csv, row 3: max_time is given, but nothing")


def test_a_deadline_with_an_aircraft_that_has_no_speed_gets_a_note():
    case = replace(CASE, aircraft=[CASE.aircraft[0], replace(CASE.aircraft[1], speed=None)])
    assert "no speed for small" in case.notes[0]


def test_a_leg_beyond_the_range_is_an_error_unless_its_route_is_banned():
    case = replace(CASE, distances=[Distance("A", "B", 900)])
    too_long = [Distance("A", "B", 900.5)]
    with pytest.raises(InputError, match=r'routes\[0\]: the leg from "A" to "B" is 900.5 long'):
        replace(case, distances=too_long)
    banned = replace(case.routes[0], status="banned")
    assert replace(case, distances=too_long, routes=[banned]).routes == (banned,)


@pytest.mark.parametrize("lon", ["", "west", "500"])
def test_a_faulty_coordinate_is_not_also_a_leg_beyond_the_range(tmp_path, lon):
    bases = RULED["bases"].replace("-100", lon)
    [fault] = refusal(write(tmp_path, **RULED | {"bases": bases})).splitlines()
    assert fault.startswith("bases.csv, row 2")


@pytest.mark.parametrize("label", ["Total,", "All,All", ","])
def test_a_total_is_found_in_the_amounts_and_not_in_the_rules(tmp_path, label):
    demand = RULED["demand"] + f"{label},1267.5,3,54\n"
    case = read_case(write(tmp_path, **RULED | {"demand": demand}))
    assert case == CASE and "total" in case.notes[0] and "add up to" not in case.notes[0]


def test_rules_are_not_suggested_as_the_amount_nor_taken_for_totals(tmp_path):
    demand = "from,to,max_time,unserved_cost,Pakete\nA,B,24,1,500\nB,C,12,2,70\n"
    assert 'Did you mean "Pakete"?' in refusal(write(tmp_path, demand=demand))
    bases = "base,transfer_cost\nJFK,1\nORD,1\nATL,2\n"
    folder = write(tmp_path / "b", bases=bases, routes=None, demand="from,to,amount\nJFK,ORD,1\n")
    assert "total" not in str(read_case(folder).notes)


def test_check_shows_the_rules(tmp_path):
    shown = run("check", write(tmp_path, **RULED)).stdout
    assert "max_time: 6 to 24, for 2 of 3 demands" in shown and "fleet_size: 2 for big\n" in shown
    stated = json.loads(run("check", tmp_path, "--json").stdout)["rules"]
    assert [(table, rule) for table in stated for rule in stated[table]] == FIRST_RULES


def test_the_example_shows_the_rules_of_each_table():
    content = msgpack.unpackb(pack_case(example_with_rules()))
    absent = [(table, rule) for table, rule in EVERY_RULE if rule not in content[table]]
    timetable = {"curfew", "utc_offset", "ready_time", "departures"}
    assert {rule for _, rule in absent} == {"available_time", "speed", "scenario", *timetable}


@pytest.mark.parametrize(("table", "rule"), NUMBERS)
def test_any_rule_makes_a_stored_case_one_that_version_1_refuses(tmp_path, table, rule):
    speed = with_column("aircraft", "speed", 2) if rule == "max_time" else {}
    case = read_case(write(tmp_path, **with_column(table, rule, 2000), **speed))
    assert msgpack.unpackb(pack_case(case))["version"] == (2 if (table, rule) in FIRST_RULES else 4)
    assert unpack_case(pack_case(case)) == case


def test_a_case_without_rules_is_stored_as_it_was_in_version_1():
    stored = (Path(__file__).parent / "case-v1.msgpack").read_bytes()
    assert msgpack.unpackb(pack_case(replace(unpack_case(stored)))) | {
        "notes": []
    } == msgpack.unpackb(stored) | {"notes": []}


def test_a_case_stored_in_version_2_is_still_read():
    assert unpack_case((Path(__file__).parent / "case-v2.msgpack").read_bytes()) == CASE
