"""The list of the planner's rules, and what is asked of all of them together."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import fields, replace
from typing import Any

from airhaul.cases.records import RECORDS, Tables
from airhaul.errors import InputError
from airhaul.rules.aircraft_range import AircraftRange
from airhaul.rules.common.columns import RuleColumn
from airhaul.rules.common.facts import CaseFacts, Draft, HasTables
from airhaul.rules.common.flight_rule import FlightRule, Tally
from airhaul.rules.common.rule import Finding, Rule
from airhaul.rules.deadlines import Deadlines
from airhaul.rules.fleets import Fleets
from airhaul.rules.frequencies import Frequencies
from airhaul.rules.groups import Groups
from airhaul.rules.homes import Homes
from airhaul.rules.landings import Landings
from airhaul.rules.scenarios import Scenarios
from airhaul.rules.timetables import Timetables
from airhaul.rules.today import Changes, Today
from airhaul.rules.transfers import Transfers
from airhaul.rules.unserved import LeftBehind
from airhaul.tables.text import listed

# Rows on flights, faults, costs and the report's sections come in this order. Add at the end.
RULES: list[Rule] = [
    Fleets(),
    Frequencies(),
    AircraftRange(),
    Transfers(),
    LeftBehind(),
    Deadlines(),
    Landings(),
    Groups(),
    Homes(),
    Scenarios(),
    Today(),
    Changes(),
    Timetables(),
]


def _columns_of(table: str) -> dict[str, RuleColumn]:
    own = {one.name: one for rule in RULES for one in rule.columns if one.table == table}
    order = [field.name for field in fields(RECORDS[table])]
    return {name: own[name] for name in sorted(own, key=order.index)}


# The rules' columns by table and name, in the order of the records' fields.
RULE_COLUMNS = {table: own for table in RECORDS if (own := _columns_of(table))}


def stated_columns(case: HasTables) -> dict[str, list[str]]:
    """Return, for each table that can have any, the rules' columns that the case fills."""
    return {
        table: [name for name, column in own.items() if column.is_stated(case)]
        for table, own in RULE_COLUMNS.items()
    }


def stated_tables(case: HasTables) -> list[str]:
    """Return the rules' own tables in which the case has rows."""
    return [rule.table for rule in RULES if rule.table and getattr(case, rule.table)]


def describe_rules(case: HasTables) -> list[str]:
    """Return the lines in which `check` sums up the stated rules, beginning with the demand's."""
    columns = (column for own in reversed(RULE_COLUMNS.values()) for column in own.values())
    lines = [column.describe(case) for column in columns if column.is_stated(case)]
    return lines + [line for rule in RULES for line in rule.summary(case)]


def refuse_other_rules(case: HasTables, known: Collection[str], command: str, cure: str) -> None:
    """Raise `InputError` if the case fills a rule's column or table that is not a `known` one."""
    others = [
        f"{listed(unknown)} of the {table}"
        for table, stated in stated_columns(case).items()
        if (unknown := [name for name in stated if name not in known])
    ]
    others += (f"the table {table}" for table in stated_tables(case) if table not in known)
    if others:
        raise InputError(
            f"`{command}` cannot obey these rules of the case: {'; '.join(others)}. Remove those "
            f"from a copy of it, or {cure}."
        )


def without_infinities(tables: Tables) -> Tables:
    """Return the tables with None for infinity, in the columns in which that is a blank."""
    columns = [one for rule in RULES for one in rule.columns if one.infinity_is_blank]
    for column in (*columns, RuleColumn("limits", "max_flights", None)):
        if math.inf in (values := column.values(tables)):
            rows = zip(getattr(tables, column.table), values, strict=True)
            plain = [
                replace(row, **{column.name: None}) if v == math.inf else row for row, v in rows
            ]
            changes: dict[str, Any] = {column.table: plain}
            tables = replace(tables, **changes)
    return tables


def rule_faults(draft: Draft) -> Iterator[Finding]:
    """Yield the values that are outside their column's range, and then each rule's own faults."""
    for table, stated in stated_columns(draft.tables).items():
        for column in (RULE_COLUMNS[table][name] for name in stated):
            for at, value in enumerate(column.values(draft.tables) if column.dimension else ()):
                if text := column.fault(column.name, value):
                    yield Finding(table, at, column.name, text)
    for rule in RULES:
        yield from rule.faults(draft)


def broken_limits(case: CaseFacts, flights: Mapping[str, int]) -> list[tuple[FlightRule, Tally]]:
    """Return each limit on flights that the flights of the named routes break, with its rule."""
    limiting = (rule for rule in RULES if isinstance(rule, FlightRule))
    return [
        (rule, one) for rule in limiting for one in rule.tallies(case, flights) if not one.holds
    ]


def unmet_limits(case: CaseFacts, flights: Mapping[str, int]) -> str:
    """Return the words that follow "these flights need", or "" if they break no limit."""
    return listed(rule.need(tally) for rule, tally in broken_limits(case, flights))
