"""One process to a run. The system frees the lock when its holder dies, however that happens.

Some network drives offer no locks, or not to every machine. So the holder also writes its name
into the lock file and keeps touching it, and where no lock can tell, that heartbeat does.
"""

import os
import re
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from airhaul.errors import InputError
from airhaul.files import cannot_write
from airhaul.shell import quote
from airhaul_workers.processes.locks import NoLocksError, try_lock, unlock

LOCK_FILE = ".lock"
HEARTBEAT_SECONDS = 2.0
SILENCE_SECONDS = 30.0  # without a heartbeat, after which a holder counts as dead
_TRIES = 25  # `holder` takes the lock for an instant, which must not refuse anyone
_UNLOCKED = ", without a lock"
_NAME = re.compile(rf"process (\d{{1,9}}) on (.*?)(?:{_UNLOCKED})?")
_SOMEONE = "another process"


class RunInUseError(InputError):
    """Another process holds the run."""


def holder(folder: Path) -> str | None:
    """Return who is working on the run, in words, or None if nobody is."""
    try:
        descriptor = os.open(folder / LOCK_FILE, os.O_RDONLY)
    except (FileNotFoundError, NotADirectoryError):
        return None
    try:
        if not try_lock(descriptor, shared=True):
            return _read_name(descriptor) or _SOMEONE
        unlock(descriptor)
        return _by_heartbeat(descriptor, has_locks=True)
    except NoLocksError:
        return _by_heartbeat(descriptor, has_locks=False)
    finally:
        os.close(descriptor)


@contextmanager
def locked(folder: Path, on_note: Callable[[str], None] | None = None) -> Iterator[None]:
    """Hold the run's lock for the block, or raise RunInUseError. `on_note` hears of no locks."""
    try:
        descriptor = os.open(folder / LOCK_FILE, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise cannot_write(folder, error) from error
    try:
        has_locks = _take(descriptor, folder)
        name = f"process {os.getpid()} on {socket.gethostname()}{'' if has_locks else _UNLOCKED}"
        with _heartbeat(descriptor, name):
            if not has_locks and on_note is not None:
                on_note(
                    f"{folder} is on a drive that offers no locks. A second process on this run "
                    "may go unnoticed if it starts at the same moment, if this one is suspended, "
                    "or if its machine's clock differs, and they would overwrite each other's "
                    "work. Start only one, or keep the run on a local disk."
                )
            yield
    finally:
        unlock(descriptor)
        os.close(descriptor)


def _take(descriptor: int, folder: Path) -> bool:
    """Take the lock or raise RunInUseError. Return False if the drive offers no locks."""
    has_locks = True
    try:
        other = None if _lock_soon(descriptor) else _read_name(descriptor) or _SOMEONE
    except NoLocksError:
        has_locks, other = False, None
    if other := other or _by_heartbeat(descriptor, has_locks=has_locks):
        run = quote(str(folder))
        raise RunInUseError(
            f"{folder} is in use by {other}. Watch it with `airhaul status {run}`, or end it "
            f"with `airhaul stop {run}`."
        )
    return has_locks


def _lock_soon(descriptor: int) -> bool:
    for _ in range(_TRIES):
        if try_lock(descriptor):
            return True
        time.sleep(0.01)
    return False


@contextmanager
def _heartbeat(descriptor: int, name: str) -> Iterator[None]:
    ended = threading.Event()

    def write_name() -> None:
        with suppress(OSError):  # a full disk is reported by the next snapshot
            os.lseek(descriptor, 0, os.SEEK_SET)
            os.ftruncate(descriptor, os.write(descriptor, f" {name}".encode()))

    def beat() -> None:
        while not ended.wait(HEARTBEAT_SECONDS):
            write_name()

    write_name()
    thread = threading.Thread(target=beat, name="airhaul heartbeat", daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
        with suppress(OSError):
            os.ftruncate(descriptor, 0)


def _read_name(descriptor: int) -> str:
    for start in (0, 1):  # Windows lets nobody else read the first byte, which bears the lock
        with suppress(OSError):
            os.lseek(descriptor, start, os.SEEK_SET)
            return os.read(descriptor, 1000).decode(errors="replace").strip()
    return ""


def _by_heartbeat(descriptor: int, *, has_locks: bool) -> str | None:
    """Return the holder whose heartbeat is fresh, where it or this process has no locks."""
    name = _read_name(descriptor)
    match = _NAME.fullmatch(name)
    if match is None or (has_locks and not name.endswith(_UNLOCKED)):
        return None
    is_silent = abs(time.time() - os.fstat(descriptor).st_mtime) > SILENCE_SECONDS
    is_dead = match[2] == socket.gethostname() and _has_ended(int(match[1]))
    return None if is_silent or is_dead else name


def _has_ended(process: int) -> bool:
    if sys.platform != "win32":  # where signal 0 is no question, but Ctrl-C
        try:
            os.kill(process, 0)
        except OSError as error:
            return isinstance(error, ProcessLookupError)
    return False
