"""The routes of a move while operators edit them, and the tables in which those look things up.

A route is edited as a *ring*: its stops without the closing one. A *place* is one flight of the
network that the move starts from. It is *free* unless it is a forced flight.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, small, view
from airhaul_jit.records import Record, Table
from airhaul_jit.references import by_reference
from airhaul_jit.vectors import copy
from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_workers.annealing.catalogue import NONE
from airhaul_workers.annealing.draws import Random, below, uniform
from airhaul_workers.designs.tuning import MOVES

MOST_EDITS = 16  # in a move; any more go to a spare row, and are lost


class Counts(Record):
    edits: int
    free: int  # places, which come first
    max_legs: int
    given: int  # a planner's route that the move adds, or NONE
    new_offer: bool  # the edited routes are to take other offers
    has_speeds: bool  # to choose among


class BaseEntry(Record):
    neighbours: int  # in `Draft.near`
    is_needed: bool  # by cargo that must be carried
    is_useful: bool  # to any cargo
    visits: int  # of the network
    first_free: int  # in `Draft.visitors`
    end_free: int
    change: int  # in its visits; zero between uses


class Place(Record):
    route: int
    aircraft: int
    first: int  # in `Draft.stops`
    end: int
    edit: int  # or NONE


class Edit(Record):
    place: int  # or NONE, for a route that the move adds
    aircraft: int
    size: int


@by_reference
class Draft(NamedTuple):
    counts: Counts
    random: Random
    bases: Table[BaseEntry]
    near: Ints  # [base, rank]
    hops: Floats
    may_call: Flags  # [aircraft, base]: some circuit with both has had an offer
    is_home: Flags  # as in `Circuits`
    carriers: Ints
    allowed: Ints  # the planner's routes
    wanted: Ints  # pairs of bases, drawn by their reduced costs
    places: Table[Place]
    stops: Ints
    visitors: Ints  # the free places at each base
    edits: Table[Edit]
    rings: Ints  # a row for each edit, the spare one, and one for scratch


@small
def happens(draft: Draft, chance: float) -> bool:
    return uniform(draft.random) < chance


@small
def pick(draft: Draft, items: Ints) -> int:
    return int(items[below(draft.random, len(items))])


@small
def pick_near(draft: Draft, base: int) -> int:
    """Return a random neighbour of `base`, the nearer ones more often."""
    rank = uniform(draft.random) ** MOVES.nearness * draft.bases[base].neighbours
    return int(draft.near[base, int(rank)])


@view
def visitors_of(draft: Draft, base: int) -> Ints:
    return draft.visitors[draft.bases[base].first_free : draft.bases[base].end_free]


@view
def ring_of(draft: Draft, edit: int) -> Ints:
    ring: Ints = draft.rings[edit, : draft.edits[edit].size]
    return ring


@view
def stops_of(draft: Draft, place: int) -> Ints:
    return draft.stops[draft.places[place].first : draft.places[place].end]


@inner
def add_route(draft: Draft, aircraft: int) -> int:
    """Add an empty ring to the draft, and return its edit."""
    edit = draft.counts.edits
    draft.counts.edits = min(edit + 1, MOST_EDITS)
    new = draft.edits[edit]
    new.place, new.aircraft, new.size = NONE, aircraft, 0
    return edit


@inner
def extend(draft: Draft, edit: int, stops: Ints) -> None:
    """Append `stops` to a ring, as far as its row has room."""
    one = draft.edits[edit]
    count = min(len(stops), draft.rings.shape[1] - one.size)
    copy(draft.rings[edit, one.size :], stops, count)
    one.size += count


@inner
def edit_place(draft: Draft, place: int) -> int:
    """Return the edit of the flight at `place`, which is begun if need be."""
    if draft.places[place].edit != NONE:
        return draft.places[place].edit
    edit = add_route(draft, draft.places[place].aircraft)
    extend(draft, edit, stops_of(draft, place))
    if edit < MOST_EDITS:
        draft.places[place].edit, draft.edits[edit].place = edit, place
    return edit


@inner
def position(draft: Draft, edit: int, base: int) -> int:
    """Return where a ring stops at `base`, at random if it does so twice; NONE if never."""
    ring, found, seen = ring_of(draft, edit), NONE, 0
    for at in range(len(ring)):
        if ring[at] == base:
            seen += 1
            if seen == 1 or below(draft.random, seen) == 0:
                found = at
    return found


@inner
def remove_at(draft: Draft, edit: int, at: int) -> None:
    ring = ring_of(draft, edit)
    for later in range(at + 1, len(ring)):
        ring[later - 1] = ring[later]
    draft.edits[edit].size -= 1


@inner
def remove(draft: Draft, edit: int, base: int) -> None:
    at = position(draft, edit, base)
    if at != NONE:
        remove_at(draft, edit, at)


@inner
def insert_at(draft: Draft, edit: int, at: int, base: int) -> None:
    ring, size = draft.rings[edit], draft.edits[edit].size
    if size < len(ring):
        for later in range(size, at, -1):
            ring[later] = ring[later - 1]
        ring[at], draft.edits[edit].size = base, size + 1


@inner
def cheapest_insertion(hops: Floats, ring: Ints, base: int) -> tuple[float, int]:
    """Return the least distance that `base` adds to a ring, and the position for that."""
    least, best = np.inf, 0
    for at in range(len(ring)):
        before, after = ring[at - 1], ring[at]
        direct = hops[before, after]
        detour = hops[before, base] + hops[base, after] - (direct if direct < np.inf else 0.0)
        if detour < least:
            least, best = detour, at
    return least, best


@inner
def insert(draft: Draft, edit: int, base: int) -> None:
    """Put `base` into a ring where it adds the least distance."""
    insert_at(draft, edit, cheapest_insertion(draft.hops, ring_of(draft, edit), base)[1], base)


@inner
def turn_round(stops: Ints) -> None:
    for at in range(len(stops) // 2):
        stops[at], stops[-1 - at] = stops[-1 - at], stops[at]


@inner
def rotate(ring: Ints, first: int) -> None:
    """Have a ring start at the position `first`."""
    turn_round(ring[:first])
    turn_round(ring[first:])
    turn_round(ring)


@inner
def start_at(draft: Draft, edit: int, base: int) -> None:
    """Have a ring start at `base`."""
    rotate(ring_of(draft, edit), max(position(draft, edit, base), 0))


@inner
def nearby_stop(draft: Draft, base: int) -> tuple[int, int]:
    """Return the edit of a free route and a base on it, at or near `base`. The edit may be NONE."""
    other = base if happens(draft, MOVES.same_base) else pick_near(draft, base)
    places = visitors_of(draft, other)
    if not len(places):
        return NONE, other
    edit = edit_place(draft, pick(draft, places))
    return (NONE if position(draft, edit, other) == NONE else edit), other
