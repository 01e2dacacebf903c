"""Names and coordinates of airports, for bases that the case does not place itself."""

import re
from functools import cache

from airhaul.cases.records import Base, Tables

_CODE = re.compile(r"(?!\d+$)[A-Z0-9]{3,4}")


def find_airport(code: str) -> Base | None:
    """The airport with this IATA or ICAO code, which is written in capitals."""
    return _airports().get(code) if _CODE.fullmatch(code) else None


@cache
def _airports() -> dict[str, Base]:
    import airportsdata

    return {
        code: Base(code, airport["name"], airport["lat"], airport["lon"])
        for airport in airportsdata.load("ICAO").values()
        for code in (airport["icao"], airport["iata"])
        if code
    }


def complete_bases(tables: Tables) -> tuple[list[Base], list[str]]:
    """Every base of the case, placed where that is possible, and the names that were looked up."""
    bases = [*tables.bases, *map(Base, _unlisted(tables))]
    unplaced = [base.name for base in bases if base.lat is None and base.lon is None]
    found = {name: airport for name in unplaced if (airport := find_airport(name))}
    if tables.distances and 2 * len(found) <= len(unplaced):
        return bases, []  # a HUB among the user's own names is not Humbert River
    for index, base in enumerate(bases):
        if airport := found.get(base.name):
            full_name = base.full_name or airport.full_name
            bases[index] = Base(base.name, full_name, airport.lat, airport.lon)
    return bases, list(found)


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
    return [
        name
        for name in in_demand
        if name not in names and (name in on_routes or not on_routes) and find_airport(name)
    ]
