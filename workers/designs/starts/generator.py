"""The paper's route generator: the cheapest circulation of lift that covers the cargo.

Lift is cargo plus empty lift. Empty lift is one more commodity: it leaves an added source for the
bases that receive more than they send, and reaches an added sink from those that send more than
they receive. The added arcs are limited to each base's imbalance, so all of them are full.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.flow import FlowLP, NumericalError, Status
from airhaul_lpcore.tolerances import LIFT_NOISE
from airhaul_workers.designs.model.cargo import Cargo
from airhaul_workers.designs.starts.circuits import IndexedCircuit, split_into_circuits


class GeneratorArcs(NamedTuple):
    """The directed arcs that lift may use, with an entry in each array for each."""

    tail: Ints
    head: Ints
    distance: Floats
    limit: Floats


class Lift(NamedTuple):
    """The generator's optimum: the least lift x distance, its flow, and its circuits."""

    objective: float
    flow: Floats  # on each arc
    circuits: list[IndexedCircuit]


class TooTight(NamedTuple):
    """The proof that the limits cannot carry the lift. Arcs with a price are the bottleneck."""

    price: Floats


def generate_lift(
    bases: int, arcs: GeneratorArcs, cargo: Cargo, should_stop: Callable[[], bool] | None = None
) -> Lift | TooTight | None:
    """Solve the generator LP; None if stopped."""
    count = len(arcs.tail)
    if not len(cargo.amount):
        return Lift(0.0, np.zeros(count), [])
    all_arcs, commodities = with_empty_lift(bases, arcs, cargo)
    lp = FlowLP(bases + 2, all_arcs.tail, all_arcs.head, all_arcs.distance, *commodities)
    status = lp.solve(all_arcs.limit, should_stop=should_stop)
    if status == Status.STOPPED:
        return None
    if status == Status.INFEASIBLE:
        return TooTight(lp.prices[:count].copy())
    if status != Status.OPTIMAL:
        raise NumericalError("the generator's LP could not be solved accurately")
    flow = lp.load[:count].copy()
    circuits = split_into_circuits(arcs.tail, arcs.head, flow, LIFT_NOISE * cargo.amount.sum())
    return Lift(float(arcs.distance @ flow), flow, circuits)


def with_empty_lift(bases: int, arcs: GeneratorArcs, cargo: Cargo) -> tuple[GeneratorArcs, Cargo]:
    """Add the source `bases`, the sink `bases + 1`, their arcs, and the demand between them."""
    surplus = cargo.surplus(bases)
    spare, short = np.flatnonzero(surplus > 0), np.flatnonzero(surplus < 0)
    if not len(spare) or not len(short):
        return arcs, cargo
    source, sink = bases, bases + 1
    empty = min(surplus[spare].sum(), -surplus[short].sum())
    return GeneratorArcs(
        np.concatenate((arcs.tail, np.full(len(spare), source), short)),
        np.concatenate((arcs.head, spare, np.full(len(short), sink))),
        np.concatenate((arcs.distance, np.zeros(len(spare) + len(short)))),
        np.concatenate((arcs.limit, surplus[spare], -surplus[short])),
    ), Cargo(
        np.append(cargo.origin, source),
        np.append(cargo.destination, sink),
        np.append(cargo.amount, empty),
    )
