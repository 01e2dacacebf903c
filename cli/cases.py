"""The commands about a case's files: init, check, verify and export."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import airhaul
from airhaul_cli.case_options import Reading, case_options, print_notes
from airhaul_cli.options import changes_option
from airhaul_cli.shell import command

_PATH = click.Path(path_type=Path)
_MOST_PROBLEMS = 1000
_MOST_FAULTS = 50

_json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


@click.command()
@click.argument("path", type=_PATH, default="example")
def init(path: Path) -> None:
    """Write a small example case to PATH: a folder, or a workbook if it ends in .xlsx.

    PATH is `example` if left out. Nothing is overwritten.
    """
    airhaul.write_example(path)
    click.echo(f"Wrote an example case to {path}. Solve it, then put your own data in its place:")
    click.echo(f"  {command('solve', path)}")


@click.command()
@click.argument("case", type=_PATH)
@case_options
@_json_option
def check(case: Path, reading: Reading, as_json: bool) -> None:
    """Say what was read from CASE, and list all its problems.

    Exits 2 for faults in the files, and 3 if the routes plainly cannot carry the demand.
    """
    checkup = airhaul.check(case, **vars(reading))
    if not as_json:
        for line in checkup.summary():
            click.echo(line)
    print_notes(checkup.notes)
    if checkup.problems:
        _print_list("Problems", checkup.problems, _MOST_PROBLEMS)
    if as_json:
        click.echo(json.dumps(checkup.to_json()))
    elif not checkup.problems:
        click.echo(checkup.verdict())
    raise click.exceptions.Exit(checkup.exit_status)


@click.command()
@click.argument("case", type=_PATH)
@click.argument("plan", type=_PATH)
@click.option("--proof", type=_PATH, metavar="FILE", help="Also check this file from certify.")
@case_options
@_json_option
def verify(case: Path, plan: Path, proof: Path | None, reading: Reading, as_json: bool) -> None:
    """Check PLAN, a plan.json or a run folder, against CASE without the solver.

    Exits 0 if the plan holds, and the certificate if one is given; and 1 if not.
    """
    verdict = airhaul.verify(reading.read(case), plan, proof=proof)
    print_notes(verdict.notes)
    if verdict.faults:
        _print_list(f"{verdict.summary()} Faults", verdict.faults, _MOST_FAULTS)
    if as_json:
        click.echo(json.dumps(verdict.to_json()))
    elif verdict.holds:
        click.echo(verdict.summary())
    raise click.exceptions.Exit(0 if verdict.holds else 1)


@click.command()
@click.argument("case", type=_PATH)
@click.argument("file", type=_PATH, metavar="FILE.mps")
@click.option("--force", multiple=True, metavar="ROUTE", help="Fly this route. Repeats.")
@click.option("--ban", multiple=True, metavar="ROUTE", help="Do not fly this route. Repeats.")
@changes_option
@case_options
def export(case: Path, file: Path, reading: Reading, **given: Any) -> None:
    """Write the selector for CASE as a MIP in free MPS, for any other solver."""
    read = reading.read(case)
    airhaul.export(read, file, **given, on_note=lambda n: print_notes([n]))
    click.echo(f"Wrote {file}.")


def _print_list(title: str, lines: Sequence[str], most: int) -> None:
    click.echo(f"{title} ({len(lines):,}):", err=True)
    for line in lines[:most]:
        click.echo(f"  {line}", err=True)
    if len(lines) > most:
        click.echo(f"  ... and {len(lines) - most:,} more, which --json lists.", err=True)
