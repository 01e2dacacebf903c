import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from airhaul_cli.main import airhaul
from tests.cases.files import CLEAN, write


def run(*words):
    return CliRunner().invoke(airhaul, list(map(str, words)), catch_exceptions=False)


@pytest.mark.parametrize("name", ["new/case", "case.xlsx"])
def test_init_writes_a_sound_case_and_never_overwrites(tmp_path, name):
    assert run("init", tmp_path / name).exit_code == 0
    checked = run("check", tmp_path / name)
    assert (checked.exit_code, checked.stderr) == (0, "")
    assert "6 bases" in checked.stdout
    assert run("init", tmp_path / name).exit_code == 2


def test_check_says_which_header_each_column_came_from(tmp_path):
    write(tmp_path, demand="From;To;Menge\nA;B;1,234\n")
    checked = run("check", tmp_path, "--column", "amount=Menge", "--decimal", "point")
    assert 'origin from "From", destination from "To", amount from "Menge"' in checked.stdout
    assert "1 demand of 1,234 in all" in checked.stdout


def test_check_lists_the_problems_of_every_table(tmp_path):
    write(tmp_path, demand=CLEAN["demand"] + "A,Z,1\n" * 70, routes=CLEAN["routes"] + "R3,x,A B\n")
    checked = run("check", tmp_path, "--json")
    assert checked.exit_code == 2
    routes, demand = json.loads(checked.stdout)["problems"]
    assert routes.startswith("routes.csv, row 4") and routes in checked.stderr
    assert demand.startswith("demand.csv, row 5") and "Likewise in 69 more (row 6;" in demand


def test_check_tells_of_demand_that_plainly_cannot_be_carried(tmp_path):
    checked = run("check", write(tmp_path, routes="route,aircraft,stops\nR,big,A C A\n"))
    assert checked.exit_code == 3
    assert "Base B has demand but is on no route" in checked.stderr


def test_export_refuses_a_route_both_forced_and_banned_and_a_name_that_is_not_mps(tmp_path):
    write(tmp_path)
    both = run("export", tmp_path, tmp_path / "m.mps", "--force", "R1", "--ban", "R1")
    assert (both.exit_code, "both forced and banned" in both.stderr) == (2, True)
    assert run("export", tmp_path, tmp_path / "demand.csv").exit_code == 2
    assert run("export", tmp_path, tmp_path / "m.mps").exit_code == 0


def test_reading_and_verifying_load_neither_solver_nor_heavy_library(example):
    code = (
        "import sys, airhaul.plans.checks.verify, airhaul.cases.files.reader as r;"
        "r.read_case(sys.argv[1]);"
        "print({'numba', 'scipy', 'openpyxl', 'airportsdata', 'airhaul_lpcore.flow'}"
        " & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, example], text=True) == "set()\n"
