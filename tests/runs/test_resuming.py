"""Nothing is lost between one call and the next."""

import errno
import math
import os
import shutil
from itertools import pairwise
from pathlib import Path

import msgpack
import pytest

import airhaul
from airhaul import AirhaulError, InputError
from airhaul.runs.drivers.schedule import Schedule
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.snapshot import MOST_MOMENTS, Moment
from airhaul.runs.store.view import open_run
from tests.runs.cases import scattered, triangle

SNAPSHOT, PREVIOUS = Path("run/snapshot.msgpack"), Path("run/snapshot.previous.msgpack")
HARD = scattered(5, bases=12, routes=22)


@pytest.fixture(scope="module")
def optimum(tmp_path_factory):
    return airhaul.solve(HARD, run=tmp_path_factory.mktemp("whole"), workers=0).cost


@pytest.fixture
def stopped():
    result = airhaul.solve(HARD, run="run", workers=0, method="paper", node_limit=30)
    assert (result.status, result.nodes) == ("stopped", 30)
    return result


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "select"), [("cuts", "newest"), ("cuts", "best-bound"), ("paper", "newest")]
)
def test_46_restarts_reach_the_same_optimum_and_never_lose_ground(method, select):
    case = scattered(3, bases=20, routes=40) if method == "cuts" else scattered(1)
    whole = airhaul.solve(case, workers=0)
    results = [
        airhaul.solve(case, run="run", workers=0, method=method, select=select, node_limit=1)
    ]
    results += [airhaul.resume("run", workers=0, node_limit=1) for _ in range(45)]
    assert [(r.status, r.nodes) for r in results] == [("stopped", n) for n in range(1, 47)]
    results.append(airhaul.resume("run", workers=0))
    assert (results[-1].status, results[-1].cost) == ("optimal", pytest.approx(whole.cost))
    for figures in (results, open_run("run").history):
        assert len(figures) > 2
        for before, after in pairwise(figures):
            assert (before.bound or 0) <= (after.bound or 0)
            assert (before.cost or math.inf) >= (after.cost or math.inf)
    assert open_run("run").history[-1].seconds == pytest.approx(sum(r.seconds for r in results))


def test_resume_needs_only_the_snapshot_and_may_change_rule_and_method(stopped, optimum):
    Path("moved").mkdir()
    shutil.copy(SNAPSHOT, "moved")
    result = airhaul.resume("moved", workers=0, method="cuts", select="best-bound")
    assert (result.status, result.cost) == ("optimal", pytest.approx(optimum))
    assert airhaul.verify(HARD, airhaul.read_plan("moved"))


def test_a_smaller_gap_does_not_inherit_the_proof_of_a_wider_one(optimum):
    names = [route.name for route in HARD.routes]
    rough = airhaul.solve(HARD, run="run", workers=0, method="paper", gap=0.9, start=names)
    assert rough.status == "optimal" and rough.bound <= optimum < rough.cost
    assert airhaul.resume("run", workers=0).nodes == rough.nodes  # the gap is the run's own
    unproved = airhaul.resume("run", workers=0, gap=1e-6, node_limit=0)
    assert (unproved.status, unproved.bound) == ("stopped", rough.bound)
    assert airhaul.resume("run", workers=0, method="cuts").cost == pytest.approx(optimum)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[: len(data) // 2],
        lambda data: data[:-9] + bytes([data[-9] ^ 1]) + data[-8:],
        lambda data: b"",
        lambda data: msgpack.packb([1, 2]),
    ],
    ids=["cut short", "one bit", "empty", "other msgpack"],
)
def test_a_damaged_snapshot_falls_back_and_says_so(stopped, damage):
    later = airhaul.resume("run", workers=0, node_limit=200)
    SNAPSHOT.write_bytes(damage(SNAPSHOT.read_bytes()))
    notes = []
    result = airhaul.resume("run", workers=0, node_limit=0, on_note=notes.append)
    assert "damaged" in notes[0] and "previous snapshot" in notes[0]
    assert result.nodes >= stopped.nodes and result.cost == pytest.approx(later.cost)


def test_a_damaged_snapshot_never_replaces_the_good_one(stopped):
    good = PREVIOUS.read_bytes()
    SNAPSHOT.write_bytes(b"garbage")
    folder = RunFolder("run")
    folder.write_snapshot(folder.read_snapshot())
    assert PREVIOUS.read_bytes() == good


def test_two_damaged_snapshots_give_a_clear_error(stopped):
    SNAPSHOT.write_bytes(b"garbage")
    PREVIOUS.write_bytes(b"garbage")
    with pytest.raises(AirhaulError, match="cannot stand in"):
        airhaul.resume("run")


def test_a_newer_format_is_refused_by_name_and_left_alone(stopped):
    newer = msgpack.packb(msgpack.unpackb(SNAPSHOT.read_bytes()) | {"version": 7})
    SNAPSHOT.write_bytes(newer)
    with pytest.raises(InputError, match="format version 7"):
        airhaul.resume("run")
    assert SNAPSHOT.read_bytes() == newer


