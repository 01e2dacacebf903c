"""Getting the compiled kernels ready, once for each install.

Compilation runs in child processes, since it cannot be interrupted from within, and under a lock,
so that workers who start together do it once between them.
"""

import contextlib
import fcntl
import gc
import hashlib
import os
import platform
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from airhaul_lpcore.cache import cache_folder, package_cache

_PARTS = ("flows", "routes")
_LPCORE = Path(str(sys.modules["airhaul_lpcore"].__file__)).parent
_CUTS = Path(__file__).parent / "cuts"
_loaded = False


def load_kernels(
    on_note: Callable[[str], None], should_stop: Callable[[], bool] | None = None
) -> bool:
    """Load the kernels, compiling them first if need be. False if stopped meanwhile."""
    global _loaded
    if _loaded:
        return True
    stopped = should_stop or (lambda: False)
    marker = _marker()
    if not marker.exists():
        on_note("Compiling the solver. This takes about half a minute, and happens only once.")
        # Whatever the children could not store, say on a full disk, is compiled again below.
        with contextlib.suppress(OSError):
            _compile(marker, stopped)
    if stopped():
        return False
    collecting = gc.isenabled()
    gc.disable()  # importing Numba makes many objects and no garbage
    try:
        from airhaul_workers import rehearsal

        for part in _PARTS:
            rehearsal.PARTS[part]()
    finally:
        if collecting:
            gc.enable()
    _loaded = True
    return True


def _marker() -> Path:
    """The file that says that this source was compiled for this Python, Numba and processor."""
    from llvmlite import __version__ as llvmlite_version
    from llvmlite.binding import get_host_cpu_name

    setting = (
        f"{sys.version_info[:2]} {llvmlite_version} {platform.machine()} {get_host_cpu_name()}"
    )
    return package_cache(_CUTS) / f"ready-{hashlib.sha256(setting.encode()).hexdigest()[:12]}"


def _compile(marker: Path, stopped: Callable[[], bool]) -> None:
    marker.parent.mkdir(parents=True, exist_ok=True)
    with open(marker.with_suffix(".lock"), "w") as lock:
        while not _try_lock(lock.fileno()):
            if stopped():
                return
            time.sleep(0.05)
        if not marker.exists() and _run_children(stopped):
            marker.touch()
            _remove_outdated()


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _run_children(stopped: Callable[[], bool]) -> bool:
    environment = {**os.environ, "AIRHAUL_CACHE": str(cache_folder())}
    # -P keeps the working folder, with whatever modules the user has there, off the import path.
    command = [sys.executable, "-P", "-m", "airhaul_workers.rehearsal"]
    quiet = subprocess.DEVNULL
    children = [
        subprocess.Popen([*command, part], env=environment, stdin=quiet, stdout=quiet, stderr=quiet)
        for part in _PARTS
    ]
    try:
        while any(child.poll() is None for child in children) and not stopped():
            time.sleep(0.05)
    finally:
        for child in children:
            child.kill()
            child.wait()
    return all(child.returncode == 0 for child in children)


def _remove_outdated() -> None:
    """Remove the kernels of earlier source, unless other installs may share the folder."""
    if cache_folder().is_relative_to(_LPCORE):
        for folder in set(cache_folder().iterdir()) - {
            package_cache(_LPCORE),
            package_cache(_CUTS),
        }:
            if folder.name.startswith((f"{_LPCORE.name}-", f"{_CUTS.name}-")):
                shutil.rmtree(folder, ignore_errors=True)
