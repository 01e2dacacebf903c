"""Notes on geography that cannot be right. The user's figures still win."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from airhaul.cases.checks.airports import airport_points, coded_airport, note_on_base
from airhaul.cases.checks.geography import Geography, miles, shown, strays
from airhaul.cases.places import Places
from airhaul.cases.records import Base, Tables
from airhaul.messages import Message
from airhaul.tables.text import listed, quote
from airhaul_lpcore.arrays import Floats

# In miles: a city's middle may stand for its airport.
_NEAR = 50.0
_FAR = 150.0
_SAMPLE = 10  # bases, each compared with every airport


def note_misplaced(tables: Tables, every: Sequence[Base], places: Places) -> Iterator[Message]:
    """Yield notes on coordinates that look wrong. `every` has the bases that were added too."""

    def note(text: str, name: str) -> Message:
        return note_on_base(text, name, "lat", every, places)

    given = {base.name for base in tables.bases if base.lat is not None}
    points = {b.name: (b.lat, b.lon) for b in every if b.lat is not None and b.lon is not None}
    title = places.table("bases")
    lost = [name for name, point in points.items() if point == (0, 0)]
    if lost and not any(0 < miles(point, (0, 0)) < _FAR for point in points.values()):
        yield note(
            f"{title} puts {listed(map(quote, lost))} at lat 0, lon 0, in the Atlantic, as a "
            "failed address search does. Give the true lat and lon.",
            lost[0],
        )
        points = {name: point for name, point in points.items() if point != (0, 0)}
    slips: dict[str, list[str]] = defaultdict(list)
    settled = set()
    for name, point in points.items():
        if name in given and (airport := coded_airport(name)):
            there = airport.lat, airport.lon
            if miles(point, there) < _FAR:
                settled.add(name)
            elif cures := [how for how, one in _repairs(point) if miles(one, there) < _NEAR]:
                slips[cures[0]].append(name)
                settled.add(name)
    for how, names in slips.items():
        noun = "airports" if names[1:] else "airport"
        text = f"{title}: {how} gives the {noun} {listed(names)}. If that is meant, correct it."
        yield note(text, names[0])
    if not (doubtful := given.intersection(points) - settled):
        return
    names, array = list(points), np.array(list(points.values()))
    if not settled and _are_swapped(array[[name in doubtful for name in names]]):
        swapped = [name for name in names if name in doubtful]
        yield note(
            f"{title}: {listed(map(quote, swapped))} lie far from "
            "any airport, but swapping lat and lon puts each beside one. Are they swapped?",
            swapped[0],
        )
        return
    far = strays(array)
    rest = np.delete(array, list(far), axis=0)
    odd = {}
    for at, distance in far.items():
        if names[at] in doubtful:
            repairs = _repairs(points[names[at]])
            cures = [how for how, one in repairs if miles(one, rest).min() < distance / 4]
            if not cures and np.sort(miles(array[at], array))[1] < distance / 2:
                continue  # two bases that agree on a far place are likely there
            cure = f" ({cures[0]} brings it near them)" if cures else ""
            gap = shown(distance, tables.units)
            odd[names[at]] = f"{quote(names[at])} {gap} from the other bases{cure}"
    if odd:
        text = f"{title} puts {listed(odd.values(), 5)}. Check the lat and lon."
        yield note(text, next(iter(odd)))


def note_no_distance(
    bases: Sequence[Base], geography: Geography, places: Places
) -> Iterator[Message]:
    """Yield notes on distances of 0: those that are given, and those of bases in one place."""
    zeros = dict.fromkeys(
        tuple(sorted(hop)) for hop, distance in geography.given.items() if not distance
    )
    if pairs := [(one, other) for one, other in zeros if one != other]:
        hops = listed((f"{quote(one)} to {quote(other)}" for one, other in pairs), 5)
        text = (
            f"{places.table('distances')} gives a distance of 0 from {hops}, so that "
            "distance costs nothing. If 0 stands for unknown, leave it out."
        )
        first = next(
            record
            for record, row in enumerate(geography.distances)
            if not row.distance and {row.origin, row.destination} == set(pairs[0])
        )
        yield places.note(text, "distances", first, "distance")
    together = defaultdict(list)
    for base in bases:
        if base.lat is not None:
            together[base.lat, base.lon].append(base.name)
    groups = [
        names
        for names in together.values()
        if any((names[0], name) not in geography.given for name in names[1:])
    ]
    if groups:
        named = "; ".join(listed(map(quote, names), 5) for names in groups[:5])
        more = f"; and {len(groups) - 5:,} more" if groups[5:] else ""
        text = (
            f"These bases are in one place, so the distance between them is 0: {named}{more}. "
            f"Give each its own lat and lon in {places.table('bases')}, or use one name."
        )
        yield note_on_base(text, groups[0][0], "lat", bases, places)


def _repairs(point: tuple[float, float]) -> Iterator[tuple[str, tuple[float, float]]]:
    lat, lon = point
    if abs(lon) <= 90:
        yield "swapping lat and lon", (lon, lat)
    yield "changing the sign of lon", (lat, -lon)
    yield "changing the sign of lat", (-lat, lon)
    yield "changing the signs of lat and lon", (-lat, -lon)


def _are_swapped(points: Floats) -> bool:
    """Whether the points lie far from all airports, but each beside one with lat and lon swapped.

    Airports show where people live.
    """
    if len(points) < 2 or np.abs(points[:, 1]).max() > 90 or (points == points.round()).all():
        return False
    sample = points[:: -(-len(points) // _SAMPLE)]
    airports = airport_points()
    given = np.median([miles(point, airports).min() for point in sample])
    return bool(given > _NEAR) and all(
        miles(point[::-1], airports).min() < min(_NEAR, given / 3) for point in sample
    )
