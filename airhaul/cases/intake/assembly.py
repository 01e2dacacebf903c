"""From the columns that were read to a case's records."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any

from airhaul.cases.intake.schemas import SCHEMAS
from airhaul.cases.intake.stops import split_stops
from airhaul.cases.limits import MAX_LEGS
from airhaul.cases.records import (
    DEFAULTS,
    PAPER_AIRCRAFT,
    RECORDS,
    Aircraft,
    Arc,
    Base,
    Demand,
    Distance,
    Limit,
    Route,
    Scenario,
    Tables,
    WhatIf,
)
from airhaul.tables.grid import too_many
from airhaul.tables.headers.schema import Column
from airhaul.tables.quantities.clock_times import read_clock_value
from airhaul.tables.quantities.numbers import is_missing
from airhaul.tables.reader import Table
from airhaul.tables.text import counted


def assemble(tables: Mapping[str, Table], named: Collection[str], listed: Iterable[str]) -> Tables:
    """Return the tables as records, row for row. Further faults are added to the tables.

    `named` has further names that may be stops, and `listed` those of further routes.
    """

    bases = set(named)
    for table in tables.values():
        for column in ("base", "origin", "destination"):
            bases.update(table.columns.get(column, ()))
    bases.discard("")

    def rows(name: str, known: Collection[str] = ()) -> Any:
        return _rows(name, tables[name], known) if name in tables else ()

    routes = _routes(rows("routes", bases), tables["routes"].title) if "routes" in tables else []
    bases.update(stop for route in routes for stop in route.stops)
    return Tables(
        bases=[Base(*row) for row in rows("bases")],
        aircraft=[Aircraft(*row) for row in rows("aircraft", bases)]
        if "aircraft" in tables
        else PAPER_AIRCRAFT,
        routes=routes,
        demand=[Demand(*row) for row in rows("demand")],
        distances=_distances(tables["distances"]) if "distances" in tables else (),
        arcs=[Arc(*row) for row in rows("arcs")],
        limits=[Limit(*row) for row in rows("limits", {*listed, *(r.name for r in routes)})],
        scenarios=[Scenario(*row) for row in rows("scenarios")],
        whatifs=[WhatIf(*row) for row in rows("whatifs")],
    )


def _rows(name: str, table: Table, known: Collection[str]) -> Iterator[tuple[Any, ...]]:
    """The values of each record's fields. A blank number takes its default.

    A list is split into names, for choice the `known` ones.
    """
    columns: dict[str, list[Any]] = {}
    for column, field in zip(SCHEMAS[name].columns, fields(RECORDS[name]), strict=True):
        default = DEFAULTS[name].get(field.name)
        cells: Any = table.columns.get(column.name) or [default] * len(table)
        if field.type in (int, int | None):
            cells = [cell if cell is None or cell % 1 else int(cell) for cell in cells]
        if column.is_numeric and default is not None:
            cells = [default if cell is None else cell for cell in cells]
        if column.kind == "list":
            cells = _lists(table, column, cells, known)
        if column.kind == "clock" and any(cells):
            legs = [len(stops) - 1 for stops in columns["stops"]] if name == "routes" else None
            cells = _clock_values(table, column.name, cells, legs)
        elif column.kind == "clock":
            cells = [default] * len(table)
        columns[column.name] = list(cells)
    return zip(*columns.values(), strict=True)


def _clock_values(
    table: Table, column: str, cells: Iterable[str], legs: Sequence[int] | None
) -> Iterator[object]:
    for record, text in enumerate(cells):
        try:
            yield read_clock_value(column, text, legs[record] if legs else 1)
        except ValueError as error:
            table.add_misread(record, column, str(error))
            yield read_clock_value(column, "", 1)


def _lists(
    table: Table, column: Column, cells: Iterable[str], known: Collection[str]
) -> Iterator[list[str]]:
    none = [""] * (column.name == "stops")
    for record, text in enumerate(cells):
        is_blank = not text or (not column.required and text not in known and is_missing(text))
        try:
            yield none if is_blank else split_stops(text, known, column.name)
        except ValueError as error:
            table.add_fault(record, str(error), column.name)
            yield none


def _routes(rows: Iterable[tuple[Any, ...]], title: str) -> list[Route]:
    routes, legs = [], 0
    for name, aircraft, stops, status, *rest in rows:
        if (legs := legs + len(stops) - 1) > MAX_LEGS:
            raise too_many(title, "legs", MAX_LEGS, "routes")
        stated: Any = "free" if not status or is_missing(status) else status.lower()
        routes.append(Route(name, aircraft, stops, stated, *rest))
    return routes


def _distances(table: Table) -> list[Distance]:
    distances = [Distance(*row) for row in zip(*table.columns.values(), strict=True)]
    if table.layout.labels:  # in a matrix, one half may be filled up with zeros
        given = {(row.origin, row.destination): row.distance for row in distances}
        mirrored = 0
        for record, row in enumerate(distances):
            if not row.distance and (back := given.get((row.destination, row.origin))):
                distances[record] = Distance(row.origin, row.destination, back)
                mirrored += 1
        if mirrored:
            zeros = counted(mirrored, "zero")
            table.add_note(f"took {zeros} as blank, since the other way has a distance.")
    return distances
