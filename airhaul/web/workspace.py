"""The folder that a workbench works in. Every name from the browser is turned into a path here."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.resources import files
from itertools import count
from pathlib import Path, PureWindowsPath

import airhaul
from airhaul import InputError
from airhaul.cases.files.sources import table_named
from airhaul.tables.text import listed, quote
from airhaul.tables.workbooks.workbook import SUFFIXES

OWN_FOLDER = ".airhaul"  # unsaved edits, and copies of a cluster's runs
EXAMPLES = {
    "six-bases": "Six US air bases, with fleets, deadlines, today's network and what-ifs",
    "afb60-r25": "60 bases and 25 candidate routes: the size of the 1980 paper",
    "india-night": "A night network among 15 Indian cities, with a timetable",
}
_FILE_CASES = tuple(f".{suffix}" for suffix in (*SUFFIXES, "dow", "csv", "tsv"))
_DEEPEST, _MOST_FOLDERS = 3, 2_000  # that are looked through for cases and runs
_PRICE = re.compile(r"^(?:def price\(|price ?=)", re.MULTILINE)


class Workspace:
    """Cases and runs are known by their paths within `root`, with forward slashes."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def path(self, name: object) -> Path:
        """Return the case or run of this name. Raises InputError unless all of it lies inside."""
        if not isinstance(name, str) or "\0" in name or PureWindowsPath(name).anchor:
            raise InputError(f"{quote(name)} is no name of a case or a run.")
        path = self.inside(self.root / name)
        if not os.path.exists(path):
            raise InputError(f"There is no {quote(name)} in this folder. It may have been moved.")
        for entry in path.iterdir() if path.is_dir() else ():
            if path != self.root or table_named(entry.name) or entry.suffix == ".msgpack":
                for part in (entry, *(entry.iterdir() if entry.is_dir() else ())):
                    self.inside(part)
        return path

    def inside(self, path: Path) -> Path:
        """Return a path with its links followed. Raises InputError if that leaves the folder."""
        if not (real := Path(os.path.realpath(path))).is_relative_to(self.root):
            raise InputError(f"{quote(path.name)} leads out of the workbench's folder.")
        return real

    def name(self, path: Path) -> str:
        return path.resolve().relative_to(self.root).as_posix()

    def title(self, path: Path) -> str:
        return path.name if path.is_dir() else path.stem

    def own(self, *parts: str) -> Path:
        """Return a place among the workbench's own files."""
        return self.inside(self.root.joinpath(OWN_FOLDER, *parts))

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """Yield an empty folder that is removed afterwards."""
        self.own().mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=self.own(), ignore_cleanup_errors=True) as folder:
            yield Path(folder)

    def contents(self) -> tuple[list[Path], list[Path]]:
        """Return the cases and the runs. The folder of a design is both."""
        cases, runs, waiting = [], [], [self.root]
        for folder in waiting:
            try:
                entries = sorted(one for one in folder.iterdir() if _may_show(one))
            except OSError:
                continue
            is_case = any(table_named(one.name) == "demand" and one.is_file() for one in entries)
            cases += [folder] * is_case
            if airhaul.RunHandle(folder).exists():
                runs.append(folder)
                continue
            for one in entries:
                depth = len(one.relative_to(self.root).parts)
                if one.is_dir() and depth <= _DEEPEST and len(waiting) < _MOST_FOLDERS:
                    waiting.append(one)
                elif one.name.lower().endswith(_FILE_CASES) and not (
                    is_case or table_named(one.name)
                ):
                    cases.append(one)
        return cases, runs

    def fresh(self, title: str, suffix: str = "", within: str = "") -> Path:
        """Return a path that is not taken: NAME, or else NAME-2 and so on."""
        stem = re.sub(r"[^\w-]+", "-", title).strip("-")[:60] or "case"
        stem += "-case" * bool(re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem, re.IGNORECASE))
        names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
        paths = (self.root / within / f"{name}{suffix}" for name in names)
        return self.inside(next(path for path in paths if not os.path.lexists(path)))

    def add_example(self, name: object) -> Path:
        """Copy a bundled example, and return the copy."""
        if not isinstance(name, str) or name not in EXAMPLES:
            raise InputError(f"There is no example {quote(name)}.")
        (folder := self.fresh(name)).mkdir()
        for file in (files("airhaul_examples") / name).iterdir():
            if file.is_file():
                (folder / file.name).write_bytes(file.read_bytes())
        return folder

    def add_files(self, uploads: Mapping[str, bytes]) -> Path:
        """Keep one workbook, or some tables, as a new case, and return it."""
        names = {PureWindowsPath(name).name: content for name, content in uploads.items()}
        if not names:
            raise InputError("No file was given. Choose a workbook, or the CSV files of a case.")
        first = Path(next(iter(names)))
        if len(names) == 1 and first.suffix.lower() in _FILE_CASES and not table_named(first.name):
            (path := self.fresh(first.stem, first.suffix.lower())).write_bytes(names[first.name])
            return path
        if others := [name for name in names if not table_named(name)]:
            raise InputError(
                f"{listed(map(quote, others))}: not a table of a case. Give one workbook, or files "
                "named after their tables, such as demand.csv and routes.csv."
            )
        (folder := self.fresh("case")).mkdir()
        try:
            for name, content in names.items():
                (folder / f"{table_named(name)}{Path(name).suffix.lower()}").write_bytes(content)
        except OSError:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        return folder

    def price_files(self, case: Path) -> list[str]:
        """Return the files of Python beside a case that define `price`. None is run to find out."""
        folders = dict.fromkeys((case if case.is_dir() else case.parent, self.root))
        found = (one for folder in folders for one in sorted(folder.glob("*.py")) if _may_show(one))
        return [self.name(one) for one in found if _PRICE.search(one.read_text("utf-8", "replace"))]


def _may_show(path: Path) -> bool:
    return (
        path.name.isprintable() and not path.name.startswith((".", "~")) and not path.is_symlink()
    )
