"""Closing and opening routes under the flow.

A *ride* is the part of a shipment that stays aboard one route. A ride on a route that closes moves
to a new route with both its ends, for choice the heir of its own. Shipments for which there is none
are stranded, and their bases become due for new ways, as do the ends of every new hop.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, small
from airhaul_jit.vectors import fill
from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.shortest_paths.dijkstra import Graph
from airhaul_workers.designs.trials.state import (
    NONE,
    Flow,
    add_shipment,
    bit,
    has_room,
    set_price,
    touch,
)

UNKNOWN = -2


class Swap(NamedTuple):
    """The routes that a trial closes and opens, as flat arrays."""

    closed: Ints  # in pairs: a route and its heir
    opened: Ints  # for each route: its number, how many stops it has, and those
    terms: Floats  # for each of those: capacity, cost and time for a unit of distance, stop time
    distance: Floats
    least_cost: float  # of a leg, so that cargo prefers few


@inner
def close_routes(flow: Flow, swap: Swap) -> int:
    """Close the legs of the swap's closed routes, and return the bits of those routes."""
    legs, rides, routes, count = flow.legs, flow.scratch.rides, 0, 0
    for at in range(0, len(swap.closed), 2):
        routes |= bit(swap.closed[at])
        for leg in range(len(legs.cost)):
            if legs.route[leg] == swap.closed[at] and legs.capacity[leg] > 0.0:
                legs.capacity[leg], legs.price[leg] = 0.0, np.inf
                legs.heir[leg], flow.scratch.rank[leg] = swap.closed[at + 1], count
                count += 1
    count = min(count, rides.shape[1])
    for rank in range(count):
        fill(rides[0, rank], UNKNOWN, count)
    return routes


@inner
def open_routes(flow: Flow, swap: Swap) -> None:
    """Give the swap's new legs places that are closed, and were so before. There must be enough."""
    scalars, legs, out, back = flow.scalars, flow.legs, flow.out.ways.graph, flow.back.ways.graph
    times = flow.out.ways.times
    at = leg = scalars.fresh = 0
    for term in range(0, len(swap.terms), 4):
        route, stops = swap.opened[at], swap.opened[at + 2 : at + 2 + swap.opened[at + 1]]
        at += 2 + len(stops)
        first = scalars.fresh
        for stop in range(len(stops) - 1):
            while legs.capacity[leg] > 0.0 or legs.kept_capacity[leg] > 0.0:
                leg += 1
            distance = swap.distance[stops[stop], stops[stop + 1]]
            out.tail[leg], out.head[leg], legs.route[leg] = stops[stop], stops[stop + 1], route
            legs.capacity[leg], legs.load[leg], legs.price[leg] = swap.terms[term], 0.0, 0.0
            legs.cost[leg] = swap.terms[term + 1] * distance + swap.least_cost
            times.arc[leg], times.stay[leg] = swap.terms[term + 2] * distance, swap.terms[term + 3]
            out.onward[leg] = back.onward[leg] = NONE
            legs.fresh[scalars.fresh] = leg
            scalars.fresh += 1
        for place in range(first + (stops[0] != stops[-1]), scalars.fresh):
            before = legs.fresh[place - 1 if place > first else scalars.fresh - 1]
            out.onward[before], back.onward[legs.fresh[place]] = legs.fresh[place], before


@inner
def link(graph: Graph, capacity: Floats) -> None:
    """List the open legs by their tails."""
    first = graph.first_out
    fill(first, 0, len(first))
    for leg in range(len(capacity)):
        graph.is_open[leg] = capacity[leg] > 0.0
        first[graph.tail[leg]] += graph.is_open[leg]
    for base in range(1, len(first)):
        first[base] += first[base - 1]
    for leg in range(len(capacity)):
        if graph.is_open[leg]:
            first[graph.tail[leg]] -= 1
            graph.out_arc[first[graph.tail[leg]]] = leg


@inner
def mark_new_hops(flow: Flow) -> None:
    """Mark as due the ends of each hop on which a new route offers more than the one before it."""
    legs, graph = flow.legs, flow.out.ways.graph
    for old in range(len(legs.cost)):
        if legs.capacity[old] == 0.0 and legs.kept_capacity[old] > 0.0:
            for new in legs.fresh[: flow.scalars.fresh]:
                same_hop = graph.tail[new] == graph.tail[old] and graph.head[new] == graph.head[old]
                if same_hop and legs.route[new] == legs.heir[old]:
                    flow.scratch.times[new] = int(legs.capacity[new] <= legs.kept_capacity[old])
    for new in legs.fresh[: flow.scalars.fresh]:
        if not flow.scratch.times[new]:
            flow.out.is_due[graph.tail[new]] = flow.back.is_due[graph.head[new]] = True
        flow.scratch.times[new] = 0


