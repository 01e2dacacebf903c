import csv
import random

import openpyxl
import pytest

from airhaul.cases.files.example import example_case
from airhaul.cases.files.reader import read_case
from airhaul.cases.files.writer import write_case, write_routes
from airhaul.cases.model import Aircraft, Arc, Base, Case, Demand, Distance, Route
from airhaul.errors import InputError
from tests.cases.files import write

NAMES = [
    *("=1+1", "+1", "-x", "@a", "'=b", "'c", "<script>", "[red]", "#N/A", "01", "1", "NA", "1e3"),
    *("A", "B", "A B", "A,B", "A>B", "A > B", "A-B", "A;B", "A|B", ">", "-", ",", '"', '"A"'),
    *("A -", "a\u2192b", "São Paulo", "東京", "origin", "base", "sep=;", "```", "TRUE"),
]


def odd_case(seed):
    rng = random.Random(seed)
    names = rng.sample(NAMES, rng.choice([3, 6, len(NAMES)]))
    is_placed = rng.random() < 0.5
    pairs = [(one, other) for at, one in enumerate(names) for other in names[at + 1 :]]

    def value():
        return rng.choice([1.234, 0.1 + 0.2, 1e-9, 1e15, 1000.0])

    return Case(
        bases=[
            Base(name, name, 1.234, rng.random()) if is_placed else Base(name) for name in names
        ],
        aircraft=[Aircraft(name, value(), value(), 0, value()) for name in names[:2]],
        routes=[
            Route(name, names[0], rng.sample(names, 3), "forced", rng.choice([None, 0, value()]))
            for name in names
        ],
        demand=[Demand(*pair, value()) for pair in rng.sample(pairs, 3)],
        distances=[] if is_placed else [Distance(*pair, value()) for pair in pairs],
        arcs=[Arc(*pair, rng.choice([None, value()])) for pair in rng.sample(pairs, 2)],
    )


@pytest.mark.parametrize(
    ("suffix", "seeds"), [("", 40), (".xlsx", 12), pytest.param("", 120, marks=pytest.mark.slow)]
)
def test_any_names_and_numbers_read_back_unchanged(tmp_path, suffix, seeds):
    for seed in range(seeds):
        write_case(odd_case(seed), tmp_path / f"case{suffix}", overwrite=True)
        assert read_case(tmp_path / f"case{suffix}") == odd_case(seed), seed


def test_no_name_is_written_as_a_formula(tmp_path):
    case = Case(bases=[Base(name) for name in NAMES])
    write_case(case, tmp_path)
    write_case(case, tmp_path / "case.xlsx")
    with (tmp_path / "bases.csv").open(encoding="utf-8-sig") as file:
        assert not [row for row in csv.reader(file) if row[0][0] in "=+-@"]
    cells = openpyxl.load_workbook(tmp_path / "case.xlsx")["bases"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]


def test_nothing_is_overwritten_unasked(tmp_path):
    before = read_case(write(tmp_path))
    with pytest.raises(InputError, match="already holds"):
        write_case(example_case(), tmp_path)
    with pytest.raises(InputError, match="already exists"):
        write_routes([], tmp_path / "routes.csv")
    assert read_case(tmp_path) == before


def test_overwriting_leaves_no_table_of_the_old_case(tmp_path):
    write(tmp_path, arcs="origin,destination\nA,B\n", notes="keep me")
    write_case(example_case(), tmp_path, overwrite=True)
    assert read_case(tmp_path) == example_case()
    assert (tmp_path / "notes.csv").read_text() == "keep me"
