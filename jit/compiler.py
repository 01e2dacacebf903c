"""The decorators that compile kernels.

Kernels never allocate: their callers hand them every array. That lets Numba's reference
counting be switched off, which makes them quicker both to run and to compile.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import caching

from airhaul_jit.cache import OTHERS_WRITE, kernel_cache
from airhaul_jit.sources import digest

Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: list[Any] = []  # every function under `@kernel`

# Sums may be reordered, so that they vectorise. Infinities keep their meaning.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_VECTOR_MATH = {"reassoc", "contract", "nsz"}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if function.__module__ in kernel_cache().sources:  # else an edit to it would go unnoticed
        compiled._cache = _StoredKernel(function)
    KERNELS.append(compiled)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. Calling it from Python would crash."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def small(function: Function) -> Function:
    """Like `inner`, for a short loop that is always inlined and may be vectorised."""
    options = {"forceinline": True, "fastmath": _VECTOR_MATH, **_OPTIONS}
    return cast(Function, numba.njit(no_cpython_wrapper=True, **options)(function))


def strict(function: Function) -> Function:
    """Like `small`, with every operation done as written."""
    return cast(
        Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    )


@small
def variable(value: int) -> int:
    """Hide that a number is a constant, or Numba would compile its callee once more for it."""
    return value + 0


class _Locator(caching._CacheLocator):  # type: ignore[misc]
    """Numba's own locators go by the install's path and need a folder that they can write."""

    def __init__(self, module: str, file: str) -> None:
        self._module, self._py_file = module, file

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function.__module__, file)

    def get_cache_path(self) -> str:
        return str(kernel_cache().folder)

    def get_source_stamp(self) -> str:
        return kernel_cache().folder.name

    def get_disambiguator(self) -> str:
        return digest(self._module)


class _Storage(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _StoredKernel(caching.FunctionCache):  # type: ignore[misc]
    """A cache that is damaged, full or read-only costs a compilation and nothing more."""

    _impl_class = _Storage

    def load_overload(self, signature: object, context: object) -> object:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file may raise anything
            with suppress(OSError):
                self.flush()
                _close_to_others()
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(Exception):  # saving reads the index, which may be damaged and read-only
            if kernel_cache().fits_the_source():
                super().save_overload(signature, compiled)
                _close_to_others()


def _close_to_others() -> None:
    """Whatever the umask, or the next process would refuse the cache."""
    for path in kernel_cache().folder.iterdir():
        with suppress(OSError):
            path.chmod(path.stat().st_mode & ~OTHERS_WRITE)
