from dataclasses import replace

import pytest

from airhaul.cases.files.reader import read_case
from airhaul.cases.model import Base, Case, Demand, Distance, Route
from airhaul.errors import InputError

DEMAND = [Demand("JFK", "KLAX", 5)]


@pytest.mark.parametrize("name", ["", "demand.csv"])
def test_demand_alone_is_a_case_when_its_bases_are_airport_codes(tmp_path, name):
    (tmp_path / "demand.csv").write_text("from,to,weight\nJFK,KLAX,5\n")
    case = read_case(tmp_path / name)
    assert case.distance("JFK", "KLAX") == pytest.approx(2470, abs=5)
    assert "Kennedy" in case.base("JFK").full_name
    assert all(word in case.notes[0] for word in ("Looked up 2 bases", "JFK", "KLAX"))


def test_the_users_own_coordinates_names_and_distances_win():
    case = Case(demand=DEMAND, bases=[Base("JFK", "", 1, 2), Base("KLAX", "West")])
    assert case.bases[0] == Base("JFK", "", 1, 2)
    assert (case.bases[1].full_name, round(case.bases[1].lat)) == ("West", 34)
    assert Case(demand=DEMAND, distances=[Distance("KLAX", "JFK", 9)]).distance("JFK", "KLAX") == 9


def test_an_airport_missing_from_the_bases_is_added_only_if_demand_and_routes_agree():
    bases = [Base("JFK", "", 40, -73)]
    case = Case(demand=DEMAND, bases=bases, routes=[Route("r", "L100", "JFK KLAX JFK")])
    assert [base.name for base in case.bases] == ["JFK", "KLAX"]
    with pytest.raises(InputError, match='stop "JFN" is not in bases'):
        Case(demand=DEMAND, bases=bases, routes=[Route("r", "L100", "JFK KLAX JFN")])


def test_a_users_own_name_that_happens_to_be_a_code_is_not_placed():
    case = Case(distances=[Distance("HUB", "North", 1), Distance("HUB", "South", 2)])
    assert (case.base("HUB").lat, case.notes) == (None, ())


def test_an_airport_that_the_distances_contradict_is_not_placed():
    near = Case(bases=[Base(code) for code in ("BWI", "BOS", "ATL", "MIA", "PIT", "CLE")])
    distances = [
        Distance(
            one.name.replace("BWI", "BAL"), other.name, 1.6 * near.distance(one.name, other.name)
        )
        for at, one in enumerate(near.bases)
        for other in near.bases[at + 1 :]
    ]
    case = Case(distances=distances)
    assert [base.name for base in case.bases if base.lat is None] == ["BAL"]
    assert replace(case) == case


def test_a_lone_airport_abroad_is_pointed_out(example):
    case = Case(demand=read_case(example).demand)
    assert all(base.lat is not None for base in case.bases)
    assert case.notes[1].startswith("SAW is ")


def test_a_code_in_small_letters_gets_a_hint():
    with pytest.raises(InputError, match='Airport codes are in capitals: "LAX"'):
        Case(routes=[Route("r", "L100", "JFK lax JFK")])
