"""Runs a scenario where Ray can reach nothing, and can be told from every other process."""

import functools
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from airhaul_workers.warmup.loader import load_kernels
from tests.conftest import ROOT

UNSHARE = ["unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]
if os.geteuid() != 0:
    UNSHARE.append("--map-root-user")
# The shell stays as the namespace's first process, which reaps orphans.
SEALED = [*UNSHARE, "sh", "-c", 'ip link set lo up && "$@"; exit $?', "sealed"]


@functools.cache
def namespaces_allowed():
    if not (shutil.which("unshare") and shutil.which("ip")):
        return False
    return subprocess.run([*SEALED, "true"], capture_output=True).returncode == 0


def skip_without_ray():
    if importlib.util.find_spec("ray") is None:
        pytest.skip("needs Ray, which has no release for this Python or machine")


def run_sealed(scenario, *arguments, through=(), cwd=None):
    """Call a function of the tests in network and PID namespaces of its own."""
    skip_without_ray()
    if not namespaces_allowed():
        pytest.skip("needs network and PID namespaces (unshare, ip), which are not allowed here")
    load_kernels(print)
    # None of Ray's settings is handed down: the product has to make its own.
    environment = {name: value for name, value in os.environ.items() if name[:4] != "RAY_"}
    environment["PYTHONPATH"] = import_path()
    done = subprocess.run(
        [*SEALED, *through, *command_for(scenario, *arguments)],
        capture_output=True,
        text=True,
        env=environment,
        cwd=cwd,
        timeout=400,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def import_path():
    return os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(ROOT)]))


def command_for(function, *arguments):
    call = f"from {function.__module__} import {function.__name__} as f; f(*sys.argv[1:])"
    return [sys.executable, "-P", "-c", f"import sys; {call}", *map(str, arguments)]


def processes():
    """The command line of each process. Only for use inside a PID namespace."""
    found = {}
    for entry in Path("/proc").glob("[0-9]*"):
        try:
            line = (entry / "cmdline").read_bytes()
        except OSError:
            continue
        found[int(entry.name)] = line.replace(b"\0", b" ").decode().strip()
    return found


def find(prefix):
    """The processes whose program's name starts so."""
    return [
        pid for pid, line in processes().items() if Path(line.split(" ")[0]).name.startswith(prefix)
    ]
