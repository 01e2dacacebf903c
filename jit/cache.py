"""Where compiled kernels are kept.

What is found there is run, so whoever can write to the cache can run code as its user.
"""

import atexit
import functools
import os
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from airhaul_jit.sources import digest, kernel_sources

READY = "ready"  # the name of the file that `Cache.mark_ready` makes
_OTHERS_WRITE = stat.S_IWGRP | stat.S_IWOTH
_INSTALL = Path(__file__).resolve().parent
_IN_INSTALL = _INSTALL / "__pycache__" / "kernels"
_LONGEST_ON_WINDOWS = 160  # of 260 characters; the files' names need the rest


@dataclass(frozen=True)
class Cache:
    """A folder of machine code, and the source from which that is compiled."""

    folder: Path  # for this source, compiler and processor alone
    sources: dict[str, str]
    notes: tuple[str, ...]  # why other places were refused

    def is_ready(self) -> bool:
        """Whether the folder has every kernel that a search needs."""
        return os.path.exists(self.folder / READY)

    def mark_ready(self) -> None:
        """Mark it ready, and remove kernels of earlier source if only this install used them."""
        (self.folder / READY).touch(0o644)
        if self.folder.parent == _IN_INSTALL:
            source = self.folder.name.partition("-")[0]
            for other in _IN_INSTALL.iterdir():
                if not other.name.startswith(source):
                    shutil.rmtree(other, ignore_errors=True)

    def fits_the_source(self) -> bool:
        """Whether the source is unchanged. After an edit, a process may hold either text."""
        return kernel_sources() == self.sources


@functools.cache
def kernel_cache() -> Cache:
    """Return the cache in the first safe place that has the kernels, or else can take them."""
    sources = kernel_sources()
    name = f"{digest(sorted(sources.items()))}-{digest(*_compiler_and_processor())}"
    notes = []
    for place in _places():
        folder = Path(os.path.realpath(place)) / name
        if sys.platform == "win32" and len(str(folder)) > _LONGEST_ON_WINDOWS:
            continue
        with suppress(OSError):
            if unsafe := _make_safely(folder):
                if place != _IN_INSTALL:  # some drives show every file as open to all
                    notes.append(
                        f"The compiled solver is not kept in {place}: another user can write to "
                        f"{unsafe}. Make that yours alone, or name another folder in AIRHAUL_CACHE."
                    )
                continue
            cache = Cache(folder, sources, tuple(notes))
            if not cache.is_ready():
                tempfile.TemporaryFile(dir=folder).close()
            return cache
    last_resort = Path(tempfile.mkdtemp(prefix="airhaul-kernels-"))
    atexit.register(shutil.rmtree, last_resort, ignore_errors=True)
    (last_resort / name).mkdir(0o755)
    return Cache(last_resort / name, sources, tuple(notes))


def cache_folder() -> Path:
    """Return the AIRHAUL_CACHE with which another process finds this one's kernels."""
    return kernel_cache().folder.parent


def _compiler_and_processor() -> tuple[object, ...]:
    import llvmlite.binding as llvm
    import numba
    from numba.core.codegen import get_host_cpu_features

    config = numba.config
    return (
        (sys.implementation.cache_tag, numba.__version__, llvm.llvm_version_info),
        (config.DISABLE_JIT, config.BOUNDSCHECK, int(config.OPT)),
        (llvm.get_process_triple(), config.CPU_NAME or llvm.get_host_cpu_name()),
        get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES,
    )


def _places() -> Iterator[Path]:
    for variable in ("AIRHAUL_CACHE", "NUMBA_CACHE_DIR"):
        if chosen := os.environ.get(variable):
            yield Path(chosen)
    yield _IN_INSTALL

    import platformdirs

    with suppress(RuntimeError):  # a user without a home
        if (home := platformdirs.user_cache_path("airhaul", appauthor=False)).is_absolute():
            yield home
    yield Path(tempfile.gettempdir()) / f"airhaul-kernels-{_user() or 0}"


def _make_safely(folder: Path) -> Path | None:
    """Make the folder if need be. Returns what lets another user write there, if anything does."""
    place = folder.parent
    if not place.is_dir():
        for missing in [path for path in (*reversed(place.parents), place) if not path.exists()]:
            missing.mkdir(0o755, exist_ok=True)
    if unsafe := _open_to_others([place]) or _open_parent(place):
        return unsafe
    folder.mkdir(0o755, exist_ok=True)
    return _open_to_others([folder, *folder.iterdir()])


def _open_to_others(paths: list[Path]) -> Path | None:
    if _user() is None:
        return None
    trusted = {_user(), 0, _INSTALL.stat().st_uid}  # the last two could change airhaul itself
    for path in paths:
        with suppress(FileNotFoundError):  # the draft of a process that is compiling
            status = path.lstat()
            if status.st_uid not in trusted or status.st_mode & _OTHERS_WRITE:
                return path
    return None


def _open_parent(place: Path) -> Path | None:
    """Return a folder above `place`, and not above the install, where anyone could exchange it."""
    if _user() is not None:
        for parent in place.parents:
            is_open = parent.stat().st_mode & (stat.S_IWOTH | stat.S_ISVTX) == stat.S_IWOTH
            if is_open and not _INSTALL.is_relative_to(parent):
                return parent
    return None


def _user() -> int | None:
    """Return the user's id; None on Windows, whose rights do not show in a file's mode."""
    user: int | None = os.getuid() if hasattr(os, "getuid") else None
    return user
