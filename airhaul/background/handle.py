"""A run from outside: its handle, and `read_run`. Both need nothing but the run's folder."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from airhaul.errors import AirhaulError, InputError
from airhaul.messages import Message
from airhaul.plans.model import Result
from airhaul.runs.journal import JournalReader
from airhaul.runs.options import Progress
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.snapshot import BULK, Kind, Moment
from airhaul.runs.store.status import status

# The rest is imported on first use, since a look at a run needs neither NumPy nor the solver.
if TYPE_CHECKING:
    from airhaul.cases.model import Case
    from airhaul.runs.arguments import Names, Routes
    from airhaul.runs.better_plan import BetterPlan
    from airhaul.runs.store.view import Run

OnNote = Callable[[str], None] | None
POLL_SECONDS = 0.05
PROGRESS_SECONDS = 1.0


def read_run(run: str | PathLike[str], *, on_note: OnNote = None) -> "Run":
    """Return a run as of its last snapshot, live or not: its case, history, result and plan."""
    from airhaul.designs.summary import design_summary
    from airhaul.runs.store.view import open_run

    read = open_run(run, on_note)
    summary = design_summary(read)
    return read if summary is None else replace(read, result=summary.added_to(read.result))


class RunHandle(PathLike[str]):
    """The run in `folder`, whichever process works on it, if any. It serves as the run's path."""

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder).absolute()

    def __fspath__(self) -> str:
        return str(self.folder)

    def __repr__(self) -> str:
        return f"RunHandle({str(self.folder)!r})"

    def exists(self) -> bool:
        """Return whether the folder holds a run."""
        return RunFolder(self).exists()

    def kind(self) -> Kind:
        """Return what made the run: `solved`, `designed`, `evaluated` or `studied`."""
        return RunFolder(self).read_snapshot(without=BULK).kind

    def status(self, *, on_note: OnNote = None) -> Result:
        """Return where the run stood at its last snapshot, without the plan."""
        return status(self, on_note=on_note)

    def wait(self, timeout: float | None = None) -> Result:
        """Wait until no process works on the run, and return its result with the plan.

        Raises the error that ended the latest search, if one did. After `timeout` seconds it
        raises TimeoutError, and the search goes on.
        """
        folder = RunFolder(self)
        give_up = time.monotonic() + (math.inf if timeout is None else timeout)
        while folder.is_live():
            if time.monotonic() >= give_up:
                raise TimeoutError(f"{self.folder} is still running after {timeout:g} s.")
            time.sleep(POLL_SECONDS)
        for entry in JournalReader(folder.path).new_entries():
            if "error" in entry:
                is_input = entry["exit_status"] == InputError.exit_status
                raise (InputError if is_input else AirhaulError)(entry["error"])
        return read_run(self).result

    def stop(self, *, on_note: OnNote = None) -> Result:
        """Stop the search, and return its status once it is saved."""
        from airhaul.control import stop

        return stop(self, on_note=on_note)

    def steer(
        self,
        *,
        force: "Names" = (),
        ban: "Names" = (),
        free: "Names" = (),
        start: "Routes | None" = None,
        on_note: OnNote = None,
    ) -> Result:
        """Force, ban or free routes, or offer a plan, as `airhaul.steer` does."""
        from airhaul.control import steer

        return steer(self, force=force, ban=ban, free=free, start=start, on_note=on_note)

    def events(self) -> Iterator["Message | BetterPlan | Progress"]:
        """Yield the latest call's notes and better plans, from its start until it has ended.

        A `Progress` of the last snapshot comes once a second, and last of all.
        """
        from airhaul.runs.drivers.announcement import better_plan

        folder = RunFolder(self)
        folder.require_run()
        journal, get_case = JournalReader(folder.path), cache(partial(_case, folder))
        is_live, progress_due = True, 0.0
        stage: dict[str, Any] = {"stage": "", "percent": 0}  # of `certify`
        while is_live:
            is_live = folder.is_live()  # asked first, so that the last entries are not missed
            for entry in journal.new_entries():
                if "note" in entry:
                    yield Message(entry["note"], *entry["place"])
                elif "stage" in entry:
                    stage = entry
                elif "flights" in entry:
                    figures = entry["seconds"], entry["cost"], entry["bound"], entry["flights"]
                    yield better_plan(get_case, *figures)
            if not is_live or time.monotonic() >= progress_due:
                now = _progress(folder, is_live)
                yield replace(now, stage=stage["stage"], share=stage["percent"] / 100)
                progress_due = time.monotonic() + PROGRESS_SECONDS
            else:
                time.sleep(POLL_SECONDS)


def _case(folder: RunFolder) -> "Case":
    from airhaul.cases.files.packed import unpack_case

    return unpack_case(folder.read_snapshot(without=["design", "search"]).case)


def _progress(folder: RunFolder, is_live: bool) -> Progress:
    """Return the figures of the last snapshot. Its history has a design's bound over all routes."""
    snapshot = folder.read_snapshot(without=BULK)
    now, workers = snapshot.result, (snapshot.live_workers or 0) if is_live else 0
    last = snapshot.history[-1] if snapshot.history else Moment(0.0, now.cost, now.bound)
    return Progress(now.seconds, last.cost, last.bound, now.nodes, now.open_candidates, workers)
