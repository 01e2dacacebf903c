"""The decorators that compile kernels.

Kernels never allocate: their callers hand them every array. That lets Numba's reference
counting be switched off, which makes them quicker both to run and to compile.
"""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from airhaul_lpcore.cache import cache_folder, package_cache

__all__ = ["KERNELS", "cache_folder", "inner", "kernel", "small", "variable"]

Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: list[Any] = []  # every function under `@kernel`

# Sums may be reordered, so that they vectorise. Infinities keep their meaning.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_VECTOR_MATH = {"reassoc", "contract", "nsz"}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(package_cache(Path(inspect.getfile(function)).parent))
    try:
        compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    KERNELS.append(compiled)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. Calling it from Python would crash."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def small(function: Function) -> Function:
    """Like `inner`, for a short loop that is always inlined and may be vectorised."""
    options = {"forceinline": True, "fastmath": _VECTOR_MATH, **_OPTIONS}
    return cast(Function, numba.njit(no_cpython_wrapper=True, **options)(function))


@small
def variable(value: int) -> int:
    """Hide that a number is a constant, or Numba would compile its callee once more for it."""
    return value + 0
