"""Replacing a file so that a crash or a full disk leaves the old one or the new one, whole."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from airhaul.errors import AirhaulError


def replace_safely(path: Path, parts: Iterable[bytes], keep_as: Path | None = None) -> None:
    """Write, sync, rename. `keep_as` gets the file that was there."""
    draft = path.with_name(f".{path.name}.new")
    try:
        with draft.open("wb") as file:
            file.writelines(parts)
            file.flush()
            os.fsync(file.fileno())
        if keep_as is not None and path.exists():
            _keep(path, keep_as)
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise cannot_write(path, error) from error
    _sync_folder(path.parent)


def cannot_write(path: Path, error: OSError) -> AirhaulError:
    cure = "Get leave to write there" if isinstance(error, PermissionError) else "Make room"
    return AirhaulError(
        f"Cannot write {path}: {error.strerror or error}. What was saved before is whole. "
        f"{cure}, or move the run to another disk, and go on."
    )


def _keep(path: Path, keep_as: Path) -> None:
    """A second link leaves no moment at which a reader finds `path` missing."""
    link = keep_as.with_name(f".{keep_as.name}.new")
    link.unlink(missing_ok=True)
    try:
        os.link(path, link)
    except OSError:  # a file system without hard links
        path.replace(keep_as)
    else:
        link.replace(keep_as)


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # not every file system can
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
