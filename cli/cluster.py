"""`submit`, `fetch` and `recover`, and the cluster's side of the commands on a run."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import airhaul
from airhaul_cli.case_options import Reading, case_options
from airhaul_cli.options import (
    Command,
    changes_option,
    design_options,
    json_option,
    restriction_options,
    routes_option,
    search_options,
)
from airhaul_cli.output import figure, finish, note, percent, print_result
from airhaul_cli.shell import command


def _instead(name: str, meaning: str) -> Callable[[Command], Command]:
    return click.option(f"--{name}", is_flag=True, help=meaning)


@click.command()
@click.argument("source", metavar="CASE", type=click.Path(path_type=Path))
@_instead("solve", "Solve, even if CASE is the folder of a design.")
@click.option("--design", is_flag=True, help="Design a network; or with a study, in each row.")
@_instead("schedule", "Choose departures.")
@_instead("review", "Review today's network.")
@_instead("whatif", "Solve each what-if.")
@restriction_options
@changes_option
@routes_option
@design_options
@search_options
@case_options
@json_option
def submit(
    source: Path, address: str | None, reading: Reading, as_json: bool, **given: Any
) -> None:
    """Send a case to the cluster at --address, and print the name of its run.

    It is solved, unless an option names another command, whose options it then takes. CASE may
    also be the folder of a search, a design or a study, which then goes on there.
    """
    if address is None:
        raise click.UsageError("Give --address: the cluster's head, such as http://HOST:8265.")
    chosen = [name for name in ("solve", "schedule", "review", "whatif") if given.pop(name)]
    if chosen[1:]:
        raise click.UsageError(f"Give --{chosen[0]} or --{chosen[1]}, not both.")
    run, makes_routes = airhaul.RunHandle(source), given["design"]
    is_run = not (chosen or makes_routes) and run.exists() and run.kind() != "evaluated"
    case = source if is_run else reading.read(source, need_routes=not makes_routes)
    given["command"] = chosen[0] if chosen else None
    result = _cluster(address).submit(case, **given)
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
    result = _cluster(address).fetch(name, run)
    note(f"Run folder: {result.run}")
    print_result(result, as_json)


@click.command()
@click.option("--address", required=True, metavar="ADDRESS", help="The cluster's head.")
@json_option
def recover(address: str, as_json: bool) -> None:
    """Resume the runs that were going on when the cluster's head went down.

    For the head's start-up, after `ray start`. It waits for the dashboard, and is safe to repeat.
    """
    _print_runs(_cluster(address).recover(), as_json, "No run was cut off.")


def remote_status(name: str | None, address: str, *, as_json: bool, follow: bool) -> None:
    """Print where a run on the cluster stands, or without a name where they all do."""
    if name is None and follow:
        raise click.UsageError("--follow needs the name of a run.")
    cluster = _cluster(address)
    if name is None:
        _print_runs(cluster.runs(), as_json, "The cluster has no runs.")
        return
    _print(cluster.follow(name) if follow else cluster.status(name), address, as_json)


def remote_stop(name: str, address: str, *, as_json: bool) -> None:
    """Stop a run on the cluster, and print where it stands."""
    _print(_cluster(address).stop(name), address, as_json)


def remote_steer(name: str, address: str, *, as_json: bool, **change: Any) -> None:
    """Steer a run on the cluster, and print where it stands."""
    _print(result := _cluster(address).steer(name, **change), address, as_json)
    finish(result)


def remote_resume(name: str, address: str, *, as_json: bool, **given: Any) -> None:
    """Have the cluster go on with a run, and print where it stands."""
    _print(_cluster(address).resume(name, **given), address, as_json)


def _cluster(address: str) -> airhaul.Cluster:
    return airhaul.Cluster(address, on_note=note)


def _print(result: airhaul.Result, address: str, as_json: bool) -> None:
    if as_json:
        print_result(result, as_json)
    else:
        print_result(replace(result, run=None), as_json)
        click.echo("\n".join(_next_steps(result, address)))


def _next_steps(result: airhaul.Result, address: str) -> list[str]:
    def hint(verb: str) -> str:
        return command(verb, result.run, "--address", address)

    steps = {
        "running": [f"Watch it: {hint('status')} --follow", f"Stop it: {hint('stop')}"],
        "stopped": [f"Go on: {hint('resume')}"],
    }
    return [*steps.get(result.status, []), f"Bring it here: {hint('fetch')}"]


def _print_runs(results: list[airhaul.Result], as_json: bool, if_none: str) -> None:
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
