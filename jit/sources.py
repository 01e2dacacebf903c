"""The source that goes into the compiled kernels.

Machine code holds a kernel's callees, the constants that they read and the layout of their named
tuples. All of those reach a kernel by an import.
So its source is every module that imports the compiler, and all that those import in turn.
"""

import hashlib
import importlib.util
import os
import re
from collections.abc import Iterator

_PACKAGES = ("airhaul_jit", "airhaul_lpcore", "airhaul_workers")  # where kernels may be
_COMPILER = "airhaul_jit.compiler"
# Parsing every module would add a tenth of a second to each start. A false match does no harm.
_IMPORT = re.compile(r"\n[ \t]*(?:from +([\w.]+) +)?import +(\((?:#.*|[^)#])*\)|(?:\\\r?\n|.)*)")


def kernel_sources() -> dict[str, str]:
    """Return the text of each module that kernels may depend on, such as `PACKAGE.__init__`."""
    texts = dict(_modules())
    waiting = [
        name
        for name, text in texts.items()
        if "compiler" in text and _COMPILER in _imported(name, text)
    ]
    found: dict[str, str] = {}
    while waiting:
        name = waiting.pop()
        if name in texts and name not in found:
            found[name] = texts[name]
            for other in _imported(name, texts[name]):
                waiting += [other, f"{other}.__init__"]
    return found


def digest(*parts: object) -> str:
    """Return twelve hexadecimal digits that depend on the `repr` of all parts."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def _modules() -> Iterator[tuple[str, str]]:
    for package in _PACKAGES:
        spec = importlib.util.find_spec(package)
        if spec is not None and spec.origin is not None:
            yield from _modules_in(os.path.dirname(spec.origin), package)


def _modules_in(folder: str, package: str) -> Iterator[tuple[str, str]]:
    for entry in list(os.scandir(folder)):
        if entry.name.endswith(".py") and entry.is_file():
            with open(entry, "rb") as file:
                yield f"{package}.{entry.name[:-3]}", file.read().decode("latin-1")
        elif entry.name != "__pycache__" and entry.is_dir():
            yield from _modules_in(entry.path, f"{package}.{entry.name}")


def _imported(module: str, text: str) -> Iterator[str]:
    """Yield the full name of all that a module imports, be it a module or not."""
    for origin, names in _IMPORT.findall(f"\n{text}"):
        if dots := len(origin) - len(origin.lstrip(".")):
            origin = f"{module.rsplit('.', dots)[0]}.{origin[dots:]}".rstrip(".")
        yield origin
        yield from (f"{origin}.{name}".lstrip(".") for name in re.findall(r"[\w.]+", names))
