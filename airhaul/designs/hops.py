"""The hops that new routes may fly, and those among them that the table of distances lacks."""

from collections.abc import Iterable

import numpy as np

from airhaul.cases.model import Case
from airhaul.errors import InputError
from airhaul.tables.text import counted, listed, quote, refuse
from airhaul_lpcore.arrays import Flags, Floats


def hop_distances(case: Case, listed_hops: bool = False) -> Floats:
    """Return the distance of each hop; infinite where a new route may not fly it.

    That is where it is unknown, from a base to itself, and with `listed_hops` where not listed.
    """
    distance: Floats = np.where(np.isnan(case.distance_matrix), np.inf, case.distance_matrix)
    np.fill_diagonal(distance, np.inf)
    return np.where(_is_listed(case), distance, np.inf) if listed_hops else distance


def refuse_unlisted(case: Case, *, with_routes: bool) -> None:
    """Raise InputError if only listed hops are to be flown, but the case contradicts that."""
    if not case.distances:
        raise InputError(
            "--listed-hops allows only the hops of distances.csv, and the case has none. "
            "Add that table, or leave the option out."
        )
    is_listed, index = _is_listed(case), case.base_index
    refuse(
        [
            f"Route {quote(route.name)} flies {_named(hops)}, which distances.csv lacks and "
            "--listed-hops forbids. Add the distance, or rule the route out with --ban."
            for route in (case.routes if with_routes else ())
            if route.status != "banned"
            and (hops := [(a, b) for a, b in route.legs if not is_listed[index[a], index[b]]])
        ]
    )


def note_unlisted(case: Case, usable: Flags) -> list[str]:
    """Return a note on the `usable` hops that the table of distances lacks, if there are any."""
    if not case.distances:
        return []
    unlisted = usable & ~_is_listed(case)
    pairs = np.argwhere(np.triu(unlisted | unlisted.T))
    if not len(pairs):
        return []
    first = [(case.bases[a].name, case.bases[b].name) for a, b in pairs[:3].tolist()]
    return [
        f"Note: distances.csv lacks {counted(len(pairs), 'hop')} that new routes may fly "
        f"({'such as ' if len(pairs) > len(first) else ''}{_named(first)}). A hop outside the "
        f"table gets the great-circle distance, in {case.units.distance or 'statute miles'}. "
        "To forbid such hops, use --listed-hops, or listed_hops=True in Python."
    ]


def _is_listed(case: Case) -> Flags:
    """For each two bases, whether the table of distances has a row for them, either way."""
    index = case.base_index
    given = np.zeros((len(index), len(index)), dtype=np.bool_)
    tails = [index[row.origin] for row in case.distances]
    given[tails, [index[row.destination] for row in case.distances]] = True
    return given | given.T


def _named(hops: Iterable[tuple[str, str]]) -> str:
    return listed(dict.fromkeys(f"{tail} to {head}" for tail, head in hops), 3)
