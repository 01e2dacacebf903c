"""A rule that is defined in one place and put on the list reaches every command."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import highspy
import openpyxl
import pytest

import airhaul
from airhaul import InputError
from airhaul.cases.files.packed import unpack_case
from airhaul.plans.diagnosis.causes import find_obstacle
from airhaul.reports.headline import judge
from airhaul.reports.text import short_report
from airhaul.rules.common.rule import Rule
from airhaul.rules.registry import RULES
from airhaul.runs.store.view import open_run
from tests.conftest import ROOT
from tests.rules.cases import GivenLimits, network


@pytest.fixture
def register():
    before = list(RULES)
    yield RULES.append
    RULES[:] = before


@pytest.fixture
def limited(register):
    def limited(fleet_size=None, **by_base):
        register(GivenLimits(by_base))
        return network(fleet_size)

    return limited


@pytest.fixture
def solve(tmp_path):
    return lambda case, **options: airhaul.solve(case, run=tmp_path / "run", workers=0, **options)


@pytest.mark.parametrize(
    ("limits", "flights", "cost"),
    [
        ({}, {"hub": 3}, 30),
        ({"H": (1, 2)}, {"hub": 2, "direct": 1}, 50),
        ({"H": (5, 9)}, {"hub": 3, "twice": 1}, 37),
        ({"H": (4, 4), "fleet_size": 4}, {"hub": 4}, 40),
        ({"H": (None, 3), "Z": (1, None)}, {"hub": 1, "direct": 2, "twice": 1}, 77),
    ],
)
def test_solve_and_the_exported_model_keep_its_lows_and_highs(
    limited, solve, tmp_path, limits, flights, cost
):
    case = limited(**limits)
    result = solve(case)
    assert (result.status, result.flights, result.cost) == ("optimal", flights, cost)
    assert airhaul.verify(case, result)
    airhaul.export(case, tmp_path / "model.mps")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)  # HiGHS fails if it differs within one process
    highs.readModel(str(tmp_path / "model.mps"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(cost)


def test_exported_rows_are_numbered_within_their_rule(limited, tmp_path):
    airhaul.export(limited(fleet_size=9, H=(1, 2), Z=(1, None)), tmp_path / "model.mps")
    lines = (tmp_path / "model.mps").read_text().splitlines()
    assert {" L fleet1", " L landing1", " G landing1_low", " G landing2_low"} <= set(lines)
    assert " L landing2" not in lines


@pytest.mark.parametrize(
    ("limits", "need", "fault", "standing"),
    [
        ((1, 2), "3 landings at H, where its most_calls is 2", "most_calls is 2", "Over a limit"),
        (
            (4, 9),
            "4 landings at H for its fewest_calls, not 3",
            "fewest_calls is 4",
            "Too few flights",
        ),
    ],
)
def test_flights_that_break_it_are_loaded_with_a_warning_but_do_not_hold_and_start_nothing(
    limited, solve, tmp_path, limits, need, fault, standing
):
    case, notes = limited(H=limits), []
    given = airhaul.evaluate(case, {"hub": 3}, run=tmp_path / "given", on_note=notes.append)
    assert f"Warning: these flights need {need}. They are loaded all the same." in notes
    assert airhaul.verify(case, given).faults == (
        f"The flights come to 3 landings at H, and its {fault}.",
    )
    headline = judge(open_run(given.run))
    assert headline.standing == standing and need in headline.proof[0]
    solve(case, start=given, on_note=notes.append)
    assert f"The start is not used: it needs {need}." in notes


@pytest.mark.parametrize(
    ("limits", "force", "reason"),
    [
        (
            {"H": (None, 1)},
            "twice",
            "No plan fits 1 landing at H: the forced route twice alone needs 2 landings at H. "
            "Raise most_calls, or force fewer routes.",
        ),
        (
            {"H": (7, None)},
            (),
            "No plan reaches 7 landings at H: all the flights that are allowed come to 6 landings "
            "at H. Lower fewest_calls, or allow more flights.",
        ),
        (
            {"B": (None, 0)},
            (),
            "No plan fits 0 landings at B and carries the demand. Base B has demand but is only on "
            "routes hub and direct (over a limit).",
        ),
        (
            {"H": (None, 0)},
            (),
            "Raise most_calls, which limits the flights of routes hub and twice.",
        ),
        (
            {"B": (None, 2)},
            (),
            "No plan fits 2 landings at B and carries the demand. Raise most_calls,",
        ),
        (
            {"Z": (1, None), "fleet_size": 3},
            (),
            "No plan fits 3 jet, reaches 1 landing at Z and carries the demand. Raise fleet_size, "
            "lower fewest_calls,",
        ),
    ],
)
def test_where_it_leaves_no_plan_the_cause_is_in_its_words(limited, solve, limits, force, reason):
    result = solve(limited(**limits), force=force)
    assert result.status == "infeasible" and reason in result.reason


def test_a_low_that_no_route_serves_is_found_with_or_without_a_search(limited, solve):
    case = limited(Z=(1, None))
    case = replace(case, routes=case.routes[:2])
    assert find_obstacle(case).startswith("No plan reaches 1 landing at Z: all the flights")
    assert solve(case).reason == find_obstacle(case)


def test_a_low_is_met_also_where_there_is_no_demand(limited, solve):
    assert solve(replace(limited(Z=(1, None)), demand=[])).flights == {"twice": 1}


def test_the_workbook_and_the_short_report_show_its_use(limited, solve, tmp_path):
    case = limited(H=(1, 2))
    result = solve(case)
    book = openpyxl.load_workbook(airhaul.report(result, tmp_path / "report.xlsx"))
    assert list(book["Limits on landings"].values) == [
        ("For", "Landings", "At least", "At most", "Use"),
        ("H", 2, 1, 2, 1),
    ]
    assert "Limits on landings\n  For  Landings  At least  At most\n  H  " in short_report(
        case, result.plan
    )


def test_a_design_refuses_it(limited, tmp_path):
    with pytest.raises(InputError, match="design"):
        airhaul.design(limited(H=(1, 2)), out=tmp_path / "design", time_limit=1, workers=0)


def test_verify_catches_rows_that_misstate_the_rule(register, tmp_path):
    class Lax(GivenLimits):
        def rows(self, case):
            return (row._replace(high=9) for row in super().rows(case))

    register(Lax({"H": (None, 2)}))
    with pytest.raises(airhaul.AirhaulError, match="most_calls is 2"):
        airhaul.solve(network(), run=tmp_path / "run", workers=0)


def test_a_rule_without_rows_is_checked_by_verify(register):
    class NoLongRoutes(Rule):
        def plan_faults(self, case, plan):
            return [f"{name} is long." for name in plan.flights if case.route(name).stops[3:]]

    plan = airhaul.evaluate(network(), {"hub": 2, "direct": 1}).plan
    register(NoLongRoutes())
    assert airhaul.verify(network(), plan).faults == ("hub is long.",)


USE_THE_COLUMNS = """
import json, airhaul
from airhaul.cases.files.packed import pack_case, unpack_case
from airhaul.rules.registry import describe_rules

