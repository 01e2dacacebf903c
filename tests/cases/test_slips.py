"""Ordinary files with a slip in them: each is read right, or gets a note or a useful hint."""

import json
from pathlib import Path

import pytest

import airhaul
from airhaul.cases.files.reader import read_case
from airhaul.cases.model import Base, Case, Demand, Distance
from tests.cases.files import CLEAN, amounts, refusal, write
from tests.cases.test_commands import run

FAULTS = Path(__file__).parent / "faults"
EUROPE = [Base("Hamburg", "", 53.55, 9.99), Base("Wien", "", 48.21, 16.37)]
EUROPE += [Base("Milano", "", 45.46, 9.19), Base("Paris", "", 48.86, 2.35)]


@pytest.mark.parametrize(
    ("name", "status", "amount", "words"),
    [
        ("uncalculated/case.xlsx", 2, None, "cell C4 was never calculated"),
        ("merged-origin", 0, 1050, ""),
        ("totals-all", 0, 1050, 'left out "All" as totals'),
        ("totals-subtotal", 0, 1050, 'left out "Subtotal" as a total'),
        ("matrix-na", 0, 1050, 'took "NA" in the matrix as no entry'),
        ("short-matrix-row", 0, 950, "4 cells wide, but row 3 has 3"),
        ("float-ids", 0, 1060, '"2.0" and "2" look like one base'),
        ("zero-distance", 0, 200, 'a distance of 0 from "A" to "C"'),
        ("swapped-lat-lon", 0, 100, "swapping lat and lon gives the airports FRA and MUC"),
        ("hint-month", 2, None, 'Did you mean "FREIGHT"?'),
        ("check-misses-unplaced", 0, 670, 'No airport with the code "QQ9" was found'),
        ("repeated-distance", 2, None, "Keep one row for each pair"),
    ],
)
def test_check_tells_of_the_slip(name, status, amount, words):
    checked = run("check", FAULTS / name, "--json")
    assert (checked.exit_code, json.loads(checked.stdout)["amount"]) == (status, amount)
    assert words in checked.stderr


@pytest.mark.parametrize("name", ["ods/case.ods", "xls/case.xls", "strict/case.xlsx"])
def test_other_workbooks_give_the_right_cost(name):
    assert airhaul.solve(FAULTS / name, workers=0).cost == pytest.approx(6402.52, abs=0.005)


@pytest.mark.parametrize(
    ("one", "other", "is_noted"),
    [
        ("007", "7", True),
        ("1e+05", "100000", True),
        ("St. Louis", "St Louis", True),
        ("New.York", "new york", True),
        ("São Paulo", "Sao Paulo", True),
        ("1-11", "11-1", False),
        ("2.5", "25", False),
        ("A+", "A", False),
    ],
)
def test_two_spellings_of_one_name_get_a_note(one, other, is_noted):
    assert len(Case(demand=[Demand(one, other, 1)]).notes) == is_noted


def test_a_name_in_another_spelling_is_offered(tmp_path):
    demand = "origin,destination,amount\n1,2.0,5\n"
    write(tmp_path, bases="base\n1\n2\n20\n", demand=demand, routes=None)
    assert 'Did you mean "2"?' in refusal(tmp_path)


def test_a_long_matrix_row_gets_a_note_and_a_triangle_of_distances_none(tmp_path):
    write(tmp_path, demand=",A,B,C\nA,,1,\nB,,,2,\nC,3,,\n", distances=",A,B,C\nA\nB,5\nC,6,7\n")
    (note,) = (note for note in read_case(tmp_path).notes if "cells wide" in note)
    assert note.startswith("demand.csv") and "row 3 has 5" in note


def test_r_may_write_na_for_an_optional_value(tmp_path):
    routes = "route,aircraft,stops,status,fixed_cost\nR1,big,A B C A,NA,NA\nNA,big,A C A,forced,5\n"
    case = read_case(write(tmp_path, routes=routes))
    found = [(route.name, route.status, route.fixed_cost) for route in case.routes]
    assert found == [("R1", "free", None), ("NA", "forced", 5)]


