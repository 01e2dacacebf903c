"""What `submit` sends, and where `fetch` puts what comes back."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from airhaul.cases.files.packed import unpack_case
from airhaul.cases.model import Case
from airhaul.cluster.bundle import run_files, snapshot_files, write_run
from airhaul.cluster.service import Service
from airhaul.errors import InputError
from airhaul.plans.model import Result
from airhaul.runs.arguments import first_snapshot
from airhaul.runs.options import SearchOptions
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.staleness import note_if_stale, source_record
from airhaul.runs.store.view import look
from airhaul.shell import quote


def files_to_submit(
    source: Path,
    read: Callable[[Path], Case],
    reading: Mapping[str, Any],
    options: SearchOptions,
    start: str | None = None,
    force: tuple[str, ...] = (),
    ban: tuple[str, ...] = (),
) -> dict[str, bytes]:
    """The run in `source` if that is the folder of a search, or else a new run of its case."""
    folder = RunFolder(source)
    if folder.exists():
        snapshot, result = look(folder, options.note)
        if snapshot.kind == "solved":
            if start is not None or force or ban:
                raise InputError(
                    f"{source} is a run, which keeps its own routes. Change them with "
                    f"`airhaul steer {quote(str(source))}`, and then submit it."
                )
            options.note(f"{source} is a run: the cluster goes on with a copy of it.")
            note_if_stale(snapshot, unpack_case(snapshot.case), source, options.note)
            if result.status == "running":
                result = replace(result, status="stopped", reason="it has just been submitted")
            return run_files(folder, replace(snapshot, result=result))
    snapshot = first_snapshot(read(source), options, start=start, force=force, ban=ban)
    snapshot.source = source_record(source, source, reading)  # it has no folder on this machine
    return snapshot_files(snapshot)


def fetch(service: Service, name: str, run: Path | None, on_note: Callable[[str], None]) -> Result:
    """Copy a run into the folder `run`, by default a new one under `runs/`."""
    files = service.fetch(name)
    folder = RunFolder.fresh(name) if run is None else RunFolder(run)
    write_run(folder, files)
    return look(folder, on_note)[1]