def refusal(call, *arguments, **options):
    try:
        call(*arguments, **options)
    except airhaul.InputError as error:
        return str(error)

case = airhaul.read_case("case")
airhaul.write_case(case, "copy")
open("packed", "wb").write(pack_case(case))
print(json.dumps({
    "limits": [(base.fewest_calls, base.most_calls) for base in case.bases],
    "same": airhaul.read_case("copy") == case == unpack_case(pack_case(case)),
    "check": describe_rules(case)[-2:],
    "negative": refusal(airhaul.Case, bases=[airhaul.Base("A", most_calls=-1)]),
    "design": refusal(airhaul.design, case, out="design"),
    "generate": refusal(airhaul.generate, case),
    "cost": airhaul.solve("case", run="run", workers=0).cost,
}))
"""


@pytest.mark.slow
def test_its_file_its_fields_and_its_line_in_the_list_are_all_that_a_rule_needs(tmp_path):
    source = shutil.copytree(ROOT / "airhaul", tmp_path / "airhaul")
    shutil.copy(Path(__file__).with_name("landing_limits.py"), source / "rules")
    fields = "\n    fewest_calls: int | None = None\n    most_calls: int | None = None"
    imports = "from airhaul.rules.landing_limits import LandingLimits\n"
    for file, old, new in (
        ("cases/records.py", "\n\n\n@dataclass(frozen=True, slots=True)\nclass Aircraft:", fields),
        ("rules/registry.py", "from airhaul.tables", imports),
        ("rules/registry.py", "]\n\n\ndef _columns_of", "    LandingLimits(),\n"),
    ):
        (source / file).write_text((source / file).read_text().replace(old, new + old, 1))
    airhaul.write_case(network(), tmp_path / "case")
    (tmp_path / "case/bases.csv").write_text(
        "base,Fewest calls,most_calls\nA,,inf\nB,,\nH,1,2\nZ,,"
    )
    done = subprocess.run(
        [sys.executable, "-c", USE_THE_COLUMNS], cwd=tmp_path, stdout=subprocess.PIPE, check=True
    )
    found = json.loads(done.stdout)
    assert found["limits"] == [[None, None], [None, None], [1, 2], [None, None]]
    assert found["same"] and found["cost"] == 50
    assert found["check"] == [
        "fewest_calls: 1, for 1 of 4 bases",
        "most_calls: 2, for 1 of 4 bases",
    ]
    assert found["negative"].startswith("bases[0]: most_calls -1 is negative.")
    for command in ("design", "generate"):
        assert "fewest_calls and most_calls of the bases" in found[command]
    with pytest.raises(InputError, match="Upgrade airhaul"):
        unpack_case((tmp_path / "packed").read_bytes())
