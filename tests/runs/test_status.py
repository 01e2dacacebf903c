"""`status` reads a few fields of the snapshot, and must say what the whole of it says."""

import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import msgpack
import pytest

import airhaul
from airhaul.runs.store.folder import SNAPSHOT_FILE, RunFolder
from airhaul.runs.store.snapshot import BULK
from airhaul_coordinator import snapshot as envelope
from tests.runs.cases import triangle

SNAPSHOT = Path("run", SNAPSHOT_FILE)
STORED = sorted(path.parent for path in Path(__file__).parents[1].rglob(SNAPSHOT_FILE))


@pytest.fixture
def folder():
    airhaul.solve(triangle(), run="run", workers=0)
    return RunFolder("run")


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.name)
def test_the_few_fields_of_an_earlier_release_are_read_without_decoding_the_rest(
    stored, monkeypatch
):
    shutil.copytree(stored, "run")
    whole = RunFolder("run").read_snapshot()
    monkeypatch.setattr(envelope, "decode", pytest.fail)
    few = RunFolder("run").read_snapshot(without=BULK)
    assert few == replace(whole, case=b"", design=None, search=None)
    assert airhaul.status("run").nodes == whole.result.nodes


def test_damage_at_any_byte_gives_the_status_of_the_snapshot_that_resume_would_take(folder):
    snapshot = folder.read_snapshot()
    folder.write_snapshot(replace(snapshot, result=replace(snapshot.result, nodes=77)))
    data = SNAPSHOT.read_bytes()
    places = [*range(70), *range(70, len(data), 29), len(data) - 1]
    flipped = [data[:at] + bytes([data[at] ^ 0x81]) + data[at + 1 :] for at in places]
    for damaged in [*flipped, *(data[:at] for at in places), data + b"\0"]:
        SNAPSHOT.write_bytes(damaged)
        told, expected = [], []
        whole = folder.read_snapshot(expected.append)
        assert airhaul.status("run", on_note=told.append).nodes == whole.result.nodes != 77
        assert told == expected != []


def test_a_snapshot_that_another_program_has_packed_again_is_read(folder):
    before = airhaul.status("run")
    SNAPSHOT.write_bytes(
        msgpack.packb(dict(reversed(msgpack.unpackb(SNAPSHOT.read_bytes()).items())))
    )
    assert airhaul.status("run", on_note=pytest.fail) == before


def test_a_newer_format_is_refused(folder):
    SNAPSHOT.write_bytes(b"".join(envelope.encode({}, version=7)))
    with pytest.raises(airhaul.InputError, match="format version 7"):
        airhaul.status("run")


def test_a_snapshot_that_was_read_in_part_cannot_replace_the_whole(folder):
    with pytest.raises(AssertionError, match="in part"):
        folder.write_snapshot(folder.read_snapshot(without=["search"]))


def test_a_look_at_a_run_imports_no_numpy(folder):
    code = (
        "import airhaul, sys; airhaul.RunHandle('run').status(); sys.exit('numpy' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_run_is_read_with_its_case_restrictions_history_and_plan():
    result = airhaul.solve(triangle(), run="run", ban="RING", force="AB", workers=0)
    run = airhaul.read_run("run")
    assert (run.kind, run.case, run.forced, run.banned) == (
        "solved",
        triangle(),
        ("AB",),
        ("RING",),
    )
    assert run.plan == result.plan and run.history[-1].cost == pytest.approx(430)
