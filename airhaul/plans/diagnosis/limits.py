"""How rows on flights rule plans out, in the words of the rules that they come from."""

from collections.abc import Iterable

import numpy as np

from airhaul.cases.indices import named_rows, to_problem
from airhaul.cases.model import Case
from airhaul.rules.common.flight_rule import FlightRule
from airhaul.tables.text import listed
from airhaul_lpcore.arrays import Floats, Ints
from airhaul_workers.model.messages import Ranges


def name_routes(case: Case, routes: Iterable[int], flights: Ints | None = None) -> str:
    """Return words such as `routes R1 and R2 with 3 flights`."""
    names = [
        case.routes[route].name
        + ("" if flights is None or flights[route] < 2 else f" with {flights[route]:,} flights")
        for route in routes
    ]
    return f"{'route' if len(names) == 1 else 'routes'} {listed(names, most=6)}"


class RowsInRanges:
    """A case's rows on flights, where each route's flights must lie within `ranges`."""

    def __init__(self, case: Case, ranges: Ranges) -> None:
        self._case, self._ranges = case, ranges
        self._rows, self._named = to_problem(case).flight_rows, named_rows(case)
        # The rows whose high, or whose low, some flights within the ranges would break
        self._highs = np.flatnonzero(self._rows.spare(ranges.upper) < 0)
        self._lows = np.flatnonzero(self._rows.lack(ranges.lower) > 0)

    def forced_excess(self) -> str:
        """Return sentences on the highs that the forced routes alone exceed; else ""."""
        rows, lower = self._rows, self._ranges.lower
        is_over = rows.spare(lower) < 0
        if not (over := np.flatnonzero(is_over)).size:
            return ""
        forced = np.flatnonzero(rows.routes_in(is_over, len(lower)) & (lower > 0))
        return (
            f"No plan fits {self._amounts(over, rows.high)}: the forced "
            f"{name_routes(self._case, forced)} alone {'needs' if len(forced) == 1 else 'need'} "
            f"{self._amounts(over, rows.activity(lower))}. "
            f"Raise {self._high_columns(over)}, or force fewer routes."
        )

    def low_beyond_reach(self) -> str:
        """Return sentences on the lows that all allowed flights together miss; else ""."""
        rows, upper = self._rows, self._ranges.upper
        if not (under := np.flatnonzero(rows.lack(upper) > 0)).size:
            return ""
        return (
            f"No plan reaches {self._amounts(under, rows.low)}: all the flights that are allowed "
            f"come to {self._amounts(under, rows.activity(upper))}. "
            f"Lower {self._low_columns(under)}, or allow more flights."
        )

    def held_routes(self) -> dict[int, FlightRule]:
        """Return the routes that a high keeps below their most flights, each with such a rule."""
        rows, (lower, upper) = self._rows, self._ranges
        is_held = rows.spare(lower)[rows.row] / rows.weight < (upper - lower)[rows.route]
        entries = zip(rows.route[is_held].tolist(), rows.row[is_held].tolist(), strict=True)
        return {route: self._named[row][0] for route, row in entries}

    def no_fit(self) -> str:
        """Return the sentence that no plan keeps the highs that could be exceeded."""
        return f"No plan fits {self._amounts(self._highs, self._rows.high)}."

    def conflict(self) -> str:
        """Return the cause and cure where no plan exists, though one would without the rows."""
        highs, lows, rows = self._highs, self._lows, self._rows
        if not lows.size:
            nouns = listed(dict.fromkeys(self._named[row][0].noun for row in highs.tolist()))
            return (
                f"{self.no_fit()} With more {nouns}, the routes would carry the demand. Raise "
                f"{self._high_columns(highs)}, add routes that need fewer {nouns}, or give some "
                "demand an unserved_cost."
            )
        fits = f" and fits {self._amounts(highs, rows.high)}" if highs.size else ""
        or_raise = f", raise {self._high_columns(highs)}" if highs.size else ""
        return (
            f"No plan reaches {self._amounts(lows, rows.low)}{fits}. Without those limits, the "
            f"routes would carry the demand. Lower {self._low_columns(lows)}{or_raise}, "
            "or add routes."
        )

    def _amounts(self, rows: Ints, counts: Floats) -> str:
        """Return words such as `6 L100 and 9 L188` for some rows, given a count for every row."""
        own = ((self._named[at], float(counts[at])) for at in rows)
        return listed(rule.amount(row.subject, count) for (rule, row), count in own)

    def _high_columns(self, rows: Ints) -> str:
        return listed(dict.fromkeys(self._named[at][0].high_column for at in rows), last="or")

    def _low_columns(self, rows: Ints) -> str:
        return listed(dict.fromkeys(self._named[at][0].low_column for at in rows), last="or")
