"""A plan's tables as pandas and polars frames."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import airhaul

STORED = Path(__file__).with_name("plan-format-2.json")
TABLES = "flights", "legs", "shipments", "unserved"


@pytest.fixture(params=["pandas", "polars"])
def library(request):
    return pytest.importorskip(request.param).__name__


@pytest.fixture
def plan():
    loop = airhaul.Route("loop", "big", "A B C A")
    return replace(airhaul.read_plan(STORED), definitions={"loop": loop})


def rows(frame):
    return frame.to_dicts() if hasattr(frame, "to_dicts") else frame.to_dict("records")


def test_a_frame_holds_every_field_of_every_row(plan, library):
    for table in TABLES[1:]:
        frame, records = plan.frame(table, library), getattr(plan, table)
        assert type(frame).__module__.startswith(library) and records
        for row, record in zip(rows(frame), records, strict=True):
            if "legs" in row:
                row["legs"] = tuple((leg["route"], leg["leg"]) for leg in row["legs"])
            assert type(record)(**row) == record


def test_the_frame_of_flights_says_what_each_route_is_where_the_plan_does(plan, library):
    assert rows(plan.frame("flights", library)) == [
        {"route": "loop", "aircraft": "big", "stops": list("ABCA"), "flights": 2},
        {"route": "spur", "aircraft": None, "stops": None, "flights": 1},
    ]


@pytest.mark.parametrize("table", TABLES)
def test_an_empty_table_has_the_same_columns_and_types(plan, library, table):
    full, empty = (one.frame(table, library) for one in (plan, airhaul.Plan((), 0.0, (), ())))
    assert len(empty) == 0
    assert (list(empty.columns), list(empty.dtypes)) == (list(full.columns), list(full.dtypes))


def test_an_unknown_table_or_library_is_refused_with_the_choices(plan):
    with pytest.raises(airhaul.InputError, match=r'no table "routes"\. Give "flights", "legs"'):
        plan.frame("routes")
    with pytest.raises(airhaul.InputError, match='Give "pandas" or "polars"'):
        plan.frame("legs", "arrow")


def test_a_library_that_is_not_installed_is_named_with_the_cure(plan, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(airhaul.AirhaulError, match="pip install pandas"):
        plan.frame("legs")


def test_reading_a_plan_imports_neither_library():
    script = "import airhaul, sys; airhaul.read_plan(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, STORED], text=True).split()
    assert "airhaul" in loaded and not {"pandas", "polars"} & set(loaded)
