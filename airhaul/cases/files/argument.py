"""The `case` argument of the public functions: a `Case`, or the path of one."""

import os
from collections.abc import Callable
from pathlib import Path

from airhaul.cases.files.reader import read_case
from airhaul.cases.model import Case, limit_changes
from airhaul.errors import InputError
from airhaul.rules.timetables import refuse_part_timetable

CaseOrPath = Case | str | os.PathLike[str]


def as_case(
    source: CaseOrPath,
    on_note: Callable[[str], None] | None = None,
    *,
    need_routes: bool = True,
    max_changes: int | None = None,
) -> Case:
    """Return `source` or the case read from it, under `max_changes`. Notes go to `on_note`.

    A caller that does `need_routes` takes them as they are, so all or none must have departures.
    """
    notes: list[str] = []
    if isinstance(source, str | os.PathLike):
        source = read_case(Path(source), need_routes=need_routes)
        notes += source.notes
    elif not isinstance(source, Case):
        raise InputError(f"The case is a {type(source).__name__}. Give a Case, or its path.")
    if need_routes:
        refuse_part_timetable(source)
    case = limit_changes(source, max_changes)
    if max_changes is not None and not any(route.current_flights for route in case.routes):
        notes.append(
            "No route has current_flights, so today's network is empty, and --max-changes "
            "limits the number of flights."
        )
    if on_note is not None:
        for note in notes:
            on_note(note)
    return case
