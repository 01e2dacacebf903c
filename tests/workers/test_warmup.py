import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from airhaul_workers.warmup.compilers import SOLVER
from airhaul_workers.warmup.loader import load_kernels
from tests.pools.waiting import wait_until

SCRIPT = """
import airhaul, sys
from airhaul_jit.machine_code import KERNELS
from airhaul_workers.warmup.loader import load_kernels

load_kernels(print, designing=True)
loaded = [len(kernel.entries) for kernel in KERNELS]
for method in ("cuts", "paper"):
    airhaul.solve(sys.argv[1], run=method, method=method, workers=0, node_limit=50)
airhaul.generate(sys.argv[1])
airhaul.design(sys.argv[1], out="design", workers=0, node_limit=50)
print(set(loaded), {len(kernel.entries) for kernel in KERNELS})
print(sum(kernel.compilations for kernel in KERNELS))
"""


def python(script, *arguments, **options):
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True, **options).stdout


def test_a_later_process_loads_every_kernel_and_compiles_none(example, tmp_path):
    load_kernels(print, designing=True)
    assert python(SCRIPT, example, cwd=tmp_path).splitlines() == ["{1} {1}", "0"]


def test_compilation_is_announced_and_can_be_stopped(tmp_path):
    script = f"""
import time
from airhaul_workers.warmup.loader import load_kernels
print(load_kernels(print, lambda: time.time() > {time.time() + 1}))
"""
    output = python(script, env=os.environ | {"AIRHAUL_CACHE": str(tmp_path)})
    assert "Compiling" in output
    assert output.endswith("False\n")
    assert not [*tmp_path.glob("*/ready"), *tmp_path.glob("*/*.done")]


def is_running(pid):
    with suppress(OSError):
        return bool(Path(f"/proc/{pid}/cmdline").read_bytes())  # a zombie has none
    return False


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="finds processes in /proc")
@pytest.mark.parametrize("moment", ["starting", "compiling"])
def test_compilers_end_when_their_parent_is_killed(tmp_path, moment):
    script = "from airhaul_workers.warmup.loader import load_kernels; load_kernels(str)"
    settings = os.environ | {"AIRHAUL_CACHE": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-c", script], env=settings) as parent:
        try:
            children = Path(f"/proc/{parent.pid}/task/{parent.pid}/children")
            wait_until(lambda: len(children.read_text().split()) == len(SOLVER))
            compilers = [int(pid) for pid in children.read_text().split()]
            wait_until(lambda: moment == "starting" or any(tmp_path.rglob("*.kernel")))
            assert all(map(is_running, compilers))
        finally:
            parent.kill()
    try:
        wait_until(lambda: not any(map(is_running, compilers)), seconds=5)
    finally:
        for pid in filter(is_running, compilers):
            os.kill(pid, signal.SIGKILL)
