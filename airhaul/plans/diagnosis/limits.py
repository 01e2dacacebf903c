"""How rows on flights rule plans out, in the words of the rules that they come from."""

from collections.abc import Iterable

import numpy as np

from airhaul.cases.indices import named_rows, to_problem
from airhaul.cases.model import Case
from airhaul.rules.common.flight_rule import FlightRule, Requirement
from airhaul.tables.text import listed
from airhaul_lpcore.arrays import Ints
from airhaul_workers.model.flight_rows import FlightRows
from airhaul_workers.model.messages import Ranges


def name_routes(case: Case, routes: Iterable[int], flights: Ints | None = None) -> str:
    """Return words such as `routes R1 and R2 with 3 flights`."""
    names = [
        case.routes[route].name
        + ("" if flights is None or flights[route] < 2 else f" with {flights[route]:,} flights")
        for route in routes
    ]
    return f"{'route' if len(names) == 1 else 'routes'} {listed(names, most=6)}"


def none_that(subject: str, requirements: Iterable[Requirement]) -> str:
    """Return a clause such as `No plan fits 6 L100 and 9 L188 and carries the demand`."""
    by_verb: dict[str, dict[str, None]] = {}
    for one in requirements:
        by_verb.setdefault(one.verb, {})[one.rest] = None
    return f"No {subject} {listed(f'{verb} {listed(own)}' for verb, own in by_verb.items())}"


def cures(requirements: Iterable[Requirement], *others: str) -> str:
    """Return a sentence on how to ask less."""
    *first, last = dict.fromkeys([*(one.cure for one in requirements), *others])
    text = ", ".join([*first, f"or {last}"]) if first else last
    return f"{text[0].upper()}{text[1:]}."


def carrying(case: Case, scenario: int) -> Requirement:
    """Return the words for carrying a scenario, or the demand of a case that has none."""
    what = f"the scenario {case.scenarios[scenario].name}" if case.scenarios else "the demand"
    return Requirement("carries", what, "give some demand an unserved_cost")


def row_requirement(case: Case, row: int, is_low: bool) -> Requirement:
    """Return the words for the low or the high of one of the problem's rows on flights."""
    rule, named = named_rows(case)[row]
    return rule.requirement(case, named, is_low)


class RowsInRanges:
    """A case's rows on flights, where each route's flights must lie within `ranges`."""

    def __init__(self, case: Case, ranges: Ranges, rows: FlightRows | None = None) -> None:
        """`rows` are the case's with fewer limits, if they are given."""
        self._case, self._ranges, self._named = case, ranges, named_rows(case)
        self._rows = to_problem(case).flight_rows if rows is None else rows

    def forced_excess(self) -> str:
        """Return sentences on the highs that the forced routes alone exceed; else ""."""
        rows, lower = self._rows, self._ranges.lower
        is_over = rows.spare(lower) < 0
        if not (over := np.flatnonzero(is_over)).size:
            return ""
        counted = rows.route[is_over[rows.row] & (lower[rows.route] > rows.after)]
        forced, asked = np.unique(counted), self._requirements(over, is_low=False)
        return (
            f"{none_that('plan', asked)}: the forced {name_routes(self._case, forced)} alone "
            f"{'needs' if len(forced) == 1 else 'need'} {self._amounts(over, lower)}. "
            + cures(asked, "force fewer routes")
        )

    def low_beyond_reach(self) -> str:
        """Return sentences on the lows that all allowed flights together miss; else ""."""
        upper = self._ranges.upper
        if not (under := np.flatnonzero(self._rows.lack(upper) > 0)).size:
            return ""
        asked = self._requirements(under, is_low=True)
        return (
            f"{none_that('plan', asked)}: all the flights that are allowed come to "
            f"{self._amounts(under, upper)}. {cures(asked, 'allow more flights')}"
        )

    def most_flights(self) -> Ints:
        """Return how often the highs let each route be flown, beside the forced ones."""
        lower, upper = self._ranges
        return np.minimum(upper, self._rows.most_flights(lower)).astype(np.int64)

    def held_routes(self) -> tuple[dict[int, FlightRule], list[Requirement]]:
        """Return the routes that a high keeps below their most flights, each with such a rule.

        Those highs come second.
        """
        rows, (lower, upper) = self._rows, self._ranges
        room = (upper[rows.route] - np.maximum(lower[rows.route], rows.after)) * rows.weight
        is_held = rows.spare(lower)[rows.row] < room
        entries = zip(rows.route[is_held].tolist(), rows.row[is_held].tolist(), strict=True)
        held = {route: self._named[row][0] for route, row in entries}
        return held, self._requirements(np.unique(rows.row[is_held]), is_low=False)

    def _requirements(self, rows: Ints, is_low: bool) -> list[Requirement]:
        return [row_requirement(self._case, row, is_low) for row in rows.tolist()]

    def _amounts(self, rows: Ints, flights: Ints) -> str:
        """Return words such as `6 L100 and 9 L188` for what `flights` come to in some rows."""
        counts = self._rows.activity(flights)
        own = ((self._named[at], float(counts[at])) for at in rows)
        return listed(rule.amount(row.subject, count) for (rule, row), count in own)
