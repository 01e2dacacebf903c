"""A guess among headers or places is told, or asked about where other columns speak against it."""

import pytest

from airhaul.cases.files.reader import read_case
from tests.cases.files import amounts, refusal, write

LOCODE = """Country,Location,Name,Function,IATA,Coordinates
AE,AUH,Abu Dhabi,1-345---,,2428N 05422E
AE,DXB,Dubai,1-345--6,,2515N 05516E
AE,HAM,Al Hamriyah,--3-----,,2529N 05530E
"""
GULF = {"demand": "origin,destination,amount\nAUH,DXB,1\nDXB,HAM,1\n", "routes": None}


def notes(folder, **tables):
    return "\n".join(read_case(write(folder, **tables)).notes)


@pytest.mark.parametrize("bulk", ["Volume (m3)", "volume", "volume_cbm", "Qty", "Cargo (pallets)"])
@pytest.mark.parametrize("weight", ["Gross weight (kg)", "chargeable_kg", "Net tonnes"])
def test_a_volume_or_count_beside_a_weight_is_asked_about(tmp_path, bulk, weight):
    write(tmp_path, demand=f"origin,destination,{weight},{bulk}\nA,B,500,4\n")
    assert f'"{bulk}" and "{weight}" could each be amount' in refusal(tmp_path)
    assert amounts(read_case(tmp_path, columns={"amount": weight})) == [500]
    assert amounts(read_case(tmp_path, columns={"amount": bulk})) == [4]


def test_a_volume_is_the_amount_where_capacities_are_volumes_too(tmp_path):
    told = notes(
        tmp_path,
        demand="origin,destination,Gross weight (kg),Volume (m3)\nA,B,500,4\n",
        aircraft="aircraft,capacity,fixed_rate,variable_rate\n,cbm,,\nbig,9,1,0\nsmall,2,1,0\n",
    )
    assert amounts(read_case(tmp_path)) == [4]
    assert 'took "Volume (m3)" as amount, and not "Gross weight (kg)"' in told


@pytest.mark.parametrize(
    ("table", "text", "choice"),
    [
        ("demand", "from,to,Weight,Chargeable weight\nA,B,5,6", '"Weight" as amount, and not "Ch'),
        ("demand", "from,to,Load (peak),Gross weight\nA,B,5,6", '"Load (peak)" as amount'),
        ("demand", "from,to,Qty,Unit weight\nA,B,5,6", '"Qty" as amount, and not "Unit weight"'),
        ("demand", "source,to,kg,Origin hub\nA,B,5,C", '"source" as origin, and not "Origin hub"'),
        ("distances", "from,to,length,Road distance\nA,B,5,6", 'and not "Road distance"'),
        ("bases", "code,id,lat,lon\nA,1,1,1\nB,2,2,2\nC,3,3,3", '"code" as base, and not "id"'),
    ],
)
def test_a_header_under_another_name_has_its_rivals_named(tmp_path, table, text, choice):
    assert choice in notes(tmp_path, **{table: text})


@pytest.mark.parametrize(
    "text",
    [
        "origin,destination,amount,Gross weight (kg)\nA,B,5,6",
        "from,to,weight,from_lat,weight class,cargo type,mail\nA,B,5,40.5,3,fish,",
    ],
)
def test_an_exact_name_and_unfit_columns_make_no_rivals(tmp_path, text):
    assert "took" not in notes(tmp_path, demand=text)


def test_an_empty_column_is_not_taken_for_the_base(tmp_path):
    text = refusal(write(tmp_path, bases=LOCODE, **GULF))
    assert '"IATA" would be base, but it is empty. Did you mean "Location"?' in text


def test_an_airport_far_from_the_coordinates_beside_it_is_refused(tmp_path):
    text = refusal(write(tmp_path, bases=LOCODE, **GULF), columns={"base": "Location"})
    assert 'not read from "Coordinates". But the airports HAM lie far' in text


@pytest.mark.parametrize(
    ("header", "point"),
    [
        ("coordinates", '"40.64, -73.78"'),
        ("geometry", "POINT (-73.78 40.64)"),
        ("Position", "40°38'N 73°47'W"),
        ("GPS", '"N 40,64 W 73,78"'),
        ("x,y", "-73.78,40.64"),
    ],
)
def test_an_airport_that_its_coordinates_bear_out_is_kept_with_a_note(tmp_path, header, point):
    tables = {"demand": "origin,destination,amount\nJFK,ORD,1\n", "routes": None}
    told = notes(tmp_path, bases=f"base,{header}\nJFK,{point}\n", **tables)
    assert "since coordinates are not read from" in told
    assert "lie far" in refusal(write(tmp_path, bases=f"base,{header}\nORD,{point}\n", **tables))


def test_hints_pass_over_blank_columns_and_add_up_no_years(tmp_path):
    demand = (
        "fr_orig,dms_orig,dms_dest,fr_dest,tons_2017,tons_2024,value_2024\n"
        ",011,061,,1.25,1.5,950\n,061,011,,2.0,2.25,820\n801,061,171,,,3.5,1100\n"
    )
    origin, destination, amount = refusal(write(tmp_path, demand=demand)).splitlines()
    assert 'Did you mean "dms_orig"?' in origin
    assert 'Did you mean "dms_dest"?' in destination
    assert 'Did you mean "tons_2024"?' in amount
    assert "+" not in amount


def test_a_base_with_no_row_is_said_to_have_no_fee(tmp_path):
    told = notes(
        tmp_path,
        bases="base,landing_cost\nDEL,900\n",
        demand="origin,destination,amount\nDEL,BOM,500\n",
        routes="route,aircraft,stops\nR1,big,DEL BOM DEL\n",
    )
    assert "has no row for BOM, so it has no landing_cost" in told
