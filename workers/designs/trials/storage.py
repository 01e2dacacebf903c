"""The arrays of a `Flow`: made with no route open, and enlarged when a kernel asks."""

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.shortest_paths.dijkstra import Graph, new_graph, new_tree
from airhaul_lpcore.shortest_paths.labels import Times, new_labels
from airhaul_lpcore.shortest_paths.ways import Demands, Ways
from airhaul_lpcore.tolerances import LATENESS
from airhaul_workers.designs.trials.state import (
    NONE,
    DemandState,
    Direction,
    Flow,
    Legs,
    Scalars,
    Scratch,
    Shipments,
)
from airhaul_workers.designs.trials.tuning import EQUILIBRATION
from airhaul_workers.model.problem import Problem


def new_flow(problem: Problem, places: int) -> Flow:
    """Return a flow with `places` for legs, all closed, that leaves all cargo behind at no cost."""
    demands, bases = len(problem.amount), problem.bases
    legs = Legs(
        route=np.zeros(places, np.int64),
        heir=np.zeros(places, np.int64),
        cost=np.zeros(places),
        capacity=np.zeros(places),
        kept_capacity=np.zeros(places),
        load=np.zeros(places),
        kept_load=np.zeros(places),
        price=np.full(places, np.inf),
        kept_price=np.full(places, np.inf),
        length=np.zeros(places + bases),
        fresh=np.zeros(places, np.int64),
    )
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
        deadline=problem.max_time * (1.0 + LATENESS),
        newest=np.arange(demands),
        is_touched=np.zeros(demands, np.bool_),
        touched=np.zeros(demands, np.int64),
        paying=np.zeros(demands),
    )
    nowhere = np.zeros(places, np.int64)
    out = new_graph(bases, nowhere, nowhere, np.full(places, NONE))
    back = new_graph(bases, nowhere, nowhere, np.full(places, NONE))
    back = back._replace(tail=out.head, head=out.tail)
    times = Times(np.zeros(places), np.zeros(places), problem.transfer_time.copy())
    deadline = cargo.deadline if problem.timed else np.zeros(0)
    rides = EQUILIBRATION.rides_remembered
    scratch = Scratch(
        times=np.zeros(places, np.int64),
        legs=np.zeros(places, np.int64),
        weight=np.zeros(places),
        way=np.zeros(bases + 2 * places + 2, np.uint32),
        to_beat=np.zeros(demands),
        rank=np.zeros(places, np.int64),
        rides=np.zeros((2, rides, rides), np.int64),
    )
    return Flow(
        Scalars.new(shipments=demands, kept_shipments=demands, packed_shipments=demands),
        legs,
        _enlarged(left, 5 * demands + 64, 24 * demands + 1024),
        cargo,
        _new_side(out, times, cargo.origin, cargo.destination, deadline),
        _new_side(back, times, cargo.destination, cargo.origin, deadline),
        scratch,
    )


def with_room(flow: Flow) -> Flow:
    """Return the flow with larger arrays wherever a kernel has lacked room."""
    scalars, shipments = flow.scalars, flow.shipments
    if scalars.needs_room:
        count = max(len(shipments.demand), 2 * scalars.shipments)
        legs = max(
            len(shipments.legs), 2 * shipments.start[scalars.shipments] + len(flow.scratch.way)
        )
        flow = flow._replace(shipments=_enlarged(shipments, count, legs))
    if scalars.needs_labels:
        ways = flow.out.ways
        labels = new_labels(2 * len(ways.labels.arc), len(flow.out.is_due), len(flow.legs.cost))
        out, back = (s._replace(ways=s.ways._replace(labels=labels)) for s in (flow.out, flow.back))
        flow = flow._replace(out=out, back=back)
    scalars.needs_room = scalars.needs_labels = False
    return flow


def _enlarged(shipments: Shipments, count: int, legs: int) -> Shipments:
    sizes = {"start": count + 1, "legs": legs}
    arrays = shipments._asdict().items()
    return Shipments._make(np.pad(a, (0, sizes.get(name, count) - len(a))) for name, a in arrays)


def _new_side(graph: Graph, times: Times, near: Ints, far: Ints, deadline: Floats) -> Direction:
    bases, places, order = len(times.change), len(graph.tail), np.argsort(near, kind="stable")
    demands = Demands(
        first=np.searchsorted(near[order], np.arange(bases + 1)),
        destination=far[order],
        amount=np.zeros(0),
        leave_arc=np.zeros(0, np.int64),
        deadline=deadline[order] if len(deadline) else deadline,
    )
    labels = new_labels(8 * places + 64, bases, places)
    length, label = np.zeros(len(order)), np.zeros(len(order), np.int64)
    ways = Ways(graph, times, new_tree(bases, places), labels, length, label)
    return Direction(ways, demands, order, np.zeros(bases, np.bool_), np.zeros(bases, np.int64))
