"""The checks that every case passes, whether it was read from files or built in memory."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice

from airhaul.cases.checks.airports import complete_bases, why_unplaced
from airhaul.cases.checks.geography import Geography
from airhaul.cases.checks.spellings import plain_spelling
from airhaul.cases.limits import MAX_LEGS, MAX_NAME, MAX_ROWS
from airhaul.cases.places import Places
from airhaul.cases.records import (
    PAPER_AIRCRAFT,
    STATUSES,
    Arc,
    Base,
    Demand,
    Distance,
    Route,
    Tables,
)
from airhaul.messages import Message
from airhaul.rules.common.columns import number_fault
from airhaul.rules.common.facts import Draft
from airhaul.rules.registry import rule_faults, without_infinities
from airhaul.tables.text import CONTROL, counted, did_you_mean, listed, quote, tidy

_MOST_HINTS = 100  # each one searches all the known names

_Fault = tuple[int, str, str]  # a position in a table, a column, and what is wrong there


class Checker:
    """Completes the table of bases, then finds every fault, each as a line that names its place.

    The reader of files gives `unread`: the tables and columns that it could not make out, against
    which nothing is then checked. It has also reported each blank name already.
    """

    def __init__(
        self,
        tables: Tables,
        places: Places,
        *,
        unread: set[str] | None = None,
        look_up: bool = True,
    ) -> None:
        self.places = places
        self.reported = unread is not None
        self.unread = unread or set()
        self.tables = tables = without_infinities(tables)
        self.listed = tables.bases
        self.bases, self.notes = (
            complete_bases(tables, places) if look_up else ([*tables.bases], [])
        )
        self._by_name = {base.name: base for base in reversed(self.bases)}  # the first of twins
        self._hints: dict[tuple[str, str], str] = {}

    @cached_property
    def geography(self) -> Geography:
        """The distances between the bases, with 0 in place of each faulty figure."""
        bases = [
            replace(base, lat=0.0, lon=0.0) if any(_coordinate_faults(base)) else base
            for base in self.bases
        ]
        distances = [
            row if math.isfinite(row.distance) else replace(row, distance=0.0)
            for row in self.tables.distances
        ]
        return Geography(bases, distances, self.tables.units.distance)

    @property
    def draft(self) -> Draft:
        """The case as the rules see it while it is checked."""
        known = self.tables, self.places, self.unread, self.reported
        return Draft(*known, self._leg_distances, self._if_unknown)

    def faults(self) -> list[Message]:
        """Return every fault with its place; for a case that is too large, only that."""
        return list(self.size_faults()) or [
            self.places.fault(*fault) for fault in self.record_faults()
        ]

    def record_faults(self) -> Iterator[tuple[str, int, Message]]:
        """Yield each fault's table, its position in it, and a clause that knows its column."""
        tables = self.tables
        for table, found in (
            ("bases", self._bases()),
            ("aircraft", self._aircraft()),
            ("routes", self._routes()),
            ("routes", self._legs()),
            ("demand", self._pairs("demand", self.tables.demand, "amount")),
            ("distances", self._pairs("distances", self.tables.distances, "distance")),
            ("arcs", self._pairs("arcs", self.tables.arcs, "capacity")),
            ("arcs", self._arcs()),
            ("limits", self._names("limits", "limit", [one.name for one in tables.limits])),
            ("scenarios", self._names("scenarios", "scenario", [s.name for s in tables.scenarios])),
            ("whatifs", self._whatifs()),
        ):
            yield from ((table, at, Message(text, column=column)) for at, column, text in found)
        for table, at, column, text in rule_faults(self.draft):
            yield table, at, Message(text, column=column)

    def size_faults(self) -> Iterator[Message]:
        """Yield a fault for each table that is larger than airhaul takes."""
        for table, most in MAX_ROWS.items():
            count = len(self.bases if table == "bases" else getattr(self.tables, table))
            if count > most:
                text = f"The case has too many {table}: {count:,}, and the limit is {most:,}."
                yield Message(text, table)
        legs = sum(len(route.stops) - 1 for route in self.tables.routes)
        if legs > MAX_LEGS:
            text = f"{self.places.table('routes')}: {legs:,} legs; the limit is {MAX_LEGS:,}."
            yield Message(text, "routes")

    def _bases(self) -> Iterator[_Fault]:
        yield from self._names("bases", "base", [base.name for base in self.listed])
        for index, base in enumerate(self.listed):
            yield from ((index, *fault) for fault in _coordinate_faults(base))
            if CONTROL.search(base.full_name):
                text = f"name {quote(base.full_name)} holds a control character. Remove it."
                yield index, "name", text

    def _aircraft(self) -> Iterator[_Fault]:
        yield from self._names("aircraft", "aircraft", [row.name for row in self.tables.aircraft])
        for index, row in enumerate(self.tables.aircraft):
            for column in ("capacity", "fixed_rate", "variable_rate", "stop_cost"):
                if text := number_fault(column, getattr(row, column)):
                    yield index, column, text

    def _routes(self) -> Iterator[_Fault]:
        yield from self._names("routes", "route", [route.name for route in self.tables.routes])
        fleet = {row.name for row in self.tables.aircraft}
        known = self._sound_names
        for index, route in enumerate(self.tables.routes):
            is_unread = "aircraft" in self.unread or self._is_unread(route.aircraft)
            if route.aircraft not in fleet and not is_unread:
                yield index, "aircraft", self._unknown_aircraft(route.aircraft, fleet)
            for stop in dict.fromkeys(route.stops):
                if stop not in known and not self._is_unread(stop):
                    yield index, "stops", self._unknown_base("stop", stop)
            if len(route.stops) < 2 and not any(map(self._is_unread, route.stops)):
                text = f"route {quote(route.name)} needs at least two stops, such as A B A."
                yield index, "stops", text
            for stop in dict.fromkeys(tail for tail, head in route.legs if tail == head):
                yield index, "stops", f"stop {quote(stop)} comes twice in a row. Remove one."
            if route.status not in STATUSES:
                hint = did_you_mean(str(route.status), STATUSES)
                text = f"status {quote(route.status)} is not free, forced or banned.{hint}"
                yield index, "status", text
            if text := number_fault("fixed_cost", route.fixed_cost):
                yield index, "fixed_cost", text

    def _whatifs(self) -> Iterator[_Fault]:
        for index, row in enumerate(self.tables.whatifs):
            if not self._is_unread(row.name) and (text := _name_fault("whatif", row.name)):
                yield index, "whatif", text

    def _leg_distances(self, route: Route) -> list[float] | None:
        if not self._measurable.issuperset(route.stops):
            return None
        return list(self.geography.along(route.legs))

    @cached_property
    def _measurable(self) -> set[str]:
        """The bases whose distances no fault puts in doubt."""
        if self.unread & {"bases", "distances", "lat", "lon", "units"}:
            return set()
        return self._sound_names - {one.name for one in self.listed if any(_coordinate_faults(one))}

    def _pairs(
        self, table: str, rows: Sequence[Demand | Distance | Arc], column: str
    ) -> Iterator[_Fault]:
        known = self._sound_names
        first: dict[tuple[str, str], int] = {}
        repeats = []
        for index, row in enumerate(rows):
            if row.origin not in known and not self._is_unread(row.origin):
                yield index, "origin", self._unknown_base("origin", row.origin)
            if row.destination not in known and not self._is_unread(row.destination):
                yield index, "destination", self._unknown_base("destination", row.destination)
            value = getattr(row, column)
            if text := number_fault(column, value):
                yield index, column, text
            if table == "demand" or not (row.origin and row.destination):
                continue
            earlier = first.setdefault((row.origin, row.destination), index)
            if earlier != index and (table == "arcs" or getattr(rows[earlier], column) != value):
                repeats.append(index)
        if repeats:
            row = rows[repeats[0]]
            earlier = first[row.origin, row.destination]
            more = counted(len(repeats) - 1, "more row repeats", "more rows repeat")
            others = f", and {more} a pair" if repeats[1:] else ""
            text = (
                f"{quote(row.origin)} to {quote(row.destination)} is already in "
                f"{self.places.row(table, earlier)}{others}. "
                f"Keep one row for each pair, with the {column} that holds for your aircraft"
            )
            end = ", such as the shortest." if table == "distances" else "."
            yield repeats[0], column, text + end

    def _legs(self) -> Iterator[_Fault]:
        routes = self.tables.routes
        hops = [(at, leg) for at, route in enumerate(routes) for leg in route.legs]
        return self._distances(hops, "stops")

    def _arcs(self) -> Iterator[_Fault]:
        hops = [(at, (arc.origin, arc.destination)) for at, arc in enumerate(self.tables.arcs)]
        for index, (origin, destination) in hops:
            if origin and origin == destination:
                text = f"the arc leads from {quote(origin)} to itself. Remove it."
                yield index, "destination", text
        yield from self._distances(hops, "destination")

    def _distances(self, hops: list[tuple[int, tuple[str, str]]], column: str) -> Iterator[_Fault]:
        known = set() if self.unread & {"bases", "distances"} else self._sound_names
        first: dict[tuple[str, str], int] = {}
        for index, (tail, head) in hops:
            if tail in known and head in known and (head, tail) not in first:
                first.setdefault((tail, head), index)
        for hop, distance in zip(first, self.geography.along(list(first)).tolist(), strict=True):
            if math.isnan(distance):
                ends = [self._by_name[end] for end in hop]
                yield first[hop], column, missing_distance(ends[0], ends[1], self.places)

    def _names(self, table: str, noun: str, names: list[str]) -> Iterator[_Fault]:
        first: dict[str, int] = {}
        for index, name in enumerate(names):
            if self._is_unread(name):
                continue
            if text := _name_fault(noun, name):
                yield index, noun, text
            elif (earlier := first.setdefault(name, index)) != index:
                row = self.places.row(table, earlier)
                text = f"duplicate {noun} {quote(name)}: it is already in {row}. Rename one."
                yield index, noun, text

    @cached_property
    def _sound_names(self) -> set[str]:
        """The bases that may be referred to. A listed one's bad name is reported in its own row."""
        names = {base.name for base in self.listed if base.name}
        return names | {name for name in self._by_name if not _name_fault("base", name)}

    def _is_unread(self, name: str) -> bool:
        return self.reported and not name

    def _if_unknown(self, role: str, name: str) -> str:
        is_known = name in self._sound_names or self.unread & {"bases", "routes", "demand"}
        return "" if is_known else self._unknown_base(role, name)

    def _unknown_base(self, role: str, name: str) -> str:
        hint = self._hint("bases", name, self._by_name)
        place = self.places.table("bases")
        return _name_fault(role, name) or f"{role} {quote(name)} is not in {place}.{hint}"

    def _unknown_aircraft(self, name: str, fleet: set[str]) -> str:
        place = self.places.table("aircraft")
        if self.tables.aircraft is PAPER_AIRCRAFT:
            return (
                f"aircraft {quote(name)} is unknown: without {place} there are only L100 and L188."
                + self._hint("aircraft", name, fleet)
            )
        return f"aircraft {quote(name)} is not in {place}.{self._hint('aircraft', name, fleet)}"

    def _hint(self, table: str, name: str, known: Collection[str]) -> str:
        if (table, name) not in self._hints and len(self._hints) < _MOST_HINTS:
            plain = plain_spelling(name)
            twin = next((one for one in islice(known, 5000) if plain_spelling(one) == plain), "")
            hint = f" Did you mean {quote(twin)}?" if twin else did_you_mean(name, known)
            self._hints[table, name] = hint
        return self._hints.get((table, name)) or " Correct it, or add it there."


