"""The child processes that compile the parts of the rehearsal, one each.

A compilation cannot be interrupted from within, so it runs in a child, which ends with its parent
however that ends (see `lifeline`). A child holds its part's lock, so that processes that start
together compile it once between them, and leaves a mark in the cache when it is done.
"""

import atexit
import gc
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from airhaul_jit.cache import cache_folder, kernel_cache
from airhaul_workers.processes import lifeline
from airhaul_workers.processes.locks import NoLocksError, try_lock

SOLVER = ("flows", "routes", "strong", "annealing")
DESIGN = (*SOLVER, "circuits")

# None stands for a child that could not be started.
_children: "dict[str, subprocess.Popen[bytes] | None]" = {}
_starting = threading.Lock()


def unfinished(parts: Sequence[str]) -> list[str]:
    """Return the parts that a child has yet to compile.

    A part whose child has failed, say on a full disk, is not among them: its kernels are compiled
    in this process when they are called.
    """
    folder = kernel_cache().folder
    return [
        part
        for part in parts
        if (part not in _children or _is_running(part)) and not _mark(folder, part).exists()
    ]


def start(parts: Sequence[str]) -> None:
    """Start a child for each of these parts that has had none."""
    with _starting:
        for part in parts:
            if part not in _children:
                _children[part] = _child_for(part)


def _child_for(part: str) -> "subprocess.Popen[bytes] | None":
    try:
        child = subprocess.Popen(
            [*lifeline.python_command(__name__), str(kernel_cache().folder), part],
            env={**os.environ, "AIRHAUL_CACHE": str(cache_folder())},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            umask=0o022,
        )
    except OSError:
        return None
    atexit.register(_end, child)
    return child


def _end(child: "subprocess.Popen[bytes]") -> None:
    with child:
        child.kill()


def _is_running(part: str) -> bool:
    return (child := _children[part]) is not None and child.poll() is None


def _mark(folder: Path, part: str) -> Path:
    return folder / f"{part}.done"


def _compile(folder: Path, part: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # what Ctrl-C means is for the parent to say
    lock = os.open(folder / f"{part}.lock", os.O_RDWR | os.O_CREAT, 0o644)
    with suppress(NoLocksError):  # then each process compiles, which does no harm
        while not try_lock(lock):
            time.sleep(0.1)
    if _mark(folder, part).exists():
        return
    gc.set_threshold(200_000)  # the compiler keeps most of what it makes
    from airhaul_workers.warmup.rehearsal import PARTS

    PARTS[part]()
    if (cache := kernel_cache()).folder == folder and cache.fits_the_source():
        _mark(folder, part).touch(0o644)
        if all(_mark(folder, other).exists() for other in SOLVER):
            cache.mark_ready()


if __name__ == "__main__":
    _compile(Path(sys.argv[1]), sys.argv[2])
    os._exit(0)  # freeing the compiler's objects would take seconds
