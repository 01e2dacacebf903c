"""`submit`, `fetch` and `recover`, and the cluster's side of `status`, `stop` and `resume`."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from airhaul.cluster.service import Service
from airhaul.plans.model import Result
from airhaul.runs.options import SearchOptions
from airhaul.shell import quote
from airhaul_cli.case_options import Reading, case_options
from airhaul_cli.options import json_option, restriction_options, search_options
from airhaul_cli.output import figure, note, percent, print_result


@click.command()
@click.argument("source", metavar="CASE", type=click.Path(path_type=Path))
@restriction_options
@search_options
@case_options
@json_option
def submit(
    source: Path,
    start: str | None,
    force: tuple[str, ...],
    ban: tuple[str, ...],
    reading: Reading,
    as_json: bool,
    **given: Any,
) -> None:
    """Send a case to the cluster at --address, and print the name of its run.

    CASE may also be the folder of a stopped search, which then goes on there.
    """
    from airhaul.cluster.submission import files_to_submit

    options = SearchOptions(**given, on_note=note)
    address = given.pop("address")
    if address is None:
        raise click.UsageError("Give --address: the cluster's head, such as http://HOST:8265.")
    files = files_to_submit(source, reading.read, vars(reading), options, start, force, ban)
    result = Service(address, note).submit(source.resolve().stem, files, given)
    click.echo(json.dumps(result.to_json()) if as_json else result.run)
    note("\n".join(_next_steps(result, address)))


@click.command()
@click.argument("name", metavar="RUN")
@click.option(
    "--address", required=True, metavar="ADDRESS", help="The cluster to which it was submitted."
)
@click.option(
    "--run",
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The folder for the copy. Default: a new one under runs/.",
)
@json_option
def fetch(name: str, address: str, run: Path | None, as_json: bool) -> None:
    """Copy a run from a cluster into an ordinary run folder. It stays on the cluster too."""
    from airhaul.cluster import submission

    result = submission.fetch(Service(address, note), name, run, note)
    note(f"Run folder: {result.run}")
    print_result(result, as_json)


@click.command()
@click.option("--address", required=True, metavar="ADDRESS", help="The cluster's head.")
@json_option
def recover(address: str, as_json: bool) -> None:
    """Resume the runs that were going on when the cluster's head went down.

    For the head's start-up, after `ray start`. It waits for the dashboard, and is safe to repeat.
    """
    results = Service(address, note, is_starting=True).recover()
    _print_runs(results, as_json, "No run was cut off.")


def remote_status(name: str | None, address: str, *, as_json: bool, follow: bool) -> None:
    if name is None and follow:
        raise click.UsageError("--follow needs the name of a run.")
    service = Service(address, note)
    if name is None:
        _print_runs(service.runs(), as_json, "The cluster has no runs.")
        return
    _print(service.follow(name) if follow else service.status(name), address, as_json)


def remote_stop(name: str, address: str, *, as_json: bool) -> None:
    _print(Service(address, note).stop(name), address, as_json)


def remote_resume(name: str, address: str, *, as_json: bool, **given: Any) -> None:
    _print(Service(address, note).resume(name, given), address, as_json)


def _print(result: Result, address: str, as_json: bool) -> None:
    if as_json:
        print_result(result, as_json)
    else:
        print_result(replace(result, run=None), as_json)
        click.echo("\n".join(_next_steps(result, address)))


def _next_steps(result: Result, address: str) -> list[str]:
    run = f"{result.run} --address {quote(address)}"
    steps = {
        "running": [f"Watch it: airhaul status {run} --follow", f"Stop it: airhaul stop {run}"],
        "stopped": [f"Go on: airhaul resume {run}"],
    }
    return [*steps.get(result.status, []), f"Bring it here: airhaul fetch {run}"]


def _print_runs(results: list[Result], as_json: bool, if_none: str) -> None:
    if as_json:
        click.echo(json.dumps({"runs": [result.to_json() for result in results]}))
        return
    if not results:
        click.echo(if_none)
        return
    width = max(len(str(result.run)) for result in results)
    rows = [("run", "status", "cost", "bound", "gap", "nodes")] + [
        (str(r.run), r.status, figure(r.cost), figure(r.bound), percent(r.gap), f"{r.nodes:,}")
        for r in results
    ]
    for name, status, cost, bound, gap, nodes in rows:
        click.echo(f"{name:{width}}  {status:10} {cost:>16} {bound:>16} {gap:>8} {nodes:>13}")