def test_a_stored_run_of_format_1_resumes():
    shutil.copytree(Path(__file__).parent / "format-1", "run")
    assert airhaul.verify(triangle(), airhaul.read_plan("run"))
    assert airhaul.status("run").routes == ("AB", "BC")
    result = airhaul.resume("run", workers=0)
    assert (result.status, result.cost) == ("optimal", pytest.approx(330))


def test_a_stored_run_of_format_1_keeps_its_cuts_and_the_tree_from_before_a_ban(optimum):
    shutil.copytree(Path(__file__).parent / "format-1-steered", "run")
    before, notes = airhaul.resume("run", workers=0, node_limit=0), []
    assert (before.nodes, before.open_candidates) == (6, 2)
    assert before.bound == pytest.approx(44306.66998)
    banned = airhaul.solve(HARD, ban="R10", workers=0)
    assert airhaul.resume("run", workers=0).cost == pytest.approx(banned.cost)
    freed = airhaul.steer("run", free="R10", on_note=notes.append)
    assert "keeps the work" in str(notes) and freed.open_candidates == 2
    result = airhaul.resume("run", workers=0)
    assert (result.status, result.cost) == ("optimal", pytest.approx(optimum))


def test_a_full_disk_gives_a_clear_error_and_leaves_the_snapshot_whole(
    stopped, optimum, monkeypatch
):
    def no_space(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = {path: path.read_bytes() for path in Path("run").iterdir()}
    with monkeypatch.context() as patch, pytest.raises(AirhaulError, match="No space left"):
        patch.setattr(os, "fsync", no_space)
        airhaul.resume("run", workers=0)
    assert {path: path.read_bytes() for path in Path("run").iterdir()} == before
    assert airhaul.resume("run", workers=0, method="cuts").cost == pytest.approx(optimum)


def test_death_at_any_step_of_any_write_leaves_a_run_that_resumes(monkeypatch):
    """Copies the folder as it is before each sync, link and rename, with drafts half written."""
    copies, torn = [], []

    def copying(step):
        def copy_then_step(*arguments):
            copies.append(shutil.copytree("run", Path(f"died-{len(copies)}")))
            for draft in copies[-1].glob(".*.new"):
                draft.write_bytes(draft.read_bytes()[:100])
                torn.append(draft)
            return step(*arguments)

        return copy_then_step

    with monkeypatch.context() as patch:
        for name in ("fsync", "link", "replace"):
            patch.setattr(os, name, copying(getattr(os, name)))
        airhaul.solve(triangle(), run="run", workers=0, start="AB,BC")
    assert len(copies) > 10 and len(torn) > 5
    for copy in copies:
        if not (copy / "snapshot.msgpack").exists():
            assert copy in copies[:2]
            with pytest.raises(InputError, match="start it again"):
                airhaul.resume(copy)
            airhaul.solve(triangle(), run=copy, workers=0)
        assert airhaul.status(copy).status != "running"
        notes = []
        assert airhaul.resume(copy, workers=0, on_note=notes.append).status == "optimal"
        assert airhaul.read_plan(copy).routes == ("RING",) and "damaged" not in str(notes)


def test_a_run_is_read_with_its_plan_even_if_plan_json_is_gone():
    result = airhaul.solve(triangle(), run="run", workers=0, ban="RING")
    Path("run/plan.json").unlink()
    run = open_run("run")
    assert (run.kind, run.banned, run.plan) == ("solved", ("RING",), result.plan)


@pytest.mark.parametrize("took", [0.001, 0.3, 4.0])
def test_snapshots_are_frequent_yet_under_5_percent_of_a_run(took):
    schedule, now, writes = Schedule(), 0.0, 0
    while now < 3_000:
        now += 0.1
        if schedule.snapshot_due(now, early=True):
            now, writes = now + took, writes + 1
            schedule.wrote_snapshot(now, took)
    assert writes * took < 0.05 * now
    assert now / writes < max(1.0, 35 * took)


def test_the_history_stays_short_and_keeps_its_ends_and_each_better_plan(stopped):
    snapshot = RunFolder("run").read_snapshot()
    snapshot.history = []
    for second in range(20_000):
        snapshot.record(Moment(second, 1e6 - second // 777, second))
    assert len(snapshot.history) <= MOST_MOMENTS
    assert {*range(0, 20_000, 777), 19_999} <= {moment.seconds for moment in snapshot.history}


@pytest.mark.parametrize("method", ["cuts", "paper"])
def test_a_stored_search_with_rules_and_units_goes_on_to_its_optimum(method):
    run = shutil.copytree(Path(__file__).with_name("format-2-units"), "run")
    assert airhaul.status(run).open_candidates > 1
    result = airhaul.resume(run, workers=0, method=method)
    assert (result.status, result.cost) == ("optimal", pytest.approx(19_203.69, abs=0.005))
    assert result.units.currency == "USD"
