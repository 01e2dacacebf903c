"""Searches in processes of their own."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import pytest

import airhaul
from airhaul import BetterPlan, Demand, InputError, Offer, RunHandle
from airhaul.background import launcher
from airhaul.runs.store.lock import holder
from tests.pools.waiting import wait_until
from tests.runs.cases import endless, triangle

LONG = {"method": "paper", "workers": 0, "time_limit": 120}


@pytest.fixture(autouse=True)
def children(monkeypatch):
    """The processes that a test launches. Each must end by itself, and be reaped."""
    started, start = [], launcher._start_child
    monkeypatch.setattr(launcher, "_start_child", lambda: started.append(start()) or started[-1])
    yield started
    try:
        wait_until(lambda: all(child.returncode is not None for child in started))
    finally:
        for child in started:
            child.kill()


@pytest.fixture
def long_case(example):
    airhaul.write_case(endless(airhaul.read_case(example)), "long")
    return "long"


def first_plan(handle):
    return next(event for event in handle.events() if isinstance(event, BetterPlan))


def test_a_fault_in_the_case_reaches_the_caller_with_its_place():
    airhaul.write_case(triangle(), "case")
    Path("case/demand.csv").write_text("origin,destination,amount\nA,B,ten\n")
    with pytest.raises(InputError) as direct:
        airhaul.solve("case")
    with pytest.raises(InputError, match="ten") as raised:
        airhaul.launch(airhaul.solve, "case")
    assert [f.to_json() for f in raised.value.faults] == [f.to_json() for f in direct.value.faults]
    assert raised.value.faults[0].row == 2 and not Path("runs").exists()


@pytest.mark.parametrize(
    ("search", "keywords", "cause"),
    [
        (print, {}, "Give one of airhaul.solve"),
        (airhaul.solve, {"on_note": print}, "events()"),
        (airhaul.design, {"price": threading.Lock().acquire}, "cannot be sent"),
    ],
)
def test_what_cannot_go_to_another_process_is_refused(search, keywords, cause, children):
    with pytest.raises(InputError, match=cause):
        airhaul.launch(search, triangle(), **keywords)
    assert not children


def test_a_process_that_dies_before_its_run_begins_is_reported(monkeypatch):
    monkeypatch.setenv("PYTHONHOME", "nowhere")
    with pytest.raises(airhaul.AirhaulError, match="before its run began"):
        airhaul.launch(airhaul.solve, triangle())


def test_a_handle_on_no_run_says_so():
    handle = RunHandle("nowhere")
    assert not handle.exists()
    for call in (handle.status, handle.wait, handle.stop, lambda: next(handle.events())):
        with pytest.raises(InputError, match="no such folder"):
            call()


@pytest.mark.slow
def test_a_launched_search_is_watched_steered_and_stopped(long_case):
    handle = airhaul.launch(airhaul.solve, long_case, **LONG)
    assert (handle.folder, handle.status().status) == (Path("runs/long").absolute(), "running")
    route = first_plan(handle).routes[0]
    with pytest.raises(TimeoutError):
        handle.wait(0.01)
    with pytest.raises(InputError, match="in use"):
        airhaul.launch(airhaul.resume, handle)
    assert handle.steer(ban=route).status == "running"
    assert airhaul.read_run(handle).banned == (route,)
    assert handle.stop().status == "stopped"
    assert route not in handle.wait(0).routes
    assert f"Now banned: route {route}." in list(handle.events())
    result = airhaul.launch(airhaul.resume, handle, workers=0, time_limit=0).wait(300)
    assert "time limit" in result.reason and result.nodes > 0


@pytest.mark.slow
def test_a_search_outlives_its_caller_and_is_found_again_by_its_folder(long_case):
    script = (
        "import airhaul, os, signal;"
        f"airhaul.launch(airhaul.solve, 'long', run='run', **{LONG});"
        "os.killpg(0, signal.SIGKILL)"
    )
    # Its output is captured, so this would wait if the search had inherited those pipes.
    subprocess.run([sys.executable, "-c", script], start_new_session=True, capture_output=True)
    handle, process = RunHandle("run"), int(holder(Path("run")).split()[1])
    try:
        assert first_plan(handle).cost > 0 and handle.status().status == "running"
    finally:
        os.kill(process, signal.SIGKILL)
    assert "without warning" in handle.wait(30).reason


@pytest.mark.slow
def test_a_launched_design_takes_a_price_function_along():
    charge = 123.0

    def price(_aircraft, stops):
        print("It may print.")
        return [Offer(charge * (len(stops) - 1))]

    case, options = triangle(routes=[]), {"workers": 0, "node_limit": 3, "price": price}
    result = airhaul.launch(airhaul.design, case, **options).wait(300)
    assert isinstance(result, airhaul.DesignResult) and result.is_priced
    assert result.plan == airhaul.design(case, **options).plan


@pytest.mark.slow
def test_an_error_after_the_start_is_raised_by_wait():
    Path("costs.py").write_text(
        "import airhaul, os\n"
        "def price(*_): return 1 / 0 if os.path.exists('out') else [airhaul.Offer(1.0)]\n"
    )
    case = triangle(routes=[])
    handle = airhaul.launch(airhaul.design, case, out="out", price="costs.py:price", workers=0)
    with pytest.raises(InputError, match="ZeroDivisionError"):
        handle.wait(300)


@pytest.mark.slow
def test_a_design_that_needs_no_search_to_fail_raises_since_it_has_no_folder():
    case = triangle(routes=[], demand=[Demand("A", "B", 10.0)])
    with pytest.raises(airhaul.InfeasibleError):
        airhaul.launch(airhaul.design, case, max_distance=1.0)


def test_ctrl_c_during_a_launch_leaves_no_process(monkeypatch, children):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(launcher.pickle, "load", interrupt)
    with suppress(KeyboardInterrupt):
        airhaul.launch(airhaul.solve, triangle())
    assert children[0].returncode is not None


@pytest.mark.parametrize("search", ["solve", "resume", "design"])
def test_without_ray_an_address_is_refused_before_anything_is_written(monkeypatch, search):
    airhaul.solve(triangle(), run="run", workers=0, node_limit=0)
    before = Path("run/snapshot.msgpack").read_bytes()
    monkeypatch.setitem(sys.modules, "ray", None)
    with pytest.raises(airhaul.AirhaulError, match="Ray is not installed"):
        getattr(airhaul, search)("run" if search == "resume" else triangle(), address="127.0.0.1:1")
    assert not Path("runs").exists() and Path("run/snapshot.msgpack").read_bytes() == before
