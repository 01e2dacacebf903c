"""Getting the compiled kernels ready, once for each install.

Compilation runs in child processes, since it cannot be interrupted from within, and under a lock,
so that workers who start together do it once between them.
"""

import contextlib
import gc
import os
import subprocess
import sys
import time
from collections.abc import Callable

from airhaul_lpcore.cache import Cache, cache_folder, kernel_cache
from airhaul_workers.locks import NoLocksError, try_lock

_PARTS = ("flows", "routes", "trials")
_loaded = False


def load_kernels(
    on_note: Callable[[str], None], should_stop: Callable[[], bool] | None = None
) -> bool:
    """Load the kernels, compiling them first if need be. False if stopped meanwhile."""
    global _loaded
    if not _loaded:
        collecting = gc.isenabled()
        gc.disable()  # importing Numba makes many objects and no garbage
        try:
            _loaded = _load(on_note, should_stop or (lambda: False))
        finally:
            if collecting:
                gc.enable()
    return _loaded


def _load(on_note: Callable[[str], None], stopped: Callable[[], bool]) -> bool:
    cache = kernel_cache()
    for note in cache.notes:
        on_note(note)
    if not cache.is_ready():
        on_note("Compiling the solver. This takes about half a minute, and happens only once.")
        # Whatever the children could not store, say on a full disk, is compiled again below.
        with contextlib.suppress(OSError):
            _compile(cache, stopped)
    if stopped():
        return False

    from airhaul_workers import rehearsal

    for part in _PARTS:
        rehearsal.PARTS[part]()
    return True


def _compile(cache: Cache, stopped: Callable[[], bool]) -> None:
    lock = os.open(cache.folder / "lock", os.O_RDWR | os.O_CREAT, 0o644)
    try:
        with contextlib.suppress(NoLocksError):  # then each process compiles, which does no harm
            while not try_lock(lock):
                if stopped():
                    return
                time.sleep(0.05)
        if not cache.is_ready() and _run_children(stopped) and cache.fits_the_source():
            cache.mark_ready()
    finally:
        os.close(lock)


def _run_children(stopped: Callable[[], bool]) -> bool:
    environment = {**os.environ, "AIRHAUL_CACHE": str(cache_folder())}
    # -P keeps the working folder, with whatever modules the user has there, off the import path.
    command = [sys.executable, "-P", "-m", "airhaul_workers.rehearsal"]
    quiet = subprocess.DEVNULL
    children = [
        subprocess.Popen(
            [*command, part], env=environment, stdin=quiet, stdout=quiet, stderr=quiet, umask=0o022
        )
        for part in _PARTS
    ]
    try:
        while any(child.poll() is None for child in children) and not stopped():
            time.sleep(0.05)
    finally:
        for child in children:
            child.kill()
            child.wait()
    return all(child.returncode == 0 for child in children)
