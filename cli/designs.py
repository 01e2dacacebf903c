"""The commands `generate`, `design` and `schedule`."""

import json
from pathlib import Path
from typing import Any

import click

import airhaul
from airhaul_cli.case_options import Reading, case_options
from airhaul_cli.options import (
    changes_option,
    design_options,
    json_option,
    listed_hops_option,
    routes_option,
    search_options,
    seed_option,
)
from airhaul_cli.output import figure, note
from airhaul_cli.progress import Display
from airhaul_cli.searches import show_search

CIRCUITS_SHOWN = 20


@click.command()
@click.argument("source", metavar="CASE", type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Write the circuits in the form of routes.csv, each with a fitting aircraft.",
)
@click.option("--overwrite", is_flag=True, help="Replace FILE if it exists.")
@listed_hops_option
@case_options
@json_option
def generate(
    source: Path,
    out: Path | None,
    overwrite: bool,
    listed_hops: bool,
    reading: Reading,
    as_json: bool,
) -> None:
    """Propose circuits from the demand.

    Finds the least lift x distance over the arcs of arcs.csv, or over a sparse set of arcs if
    there is none, and splits that lift into circuits.
    """
    case = reading.read(source, need_routes=False)
    result = airhaul.generate(
        case, out=out, overwrite=overwrite, listed_hops=listed_hops, on_note=note
    )
    if as_json:
        click.echo(json.dumps(result.to_json()))
    else:
        circuits = sorted(result.circuits, key=lambda circuit: -circuit.flow)
        click.echo(f"{'flow':>14}  stops")
        for circuit in circuits[:CIRCUITS_SHOWN]:
            click.echo(f"{figure(circuit.flow):>14}  {' > '.join(circuit.stops)}")
        if len(circuits) > CIRCUITS_SHOWN:
            click.echo(f"... and {len(circuits) - CIRCUITS_SHOWN:,} more; --json gives them all.")
        click.echo(
            f"Lift x distance: {figure(result.objective)}; circuits {len(circuits):,}; "
            f"{result.seconds:.2f} s."
        )
    if out is not None:
        note(f"Wrote the routes to {out}.")


@click.command()
@click.argument("source", metavar="CASE", type=click.Path(path_type=Path))
@click.option(
    "--out",
    required=True,
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Becomes a case folder with the candidates and the best plan.json.",
)
@click.option("--force", multiple=True, metavar="ROUTE", help="Must be flown. Repeats.")
@click.option(
    "--ban", multiple=True, metavar="ROUTE", help="Must not be flown, under any name. Repeats."
)
@changes_option
@design_options
@search_options
@case_options
@json_option
def design(source: Path, reading: Reading, as_json: bool, **given: Any) -> None:
    """Design a network: generator and selector together.

    Demand is enough; the case's own routes, if any, are candidates too. With no limit given, the
    time limit is 60 s.
    """

    def search(display: Display) -> airhaul.Result:
        case = reading.read(source, need_routes=False)
        stated = {name: value for name, value in given.items() if value is not None}
        return airhaul.design(case, **stated, on_progress=display.update, on_note=display.note)

    show_search(search, as_json)


@click.command()
@click.argument("source", metavar="CASE", type=click.Path(path_type=Path))
@routes_option
@click.option(
    "--out",
    required=True,
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Becomes a timetabled case folder with the best plan.json.",
)
@seed_option
@search_options
@case_options
@json_option
def schedule(source: Path, reading: Reading, as_json: bool, **given: Any) -> None:
    """Choose departures for a fixed set of routes.

    The case needs a period. With no limit given, the time limit is 60 s.
    """

    def search(display: Display) -> airhaul.Result:
        stated = {name: value for name, value in given.items() if value is not None}
        case = reading.read(source)
        return airhaul.schedule(case, **stated, on_progress=display.update, on_note=display.note)

    show_search(search, as_json)
