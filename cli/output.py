"""The last lines of a command: the routes, their cost, why it stopped, and how to go on."""

import json
import sys
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import NoReturn

import click

from airhaul.designs.summary import PROVED, DesignResult, standing
from airhaul.display.units import with_unit
from airhaul.errors import InfeasibleError
from airhaul.plans.model import Result
from airhaul.runs.drivers.signals import Signals, catch_signals
from airhaul.shell import quote
from airhaul.tables.text import MOST_NAMES, counted

_UNBROKEN = "\xa0"  # a space at which no line ends, and which no name has


def note(text: str) -> None:
    with suppress(OSError):  # a closed terminal or pipe is no reason to end a search
        click.echo(text, err=True)


def figure(value: float | None, unit: str | None = None) -> str:
    if value is None:
        return "-"
    return with_unit(f"{value:,.2f}" if value >= 100 or value == 0 else f"{value:.6g}", unit)


def percent(gap: float | None) -> str:
    if gap is None:
        return "-"
    return f"{gap:.2%}" if gap >= 1e-4 or gap < 1e-12 else f"{100 * gap:.1g}%"


def print_result(result: Result, as_json: bool) -> None:
    if not as_json:
        click.echo("\n".join(summary(result)))
        return
    if result.status == "infeasible":
        note(_verdict(result))
    click.echo(json.dumps(result.to_json()))


def summary(result: Result) -> Iterator[str]:
    if isinstance(result, DesignResult) and result.cost is not None:
        yield from _design_summary(result, result.cost)
        return
    if result.cost is not None:
        yield from routes_to_fly(result)
    elif result.status != "infeasible":
        yield "No plan has been found yet."
    yield _verdict(result)
    if result.status != "infeasible" and (result.nodes or result.status != "optimal"):
        yield (
            f"Bound {figure(result.bound, result.units.currency)}, gap {percent(result.gap)}; "
            f"nodes {result.nodes:,}, open {result.open_candidates:,}; {result.seconds:.2f} s."
        )
    yield from next_steps(result)


def _design_summary(result: DesignResult, cost: float) -> Iterator[str]:
    """Its status and gap hold among its candidates only, so they do not lead."""
    ending, *proof = result.reason.removeprefix(PROVED).splitlines()
    yield f"{standing(cost, result.overall_bound)}."
    yield from routes_to_fly(result)
    yield from proof
    yield f"Stopped after {counted(result.nodes, 'node')} and {result.seconds:.2f} s: {ending}"
    report, go_on = next_steps(replace(result, status="stopped"))
    yield report
    yield f"{go_on} --price FILE:NAME" if result.is_priced else go_on


def routes_to_fly(result: Result) -> Iterator[str]:
    count, flights = len(result.routes), sum(result.flights.values())
    what = counted(count, "route") + (f" in {flights:,} flights" if flights > count else "")
    names = [name if n == 1 else f"{name}{_UNBROKEN}x{n}" for name, n in result.flights.items()]
    yield name_list(f"Fly {what}", names, "  ")
    whole = f"Cost: {figure(result.cost, result.units.currency)}"
    if (plan := result.plan) is None:
        yield whole
        return
    if left := sum(cargo.amount for cargo in plan.unserved):
        amount = figure(left, result.units.amount)
        yield f"Leave behind: {amount}, from {counted(len(plan.unserved), 'demand')}"
    parts = {"fixed": plan.fixed_cost, "variable": plan.flow_cost}
    for name, cost in (("transfer", plan.transfer_cost), ("unserved", plan.unserved_cost)):
        parts |= {name: cost} if cost else {}
    split = ", ".join(f"{name} {figure(cost)}" for name, cost in parts.items())
    yield f"{whole} ({split})"


def name_list(label: str, names: Sequence[str], indent: str) -> str:
    text = f"{label}: {', '.join(names[:MOST_NAMES]) or 'none'}"
    if len(names) > MOST_NAMES:
        text += f" and {len(names) - MOST_NAMES:,} more"
    return textwrap.fill(
        text, 100, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    ).replace(_UNBROKEN, " ")


def next_steps(result: Result) -> Iterator[str]:
    if result.run is None:
        return
    run = quote(str(result.run))
    if result.cost is not None:
        yield f"See the plan: airhaul report {run}"
    if result.status == "stopped":
        yield f"Go on: airhaul resume {run}"
    elif result.status == "running":
        yield f"Stop it: airhaul stop {run}"


@contextmanager
def interruptible() -> Iterator[Signals]:
    """Hold back Ctrl-C and SIGTERM from a command's start; `finish` gives their exit status."""
    with catch_signals(pass_on=False) as signals:
        try:
            yield signals
        except OSError:
            if signals.number is None:
                raise
            sys.exit(128 + signals.number)  # the terminal has gone, and the run is saved


def finish(result: Result, signals: Signals | None = None) -> NoReturn:
    if signals is not None and signals.number is not None:
        sys.exit(128 + signals.number)
    sys.exit(InfeasibleError.exit_status if result.status == "infeasible" else 0)


def _verdict(result: Result) -> str:
    if result.status == "infeasible":
        return f"The demand cannot be carried. {result.reason}"
    return (
        f"{result.status.capitalize()}{': ' if result.reason else ''}{result.reason.rstrip('.')}."
    )
