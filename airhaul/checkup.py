"""What `airhaul check` says of a case: what was read, and all that stands in the way."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from operator import attrgetter
from typing import Any

from airhaul.cases.checks.rules import stated_rules
from airhaul.cases.files.reader import Inspection
from airhaul.cases.model import Case
from airhaul.cases.records import DEFAULTS, RULES, UNIT_SETTINGS
from airhaul.errors import InfeasibleError, InputError
from airhaul.plans.diagnosis.causes import find_obstacle
from airhaul.tables.headers.schema import key
from airhaul.tables.reader import Table
from airhaul.tables.text import counted, listed, number, quote

_NOUNS = {"demand": "demand", "routes": "route", "aircraft": "aircraft", "bases": "base"}


@dataclass(frozen=True)
class Checkup:
    inspection: Inspection
    obstacle: str | None = None
    refusal: str | None = None  # by `design`; no fault, since the routes may be still to come

    @property
    def notes(self) -> list[str]:
        refusals = [f"`design` would refuse this case. {self.refusal}"] if self.refusal else []
        return [*self.inspection.notes, *refusals]

    @property
    def problems(self) -> list[str]:
        return [*self.inspection.faults, *filter(None, [self.obstacle])]

    @property
    def exit_status(self) -> int:
        if self.inspection.faults:
            return InputError.exit_status
        return InfeasibleError.exit_status if self.obstacle else 0

    def summary(self) -> list[str]:
        lines = list(map(_describe_table, self.inspection.tables.values()))
        if case := self.inspection.case:
            lines.append(_describe_case(case))
            if case.settings:
                lines.append(_describe_settings(case))
            if rules := list(_describe_rules(case)):
                lines += ["Rules:", *(f"  {line}" for line in rules)]
            if self.inspection.tables and "aircraft" not in self.inspection.tables:
                lines.append(
                    "There is no table of aircraft, so the fleet is the L100 and the L188."
                )
            if not case.routes:
                lines.append("Without routes it can be used by `generate` and `design` only.")
        return lines

    def verdict(self) -> str:
        """The last line, where there is no problem."""
        if self.refusal:
            return "The files can be read, but without routes the case cannot be used as it is."
        return "No problems found. Whether all the demand fits takes `evaluate` or `solve`."

    def to_json(self) -> dict[str, Any]:
        case = self.inspection.case
        return {
            "ok": not self.problems,
            "bases": case and len(case.bases),
            "aircraft": case and len(case.aircraft),
            "routes": case and len(case.routes),
            "demands": case and len(case.demand),
            "amount": case and _total(case),
            "rules": case and {table: stated_rules(table, getattr(case, table)) for table in RULES},
            "units": case and asdict(case.units),
            "notes": self.notes,
            "problems": self.problems,
        }


def check_up(inspection: Inspection) -> Checkup:
    case = inspection.case
    if case is None:
        return Checkup(inspection)
    if not case.routes:
        return Checkup(inspection, refusal=_design_refusal(case))
    return Checkup(inspection, find_obstacle(case))


def _design_refusal(case: Case) -> str | None:
    from airhaul.designs.checks import refuse_under_any_limits  # slow to load

    try:
        refuse_under_any_limits(case)
    except InputError as error:
        return str(error)
    return None


def _describe_table(table: Table) -> str:
    layout = table.layout
    if not layout.positions:
        return f"{table.title}: a matrix with {counted(len(table), 'value')}"
    headers: dict[str, list[str]] = {}
    for name, at in sorted(layout.positions.items(), key=lambda item: item[1]):
        headers.setdefault(name.partition("+")[0], []).append(layout.header[at])
    columns = [
        name if key("".join(own)) == key(name) else f"{name} from {' + '.join(map(quote, own))}"
        for name, own in headers.items()
    ]
    return f"{table.title}: {counted(len(table), 'row')} of {', '.join(columns)}"


def _describe_case(case: Case) -> str:
    statuses = Counter(route.status for route in case.routes if route.status != "free")
    fixed = "".join(f", {count:,} {status}" for status, count in sorted(statuses.items()))
    legs = counted(sum(len(route.stops) - 1 for route in case.routes), "leg")
    return (
        f"The case has {counted(len(case.bases), 'base')}, {len(case.aircraft):,} aircraft, "
        f"{counted(len(case.routes), 'route')} ({legs}{fixed}) and "
        f"{counted(len(case.demand), 'demand')} of {number(_total(case))} in all."
    )


def _describe_settings(case: Case) -> str:
    """Such as `Units: amount in kg, time in h. Settings: period 24.`"""
    units = [f"{quantity} in {unit}" for quantity, unit in asdict(case.units).items() if unit]
    others = [
        f"{name} {number(value)}"
        for name, value in case.settings.items()
        if name not in UNIT_SETTINGS.values()
    ]
    parts = {"Units": [one.replace("currency", "money") for one in units], "Settings": others}
    return " ".join(f"{title}: {', '.join(own)}." for title, own in parts.items() if own)


def _describe_rules(case: Case) -> Iterator[str]:
    """Such as `max_time: 18 to 24, for 2 of 9 demands`."""
    for table, noun in _NOUNS.items():
        rows = getattr(case, table)
        for rule in stated_rules(table, rows):
            values = list(map(attrgetter(rule), rows))
            if table == "aircraft":
                own = (
                    f"{number(value)} for {row.name}"
                    for row, value in zip(rows, values, strict=True)
                    if value != DEFAULTS[table][rule]
                )
                yield f"{rule}: {listed(own, 6)}"
            else:
                given = [value for value in values if value != DEFAULTS[table][rule]]
                span = " to ".join(dict.fromkeys(map(number, (min(given), max(given)))))
                yield f"{rule}: {span}, for {len(given):,} of {counted(len(rows), noun)}"


def _total(case: Case) -> float:
    return math.fsum(row.amount for row in case.demand)
