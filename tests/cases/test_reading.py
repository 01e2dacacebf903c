import random
import tracemalloc

import pytest

from airhaul.cases.files.reader import inspect_case, read_case
from airhaul.cases.limits import MAX_ROWS
from airhaul.tables.limits import MAX_FILE_BYTES
from tests.cases.files import CLEAN, amounts, refusal, write


def test_the_bundled_case_is_read_whole_and_without_notes(example):
    case = read_case(example)
    assert (len(case.bases), len(case.routes), len(case.demand)) == (60, 25, 2915)
    assert case.notes == ()


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("routes", "A C A", "A c A", 'row 3: stop "c" is not in bases.csv. Did you mean "C"?'),
        ("routes", "small", "smal", 'row 3: aircraft "smal" is not in aircraft.csv. Did you'),
        ("routes", "R2", "R1", 'row 3: duplicate route "R1": it is already in row 2'),
        ("routes", "A C A", "A", 'row 3: route "R2" needs at least two stops'),
        ("routes", "A C A", "A C C A", 'row 3: stop "C" comes twice in a row'),
        ("routes", "A C A", "A > > C", "row 3: stops"),
        ("routes", "stops", "stps", 'row 1: the column "stops" is missing'),
        ("demand", "B,C", "B,Z", 'row 3: destination "Z" is not in bases.csv'),
        ("demand", "20.5", "-1", "row 3: amount -1 is negative"),
        ("demand", "20.5", "nan", "row 3: amount nan is not a finite number"),
        ("demand", "20.5", "1e999", "row 3: amount inf is not a finite number"),
        ("demand", "20.5", "1e300", "row 3: amount 1e+300 is over the limit"),
        ("demand", ",20.5", "", "row 3: amount is empty"),
        ("demand", "B,C", "B,\x1b[31mC", 'row 3: destination "\\x1b[31mC" holds a control'),
        ("aircraft", "900", "-900", "row 3: capacity -900 is negative"),
        ("bases", "35,-95", "-95,35", "row 4: lat -95 is not a number between -90 and 90"),
        ("bases", "35,-95", "35,-95\nA", 'row 5: duplicate base "A"'),
    ],
)
def test_a_fault_is_one_line_that_names_file_row_and_cause(tmp_path, table, old, new, message):
    found = refusal(write(tmp_path, **{table: CLEAN[table].replace(old, new)}))
    assert found.startswith(f"{table}.csv, {message}")
    assert "\n" not in found


def test_a_missing_distance_names_the_route_and_the_pair(tmp_path):
    write(tmp_path, bases="base\nA\nB\nC\n", distances="from,to,distance\nA,B,1\nA,C,2\n")
    assert refusal(tmp_path).startswith('routes.csv, row 2: there is no distance from "B" to "C"')


def test_two_different_distances_for_one_pair_are_refused(tmp_path):
    write(tmp_path, distances="from,to,distance\nA,B,1\nA,B,1\nA,B,2\n")
    assert refusal(tmp_path).startswith('distances.csv, row 4: "A" to "B" is already in row 2. ')


def test_all_faults_come_at_once_and_none_is_an_echo_of_another(tmp_path):
    write(
        tmp_path,
        aircraft="aircraft,capacity\nbig,1\n",
        routes="route,aircraft,stops,status\nR1,big,A X A,maybe\n",
        demand="origin,destination,amount\nA,B,-1\nA,B,x\n,B,1\n",
    )
    assert [line.split(":")[0] for line in inspect_case(tmp_path).faults] == [
        *["aircraft.csv, row 1"] * 2,
        *["routes.csv, row 2"] * 2,
        *(f"demand.csv, row {row}" for row in (2, 3, 4)),
    ]


def test_missing_files_are_named(tmp_path):
    assert "no such folder or file" in refusal(tmp_path / "nowhere")
    assert "demand.csv is missing" in refusal(write(tmp_path, demand=None, routes=None))
    assert "routes.csv is missing" in refusal(write(tmp_path, routes=None), need_routes=True)
    assert read_case(tmp_path).routes == ()


def test_files_are_found_in_any_case_and_with_any_usual_extension(tmp_path):
    write(tmp_path, demand=None)
    (tmp_path / "Demand.TSV").write_text(CLEAN["demand"])
    (tmp_path / "distances-2024.csv").write_text("")
    case = read_case(tmp_path)
    assert amounts(case) == [1234, 20.5, 7]
    assert '"distances-2024.csv" was not read' in case.notes[0]
    (tmp_path / "demand.txt").write_text(CLEAN["demand"])
    assert "could each be the demand" in refusal(tmp_path)


def test_identifiers_are_text(tmp_path):
    demand = "origin,destination,amount\n01,1,5\nNA,1.0,6\n"
    case = read_case(write(tmp_path, demand=demand, bases=None, routes=None))
    assert [base.name for base in case.bases] == ["01", "1", "NA", "1.0"]


def test_a_name_with_a_space_needs_another_separator(tmp_path):
    tables = {name: text.replace("C", "Port Cole") for name, text in CLEAN.items()}
    assert 'the stop "Port Cole" holds a space' in refusal(write(tmp_path, **tables))
    tables["routes"] = 'route,aircraft,stops\n1,big,A > Port Cole > A\n2,big,"Port Cole,B"\n'
    case = read_case(write(tmp_path, **tables))
    assert [route.stops for route in case.routes] == [("A", "Port Cole", "A"), ("Port Cole", "B")]
    assert case.notes == ("Flown one way only, as the last stop is not the first: route 2.",)


def peak_while_refused(path, cause):
    tracemalloc.start()
    try:
        assert cause in refusal(path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (write(tmp_path) / "demand.csv").open("ab") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    assert peak_while_refused(tmp_path, "demand.csv is too large") < 1e6


def test_rows_past_the_limit_are_refused_before_they_are_split(tmp_path):
    routes = CLEAN["routes"] + "R,big,A B A\n" * 2 * MAX_ROWS["routes"]
    write(tmp_path, routes=routes)
    assert peak_while_refused(tmp_path, "routes.csv: too many rows") < 3 * len(routes)


def test_too_many_bases_are_refused_where_only_the_demand_names_them(tmp_path):
    demand = "origin,destination,amount\n" + "".join(f"a{n},b{n},1\n" for n in range(2501))
    assert "too many bases" in refusal(write(tmp_path, demand=demand, bases=None, routes=None))


def test_mangled_files_give_a_case_or_a_message_and_never_a_crash(tmp_path):
    rng = random.Random(2)
    bits = [*',;"\n\r\t >-.0\x00\xe9', "Total", "nan", "", ",,", "A", "origin", "\n\n"]
    sound = CLEAN | {"distances": ",A,B,C\nA,,1,2\nB,1,,3\nC,2,3,\n", "arcs": "from,to\nA,B\n"}
    refused = 0
    for _ in range(400):
        table = rng.choice(list(sound))
        text = sound[table]
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(bits) + text[at + rng.choice([0, 1, 1, 9, 99]) :]
        found = inspect_case(write(tmp_path, **sound | {table: text}))
        assert (found.case is None) == bool(found.faults)
        refused += found.case is None
    assert 100 < refused < 400
