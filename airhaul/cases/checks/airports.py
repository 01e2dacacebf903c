"""Names and coordinates of airports, for bases that the case does not place itself."""

import csv
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from airhaul.cases.checks.geography import Geography, shown, strays
from airhaul.cases.checks.spellings import note_twins
from airhaul.cases.places import Places
from airhaul.cases.records import Base, Distance, Tables, Units
from airhaul.messages import Message
from airhaul.rules.registry import stated_columns
from airhaul.tables.text import counted, listed, quote, tidy
from airhaul_lpcore.arrays import Floats

_CODE = re.compile(r"(?!\d+$)[A-Z0-9]{3,4}")
# Detours by sea or road stretch a great circle, but not most of one base's distances this much.
_MOST_STRETCH = 3.0
# The start of a line of the package's table, by the column that holds the code.
_CODE_IN_LINE = {
    "icao": rb'\n"(\w{4})"',
    "iata": rb'\n"\w*","(\w{3})"',
    "lid": rb'\n(?=.*"(\w+)"\r?$)',
}
_FEW = 9  # airports, which a note can name in full


@dataclass(frozen=True, slots=True)
class Airport:
    """An airport, or the middle of a city's airports, as airportsdata has it."""

    name: str
    lat: float
    lon: float
    country: str


def find_airport(code: str) -> Airport | None:
    """Return the airport or city with this IATA or ICAO code, which must be in capitals."""
    return coded_airport(code) or (_cities().get(code) if _CODE.fullmatch(code) else None)


def coded_airport(code: str, column: str = "") -> Airport | None:
    """Return the airport with this IATA or ICAO code; or with `column` "lid", this FAA code."""
    if not _CODE.fullmatch(code):
        return None
    start = _starts(column or ("iata" if len(code) == 3 else "icao")).get(code.encode())
    if start is None:
        return None
    row = next(_rows([start]))
    return Airport(row["name"], float(row["lat"]), float(row["lon"]), row["country"])


def airport_points() -> Floats:
    """Return the lat and lon of every airport that has an IATA code."""
    rows = _rows(_starts("iata").values())
    return np.array([(float(row["lat"]), float(row["lon"])) for row in rows])


@cache
def _table() -> bytes:
    """Return the package's CSV file. Few rows are needed, and its own loader parses them all."""
    package = find_spec("airportsdata")
    assert package is not None
    return Path(str(package.origin)).with_name("airports.csv").read_bytes() + b"\n"


@cache
def _starts(column: str) -> dict[bytes, int]:
    """Return where the line of each code in this column starts."""
    found = re.finditer(_CODE_IN_LINE[column], _table(), re.MULTILINE)
    return {match[1]: match.start() + 1 for match in found}


def _rows(starts: Iterable[int]) -> Iterator[dict[str, str]]:
    table = _table()
    return csv.DictReader(table[at : table.index(b"\n", at)].decode() for at in (0, *starts))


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


def complete_bases(tables: Tables, places: Places) -> tuple[list[Base], list[Message]]:
    """Return every base of the case, placed where possible, and notes on what was looked up."""
    added = _unlisted(tables)
    bases = [*tables.bases, *map(Base, added)]
    notes = [*note_twins(bases, places), *_note_unlisted(tables.bases, added, places)]
    unplaced = [base.name for base in bases if base.lat is None and base.lon is None]
    found = {name: airport for name in unplaced if (airport := find_airport(name))}
    if not found or (tables.distances and 2 * len(found) <= len(unplaced)):
        return bases, notes  # a HUB among the user's own names is not Humbert River
    country, count = Counter(airport.country for airport in found.values()).most_common(1)[0]
    if country == "US" and 2 * count > len(unplaced):  # some air bases have only an FAA code
        others = (name for name in unplaced if name not in found)
        found |= {name: one for name in others if (one := coded_airport(name, "lid"))}
    misfits = _misfits(_placed(bases, found), found, tables.distances)
    if misfits:
        wrong = listed(f"{name} ({tidy(found.pop(name).name)})" for name in misfits)
        text = f"The given distances do not fit the airport {wrong}: left unplaced."
        notes.append(note_on_base(text, misfits[0], "base", bases, places))
    if names := [name for name in unplaced if name in found]:
        if len(names) <= _FEW:
            names = [f"{name} ({tidy(found[name].name)}, {found[name].country})" for name in names]
        text = (
            f"Looked up {counted(len(names), 'base')} by airport code in airportsdata: "
            f"{listed(names, most=len(names))}."
        )
        notes.append(Message(text, "bases"))
    bases = _placed(bases, found)
    return bases, [*notes, *_note_far(bases, found, country, tables.units, places)]


def note_on_base(
    text: str, name: str, column: str, bases: Sequence[Base], places: Places
) -> Message:
    """Return `text` with the location of the base `name`, which is one of `bases`."""
    return places.note(text, "bases", [base.name for base in bases].index(name), column)


def why_unplaced(names: Sequence[str]) -> str:
    """Return sentences to append, on names that may have been meant as airport codes."""
    text = ""
    if unknown := [name for name in names if _CODE.fullmatch(name) and not find_airport(name)]:
        text += f" No airport with the code {listed(map(quote, unknown), last='or')} was found."
    small = [name.upper() for name in names if not name.isupper() and find_airport(name.upper())]
    return text + (f" Airport codes are in capitals: {listed(map(quote, small))}." if small else "")


def _note_unlisted(own: Sequence[Base], added: Sequence[str], places: Places) -> Iterator[Message]:
    """Yield a note on bases added to the user's own, which lack the rules that those state."""
    if own and added:
        rules = stated_columns(Tables(bases=own))["bases"]
        they, have = ("they", "have") if added[1:] else ("it", "has")
        title = places.titles.get("bases", "The table of bases")
        yield Message(
            f"{title} has no row for {listed(added)}, so {they} "
            + (f"{have} no {listed(rules, last='or')}" if rules else f"{have} been added")
            + ". Add the row, or correct the name if it is a slip.",
            "bases",
        )


def _note_far(
    bases: list[Base], found: dict[str, Airport], country: str, units: Units, places: Places
) -> Iterator[Message]:
    """Yield a note on airports that lie far from the other bases, or nearly alone abroad."""
    placed = list(filter(_has_point, bases))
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
        text = f"{listed(odd)}. If another place is meant, give its lat and lon in bases.csv."
        yield note_on_base(text, next(iter(reasons)), "base", bases, places)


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
    """Return the airports that lie far from where the user's distances, in any unit, put them."""
    placed = list(filter(_has_point, bases))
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


def _has_point(base: Base) -> bool:
    return all(angle is not None and math.isfinite(angle) for angle in (base.lat, base.lon))


def _unlisted(tables: Tables) -> list[str]:
    """Return the bases to add to the table of bases, in order of first mention."""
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
