"""The table of what-ifs: how it is read, what it changes, and its faults."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import airhaul
from airhaul import Base, Demand, Distance, InputError, Route, WhatIf
from airhaul.cases.files.example import example_with_rules
from airhaul.studies.whatifs import variations
from tests.cases.test_commands import run
from tests.runs.cases import triangle

HEADER = "whatif,table,rows,column,set,add,times\n"


def changed(text, separator=","):
    airhaul.write_case(example_with_rules(), "case")
    Path("case/whatifs.csv").write_text(HEADER.replace(",", separator) + text)
    return variations(airhaul.read_case("case"))[0].case


@pytest.mark.parametrize(
    ("rows", "pairs"),
    [
        ("SKF", ["MCC>SKF", "SKF>FFO", "SKF>TIK", "TIK>SKF", "WRB>SKF"]),
        ("TIK>SKF", ["TIK>SKF"]),
        ("TIK > SKF", ["TIK>SKF"]),
        ("TIK>SKF FFO", ["FFO>MCC", "FFO>TIK", "SKF>FFO", "TIK>SKF"]),
        ('"TIK > SKF, HIF > MCC"', ["HIF>MCC", "TIK>SKF"]),
    ],
)
def test_a_base_is_all_its_cargo_and_an_arrow_one_pair(rows, pairs):
    both = zip(
        example_with_rules().demand, changed(f"w,demand,{rows},amount,,,2").demand, strict=True
    )
    assert (
        sorted(f"{a.origin}>{a.destination}" for a, b in both if b.amount == 2 * a.amount) == pairs
    )


def test_names_in_a_pair_may_hold_spaces():
    names = "San Diego", "Los Angeles"
    case = triangle(
        bases=[Base(name) for name in names],
        distances=[Distance(*names, 1)],
        routes=[Route("r", "van", names)],
        demand=[Demand(*names, 1), Demand(*names[::-1], 1)],
        whatifs=[WhatIf("w", "demand", "amount", "San Diego > Los Angeles", add=2)],
    )
    assert [row.amount for row in variations(case)[0].case.demand] == [3, 1]


def test_rows_of_one_name_apply_in_order():
    case = changed(
        "w,aircraft,L188,fleet_size,,1,\nx,bases,,landing_cost,0,,\nw,Aircraft,,Fleet size,,,2"
    )
    assert [one.fleet_size for one in case.aircraft] == [2, 8] and not case.whatifs


@pytest.mark.parametrize(
    ("line", "read", "value"),
    [
        ("bases;TIK;transfer_time;90 min;;", lambda case: case.base("TIK").transfer_time, 1.5),
        ("bases;TIK;transfer_time;;0:30;", lambda case: case.base("TIK").transfer_time, 3.5),
        ("bases;TIK;transfer_cost;0,25;;", lambda case: case.base("TIK").transfer_cost, 0.25),
        ("bases;TIK;landing_cost;;;110%", lambda case: case.base("TIK").landing_cost, 165),
        (
            "bases;TIK;transfer_capacity;inf;;",
            lambda case: case.base("TIK").transfer_capacity,
            None,
        ),
        ("routes;west;status;Banned;;", lambda case: case.route("west").status, "banned"),
        ("routes;west;max_flights;;1;", lambda case: case.route("west").max_flights, 3),
        ("routes;west;speed;;;0,5", lambda case: case.route("west").speed, 170),
        ("aircraft;L188;home;HIF MCC;;", lambda case: case.aircraft[1].home, ("HIF", "MCC")),
    ],
)
def test_a_value_is_read_as_its_column_would_be(line, read, value):
    assert read(changed(f"w;{line}", ";")) == value


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("w,demnad,,amount,,,2", 'no table .* mean "demand"'),
        ("w,demand,,ammount,,,2", 'no column "ammount" .* mean "amount"'),
        ("w,demand,,origin,HIF,,", 'no column "origin"'),
        ("w,demand,TIKK,amount,,,2", '"TIKK" names no row of demand. Did you mean "TIK"'),
        ("w,demand,SKF>HIF,amount,,,2", '"SKF>HIF" names no row'),
        ("w,aircraft,L189,fleet_size,1,,", 'names no row of aircraft. Did you mean "L188"'),
        ("w,arcs,,capacity,1,,", "has no arcs"),
        ("w,demand,,amount,,,", "nothing is changed"),
        ("w,demand,,amount,1,,2", "set and times are given"),
        ("w,demand,,amount,much,,", 'set "much" is not a number'),
        ("w,demand,,amount,5 km,,", "does not fit"),
        ("w,routes,,status,,1,", "can only be set"),
        ("w,bases,HIF,max_landings,,-1,", "max_landings is blank for HIF"),
        ("w,aircraft,L100,fleet_size,,-2,", "invalid. For L100 in aircraft, fleet_size -1 is neg"),
        ("base,demand,,amount,,,2", "unchanged case"),
    ],
)
def test_a_fault_names_its_row_and_stops_the_study_before_it_starts(line, fault):
    with pytest.raises(InputError, match=f"^whatifs.csv, row 3: .*{fault}"):
        changed(f"fine,demand,,amount,,,2\n{line}")
    done, checked = run("whatif", "case", "--out", "study"), airhaul.check("case")
    assert done.exit_code == checked.exit_status == 2 and not Path("study").exists()
    assert [(one.table, one.row) for one in checked.faults] == [("whatifs", 3)]
    assert airhaul.evaluate("case").status == "optimal"


@pytest.mark.parametrize("name", ["folder", "case.xlsx"])
def test_the_table_reads_back_and_check_says_what_each_changes(name):
    airhaul.write_example(name)
    assert airhaul.read_case(name) == example_with_rules()
    assert "  one L188 fewer: fleet_size of L188 from 3 to 2\n" in run("check", name).stdout


def test_a_frame_may_hold_the_table():
    frame = pd.DataFrame(
        {
            "whatif": "w",
            "table": "aircraft",
            "column": "capacity",
            "set": [50.5, None],
            "times": [None, 2],
        }
    )
    assert variations(replace(triangle(), whatifs=frame))[0].case.aircraft[0].capacity == 101