@pytest.mark.parametrize(
    ("bases", "words"),
    [
        ([*EUROPE, Base("Lyon", "", 0, 0)], '"Lyon" at lat 0, lon 0'),
        ([*EUROPE, Base("Orly", "", 48.86, 2.35)], 'between them is 0: "Paris" and "Orly"'),
        ([*EUROPE, Base("Lyon", "", 4.84, 45.76)], "(swapping lat and lon brings it near them)"),
        ([*EUROPE, Base("Berlin", "", 44.47, -71.19)], 'puts "Berlin" 3,'),
        ([Base(one.name, "", one.lon, one.lat) for one in EUROPE], "Are they swapped?"),
        ([Base("JFK", "", 40.64, 73.78)], "changing the sign of lon gives the airport JFK"),
        (list(map(Base, ["JFK", "ORD", "SAW"])), "(TR), 5,0"),
    ],
)
def test_a_base_that_cannot_be_there_gets_a_note_and_stays(bases, words):
    case = Case(bases=bases)
    (note,) = (note for note in case.notes if not note.startswith("Looked up"))
    assert words in note
    assert all(base in case.bases for base in bases if base.lat is not None)


def test_sound_geography_gets_no_note():
    assert Case(bases=EUROPE).notes == ()
    world = Case(bases=list(map(Base, ["JFK", "LHR", "NRT", "SYD", "GRU", "JNB"])))
    assert len(world.notes) == 1  # that they were looked up
    twins = [Base("x", "", 50, 8), Base("y", "", 50, 8)]
    assert Case(bases=twins, distances=[Distance("x", "y", 2)]).notes == ()


def test_a_code_that_is_not_found_is_named_as_the_cause(tmp_path):
    write(tmp_path, **dict.fromkeys(CLEAN) | {"demand": "from,to,kg\nJFK,QQ9,1\n"})
    (tmp_path / "routes.csv").write_text("route,aircraft,stops\nr,L100,JFK QQ9 JFK\n")
    assert 'No airport with the code "QQ9"' in refusal(tmp_path)


@pytest.mark.parametrize(
    ("header", "hint"),
    [
        ("MONTH,YEAR,ACCOUNT,Gewicht", 'Did you mean "Gewicht"?'),
        ("MONTH,YEAR,freight_class,Gewicht", 'Did you mean "Gewicht"?'),
        ("freight_id,YEAR,ACCOUNT,mail_kg", 'Did you mean "mail_kg"?'),
        ("MONTH,YEAR,ACCOUNT,DAY", '"DAY". Add it'),
    ],
)
def test_a_column_is_suggested_by_what_it_holds(tmp_path, header, hint):
    demand = f"origin,destination,{header}\nA,B,1,2024,x,50\nB,C,2,2025,y,70\n"
    assert hint in refusal(write(tmp_path, demand=demand))


def test_a_column_of_names_is_suggested_by_what_it_holds(tmp_path):
    write(tmp_path, demand="Datum,Abflug,destination,amount\n2024-05-01,A,B,5\n")
    assert 'Did you mean "Abflug"?' in refusal(tmp_path)


def test_columns_are_added_up(tmp_path):
    write(tmp_path, demand="from,to,FREIGHT,MAIL,a+b\nA,B,500,20,1\nB,C,,3,2\nC,A,4,NA,3\n")
    assert amounts(read_case(tmp_path, columns={"amount": "freight + mail"})) == [520, 3, 4]
    assert amounts(read_case(tmp_path, columns={"amount": "a+b"})) == [1, 2, 3]
    checked = run("check", tmp_path, "--column", "amount=FREIGHT+MAIL")
    assert 'amount from "FREIGHT" + "MAIL"' in checked.stdout


@pytest.mark.parametrize("chosen", ["amount+post", "amount+amount", "amount+", "amount+mail"])
def test_a_sum_with_a_bad_term_is_refused(tmp_path, chosen):
    write(tmp_path, demand="from,to,amount,mail\nA,B,500,-1\n")
    cause = "-1 is negative" if "mail" in chosen else f'has the header "{chosen}"'
    assert cause in refusal(tmp_path, columns={"amount": chosen})


def test_many_faults_of_one_kind_are_one_line(tmp_path):
    demand = CLEAN["demand"] + "".join(f"A,Z{n},1\nA,B,-{n}.5\n" for n in range(8))
    distances = "from,to,distance\n" + "".join(f"A,B,{n}\n" for n in range(1, 50))
    lines = refusal(write(tmp_path, demand=demand, distances=distances)).splitlines()
    unknown, negative, repeated = lines
    assert "Likewise in 7 more" in unknown and '"Z7"' in unknown
    assert "Likewise in 7 more" in negative
    assert "47 more rows repeat a pair" in repeated


def test_check_does_not_pass_demand_that_design_refuses(tmp_path):
    checked = run("check", write(tmp_path, routes=None, demand="from,to,amount\nA,B,1e9\n"))
    assert checked.exit_code == 0  # its files have no fault, and routes may follow
    assert "a design takes at most" in checked.stderr and "No problems" not in checked.stdout
