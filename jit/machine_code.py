"""A kernel's machine code on disk: one file for each kernel and types of its arguments.

Numba's own cache takes a second to load ours, since it first readies the whole compiler and then
restores all that compiling a caller would need. These files hold only what a call needs.
"""

import ctypes
import functools
import os
import pickle
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
from numba import _dynfunc

from airhaul_jit.cache import kernel_cache
from airhaul_jit.sources import digest

KERNELS: list[Any] = []  # every function under `@kernel` that has been imported
_SUFFIX = ".kernel"


def file_for(function: Callable[..., Any], types: Sequence[object]) -> Path | None:
    """Return the file of a kernel, or None if the cache would not notice an edit to its source."""
    cache, module = kernel_cache(), function.__module__
    if module not in cache.sources:
        return None
    return cache.folder / f"{function.__name__}-{digest(module, *map(str, types))}{_SUFFIX}"


def stored_names() -> set[str]:
    """Return the names of the kernels that have a file."""
    return {file.name.partition("-")[0] for file in kernel_cache().folder.glob(f"*{_SUFFIX}")}


def save(file: Path, compiled: Any) -> None:
    """Store Numba's `CompileResult`. A cache that is full or read-only is left as it is."""
    if compiled.library.has_dynamic_globals or not kernel_cache().fits_the_source():
        return
    contents = (
        compiled.library._get_compiled_object(),
        compiled.fndesc.llvm_cpython_wrapper_name,
        compiled.fndesc.env_name,
        list(compiled.environment.consts),
    )
    draft = file.with_suffix(f".{os.urandom(4).hex()}")
    with suppress(OSError):
        try:
            # Closed to others whatever the umask, or the next process would refuse the cache.
            with open(draft, "xb", opener=functools.partial(os.open, mode=0o644)) as stream:
                pickle.dump(contents, stream)
            os.replace(draft, file)
        finally:
            draft.unlink(missing_ok=True)


def load(file: Path, function: Callable[..., Any]) -> Callable[..., Any] | None:
    """Return the stored kernel, which does not check its arguments; None if missing or damaged."""
    try:
        code, entry_name, environment_name, constants = pickle.loads(file.read_bytes())
    except Exception:  # unpickling a damaged file may raise anything
        return None
    linker, module = _linker(), sys.modules[function.__module__]
    linker.add_object_file(llvm.ObjectFileRef.from_data(code))
    linker.finalize_object()
    address = linker.get_function_address(entry_name)
    pointer = linker.get_global_value_address(environment_name)
    if not (address and pointer):
        return None
    # The code finds the Python objects that it needs through a global pointer.
    environment = _dynfunc.Environment(vars(module))
    environment.consts.extend(constants)
    ctypes.c_void_p.from_address(pointer).value = id(environment)
    entry: Callable[..., Any] = _dynfunc.make_function(
        module, function.__name__, "", address, environment, (linker,)
    )
    return entry


def _linker() -> Any:
    """Return a new LLVM engine, so that one kernel's symbols cannot meet another's."""
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
