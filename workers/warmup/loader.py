"""Getting the kernels ready to be called: loading them, waiting for the compiler, or neither.

A small case need not wait. It gets a head start: its kernels run as plain Python while the
compilers work on the other cores. If it outlasts that, it waits inside its next call of a kernel.
All state is in the kernels' arguments, so either form goes on from where the other stopped.
"""

import functools
import gc
import importlib
import math
import os
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import TypeVar

from airhaul_jit.cache import kernel_cache
from airhaul_workers.processes.cores import usable_cores
from airhaul_workers.warmup import compilers

Engine = TypeVar("Engine")

SMALL_CASE = 1000  # about its rows. Beyond that, one plain kernel holds up Ctrl-C for seconds.
HEAD_START_SECONDS = 10.0  # of the processor: about a fifth of the wait for the compiler
# A short command ends before its compilers can store the larger kernels. After so many, plain
# Python has cost about as much as the wait, and the next command waits.
MOST_HEAD_STARTS = 10
PROGRESS_SECONDS = 10.0

_HEAD_START_NOTE = (
    "The solver runs slowly until it is compiled. `airhaul compile` does that in about a minute."
)

_LATE_PART = "annealing"  # most searches end before they need it, so it is loaded on first use

_loaded: set[str] = set()
_told: set[str] = set()  # notes that are given once in a process


def load_kernels(
    on_note: Callable[[str], None],
    should_stop: Callable[[], bool] | None = None,
    designing: bool = False,
    size: float = math.inf,
    pause: Callable[[], AbstractContextManager[None]] = nullcontext,
) -> bool:
    """Make the kernels ready for this thread to call. Returns False if stopped meanwhile.

    This waits for any that must be compiled, unless `size` is at most `SMALL_CASE`. Then a later
    kernel may wait, with the two callbacks, inside `pause`, which stops the caller's clock.
    """
    parts = compilers.DESIGN if designing else compilers.SOLVER
    needed = [part for part in parts if designing or part != _LATE_PART]
    if _loaded.issuperset(needed):
        return True
    from airhaul_jit import plain

    stopped = should_stop or (lambda: False)
    plain.this_thread.is_wanted = lambda: False
    if plain.is_forced():
        return True
    for note in kernel_cache().notes:
        _tell_once(on_note, note)
    if size <= SMALL_CASE and compilers.unfinished(parts) and _claim_head_start():
        _tell_once(on_note, _HEAD_START_NOTE)
        plain.this_thread.is_wanted = _head_start(parts, on_note, stopped, pause)
        return True
    if not _wait_for(parts, on_note, stopped) or stopped():
        return False
    _rehearse(needed)
    return True


def with_design_kernels(make_engine: Callable[[], Engine]) -> Engine:
    """Make an engine once the kernels of a design are loaded, wherever it is to run."""
    load_kernels(print, designing=True)
    return make_engine()


def is_compiling() -> bool:
    """Whether this process has taken a head start, and the solver is still being compiled."""
    return _HEAD_START_NOTE in _told and bool(compilers.unfinished(compilers.SOLVER))


def _tell_once(on_note: Callable[[str], None], note: str) -> None:
    if note not in _told:
        _told.add(note)
        on_note(note)


@functools.cache
def _claim_head_start() -> bool:
    """Count this process among those that began without the compiler. False if too many have."""
    with suppress(OSError):
        tally = os.open(
            kernel_cache().folder / "head-starts", os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o644
        )
        with open(tally, "ab", buffering=0) as file:
            file.write(b".")
            return file.tell() <= MOST_HEAD_STARTS
    return True


def _head_start(
    parts: Sequence[str],
    on_note: Callable[[str], None],
    stopped: Callable[[], bool],
    pause: Callable[[], AbstractContextManager[None]],
) -> Callable[[], bool]:
    """Return the test of whether the next kernel runs as plain Python, which may itself wait."""
    spare_cores, until = usable_cores() - 1, time.thread_time() + HEAD_START_SECONDS
    next_look = 0.0

    def is_wanted() -> bool:
        nonlocal next_look
        if time.monotonic() < next_look:
            return True
        if time.thread_time() >= until:
            with pause():
                return not _wait_for(parts, on_note, stopped)  # if stopped, wind up in Python
        if left := compilers.unfinished(parts):
            compilers.start(left[:spare_cores])
            next_look = time.monotonic() + 0.1
        return bool(left)

    return is_wanted


def _wait_for(
    parts: Sequence[str], on_note: Callable[[str], None], stopped: Callable[[], bool]
) -> bool:
    """Wait until the parts are compiled, with notes of progress. Returns False if stopped."""
    next_note = None
    while left := compilers.unfinished(parts):
        if stopped():
            return False
        if next_note is None:
            compilers.start(left)
            what = "solver" if left[0] in compilers.SOLVER else "search for routes"
            on_note(f"Compiling the {what}. This takes about a minute, and happens only once.")
            next_note = time.monotonic() + PROGRESS_SECONDS
        elif time.monotonic() >= next_note:
            on_note(_progress(parts))
            next_note = time.monotonic() + PROGRESS_SECONDS
        time.sleep(0.05)
    return True


def _progress(parts: Sequence[str]) -> str:
    from airhaul_jit.machine_code import KERNELS, stored_names

    importlib.import_module("airhaul_workers.warmup.rehearsal")
    importlib.import_module("airhaul_workers.heuristics.listed_search")
    if designing := "circuits" in parts:
        importlib.import_module("airhaul_workers.designs.search.search")
    functions = [kernel.py_func for kernel in KERNELS]
    names = {it.__name__ for it in functions if designing or ".designs." not in it.__module__}
    return f"Compiled {len(names & stored_names())} of {len(names)} kernels."


def _rehearse(parts: Sequence[str]) -> None:
    """Load the parts' kernels now, so that a search's clock does not count that."""
    collecting = gc.isenabled()
    gc.disable()  # loading makes many objects and no garbage
    try:
        from airhaul_workers.warmup.rehearsal import PARTS

        for part in parts:
            if part not in _loaded:
                PARTS[part]()
                _loaded.add(part)
    finally:
        if collecting:
            gc.enable()
