"""The last lines of a command: the routes, their cost, why it stopped, and how to go on."""

from __future__ import annotations

import json
import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, NoReturn

import click

import airhaul
from airhaul_cli.shell import command

if TYPE_CHECKING:
    from airhaul import Comparison, DesignResult, Plan, Result

MOST_NAMES = 100  # in one list
MOST_SCENARIOS = 3  # whose cargo left behind gets a line
_UNBROKEN = "\xa0"  # a space at which no line ends, and which no name has


def note(text: str) -> None:
    """Print a line on standard error."""
    with suppress(OSError):  # a closed terminal or pipe is no reason to end a search
        click.echo(text, err=True)


def figure(value: float | None) -> str:
    """Return a cost or an amount as text, or a dash for None."""
    if value is None:
        return "-"
    return f"{value:,.2f}" if value >= 100 or value == 0 else f"{value:.6g}"


def percent(gap: float | None) -> str:
    """Return a gap as text in which a small one does not look like none."""
    if gap is None:
        return "-"
    return f"{gap:.2%}" if gap >= 1e-4 or gap < 1e-12 else f"{100 * gap:.1g}%"


def print_result(result: Result, as_json: bool) -> None:
    """Print a result on standard output, in words or as JSON."""
    if not as_json:
        click.echo("\n".join(summary(result)))
        return
    if result.status == "infeasible":
        note(_verdict(result))
    click.echo(json.dumps(result.to_json()))


def summary(result: Result) -> Iterator[str]:
    """Yield the lines that tell a planner of a result."""
    # A plain result is told apart first, so that it need not import what a design has.
    is_plain = type(result) is airhaul.Result
    if not is_plain and isinstance(result, airhaul.Comparison):
        yield from _comparison(result)
        return
    if not is_plain and isinstance(result, airhaul.DesignResult) and result.cost is not None:
        yield from _design_summary(result)
        return
    if result.cost is not None:
        yield from routes_to_fly(result)
    elif result.status != "infeasible":
        yield "No plan has been found yet."
    yield _verdict(result)
    if result.status != "infeasible" and (result.nodes or result.status != "optimal"):
        yield (
            f"Bound {_money(result, result.bound)}, gap {percent(result.gap)}; "
            f"nodes {result.nodes:,}, open {result.open_candidates:,}; {result.seconds:.2f} s."
        )
    yield from next_steps(result)


def _comparison(result: Comparison) -> Iterator[str]:
    yield from result.summary()
    if result.run is not None:
        yield f"{_verdict(result)} {_counted(result.nodes, 'node')} in {result.seconds:.2f} s."
        yield f"See the comparison: {command('report', result.run)}"
    yield from next_steps(result)


def _design_summary(result: DesignResult) -> Iterator[str]:
    """Yield the lines for a design. Its status holds among its candidates only, and is left out."""
    ending, *proof = result.explanation
    yield f"{result.standing}."
    yield from routes_to_fly(result)
    yield from proof
    if result.is_schedule and result.run is not None:
        yield f"The departures are in {result.run / 'routes.csv'}."
    yield f"Stopped after {_counted(result.nodes, 'node')} and {result.seconds:.2f} s: {ending}"
    report, go_on = next_steps(replace(result, status="stopped"))
    yield report
    yield f"{go_on} --price FILE:NAME" if result.is_priced else go_on


def routes_to_fly(result: Result) -> Iterator[str]:
    """Yield the lines with the routes, the cargo left behind, the cost and today's cost."""
    count, flights = len(result.routes), sum(result.flights.values())
    what = _counted(count, "route") + (f" in {flights:,} flights" if flights > count else "")
    yield name_list(f"Fly {what}", _with_flights(result.flights), "  ")
    whole = f"Cost: {_money(result, result.cost)}"
    if (plan := result.plan) is None:
        yield whole
    else:
        yield from _left_behind(plan)
        parts = {"fixed": plan.fixed_cost, "variable": plan.flow_cost}
        for name, cost in (("transfer", plan.transfer_cost), ("unserved", plan.unserved_cost)):
            parts |= {name: cost} if cost else {}
        split = ", ".join(f"{name} {figure(cost)}" for name, cost in parts.items())
        mean = f", the mean of {len(plan.scenarios):,} scenarios" if plan.scenarios[1:] else ""
        yield f"{whole} ({split}){mean}"
    yield from against_today(result)


