"""The neighbourhood operators. Each edits a draft, starting at one base of one edited route."""

import numpy as np

from airhaul_jit.compiler import inner, small, variable
from airhaul_jit.vectors import copy
from airhaul_lpcore.arrays import Floats
from airhaul_workers.annealing.catalogue import NONE
from airhaul_workers.annealing.draws import below, uniform
from airhaul_workers.designs.search.draft import (
    Draft,
    add_route,
    cheapest_insertion,
    edit_place,
    extend,
    happens,
    insert,
    insert_at,
    nearby_stop,
    pick,
    pick_near,
    position,
    remove,
    ring_of,
    rotate,
    start_at,
    stops_of,
    turn_round,
    visitors_of,
)
from airhaul_workers.designs.tuning import MOVES, OperatorWeights

# The kinds of move: one for each operator, and the three that `make_draft` describes.
KIND = OperatorWeights._make(range(len(OperatorWeights._fields)))
LINK, LINK_AFRESH, SEVERAL = range(len(KIND), len(KIND) + 3)


@small
def _swap_segments(draft: Draft, edit: int, base: int, other_edit: int, other: int) -> None:
    """Cross-exchange: two routes that pass close by swap what they fly next, or flew last."""
    start_at(draft, edit, base)
    start_at(draft, other_edit, other)
    mine, theirs = ring_of(draft, edit), ring_of(draft, other_edit)
    given, taken = below(draft.random, len(mine)), below(draft.random, len(theirs))
    if happens(draft, 0.5):  # what they fly next comes last
        rotate(mine, 1 + given)
        rotate(theirs, 1 + taken)
    handed, received = draft.rings[-1, :given], theirs[len(theirs) - taken :]
    copy(handed, mine[len(mine) - given :], given)
    if happens(draft, MOVES.reversed_segments):
        turn_round(handed)
        turn_round(received)
    draft.edits[edit].size -= given
    draft.edits[other_edit].size -= taken
    extend(draft, edit, received)
    extend(draft, other_edit, handed)


@small
def _merge(draft: Draft, edit: int, base: int, other_edit: int, other: int) -> None:
    """Join a nearby route to this one, under any aircraft."""
    if happens(draft, MOVES.merge_whole):
        start_at(draft, edit, base)
        start_at(draft, other_edit, other)
        extend(draft, edit, ring_of(draft, other_edit))
    else:
        for stop in ring_of(draft, other_edit):
            if position(draft, edit, stop) == NONE:
                insert(draft, edit, stop)
    draft.edits[other_edit].size = 0
    draft.edits[edit].aircraft = pick(draft, draft.carriers)


@small
def _between_routes(draft: Draft, kind: int, edit: int, base: int) -> None:
    """Apply an operator that needs a stop of a second route, at or near `base`."""
    other_edit, other = nearby_stop(draft, base)
    if other_edit == NONE:
        return
    if kind == KIND.move_stop:
        remove(draft, edit, base)
        insert(draft, other_edit, base)
    elif kind == KIND.swap_stops and other != base:
        remove(draft, edit, base)
        remove(draft, other_edit, other)
        insert(draft, edit, other)
        insert(draft, other_edit, base)
    elif kind == KIND.swap_aircraft:
        mine, theirs = draft.edits[edit], draft.edits[other_edit]
        mine.aircraft, theirs.aircraft = theirs.aircraft, mine.aircraft
    elif kind == KIND.swap_segments and other_edit != edit:
        _swap_segments(draft, edit, base, other_edit, other)
    elif kind == KIND.merge and other_edit != edit:
        _merge(draft, edit, base, other_edit, other)


@small
def _drop_neighbourhood(draft: Draft, edit: int, base: int) -> None:
    """Take a few bases that lie together off their routes; the repair puts them back afresh."""
    remove(draft, edit, base)
    for _ in range(1 + below(draft.random, MOVES.more_dropped)):
        other_edit, other = nearby_stop(draft, base)
        if other_edit != NONE:
            remove(draft, other_edit, other)


@small
def _split(draft: Draft, edit: int, base: int) -> None:
    """Make two circuits that meet at `base`."""
    start_at(draft, edit, base)
    ring, new = ring_of(draft, edit), add_route(draft, pick(draft, draft.carriers))
    end = 1 + below(draft.random, len(ring))
    extend(draft, new, ring[end:])
    extend(draft, new, ring[:1])
    draft.edits[edit].size = end


@inner
def _fly_twice(draft: Draft, edit: int) -> None:
    """Add a second flight, either way round; perhaps both with another aircraft."""
    aircraft = pick(draft, draft.carriers)
    new = add_route(draft, aircraft)
    extend(draft, new, ring_of(draft, edit))
    if happens(draft, 0.5):
        turn_round(ring_of(draft, new))
    if happens(draft, MOVES.both_flights):
        draft.edits[edit].aircraft = aircraft


@small
def _go_round_again(draft: Draft, edit: int, base: int) -> None:
    """Have the same aircraft fly once more from `base` to its next call there."""
    start_at(draft, edit, base)
    ring, end = ring_of(draft, edit), 1
    while end < len(ring) and ring[end] != base:
        end += 1
    if len(ring) + end <= draft.counts.max_legs:
        extend(draft, edit, ring[:end])


@small
def _start_route(draft: Draft, edit: int, base: int) -> None:
    """Hand `base` and a few neighbours to a new route, which meets the others at one base."""
    new = add_route(draft, pick(draft, draft.carriers))
    insert(draft, new, pick_near(draft, base))
    for _ in range(below(draft.random, MOVES.more_handed + 2) - 1):
        other_edit, other = nearby_stop(draft, base)
        if other_edit != NONE and other != base and position(draft, new, other) == NONE:
            remove(draft, other_edit, other)
            insert(draft, new, other)
    remove(draft, edit, base)
    insert(draft, new, base)


