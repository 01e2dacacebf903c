"""The commands `solve`, `resume` and `evaluate`."""

from pathlib import Path
from typing import Any

import click

from airhaul.runs.options import SearchOptions
from airhaul.runs.store.folder import RunFolder
from airhaul_cli.case_options import Reading, case_options
from airhaul_cli.options import json_option, price_option, restriction_options, search_options
from airhaul_cli.output import finish, interruptible, next_steps, note, print_result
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
@search_options
@interactive_option
@case_options
@json_option
def solve(
    source: Path,
    run: Path | None,
    start: str | None,
    force: tuple[str, ...],
    ban: tuple[str, ...],
    interactive: bool,
    reading: Reading,
    as_json: bool,
    **given: Any,
) -> None:
    """Find the cheapest set of routes and prove it."""
    with interruptible() as signals:
        from airhaul.runs.arguments import first_snapshot, folder_for
        from airhaul.runs.solve import begin
        from airhaul.runs.store.staleness import source_record
        from airhaul_cli.interactive import Prompt

        with Display() as display:
            options = SearchOptions(**given, on_progress=display.update, on_note=display.note)
            case = reading.read(source)
            snapshot = first_snapshot(case, options, start=start, force=force, ban=ban)
            folder = folder_for(run, source)
            snapshot.source = source_record(source, folder.path, vars(reading))
            if run is None:
                note(f"Run folder: {folder.path}")
            result = begin(
                folder, snapshot, case, options, Prompt(display) if interactive else None
            )
        print_result(result, as_json)
        finish(result, signals)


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
    SearchOptions(**given)
    if given["address"] is not None and not RunFolder(run).exists():
        from airhaul_cli.cluster import remote_resume

        if interactive:
            raise click.UsageError("--interactive needs a run folder here: fetch the run first.")
        if price is not None:
            raise click.UsageError(f"--price is for a design, and {run} is no run folder here.")
        remote_resume(run, given.pop("address"), as_json=as_json, **given)
        return
    with interruptible() as signals:
        from airhaul.resumption import go_on
        from airhaul_cli.interactive import Prompt

        function = None
        if price is not None:
            from airhaul.designs.prices import load_price

            function = load_price(price)
        with Display() as display:
            options = SearchOptions(**given, on_progress=display.update, on_note=display.note)
            prompt = Prompt(display) if interactive else None
            result = go_on(RunFolder(run), options, prompt, function)
        print_result(result, as_json)
        finish(result, signals)


@click.command()
@click.argument("source", metavar="CASE", type=click.Path(path_type=Path))
@click.option(
    "--routes",
    metavar="A,B,C|PLAN",
    help="The routes to fly: their names, once for each flight, or a plan.json. "
    "Default: one flight of each that is not banned.",
)
@run_option
@case_options
@json_option
def evaluate(
    source: Path, routes: str | None, run: Path | None, reading: Reading, as_json: bool
) -> None:
    """Load a fixed set of routes at least cost."""
    with interruptible() as signals:
        from airhaul.runs.arguments import folder_for
        from airhaul.runs.evaluate import evaluate_into

        case = reading.read(source)
        options = SearchOptions(on_note=note)
        result = evaluate_into(lambda: folder_for(run, source), case, routes, options)
        if as_json or result.plan is None:
            print_result(result, as_json)
        else:
            from airhaul_cli.report import print_loading

            print_loading(case, result.plan)
            click.echo("\n".join(next_steps(result)))
        finish(result, signals)
