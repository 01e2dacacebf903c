"""One process to a run. The system frees the lock when its holder dies, however that happens."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from airhaul.errors import InputError
from airhaul.files import cannot_write

LOCK_FILE = ".lock"
_TRIES = 25  # `holder` takes the lock for an instant, which must not refuse anyone


class RunInUseError(InputError):
    """Another process holds the run."""


def holder(folder: Path) -> str | None:
    """Who is working on the run, in words; None if nobody is."""
    try:
        with (folder / LOCK_FILE).open("rb") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return file.read().decode(errors="replace") or "another process"
    except (FileNotFoundError, NotADirectoryError):
        pass
    return None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    try:
        descriptor = os.open(folder / LOCK_FILE, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise cannot_write(folder, error) from error
    try:
        _take(descriptor, folder)
        with suppress(OSError):  # only for messages; a full disk is reported by the next snapshot
            os.ftruncate(descriptor, 0)
            os.write(descriptor, f"process {os.getpid()} on {os.uname().nodename}".encode())
        yield
    finally:
        with suppress(OSError):  # closing alone would leave it to a child that was forked
            fcntl.flock(descriptor, fcntl.LOCK_UN)
        os.close(descriptor)


def _take(descriptor: int, folder: Path) -> None:
    for _ in range(_TRIES):
        with suppress(BlockingIOError):
            return fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        time.sleep(0.01)
    raise RunInUseError(
        f"{folder} is in use by {holder(folder) or 'another process'}. Watch it with "
        f"`airhaul status {folder}`, or end it with `airhaul stop {folder}`."
    )
