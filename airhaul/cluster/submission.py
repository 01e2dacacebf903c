"""What `submit` sends."""

import os
from dataclasses import replace
from pathlib import Path

from airhaul.cases.files.origin import origin_of
from airhaul.cases.files.packed import unpack_case
from airhaul.cases.model import Case
from airhaul.cluster.bundle import run_files, snapshot_files
from airhaul.errors import InputError
from airhaul.runs.arguments import Names, Place, Routes, case_from, first_snapshot
from airhaul.runs.options import SearchOptions
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.staleness import note_if_stale, source_record
from airhaul.runs.store.status import look
from airhaul.shell import quote


def files_to_submit(
    source: Case | Place,
    options: SearchOptions,
    start: Routes | None = None,
    force: Names = (),
    ban: Names = (),
    max_changes: int | None = None,
) -> dict[str, bytes]:
    """Return the files of the run in `source`, if it is a search's folder, or else of a new run."""
    if isinstance(source, str | os.PathLike) and (folder := RunFolder(source)).exists():
        snapshot, result = look(folder, options.note)
        if snapshot.kind == "solved":
            if start is not None or force or ban:
                raise InputError(
                    f"{folder.path} is a run, which keeps its own routes. Change them with "
                    f"`airhaul steer {quote(str(folder.path))}`, and then submit it."
                )
            if max_changes is not None:
                raise InputError(
                    f"{folder.path} is a run, which keeps its own --max-changes. Submit its case."
                )
            options.note(f"{folder.path} is a run: the cluster goes on with a copy of it.")
            note_if_stale(snapshot, unpack_case(snapshot.case), folder.path, options.note)
            if result.status == "running":
                result = replace(result, status="stopped", reason="it has just been submitted")
            return run_files(folder, replace(snapshot, result=result))
    case = case_from(source, options, max_changes)
    snapshot = first_snapshot(case, options, start=start, force=force, ban=ban)
    snapshot.source = source_record(case, None)
    return snapshot_files(snapshot)


def title_of(source: Case | Place) -> str:
    """Return the word with which the name of a submitted run begins."""
    if not isinstance(source, Case):
        return Path(source).resolve().stem
    return origin.path.resolve().stem if (origin := origin_of(source)) else "case"
