"""`resume` tells of an edited case, and of nothing else."""

import os
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

import airhaul
from airhaul import Demand
from airhaul.cluster.bundle import write_run
from airhaul.cluster.submission import files_to_submit
from airhaul.runs.options import SearchOptions
from airhaul.runs.store.folder import RunFolder
from airhaul_cli.main import airhaul as command
from tests.runs.cases import scattered, triangle

DEMAND = Path("work/case/demand.csv")


def edit(path, old, new):
    assert old in path.read_text()
    times = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))


def notes_of(run="work/run"):
    notes = []
    result = airhaul.resume(run, workers=0, node_limit=20, on_note=notes.append)
    assert result.status == "optimal"
    return "\n".join(notes)


def invoke(*arguments):
    done = CliRunner().invoke(command, [*arguments, "--workers", "0"])
    assert done.exit_code == 0, done.output
    return done


def follow(note):
    return invoke(*shlex.split(note.split(": airhaul ")[1].splitlines()[0]))


@pytest.fixture
def case():
    airhaul.write_case(triangle(), "work/case")


@pytest.fixture
def run(case):
    airhaul.solve("work/case", run="work/run", workers=0, ban="RING")


def test_an_edit_is_named_and_the_hint_solves_the_new_case_from_the_old_plan(run):
    edit(DEMAND, "A,B,10", "A,B,50")
    note = notes_of()
    assert "work/case has been edited" in note and "(demand)" in note
    assert airhaul.status("work/run").cost == pytest.approx(430)
    done = follow(note)
    assert "start is accepted: it costs 470.00" in done.stderr and "Cost: 470.00" in done.stdout
    edit(DEMAND, "A,B,50", "A,B,10")
    assert not notes_of()


def test_the_hint_works_when_a_route_of_the_old_plan_is_now_another(run):
    edit(Path("work/case/routes.csv"), "B C B", "B C A C B")
    assert notes_of().endswith("--ban RING --start AB")
    assert "Cost: 440.00" in follow(notes_of()).stdout


def test_the_hint_follows_routes_to_their_new_names(run):
    edit(Path("work/case/routes.csv"), "\nRING,", "\nloop,")
    edit(Path("work/case/routes.csv"), "\nBC,", "\nRING,")
    done = follow(notes_of())
    assert "start is accepted: it costs 430.00" in done.stderr
    assert "Fly 2 routes: AB, RING" in done.stdout


def test_the_hint_does_not_pass_the_ban_of_a_removed_route_to_its_twin():
    case = triangle(routes=[*triangle().routes, airhaul.Route("twin", "van", "A B C A")])
    airhaul.write_case(case, "work/case")
    airhaul.solve("work/case", run="work/run", workers=0, ban="twin")
    airhaul.write_case(triangle(), "work/case", overwrite=True)
    assert "Fly 1 route: RING" in follow(notes_of()).stdout


def test_a_case_is_read_again_with_the_options_of_the_run(case):
    DEMAND.write_text("origin,destination,amount,Tons out\nA,B,1,10\nB,C,2,20\n")
    invoke("solve", "work/case", "--run", "work/run", "--column", "amount=Tons out")
    edit(DEMAND, "A,B,1,", "A,B,7,")
    assert not notes_of()
    edit(DEMAND, ",20", ",30")
    assert "Cost: 340.00" in follow(invoke("resume", "work/run").stderr).stdout


def test_an_edit_that_breaks_the_case_is_named_and_does_not_stop_the_run(run):
    edit(DEMAND, "A,B,10", "A,B,ten")
    note = notes_of()
    assert "has been edited" in note and note.endswith("airhaul check work/case")


def test_a_run_knows_its_case_on_its_way_to_a_cluster_and_back(case):
    notes = []
    options = SearchOptions(on_note=notes.append)
    write_run(RunFolder("back"), files_to_submit(DEMAND.parent, options, None, {}))
    assert not notes_of("back")
    edit(DEMAND, "A,B,10", "A,B,50")
    assert "(demand)" in notes_of("back")
    files_to_submit(Path("back"), options, None, {})
    assert "(demand)" in notes[-1]


def test_a_workbook_is_watched_too():
    airhaul.write_case(triangle(), "case.xlsx")
    airhaul.solve("case.xlsx", run="run", workers=0)
    airhaul.write_case(triangle(demand=[Demand("A", "B", 1)]), "case.xlsx", overwrite=True)
    assert "case.xlsx has been edited" in notes_of("run")


def test_a_design_tells_of_an_edit_but_not_of_its_own_routes_and_bans(case):
    invoke("design", "work/case", "--out", "work/run", "--ban", "RING")
    DEMAND.write_text(DEMAND.read_text() + "\n")
    assert not notes_of()
    edit(DEMAND, "A,B,10", "A,B,50")
    assert "(demand)" in notes_of() and "airhaul design work/case" in notes_of()


def test_a_design_from_demand_alone_starts_again_from_its_plan_as_the_note_says(case):
    Path("work/case/routes.csv").unlink()
    first = airhaul.design("work/case", out="work/run", workers=0)
    edit(DEMAND, "A,B,10", "A,B,11")
    note = notes_of()
    assert "(demand)" in note and "work/run/routes.csv" in note
    shutil.copy("work/run/routes.csv", "work/case")
    follow(note)
    assert set(first.routes) <= airhaul.read_case("NEW").route_index.keys()
    assert airhaul.verify(airhaul.read_case("work/case"), airhaul.read_plan("NEW"))


def reorder_rows():
    header, *rows = DEMAND.read_text().splitlines()
    DEMAND.write_text("\r\n".join([header, *rows[::-1]]))


@pytest.mark.parametrize(
    "change",
    [
        DEMAND.touch,
        reorder_rows,
        lambda: Path("work/case/notes.md").write_text("to do"),
        lambda: shutil.rmtree("work/case"),
        lambda: DEMAND.unlink() or os.mkfifo(DEMAND),
    ],
    ids=["touched", "sorted", "other file", "gone", "a pipe"],
)
def test_what_is_no_edit_gets_no_note(run, change):
    change()
    assert not notes_of()


def test_a_copied_run_is_not_compared_with_the_case_that_happens_to_lie_beside_it(run):
    shutil.copytree("work/run", "other/run")
    airhaul.write_case(triangle(demand=[Demand("A", "B", 1)]), "other/case")
    assert not notes_of("other/run")
    shutil.rmtree("work")
    airhaul.write_case(scattered(1), "other/case", overwrite=True)
    Path("other/case/distances.csv").unlink(missing_ok=True)
    assert airhaul.read_case("other/case") and not notes_of("other/run")


@pytest.mark.parametrize(("moved", "run_now"), [("work", "new/run"), ("work/run", "new")])
def test_an_edit_is_seen_after_a_move(run, moved, run_now):
    edit(DEMAND, "A,B,10", "A,B,50")
    os.rename(moved, "new")
    assert "has been edited" in notes_of(run_now)


def test_a_case_from_read_case_is_watched_with_its_reading_options(case):
    edit(DEMAND, "amount", "Crates")
    read = airhaul.read_case(DEMAND.parent, columns={"amount": "Crates"})
    edit(DEMAND, "A,B,10", "A,B,50")  # after the reading, and before the run
    note = notes_of(airhaul.solve(read, workers=0).run)
    assert "(demand)" in note and "--column amount=Crates" in note
    assert not notes_of(airhaul.solve(replace(read), workers=0).run)
