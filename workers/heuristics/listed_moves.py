"""Moves among a problem's own routes: ruin and recreate.

A move drops a few flights that meet, or adds one. It then adds the routes that serve the bases left
without a flight, and those that bring the capacity which the screen misses. Last it drops flights
that have become needless. Each choice is the best of a few random routes.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, kernel, small, variable, view
from airhaul_jit.records import Table
from airhaul_jit.references import by_reference
from airhaul_jit.vectors import copy, fill
from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_workers.annealing.catalogue import NONE, Catalogue, KnownLeg
from airhaul_workers.annealing.draws import Random, below, uniform
from airhaul_workers.annealing.flown import Flown, add_weights
from airhaul_workers.annealing.moves import (
    Moves,
    begin_move,
    change_flights,
    change_so_far,
    changes_of,
    end_move,
)
from airhaul_workers.annealing.screen import (
    Screen,
    add_lift,
    held_by,
    shortfall,
    take_back_lift,
    worst_cut,
)
from airhaul_workers.annealing.variants import is_touched, share_out, weight_in
from airhaul_workers.heuristics.tuning import RuinTuning
from airhaul_workers.model.problem import Problem

DROP, DROP_SEVERAL, ADD, ADD_FOR, EXCHANGE = range(5)  # the kinds of move


@by_reference
class Listing(NamedTuple):
    """The routes by *gate*: a base's departures are gate `2 x base`, and its arrivals the next."""

    first: Ints  # of each gate, in `routes`
    routes: Ints
    is_needed: Flags  # by cargo that must be carried
    is_useful: Flags
    visits: Ints  # of each gate, under the move being made
    is_marked: Flags  # scratch, for each gate
    favour: Floats  # of each route, up to 1: the chance that it counts when it is drawn


@by_reference
class Ruin(NamedTuple):
    """All that goes into a move."""

    tuning: RuinTuning
    random: Random
    listing: Listing
    catalogue: Catalogue
    flown: Flown
    screen: Screen
    moves: Moves


def new_listing(p: Problem) -> Listing:
    gates = np.concatenate((2 * p.leg_tail, 2 * p.leg_head + 1))
    gate, routes = np.divmod(np.unique(gates * p.routes + np.tile(p.leg_route, 2)), p.routes)
    ends, must = np.stack((2 * p.origin, 2 * p.destination + 1)), ~p.optional
    is_needed, is_useful, is_marked = np.zeros((3, 2 * p.bases), np.bool_)
    is_needed[ends[:, must]] = is_useful[ends] = True
    first = np.searchsorted(gate, np.arange(2 * p.bases + 1))
    return Listing(
        first,
        routes,
        is_needed,
        is_useful,
        np.zeros(2 * p.bases, np.int64),
        is_marked,
        np.ones(p.routes),
    )


@view
def _legs(ruin: Ruin, route: int) -> Table[KnownLeg]:
    known = ruin.catalogue.routes[route]
    return ruin.catalogue.legs[known.first_leg : known.end_leg]


@inner
def _draw(ruin: Ruin, among: Ints) -> int:
    """Return one of these routes, in proportion to their favour."""
    while True:
        route = among[below(ruin.random, len(among))]
        if uniform(ruin.random) < ruin.listing.favour[route]:
            return int(route)


@small
def _visit(ruin: Ruin, route: int, flights: int) -> None:
    for leg in _legs(ruin, route):
        ruin.listing.visits[2 * leg.tail] += flights
        ruin.listing.visits[2 * leg.head + 1] += flights


@inner
def _change(ruin: Ruin, route: int, flights: int) -> None:
    """Add flights of a route to the move, if there is a route."""
    if route != NONE:
        before = ruin.catalogue.routes[route].flights + change_so_far(ruin.moves, route)
        change_flights(ruin.moves, route, flights)
        _visit(ruin, route, flights)
        add_lift(ruin.screen, ruin.catalogue, route, flights)
        add_weights(ruin.catalogue, route, before, flights, ruin.flown.trial)


