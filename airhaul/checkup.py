"""What `airhaul check` says of a case: what was read, and all that stands in the way."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

from airhaul.cases.model import Case
from airhaul.cases.reading import Inspection
from airhaul.errors import InfeasibleError, InputError
from airhaul.plans.diagnosis import find_obstacle
from airhaul.tables.reading import Table
from airhaul.tables.schema import key
from airhaul.tables.text import counted, number, quote


@dataclass(frozen=True)
class Checkup:
    inspection: Inspection
    obstacle: str | None = None
    refusal: str | None = None  # by `design`, of a case without routes

    @property
    def problems(self) -> list[str]:
        return [*self.inspection.faults, *filter(None, [self.obstacle, self.refusal])]

    @property
    def exit_status(self) -> int:
        if self.inspection.faults or self.refusal:
            return InputError.exit_status
        return InfeasibleError.exit_status if self.obstacle else 0

    def summary(self) -> list[str]:
        lines = list(map(_describe_table, self.inspection.tables.values()))
        if case := self.inspection.case:
            lines.append(_describe_case(case))
            if self.inspection.tables and "aircraft" not in self.inspection.tables:
                lines.append(
                    "There is no table of aircraft, so the fleet is the L100 and the L188."
                )
            if not case.routes:
                lines.append("Without routes it can be used by `generate` and `design` only.")
        return lines

    def to_json(self) -> dict[str, Any]:
        case = self.inspection.case
        return {
            "ok": not self.problems,
            "bases": case and len(case.bases),
            "aircraft": case and len(case.aircraft),
            "routes": case and len(case.routes),
            "demands": case and len(case.demand),
            "amount": case and _total(case),
            "notes": self.inspection.notes,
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


def _total(case: Case) -> float:
    return math.fsum(row.amount for row in case.demand)
