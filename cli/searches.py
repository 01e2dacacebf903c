"""The commands `solve`, `resume` and `evaluate`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import click

import airhaul
from airhaul_cli.case_options import Reading, case_options
from airhaul_cli.options import (
    changes_option,
    json_option,
    price_option,
    restriction_options,
    routes_option,
    search_options,
)
from airhaul_cli.output import against_today, finish, interruptible, next_steps, note, print_result
from airhaul_cli.progress import Display

run_option = click.option(
    "--run",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The folder for this run. Default: a new one under runs/.",
)
interactive_option = click.option(
    "--interactive", is_flag=True, help="Take part in the search from a prompt."
)


@click.command()
@click.argument("source", metavar="CASE", type=click.Path(path_type=Path))
@run_option
@restriction_options
@changes_option
@search_options
@interactive_option
@case_options
@json_option
def solve(
    source: Path, run: Path | None, interactive: bool, reading: Reading, as_json: bool, **given: Any
) -> None:
    """Find the cheapest set of routes and prove it."""

    def search(display: Display) -> airhaul.Result:
        return airhaul.solve(
            reading.read(source),
            run=run,
            interact=_prompt(display) if interactive else None,
            on_start=None if run else lambda folder: note(f"Run folder: {folder}"),
            on_progress=display.update,
            on_note=display.note,
            **given,
        )

    show_search(search, as_json)


@click.command()
@click.argument("run")
@price_option
@search_options
@interactive_option
@json_option
def resume(run: str, price: str | None, interactive: bool, as_json: bool, **given: Any) -> None:
    """Go on with a run from its last snapshot.

    --gap, --select and --method stay as they were unless given. With --address, a RUN that is no
    run folder here is the name of a run submitted to that cluster.
    """
    if given["address"] is not None and not airhaul.RunHandle(run).exists():
        from airhaul_cli.cluster import remote_resume

        if interactive:
            raise click.UsageError("--interactive needs a run folder here: fetch the run first.")
        if price is not None:
            raise click.UsageError(f"--price is for a design, and {run} is no run folder here.")
        remote_resume(run, given.pop("address"), as_json=as_json, **given)
        return

    def search(display: Display) -> airhaul.Result:
        return airhaul.resume(
            run,
            price=price,
            interact=_prompt(display) if interactive else None,
            on_progress=display.update,
            on_note=display.note,
            **given,
        )

    show_search(search, as_json)


@click.command()
@click.argument("source", metavar="CASE", type=click.Path(path_type=Path))
@routes_option
@run_option
@case_options
@json_option
def evaluate(
    source: Path, routes: str | None, run: Path | None, reading: Reading, as_json: bool
) -> None:
    """Load a fixed set of routes at least cost."""
    with interruptible() as signal:
        case = reading.read(source)
        result = airhaul.evaluate(case, routes, run=run, save=True, on_note=note)
        if as_json or result.plan is None:
            print_result(result, as_json)
        else:
            report = airhaul.short_report(
                case, result.plan, heading=partial(click.style, bold=True)
            )
            click.echo("\n".join([report, *against_today(result), *next_steps(result)]))
        finish(result, signal())


def show_search(search: Callable[[Display], airhaul.Result], as_json: bool) -> NoReturn:
    """Run a search with its progress on display, print its result, and exit."""
    with interruptible() as signal:
        with Display() as display:
            result = search(display)
        print_result(result, as_json)
        finish(result, signal())


def _prompt(display: Display) -> Callable[[airhaul.PausedSearch], None]:
    from airhaul_cli.interactive import Prompt  # only a search with a prompt pays for its import

    return Prompt(display)