@inner
def _may_change(ruin: Ruin, route: int, flights: int) -> bool:
    """Whether a route's limits allow a flight more or fewer, which does not undo a change."""
    known = ruin.catalogue.routes[route]
    if not known.least <= known.flights + flights <= known.most:
        return False
    so_far = change_so_far(ruin.moves, route)
    return so_far * flights >= 0 and known.least <= known.flights + so_far + flights <= known.most


@inner
def _most_alike(ruin: Ruin, route: int, flights: int, draws: int) -> int:
    """Return the route, of some that may gain or lose a flight, that shares most with `route`."""
    listing, legs, random = ruin.listing, _legs(ruin, route), ruin.random
    for leg in legs:
        listing.is_marked[2 * leg.tail] = listing.is_marked[2 * leg.head + 1] = True
    most, best = 0.0, NONE
    for _ in range(draws if len(legs) and (flights > 0 or ruin.flown.totals.flights) else 0):
        if flights < 0:
            other = ruin.flown.routes[below(random, ruin.flown.totals.flights)]
        else:
            leg = legs[below(random, len(legs))]
            gate = 2 * leg.tail if uniform(random) < 0.5 else 2 * leg.head + 1
            here = listing.routes[listing.first[gate] : listing.first[gate + 1]]
            other = _draw(ruin, here)
        shared = 0.0
        for leg in _legs(ruin, other):
            shared += int(listing.is_marked[2 * leg.tail]) + int(
                listing.is_marked[2 * leg.head + 1]
            )
        shared /= len(legs) + len(_legs(ruin, other))
        if shared > most and other != route and _may_change(ruin, other, flights):
            most, best = shared, other
    for leg in legs:
        listing.is_marked[2 * leg.tail] = listing.is_marked[2 * leg.head + 1] = False
    return best


@inner
def _best_for(ruin: Ruin, gate: int, cut: int) -> int:
    """Return a route to add: through `gate` for the gates it serves, or else for a cut."""
    listing, catalogue, random = ruin.listing, ruin.catalogue, ruin.random
    among = listing.routes
    if gate != NONE:
        among = among[listing.first[gate] : listing.first[gate + 1]]
    least, best = np.inf, NONE
    for _ in range(min(2 * len(among), 1 + below(random, ruin.tuning.draws))):
        route, gain = _draw(ruin, among), 0.0
        if gate == NONE:
            gain = min(held_by(ruin.screen, catalogue, route, cut), shortfall(ruin.screen, cut))
        else:
            for leg in _legs(ruin, route):
                gain += int(listing.visits[2 * leg.tail] == 0) + int(
                    listing.visits[2 * leg.head + 1] == 0
                )
        price = catalogue.routes[route].charge / gain if gain > 0.0 else np.inf
        if price < least and _may_change(ruin, route, variable(1)):
            least, best = price, route
    return best


@inner
def _unserved(ruin: Ruin, is_wanted: Flags) -> int:
    """Return a wanted gate at random, of those that have lost their last flight; or NONE."""
    found, seen, moves = NONE, 0, ruin.moves
    for change in changes_of(moves, moves.batch.made):
        for leg in _legs(ruin, change.route):
            for gate in (2 * leg.tail, 2 * leg.head + 1):
                if ruin.listing.visits[gate] == 0 and is_wanted[gate]:
                    seen += 1
                    found = gate if below(ruin.random, seen) == 0 else found
    return found


@inner
def _in_row(ruin: Ruin, row: int, among: Ints, flights: int) -> int:
    """Return one of `among` that is in a row and may gain or lose a flight; or NONE."""
    first = below(ruin.random, len(among))
    for at in range(len(among)):
        route = among[first - at]
        if weight_in(ruin.catalogue, route, row) > 0.0 and _may_change(ruin, route, flights):
            return int(route)
    return NONE


