import os
import subprocess
import sys
import time

from airhaul_workers.warmup import load_kernels

SCRIPT = """
import airhaul, sys
from airhaul_lpcore.compiler import KERNELS
from airhaul_workers.warmup import load_kernels

load_kernels(print, designing=True)
loaded = [len(kernel.signatures) for kernel in KERNELS]
for method in ("cuts", "paper"):
    airhaul.solve(sys.argv[1], run=method, method=method, workers=0, node_limit=50)
airhaul.generate(sys.argv[1])
airhaul.design(sys.argv[1], out="design", workers=0, node_limit=50)
print(set(loaded), {len(kernel.signatures) for kernel in KERNELS})
print(sum(sum(kernel.stats.cache_misses.values()) for kernel in KERNELS))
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
from airhaul_workers.warmup import load_kernels
print(load_kernels(print, lambda: time.time() > {time.time() + 1}))
"""
    output = python(script, env=os.environ | {"AIRHAUL_CACHE": str(tmp_path)})
    assert "Compiling" in output
    assert output.endswith("False\n")
    assert [path.name for path in tmp_path.glob("*/[lr]*") if not path.suffix] == ["lock"]
