"""The steps of a trial. Each returns the cost of the flow as it then stands."""

from airhaul_jit.compiler import inner, kernel
from airhaul_jit.vectors import copy
from airhaul_workers.designs.trials.equilibration import (
    balance_on,
    reroute,
    reroute_due,
    stirred_routes,
    total_cost,
)
from airhaul_workers.designs.trials.state import NONE, Flow, bit, marginal_cost, set_price
from airhaul_workers.designs.trials.swap import (
    Swap,
    close_routes,
    is_cut,
    link,
    mark_new_hops,
    move_shipments,
    open_routes,
)


@inner
def _take_back(flow: Flow) -> None:
    scalars, legs, shipments, cargo = flow.scalars, flow.legs, flow.shipments, flow.cargo
    for demand in cargo.touched[: scalars.touched]:
        cargo.is_touched[demand] = False
        shipment = cargo.newest[demand]
        while shipment >= scalars.kept_shipments:
            shipment = shipments.older[shipment]
        cargo.newest[demand] = shipment
        while shipment != NONE:
            shipments.amount[shipment] = shipments.kept_amount[shipment]
            shipment = shipments.older[shipment]
    scalars.touched = scalars.fresh = 0
    scalars.shipments, scalars.unit_costs = scalars.kept_shipments, scalars.kept_unit_costs
    copy(legs.capacity, legs.kept_capacity, len(legs.cost))
    copy(legs.load, legs.kept_load, len(legs.cost))
    copy(legs.price, legs.kept_price, len(legs.cost))


@inner
def _settle_due(flow: Flow) -> float:
    scalars, legs = flow.scalars, flow.legs
    reroute_due(flow)
    before = total_cost(scalars, legs)
    balance_on(flow, stirred_routes(scalars, legs))
    cost = total_cost(scalars, legs)
    scalars.last_gain = before - cost
    return cost


@kernel
def begin_trial(flow: Flow, swap: Swap) -> float:
    """Take back the last trial, unless it was kept, and move the cargo to other routes."""
    _take_back(flow)
    closed = close_routes(flow, swap)
    open_routes(flow, swap)
    link(flow.out.ways.graph, flow.legs.capacity)
    link(flow.back.ways.graph, flow.legs.capacity)
    mark_new_hops(flow)
    move_shipments(flow, closed)
    return _settle_due(flow)


@kernel
def improve_trial(flow: Flow) -> float:
    """Find new ways from and to the bases of the routes that are new or have new prices."""
    legs, graph = flow.legs, flow.out.ways.graph
    routes = stirred_routes(flow.scalars, legs)
    for leg in legs.fresh[: flow.scalars.fresh]:
        routes |= bit(legs.route[leg])
    for leg in range(len(legs.cost)):
        if legs.capacity[leg] > 0.0 and bit(legs.route[leg]) & routes:
            flow.out.is_due[graph.tail[leg]] = flow.back.is_due[graph.head[leg]] = True
    return _settle_due(flow)


@inner
def _weed(flow: Flow, demand: int) -> None:
    """Put a demand's empty shipments out of use, but for one if it has no other way."""
    shipments, cargo = flow.shipments, flow.cargo
    shipment, newer, carried = cargo.newest[demand], NONE, False
    while shipment != demand:
        carried |= shipments.amount[shipment] > 0.0
        shipment = shipments.older[shipment]
    shipment = cargo.newest[demand]
    while shipment != demand:
        shipments.kept_amount[shipment] = shipments.amount[shipment]
        if shipments.amount[shipment] > 0.0 or not (carried or is_cut(flow, shipment)):
            newer, carried = shipment, True
        else:
            shipments.routes[shipment] = 0
            if newer == NONE:
                cargo.newest[demand] = shipments.older[shipment]
            else:
                shipments.older[newer] = shipments.older[shipment]
        shipment = shipments.older[shipment]
    shipments.kept_amount[demand] = shipments.amount[demand]


@inner
def _pack(flow: Flow) -> None:
    """Close the gaps that shipments out of use have left, and add up their costs afresh."""
    scalars, shipments, cargo = flow.scalars, flow.shipments, flow.cargo
    new, top = len(cargo.origin), 0
    for demand in range(new):
        cargo.newest[demand] = demand
    for old in range(len(cargo.origin), scalars.shipments):
        if shipments.routes[old]:
            demand, start, end = (
                shipments.demand[old],
                shipments.start[old],
                shipments.start[old + 1],
            )
            shipments.demand[new], shipments.routes[new] = demand, shipments.routes[old]
            shipments.amount[new] = shipments.kept_amount[new] = shipments.amount[old]
            shipments.unit_cost[new], shipments.start[new] = shipments.unit_cost[old], top
            shipments.older[new], cargo.newest[demand] = cargo.newest[demand], new
            copy(shipments.legs[top:], shipments.legs[start:end], end - start)
            new, top = new + 1, top + end - start
    shipments.start[new] = top
    scalars.shipments = scalars.packed_shipments = new
    scalars.unit_costs = 0.0
    for shipment in range(new):
        scalars.unit_costs += shipments.amount[shipment] * shipments.unit_cost[shipment]


@kernel
def keep_trial(flow: Flow, swept: int) -> float:
    """Keep the trial, after finding new ways from the next `swept` bases in turn."""
    scalars, legs, shipments, cargo = flow.scalars, flow.legs, flow.shipments, flow.cargo
    for leg in range(len(legs.cost)):
        if legs.capacity[leg] > 0.0:
            set_price(scalars, legs, leg)
    first = flow.out.demands.first
    for _ in range(swept):
        base = scalars.next_base
        scalars.next_base = (base + 1) % (len(first) - 1)
        reroute(flow, flow.out, base, base < 0)
        for demand in flow.out.demand[first[base] : first[base + 1]]:
            shipment, least = cargo.newest[demand], shipments.unit_cost[demand]
            while shipment != demand:
                least = min(least, marginal_cost(legs, shipments, shipment))
                shipment = shipments.older[shipment]
            cargo.paying[demand] = least
    for demand in cargo.touched[: scalars.touched]:
        cargo.is_touched[demand] = False
        _weed(flow, demand)
    if 2 * scalars.shipments > 3 * scalars.packed_shipments:
        _pack(flow)
    scalars.touched = scalars.fresh = 0
    scalars.kept_shipments, scalars.kept_unit_costs = scalars.shipments, scalars.unit_costs
    copy(legs.kept_capacity, legs.capacity, len(legs.cost))
    copy(legs.kept_load, legs.load, len(legs.cost))
    copy(legs.kept_price, legs.price, len(legs.cost))
    return total_cost(scalars, legs)
