"""The repair of a draft.

An operator may leave a route too long, an aircraft away from home or at a base that it cannot use,
or a base unserved. Repairing these turns small edits into the compound ones that full routes need.
"""

import numpy as np

from airhaul_jit.compiler import inner, small
from airhaul_workers.annealing.catalogue import NONE
from airhaul_workers.annealing.draws import below, uniform
from airhaul_workers.designs.search.draft import (
    Draft,
    cheapest_insertion,
    edit_place,
    happens,
    insert_at,
    remove_at,
    ring_of,
    stops_of,
    visitors_of,
)
from airhaul_workers.designs.tuning import MOVES


@inner
def _tidy(draft: Draft, edit: int) -> None:
    """Take out the hops from a base to itself, which empties a ring of one base."""
    ring, size = ring_of(draft, edit), 0
    before = ring[-1] if len(ring) else NONE
    for at in range(len(ring)):
        if ring[at] != before:
            ring[size] = before = ring[at]
            size += 1
    draft.edits[edit].size = size


@small
def _homes_on(draft: Draft, edit: int) -> int:
    is_home, count = draft.is_home[draft.edits[edit].aircraft], 0
    for base in ring_of(draft, edit):
        count += int(is_home[base])
    return count


@small
def _go_home(draft: Draft, edit: int) -> None:
    """Add the aircraft's home that lengthens a ring least."""
    is_home, least, best, best_at = draft.is_home[draft.edits[edit].aircraft], np.inf, NONE, 0
    for base in range(len(is_home)):
        if is_home[base]:
            detour, at = cheapest_insertion(draft.hops, ring_of(draft, edit), base)
            detour *= 1.0 + uniform(draft.random)
            if detour < least:
                least, best, best_at = detour, base, at
    if best != NONE:
        insert_at(draft, edit, best_at, best)


@small
def _shorten(draft: Draft, edit: int) -> None:
    """Take out a stop: for choice one that is far off the way, or is served twice."""
    ring, hops, most, best = ring_of(draft, edit), draft.hops, -np.inf, 0
    is_home, homes = draft.is_home[draft.edits[edit].aircraft], _homes_on(draft, edit)
    for at in range(len(ring)):
        before, base, after = ring[at - 1], ring[at], ring[(at + 1) % len(ring)]
        direct = 0.0 if before == after else hops[before, after]
        saving = (hops[before, base] + hops[base, after] - direct) * uniform(draft.random) ** 2
        if draft.bases[base].visits > 1:
            saving *= MOVES.served_twice
        if saving > most and not (homes == 1 and is_home[base]):
            most, best = saving, at
    remove_at(draft, edit, best)


@small
def _leave_out_barred(draft: Draft, edit: int) -> None:
    """Mostly drop the bases where the aircraft was never seen, if it has two others."""
    ring, may_call, kept = ring_of(draft, edit), draft.may_call[draft.edits[edit].aircraft], 0
    for base in ring:
        kept += int(may_call[base])
    if 1 < kept < len(ring) and happens(draft, MOVES.leave_out_barred):
        for at in range(len(ring) - 1, -1, -1):
            if not may_call[ring[at]]:
                remove_at(draft, edit, at)


@small
def _rank(draft: Draft, edit: int, place: int, base: int) -> tuple[float, int]:
    """Return how much speaks against adding `base` to an edit or else a place, and the position."""
    ring = stops_of(draft, place) if edit == NONE else ring_of(draft, edit)
    aircraft = draft.places[place].aircraft if edit == NONE else draft.edits[edit].aircraft
    if len(ring) >= draft.counts.max_legs:
        return np.inf, 0
    detour, at = cheapest_insertion(draft.hops, ring, base)
    detour *= 1.0 + uniform(draft.random)  # or else a base would always go back where it was
    return (detour if draft.may_call[aircraft, base] else 1e100 * (1.0 + abs(detour))), at


@inner
def _serve(draft: Draft, base: int) -> bool:
    """Add `base` to the nearby route, with a leg to spare, that it lengthens least."""
    least, best_edit, best_place, best_at = np.inf, NONE, NONE, 0
    for edit in range(draft.counts.edits):
        rank, at = _rank(draft, edit, best_place, base)
        if rank < least:
            least, best_edit, best_at = rank, edit, at
    for other in draft.near[base, : min(draft.bases[base].neighbours, MOVES.neighbours_to_join)]:
        for place in visitors_of(draft, other)[: MOVES.neighbours]:
            if draft.places[place].edit == NONE:
                rank, at = _rank(draft, draft.places[place].edit, place, base)
                if rank < least:
                    least, best_place, best_at = rank, place, at
    if least == np.inf:
        return False
    insert_at(
        draft, best_edit if best_place == NONE else edit_place(draft, best_place), best_at, base
    )
    return True


@small
def _list_unserved(draft: Draft) -> int:
    """Write the bases that have lost their last route and are to get one to the scratch row."""
    bases, unserved, count = draft.bases, draft.rings[-1], 0
    serves_all = happens(draft, MOVES.serve_optional)
    for edit in range(draft.counts.edits):
        for base in ring_of(draft, edit):
            bases[base].change += 1
    for one in draft.edits[: draft.counts.edits]:
        for base in stops_of(draft, one.place) if one.place != NONE else unserved[:0]:
            entry = bases[base]
            entry.change -= 1
            is_wanted = entry.is_needed or (serves_all and entry.is_useful)
            if entry.visits + entry.change == 0 and is_wanted and count < len(unserved):
                unserved[count] = base
                count += 1
    for edit in range(draft.counts.edits):
        place = draft.edits[edit].place
        for base in ring_of(draft, edit):
            bases[base].change = 0
        for base in stops_of(draft, place) if place != NONE else unserved[:0]:
            bases[base].change = 0
    return count


@inner
def repair(draft: Draft) -> bool:
    """Make the edited rings fit to fly. False if a base that cargo needs is left unserved."""
    for edit in range(draft.counts.edits):
        one = draft.edits[edit]
        if one.place == NONE or not is_unchanged(draft, edit):
            _leave_out_barred(draft, edit)
            _tidy(draft, edit)
            if one.size and not _homes_on(draft, edit):
                _go_home(draft, edit)
            while one.size > draft.counts.max_legs:
                _shorten(draft, edit)
                _tidy(draft, edit)
    if draft.counts.given != NONE:  # whatever that route leaves unserved, its trial will show
        return True
    unserved = draft.rings[-1]
    for left in range(_list_unserved(draft), 0, -1):
        at = below(draft.random, left)
        base, unserved[at] = unserved[at], unserved[left - 1]
        if not _serve(draft, base) and draft.bases[base].is_needed:
            return False
    return True


@inner
def is_unchanged(draft: Draft, edit: int) -> bool:
    """Whether the edit of a place has that flight's own stops and aircraft."""
    one, ring = draft.edits[edit], ring_of(draft, edit)
    stops = stops_of(draft, one.place)
    if len(stops) != len(ring) or one.aircraft != draft.places[one.place].aircraft:
        return False
    for at in range(len(ring)):  # noqa: SIM110
        if ring[at] != stops[at]:
            return False
    return True
