"""Where compiled kernels are kept. Nothing here imports Numba."""

import functools
import getpass
import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


@functools.cache
def cache_folder() -> Path:
    """The first folder that can be written: the user's choice, the install, home, temporary."""
    for folder in _choices():
        try:
            folder.mkdir(mode=0o700 if folder.parent == _temporary() else 0o777, exist_ok=True)
            with tempfile.TemporaryFile(dir=folder):
                pass
        except OSError:
            continue
        if folder.parent != _temporary() or _is_ours(folder):
            return folder
    return Path(tempfile.mkdtemp(prefix="airhaul-kernels-"))


@functools.cache
def package_cache(package: Path) -> Path:
    """A folder for the kernels of one package, named after the state of its source.

    Numba does not notice an edit to a callee in another file, so the name does.
    """
    digest = hashlib.sha256()
    for source in sorted({*package.glob("*.py"), *Path(__file__).parent.glob("*.py")}):
        status = source.stat()
        digest.update(f"{source}:{status.st_mtime_ns}:{status.st_size}".encode())
    return cache_folder() / f"{package.name}-{digest.hexdigest()[:16]}"


def _choices() -> Iterator[Path]:
    for variable in ("AIRHAUL_CACHE", "NUMBA_CACHE_DIR"):
        if chosen := os.environ.get(variable):
            yield _with_parents(Path(chosen).absolute())
    yield _with_parents(Path(__file__).parent / "__pycache__" / "kernels")
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if os.path.isabs(home):
        yield _with_parents(Path(home) / "airhaul")
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    yield _temporary() / f"airhaul-kernels-{user}"


def _with_parents(folder: Path) -> Path:
    with suppress(OSError):  # the caller then finds that the folder itself cannot be made
        folder.parent.mkdir(parents=True, exist_ok=True)
    return folder


def _temporary() -> Path:
    return Path(tempfile.gettempdir())


def _is_ours(folder: Path) -> bool:
    """The cache holds machine code, so one that another user has planted must not be loaded."""
    return not hasattr(os, "getuid") or folder.stat().st_uid == os.getuid()
