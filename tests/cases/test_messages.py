"""Every note and fault carries the place that its text names."""

import copy
import csv
import io
import json
import pickle
import random
import re

import msgpack
import pytest
from openpyxl.utils.cell import coordinate_to_tuple

from airhaul import Aircraft, Base, Case, Demand, InputError, Route, read_case
from airhaul.checkup import check
from airhaul.messages import Message
from tests.cases.files import CLEAN, workbook, write

PAIRS = "origin,destination,amount\n"
FLEET = "aircraft,capacity,fixed_rate,variable_rate"
FULL = {
    "bases": "name,lon,lat,base,landing_cost\nAl,-100,40,A,1\nBo,-90,41,B,2\nCy,-95,35,C,3\n",
    "aircraft": f"{FLEET},speed,max_leg\nbig,5000,2,1,400,9000\nsmall,900,1,0,300,8000\n",
    "routes": "stops,route,aircraft,status,max_flights\nA B C A,R1,big,free,2\nA C A,R2,small,,\n",
    "demand": "Title\n\namount,origin,destination,max_time\n12,A,B,9\n20,B,C,\n\n7,C,A,30\n",
    "distances": "origin,destination,distance\nA,B,500\nB,C,400\n",
    "arcs": "origin,destination,capacity\nA,B,\nB,C,5\n",
}
SLIPS = ["", "x", "-3", "1e99", "0", "A", "B", "Z", "5 kg", "2 h", "1,5", "NA", "A A", "R1", "big"]


def place(message):
    return message.table, message.row, message.column, message.cell


def only(messages, words):
    (message,) = (one for one in messages if words in one)
    return message


# fmt: off
FAULTS = [
    ({"demand": "To,Weight,From\nB,x,A\n"}, "not a number", ("demand", 2, "amount", "B2")),
    ({"demand": "origin,destination,Menge\nA,B,1\n"}, "missing", ("demand", 1, "amount", None)),
    ({"demand": "from,to,qty,load\nA,B,1,2\n"}, "could each be", ("demand", 1, "amount", "C1")),
    ({"demand": PAIRS + "A,B,1\nA,B,1,234\n"}, "4 cells", ("demand", 3, None, None)),
    ({"demand": PAIRS + 'A,B,1\nA,"B,1\n'}, "not closed", ("demand", 3, None, None)),
    ({"demand": PAIRS.encode() + b"\xc4\xc5\xc6\xc7,B,1"}, "UTF-8", ("demand", 2, None, None)),
    ({"demand": None}, "is missing", ("demand", None, None, None)),
    ({"demand": ""}, "is empty", ("demand", None, None, None)),
    ({"demand": "from,to,amount (km)\nA,B,1\n"}, "not fit", ("demand", 1, "amount", "C1")),
    ({"demand": PAIRS + "A,B,1 kg\nB,C,2 m3\n"}, "converted", ("demand", 3, "amount", "C3")),
    ({"demand": PAIRS + "A,B,1 kg\nB,C,2\n"}, "has no unit", ("demand", 1, "amount", "C1")),
    ({"demand": "from,to,amount (m3)\nA,B,1\n", "aircraft": None, "routes": None},
        "built-in", ("demand", 1, "amount", "C1")),
    ({"demand": ",A,B,C\nA,,1,2\nB,3,,x\n"}, "not a number", ("demand", 3, "C", "D3")),
    ({"demand": ",A,B,C\nA,,1,2\nB,-3,,x\n"}, "negative", ("demand", 3, "A", "B3")),
    ({"demand": "A,B,C\nA,,1,2\nB,3,,-4\n"}, "negative", ("demand", 3, "C", "D3")),
    ({"demand": ",A,B,B\nA,,1,2\nB,3,,\n"}, "two columns", ("demand", 1, "B", "D1")),
    ({"demand": "to,A,B,C\nA,,1,2\nB,3,,4\n"}, "corner", ("demand", 1, None, "A1")),
    ({"bases": CLEAN["bases"] + "D,Delta,3,\n"}, "only one of", ("bases", 5, "lon", "D5")),
    ({"settings": "setting,value\nperiod,5\n"}, "not 24", ("settings", 2, "value", "B2")),
    ({"settings": "currency,EUR\nperiod,5\n"}, "not 24", ("settings", 2, "value", "B2")),
]
NOTES = [
    ({"demand": "from,x,to,amount\nA,1,B,1\n"}, "ignored", ("demand", 1, None, "B1")),
    ({"demand": PAIRS + "A,B,1\nTotal,,1\n"}, "a total", ("demand", 3, None, None)),
    ({"demand": PAIRS + "A,B,950\nB,C,1.200\n"}, "thousands", ("demand", 3, "amount", "C3")),
    ({"demand": PAIRS + "A,B,1\nB,B,1\n"}, "no flight", ("demand", 3, "destination", "B3")),
    ({"demand": "from,to,qty,Freight\nA,B,1,2\n"}, "and not", ("demand", 1, "amount", "C1")),
    ({"demand": ",A,B,C\nA,,NA,2\nB,3,,1\n"}, "no entry", ("demand", 2, "B", "C2")),
    ({"bases": CLEAN["bases"] + "D,Delta,0,0\n"}, "Atlantic", ("bases", 5, "lat", "C5")),
    ({"bases": CLEAN["bases"] + "D,Delta,35,-95\n"}, "one place", ("bases", 4, "lat", "C4")),
    ({"bases": CLEAN["bases"] + "b,,,\n"}, "look like one", ("bases", 3, "base", "A3")),
    ({"bases": CLEAN["bases"].encode() + b"D,M\xfcn,36,-96\n"}, "1252", ("bases", 5, None, None)),
    ({"distances": "from,to,km\nA,B,9\nC,B,0\n"}, "of 0", ("distances", 3, "distance", "C3")),
    ({"routes": CLEAN["routes"] + "R3,big,A B\n"}, "one way", ("routes", 4, "stops", "C4")),
    ({"aircraft": f"{FLEET},speed\nbig,1,1,1,5\nsmall,1,1,1,fast\n"},
        "no rule needs", ("aircraft", 3, "speed", "E3")),
    ({"settings": "setting,value\ncolour,red\n"}, "no setting", ("settings", 2, "setting", "A2")),
]
# fmt: on


