"""What `airhaul check` says of a case: what was read, and all that stands in the way."""

import math
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from airhaul.cases.files.argument import CaseOrPath, as_case
from airhaul.cases.files.reader import Inspection, inspect_case
from airhaul.cases.model import Case
from airhaul.cases.records import UNIT_SETTINGS
from airhaul.errors import InfeasibleError, InputError
from airhaul.messages import Message
from airhaul.plans.diagnosis.causes import find_obstacle
from airhaul.rules.registry import describe_rules, stated_columns
from airhaul.rules.timetables import is_part_timetabled
from airhaul.studies.whatifs import variations
from airhaul.tables.headers.schema import key, sum_name
from airhaul.tables.reader import Table
from airhaul.tables.text import counted, number, quote, sum_up

_SOUND = "No problems found. Whether all the demand fits takes `evaluate` or `solve`."
_UNUSABLE = "The files can be read, but without routes the case cannot be used as it is."


@dataclass(frozen=True)
class CheckResult:
    """All that `airhaul check` shows.

    `faults` has every fault in the files, each with its place; unless one is outside the
    what-ifs, there is a `case`. `obstacle` says why its routes plainly cannot carry the demand, if
    that is so. `notes` tell what was skipped, assumed or looked up.
    """

    case: Case | None
    faults: tuple[Message, ...]
    obstacle: str | None
    notes: tuple[Message, ...]
    _summary: tuple[str, ...] = field(repr=False)
    _verdict: str = field(repr=False)

    @property
    def ok(self) -> bool:
        """Whether there is neither a fault nor an obstacle."""
        return not (self.faults or self.obstacle)

    @cached_property
    def problems(self) -> tuple[str, ...]:
        """The faults and the obstacle as lines to print, with one line for many that are alike."""
        return (*sum_up(self.faults), *filter(None, [self.obstacle]))

    @property
    def exit_status(self) -> int:
        """That of `airhaul check`: 2 for faults, 3 for an obstacle, or else 0."""
        if self.faults:
            return InputError.exit_status
        return InfeasibleError.exit_status if self.obstacle else 0

    def summary(self) -> list[str]:
        """Return lines on what was read: the tables and their headers, the units and the rules."""
        return list(self._summary)

    def verdict(self) -> str:
        """Return the closing line for a case that is `ok`, and otherwise an empty one."""
        return self._verdict if self.ok else ""

    def to_json(self) -> dict[str, Any]:
        """Return what `airhaul check --json` prints."""
        case = self.case
        return {
            "ok": self.ok,
            "bases": case and len(case.bases),
            "aircraft": case and len(case.aircraft),
            "routes": case and len(case.routes),
            "demands": case and len(case.demand),
            "amount": case and _total(case),
            "rules": case and stated_columns(case),
            "units": case and asdict(case.units),
            "notes": list(map(str, self.notes)),
            "problems": list(map(str, self.problems)),
            "note_records": [note.to_json() for note in self.notes],
            "fault_records": [fault.to_json() for fault in self.faults],
        }


def check(
    case: CaseOrPath,
    *,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> CheckResult:
    """Return what was read from a case, and all its problems. Faults in its files raise no error.

    `columns`, `decimal` and `encoding` are as for `read_case`, and apply to a path only.
    """
    if isinstance(case, str | os.PathLike):
        found = inspect_case(case, columns=columns, decimal=decimal, encoding=encoding)
    else:
        case = as_case(case, need_routes=False)
        found = Inspection(case, notes=list(case.notes))
    notes, obstacle, verdict = list(found.notes), None, _SOUND
    summary, faults = list(_summary(found)), list(found.faults)
    try:
        if whatifs := variations(found.case) if found.case else ():
            summary += [
                "What-ifs:",
                *(f"  {one.name}: {'; '.join(one.changes)}" for one in whatifs),
            ]
    except InputError as error:
        faults += error.faults
    if found.case and found.case.routes:
        obstacle = None if is_part_timetabled(found.case) else find_obstacle(found.case)
    elif found.case and (refusal := _design_refusal(found.case)):
        # This is no fault, since the routes may be still to come.
        notes.append(Message(f"`design` would refuse this case. {refusal}"))
        verdict = _UNUSABLE
    return CheckResult(
        case=found.case,
        faults=tuple(faults),
        obstacle=obstacle,
        notes=tuple(notes),
        _summary=tuple(summary),
        _verdict=verdict,
    )


def _summary(found: Inspection) -> Iterator[str]:
    yield from map(_describe_table, found.tables.values())
    if not (case := found.case):
        return
    yield _describe_case(case)
    if case.settings:
        yield _describe_settings(case)
    if rules := describe_rules(case):
        yield from ("Rules:", *(f"  {line}" for line in rules))
    if found.tables and "aircraft" not in found.tables:
        yield "There is no table of aircraft, so the fleet is the L100 and the L188."
    if not case.routes:
        yield "Without routes it can be used by `generate` and `design` only."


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
        headers.setdefault(sum_name(name), []).append(layout.header[at])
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
    """Return a line such as `Units: amount in kg, time in h. Settings: period 24.`"""
    units = [f"{quantity} in {unit}" for quantity, unit in asdict(case.units).items() if unit]
    others = [
        f"{name} {number(value)}"
        for name, value in case.settings.items()
        if name not in UNIT_SETTINGS.values()
    ]
    parts = {"Units": [one.replace("currency", "money") for one in units], "Settings": others}
    return " ".join(f"{title}: {', '.join(own)}." for title, own in parts.items() if own)


def _total(case: Case) -> float:
    return math.fsum(row.amount for row in case.demand)