def missing_distance(origin: Base, destination: Base, places: Places) -> str:
    """Return the fault of two bases between which no distance is known, with its cure."""
    unplaced = [base.name for base in (origin, destination) if base.lat is None]
    text = (
        f"there is no distance from {quote(origin.name)} to {quote(destination.name)}. "
        f"Add it to {places.table('distances')}, or give {listed(map(quote, unplaced))} "
        f"a lat and lon in {places.table('bases')}."
    )
    return text + why_unplaced(unplaced)


def _name_fault(noun: str, name: str) -> str:
    if not name:
        return f"the {noun} has no name. Give it one."
    if len(name) > MAX_NAME:
        return f"{noun} {quote(name)} has {len(name):,} characters; the limit is {MAX_NAME}."
    if CONTROL.search(name):
        return f"{noun} {quote(name)} holds a control character. Remove it."
    if tidy(name) != name:
        return f"{noun} {quote(name)} has stray spaces or marks. Write {quote(tidy(name))}."
    return ""


def _coordinate_faults(base: Base) -> Iterator[tuple[str, str]]:
    """Yield the column and the text of each fault in a base's coordinates."""
    if (base.lat is None) != (base.lon is None):
        text = f"base {quote(base.name)} has only one of lat and lon. Give both, or neither."
        yield "lat" if base.lat is None else "lon", text
    if base.lat is not None and not -90 <= base.lat <= 90:
        cure = "Are lat and lon swapped?" if abs(base.lat) <= 180 else "Give it in degrees."
        yield "lat", f"lat {base.lat:g} is not a number between -90 and 90. {cure}"
    if base.lon is not None and not -180 <= base.lon <= 360:
        yield "lon", f"lon {base.lon:g} is not a number between -180 and 360. Give it in degrees."
