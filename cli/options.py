"""Options that several commands share. The library checks their values."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])

price_option = click.option(
    "--price",
    metavar="FILE:NAME",
    help="A Python function that prices a design's new routes, as in costs.py:price.",
)
changes_option = click.option(
    "--max-changes",
    type=int,
    metavar="N",
    help="Add at most N flights to today's network, and drop at most N.",
)
routes_option = click.option(
    "--routes",
    metavar="A,B,C|PLAN",
    help="The routes to fly: their names, once for each flight, or a plan.json. "
    "Default: today's network, or else one flight of each route that is not banned.",
)
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as one JSON object."
)

listed_hops_option = click.option(
    "--listed-hops", is_flag=True, help="Fly only the hops that distances.csv lists."
)
seed_option = click.option(
    "--seed", type=int, metavar="N", help="Another gives another search. Default 0."
)

_DESIGN = [
    click.option("--max-legs", type=int, metavar="N", help="Of a new route: 2 to 100. Default 8."),
    click.option(
        "--max-distance", type=float, metavar="D", help="Of a new route, all its legs together."
    ),
    listed_hops_option,
    price_option,
    seed_option,
]

_WORKERS = [
    click.option(
        "--workers",
        type=int,
        metavar="N",
        help="0: all in this process, the same on every run. N: that many Ray workers. "
        "Default: start here, and add a worker for each core if the search lasts.",
    ),
    click.option("--address", metavar="ADDRESS", help="Use a running Ray cluster."),
]

_SEARCH = [
    click.option("--time-limit", type=float, metavar="SECONDS", help="For this call alone."),
    click.option("--node-limit", type=int, metavar="N", help="For this call alone."),
    click.option(
        "--gap", type=float, metavar="G", help="Relative gap that counts as optimal. Default 1e-6."
    ),
    *_WORKERS,
    click.option(
        "--select",
        type=click.Choice(["newest", "best-bound"]),
        help="Which candidate comes next. Default newest, the paper's rule.",
    ),
    click.option(
        "--method",
        type=click.Choice(["cuts", "paper"]),
        help="Default cuts. paper is the paper's relaxation with nothing added.",
    ),
]

_RESTRICTIONS = [
    click.option(
        "--start",
        metavar="A,B,C|PLAN",
        help="Routes to try as the incumbent: their names, once for each flight, or a plan.json.",
    ),
    click.option("--force", multiple=True, metavar="ROUTE", help="Must be flown. Repeats."),
    click.option("--ban", multiple=True, metavar="ROUTE", help="Must not be flown. Repeats."),
]


def search_options(command: Command) -> Command:
    """Add the limits, the workers and the method to a command. Each is None unless given."""
    return _with(_SEARCH, command)


def worker_options(command: Command) -> Command:
    """Add `workers` and `address` to a command."""
    return _with(_WORKERS, command)


def design_options(command: Command) -> Command:
    """Add the limits on new routes, their prices and the seed. Each is None unless given."""
    return _with(_DESIGN, command)


def restriction_options(command: Command) -> Command:
    """Add `start`, `force` and `ban` to a command."""
    return _with(_RESTRICTIONS, command)


def _with(options: list[Callable[[Any], Any]], command: Command) -> Command:
    for option in reversed(options):
        command = option(command)
    return command
