import errno
import fcntl
import os
import socket
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

import airhaul
from airhaul.runs.store import lock
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.lock import RunInUseError, holder, locked
from airhaul_workers.processes import locks
from tests.runs.cases import triangle

HERE = Path()


def remove_locks(patch, number=errno.ENOLCK):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    patch.setattr(fcntl, "flock", refuse)


@pytest.mark.parametrize("system", ["posix", "windows", "no locks"])
def test_a_run_has_one_holder_who_is_named(monkeypatch, system):
    if system == "windows":  # through the library, which has exclusive locks only
        monkeypatch.setattr(locks, "sys", SimpleNamespace(platform="win32"))
    elif system == "no locks":
        remove_locks(monkeypatch)
    notes = []
    for _ in range(2):
        assert holder(HERE) is None
        with locked(HERE, notes.append):
            assert f"process {os.getpid()} on" in holder(HERE)
            with pytest.raises(RunInUseError, match=f"process {os.getpid()} on"), locked(HERE):
                pass
            assert holder(HERE) is not None
    assert ["no locks" in note for note in notes] == [True, True] * (system == "no locks")


def test_a_bare_flock_as_in_the_first_release_holds_a_run_and_sees_ours():
    with open(".lock", "w") as file:
        with locked(HERE), pytest.raises(BlockingIOError):
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        print("process 7 on far", end="", file=file, flush=True)
        assert holder(HERE) == "process 7 on far"
        with pytest.raises(RunInUseError), locked(HERE):
            pass
    assert holder(HERE) is None


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL])
def test_every_command_works_on_a_drive_without_locks(monkeypatch, number):
    remove_locks(monkeypatch, number)
    assert airhaul.solve(triangle(), run="run", workers=0).cost == pytest.approx(330)
    assert airhaul.status("run").status == "optimal"
    assert airhaul.report("run").exists()
    notes = []
    airhaul.steer("run", ban="RING", on_note=notes.append)
    assert any("no locks" in note for note in notes)
    assert airhaul.resume("run", workers=0).cost == pytest.approx(430)


def test_machines_with_and_without_locks_see_each_others_runs(monkeypatch):
    with locked(HERE), monkeypatch.context() as patch:
        remove_locks(patch)
        assert holder(HERE) is not None
    remove_locks(monkeypatch)
    with locked(HERE), monkeypatch.context() as patch:
        patch.setattr(fcntl, "flock", lambda *_: None)
        assert holder(HERE) is not None
        with pytest.raises(RunInUseError), locked(HERE):
            pass


def test_without_locks_a_holder_that_died_or_fell_silent_frees_the_run(monkeypatch):
    remove_locks(monkeypatch)
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        pass
    Path(".lock").write_text(f"process {ended.pid} on {socket.gethostname()}, without a lock")
    assert holder(HERE) is None
    Path(".lock").write_text(f"process {ended.pid} on far, without a lock")
    assert holder(HERE) is not None
    os.utime(".lock", (0, time.time() - 2 * lock.SILENCE_SECONDS))
    assert holder(HERE) is None


def test_without_locks_the_heartbeat_keeps_a_long_run_live(monkeypatch):
    remove_locks(monkeypatch)
    monkeypatch.setattr(lock, "HEARTBEAT_SECONDS", 0.01)
    with RunFolder("run").create() as folder:
        os.utime("run/.lock", (0, 0))
        assert any(time.sleep(0.01) or folder.is_live() for _ in range(3000))
