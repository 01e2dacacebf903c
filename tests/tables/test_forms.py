"""Each form in which people save a table gives the clean result, or a message."""

import pytest

from airhaul.cases.files.reader import read_case
from tests.cases.files import CLEAN, refusal, write

DEMAND = CLEAN["demand"]
HEADER, BODY = DEMAND.split("\n", 1)
BASES = CLEAN["bases"]

SAME_DEMAND = {
    "byte-order mark": DEMAND.encode("utf-8-sig"),
    "utf-16": DEMAND.encode("utf-16"),
    "utf-16 unmarked": DEMAND.encode("utf-16-le"),
    "utf-16 big-endian": DEMAND.encode("utf-16-be"),
    "utf-32": DEMAND.encode("utf-32"),
    "windows line ends": DEMAND.replace("\n", "\r\n"),
    "mac line ends": DEMAND.replace("\n", "\r"),
    "semicolons": DEMAND.replace(",", ";").replace(".", ","),
    "tabs": DEMAND.replace(",", "\t"),
    "bars": DEMAND.replace(",", "|"),
    "declared separator": "sep=;\n" + DEMAND.replace(",", ";"),
    "code fence": f"```csv\n{DEMAND}```\n",
    "spaces": DEMAND.replace(",", " , ").replace("\n", "\xa0\n"),
    "spaces outside quotes": DEMAND.replace("A,", ' "A" ,'),
    "blank rows": f"\n,,\n{HEADER}\n  \n{BODY},,\n\n",
    "title": f"Demand; week 3, in pounds\nExported,2024\n\n{DEMAND}",
    "title that is a header's word": f"Demand\n{DEMAND}",
    "units row": f"{HEADER}\n,,lb\n{BODY}",
    "header again": DEMAND.replace("C,A", f"{HEADER}\nC,A"),
    "total": DEMAND + "Total,,1261.5\n",
    "total in the second column": DEMAND + ",TOTAL:,1261.5\n",
    "total with no label": DEMAND + ",,1261.5\n",
    "total of all": DEMAND + "Total,All,1261.5\n",
    "subtotal": DEMAND.replace("B,C", "A Total,,1234\nB,C") + "Grand Total,,1261.5\n",
    "other names": "From,To,Weight (lb)\n" + BODY,
    "names with units": "ORIGIN ,Dest.,weight_kg\n" + BODY,
    "order and extras": "amount,note,destination,origin\n1234,x,B,A\n20.5,,C,B\n7,1,A,C\n",
    "own name beats another": "origin,destination,weight,amount\nA,B,1,1234\nB,C,1,20.5\nC,A,1,7",
    "trailing separators": DEMAND.replace("\n", ",\n"),
    "repeated pairs": DEMAND.replace("1234", "1000") + "A,B,234\nA,A,5\nB,A,0\n",
    "matrix": ",A,B,C\nA,,1234,\nB,0,-,20.5\nC,7,,x\n",
    "matrix in another order": "from/to;C;A;B\nA;;;1.234\nB;20,5;;\nC;;7;\n",
    "matrix with remarks": ",Name,a,b,c\nA,Alpha,,1234,\nB,Bravo,,,20.5\nC,Charlie,7,,\n",
    "matrix labelled on the right": "A,B,C,origin\n0,1234,0,A\n0,0,20.5,B\n7,0,0,C\n",
    "matrix turned": "to \\ from,A,B,C\nB,1234,,\nC,,20.5,\nA,,,7\n",
    "matrix without a corner": "A,B,C\nA,0,1234,0\nB,0,0,20.5\nC,7,0,0\n",
    "matrix as a pivot table": "Sum of amount,destination\norigin,A,B,C,Grand Total\n"
    "A,,1234,,1234\nB,,,20.5,20.5\nC,7,,,7\nGrand Total,7,1234,20.5,1261.5\n",
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return read_case(write(tmp_path_factory.mktemp("clean")))


@pytest.mark.parametrize("form", SAME_DEMAND)
def test_demand_saved_another_way_gives_the_same_case(tmp_path, clean, form):
    assert read_case(write(tmp_path, demand=SAME_DEMAND[form])) == clean


@pytest.mark.parametrize(
    "tables",
    [
        {"bases": BASES.replace("base,name,lat,lon", "Code,Name,Latitude,Longitude")},
        {"bases": BASES.replace("41.5,-90", "41\xb030'N,90 W")},
        {"bases": BASES + "Total,,116.5,-285\n"},
        {"aircraft": CLEAN["aircraft"] + "Total,5900,3.5,0.001\n"},
        {"aircraft": CLEAN["aircraft"].replace("fixed_rate", "Fixed rate $/mile")},
        {"routes": "route,aircraft,stops\nR1,big,A>B>C>A\nR2,small,A -> C -> A\n"},
        {"routes": 'route,aircraft,stops,status\nR1,big,"A, B, C, A",FREE\nR2,small,"A,C,A",\n'},
        {"routes": "route;aircraft;stops\nR1;big;A,B,C,A\nR2;small;A,C,A\n"},
        {"routes": "route,aircraft,stops\nR1,big,A,B,C,A\nR2,small,A-C-A\n"},
    ],
)
def test_other_tables_saved_another_way_give_the_same_case(tmp_path, clean, tables):
    assert read_case(write(tmp_path, **tables)) == clean


@pytest.mark.parametrize(
    ("demand", "cause"),
    [
        (DEMAND.replace("1234", "1,234"), "row 2: the row has 4 cells"),
        (f"{HEADER},\nA,B,1,234\n", "row 2: the row has 4 cells"),
        (f"{HEADER},note\nA,B,1,234,\n", "row 2: the row has 5 cells"),
        (DEMAND.replace("B,C", '"B,C'), "row 3: a quote"),
        (f"C,B,9\n{DEMAND}", "row 1: data stands above the header"),
        (BODY, 'row 1: the column "origin" is missing'),
        ("from,to,weight,volume\nA,B,1,2\n", '"weight" and "volume" could each be amount'),
        (f"{HEADER},amount\nA,B,1,2\n", "could each be amount"),
        (DEMAND + ",,1100\n", "row 5: origin is empty"),
        (",A,B,C\nA,,1,234,5\nB,,,2\nC,3,,\n", "row 2: a value of the matrix has no base"),
        (",A,B,B\nA,,1,2\nB,3,,\n", 'row 1: the matrix has two columns "B"'),
        (",A,B\nA,,1\nB,3,\nA,,1\n", 'row 4: "A" is already in row 2'),
        (",A,B\nA,,x\nB,3,\n", 'row 2, column "B": amount "x" is not a number'),
        ("To,A,B\nA,,1\nB,3,\n", "which way the matrix reads"),
        ("", "is empty"),
        (DEMAND.encode("utf-16")[:-1], "cut off"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old .xls"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(tmp_path, demand, cause):
    message = refusal(write(tmp_path, demand=demand))
    assert message.startswith("demand.csv")
    assert cause in message


def test_a_list_of_numbered_bases_does_not_pass_for_a_matrix(tmp_path):
    demand = "von,nach,menge\n1,2,3\n2,3,5\n3,1,4\n"
    assert '"origin" is missing' in refusal(write(tmp_path, demand=demand, routes=None, bases=None))


def test_what_is_skipped_is_noted(tmp_path):
    routes = "route,aircraft,stops,stauts\nR1,big,A B C A,banned\n"
    notes = read_case(write(tmp_path, routes=routes, demand=DEMAND + "Total,,2000\n")).notes
    assert notes == (
        'routes.csv: ignored the column "stauts". Did you mean "status"?',
        "demand.csv: left out row 5, a total. It says 2,000, but the rows add up to 1,261.5.",
    )


def test_a_base_called_total_is_kept(tmp_path):
    tables = {name: text.replace("C", "Total") for name, text in CLEAN.items()}
    case = read_case(write(tmp_path, **tables))
    assert (len(case.bases), len(case.demand), case.notes) == (3, 3, ())


def test_a_column_that_cannot_be_guessed_is_named_by_option(tmp_path, clean):
    write(tmp_path, demand="origin,destination,Menge\n" + BODY)
    assert "--column demand.amount=HEADER" in refusal(tmp_path)
    assert read_case(tmp_path, columns={"amount": "menge"}) == clean
    assert read_case(tmp_path, columns={"demand.amount": "Menge"}) == clean


def test_a_column_option_that_fits_nothing_is_refused(tmp_path):
    write(tmp_path)
    assert 'has the header "Tons"' in refusal(tmp_path, columns={"amount": "Tons"})
    assert 'Did you mean "amount"?' in refusal(tmp_path, columns={"amont": "amount"})


def test_zeros_that_fill_half_a_distance_matrix_are_not_distances(tmp_path):
    case = read_case(write(tmp_path, distances=",A,B,C\nA,0,5,6\nB,0,0,7\nC,0,0,0\n"))
    assert case.distance_matrix.tolist() == [[0, 5, 6], [5, 0, 7], [6, 7, 0]]


def test_a_western_code_page_is_read_with_a_note(tmp_path):
    case = read_case(write(tmp_path, bases=BASES.replace("Alpha", "São Luís").encode("cp1252")))
    assert case.bases[0].full_name == "São Luís"
    assert "Windows-1252" in case.notes[0]


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Москва", "cp1251"),
        ("Łódź", "cp1250"),
        ("東京", "cp932"),
        ("北京", "gbk"),
        ("서울", "cp949"),
    ],
)
def test_another_code_page_must_be_named(tmp_path, name, page):
    write(tmp_path, bases=BASES.replace("Alpha", name).encode(page))
    assert "--encoding" in refusal(tmp_path)
    assert read_case(tmp_path, encoding=page).bases[0].full_name == name


def test_a_stray_byte_in_utf8_is_refused(tmp_path):
    bases = BASES.replace("Alpha", "Köln").encode().replace(b"Bravo", b"M\xfcnchen")
    assert refusal(write(tmp_path, bases=bases)).startswith("bases.csv, row 3: the file mixes")


def test_both_forms_of_an_accent_are_one_name(tmp_path):
    tables = {name: text.replace("C", "\xc7") for name, text in CLEAN.items()}
    tables["demand"] = DEMAND.replace("C", "C\u0327")
    assert read_case(write(tmp_path, **tables)).demand[2].origin == "\xc7"
