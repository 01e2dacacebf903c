"""Getting the compiled kernels ready, once for each install.

Compilation runs in child processes, since it cannot be interrupted from within, and under a lock,
so that workers who start together do it once between them. The children end with their
parent, however it ends (see `lifeline`).
"""

import contextlib
import gc
import os
import subprocess
import time
from collections.abc import Callable
from typing import TypeVar

from airhaul_jit.cache import Cache, cache_folder, kernel_cache
from airhaul_workers.processes import lifeline
from airhaul_workers.processes.locks import NoLocksError, try_lock

Engine = TypeVar("Engine")

# The parts of the rehearsal that are compiled together. Only a design waits for the second lot.
_LOTS = {"solver": ("flows", "routes", "strong"), "search for routes": ("trials",)}
_DESIGNS_READY = "ready-to-design"
_loaded: set[str] = set()


def load_kernels(
    on_note: Callable[[str], None],
    should_stop: Callable[[], bool] | None = None,
    designing: bool = False,
) -> bool:
    """Load the kernels, compiling them first if need be. False if stopped meanwhile."""
    for lot in list(_LOTS)[: 1 + designing]:
        if lot not in _loaded:
            collecting = gc.isenabled()
            gc.disable()  # importing Numba makes many objects and no garbage
            try:
                if not _load(lot, on_note, should_stop or (lambda: False)):
                    return False
            finally:
                if collecting:
                    gc.enable()
            _loaded.add(lot)
    return True


def with_design_kernels(make_engine: Callable[[], Engine]) -> Engine:
    """Make an engine once the kernels of a design are loaded, wherever it is to run."""
    load_kernels(print, designing=True)
    return make_engine()


def _is_ready(cache: Cache, lot: str) -> bool:
    return cache.is_ready() if lot == "solver" else os.path.exists(cache.folder / _DESIGNS_READY)


def _load(lot: str, on_note: Callable[[str], None], stopped: Callable[[], bool]) -> bool:
    cache = kernel_cache()
    for note in () if _loaded else cache.notes:
        on_note(note)
    if not _is_ready(cache, lot):
        on_note(f"Compiling the {lot}. This takes about a minute, and happens only once.")
        # Whatever the children could not store, say on a full disk, is compiled again below.
        with contextlib.suppress(OSError):
            _compile(cache, lot, stopped)
    if stopped():
        return False

    from airhaul_workers.warmup import rehearsal

    for part in _LOTS[lot]:
        rehearsal.PARTS[part]()
    return True


def _compile(cache: Cache, lot: str, stopped: Callable[[], bool]) -> None:
    lock = os.open(cache.folder / "lock", os.O_RDWR | os.O_CREAT, 0o644)
    try:
        with contextlib.suppress(NoLocksError):  # then each process compiles, which does no harm
            while not try_lock(lock):
                if stopped():
                    return
                time.sleep(0.05)
        if not _is_ready(cache, lot) and _run_children(lot, stopped) and cache.fits_the_source():
            cache.mark_ready()
            if lot != "solver":
                (cache.folder / _DESIGNS_READY).touch(0o644)
    finally:
        os.close(lock)


def _run_children(lot: str, stopped: Callable[[], bool]) -> bool:
    environment = {**os.environ, "AIRHAUL_CACHE": str(cache_folder())}
    children = []
    with contextlib.ExitStack() as cleanup:
        for part in _LOTS[lot]:
            child = subprocess.Popen(
                [*lifeline.python_command("airhaul_workers.warmup.rehearsal"), part],
                env=environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                umask=0o022,
            )
            children.append(cleanup.enter_context(child))
            cleanup.callback(child.kill)
        while any(child.poll() is None for child in children) and not stopped():
            time.sleep(0.05)
    return all(child.returncode == 0 for child in children)
