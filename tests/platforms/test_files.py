"""Windows' and macOS's rules for files and shells, played here."""

import errno
import os
import shlex
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import airhaul
from airhaul import files, shell
from airhaul.runs.store.folder import RunFolder
from tests.runs.cases import triangle

WINDOWS = SimpleNamespace(platform="win32")


@pytest.fixture
def refusals(monkeypatch):
    """For a file's name, how many more times it is found open in another program."""
    left, replace = {}, os.replace

    def replace_unless_open(source, target):
        if left.get(name := Path(target).name):
            left[name] -= 1
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace_unless_open)
    return left


def test_a_file_that_is_open_for_a_moment_is_waited_for(refusals):
    refusals["table.csv"] = 3
    files.replace_safely(Path("table.csv"), [b"new"])
    assert Path("table.csv").read_bytes() == b"new"


def test_a_file_that_stays_open_is_named_and_left_whole(refusals, monkeypatch):
    monkeypatch.setattr(files, "PATIENCE_SECONDS", 0.0)
    path = Path("plan.xlsx")
    path.write_bytes(b"old")
    refusals[path.name] = -1
    message = r"plan\.xlsx: it is open in another program"
    with pytest.raises(airhaul.AirhaulError, match=message), files.replacing(path) as file:
        file.write(b"new")
    assert {each.name: each.read_bytes() for each in Path().iterdir()} == {path.name: b"old"}


@pytest.mark.parametrize("name", ["plan.json", "snapshot.msgpack", "snapshot.previous.msgpack"])
def test_an_open_file_of_a_run_is_written_once_it_is_closed(refusals, name):
    result = airhaul.solve(triangle(), run="run", workers=0)
    other = airhaul.solve(triangle(), run="other", ban="RING", workers=0)
    notes = []
    refusals[name] = -1
    with RunFolder(result.run).hold(notes.append) as folder:
        folder.write_plan(other, other.plan)
        for _ in range(2):
            folder.write_snapshot(RunFolder("other").read_snapshot())
        refusals.clear()
    assert ["open in another program" in note for note in notes] == [True]
    assert airhaul.read_plan("run").routes == airhaul.status("run").routes == ("AB", "BC")


def test_a_plan_that_stays_open_costs_no_search_and_resume_writes_it(refusals, monkeypatch):
    monkeypatch.setattr(files, "PATIENCE_SECONDS", 0.0)
    refusals["plan.json"] = -1
    with pytest.raises(airhaul.AirhaulError, match="airhaul resume run"):
        airhaul.solve(triangle(), run="run", workers=0)
    assert airhaul.status("run").status == "optimal"
    refusals.clear()
    airhaul.resume("run", workers=0)
    assert airhaul.read_plan("run").routes == ("RING",)


def test_drafts_of_a_killed_search_are_removed_and_no_others():
    airhaul.solve(triangle(), run="run", workers=0)
    for name in ("snapshot.msgpack", "plan.json", "report.html"):
        Path(f"run/.{name}.0123abcd.new").touch()
    airhaul.resume("run", workers=0)
    assert [path.name for path in Path("run").glob("*.new")] == [".report.html.0123abcd.new"]


@pytest.fixture
def mac(monkeypatch):
    """Notes each sync in `syncs`. A full one fails with the error number in `refusal`, if any."""
    drive = SimpleNamespace(syncs=[], refusal=None)

    def control(descriptor, command):
        if drive.refusal:
            raise OSError(drive.refusal, os.strerror(drive.refusal))
        drive.syncs.append(command)

    monkeypatch.setattr(files, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setitem(sys.modules, "fcntl", SimpleNamespace(fcntl=control, F_FULLFSYNC="full"))
    monkeypatch.setattr(os, "fsync", lambda _: drive.syncs.append("plain"))
    return drive


@pytest.mark.parametrize("refusal", [None, errno.ENOTSUP, errno.EINVAL, errno.ENOTTY])
def test_on_macos_a_file_and_its_folder_get_the_fullest_sync_that_the_drive_offers(mac, refusal):
    mac.refusal = refusal
    files.replace_safely(Path("snapshot"), [b"new"])
    assert mac.syncs == ["plain" if refusal else "full"] * 2
    assert Path("snapshot").read_bytes() == b"new"


def test_on_macos_a_failed_sync_is_an_error_and_leaves_the_old_file(mac):
    Path("snapshot").write_bytes(b"old")
    mac.refusal = errno.EIO
    with pytest.raises(airhaul.AirhaulError, match="Cannot write snapshot"):
        files.replace_safely(Path("snapshot"), [b"new"])
    assert Path("snapshot").read_bytes() == b"old"


def test_the_longest_name_can_be_written():
    files.replace_safely(Path("n" * 255), [b"whole"])
    assert [path.read_bytes() for path in Path().iterdir()] == [b"whole"]


def test_long_paths_get_the_prefix_that_lifts_the_limit_on_windows(monkeypatch):
    deep = "folder\\" * 40 + "run"
    assert files.long_path(Path(deep)) == Path(deep)
    monkeypatch.setattr(files, "sys", WINDOWS)
    for given, used in {
        r"C:\short": r"C:\short",
        rf"C:/a/../{deep}": rf"\\?\C:\{deep}",
        rf"\\server\share\{deep}": rf"\\?\UNC\server\share\{deep}",
        rf"\\?\C:\{deep}": rf"\\?\C:\{deep}",
    }.items():
        assert str(RunFolder(given).path) == used


@pytest.mark.parametrize(
    ("text", "on_windows"),
    [
        (r"runs\Zürich-2", r"runs\Zürich-2"),
        (r"C:\My Plans\Bob's", '"C:\\My Plans\\Bob\'s"'),
        ("R&D,(old)", '"R&D,(old)"'),
        ("my runs\\", '"my runs\\\\"'),
        (r"\\server\c$\run", r'"\\server\c$\run"'),
        ("it's $cheap", "'it''s $cheap'"),
        ("", '""'),
    ],
)
def test_hints_are_quoted_for_the_systems_shell(monkeypatch, text, on_windows):
    assert shlex.split(shell.quote(text)) == [text]
    monkeypatch.setattr(shell, "sys", WINDOWS)
    assert shell.quote(text) == on_windows


def test_a_hint_in_an_error_can_be_pasted():
    airhaul.solve(triangle(), run="my run", workers=0)
    with pytest.raises(airhaul.InputError) as caught:
        airhaul.solve(triangle(), run="my run", workers=0)
    assert shlex.split(str(caught.value).split("`")[1]) == ["airhaul", "resume", "my run"]
