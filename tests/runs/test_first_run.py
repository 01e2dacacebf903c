"""Calls that find the cache of kernels empty."""

import json
import os
import subprocess
import sys

import pytest

import airhaul
from airhaul_jit.cache import kernel_cache
from airhaul_workers.warmup import loader
from tests.conftest import ROOT

SIX_BASES = ROOT / "examples" / "six-bases"
OPTIMUM = pytest.approx(19203.6858)

# In place of the compilers, `finish` copies the kernels of this test's own process.
PRELUDE = f"""
import airhaul, json, shutil, threading
from airhaul_jit.cache import kernel_cache
from airhaul_jit.machine_code import KERNELS
from airhaul_workers.warmup import compilers, loader

case, notes = airhaul.read_case({str(SIX_BASES)!r}), []
compilers.start = lambda parts: None

def finish():
    shutil.copytree({str(kernel_cache().folder)!r}, kernel_cache().folder, dirs_exist_ok=True)

def when_waiting(act):
    return lambda note: notes.append(note) or (note.startswith("Compiling") and act())

def say(*values):
    assert not any(kernel.compilations for kernel in KERNELS)
    print(json.dumps([*values, any(kernel.entries for kernel in KERNELS)]))
"""


def with_empty_cache(*arguments):
    environment = os.environ | {"AIRHAUL_CACHE": "cache"}
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done


def said_by(script):
    """The values that a script gives to `say`, and last whether it has run any machine code."""
    return json.loads(with_empty_cache("-c", PRELUDE + script).stdout)


@pytest.mark.slow
def test_a_small_case_is_answered_before_the_solver_is_compiled(tmp_path):
    done = with_empty_cache("-m", "airhaul_cli", "solve", SIX_BASES, "--json", "--run", "run")
    result = json.loads(done.stdout)
    assert (result["status"], result["cost"]) == ("optimal", OPTIMUM)
    assert "airhaul compile" in done.stderr and "Warning" not in done.stderr
    assert not list(tmp_path.glob("cache/*/ready"))
    assert airhaul.verify(SIX_BASES, "run").holds


@pytest.mark.slow
def test_evaluate_steer_and_report_need_no_compiler_for_a_small_case():
    airhaul.solve(SIX_BASES, run="run", workers=0)
    script = """
best = airhaul.status("run")
cost = airhaul.evaluate(case, airhaul.read_plan("run")).cost
airhaul.report("run")
airhaul.steer("run", force=best.routes[:1])
say(cost)
"""
    assert said_by(script) == [OPTIMUM, False]


@pytest.mark.slow
def test_searches_in_two_threads_outlast_their_head_start_and_go_on_compiled():
    script = """
loader.HEAD_START_SECONDS = 0.3
costs, both = [], threading.Barrier(2, finish)
def search(run):
    costs.append(airhaul.solve(case, run=run, on_note=when_waiting(both.wait)).cost)
threads = [threading.Thread(target=search, args=[run]) for run in "ab"]
for act in (threading.Thread.start, threading.Thread.join):
    list(map(act, threads))
say(costs)
"""
    assert said_by(script) == [[OPTIMUM, OPTIMUM], True]


@pytest.mark.slow
def test_the_wait_after_a_head_start_is_off_the_clock():
    script = """
import time
loader.HEAD_START_SECONDS, real = 0.1, time.monotonic
def an_hour_later():
    time.monotonic = lambda: real() + 3600
    finish()
result = airhaul.solve(case, run="run", on_note=when_waiting(an_hour_later))
say(result.cost, result.seconds < 600)
"""
    assert said_by(script) == [OPTIMUM, True, True]


@pytest.mark.slow
def test_a_search_that_waits_after_its_head_start_can_be_stopped_and_resumed():
    script = """
import signal
loader.HEAD_START_SECONDS = 0.3
try:
    press = when_waiting(lambda: signal.raise_signal(signal.SIGINT))
    airhaul.solve(case, run="run", on_note=press, on_plan=lambda plan: plan.load())
except KeyboardInterrupt:
    say(airhaul.status("run").status)
"""
    assert said_by(script) == ["stopped", False]
    assert airhaul.resume("run", workers=0).cost == OPTIMUM


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "options"),
    [
        ("", "workers=0"),
        ("", "time_limit=60"),
        ("loader.SMALL_CASE = 10", ""),
        (
            f"(kernel_cache().folder / 'head-starts').write_text('.' * {loader.MOST_HEAD_STARTS})",
            "",
        ),
    ],
    ids=["the same course", "a time limit", "a large case", "many short commands"],
)
def test_a_search_waits_from_the_start_where_plain_python_would_not_do(before, options):
    script = f"""
{before}
from airhaul_jit import plain
plain.call = None
result = airhaul.solve(case, run="run", on_note=when_waiting(finish), {options})
say(result.cost, notes[0].split()[0])
"""
    assert said_by(script) == [OPTIMUM, "Compiling", True]


def test_compile_says_when_it_is_done():
    command = [sys.executable, "-m", "airhaul_cli", "compile"]
    assert subprocess.check_output(command, text=True) == "The solver is compiled.\n"
