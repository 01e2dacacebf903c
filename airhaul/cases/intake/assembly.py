"""From the columns that were read to a case's records."""

from collections.abc import Collection, Iterator, Mapping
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
    Route,
    Tables,
)
from airhaul.tables.grid import too_many
from airhaul.tables.quantities.numbers import is_missing
from airhaul.tables.reader import Table
from airhaul.tables.text import counted


def assemble(tables: Mapping[str, Table], named: Collection[str]) -> Tables:
    """Return the tables as records, row for row. Further faults are added to the tables.

    `named` has further names that may be stops.
    """

    def rows(name: str) -> Any:
        return _rows(name, tables[name]) if name in tables else ()

    return Tables(
        bases=[Base(*row) for row in rows("bases")],
        aircraft=[Aircraft(*row) for row in rows("aircraft")]
        if "aircraft" in tables
        else PAPER_AIRCRAFT,
        routes=_routes(tables, named) if "routes" in tables else (),
        demand=[Demand(*row) for row in rows("demand")],
        distances=_distances(tables["distances"]) if "distances" in tables else (),
        arcs=[Arc(*row) for row in rows("arcs")],
    )


def _rows(name: str, table: Table) -> Iterator[tuple[Any, ...]]:
    """The values of each record's fields. A blank number takes its default."""
    columns = []
    for column, field in zip(SCHEMAS[name].columns, fields(RECORDS[name]), strict=True):
        cells = table.columns.get(column.name) or [None] * len(table)
        if column.is_numeric and (default := DEFAULTS[name].get(column.name)) is not None:
            cells = [default if cell is None else cell for cell in cells]
        if field.type in (int, int | None):
            cells = [cell if cell is None or cell % 1 else int(cell) for cell in cells]
        columns.append(cells)
    return zip(*columns, strict=True)


def _routes(tables: Mapping[str, Table], named: Collection[str]) -> list[Route]:
    known = set(named)
    for table in tables.values():
        for column in ("base", "origin", "destination"):
            known.update(table.columns.get(column, ()))
    known.discard("")
    table = tables["routes"]
    routes = []
    legs = 0
    status: Any  # checked with the rest
    for record, row in enumerate(_rows("routes", table)):
        name, aircraft, text, status, *rest = row
        try:
            stops = split_stops(text, known)
        except ValueError as error:
            table.add_fault(record, str(error), "stops")
            stops = [""]
        if (legs := legs + len(stops) - 1) > MAX_LEGS:
            raise too_many(table.title, "legs", MAX_LEGS, "routes")
        status = "free" if not status or is_missing(status) else status.lower()
        routes.append(Route(name, aircraft, stops, status, *rest))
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
