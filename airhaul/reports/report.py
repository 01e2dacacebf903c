"""`report`: a run's report, as a page or a workbook."""

import zipfile
from collections.abc import Callable
from os import PathLike
from pathlib import Path

from airhaul.errors import InputError
from airhaul.files import long_path, replacing, writing_to
from airhaul.plans.checks.deliveries import names_its_demands
from airhaul.plans.checks.verify import own_faults
from airhaul.plans.model import Result
from airhaul.plans.parts import parts_of
from airhaul.reports.contents import gather
from airhaul.runs.store.view import Run, open_run

_PAGES, _WORKBOOK = (".html", ".htm"), ".xlsx"
_MARK = b"airhaul report"  # a page's generator and a workbook's creator


def report(
    run: Result | str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    on_note: Callable[[str], None] | None = None,
) -> Path:
    """Write the report on a run, given as its folder or its result, and return the file's path.

    `out` ends in `.html` or `.xlsx`; by default it is `report.html` in the run's folder. An
    earlier report is replaced, and any other file only with `overwrite`.
    """
    if isinstance(run, Result):
        if run.run is None:
            raise InputError("This result has no run folder. Give `run=` to the call that made it.")
        run = run.run
    view = open_run(run, on_note)
    path = view.path / "report.html" if out is None else Path(out)
    _check_place(path, overwrite)
    _check_plan(view)
    contents = gather(view, on_note or (lambda _: None))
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
