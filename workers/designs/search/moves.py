"""The neighbourhood operators. Each edits a draft, starting at one stop of one route."""

import math
from bisect import bisect
from collections.abc import Callable
from itertools import accumulate
from random import Random

from airhaul_workers.designs.search.draft import Move, MoveDraft
from airhaul_workers.designs.search.network_index import NetworkIndex
from airhaul_workers.designs.tuning import MOVES

Operator = Callable[[MoveDraft, int, int], None]  # (draft, place of a route, a base on it)


def nearby_stop(draft: MoveDraft, base: int) -> tuple[int, int] | None:
    """Return the place of a free route and a base on it, at or near `base`; None if that fails."""
    other = base if draft.random() < MOVES.same_base else draft.pick_near(base)
    places = draft.network.free_visits[other]
    if not places:
        return None
    place = draft.pick(places)
    return (place, other) if other in draft.edit(place) else None


def wanted_pair(draft: MoveDraft) -> tuple[int, int]:
    """Return two bases whose cargo has a high reduced cost."""
    wanted = draft.network.wanted
    return wanted[draft.pick(range(len(wanted)))]


def from_base(ring: list[int], base: int) -> list[int]:
    """Turn a ring, in place, to start at `base`."""
    first = ring.index(base)
    ring[:] = ring[first:] + ring[:first]
    return ring


def add_stop(draft: MoveDraft, place: int, base: int) -> None:
    draft.insert(draft.edit(place), draft.pick_near(base))


def drop_stop(draft: MoveDraft, place: int, base: int) -> None:
    draft.edit(place).remove(base)


def replace_stop(draft: MoveDraft, place: int, base: int) -> None:
    drop_stop(draft, place, base)
    add_stop(draft, place, base)


def move_stop(draft: MoveDraft, place: int, base: int) -> None:
    if target := nearby_stop(draft, base):
        draft.edit(place).remove(base)
        draft.insert(draft.edit(target[0]), base)


def swap_stops(draft: MoveDraft, place: int, base: int) -> None:
    if (target := nearby_stop(draft, base)) and target[1] != base:
        mine, theirs = draft.edit(place), draft.edit(target[0])
        mine.remove(base)
        theirs.remove(target[1])
        draft.insert(mine, target[1])
        draft.insert(theirs, base)


def swap_segments(draft: MoveDraft, place: int, base: int) -> None:
    """Cross-exchange: two routes that pass close by swap what they fly next, or flew last."""
    if (target := nearby_stop(draft, base)) and target[0] != place:
        mine = from_base(draft.edit(place), base)
        theirs = from_base(draft.edit(target[0]), target[1])
        given, taken = draft.pick(range(len(mine))), draft.pick(range(len(theirs)))
        way = -1 if draft.random() < MOVES.reversed_segments else 1
        if draft.random() < 0.5:
            here, there = slice(1, 1 + given), slice(1, 1 + taken)
        else:
            here, there = slice(len(mine) - given, None), slice(len(theirs) - taken, None)
        mine[here], theirs[there] = theirs[there][::way], mine[here][::way]


def drop_neighbourhood(draft: MoveDraft, place: int, base: int) -> None:
    """Take a few bases that lie together off their routes; the repair puts them back afresh."""
    drop_stop(draft, place, base)
    for _ in range(draft.pick(MOVES.more_dropped)):
        if target := nearby_stop(draft, base):
            drop_stop(draft, *target)


def reverse(draft: MoveDraft, place: int, base: int) -> None:
    draft.edit(place).reverse()


def reverse_segment(draft: MoveDraft, place: int, base: int) -> None:
    """2-opt: turn round a part of the route that starts at `base`."""
    ring = from_base(draft.edit(place), base)
    end = 2 + draft.pick(range(len(ring)))
    ring[:end] = ring[:end][::-1]


def merge(draft: MoveDraft, place: int, base: int) -> None:
    """Join a nearby route to this one, under any aircraft."""
    if (target := nearby_stop(draft, base)) and target[0] != place:
        mine, theirs = draft.edit(place), draft.edit(target[0])
        if draft.random() < MOVES.merge_whole:
            from_base(mine, base).extend(from_base(theirs, target[1]))
        else:
            for other in theirs:
                if other not in mine:
                    draft.insert(mine, other)
        theirs.clear()
        draft.aircraft[place] = draft.pick_aircraft()


def split(draft: MoveDraft, place: int, base: int) -> None:
    """Make two circuits that meet at `base`."""
    ring = from_base(draft.edit(place), base)
    end = 1 + draft.pick(range(len(ring)))
    draft.add([base, *ring[end:]], draft.pick_aircraft())
    del ring[end:]


def change_aircraft(draft: MoveDraft, place: int, base: int) -> None:
    draft.edit(place)
    draft.aircraft[place] = draft.pick_aircraft()


def change_offer(draft: MoveDraft, place: int, base: int) -> None:
    """Fly faster or slower. Without deadlines the fleets alone decide that."""
    if draft.space.price is None or not draft.space.problem.timed:
        add_stop(draft, place, base)
    else:
        draft.edit(place)
        draft.new_offer = True


