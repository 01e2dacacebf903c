"""Optimising a kernel once, with all that it calls.

Numba optimises every function together with its callees, and makes machine code of that. So a
function five calls deep is done six times over. Here a function that only kernels call stays as
LLVM's text until a kernel takes it in.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Callee(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """Make machine code only of the pointer to Python objects, which Numba goes on to set."""
        names = (one.name for one in self._final_module.global_variables)
        lines = [f'@"{name}" = common global i8* null' for name in names if "NumbaEnv" in name]
        self._codegen._add_module(llvm.parse_assembly("\n".join(lines)))
        self._finalized = True


class CalleeCompiler(Compiler):  # type: ignore[misc]
    """Numba's `pipeline_class` for a function that only kernels call."""

    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, library or _Callee(target.codegen(), "callee"), *others)
