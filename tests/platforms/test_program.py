"""The whole program, on a Python that lacks what Windows and Intel Macs lack."""

import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

import airhaul
from airhaul_jit.cache import cache_folder
from airhaul_workers.pools import automatic, factory
from tests.runs.cases import endless, triangle

# Libraries have their own ways on Windows, so they are loaded before anything is hidden.
LIKE_WINDOWS = """
import os, select, signal, sys
import click, numba, platformdirs, subprocess
for name in "fcntl termios tty pty pwd grp resource ray".split():
    sys.modules[name] = None
for name in "uname fork getuid geteuid killpg setpgid setsid sched_getaffinity WNOHANG".split():
    vars(os).pop(name, None)
for name in "SIGHUP SIGKILL SIGQUIT SIGALRM SIGPIPE SIGUSR1 pthread_sigmask".split():
    delattr(signal, name)
select.select = None
"""
MAIN = "from airhaul_cli.main import main; main()"


def start(*arguments, before=LIKE_WINDOWS):
    # Text that is read or written in the locale's encoding would differ on Windows.
    strict = ["-X", "warn_default_encoding", "-W", "ignore::EncodingWarning:lazy_loader"]
    settings = {"PYTHONIOENCODING": "cp1252", "AIRHAUL_CACHE": str(cache_folder())}
    return subprocess.Popen(
        [sys.executable, *strict, "-c", f"{before}\n{MAIN}", *map(str, arguments)],
        env=os.environ | settings,
        **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE),
    )


def run(*arguments, typed=b"", status=0, **options):
    process = start(*arguments, **options)
    output, notes = (text.decode("cp1252") for text in process.communicate(typed))
    assert process.returncode == status, notes
    assert "Traceback" not in notes
    assert not [line for line in notes.splitlines() if "Warning" in line and "/airhaul" in line]
    return output, notes


@pytest.mark.slow
def test_a_planners_day_needs_nothing_that_windows_lacks():
    case = triangle()
    airhaul.write_case(
        replace(case, routes=[replace(case.routes[0], name="東京"), *case.routes[1:]]), "case"
    )
    output, notes = run("solve", "case", "--run", "run", "--workers", 2)
    assert "Fly 1 route: \\u6771\\u4eac" in output
    assert "in this process alone. Ray workers need Linux or macOS" in notes
    output, _ = run("resume", "run", "--interactive", typed=b"\xef\xbb\xbfforce AB\r\ngo\r\n")
    assert "AB, BC" in output
    run("report", "run")
    run("report", "run", "--out", "plan.xlsx")
    run("verify", "case", "run/plan.json")
    run("design", "case", "--out", "better", "--node-limit", 5)


def test_every_module_but_the_relays_imports_without_them():
    script = """
import importlib, pkgutil
for package in "airhaul airhaul_cli airhaul_coordinator airhaul_workers airhaul_lpcore".split():
    for module in pkgutil.walk_packages(importlib.import_module(package).__path__, package + "."):
        if not module.name.endswith((".__main__", ".relay", ".ray_driver")):
            print(importlib.import_module(module.name).__name__)
"""
    output, _ = run("--help", before=LIKE_WINDOWS + script)
    assert {"airhaul.runs.store.lock", "airhaul_cli.cluster"} <= set(output.split())


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["stop", "Ctrl-C"])
def test_a_search_is_seen_and_stopped_without_them(example, ending):
    airhaul.write_case(endless(airhaul.read_case(example)), "case")
    with start("solve", "case", "--run", "run", "--method", "paper", "--workers", 0) as search:
        try:
            while search.poll() is None and not os.path.exists("run/snapshot.msgpack"):
                time.sleep(0.05)
            assert json.loads(run("status", "run", "--json")[0])["status"] == "running"
            if ending == "stop":
                assert "in use by" in run("resume", "run", status=2)[1]
                run("stop", "run")
            else:
                search.send_signal(signal.SIGINT)
            assert search.wait(60) == (0 if ending == "stop" else 130)
        finally:
            search.kill()
    assert airhaul.status("run").status == "stopped"


@pytest.mark.parametrize("workers", [None, 2])
def test_without_ray_a_search_stays_in_its_process_with_a_note(monkeypatch, example, workers):
    monkeypatch.setitem(sys.modules, "ray", None)
    monkeypatch.setattr(automatic, "ALONE_SECONDS", 0.0)
    monkeypatch.setattr(factory, "usable_cores", lambda: 4)
    notes = []
    result = airhaul.solve(example, workers=workers, on_note=notes.append)
    assert (result.status, result.cost) == ("optimal", pytest.approx(103430.8685))
    assert sum("Ray is not installed" in note for note in notes) == 1


def test_without_ray_a_cluster_is_reached_by_submit_alone(monkeypatch):
    monkeypatch.setitem(sys.modules, "ray", None)
    with pytest.raises(factory.PoolError, match="airhaul submit"):
        factory.open_pool(dict, workers=None, address="auto", on_note=print, should_stop=bool)


def test_a_python_that_is_too_new_for_ray_is_named_with_those_that_have_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "ray", None)
    monkeypatch.setattr(factory, "sys", SimpleNamespace(version_info=(3, 15, 1)))
    with pytest.raises(factory.PoolError, match=r"for Python 3\.15\..* Python 3\.11 to 3\.14\."):
        factory.require_ray(None)


INTERRUPT = """
import signal, sys

def press():
    signal.raise_signal(signal.SIGINT)

def press_in_a_finaliser():
    type("Doomed", (), {"__del__": lambda _: press()})()

def press_in_an_extension():
    try:
        press()
    except KeyboardInterrupt:
        pass
    raise ImportError("could not import module datetime")

class Finder:
    def find_spec(name, *_):
        if name == %r:
            sys.meta_path.remove(Finder)
            %s()

sys.meta_path.insert(0, Finder)
"""


@pytest.mark.parametrize("module", ["click", "airhaul", "numpy"])
@pytest.mark.parametrize("press", ["press", "press_in_a_finaliser", "press_in_an_extension"])
def test_ctrl_c_during_an_import_gives_no_traceback(example, module, press):
    assert run("check", example, before=INTERRUPT % (module, press), status=130) == (
        "",
        "Interrupted.\n",
    )


def test_ctrl_c_that_was_held_back_while_python_started_is_answered():
    held = "import signal; signal.pthread_sigmask(signal.SIG_BLOCK, [2]); signal.raise_signal(2)"
    assert run("--help", before=held, status=130) == ("", "Interrupted.\n")
