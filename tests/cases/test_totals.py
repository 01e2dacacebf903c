import random

import pytest

from airhaul.cases.files.reader import read_case
from tests.cases.files import CLEAN, amounts, refusal, write

HEADER = "origin,destination,amount\n"
JFK, ORD, ATL = "JFK,ORD,100\nJFK,ATL,200\n", "ORD,JFK,300\nORD,ATL,50\n", "ATL,JFK,400\n"
MATRIX = (
    ",ATL,JFK,ORD,{0}\nATL,,400,,400\nJFK,200,,100,300\nORD,50,300,,350\n{1},250,700,100,1050\n"
)

WITH_TOTALS = {
    "Japanese": MATRIX.format("合計", "合計"),
    "two labels": MATRIX.format("Versand", "Empfang"),
    "one known word": MATRIX.format("Итого", "Total"),
    "an airport's code": MATRIX.format("ALL", "ALL"),
    "rounded": MATRIX.format("Razem", "Razem").replace("350", "351").replace("1050", "1051"),
    "first": ",Yht,ATL,JFK,ORD\nYht,1050,250,700,100\nATL,400,,400,\nJFK,300,200,,100\n"
    "ORD,350,50,300,\n",
    "column only": ",ATL,JFK,ORD,Toplam\nATL,,400,,400\nJFK,200,,100,300\nORD,50,300,,350\n",
    "regions": ",ATL,JFK,ORD\nJFK,200,,100\nORD,50,300,\nNorth,250,300,100\nATL,,400,\n"
    "Both,250,700,100\n",
    "last row": HEADER + JFK + ORD + ATL + "Celkem,,1050\n",
    "last row with two labels": HEADER + JFK + ORD + ATL + "Insgesamt,beide,1050\n",
    "first row": HEADER + "Suma,Suma,1050\n" + JFK + ORD + ATL,
    "Excel's subtotals": f"{HEADER}{JFK}JFK Ergebnis,,300\n{ORD}ORD Ergebnis,,350\n{ATL}"
    "ATL Ergebnis,,400\nGesamtergebnis,,1050\n",
    "subtotals as destinations": f"{HEADER}{JFK}JFK,Delsum,300\n{ORD}ORD,Delsum,350\n{ATL}"
    "ATL,Delsum,400\nI alt,,1050\n",
    "subtotals each with a name": f"{HEADER}{JFK}JFK,JFK Summe,300\n{ORD}ORD,ORD Summe,350\n{ATL}"
    "ATL,ATL Summe,400\n",
}


def read(folder, demand, **tables):
    alone = dict.fromkeys(CLEAN) | tables
    return read_case(write(folder, **alone | {"demand": demand}))


@pytest.mark.parametrize("form", WITH_TOTALS)
def test_a_total_is_left_out_whatever_it_is_called(tmp_path, form):
    case = read(tmp_path, WITH_TOTALS[form])
    assert sorted(amounts(case)) == [50, 100, 200, 300, 400]
    assert len(case.bases) == 3
    assert any("left out" in note for note in case.notes)


def test_a_total_that_may_be_an_airport_is_asked_about(tmp_path):
    demand = MATRIX.format("GES", "GES")
    write(tmp_path, **dict.fromkeys(CLEAN) | {"demand": demand})
    assert 'the figures of "GES" are the sums of the others' in refusal(tmp_path)
    case = read(tmp_path, demand, bases="base\nGES\n")
    assert sum(amounts(case)) == 3150
    assert any('took "GES" for a base' in note for note in case.notes)


def test_one_short_sum_may_be_chance(tmp_path):
    case = read(tmp_path, HEADER + JFK + "JFK,LAX,300\n")
    assert (sum(amounts(case)), len(case.notes)) == (600, 1)
    case = read(tmp_path, HEADER + JFK + "JFK,Depot,300\n")
    assert sum(amounts(case)) == 600
    assert 'took "Depot" for a base' in case.notes[0]


def test_origins_left_blank_are_not_taken_for_totals(tmp_path):
    write(tmp_path, demand=HEADER + "A,B,1\nB,C,2\n,A,3\nC,A,9\n,B,4\n")
    assert refusal(tmp_path).count("origin is empty") == 2


def test_round_amounts_among_airports_are_all_kept(tmp_path):
    rng = random.Random(1)
    codes = ["JFK", "ORD", "ATL", "LAX", "DEN"]
    for _ in range(200):
        pairs = [rng.sample(codes, 2) for _ in range(rng.randint(3, 15))]
        values = [100 * rng.randint(1, 4) for _ in pairs]
        rows = "".join(f"{a},{b},{value}\n" for (a, b), value in zip(pairs, values, strict=True))
        assert sum(amounts(read(tmp_path, HEADER + rows))) == sum(values)


def test_a_total_of_distances_is_no_base(tmp_path):
    distances = ",A,B,C,Razem\nA,,5,6,11\nB,5,,7,12\nC,6,7,,13\n"
    assert len(read_case(write(tmp_path, distances=distances, bases=None)).bases) == 3


def test_an_aircraft_that_is_the_sum_of_the_others_gets_a_note(tmp_path):
    case = read_case(write(tmp_path, aircraft=CLEAN["aircraft"] + "Razem,5900,3.5,0.001\n"))
    assert '"Razem" in row 4 are the sums of the others' in case.notes[0]
