import datetime
import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from airhaul import Aircraft, Case, Demand, Distance, InputError, Route, Units, read_case
from tests.cases.files import CLEAN, amounts, write

FLEET = [Aircraft("Jet", 10000, 1, 0, speed=500)]
THREE_HOURS = datetime.timedelta(hours=3)


@pytest.fixture(params=["pandas", "polars"])
def library(request):
    return pytest.importorskip(request.param)


def pairs(**columns):
    return {"origin": ["N", "S"], "destination": ["S", "N"], "amount": [1, 2]} | columns


def test_frames_give_the_case_that_their_files_give(tmp_path, library):
    texts = CLEAN | {
        "demand": "From,To,Weight (t),max_time,product\nA,B,1.25,3:30,mail\nB,C,2,,\n",
        "aircraft": "aircraft,capacity (kg),fixed_rate,variable_rate,speed\nbig,5000,2,0,400\n",
        "routes": "route,aircraft,stops,status\nR1,big,A B C A,\n",
        "settings": "setting,value\ndistance_unit,km\nperiods_per_year,52\n",
    }
    case = Case(**{name: library.read_csv(io.StringIO(text)) for name, text in texts.items()})
    assert case == read_case(write(tmp_path, **texts))
    assert case.units == Units("t", "km", "h") and case.aircraft[0].capacity == 5


def test_nan_and_null_are_blanks_and_a_timedelta_is_a_duration(library):
    frame = library.DataFrame(pairs(max_time=[THREE_HOURS, None], unserved_cost=[np.nan, 0.5]))
    case = Case(demand=frame, aircraft=FLEET)
    assert case.demand == (Demand("N", "S", 1, None, 3), Demand("S", "N", 2, 0.5, None))


def test_a_fault_in_a_frame_names_its_row_as_in_a_file(library):
    with pytest.raises(InputError, match="the demand frame, row 3: amount is empty"):
        Case(demand=library.DataFrame(pairs(amount=[1.0, np.nan])))
    with pytest.raises(InputError, match='the column "amount" is missing'):
        Case(demand=library.DataFrame({"origin": ["N"], "destination": ["S"]}))
    with pytest.raises(InputError, match="does not fit: amount"):
        Case(demand=library.DataFrame(pairs(amount=[THREE_HOURS] * 2)))


def test_frames_and_records_mix_and_are_checked_against_each_other(library):
    routes = library.DataFrame({"route": ["r"], "aircraft": ["Jet"], "stops": [["New York", "S"]]})
    tables = {"aircraft": FLEET, "distances": [Distance("New York", "S", 9)], "routes": routes}
    assert Case(**tables).routes == (Route("r", "Jet", ["New York", "S"]),)
    with pytest.raises(InputError, match=r"demand\[0\]: the origin has no name"):
        Case(**tables, demand=[Demand("", "S", 1)])


def test_a_base_that_records_name_is_not_taken_for_a_total(library):
    ends = ["B", "C", "D", "E", "Hub"]
    frame = library.DataFrame(
        {"origin": ["A"] * 5, "destination": ends, "amount": [1, 2, 3, 4, 10]}
    )
    distances = [Distance("A", "Hub", 1)]
    case = Case(demand=frame, distances=distances, routes=[Route("r", "L100", "A Hub")])
    assert amounts(case) == [1, 2, 3, 4, 10]


def test_a_frame_put_into_a_case_is_converted_to_its_units(library):
    case = Case(aircraft=FLEET, settings={"amount_unit": "kg"})
    frame = library.DataFrame({"origin": ["N"], "destination": ["S"], "tonnes": [1.125]})
    assert amounts(replace(case, demand=frame)) == [1125]


def test_the_index_of_a_pandas_frame_is_read():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(pairs())
    grouped = frame.groupby(["origin", "destination"])
    forms = [
        frame.convert_dtypes().astype({"origin": "category"}),
        frame.set_axis([7, 3]),
        frame.set_index("origin", drop=False),
        grouped.sum(),
        grouped["amount"].sum(),
        grouped.agg({"amount": ["sum"]}),
        frame.pivot_table(index="origin", columns="destination"),
        frame.pivot(index="destination", columns="origin", values="amount"),
        pandas.DataFrame([[0, 1], [2, 0]], index=["N", "S"], columns=["N", "S"]),
    ]
    for form in forms:
        assert set(Case(demand=form).demand) == {Demand("N", "S", 1), Demand("S", "N", 2)}


@pytest.mark.parametrize("time", [THREE_HOURS, np.timedelta64(3, "h").astype("m8[ns]")])
def test_a_timedelta_in_a_record_is_a_duration(time):
    demand = [Demand("N", "S", 1, max_time=time), Demand("S", "N", 1, max_time=5)]
    assert [row.max_time for row in Case(demand=demand, aircraft=FLEET).demand] == [3, 5]
    in_minutes = Case(demand=demand, aircraft=FLEET, settings={"time_unit": "min"})
    assert [row.max_time for row in in_minutes.demand] == [180, 5]
    with pytest.raises(InputError, match="is not a number"):
        Case(demand=[Demand("N", "S", time)])


def test_nat_in_a_record_is_a_blank():
    row = Demand("N", "S", 1, max_time=np.timedelta64("NaT", "h"))
    assert Case(demand=[row]).demand[0].max_time is None


def test_neither_library_is_imported():
    script = (
        "import airhaul, sys; airhaul.Case(demand=[airhaul.Demand('N', 'S', 1)]);"
        "print(*{'pandas', 'polars'} & set(sys.modules))"
    )
    assert not subprocess.check_output([sys.executable, "-c", script]).strip()
