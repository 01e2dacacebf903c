"""The commands as a user types them: in this process where that will do, else in their own."""

import json
import os
import pty
import random
import select
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

import airhaul
from airhaul import Demand, Route, shell
from airhaul.runs.options import METHODS, SELECTIONS
from airhaul_cli import shell as cli_shell
from airhaul_cli.main import COMMANDS
from airhaul_cli.main import airhaul as command
from tests.runs.cases import endless, triangle

AIRHAUL = [sys.executable, "-m", "airhaul_cli"]
PATIENCE = 300  # a first compilation on a busy machine


@pytest.fixture(autouse=True)
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    airhaul.write_case(triangle(), "case")


@pytest.fixture
def long_search(example):
    airhaul.write_case(endless(airhaul.read_case(example)), "long")
    return ["solve", "long", "--run", "run", "--method", "paper", "--workers", "0"]


def type_in(*words, status=0):
    done = CliRunner().invoke(command, words, catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


@contextmanager
def started(*words, **streams):
    streams = streams or {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*AIRHAUL, *words], **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(file, process):
    give_up = time.monotonic() + PATIENCE
    while not Path(file).exists():
        assert process.poll() is None and time.monotonic() < give_up
        time.sleep(0.005)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_listed_command_has_help(name):
    assert f"{name} [OPTIONS]" in type_in(name, "--help").stdout


def test_the_flags_offer_the_choices_that_the_library_takes():
    text = type_in("solve", "--help").stdout
    assert f"[{'|'.join(SELECTIONS)}]" in text and f"[{'|'.join(METHODS)}]" in text


@pytest.mark.parametrize("system", ["linux", "win32"])
def test_hints_quote_as_the_messages_of_the_library_do(monkeypatch, system):
    for module in (shell, cli_shell):
        monkeypatch.setattr(module, "sys", SimpleNamespace(platform=system))
    for text in ("runs/a", "my run", "it's", "C:\\my run\\", "$HOME", 'a"b', "a`b", "a&b", "é"):
        assert cli_shell.command("resume", text) == f"airhaul resume {shell.quote(text)}"


def test_json_is_one_object_and_the_rest_goes_to_standard_error():
    done = type_in("solve", "case", "--json", "--start", "AB,BC")
    result = json.loads(done.stdout)
    assert (result["status"], result["routes"], result["gap"]) == ("optimal", ["RING"], 0)
    assert result["workers"] == [{"host": "127.0.0.1", "nodes": result["nodes"]}]
    assert "accepted" in done.stderr and "cost 330.00" in done.stderr and "\x1b" not in done.stderr
    assert json.loads(type_in("status", "runs/case", "--json").stdout) == result


def test_the_last_lines_give_routes_cost_reason_and_the_way_on():
    lines = type_in("solve", "case", "--run", "my run", "--start", "AB,BC", "--node-limit", "0")
    for part in ("AB, BC", "430.00", "node limit", "airhaul resume 'my run'"):
        assert part in lines.stdout
    assert "Optimal" in type_in("resume", "my run").stdout
    assert "not running" in type_in("stop", "my run").stderr


@pytest.mark.parametrize("name", ["solve", "evaluate"])
def test_demand_that_cannot_be_carried_exits_3_with_the_cause(name):
    airhaul.write_case(triangle(demand=[Demand("A", "B", 250.0)]), "heavy")
    assert "250" in type_in(name, "heavy", status=3).stdout
    done = type_in(name, "heavy", "--json", status=3)
    assert json.loads(done.stdout)["status"] == "infeasible" and "250" in done.stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve nowhere", "nowhere"),
        ("solve case --ban RINK", 'Did you mean "RING"'),
        ("solve case --gap nan", "--gap"),
        ("solve case --workers 0 --address head:1", "--address"),
        ("solve case --run case/demand.csv", "a file is in the way"),
        ("evaluate case --routes X", "--routes"),
        ("resume case", "is not a run"),
        ("status nowhere", "no such folder"),
        ("stop nowhere", "no such folder"),
        ("steer case/demand.csv --ban AB", "it is a file"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(words, cause):
    done = type_in(*words.split(), status=2)
    assert cause in done.stderr and not done.stdout


def test_names_stay_text_in_the_terminal():
    airhaul.write_case(triangle(routes=[Route("[red]x[/red]", "van", "A B C A")]), "odd")
    for name in ("solve", "evaluate"):
        assert "[red]x[/red]" in type_in(name, "odd").stdout


def test_steering_a_finished_run_says_how_to_go_on():
    type_in("solve", "case", "--run", "run")
    assert "airhaul resume run" in type_in("steer", "run", "--ban", "RING").stdout
    assert "AB, BC" in type_in("resume", "run").stdout
    assert "cannot be carried" in type_in("steer", "run", "--ban", "AB", status=3).stdout


@pytest.mark.parametrize(
    ("number", "moment"),
    [(signal.SIGINT, "snapshot.msgpack"), (signal.SIGTERM, "plan.json")],
    ids=["ctrl-c while the solver loads", "sigterm in the search"],
)
def test_a_signal_saves_the_search_and_sets_the_exit_status(long_search, number, moment):
    with started(*long_search, "--json") as process:
        wait_for(f"run/{moment}", process)
        process.send_signal(number)
        out, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == 128 + number and "Traceback" not in err
    assert json.loads(out) == airhaul.status("run").to_json()
    assert airhaul.resume("run", workers=0, node_limit=3).nodes == json.loads(out)["nodes"] + 3


def test_a_killed_search_resumes_from_what_it_had_shown(long_search):
    with started(*long_search) as process:
        wait_for("run/plan.json", process)
        seen = airhaul.status("run")
    assert (seen.status, airhaul.status("run").status) == ("running", "stopped")
    plan = airhaul.read_plan("run")
    result = airhaul.resume("run", workers=0, node_limit=1)
    assert result.nodes > seen.nodes > 0 and result.bound >= seen.bound
    assert result.cost <= plan.cost


@pytest.mark.slow
def test_a_search_killed_at_random_moments_reaches_the_optimum(example):
    draw, words = random.Random(0), ["--workers", "0", "--json"]
    with started("solve", str(example), "--run", "run", "--method", "paper", *words) as process:
        wait_for("run/snapshot.msgpack", process)
    seen = [airhaul.status("run")]
    while seen[-1].status != "optimal" and len(seen) < 15:
        with started("resume", "run", *words):
            time.sleep(draw.uniform(0.0, 4.0))
        seen.append(airhaul.status("run", on_note=pytest.fail))
    assert [result.nodes for result in seen] == sorted(result.nodes for result in seen)
    assert seen[-1].nodes > 0
    assert airhaul.resume("run", workers=0).cost == pytest.approx(103_430.8685)


class Terminal:
    def __init__(self):
        self.ours, self.theirs = pty.openpty()
        self.streams = dict.fromkeys(("stdin", "stdout", "stderr"), self.theirs)
        self.streams["env"] = os.environ | {"TERM": "xterm"}

    def until(self, wanted):
        seen = b""
        while wanted.encode() not in seen:
            assert select.select([self.ours], [], [], PATIENCE)[0], seen
            seen += os.read(self.ours, 1 << 16)
        return seen.decode(errors="replace")

    def enter(self, line, until="airhaul> "):
        os.write(self.ours, f"{line}\n".encode())
        return self.until(until)


@pytest.fixture
def terminal():
    terminal = Terminal()
    yield terminal
    os.close(terminal.ours)
    os.close(terminal.theirs)


def test_a_planner_takes_part_through_a_terminal(long_search, terminal):
    names = [route.name for route in airhaul.read_case("long").routes]
    with started(*long_search, "--interactive", **terminal.streams) as process:
        assert "Incumbent: none yet" in terminal.until("airhaul> ")
        shown = terminal.enter("separate R007")
        assert "depth 1" in shown and "  flown: R007\r" in shown
        assert "already fixed" in terminal.enter("separate R007")
        assert 'Did you mean "R007"' in terminal.enter("ban r007")
        assert "no command" in terminal.enter("fly")
        assert "cannot carry" in terminal.enter("try R001")
        assert "cannot be carried" in terminal.enter("ban " + ",".join(names[1:]))
        assert "keeps the work" in terminal.enter("free " + ",".join(names[1:]))
        assert "179,480.58" in terminal.enter("try " + ",".join(names[:25]))
        assert "Now forced" in terminal.enter("force R002")
        assert "nodes 6 " in terminal.enter("step 5")

        assert "\x1b[" in terminal.enter("go", until="workers")  # the live table
        assert "Candidate at hand" in terminal.enter("")
        assert airhaul.steer("run", ban="R025b").status == "running"
        terminal.enter("quit", until="airhaul resume run")
        assert process.wait(PATIENCE) == 0
    assert airhaul.read_plan("run").overrides == {"R002": "forced", "R025b": "banned"}


def test_a_script_of_commands_runs_to_the_proof():
    words = [*AIRHAUL, "solve", "case", "--interactive", "--json"]
    done = subprocess.run(words, input=b"ban RING\ngo\n", capture_output=True, check=True)
    result = json.loads(done.stdout)
    assert (result["status"], result["routes"]) == ("optimal", ["AB", "BC"])
