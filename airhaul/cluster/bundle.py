"""A run as a few files that can go to another machine."""

from collections.abc import Mapping
from contextlib import suppress

from airhaul.files import replace_safely
from airhaul.plans.storage import PLAN_FILE
from airhaul.runs.store.folder import SNAPSHOT_FILE, RunFolder
from airhaul.runs.store.snapshot import Snapshot


def snapshot_files(snapshot: Snapshot) -> dict[str, bytes]:
    """Return the files, by name, of a run that has only this snapshot."""
    return {SNAPSHOT_FILE: b"".join(snapshot.encode())}


def run_files(folder: RunFolder, snapshot: Snapshot) -> dict[str, bytes]:
    """Return the files of a run: this snapshot, and the folder's plan if it has one."""
    files = snapshot_files(snapshot)
    with suppress(FileNotFoundError):
        files[PLAN_FILE] = (folder.path / PLAN_FILE).read_bytes()
    return files


def write_run(folder: RunFolder, files: Mapping[str, bytes]) -> None:
    """Fill a folder that holds no run yet. Files of other names are not taken."""
    with folder.create():
        for name in (SNAPSHOT_FILE, PLAN_FILE):
            if name in files:
                replace_safely(folder.path / name, [files[name]])