def _with_flights(flights: Mapping[str, int]) -> list[str]:
    return [name if n == 1 else f"{name}{_UNBROKEN}x{n}" for name, n in flights.items()]


def _left_behind(plan: Plan) -> Iterator[str]:
    by_scenario: dict[str, list[float]] = {}
    for cargo in plan.unserved:
        by_scenario.setdefault(cargo.scenario, []).append(cargo.amount)
    most_first = sorted(by_scenario.items(), key=lambda one: -sum(one[1]))
    for name, left in most_first[:MOST_SCENARIOS]:
        amount, where = plan.units.label(figure(sum(left)), "amount"), name and f" in {name}"
        yield f"Leave behind{where}: {amount}, from {_counted(len(left), 'demand')}"
    if more := len(most_first[MOST_SCENARIOS:]):
        yield f"  ... and less in {_counted(more, 'more scenario')}"


def against_today(result: Result) -> Iterator[str]:
    """Yield the lines that compare a plan with today's network, if the case has one."""
    today, cost = result.current_cost, result.cost or 0.0
    if not result.current_flights:
        return
    if not (result.added or result.dropped):
        yield "That is today's network."
        return
    if today is None:
        yield "Today's network cannot carry the demand."
    else:
        share = f" ({abs(today - cost) / today:.1%})" if today else ""
        change = f"{_money(result, abs(today - cost))}{share}"
        change = f"saves {change}" if cost <= today else f"costs {change} more"
        yield f"Today's network costs {_money(result, today)}, and this {change}."
    for verb, flights in (("Add", result.added), ("Drop", result.dropped)):
        if flights:
            yield name_list(verb, _with_flights(flights), "  ")


def name_list(label: str, names: Sequence[str], indent: str) -> str:
    """Return a label and names, wrapped to the width of a terminal."""
    text = f"{label}: {', '.join(names[:MOST_NAMES]) or 'none'}"
    if len(names) > MOST_NAMES:
        text += f" and {len(names) - MOST_NAMES:,} more"
    return textwrap.fill(
        text, 100, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    ).replace(_UNBROKEN, " ")


def next_steps(result: Result) -> Iterator[str]:
    """Yield the commands that the planner may want next."""
    if result.run is None:
        return
    if result.cost is not None:
        yield f"See the plan: {command('report', result.run)}"
    if result.status == "stopped":
        yield f"Go on: {command('resume', result.run)}"
    elif result.status == "running":
        yield f"Stop it: {command('stop', result.run)}"


@contextmanager
def interruptible() -> Iterator[Callable[[], int | None]]:
    """Hold back Ctrl-C and SIGTERM. What this yields returns the number of the signal, if any."""
    with airhaul.interruptible() as caught:
        try:
            yield lambda: caught.number
        except OSError:
            if caught.number is None:
                raise
            sys.exit(128 + caught.number)  # the terminal has gone, and the run is saved


def finish(result: Result, signal: int | None = None) -> NoReturn:
    """Exit with the status that the signal, or else the result, calls for."""
    if signal is not None:
        sys.exit(128 + signal)
    sys.exit(airhaul.InfeasibleError.exit_status if result.status == "infeasible" else 0)


def _money(result: Result, value: float | None) -> str:
    return "-" if value is None else result.units.label(figure(value), "currency")


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _verdict(result: Result) -> str:
    if result.status == "infeasible":
        return f"The demand cannot be carried. {result.reason}"
    return (
        f"{result.status.capitalize()}{': ' if result.reason else ''}{result.reason.rstrip('.')}."
    )
