"""The table of settings, and the labels of demand."""

import datetime
from dataclasses import replace
from pathlib import Path

import pytest

import airhaul
from airhaul import Case, Demand, InputError, Route, Units, read_case, write_case
from airhaul.cases.files.packed import pack_case, unpack_case
from airhaul.cases.intake.settings import unit_named
from airhaul.checkup import check
from airhaul.tables.quantities.units import words_for
from tests.cases.files import SHUTTLE, refusal, shuttle, workbook, write
from tests.cases.test_units import KM, LB, demand, settings


@pytest.mark.parametrize(
    "text",
    [
        "setting,value\nperiod,168\nperiods_per_year,52\n",
        "Value;Setting\n7 days;Period\n52,0;Periods per year\n;currency\n",
        "period,week\nperiods_per_year,52\n",
    ],
)
def test_the_table_of_settings_is_read_as_people_save_it(tmp_path, text):
    case = read_case(shuttle(tmp_path, settings=text))
    assert (case.period, case.periods_per_year, case.units) == (168, 52, Units())


@pytest.mark.parametrize(
    ("text", "word"),
    [
        (settings(period=25), "24 or 168"),
        (settings(periods_per_year=0), "above 0"),
        (settings(periods_per_year="many"), "above 0"),
        (settings(distance_unit="kilometrs"), 'mean "kilomet'),
        (settings(amount_unit="km"), "no unit of amount"),
        (settings(time_unit="h") + "time_unit,min\n", "already set in settings.csv, row 2"),
        ("amount_unit,distance_unit\nkg,km\n", "columns setting and value"),
    ],
)
def test_a_bad_setting_is_refused(tmp_path, text, word):
    assert word in refusal(shuttle(tmp_path, settings=text))


@pytest.mark.parametrize(
    ("text", "word"),
    [(settings(curency="EUR"), 'mean "currency"'), ("colour,blue\n", "not read"), ("", "not read")],
)
def test_what_is_no_setting_gets_a_note(tmp_path, text, word):
    case = read_case(shuttle(tmp_path, settings=text))
    assert not case.settings and word in case.notes[0]


def labelled_case():
    return Case(
        demand=[Demand("JFK", "LAX", 5, product="express"), Demand("JFK", "LAX", 7)],
        routes=[Route("r", "L100", "JFK LAX JFK")],
        settings={"amount_unit": "t", "distance_unit": "km", "periods_per_year": 250, "period": 24},
    )


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_units_and_labels_survive_copying_writing_and_packing(tmp_path, name):
    case = labelled_case()
    write_case(case, tmp_path / name)
    for copy in (read_case(tmp_path / name), unpack_case(pack_case(case)), replace(case)):
        assert copy == case and hash(copy) == hash(case)
        assert (copy.units, copy.settings) == (Units("t", "km"), case.settings)
    assert replace(case, settings={"period": 168}).units == case.units


def test_a_case_stored_in_version_3_is_still_read():
    case = unpack_case((Path(__file__).parent / "case-v3.msgpack").read_bytes())
    assert case.units == Units("t", "km") and (case.period, case.periods_per_year) == (24, 250)
    assert [row.product for row in case.demand] == ["express", ""]
    assert case.distance("JFK", "LAX") == pytest.approx(3974.26)


def test_a_design_works_and_writes_in_the_units_of_its_case(tmp_path):
    case = replace(labelled_case(), routes=())
    result = airhaul.design(case, out=tmp_path / "out", workers=0, node_limit=5, seed=1)
    assert read_case(tmp_path / "out").units == case.units
    assert airhaul.verify(read_case(tmp_path / "out"), tmp_path / "out").holds
    assert result.cost == pytest.approx((2 * 2.0493 + 1.2691e-5 * 12000 / LB) * 3974.26 / KM)


@pytest.mark.parametrize("quantity", ["amount", "distance", "time", "currency"])
def test_every_unit_is_read_back_from_its_name(quantity):
    for word, unit in words_for(quantity).items():
        assert unit_named(word, quantity) == unit_named(str(unit), quantity) == unit


def test_bad_settings_in_memory_are_refused():
    with pytest.raises(InputError, match="must be a mapping"):
        Case(settings="kg")
    with pytest.raises(InputError, match="above 0"):
        Case(settings={"periods_per_year": True})


def test_rows_with_different_labels_stay_apart(tmp_path):
    rows = "origin,destination,amount,product\nN,S,1,mail\nN,S,2,express\nN,S,4, mail\nN,S,8,\n"
    case = read_case(shuttle(tmp_path, demand=rows))
    assert [(row.product, row.amount) for row in case.demand] == [
        ("mail", 5),
        ("express", 2),
        ("", 8),
    ]
    assert airhaul.verify(case, airhaul.solve(case, workers=0).plan).holds


def test_junk_among_the_labels_is_no_fault(tmp_path):
    junk = [datetime.date(2026, 1, 1), "x" * 999, 12.5]
    rows = [["origin", "destination", "amount", "product"], *(["N", "S", 1, one] for one in junk)]
    workbook(**(SHUTTLE | {"demand": rows})).save(tmp_path / "case.xlsx")
    labels = [row.product for row in read_case(tmp_path / "case.xlsx").demand]
    assert labels == ["", "x" * 200, "12.5"]
    twice = "origin,destination,amount,product,Product (old)\nA,B,1,a\x01b,c\n"
    assert read_case(write(tmp_path, demand=twice)).demand[0].product == "a b"


def test_check_shows_the_units(tmp_path):
    shuttle(tmp_path, demand=demand("kg", 1), settings=settings(currency="\u20ac", period=24))
    checkup = check(tmp_path)
    assert "Units: amount in kg, money in EUR. Settings: period 24." in checkup.summary()
    assert checkup.to_json()["units"]["amount"] == "kg"
