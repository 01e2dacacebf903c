"""Whether the known distances lead from each origin to its destination, as new routes need."""

from itertools import pairwise

from airhaul.cases.checks.airports import why_unplaced
from airhaul.cases.model import Case
from airhaul.errors import InputError
from airhaul.tables.text import counted, listed, quote


def refuse_unknown_distances(case: Case) -> None:
    """Raise InputError if no chain of known distances joins the ends of some demand."""
    group = {base.name: base.name for base in case.bases}

    def leader(name: str) -> str:
        while group[name] != name:
            group[name] = name = group[group[name]]
        return name

    placed = [base.name for base in case.bases if base.lat is not None]
    links = [(row.origin, row.destination) for row in case.distances]
    for one, other in (*pairwise(placed), *links):
        group[leader(one)] = leader(other)
    leaders = {name: leader(name) for name in group}
    if not (
        apart := [row for row in case.demand if leaders[row.origin] != leaders[row.destination]]
    ):
        return
    ends = dict.fromkeys(end for row in apart for end in (row.origin, row.destination))
    measured = {end for link in links for end in link}
    unplaced = [end for end in ends if case.base(end).lat is None and end not in measured]
    others = f" (nor for {counted(len(apart) - 1, 'other demand')})" if apart[1:] else ""
    cause = f" No place is known for {listed(map(quote, unplaced))}." if unplaced else ""
    raise InputError(
        f"demand.csv: no chain of known distances leads from {quote(apart[0].origin)} to "
        f"{quote(apart[0].destination)}{others}.{cause}{why_unplaced(unplaced)} Give lat and lon "
        "in bases.csv, add rows to distances.csv, or name the bases by IATA or ICAO airport codes."
    )
