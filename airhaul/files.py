"""Replacing a file so that a crash or a full disk leaves the old one or the new one, whole."""

import errno
import ntpath
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TypeVar

from airhaul.errors import AirhaulError, InputError

Value = TypeVar("Value")

PATIENCE_SECONDS = 3.0  # for a reader, a virus scanner or a backup to let go of a file
_MOMENT_SECONDS = 0.1
_WRONG_PLACE = (FileNotFoundError, FileExistsError, NotADirectoryError, IsADirectoryError)
_FAILED_WRITE = (errno.EIO, errno.ENOSPC, errno.EDQUOT)
_NAME_IN_DRAFT = 24  # characters, so that the longest legal name still has a legal draft
_PLAIN_PATH = 200  # Windows allows 260 characters, and a run's own files need up to 60


class FileInUseError(AirhaulError):
    """Another program has the file open, and Windows will not replace an open file."""


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Yield a file that takes the place of `path`, which the user chose, once it is whole."""
    with writing_to(path):
        place = long_path(path)
        place.parent.mkdir(parents=True, exist_ok=True)
        is_device = place.exists() and not place.is_file()  # /dev/stdout must not be replaced
        with place.open("wb") if is_device else _draft_of(place, None, wait=True) as file:
            yield file


def replace_safely(
    path: Path, parts: Iterable[bytes], keep_as: Path | None = None, *, wait: bool = True
) -> None:
    """Replace one of a run's files. `keep_as` gets the file that was there.

    Without `wait`, a file that stays in use for more than a moment raises FileInUseError.
    """
    try:
        with _draft_of(long_path(path), keep_as and long_path(keep_as), wait) as file:
            file.writelines(parts)
    except OSError as error:
        raise cannot_write(path, error) from error


def remove_drafts(path: Path) -> None:
    """Remove what killed writers of `path` left. Nobody else may be writing it."""
    for draft in path.parent.glob(f".{path.name[:_NAME_IN_DRAFT]}*.new"):
        with suppress(OSError):
            draft.unlink()


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turn a failure to write `path`, which the user chose, into a message."""
    try:
        yield
    except OSError as error:
        kind = InputError if isinstance(error, _WRONG_PLACE) else AirhaulError
        raise kind(f"Cannot write {path}: {error.strerror}. Choose another place.") from error


def cannot_write(path: Path, error: OSError) -> AirhaulError:
    """Return the error for a failure to write one of a run's files."""
    cure = "Get leave to write there" if isinstance(error, PermissionError) else "Make room"
    return AirhaulError(
        f"Cannot write {path}: {error.strerror or error}. What was saved before is whole. "
        f"{cure}, or move the run to another disk, and go on."
    )


def patiently(action: Callable[[], Value], wait: bool = True) -> Value:
    """Try again while a file is in use. On Windows its readers and its replacer bar each other."""
    give_up = time.monotonic() + (PATIENCE_SECONDS if wait else _MOMENT_SECONDS)
    while True:
        try:
            return action()
        except OSError as error:
            if not _may_be_in_use(error) or time.monotonic() >= give_up:
                raise
        time.sleep(0.02)


def rename(source: Path, target: Path, wait: bool = True) -> None:
    """Put `source` in the place of `target`."""
    try:
        patiently(lambda: source.replace(target), wait)
    except OSError as error:
        if not _may_be_in_use(error):
            raise
        raise FileInUseError(
            f"Cannot replace {target}: it is open in another program, such as Excel, or is "
            "read-only. It is unchanged. Close it there, and try again."
        ) from error


def long_path(path: Path) -> Path:
    """Return `path`, in the form that lifts Windows' limit on its length if it comes near that."""
    if sys.platform == "win32":
        whole = ntpath.abspath(path)
        if len(whole) > _PLAIN_PATH and not whole.startswith(("\\\\?\\", "\\\\.\\")):
            return Path("\\\\?\\" + (f"UNC{whole[1:]}" if whole.startswith("\\\\") else whole))
    return path


@contextmanager
def _draft_of(path: Path, keep_as: Path | None, wait: bool) -> Iterator[IO[bytes]]:
    """Yield a new file beside `path`, which is then synced and renamed to it."""
    with _beside(path) as draft:
        with draft.open("xb") as file:
            yield file
            file.flush()
            _sync(file.fileno())
        if keep_as is not None and path.exists():
            _keep(path, keep_as, wait)
        rename(draft, path, wait)
    sync_folder(path.parent)


@contextmanager
def _beside(path: Path) -> Iterator[Path]:
    """Yield a name in the same folder that no other writer has, and remove its file afterwards."""
    draft = path.with_name(f".{path.name[:_NAME_IN_DRAFT]}.{os.urandom(4).hex()}.new")
    try:
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()


def _keep(path: Path, keep_as: Path, wait: bool) -> None:
    """Keep the file also as `keep_as`, by a link if possible, so that `path` is never missing."""
    with _beside(keep_as) as link:
        try:
            os.link(path, link)
        except OSError:  # a file system without hard links
            rename(path, keep_as, wait)
        else:
            rename(link, keep_as, wait)


def _may_be_in_use(error: OSError) -> bool:
    return isinstance(error, PermissionError) or error.errno == errno.EBUSY


def _sync(descriptor: int) -> None:
    """Return once what was written to an open file or folder would outlast a power cut.

    On macOS `fsync` leaves it in the drive's own cache, which only F_FULLFSYNC empties. A drive
    that refuses that, as network drives do, gets `fsync`.
    """
    if sys.platform == "darwin":
        import fcntl

        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
        except OSError as error:
            if error.errno in _FAILED_WRITE:  # a second sync might not report it again
                raise
    os.fsync(descriptor)


def sync_folder(folder: Path) -> None:
    """Make the folder's new and removed names outlast a power cut."""
    with suppress(OSError):  # not every system can
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)
