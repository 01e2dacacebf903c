"""The network that a search is at, and its rows on flights."""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, small
from airhaul_jit.records import Record, Table
from airhaul_jit.references import by_reference
from airhaul_jit.vectors import copy, fill
from airhaul_lpcore.arrays import Floats, Ints
from airhaul_workers.annealing.catalogue import Catalogue, RowWeight
from airhaul_workers.annealing.moves import Change
from airhaul_workers.model.flight_rows import FlightRows


class Totals(Record):
    flights: int
    legs: int
    charges: float
    violation: float  # of the rows


@by_reference
class Flown(NamedTuple):
    totals: Totals
    routes: Ints  # one entry for each flight, and then room for more
    in_row: Ints  # scratch, as long as that
    taken: Ints
    activity: Floats  # of each row
    trial: Floats  # the same under a move
    least: Floats
    most: Floats


def new_flown(catalogue: Catalogue, routes: Ints, rows: FlightRows) -> Flown:
    """Return the network with these flights, which the catalogue must not yet count."""
    known = catalogue.routes
    np.add.at(known["flights"], routes, 1)
    np.add.at(known["lift"], known["service"][routes], 1)
    room = np.pad(routes, (0, len(routes) + 64))
    activity, trial = np.zeros((2, len(rows)))
    totals, scratch = Totals.new(flights=len(routes)), np.zeros((2, len(room) + 1), np.int64)
    return Flown(totals, room, scratch[0], scratch[1], activity, trial, rows.least, rows.most)


def strike_out(catalogue: Catalogue, flown: Flown) -> None:
    """Have the catalogue no longer count the flights of a network."""
    known, routes = catalogue.routes, flown.routes[: flown.totals.flights]
    known["flights"][routes] = known["lift"][known["service"][routes]] = 0


@small
def _counted(entry: RowWeight, flights: int) -> float:
    return entry.weight * (min(max(flights, entry.after), entry.up_to) - entry.after)


@small
def add_weights(catalogue: Catalogue, route: int, before: int, more: int, activity: Floats) -> None:
    """Add to the activity of a route's rows, as it goes from `before` flights to so many `more`."""
    known = catalogue.routes[route]
    for entry in catalogue.weights[known.first_weight : known.end_weight]:
        activity[entry.row] += _counted(entry, before + more) - _counted(entry, before)


@small
def _violation(flown: Flown, activity: Floats) -> float:
    total = 0.0
    for row in range(len(activity)):
        total += max(activity[row] - flown.most[row], flown.least[row] - activity[row], 0.0)
    return total


@inner
def violation_after(flown: Flown, catalogue: Catalogue, changes: Table[Change]) -> float:
    """Return how far a move would leave the rows broken; infinite if it cannot be made."""
    copy(flown.trial, flown.activity, len(flown.trial))
    flights = flown.totals.flights
    for change in changes:
        known = catalogue.routes[change.route]
        flights += max(change.flights, 0)
        if not known.least <= known.flights + change.flights <= known.most:
            return np.inf
        add_weights(catalogue, change.route, known.flights, change.flights, flown.trial)
    return _violation(flown, flown.trial) if flights <= len(flown.routes) else np.inf


@inner
def apply(flown: Flown, catalogue: Catalogue, changes: Table[Change]) -> None:
    """Make a move. The other totals are then for `add_up`."""
    totals = flown.totals
    for change in changes:
        known = catalogue.routes[change.route]
        known.flights += change.flights
        catalogue.routes[known.service].lift += change.flights
        for _ in range(change.flights):
            flown.routes[totals.flights] = change.route
            totals.flights += 1
        at = 0
        for _ in range(-change.flights):
            while flown.routes[at] != change.route:
                at += 1
            totals.flights -= 1
            flown.routes[at] = flown.routes[totals.flights]


@inner
def add_up(flown: Flown, catalogue: Catalogue) -> None:
    """Work out the totals and the rows' activity afresh."""
    totals = flown.totals
    totals.legs, totals.charges = 0, 0.0
    fill(flown.activity, 0.0, len(flown.activity))
    for route in flown.routes[: totals.flights]:
        known = catalogue.routes[route]
        totals.legs += known.end_leg - known.first_leg
        totals.charges += known.charge
        for entry in catalogue.weights[known.first_weight : known.end_weight]:
            flown.activity[entry.row] += _counted(entry, known.flights) / known.flights
    totals.violation = _violation(flown, flown.activity)
