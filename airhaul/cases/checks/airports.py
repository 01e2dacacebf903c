"""Names and coordinates of airports, for bases that the case does not place itself."""

import csv
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from airhaul.cases.checks.geography import Geography, shown, strays
from airhaul.cases.checks.spellings import note_twins
from airhaul.cases.places import Places
from airhaul.cases.records import Base, Distance, Tables, Units
from airhaul.rules.registry import stated_columns
from airhaul.tables.text import counted, listed, quote, tidy
from airhaul_lpcore.arrays import Floats

_CODE = re.compile(r"(?!\d+$)[A-Z0-9]{3,4}")
# Detours by sea or road stretch a great circle, but not most of one base's distances this much.
_MOST_STRETCH = 3.0
_FEW = 9  # airports, which a note can name in full


@dataclass(frozen=True, slots=True)
class Airport:
    name: str
    lat: float
    lon: float
    country: str


def find_airport(code: str) -> Airport | None:
    """The airport with this IATA or ICAO code, in capitals; or the middle of a city's airports."""
    return coded_airport(code) or (_cities().get(code) if _CODE.fullmatch(code) else None)


def coded_airport(code: str, columns: Sequence[str] = ("iata", "icao")) -> Airport | None:
    """The column `lid` has the FAA's identifiers."""
    for column in columns if _CODE.fullmatch(code) else ():
        if line := _lines_by(column).get(code):
            row = next(csv.DictReader([_lines()[0], line]))
            return Airport(row["name"], float(row["lat"]), float(row["lon"]), row["country"])
    return None


def airport_points() -> Floats:
    """The lat and lon of every airport that has an IATA code."""
    rows = csv.DictReader([_lines()[0], *_lines_by("iata").values()])
    return np.array([(float(row["lat"]), float(row["lon"])) for row in rows])


@cache
def _lines() -> list[str]:
    """The package's table, of which few rows are needed. Its own loader parses them all."""
    package = find_spec("airportsdata")
    assert package is not None
    return Path(str(package.origin)).with_name("airports.csv").read_text("utf-8").splitlines()


@cache
def _lines_by(column: str) -> dict[str, str]:
    header, *lines = _lines()
    at = next(csv.reader([header])).index(column)
    if at < 2:  # no comma stands within a code
        found = {line.split(",", 2)[at].strip('"'): line for line in lines}
    else:
        found = {row[at]: line for row, line in zip(csv.reader(lines), lines, strict=True)}
    found.pop("", None)
    return found


@cache
def _cities() -> dict[str, Airport]:
    import airportsdata

    return {
        code: Airport(
            city["name"],
            float(np.mean([airport["lat"] for airport in city["airports"].values()])),
            float(np.mean([airport["lon"] for airport in city["airports"].values()])),
            city["country"],
        )
        for code, city in airportsdata.load_iata_macs().items()
    }


def complete_bases(tables: Tables, places: Places | None = None) -> tuple[list[Base], list[str]]:
    """Every base of the case, placed where that is possible, and notes on what was looked up."""
    added = _unlisted(tables)
    bases = [*tables.bases, *map(Base, added)]
    notes = [*note_twins(bases), *_note_unlisted(tables.bases, added)]
    unplaced = [base.name for base in bases if base.lat is None and base.lon is None]
    found = {name: airport for name in unplaced if (airport := find_airport(name))}
    if not found or (tables.distances and 2 * len(found) <= len(unplaced)):
        return bases, notes  # a HUB among the user's own names is not Humbert River
    country, count = Counter(airport.country for airport in found.values()).most_common(1)[0]
    if country == "US" and 2 * count > len(unplaced):  # some air bases have only an FAA code
        others = (name for name in unplaced if name not in found)
        found |= {name: one for name in others if (one := coded_airport(name, ["lid"]))}
    misfits = _misfits(_placed(bases, found), found, tables.distances)
    if misfits:
        wrong = listed(f"{name} ({tidy(found.pop(name).name)})" for name in misfits)
        notes.append(f"The given distances do not fit the airport {wrong}: left unplaced.")
    if names := [name for name in unplaced if name in found]:
        if len(names) <= _FEW:
            names = [f"{name} ({tidy(found[name].name)}, {found[name].country})" for name in names]
        notes.append(
            f"Looked up {counted(len(names), 'base')} by airport code in airportsdata: "
            f"{listed(names, most=len(names))}."
        )
    bases = _placed(bases, found)
    return bases, [*notes, *_note_far(bases, found, country, tables.units)]


