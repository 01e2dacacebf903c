"""From drafts to moves, in two steps, between which new circuits are priced.

`draft_moves` lists what each draft asks for. `finish_moves` chooses the offers, and changes those
of other routes so that the fleets suffice. On a timetable it then gives the new routes times.
"""

from airhaul_jit.compiler import inner, kernel, small, variable
from airhaul_jit.records import Record, Table
from airhaul_lpcore.arrays import Floats
from airhaul_workers.annealing.catalogue import NONE, Catalogue
from airhaul_workers.annealing.draws import Random, below
from airhaul_workers.annealing.flown import Flown
from airhaul_workers.annealing.moves import (
    Moves,
    begin_move,
    change_flights,
    change_so_far,
    end_move,
)
from airhaul_workers.annealing.variants import is_touched, share_out
from airhaul_workers.designs.search.circuits import Circuits, find_circuit
from airhaul_workers.designs.search.draft import Draft, ring_of, stops_of
from airhaul_workers.designs.search.operators import make_draft
from airhaul_workers.designs.search.repair import is_unchanged, repair
from airhaul_workers.designs.search.retiming import give_times
from airhaul_workers.designs.search.timing import Timing


class Request(Record):
    """One part of a drafted move. Each of its numbers may be NONE."""

    old: int  # the route that loses a flight
    circuit: int  # that gains one
    given: int  # the planner's route that gains one
    new_offer: bool
    kind: int  # of the move, in its last request


@inner
def _index(draft: Draft, circuits: Circuits, catalogue: Catalogue, flown: Flown) -> None:
    """Give each free flight of the network a place, and list the places at each base."""
    bases, count, top = draft.bases, 0, 0
    for entry in bases:
        entry.visits = entry.end_free = 0
    routes = flown.routes[: flown.totals.flights]
    for at in range(len(routes)):
        known, place, first = catalogue.routes[routes[at]], draft.places[count], top
        legs = catalogue.legs[known.first_leg : known.end_leg]
        for leg in legs:
            draft.stops[top], top = leg.tail, top + 1
        if legs[-1].head != legs[0].tail:
            draft.stops[top], top = legs[-1].head, top + 1
        earlier = 0
        for other in routes[: at if known.least else 0]:
            earlier += int(other == routes[at])
        for base in draft.stops[first:top]:
            bases[base].visits += 1
            bases[base].end_free += int(earlier >= known.least)
        if earlier >= known.least:
            place.route, place.aircraft = routes[at], circuits.terms[routes[at]].aircraft
            place.first, place.end, place.edit = first, top, NONE
            count += 1
    draft.counts.free, top = count, 0
    for entry in bases:
        top += entry.end_free
        entry.first_free = entry.end_free = top
    for at in range(count):
        for base in stops_of(draft, at):
            bases[base].first_free -= 1
            draft.visitors[bases[base].first_free] = at


@kernel
def draft_moves(
    draft: Draft,
    sums: Floats,
    circuits: Circuits,
    catalogue: Catalogue,
    flown: Flown,
    requests: Table[Request],
    tries: int,
) -> int:
    """Make so many tries at a draft, and return the number of requests that they have made."""
    _index(draft, circuits, catalogue, flown)
    counts, made = draft.counts, 0
    for _ in range(tries):
        counts.edits, counts.given, counts.new_offer = 0, NONE, False
        kind, first = make_draft(draft, sums), made
        for edit in range(counts.edits if repair(draft) else 0):
            one, request = draft.edits[edit], requests[made]
            is_repriced = counts.new_offer and edit == 0 and one.size <= counts.max_legs
            if one.place == NONE or is_repriced or not is_unchanged(draft, edit):
                request.old = NONE if one.place == NONE else draft.places[one.place].route
                request.circuit = request.given = request.kind = NONE
                request.new_offer = counts.new_offer
                if one.size:
                    ring = ring_of(draft, edit)
                    request.circuit = find_circuit(circuits, catalogue, ring, one.aircraft)
                made += 1
        if counts.given != NONE:
            request = requests[made]
            request.old, request.circuit, request.given = NONE, NONE, counts.given
            made += 1
        if made > first:
            requests[made - 1].kind = kind
        for one in draft.edits[: counts.edits]:
            if one.place != NONE:
                draft.places[one.place].edit = NONE
    return made


@small
def _offered(circuits: Circuits, request: Request, random: Random) -> int:
    """Return the offer to take, or NONE. With deadlines it keeps about the old route's speed."""
    circuit, terms = circuits.table[request.circuit], circuits.terms
    best, offers = circuit.first_offer, circuit.end_offer - circuit.first_offer
    if offers == 0:
        return NONE
    if circuits.filling.is_timed and (request.old == NONE or request.new_offer):
        return best + below(random, offers)
    if circuits.filling.is_timed:
        pace = 1.0 / terms[request.old].speed
        for offer in range(best, circuit.end_offer):
            if abs(1.0 / terms[offer].speed - pace) < abs(1.0 / terms[best].speed - pace):
                best = offer
    return best


@kernel
def finish_moves(
    circuits: Circuits,
    catalogue: Catalogue,
    flown: Flown,
    requests: Table[Request],
    timing: Timing,
    moves: Moves,
) -> None:
    """Add the requested moves whose circuits have offers."""
    begin_move(moves)
    is_whole = True
    for at in range(len(requests)):
        request = requests[at]
        if request.old != NONE:
            change_flights(moves, request.old, variable(-1))
        new = request.given
        if request.circuit != NONE:
            new = _offered(circuits, request, timing.random)
            is_whole = is_whole and new != NONE
            twin = NONE if new == NONE else circuits.terms[new].twin
            if twin != NONE:
                known = catalogue.routes[twin]
                new = twin if known.flights + change_so_far(moves, twin) < known.most else new
        if new != NONE:
            change_flights(moves, new, variable(1))
        if request.kind == NONE:
            continue
        if is_whole:
            for row in range(circuits.filling.fleets):
                if is_touched(catalogue, moves, row):
                    share_out(catalogue, flown, moves, row)
            if not circuits.filling.has_clock or give_times(
                timing, circuits, catalogue, flown, moves
            ):
                end_move(moves, request.kind)
        begin_move(moves)
        is_whole = True