@inner
def _apply(draft: Draft, kind: int, edit: int, base: int) -> None:
    """Apply one of the operators that `OperatorWeights` describes."""
    one, counts = draft.edits[edit], draft.counts
    if kind == KIND.change_offer and counts.has_speeds:
        counts.new_offer = True
    elif kind in (KIND.add_stop, KIND.change_offer):
        insert(draft, edit, pick_near(draft, base))
    elif kind == KIND.drop_stop:
        remove(draft, edit, base)
    elif kind == KIND.replace_stop:
        remove(draft, edit, base)
        insert(draft, edit, pick_near(draft, base))
    elif kind == KIND.add_side_trip:
        at = position(draft, edit, base)
        insert_at(draft, edit, at, pick_near(draft, base))
        insert_at(draft, edit, at, base)
    elif kind == KIND.go_round_again:
        _go_round_again(draft, edit, base)
    elif kind == KIND.drop_neighbourhood:
        _drop_neighbourhood(draft, edit, base)
    elif kind == KIND.reverse:
        turn_round(ring_of(draft, edit))
    elif kind == KIND.reverse_segment:
        start_at(draft, edit, base)
        turn_round(ring_of(draft, edit)[: 2 + below(draft.random, one.size)])
    elif kind == KIND.split_route:
        _split(draft, edit, base)
    elif kind == KIND.change_aircraft:
        one.aircraft = pick(draft, draft.carriers)
    elif kind == KIND.fly_twice:
        _fly_twice(draft, edit)
    elif kind == KIND.drop_route:
        one.size = 0
    elif kind == KIND.start_route:
        _start_route(draft, edit, base)
    elif kind == KIND.add_shuttle:
        new = add_route(draft, pick(draft, draft.carriers))
        insert(draft, new, base)
        insert(draft, new, pick_near(draft, base))
    elif kind == KIND.bring_back_given:
        if len(draft.allowed):
            counts.given = pick(draft, draft.allowed)
            one.size *= not happens(draft, MOVES.given_replaces)
    else:
        _between_routes(draft, kind, edit, base)


@inner
def _link_afresh(draft: Draft, one: int, other: int) -> None:
    """Start a route between two bases, with other wanted pairs that lie on its way."""
    aircraft = pick(draft, draft.carriers)
    new = add_route(draft, aircraft)
    insert(draft, new, one)
    insert(draft, new, other)
    for _ in range(below(draft.random, MOVES.more_pairs + 2) - 1):
        least, best = np.inf, below(draft.random, len(draft.wanted))
        for _ in range(MOVES.pairs_compared):
            pair, detour = below(draft.random, len(draft.wanted)), 0.0
            for base in draft.wanted[pair]:
                if position(draft, new, base) == NONE:
                    detour += cheapest_insertion(draft.hops, ring_of(draft, new), base)[0]
            if detour != 0.0 and detour < least:
                least, best = detour, pair
        for base in draft.wanted[best]:
            if position(draft, new, base) == NONE:
                insert(draft, new, base)
    if happens(draft, MOVES.link_replaces):
        replaced, seen = NONE, 0
        for place in range(draft.counts.free):
            seen += int(draft.places[place].aircraft == aircraft)
            if draft.places[place].aircraft == aircraft and below(draft.random, seen) == 0:
                replaced = place
        if replaced != NONE:
            draft.edits[edit_place(draft, replaced)].size = 0


@small
def _link(draft: Draft, one: int, other: int) -> None:
    """Put two bases on one route, by adding to a route that stops at `one` or near it."""
    places = visitors_of(draft, one)
    if len(places) and happens(draft, MOVES.link_own_route):
        edit = edit_place(draft, pick(draft, places))
    else:
        edit = nearby_stop(draft, one)[0]
    if edit == NONE:
        _link_afresh(draft, one, other)
        return
    size = draft.edits[edit].size
    for base in (one, other):
        if position(draft, edit, base) == NONE:
            insert(draft, edit, base)
    if draft.edits[edit].size == size:
        if happens(draft, 0.5):
            draft.edits[edit].aircraft = pick(draft, draft.carriers)
        else:
            _fly_twice(draft, edit)


@inner
def make_draft(draft: Draft, sums: Floats) -> int:
    """Edit routes at random, and return the kind of move. `sums` adds up the operators' weights.

    It starts at any stop, or with a *link* between two bases whose cargo has a high reduced cost.
    More operators may follow close by, which makes it one of the kind `several`.
    """
    kind, edit = variable(NONE), variable(NONE)
    if draft.counts.free and not happens(draft, MOVES.link):
        place = below(draft.random, draft.counts.free)
        edit, base = edit_place(draft, place), pick(draft, stops_of(draft, place))
    else:
        pair, end = draft.wanted[below(draft.random, len(draft.wanted))], below(draft.random, 2)
        base = (
            pick_near(draft, pair[end]) if happens(draft, MOVES.link_neighbour) else pair[1 - end]
        )
        if happens(draft, MOVES.link_afresh):
            _link_afresh(draft, pair[end], base)
            kind = LINK_AFRESH
        else:
            _link(draft, pair[end], base)
            kind = LINK
        if happens(draft, MOVES.link_goes_on):
            edit, base = nearby_stop(draft, base)
    while edit != NONE:
        operator, drawn = variable(0), uniform(draft.random) * sums[-1]
        while sums[operator] <= drawn:
            operator += 1
        _apply(draft, operator, edit, base)
        kind, edit = (operator if kind == NONE else SEVERAL), NONE
        if happens(draft, MOVES.second_operator):
            edit, base = nearby_stop(draft, base)
    return kind
