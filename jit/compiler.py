"""The decorators that compile kernels.

Kernels never allocate: their callers hand them every array. That lets Numba's reference
counting be switched off, which makes them quicker both to run and to compile.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock

from airhaul_jit import machine_code, plain

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
# Sums may be reordered, so that they vectorise. Infinities keep their meaning.
_VECTOR_MATH = {"reassoc", "contract", "nsz"}


class Compilable(plain.Source):
    """A function that Numba compiles when it meets it in a kernel."""

    def __init__(self, function: Callable[..., Any], **options: object) -> None:
        super().__init__(function)
        self.targetoptions = _OPTIONS | options  # under the name by which Numba looks for `inline`

    @functools.cached_property
    def _compiler(self) -> Any:
        import airhaul_jit.intrinsics
        import airhaul_jit.reference_code  # noqa: F401
        from airhaul_jit.linking import CalleeCompiler

        pipeline = {} if isinstance(self, Kernel) else {"pipeline_class": CalleeCompiler}
        return numba.njit(**self.targetoptions, **pipeline)(self.py_func)

    @property
    def _numba_type_(self) -> Any:
        return self._compiler._numba_type_


class Kernel(Compilable):
    """A function that Python calls. Its first call loads its machine code, or else compiles it."""

    # A method would put a Python frame into every call.
    __call__ = property(operator.attrgetter("_call"))

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, nogil=True)
        self.entries: dict[tuple[object, ...], Callable[..., Any]] = {}  # by types of arguments
        self.compilations = 0  # in this process
        self._call: Callable[..., Any] = self._call_unloaded

    def _call_unloaded(self, *arguments: object) -> Any:
        if plain.is_forced() or plain.this_thread.is_wanted():
            return plain.call(self, arguments)
        return self._dispatcher()(*arguments)

    def _dispatcher(self) -> Any:
        """Return what checks the types of a call, and passes it to the machine code for those."""
        with global_compiler_lock:
            if self._call == self._call_unloaded:
                dispatcher = numba.njit(self.py_func)
                dispatcher._compile_for_args = self._add_entry  # called for types that are new
                self._call = dispatcher
            return self._call

    def _add_entry(self, *arguments: object) -> Callable[..., Any]:
        dispatcher = self._dispatcher()
        with global_compiler_lock:
            types = tuple(map(dispatcher.typeof_pyval, arguments))
            if types not in self.entries:
                file = machine_code.file_for(self.py_func, types)
                entry = machine_code.load(file, self.py_func) if file else None
                if entry is None:
                    entry = self._compiler.compile(types)
                    self.compilations += 1
                    if file:
                        machine_code.save(file, self._compiler.overloads[types])
                dispatcher._insert([kind._code for kind in types], entry, False)
                self.entries[types] = entry
            return self.entries[types]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    machine_code.KERNELS.append(compiled := Kernel(function))
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, Compilable(function, no_cpython_wrapper=True))


def small(function: Function) -> Function:
    """Like `inner`, for a short loop that is always inlined and may be vectorised."""
    options = {"forceinline": True, "fastmath": _VECTOR_MATH}
    return cast(Function, Compilable(function, no_cpython_wrapper=True, **options))


def strict(function: Function) -> Function:
    """Like `small`, with every operation done as written."""
    return cast(Function, Compilable(function, no_cpython_wrapper=True, forceinline=True))


def view(function: Function) -> Function:
    """For one that returns a slice of an array, which Numba allows only by pasting in its code."""
    return cast(Function, Compilable(function, inline="always"))


@small
def variable(value: int) -> int:
    """Hide that a number is a constant, or Numba would compile its callee once more for it."""
    return value + 0