@inner
def _find_ride(flow: Flow, first: np.int64, last: np.int64) -> tuple[np.int64, int]:
    """Return the first leg and the length of a ride to replace that from `first` to `last`."""
    legs, graph, fresh = flow.legs, flow.out.ways.graph, flow.scalars.fresh
    best, best_length, least = np.int64(NONE), 0, 3 * fresh
    for start in legs.fresh[:fresh]:
        if graph.tail[start] == graph.tail[first]:
            leg, length = start, 1
            while graph.head[leg] != graph.head[last] and graph.onward[leg] not in (NONE, start):
                leg, length = graph.onward[leg], length + 1
            score = length + fresh * (legs.route[start] != legs.heir[first])
            if graph.head[leg] == graph.head[last] and score < least:
                best, best_length, least = start, length, score
    return best, best_length


@small
def _remembered_ride(flow: Flow, first: np.int64, last: np.int64) -> tuple[np.int64, int]:
    rides, row, column = flow.scratch.rides, flow.scratch.rank[first], flow.scratch.rank[last]
    if max(row, column) >= rides.shape[1]:
        return _find_ride(flow, first, last)
    if rides[0, row, column] == UNKNOWN:
        rides[0, row, column], rides[1, row, column] = _find_ride(flow, first, last)
    return rides[0, row, column], rides[1, row, column]


@small
def _add_successor(flow: Flow, shipment: int) -> bool:
    """Add the shipment with its rides on closed routes replaced, if they all can be."""
    shipments, onward = flow.shipments, flow.out.ways.graph.onward
    top, at = shipments.start[flow.scalars.shipments], shipments.start[shipment]
    end = shipments.start[shipment + 1]
    while at < end:
        leg, length = np.int64(shipments.legs[at]), 1
        if flow.legs.capacity[leg] == 0.0:
            while at + 1 < end and shipments.legs[at + 1] == onward[shipments.legs[at]]:
                at += 1
            leg, length = _remembered_ride(flow, leg, np.int64(shipments.legs[at]))
        if leg == NONE or not has_room(flow.scalars, shipments, top + length):
            return False
        for _ in range(length):
            shipments.legs[top] = leg
            top, leg = top + 1, onward[leg]
        at += 1
    return add_shipment(flow, shipments.demand[shipment], top)


@small
def _load(flow: Flow, shipment: int, amount: float) -> None:
    shipments = flow.shipments
    shipments.amount[shipment] += amount
    flow.scalars.unit_costs += amount * shipments.unit_cost[shipment]
    for at in range(shipments.start[shipment], shipments.start[shipment + 1]):
        flow.legs.load[shipments.legs[np.uint64(at)]] += amount


@small
def is_cut(flow: Flow, shipment: int) -> bool:
    """Whether a shipment uses a closed leg."""
    shipments = flow.shipments
    for at in range(shipments.start[shipment], shipments.start[shipment + 1]):
        if flow.legs.capacity[shipments.legs[np.uint64(at)]] == 0.0:
            return True
    return False


@inner
def move_shipments(flow: Flow, closed_routes: int) -> None:
    """Move the cargo of closed routes to new ones, or strand it and mark its bases as due."""
    scalars, shipments, cargo = flow.scalars, flow.shipments, flow.cargo
    out, back = flow.out, flow.back
    fill(out.stranded, 0, len(out.stranded))
    fill(back.stranded, 0, len(back.stranded))
    for shipment in range(len(cargo.origin), scalars.shipments):
        if shipments.routes[shipment] & closed_routes and is_cut(flow, shipment):
            demand, amount = shipments.demand[shipment], shipments.amount[shipment]
            touch(scalars, cargo, demand)
            _load(flow, shipment, -amount)
            if _add_successor(flow, shipment):
                _load(flow, scalars.shipments - 1, amount)
            elif amount > 0.0:
                _load(flow, demand, amount)
                out.stranded[cargo.origin[demand]] += 1
                back.stranded[cargo.destination[demand]] += 1
    for demand in cargo.touched[: scalars.touched]:
        if shipments.amount[demand] > shipments.kept_amount[demand]:
            origin, destination = cargo.origin[demand], cargo.destination[demand]
            if out.stranded[origin] >= back.stranded[destination]:
                out.is_due[origin] = True
            else:
                back.is_due[destination] = True
    for leg in range(len(flow.legs.cost)):
        if flow.legs.capacity[leg] > 0.0:
            set_price(scalars, flow.legs, leg)
