"""A run as a few files that can go to another machine: snapshots and plans, a study's rows too."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from airhaul.files import replace_safely
from airhaul.plans.storage import PLAN_FILE
from airhaul.runs.store.folder import SNAPSHOT_FILE, RunFolder
from airhaul.runs.store.snapshot import Snapshot
from airhaul.runs.store.status import look

PRICE_FILE = "submitted_prices.py"  # goes to the head, and never comes back
_ROW = re.compile(r"\d\d(?:-[A-Za-z0-9-]+)?")


def snapshot_files(snapshot: Snapshot) -> dict[str, bytes]:
    """Return the files, by name, of a run that has only this snapshot."""
    return {SNAPSHOT_FILE: b"".join(snapshot.encode())}


def run_files(
    folder: RunFolder, why_stopped: str, on_note: Callable[[str], None] | None = None
) -> dict[str, bytes]:
    """Return the files of a run as it stands. If it is running, the copy is stopped."""
    snapshot, result = look(folder, on_note)
    if result.status == "running":
        snapshot.result = replace(snapshot.result, status="stopped", reason=why_stopped)
    elif snapshot.result.status == "running":
        snapshot.result = replace(snapshot.result, status="stopped", reason=result.reason)
    files = snapshot_files(snapshot)
    with suppress(FileNotFoundError):
        files[PLAN_FILE] = (folder.path / PLAN_FILE).read_bytes()
    for path in sorted(folder.path.iterdir()) if snapshot.kind == "studied" else ():
        if _ROW.fullmatch(path.name) and (row := RunFolder(path)).exists():
            own = run_files(row, why_stopped, on_note)
            files |= {f"{path.name}/{name}": content for name, content in own.items()}
    return files


def write_run(folder: RunFolder, files: Mapping[str, bytes], with_tables: bool = False) -> None:
    """Fill a folder that holds no run yet. Files of other names are not taken.

    A design, and each row of a study, becomes a case too. The snapshot comes after the rows.
    """
    with folder.create():
        for row in dict.fromkeys(name.partition("/")[0] for name in files):
            own = {
                a.removeprefix(f"{row}/"): b for a, b in files.items() if a.startswith(f"{row}/")
            }
            if _ROW.fullmatch(row) and not RunFolder(folder.path / row).exists():
                write_run(RunFolder(folder.path / row), own, with_tables=True)
        for name in (SNAPSHOT_FILE, PLAN_FILE):
            if name in files:
                replace_safely(folder.path / name, [files[name]])
        snapshot = folder.read_snapshot(without=["design", "search"])
        if with_tables or snapshot.kind == "designed":
            from airhaul.cases.files.packed import unpack_case  # slow to import
            from airhaul.cases.files.writer import write_case

            write_case(unpack_case(snapshot.case), folder.path, overwrite=True)