def why_unplaced(names: Sequence[str]) -> str:
    """Sentences to append, on names that may have been meant as airport codes."""
    text = ""
    if unknown := [name for name in names if _CODE.fullmatch(name) and not find_airport(name)]:
        text += f" No airport with the code {listed(map(quote, unknown), last='or')} was found."
    small = [name.upper() for name in names if not name.isupper() and find_airport(name.upper())]
    return text + (f" Airport codes are in capitals: {listed(map(quote, small))}." if small else "")


def _note_unlisted(own: Sequence[Base], added: Sequence[str]) -> Iterator[str]:
    """A base that is added to the user's own has none of the costs and times that those state."""
    if own and added:
        rules = stated_columns(Tables(bases=own))["bases"]
        they, have = ("they", "have") if added[1:] else ("it", "has")
        yield (
            f"The table of bases has no row for {listed(added)}, so {they} "
            + (f"{have} no {listed(rules, last='or')}" if rules else f"{have} been added")
            + ". Add the row, or correct the name if it is a slip."
        )


def _note_far(
    bases: list[Base], found: dict[str, Airport], country: str, units: Units
) -> Iterator[str]:
    """Airports far from the other bases, or nearly alone abroad, may not be the places meant."""
    placed = [base for base in bases if _is_finite(base.lat) and _is_finite(base.lon)]
    far = strays(np.array([(base.lat, base.lon) for base in placed]))
    reasons = {
        placed[at].name: f"{shown(distance, units)} from the other bases"
        for at, distance in far.items()
        if placed[at].name in found
    }
    abroad = [name for name, airport in found.items() if airport.country != country]
    if 10 * len(abroad) <= len(found):
        reasons = dict.fromkeys(abroad, f"while most are in {country}") | reasons
    if reasons:
        odd = (
            f"{name} is {tidy(found[name].name)} ({found[name].country}), {reason}"
            for name, reason in reasons.items()
        )
        yield f"{listed(odd)}. If another place is meant, give its lat and lon in bases.csv."


def _placed(bases: Sequence[Base], found: dict[str, Airport]) -> list[Base]:
    return [
        replace(
            base, full_name=base.full_name or tidy(airport.name), lat=airport.lat, lon=airport.lon
        )
        if (airport := found.get(base.name))
        else base
        for base in bases
    ]


def _misfits(bases: list[Base], found: dict[str, Airport], given: Sequence[Distance]) -> list[str]:
    """The airports that lie far from where the user's distances, in whatever unit, put them."""
    placed = [base for base in bases if all(map(_is_finite, (base.lat, base.lon)))]
    names = {base.name for base in placed}
    rows = [row for row in given if row.origin in names and row.destination in names]
    hops = [(row.origin, row.destination) for row in rows]
    ratios = defaultdict(list)
    for row, miles in zip(rows, Geography(placed, ()).along(hops).tolist(), strict=True):
        if miles > 0 and row.distance > 0:
            ratios[row.origin].append(miles / row.distance)
            ratios[row.destination].append(miles / row.distance)
    typical = {name: float(np.median(own)) for name, own in ratios.items() if len(own) > 2}
    usual = float(np.median(list(typical.values()))) if typical else 0.0
    return [name for name in found if typical.get(name, 0.0) > _MOST_STRETCH * usual]


def _is_finite(angle: float | None) -> bool:
    return angle is not None and math.isfinite(angle)


def _unlisted(tables: Tables) -> list[str]:
    """The bases to add to the table of bases, in order of first mention."""
    in_demand = dict.fromkeys(end for row in tables.demand for end in (row.origin, row.destination))
    on_routes = dict.fromkeys(stop for route in tables.routes for stop in route.stops)
    if not tables.bases:
        hops = [(row.origin, row.destination) for row in tables.arcs]
        hops += [(row.origin, row.destination) for row in tables.distances]
        return list(in_demand | on_routes | dict.fromkeys(end for hop in hops for end in hop))
    # Most slips in a three-letter code give some other airport's code. So a base is only
    # added to the user's own list when demand and routes agree on it.
    names = {base.name for base in tables.bases}
    agreed = [name for name in in_demand if name in on_routes or not on_routes]
    return [name for name in agreed if name not in names and find_airport(name)]
