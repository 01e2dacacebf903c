"""The `case` argument of the public functions: a `Case`, or the path of one."""

import os
from collections.abc import Callable
from pathlib import Path

from airhaul.cases.files.reader import read_case
from airhaul.cases.model import Case
from airhaul.errors import InputError

CaseOrPath = Case | str | os.PathLike[str]


def as_case(
    source: CaseOrPath, on_note: Callable[[str], None] | None = None, *, need_routes: bool = True
) -> Case:
    """Return `source` itself, or the case read from it, whose notes then go to `on_note`."""
    if isinstance(source, Case):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"The case is a {type(source).__name__}. Give a Case, or its path.")
    case = read_case(Path(source), need_routes=need_routes)
    if on_note is not None:
        for note in case.notes:
            on_note(note)
    return case