@inner
def _mend_rows(ruin: Ruin) -> None:
    """Add flights to the rows that are too low. In the others, choose variants or drop flights."""
    flown, catalogue, more, fewer = ruin.flown, ruin.catalogue, variable(1), variable(-1)
    for row in range(len(flown.trial)):
        is_open = is_touched(catalogue, ruin.moves, row) or flown.totals.violation > 0.0
        for _ in range(ruin.tuning.repairs if is_open else 0):
            if flown.trial[row] < flown.least[row]:
                _change(ruin, _in_row(ruin, row, ruin.listing.routes, more), more)
            elif share_out(catalogue, flown, ruin.moves, row):
                break
            else:
                _change(
                    ruin, _in_row(ruin, row, flown.routes[: flown.totals.flights], fewer), fewer
                )


@inner
def _recreate(ruin: Ruin, room: float, forgiven: float) -> bool:
    """Add flights until the bases are served and the screen is passed. False if that fails."""
    listing, tuning = ruin.listing, ruin.tuning
    is_wanted = (
        listing.is_useful if uniform(ruin.random) < tuning.serve_optional else listing.is_needed
    )
    for _ in range(tuning.repairs):
        gate = _unserved(ruin, is_wanted)
        cut = worst_cut(ruin.screen, room, forgiven) if gate == NONE else NONE
        if gate == cut == NONE:
            return True
        _change(ruin, _best_for(ruin, gate, cut), variable(1))
    return _unserved(ruin, listing.is_needed) == NONE


@inner
def _trim(ruin: Ruin, room: float, forgiven: float) -> None:
    """Drop flights like those added, where each leaves the bases served and passes the screen."""
    tuning, fewer = ruin.tuning, variable(-1)
    for _ in range(below(ruin.random, tuning.trims + 1)):
        changes = changes_of(ruin.moves, ruin.moves.batch.made)
        if not len(changes):
            return
        near = changes[below(ruin.random, len(changes))].route
        route, is_spare = _most_alike(ruin, near, fewer, tuning.few_draws), True
        if route == NONE:
            continue
        for leg in _legs(ruin, route):
            for gate in (2 * leg.tail, 2 * leg.head + 1):
                is_spare = is_spare and (
                    ruin.listing.visits[gate] > 1 or not ruin.listing.is_useful[gate]
                )
        if is_spare:
            _change(ruin, route, fewer)
            if worst_cut(ruin.screen, room, forgiven) != NONE:
                _change(ruin, route, variable(1))


@small
def _begin(ruin: Ruin, sums: Floats) -> int:
    """Make the first changes of a move, and return its kind."""
    random, tuning, flown = ruin.random, ruin.tuning, ruin.flown
    more, fewer = variable(1), variable(-1)
    kind, drawn = 0, uniform(random) * sums[-1]
    while sums[kind] <= drawn:
        kind += 1
    if kind in (ADD, ADD_FOR) or not flown.totals.flights:
        route, step = _draw(ruin, ruin.listing.routes), more
    else:
        route, step = flown.routes[below(random, flown.totals.flights)], fewer
    if _may_change(ruin, route, step):
        _change(ruin, route, step)
        if kind == EXCHANGE:
            _change(ruin, _most_alike(ruin, route, more, 1 + below(random, tuning.draws)), more)
        elif kind in (DROP_SEVERAL, ADD_FOR) and flown.totals.flights:
            for _ in range(1 + below(random, tuning.more_dropped)):
                draws = 1 + below(random, tuning.draws)
                _change(ruin, _most_alike(ruin, route, fewer, draws), fewer)
    return kind


@kernel
def ruin_and_recreate(ruin: Ruin, sums: Floats, heat: float, tries: int) -> None:
    """Make so many tries at a move. `sums` adds up the weights of their kinds."""
    flown, moves, visits = ruin.flown, ruin.moves, ruin.listing.visits
    for _ in range(tries):
        fill(visits, 0, len(visits))
        for route in flown.routes[: flown.totals.flights]:
            _visit(ruin, route, variable(1))
        copy(flown.trial, flown.activity, len(flown.trial))
        take_back_lift(ruin.screen)
        begin_move(moves)
        kind, room = _begin(ruin, sums), ruin.tuning.room * heat
        forgiven = 0.0 if uniform(ruin.random) < ruin.tuning.strict else 1.0
        if _recreate(ruin, room, forgiven):
            _trim(ruin, room, forgiven)
            _mend_rows(ruin)
            end_move(moves, kind)
