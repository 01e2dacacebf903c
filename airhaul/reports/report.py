"""`report` and `compare`: a page or a workbook on one run, or on several side by side."""

import zipfile
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

from airhaul.errors import InputError
from airhaul.files import long_path, replacing, writing_to
from airhaul.plans.checks.deliveries import names_its_demands
from airhaul.plans.checks.verify import own_faults
from airhaul.plans.comparison import Comparison, Entry
from airhaul.plans.model import Result, Status
from airhaul.plans.parts import parts_of
from airhaul.reports.comparison import ComparisonContents, entry_of
from airhaul.reports.contents import Contents, folder_title, gather
from airhaul.runs.store.folder import OnNote, RunFolder
from airhaul.runs.store.view import Run, open_run
from airhaul.tables.text import listed

RunGiven = Result | str | PathLike[str]

_PAGES, _WORKBOOK = (".html", ".htm"), ".xlsx"
_MARK = b"airhaul report"  # a page's generator and a workbook's creator


def report(
    run: RunGiven,
    out: str | PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    on_note: Callable[[str], None] | None = None,
) -> Path:
    """Write the report on a run or a study, given as its folder or result, and return its path.

    `out` ends in `.html` or `.xlsx`; by default it is `report.html` in the run's folder. An
    earlier report is replaced, and any other file only with `overwrite`.
    """
    view = open_run(_folder_of(run), on_note)
    path = view.path / "report.html" if out is None else Path(out)
    _check_place(path, overwrite)
    if isinstance(view.result, Comparison):
        return _write(_study_contents(view, view.result, on_note), path)
    _check_plan(view)
    return _write(gather(view, on_note or (lambda _: None)), path)


def compare(
    *runs: RunGiven | Sequence[RunGiven],
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    on_note: Callable[[str], None] | None = None,
) -> Comparison:
    """Set runs side by side, each against the first. A study stands for its rows.

    With `out`, a page or a workbook is written as by `report`.
    """
    given: list[RunGiven] = []
    for some in runs:
        given += [some] if isinstance(some, str | PathLike | Result) else some
    views = [view for one in given for view in _runs_in(_folder_of(one), on_note)]
    if len(views) < 2:
        raise InputError("A comparison takes two runs or more. For one, use `airhaul report`.")
    _check_units(views)
    entries = list(map(entry_of, _names([view.path for view in views]), views))
    contents = ComparisonContents("Comparison", entries, views, views[0].case)
    if out is not None:
        _check_place(Path(out), overwrite)
        for view in views:
            _check_plan(view)
        _write(contents, Path(out))
    states = {view.result.status for view in views}
    status: Status = "optimal" if states <= {"optimal", "infeasible"} else "stopped"
    return Comparison(status, None, None, (), 0, 0.0, rows=contents.rows)


def _folder_of(run: RunGiven) -> str | PathLike[str]:
    if not isinstance(run, Result):
        return run
    if run.run is None:
        raise InputError("This result has no run folder. Give `run=` to the call that made it.")
    return run.run


def _runs_in(folder: str | PathLike[str], on_note: OnNote) -> list[Run]:
    view = open_run(folder, on_note)
    if not isinstance(view.result, Comparison):
        return [view]
    return list(filter(None, _open_rows(view.result, on_note)))


def _open_rows(study: Comparison, on_note: OnNote) -> list[Run | None]:
    begun = (row.run if row.run and RunFolder(row.run).exists() else None for row in study.rows)
    return [open_run(folder, on_note) if folder else None for folder in begun]


def _study_contents(view: Run, study: Comparison, on_note: OnNote) -> ComparisonContents:
    runs, entries = _open_rows(study, on_note), []
    for row, run in zip(study.rows, runs, strict=True):
        entries.append(entry_of(row.name, run) if run else Entry(row.name, row, {}, None))
        is_current = entries[0].result.flights == study.rows[0].flights
        kept = row.kept_cost if is_current else None
        entries[-1] = entries[-1]._replace(changes=row.changes, kept_cost=kept)
        if run:
            _check_plan(run)
    is_review = study.rows[0].changes is None
    return ComparisonContents(folder_title(view.path), entries, runs, view.case, is_review)


def _names(folders: list[Path]) -> list[str]:
    """Return the shortest ends of the folders' paths that tell them apart, or else numbers too."""
    parts = [(*path.resolve().parts[:-1], folder_title(path)) for path in folders]
    for length in (1, 2, 3):
        if len(set(names := ["/".join(own[-length:]) for own in parts])) == len(names):
            return names
    return [f"{at}: {own[-1]}" for at, own in enumerate(parts, start=1)]


def _check_units(views: list[Run]) -> None:
    for kind in ("currency", "amount"):
        stated = {getattr(view.case.units, kind): view.path for view in views}
        if len(units := [f"{unit} in {path}" for unit, path in stated.items() if unit]) > 1:
            raise InputError(
                f"The runs' {kind} differs: {listed(units)}. Give their cases the same unit."
            )


def _write(contents: Contents | ComparisonContents, path: Path) -> Path:
    with replacing(path) as file:
        if path.suffix.lower() == _WORKBOOK:
            from airhaul.reports.workbook import render_workbook

            render_workbook(contents, file)
        else:
            from airhaul.reports.page import render_page

            file.write(render_page(contents).encode())
    return path


def _check_place(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() not in (*_PAGES, _WORKBOOK):
        raise InputError(
            f"{path}: the name does not say which form to write. "
            "End it in .html for a page, or .xlsx for a workbook."
        )
    with writing_to(path):
        place = long_path(path)
        if not overwrite and place.is_file() and place.stat().st_size and not _is_report(place):
            raise InputError(
                f"{path} exists and is not a report. Choose another name, or add --overwrite."
            )


def _check_plan(run: Run) -> None:
    """Raise `InputError` if the plan does not hold, lest an edited one be shown as proved."""
    if (plan := run.plan) is None:
        return
    faults = own_faults(run.case, plan, with_limits=run.kind != "evaluated")
    parts = parts_of(run.case, plan)
    if not faults and not all(names_its_demands(part.case, part.plan) for part in parts):
        faults = ("It does not say which demand each shipment serves.",)
    if faults:
        raise InputError(
            f"{run.path / 'plan.json'} does not hold for the run's case. {faults[0]} "
            "Move the file away, and the report loads the run's routes afresh."
        )


def _is_report(path: Path) -> bool:
    if path.suffix.lower() in _PAGES:
        with path.open("rb") as file:
            return b'<meta name="generator" content="%s">' % _MARK in file.read(500)
    try:
        with zipfile.ZipFile(path) as book:
            return _MARK in book.read("docProps/core.xml")
    except (zipfile.BadZipFile, KeyError):
        return False
