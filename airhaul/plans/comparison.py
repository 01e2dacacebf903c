"""Results side by side, each against the first."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from airhaul.cases.records import Route
from airhaul.display.table import ReportColumn, ReportTable, measured
from airhaul.plans.identity import identity
from airhaul.plans.model import Result
from airhaul_lpcore.tolerances import SAME_COST

_NO_GAP = 1.1e-6  # what the default gap may leave


@dataclass(frozen=True)
class ComparisonRow(Result):
    """One result of a comparison. `added`, `dropped` and `difference` are against the first row.

    `is_proved` is false if the rows' gaps leave room for no difference, or the opposite one. For a
    design those are the gaps to the bounds over all routes. A what-if has its `changes` in words,
    and `kept_cost`: that of flying the first row's plan all the same, or None if it breaks a rule.
    """

    name: str = ""
    difference: float | None = None  # its cost less the first row's
    is_proved: bool = False
    changes: tuple[str, ...] | None = None
    kept_cost: float | None = None
    _added: Mapping[str, int] = field(default_factory=dict, repr=False, hash=False)
    _dropped: Mapping[str, int] = field(default_factory=dict, repr=False, hash=False)

    @property
    def added(self) -> dict[str, int]:
        """Its flights beyond the first row's, by its own names."""
        return dict(self._added)

    @property
    def dropped(self) -> dict[str, int]:
        """The first row's flights that it leaves out, by that row's names."""
        return dict(self._dropped)

    @property
    def change_count(self) -> int:
        """The changes that lead from the first row's flights to its own."""
        return max(sum(self._added.values()), sum(self._dropped.values()))

    def to_json(self) -> dict[str, Any]:
        own: dict[str, Any] = {"difference": self.difference, "is_proved": self.is_proved}
        if self.changes is not None:
            own |= {"changes": list(self.changes), "kept_cost": self.kept_cost}
        return {"name": self.name} | super().to_json() | own


@dataclass(frozen=True)
class Comparison(Result):
    """What `compare` and the studies return. It has no plan or cost of its own, but `rows`.

    Its status is `optimal` once each row is optimal or infeasible.
    """

    rows: tuple[ComparisonRow, ...] = ()

    def summary(self) -> list[str]:
        """Return the rows as the lines of a table, and then why any has no plan."""
        keys = "row", "cost", "saving", "share", "added", "dropped", "kept", "remark"
        lines = overview(self.rows).lines(keys, range(len(self.rows)), len(self.rows))
        return [
            *lines,
            *(f"{a.name}: {a.reason}" for a in self.rows if a.cost is None and a.reason),
        ]

    def to_json(self) -> dict[str, Any]:
        whole = super().to_json()
        own = {name: whole[name] for name in ("status", "nodes", "seconds", "workers", "reason")}
        return {"rows": [row.to_json() for row in self.rows], **own, "run": whole["run"]}


class Entry(NamedTuple):
    """What a comparison needs of one run."""

    name: str
    result: Result
    flights: Mapping[Route, int]  # of its plan; or those that it was given, if they fall short
    least_cost: float | None  # that is proved of all its choices
    changes: tuple[str, ...] | None = None
    kept_cost: float | None = None


def compared(entries: Sequence[Entry]) -> tuple[ComparisonRow, ...]:
    """Return a row for each entry."""
    first, rows = entries[0], []
    for entry in entries:
        has_plan = entry.result.cost is not None
        rows.append(
            ComparisonRow(
                **{one.name: getattr(entry.result, one.name) for one in fields(Result)},
                name=entry.name,
                difference=_difference(entry.result.cost, first.result.cost),
                is_proved=_is_proved(entry, first),
                changes=entry.changes,
                kept_cost=entry.kept_cost,
                _added=beyond(entry.flights, first.flights) if has_plan else {},
                _dropped=beyond(first.flights, entry.flights) if has_plan else {},
            )
        )
    return tuple(rows)


def overview(rows: Sequence[ComparisonRow], periods: float | None = None) -> ReportTable:
    """Return the rows as a table; with yearly figures, if a year has so many `periods`."""
    currency, first = rows[0].units.currency, rows[0].cost
    savings = [
        None if row.difference is None or row is rows[0] else 0.0 - row.difference for row in rows
    ]
    planned = [row.cost is not None and row is not rows[0] for row in rows]

    def counts(each: Iterable[dict[str, int]]) -> list[int | None]:
        return [
            sum(own.values()) if is_so else None for own, is_so in zip(each, planned, strict=True)
        ]

    def scaled(factor: float | None) -> list[float | None]:
        return [None if saving is None or not factor else saving * factor for saving in savings]

    return ReportTable(
        "Side by side",
        ReportColumn("row", "Row", "text", [row.name for row in rows]),
        ReportColumn("what", "What changes", "text", ["; ".join(a.changes or ()) for a in rows]),
        measured("cost", "Cost", currency, [row.cost for row in rows]),
        measured("saving", "Saving", currency, savings),
        ReportColumn("share", "Share", "share", scaled(first and 1.0 / first)),
        measured("yearly", "Saving a year", currency, scaled(periods)),
        ReportColumn("added", "Added", "number", counts(row.added for row in rows)),
        ReportColumn("dropped", "Dropped", "number", counts(row.dropped for row in rows)),
        measured("kept", "Plan kept", currency, [row.kept_cost for row in rows]),
        ReportColumn("remark", "Remark", "text", [_remark(row, rows[0]) for row in rows]),
    )


def _remark(row: ComparisonRow, first: ComparisonRow) -> str:
    if row.cost is None:
        return "no plan exists" if row.status == "infeasible" else "no plan yet"
    remarks = ["not proved"] * (row.difference is not None and not row.is_proved)
    if first.kept_cost is not None and row.kept_cost is None:
        remarks.append(f"{first.name} plan fails")
    return "; ".join(remarks)


def beyond(flights: Mapping[Route, int], others: Mapping[Route, int]) -> dict[str, int]:
    """Return the `flights` that have no like among `others`, by name. Namesakes pair first."""
    left = Counter({(identity(route), route.name): count for route, count in flights.items()})
    spare = Counter({(identity(route), route.name): count for route, count in others.items()})
    left, spare = left - spare, spare - left
    alike = Counter(same for same, _ in spare.elements())
    extra = {}
    for (same, name), count in left.items():
        paired = min(count, alike[same])
        alike[same] -= paired
        extra[name] = count - paired
    return {name: count for name, count in extra.items() if count}


def _difference(cost: float | None, first: float | None) -> float | None:
    if cost is None or first is None:
        return None
    return 0.0 if math.isclose(cost, first, rel_tol=SAME_COST) else cost - first


def _is_proved(entry: Entry, first: Entry) -> bool:
    cost, base = entry.result.cost, first.result.cost
    if cost is None or base is None:
        return False
    least, least_base = entry.least_cost or 0.0, first.least_cost or 0.0
    is_exact = entry is first or max(cost - least, base - least_base) <= _NO_GAP * max(cost, base)
    return is_exact or cost < least_base or least > base
