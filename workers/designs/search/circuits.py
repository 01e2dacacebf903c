"""The new circuits that a search has met, each with its offers as routes of the catalogue.

A circuit is priced when it is first met: here if the aircraft's rates settle that, and else by the
`Space`, which a kernel cannot call. It then has no offers until `take_answers`.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, kernel, small
from airhaul_jit.records import Record, Table
from airhaul_jit.references import by_reference
from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_lpcore.tolerances import BEYOND_FLEET, SAME_LENGTH
from airhaul_workers.annealing.catalogue import NONE, Catalogue
from airhaul_workers.designs.model.routes import NEW
from airhaul_workers.model.charges import aircraft_used, flight_charge

_charge, _used = small(flight_charge), small(aircraft_used)
_ANY_FLIGHTS = 2**40


class Filling(Record):
    """How much of each table is taken, and what holds for all circuits."""

    circuits: int
    legs: int
    routes: int
    weights: int
    questions: int  # entries
    max_distance: float
    is_timed: bool
    is_priced: bool
    has_clock: bool
    fleets: int  # the first rows, within which a circuit's offers are chosen; 0 if it has only one
    added_row: int  # or NONE


class Carrier(Record):
    """An `IndexedAircraft`, and the row of its fleet; NONE if that has no limit."""

    capacity: float
    fixed_rate: float
    variable_rate: float
    stop_cost: float
    fleet_size: float
    speed: float
    stop_time: float
    max_leg: float
    available_time: float
    min_leg: float
    row: int


class Circuit(Record):
    aircraft: int
    first_leg: int
    end_leg: int
    first_offer: int  # a route of the catalogue; the cheapest comes first
    end_offer: int
    next: int  # in its bucket, or NONE


class Terms(Record):
    """What a design knows of a route, beyond the catalogue."""

    circuit: int  # or NONE, for the planner's
    aircraft: int
    given: int
    used: float
    speed: float
    twin: int  # a planner's route that is the same and no worse, or NONE
    blank: int  # see `timing`: itself, or the one from which it gets other times; else NONE


@by_reference
class Circuits(NamedTuple):
    filling: Filling
    table: Table[Circuit]
    buckets: Ints
    terms: Table[Terms]
    fleet: Table[Carrier]
    hops: Floats
    landing_cost: Floats
    landing_row: Ints  # of each base, or NONE
    is_home: Flags  # [aircraft, base]; true of all bases for one that has no home
    is_asked: Flags  # the `Space` prices a circuit if all of its bases have this mark
    may_call: Flags  # as in `Draft`
    questions: Ints  # for each circuit that it is to price: its number, aircraft, size and ring


@small
def _add_weight(catalogue: Catalogue, route: int, row: int, weight: float) -> None:
    """Give the newest route an entry in a row, if there is a row."""
    if row != NONE:
        known = catalogue.routes[route]
        entry = catalogue.weights[known.end_weight]
        entry.row, entry.weight, entry.after, entry.up_to = row, weight, 0.0, np.inf
        known.end_weight += 1


@inner
def add_offer(
    circuits: Circuits, catalogue: Catalogue, number: int, charge: float, used: float, speed: float
) -> int:
    """Add a route that flies a circuit, and return its number. It is not yet among the offers."""
    filling, circuit = circuits.filling, circuits.table[number]
    route, aircraft = filling.routes, circuits.fleet[circuit.aircraft]
    filling.routes += 1
    known, terms = catalogue.routes[route], circuits.terms[route]
    known.first_leg, known.end_leg = circuit.first_leg, circuit.end_leg
    is_first = circuit.first_offer == circuit.end_offer
    known.service = route if is_first or filling.is_timed else circuit.first_offer
    known.first_variant, known.next_variant = route if is_first else circuit.first_offer, NONE
    known.charge, known.capacity, known.stop_time = charge, aircraft.capacity, aircraft.stop_time
    known.pace, known.least, known.most = 1.0 / speed, 0, _ANY_FLIGHTS
    known.flights, known.lift, known.missed_by = 0, 0, np.inf
    known.first_weight = known.end_weight = filling.weights
    _add_weight(catalogue, route, aircraft.row, used)
    _add_weight(catalogue, route, filling.added_row, 1.0)
    for leg in catalogue.legs[circuit.first_leg : circuit.end_leg]:
        circuits.may_call[circuit.aircraft, leg.tail] = True
        _add_weight(catalogue, route, circuits.landing_row[leg.head], 1.0)
    filling.weights = known.end_weight
    terms.circuit, terms.aircraft, terms.given, terms.twin = number, circuit.aircraft, NEW, NONE
    terms.used, terms.speed, terms.blank = used, speed, route if filling.has_clock else NONE
    return route


@small
def _list_offer(circuit: Circuit, catalogue: Catalogue, route: int) -> None:
    if circuit.first_offer == circuit.end_offer:
        circuit.first_offer = route
    else:
        catalogue.routes[route - 1].next_variant = route
    circuit.end_offer = route + 1


@small
def _price(circuits: Circuits, catalogue: Catalogue, number: int) -> None:
    """Give a new circuit that may be flown the offer of `Space.at_rates`, or ask for its own."""
    filling, circuit = circuits.filling, circuits.table[number]
    aircraft, legs = (
        circuits.fleet[circuit.aircraft],
        catalogue.legs[circuit.first_leg : circuit.end_leg],
    )
    length, landing_cost, is_asked, is_home = 0.0, 0.0, True, False
    for leg in legs:
        if not aircraft.min_leg <= leg.time <= aircraft.max_leg:
            return
        length += leg.time
        landing_cost += circuits.landing_cost[leg.head]
        is_asked = is_asked and circuits.is_asked[leg.head]
        is_home = is_home or circuits.is_home[circuit.aircraft, leg.head]
    if length == np.inf or not is_home:
        return
    if length > filling.max_distance * (1.0 + SAME_LENGTH):
        return
    if is_asked or length > filling.max_distance * (1.0 - SAME_LENGTH):
        question = circuits.questions[filling.questions :]
        question[0], question[1], question[2] = number, circuit.aircraft, len(legs)
        for at in range(len(legs)):
            question[3 + at] = legs[at].tail
        filling.questions += 3 + len(legs)
        return
    used = _used(aircraft, length, len(legs))
    if used <= aircraft.fleet_size * (1.0 + BEYOND_FLEET):
        charge = _charge(aircraft, length, len(legs), landing_cost)
        route = add_offer(circuits, catalogue, number, charge, used, aircraft.speed)
        _list_offer(circuit, catalogue, route)


@small
def _least_rotation(ring: Ints) -> int:
    """Return the position from which a ring reads least, as in `close_ring`."""
    best, size = 0, len(ring)
    for start in range(1, size):
        at = 0
        while at < size - 1 and ring[(start + at) % size] == ring[(best + at) % size]:
            at += 1
        if ring[(start + at) % size] < ring[(best + at) % size]:
            best = start
    return best


@kernel
def find_circuit(circuits: Circuits, catalogue: Catalogue, ring: Ints, aircraft: int) -> int:
    """Return the number of the circuit through `ring`, which is added if it is new."""
    filling, size, start = circuits.filling, len(ring), _least_rotation(ring) - len(ring)
    key = aircraft
    for at in range(size):
        key = (key * 1_000_003 + ring[start + at]) & (2**42 - 1)
    bucket = key % len(circuits.buckets)
    number = circuits.buckets[bucket]
    while number != NONE:
        circuit, at = circuits.table[number], 0
        if circuit.aircraft == aircraft and circuit.end_leg - circuit.first_leg == size:
            while at < size and catalogue.legs[circuit.first_leg + at].tail == ring[start + at]:
                at += 1
        if at == size:
            return int(number)
        number = circuit.next
    number, filling.circuits = filling.circuits, filling.circuits + 1
    circuit = circuits.table[number]
    circuit.next, circuits.buckets[bucket] = circuits.buckets[bucket], number
    circuit.aircraft, circuit.first_offer, circuit.end_offer = aircraft, 0, 0
    circuit.first_leg, circuit.end_leg = filling.legs, filling.legs + size
    filling.legs += size
    for at in range(size):
        leg = catalogue.legs[circuit.first_leg + at]
        leg.tail, leg.head = ring[start + at], ring[start + (at + 1) % size]
        leg.time = circuits.hops[leg.tail, leg.head]  # at a pace of 1
        leg.cost = circuits.fleet[aircraft].variable_rate * leg.time
    _price(circuits, catalogue, number)
    return int(number)


@kernel
def take_answers(circuits: Circuits, catalogue: Catalogue, answers: Floats, listed: bool) -> None:
    """Add a route for each four numbers: a circuit and an offer. A circuit's must come together."""
    for at in range(0, len(answers), 4):
        number, charge, used, speed = (
            int(answers[at]),
            answers[at + 1],
            answers[at + 2],
            answers[at + 3],
        )
        route = add_offer(circuits, catalogue, number, charge, used, speed)
        if listed:
            _list_offer(circuits.table[number], catalogue, route)
