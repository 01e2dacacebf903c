"""Kernels as plain Python: their arithmetic is the compiler's, and their answers the oracles'."""

import os
import subprocess
import sys

import numpy as np
import pytest

from airhaul_jit import plain
from airhaul_jit.compiler import kernel, small
from airhaul_jit.lanes import larger, load, smaller, spread, store, total, where_positive, widen
from airhaul_jit.vectors import span
from tests.conftest import ROOT


@small
def _third(single, by=3.0):
    return single / by


@kernel
def arithmetic(singles, indices, flags, zero):
    below = 0
    for i in span(0, 1):
        below = indices[i] - 1
    wrapped = np.int64(indices[1]) ** 3 * 6364136223846793005 >> 7
    return _third(singles[0]), below, flags[0] + flags[1], 1.0 / zero, wrapped


@kernel
def lane_sums(table):
    first = load(table, 0, 0)
    store(table, 0, 0, smaller(larger(first, np.float32(2.0)), np.float32(5.0)))
    return total(where_positive(first - np.float32(3.0), first)), total(widen(first) * spread(0.1))


@kernel
def past_the_end(values):
    return values[len(values)]


def test_plain_arithmetic_is_that_of_machine_code():
    arguments = np.ones(1, np.float32), np.array([0, 104729], np.uint32), np.ones(2, bool), 0.0
    assert plain.call(arithmetic, arguments) == arithmetic(*arguments)
    assert plain.call(arithmetic, arguments)[:4] == (1 / 3, -1, 2, np.inf)


def test_plain_lanes_are_those_of_machine_code():
    tables = np.tile(np.arange(8, dtype=np.float32), (2, 1, 1))
    assert plain.call(lane_sums, [tables[0]]) == pytest.approx(lane_sums(tables[1]), rel=1e-15)
    assert tables.tolist() == 2 * [[[2, 2, 2, 3, 4, 5, 5, 5]]]


@pytest.mark.parametrize("kind", [float, int])
def test_plain_kernels_check_bounds(kind):
    with pytest.raises(IndexError):
        plain.call(past_the_end, [np.zeros(2, kind)])


def in_plain_python(*arguments):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(
        [sys.executable, *arguments], cwd=ROOT, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Warning" not in done.stderr
    return done.stdout


@pytest.mark.slow
def test_plain_searches_with_rules_agree_with_highs():
    assert "optimal" in in_plain_python("-m", "tests.runs.ruled_cases", "32")


@pytest.mark.slow
def test_any_duals_give_a_true_bound_in_plain_python():
    script = """
from tests.workers import test_strong as tests
tests.SUBSETS = list(tests.SUBSETS)[::2]
tests.test_any_duals_give_a_true_bound(tests.merged_demands)
"""
    in_plain_python("-c", script)
