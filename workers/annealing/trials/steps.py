"""The steps of a trial. Each returns the cost of the flow as it then stands."""

from airhaul_jit.compiler import inner, variable
from airhaul_jit.vectors import copy
from airhaul_workers.annealing.catalogue import NONE, Catalogue
from airhaul_workers.annealing.trials.equilibration import (
    balance_on,
    reroute,
    stirred_routes,
    total_cost,
)
from airhaul_workers.annealing.trials.state import Flow, set_price
from airhaul_workers.annealing.trials.swap import (
    close_services,
    is_cut,
    move_shipments,
    open_services,
)
from airhaul_workers.annealing.trials.ways import link, tabulate_times

WORK_OF_PLACE, WORK_OF_SHIPMENT = 20, 10  # in each step


@inner
def take_back(flow: Flow) -> None:
    """Undo the trial. Its legs stay listed until the next `link`."""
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
    scalars.touched = scalars.fresh = scalars.closed = 0
    scalars.shipments, scalars.unit_costs = scalars.kept_shipments, scalars.kept_unit_costs
    copy(legs.capacity, legs.kept_capacity, len(legs.cost))
    copy(legs.load, legs.kept_load, len(legs.cost))
    copy(legs.price, legs.kept_price, len(legs.cost))


@inner
def improve_trial(flow: Flow) -> float:
    """Make a round, and then balance the cargo of the routes whose prices have moved."""
    scalars, legs = flow.scalars, flow.legs
    reroute(flow, variable(0) > 0)
    before = total_cost(flow)
    balance_on(flow, stirred_routes(scalars, legs))
    cost = total_cost(flow)
    scalars.last_gain = before - cost
    scalars.work += WORK_OF_PLACE * len(legs.cost) + WORK_OF_SHIPMENT * scalars.shipments
    return cost


@inner
def swap_legs(flow: Flow, catalogue: Catalogue) -> None:
    """Begin a trial: close and open the legs of the listed swaps."""
    flow.scalars.closed = close_services(flow, catalogue)
    open_services(flow, catalogue)
    link(flow)


@inner
def first_estimate(flow: Flow) -> float:
    """Move the cargo of the closed legs, and improve the flow once. The estimate errs high."""
    tabulate_times(flow)
    move_shipments(flow, flow.scalars.closed)
    return improve_trial(flow)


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


@inner
def keep_shipments(flow: Flow) -> float:
    """Keep the trial's shipments, after one more round."""
    scalars, legs, cargo = flow.scalars, flow.legs, flow.cargo
    for leg in range(len(legs.cost)):
        if legs.capacity[leg] > 0.0:
            set_price(scalars, legs, leg)
    reroute(flow, variable(1) > 0)
    for demand in cargo.touched[: scalars.touched]:
        cargo.is_touched[demand] = False
        _weed(flow, demand)
    if 2 * scalars.shipments > 3 * scalars.packed_shipments:
        _pack(flow)
    scalars.kept_shipments, scalars.kept_unit_costs = scalars.shipments, scalars.unit_costs
    return total_cost(flow)


@inner
def keep_legs(flow: Flow) -> None:
    """End a trial that is kept."""
    scalars, legs = flow.scalars, flow.legs
    scalars.touched = scalars.fresh = scalars.closed = 0
    copy(legs.kept_capacity, legs.capacity, len(legs.cost))
    copy(legs.kept_load, legs.load, len(legs.cost))
    copy(legs.kept_price, legs.price, len(legs.cost))