def swap_aircraft(draft: MoveDraft, place: int, base: int) -> None:
    if target := nearby_stop(draft, base):
        draft.edit(place)
        fleet, other = draft.aircraft, target[0]
        fleet[place], fleet[other] = fleet[other], fleet[place]


def fly_twice(draft: MoveDraft, place: int, base: int) -> None:
    """Add a second flight, either way round; perhaps both with another aircraft."""
    ring = draft.edit(place)
    aircraft = draft.pick_aircraft()
    draft.add(ring[:: draft.pick((1, -1))], aircraft)
    if draft.random() < MOVES.both_flights:
        draft.aircraft[place] = aircraft


def drop_route(draft: MoveDraft, place: int, base: int) -> None:
    draft.edit(place).clear()


def start_route(draft: MoveDraft, place: int, base: int) -> None:
    """Hand `base` and a few neighbours to a new route, which meets the others at one base."""
    ring = [draft.pick_near(base)]
    for _ in range(draft.pick(MOVES.more_handed)):
        if (target := nearby_stop(draft, base)) and target[1] not in (base, *ring):
            drop_stop(draft, *target)
            draft.insert(ring, target[1])
    drop_stop(draft, place, base)
    draft.insert(ring, base)
    draft.add(ring, draft.pick_aircraft())


def add_shuttle(draft: MoveDraft, place: int, base: int) -> None:
    """Fly from `base` to a neighbour and back, which may let another route go."""
    draft.add([base, draft.pick_near(base)], draft.pick_aircraft())


def bring_back_given(draft: MoveDraft, place: int, base: int) -> None:
    """Fly one of the planner's routes, perhaps in place of this one."""
    if allowed := draft.network.allowed:
        route = allowed[draft.pick(range(len(allowed)))]
        if draft.may_add(route, draft.given):
            draft.given.append(route)
            if draft.random() < MOVES.given_replaces:
                drop_route(draft, place, base)


def link(draft: MoveDraft, one: int, other: int) -> None:
    """Put two bases on one route, by adding to a route that stops at `one` or near it."""
    places = draft.network.free_visits[one]
    if places and draft.random() < MOVES.link_own_route:
        target: tuple[int, int] | None = draft.pick(places), one
    else:
        target = nearby_stop(draft, one)
    if target is None:
        link_afresh(draft, one, other)
        return
    ring = draft.edit(target[0])
    lacking = [base for base in (one, other) if base not in ring]
    for base in lacking:
        draft.insert(ring, base)
    if not lacking:
        (change_aircraft if draft.random() < 0.5 else fly_twice)(draft, *target)


def link_afresh(draft: MoveDraft, one: int, other: int) -> None:
    """Start a route between two bases, with other wanted pairs that lie on its way."""
    network, ring = draft.network, [one, other]

    def detour(pair: tuple[int, int]) -> float:
        added = [draft.cheapest_insertion(ring, base)[0] for base in pair if base not in ring]
        return sum(added) if added else math.inf

    for _ in range(draft.pick(MOVES.more_pairs)):
        pairs = (wanted_pair(draft) for _ in range(MOVES.pairs_compared))
        for base in min(pairs, key=detour):
            if base not in ring:
                draft.insert(ring, base)
    aircraft = draft.pick_aircraft()
    draft.add(ring, aircraft)
    same_kind = [place for place in network.free if network.routes[place].aircraft == aircraft]
    if same_kind and draft.random() < MOVES.link_replaces:
        draft.edit(draft.pick(same_kind)).clear()


WEIGHTS: dict[Operator, float] = {
    add_stop: 8,
    drop_stop: 10,
    replace_stop: 12,
    move_stop: 14,
    swap_stops: 12,
    swap_segments: 16,
    drop_neighbourhood: 6,
    reverse: 1,
    reverse_segment: 4,
    merge: 3,
    split: 2,
    change_aircraft: 3,
    change_offer: 3,
    swap_aircraft: 1,
    fly_twice: 0.5,
    drop_route: 1,
    start_route: 3,
    add_shuttle: 1.5,
    bring_back_given: 1,
}
OPERATORS, SUMS = list(WEIGHTS), list(accumulate(WEIGHTS.values()))


def propose(network: NetworkIndex, random: Random) -> Move | None:
    """Return a random move, or None when this try came to nothing."""
    draft = MoveDraft(network, random)
    stop: tuple[int, int] | None
    kind = ""
    if network.free and draft.random() >= MOVES.link:
        place = draft.pick(network.free)
        stop = place, draft.pick(network.rings[place])
    else:
        one, other = wanted_pair(draft)[:: draft.pick((1, -1))]
        if draft.random() < MOVES.link_neighbour:
            other = draft.pick_near(one)
        linking = link_afresh if draft.random() < MOVES.link_afresh else link
        linking(draft, one, other)
        kind = linking.__name__
        stop = nearby_stop(draft, other) if draft.random() < MOVES.link_goes_on else None
    while stop:
        operator = OPERATORS[bisect(SUMS, draft.random() * SUMS[-1])]
        operator(draft, *stop)
        kind = "several" if kind else operator.__name__
        stop = nearby_stop(draft, stop[1]) if draft.random() < MOVES.second_operator else None
    return draft.finish(kind)
