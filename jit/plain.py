"""Runs kernels as plain Python: some hundred times slower, but at once and with bounds checks.

Python's arithmetic differs from Numba's, so each function runs as a copy that sees other values:

- Every float is NumPy's double. Python's own would raise on a division by zero, and would leave a
  sum with a single in single precision, which no certificate allows for.
- Every integer and flag that is read from a vector is Python's, and a cast to unsigned gives one
  too. NumPy's would wrap below zero, and would add two flags as `or`.

Sums are not reordered or fused as they are in machine code, so the last digits may differ.
"""

import functools
import threading
from collections.abc import Callable, Sequence
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numba
import numpy as np


class Source:
    """The Python function behind a kernel, or behind a function that kernels call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.py_func = function


class _ThisThread(threading.local):
    def __init__(self) -> None:
        # Asked before each call of a kernel that is not loaded yet. True runs it as plain Python.
        self.is_wanted: Callable[[], bool] = lambda: False


this_thread = _ThisThread()


def is_forced() -> bool:
    """Whether NUMBA_DISABLE_JIT is set, so that every kernel runs as plain Python."""
    return bool(numba.config.DISABLE_JIT)


def call(source: Source, arguments: Sequence[object]) -> Any:
    """Run a kernel as plain Python, and return its result as the compiled one would."""
    with np.errstate(all="ignore"):
        return _unwrapped(_copy_of(source)(*map(_converted, arguments)))


@functools.cache
def _copy_of(source: Source) -> Callable[..., Any]:
    function = source.py_func
    code, known = function.__code__, function.__globals__
    names = {name: _global(known[name], code) for name in code.co_names if name in known}
    code = code.replace(co_consts=_converted(code.co_consts))
    return FunctionType(
        code, {"float": np.float64, **names}, None, _converted(function.__defaults__)
    )


def _global(value: object, code: CodeType) -> object:
    """Return what the copy of `code` sees in place of a global. Kernels do not recurse."""
    if isinstance(value, Source):
        return _copy_of(value)
    if value is np.uint32 or value is np.uint64:
        return int
    if isinstance(value, ModuleType):
        members = {name: vars(value)[name] for name in code.co_names if name in vars(value)}
        return SimpleNamespace(**{name: _global(it, code) for name, it in members.items()})
    return _converted(value)


def _converted(value: Any) -> Any:
    if type(value) is float:
        return np.float64(value)
    if isinstance(value, np.ndarray):
        return value.data if value.ndim == 1 and value.dtype.kind in "biu" else value
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_converted, value))
    return value


def _unwrapped(result: Any) -> Any:
    if isinstance(result, tuple):
        return tuple.__new__(type(result), map(_unwrapped, result))
    return result.item() if isinstance(result, np.generic) else result