@pytest.mark.parametrize(("tables", "words", "expected"), FAULTS)
def test_a_fault_is_at_its_cell(tmp_path, tables, words, expected):
    assert place(only(check(write(tmp_path, **tables)).faults, words)) == expected


@pytest.mark.parametrize(("tables", "words", "expected"), NOTES)
def test_a_note_is_at_its_cell(tmp_path, tables, words, expected):
    assert place(only(read_case(write(tmp_path, **tables)).notes, words)) == expected


def with_slips(rng):
    """The rows of each table of a sound case, with a few cells below the headers replaced."""
    tables = {name: list(csv.reader(io.StringIO(text))) for name, text in FULL.items()}
    for _ in range(rng.randint(1, 4)):
        rows = [row for row in tables[rng.choice(list(tables))] if row[1:]]
        row = rng.choice(rows[1:])
        row[rng.randrange(len(row))] = rng.choice(SLIPS)
    return tables


def as_text(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize(("form", "count"), [("csv", 80), ("xlsx", 6)])
def test_the_text_and_the_place_of_any_message_agree(tmp_path, form, count):
    rng, quoted = random.Random(1), 0
    for _ in range(count):
        tables = with_slips(rng)
        if form == "xlsx":
            workbook(**tables).save(path := tmp_path / "case.xlsx")
        else:
            path = write(tmp_path, **{name: as_text(rows) for name, rows in tables.items()})
        result = check(path)
        for message in (*result.faults, *result.notes):
            rows = tables[message.table]
            named = re.match(r'(?:case.xlsx, sheet ")?(\w+)(?:\.csv|"), row (\d+): ', message)
            if named:
                assert (message.table, message.row) == (named[1], int(named[2])), message
                assert message.cell, message
            if message.cell:
                row, at = coordinate_to_tuple(message.cell)
                header = next(one for one in rows if one[1:])
                assert (message.row, message.column) == (row, header[at - 1]), message
            if named and (value := re.search(rf': {message.column} "(.*?)"', message)):
                assert value[1].lower() == rows[row - 1][at - 1].lower(), message
                quoted += 1
    assert quoted >= count // 2


def test_a_fault_in_a_sum_is_at_the_term_that_has_it(tmp_path):
    write(tmp_path, demand="from,to,Air freight,Air mail\nA,B,1,x\nB,C,1,-2\nC,A,-1,2\n")
    faults = check(tmp_path, columns={"amount": "Air freight+Air mail"}).faults
    assert [(fault.column, fault.cell) for fault in faults] == [
        ("amount", "D2"),
        ("amount", "D3"),
        ("amount", "C4"),
    ]


def test_hidden_data_is_noted_where_it_lies(tmp_path):
    book = workbook(settings=[["currency", "EUR"], ["period", 24]])
    book["demand"].row_dimensions[3].hidden = True
    book["settings"].row_dimensions[2].hidden = True
    book["aircraft"].column_dimensions["B"].hidden = True
    book.save(tmp_path / "case.xlsx")
    assert [place(note) for note in read_case(tmp_path / "case.xlsx").notes] == [
        ("aircraft", 1, "capacity", "B1"),
        ("demand", 3, None, None),
        ("settings", 2, "value", "B2"),
    ]


def test_a_fault_in_a_dow_file_has_its_line(tmp_path):
    (tmp_path / "a.dow").write_text("title\n2 1 1\n1 2 1 -5 1\n1 2 3\n")
    assert [place(one) for one in check(tmp_path / "a.dow").faults] == [(None, 3, "capacity", None)]


def test_records_in_memory_are_counted_as_in_python_and_frames_as_in_a_sheet():
    pandas = pytest.importorskip("pandas")
    with pytest.raises(InputError) as caught:
        Case(
            aircraft=[Aircraft("a", 1, 1, 1), Aircraft("b", -1, 1, 1)],
            demand=pandas.DataFrame({"from": ["A", "B"], "to": ["B", "A"], "amount": [1, -1]}),
        )
    assert list(map(place, caught.value.faults)) == [
        ("aircraft", 1, "capacity", None),
        ("demand", 3, "amount", "C3"),
    ]


def test_a_base_that_was_added_has_no_row():
    case = Case(bases=[Base("ORD")], demand=[Demand("JFK", "KJFK", 1)])
    assert place(only(case.notes, "one place")) == ("bases", None, "lat", None)


def test_the_note_on_a_base_without_a_row_names_the_file(tmp_path):
    write(tmp_path, demand=PAIRS + "A,JFK,1\n", routes=None)
    assert only(read_case(tmp_path).notes, "no row").startswith("bases.csv has no row for JFK")


def test_a_stray_base_is_measured_in_the_unit_of_the_case(tmp_path):
    bases = CLEAN["bases"] + "D,Delta,38,95\n"
    case = read_case(write(tmp_path, bases=bases, settings="distance_unit,km\n"))
    assert " km from the other bases" in only(case.notes, "Check the lat")


def test_faults_that_are_summed_up_in_the_text_are_all_kept_as_records(tmp_path):
    write(tmp_path, demand=PAIRS + "A,Z,1\n" * 70)
    with pytest.raises(InputError) as caught:
        read_case(tmp_path)
    error, result = pickle.loads(pickle.dumps(caught.value)), check(tmp_path)
    assert result.problems == (str(error),)
    shown = json.loads(json.dumps(result.to_json()))
    for rows in ([one.row for one in error.faults], [one["row"] for one in shown["fault_records"]]):
        assert rows == list(range(2, 72))
    assert shown["fault_records"][0] == {
        "text": result.faults[0],
        "table": "demand",
        "row": 2,
        "column": "destination",
        "cell": "B2",
    }


def test_a_message_is_text_to_programs_and_keeps_its_place_in_a_copy():
    message = Message("a slip", "demand", 2, "amount", "C2")
    assert json.loads(json.dumps(message)) == msgpack.unpackb(msgpack.packb(message)) == "a slip"
    assert type(message.text) is str and {message} == {"a slip"}
    for twin in (copy.deepcopy(message), pickle.loads(pickle.dumps(message))):
        assert (twin, place(twin)) == (message, place(message))


def test_a_case_in_memory_can_be_checked_too():
    routes = [Route("r", "L188", "JFK ORD JFK")]
    case = Case(demand=[Demand("JFK", "ATL", 1)], routes=routes)
    result = check(case)
    assert (result.case, result.faults, result.notes) == (case, (), case.notes)
    assert (result.ok, result.exit_status, result.verdict()) == (False, 3, "")
    assert "ATL" in result.obstacle
