"""The arrays of a `Flow`: made with no route open, and enlarged when a kernel asks."""

import numpy as np

from airhaul_jit.lanes import LANES
from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.tolerances import LATENESS
from airhaul_workers.annealing.catalogue import NONE
from airhaul_workers.annealing.moves import MOST_CHANGES
from airhaul_workers.annealing.trials.state import (
    DemandState,
    Flow,
    Legs,
    Scalars,
    Scratch,
    Shipments,
    Step,
    Swap,
    Ways,
)
from airhaul_workers.annealing.trials.ways import LONGEST
from airhaul_workers.annealing.tuning import EQUILIBRATION
from airhaul_workers.model.problem import Problem


def new_flow(problem: Problem, weights: Floats, flown: int) -> Flow:
    """Return a flow with `flown` places for legs, all closed, that leaves all cargo at no cost.

    `problem` has the scenarios side by side, and `weights` has their weights.
    """
    demands, bases = len(problem.amount), problem.bases
    hubs = np.flatnonzero((problem.transfer_capacity > 0.0) & (problem.transfer_capacity < np.inf))
    places, hub = flown + len(hubs), np.full(bases, NONE)
    hub[hubs] = np.arange(flown, places)
    legs = Legs(
        tail=np.zeros(places, np.int64),
        head=np.zeros(places, np.int64),
        onward=np.full(places, NONE),
        time=np.zeros(places),
        departure=np.zeros(places),
        stay=np.zeros(places),
        service=np.zeros(places, np.int64),
        bit=np.zeros(places, np.int64),
        heir=np.zeros(places, np.int64),
        cost=np.zeros(places),
        capacity=np.zeros(places),
        kept_capacity=np.zeros(places),
        load=np.zeros(places),
        kept_load=np.zeros(places),
        price=np.full(places, np.inf),
        kept_price=np.full(places, np.inf),
        fresh=np.zeros(places, np.int64),
    )
    legs.tail[flown:] = legs.head[flown:] = hubs
    legs.capacity[flown:] = legs.kept_capacity[flown:] = problem.transfer_capacity[hubs]
    legs.price[flown:] = legs.kept_price[flown:] = 0.0
    legs.service[flown:] = NONE
    left = Shipments(
        demand=np.arange(demands),
        amount=problem.amount,
        kept_amount=problem.amount,
        unit_cost=np.zeros(demands),
        routes=np.zeros(demands, np.int64),
        older=np.full(demands, NONE),
        start=np.zeros(demands + 1, np.int64),
        legs=np.zeros(0, np.uint32),
    )
    cargo = DemandState(
        origin=problem.origin.copy(),
        destination=problem.destination.copy(),
        amount=problem.amount.copy(),
        deadline=problem.max_time * (1.0 + LATENESS),
        ready=problem.ready.copy(),
        must=np.flatnonzero(~problem.optional),
        newest=np.arange(demands),
        is_touched=np.zeros(demands, np.bool_),
        touched=np.zeros(demands, np.int64),
        change_cost=problem.transfer_cost.copy(),
        change_time=problem.transfer_time.copy(),
        hub=hub,
        weight=weights.copy(),
        paying=np.zeros(demands),
        surcharge=np.zeros(demands),
        quickest=np.zeros(demands),
    )
    rides = EQUILIBRATION.rides_remembered
    scratch = Scratch(
        times=np.zeros(places, np.int64),
        legs=np.zeros(places, np.int64),
        weight=np.zeros(places),
        rank=np.zeros(places, np.int64),
        rides=np.zeros((2, rides, rides), np.int64),
        swaps=Swap.table(MOST_CHANGES),
        is_stop=np.zeros(bases, np.bool_),
    )
    return Flow(
        Scalars.new(
            places=flown,
            bases=bases // len(weights),
            is_timed=problem.timed,
            period=problem.clock.period * problem.timed,
            hour=problem.clock.hour,
            shipments=demands,
            kept_shipments=demands,
            packed_shipments=demands,
        ),
        legs,
        _enlarged(left, 5 * demands + 64, 24 * demands + 1024),
        cargo,
        _new_ways(problem, places),
        scratch,
    )


def with_room(flow: Flow) -> Flow:
    """Return the flow with larger arrays wherever a kernel has lacked room.

    Its flow is sound even so, though dearer.
    """
    scalars, shipments = flow.scalars, flow.shipments
    if scalars.needs_room:
        count = max(len(shipments.demand), 2 * scalars.shipments)
        legs = max(
            len(shipments.legs), 2 * shipments.start[scalars.shipments] + len(flow.ways.steps)
        )
        flow = flow._replace(shipments=_enlarged(shipments, count, legs))
    scalars.needs_room = False
    return flow


def _enlarged(shipments: Shipments, count: int, legs: int) -> Shipments:
    sizes = {"start": count + 1, "legs": legs}
    arrays = shipments._asdict().items()
    return Shipments._make(np.pad(a, (0, sizes.get(name, count) - len(a))) for name, a in arrays)


def _new_ways(problem: Problem, places: int) -> Ways:
    goals, order = np.unique(problem.destination), np.argsort(problem.destination, kind="stable")
    rows, blocks = places + problem.bases + 1, -(-len(goals) // LANES)
    cost, time, stay, no_stay, toll = np.zeros((5, rows), np.float32)
    time[places:-1] = np.where(problem.transfer_capacity > 0.0, problem.transfer_time, LONGEST)
    return Ways(
        backwards=np.zeros(places, np.int64),
        first_out=np.zeros(problem.bases + 1, np.int64),
        out_leg=np.zeros(places, np.int64),
        goals=goals,
        first_demand=np.append(np.searchsorted(problem.destination[order], goals), len(order)),
        demands=order,
        cost=cost,
        time=time,
        stay=stay,
        no_stay=no_stay,
        toll=toll,
        cost_left=np.zeros((rows, LANES), np.float32),
        time_left=np.zeros((blocks if problem.timed else 1, rows, LANES), np.float32),
        steps=Step.table(places + 2),
    )
