"""The files that a case was read from, kept with it so that a run can notice a later edit."""

import hashlib
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from airhaul.cases.files.sources import list_folder, table_named
from airhaul.cases.model import Case
from airhaul.errors import AirhaulError


class Origin(NamedTuple):
    path: Path  # absolute
    reading: dict[str, Any]  # the keywords with which `read_case` reads it the same way again
    digest: bytes | None  # of the files as they were read; None for a pipe


def remember_origin(
    case: Case,
    path: str | os.PathLike[str],
    columns: Mapping[str, str] | None,
    decimal: str | None,
    encoding: str | None,
) -> None:
    """Mark `case` as just read from `path` with these options. A changed copy loses the mark."""
    digest = None
    with suppress(OSError, AirhaulError):
        digest = digest_of(Path(path))
    reading = {"columns": dict(columns or {}), "decimal": decimal, "encoding": encoding}
    vars(case)["_origin"] = Origin(Path(os.path.abspath(path)), reading, digest)


def origin_of(case: Case) -> Origin | None:
    """Return where `case` was read from, or None if it was built or changed in memory."""
    return vars(case).get("_origin")


def digest_of(path: Path) -> bytes:
    """Return a hash of a case's file, or of the tables in its folder."""
    names = sorted(filter(table_named, list_folder(path))) if path.is_dir() else [""]
    digest = hashlib.sha256()
    for name in names:
        if not (path / name).is_file():  # reading a pipe might never end
            raise FileNotFoundError(path / name)
        with (path / name).open("rb") as file:
            digest.update(os.fsencode(name) + hashlib.file_digest(file, "sha256").digest())
    return digest.digest()
