"""The settings under which a relay runs Ray."""

import os
import secrets
import site
import sys
import tempfile
from pathlib import Path

from airhaul_jit.cache import cache_folder

# Ray puts its sockets 70 characters below this folder, and a socket's path holds about 100.
LONGEST_TEMPORARY_PATH = 16


def make_folder() -> Path:
    """Make a private folder for a relay to work in."""
    parent = os.environ.get("RAY_TMPDIR") or tempfile.gettempdir()
    if len(parent) > LONGEST_TEMPORARY_PATH and os.access("/tmp", os.W_OK):
        parent = "/tmp"
    return Path(tempfile.mkdtemp(prefix="airhaul-", dir=parent)).absolute()


def cluster_environment() -> dict[str, str]:
    """Return the environment for joining a cluster: the user's own, with its token."""
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(_import_path()),
        # Take 127.0.0.1 at its word, instead of looking for this machine's routable address.
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        # Under `uv run`, Ray would upload the working folder.
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    }
    if token_path := environment.get("RAY_AUTH_TOKEN_PATH"):
        environment["RAY_AUTH_TOKEN_PATH"] = os.path.abspath(token_path)
    return environment


def local_environment(folder: Path) -> dict[str, str]:
    """Return the environment of a Ray that keeps to loopback and to `folder`."""
    # Without this file in its home, a head asks three clouds' metadata services where it is.
    (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("RAY_") and not name.lower().endswith("_proxy")
    }
    return inherited | {
        "HOME": str(folder),
        # These two would otherwise move with the home.
        "AIRHAUL_CACHE": os.path.abspath(cache_folder()),
        "PYTHONUSERBASE": site.getuserbase(),
        "PYTHONPATH": os.pathsep.join(_import_path()),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
        # Loopback is open to the machine's other users.
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "RAY_TMPDIR": str(folder),
        # Keeps the workers in the relay's process group, where one signal ends them all.
        "RAY_process_group_cleanup_enabled": "0",
        # Ray would kill workers because other programs have filled the memory.
        "RAY_memory_monitor_refresh_ms": "0",
    }


def _import_path() -> list[str]:
    """Return this process's import path, less the user's folder and its `ray.py` or `queue.py`."""
    asked = {os.path.abspath(p) for p in os.environ.get("PYTHONPATH", "").split(os.pathsep) if p}
    script = os.path.dirname(os.path.realpath(sys.argv[0] if sys.argv else ""))
    own = {os.path.abspath(""), script} - asked - {str(Path(__file__).parents[2])}
    return [path for path in map(os.path.abspath, sys.path) if path not in own]
