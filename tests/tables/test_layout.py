import pytest

from airhaul.cases.intake.schemas import SCHEMAS
from airhaul.tables.grid import Grid
from airhaul.tables.headers.lists import lay_out_list


def lay_out(table, text):
    grid = Grid(f"{table}.csv", [line.split(",") for line in text.splitlines()], ",")
    return lay_out_list(grid, SCHEMAS[table], 0, lambda _: False)


@pytest.mark.parametrize("row", [",,t,min", ",,,\n,,t,min", "-,-,t,min", "IATA,(code),t,min"])
def test_a_row_of_units_is_kept_apart_from_the_records(row):
    layout = lay_out("demand", f"origin,destination,amount,max_time\n{row}\nA,B,5,90")
    assert (layout.units["amount"], layout.units["max_time"]) == ("t", "min")
    assert layout.cells["amount"] == ["5"]


def test_a_first_record_with_an_odd_name_is_no_row_of_units():
    layout = lay_out("bases", "base,lat,lon\n(A),NA,NA\nB,1,2")
    assert (layout.units, layout.cells["base"]) == ({}, ["(A)", "B"])
