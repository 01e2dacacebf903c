"""Sharing out a fleet, by flying the same legs with more aircraft or fewer.

*Variants* are routes with the same legs, such as the offers for one circuit. Choosing among them
is part of every move, since a full fleet would otherwise bar any route that needs one more.
"""

import numpy as np

from airhaul_jit.compiler import inner, small, variable
from airhaul_lpcore.arrays import Ints
from airhaul_workers.annealing.catalogue import NONE, Catalogue
from airhaul_workers.annealing.flown import Flown
from airhaul_workers.annealing.moves import Moves, change_flights, changes_of


@small
def weight_in(catalogue: Catalogue, route: int, row: int) -> float:
    """Return what the first flight of a route adds to a row."""
    known = catalogue.routes[route]
    for entry in catalogue.weights[known.first_weight : known.end_weight]:
        if entry.row == row and entry.after == 0.0:
            return entry.weight
    return 0.0


@inner
def _best_variant(catalogue: Catalogue, taken: Ints, at: int, row: int) -> tuple[float, int]:
    """Return a variant for one of the `taken` flights, or NONE, after its charge for each aircraft
    that it saves in `row`. With no row, it is the cheapest variant that is the same to cargo.
    """
    known, least, best = catalogue.routes[taken[at]], np.inf, NONE
    variant = NONE if known.least else known.first_variant
    while variant != NONE:
        other, price = catalogue.routes[variant], np.inf
        if row == NONE:
            if other.service == known.service and other.charge < known.charge:
                price = other.charge
        else:
            saved = weight_in(catalogue, taken[at], row) - weight_in(catalogue, variant, row)
            price = (other.charge - known.charge) / saved if saved > 0.0 else np.inf
        if price < least:
            flights = 0
            for route in taken[: len(taken) if other.most < len(taken) else 0]:
                flights += int(route == variant)
            if flights < other.most:
                least, best = price, variant
        variant = other.next_variant
    return least, best


@small
def _list_flights(catalogue: Catalogue, flown: Flown, moves: Moves, row: int) -> int:
    """Write the flights that are in `row` after the move being made to `flown.in_row`."""
    listed, count = flown.in_row, 0
    for route in flown.routes[: flown.totals.flights]:
        listed[count] = route
        count += int(weight_in(catalogue, route, row) > 0.0)
    for change in changes_of(moves, moves.batch.made):
        if weight_in(catalogue, change.route, row) > 0.0:
            for _ in range(min(change.flights, len(listed) - count)):
                listed[count], count = change.route, count + 1
            for _ in range(-change.flights):
                at = 0
                while at < count - 1 and listed[at] != change.route:
                    at += 1
                listed[at], count = listed[count - 1], count - 1
    return count


@inner
def share_out(catalogue: Catalogue, flown: Flown, moves: Moves, row: int) -> bool:
    """Add to the move being made the changes of variant that suit a row. False if none keep to it.

    Each flight starts at its cheapest. Then aircraft are given up where each costs least, which is
    the best choice if each costs more than the last.
    """
    count, spare = _list_flights(catalogue, flown, moves, row), flown.most[row]
    taken = flown.taken[:count]
    for at in range(count):
        taken[at] = flown.in_row[at]
    for at in range(count):
        cheapest = _best_variant(catalogue, taken, at, variable(NONE))[1]
        taken[at] = taken[at] if cheapest == NONE else cheapest
        spare -= weight_in(catalogue, taken[at], row)
    while spare < 0.0:
        least, best, best_variant = np.inf, 0, NONE
        for at in range(count):
            price, variant = _best_variant(catalogue, taken, at, row)
            if price < least:
                least, best, best_variant = price, at, variant
        if best_variant == NONE:
            return False
        spare += weight_in(catalogue, taken[best], row) - weight_in(catalogue, best_variant, row)
        taken[best] = best_variant
    for at in range(count):
        if taken[at] != flown.in_row[at]:
            change_flights(moves, flown.in_row[at], variable(-1))
            change_flights(moves, taken[at], variable(1))
    return True


@inner
def is_touched(catalogue: Catalogue, moves: Moves, row: int) -> bool:
    """Whether the move being made changes a route of `row`."""
    for change in changes_of(moves, moves.batch.made):
        if weight_in(catalogue, change.route, row) > 0.0:
            return True
    return False
