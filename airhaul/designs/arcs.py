"""The generator's arcs: the planner's or a chosen set, and why they may fall short."""

from collections.abc import Callable

import numpy as np

from airhaul.cases.indices import to_problem
from airhaul.cases.model import Case
from airhaul.designs.hops import hop_distances, note_unlisted
from airhaul.designs.reach import refuse_unknown_distances
from airhaul.designs.space import base_names
from airhaul.errors import InfeasibleError
from airhaul.tables.text import counted, listed, number
from airhaul_lpcore.arrays import Ints
from airhaul_lpcore.tolerances import BOTTLENECK
from airhaul_workers.designs.model.cargo import Cargo
from airhaul_workers.designs.model.graphs import sparse_hops, strong_components
from airhaul_workers.designs.starts.generator import GeneratorArcs, TooTight
from airhaul_workers.designs.tuning import CONSTRUCTION

MOST_ARCS_NAMED = 40


def cargo_of(case: Case) -> Cargo:
    problem = to_problem(case)
    return Cargo(problem.origin, problem.destination, problem.amount)


def generator_arcs(
    case: Case, note: Callable[[str], None], listed_hops: bool = False
) -> GeneratorArcs:
    """Return the case's arcs, or else a sparse set. `listed_hops` leaves out unlisted ones."""
    distance = hop_distances(case, listed_hops)
    if case.arcs:
        tail = np.array([case.base_index[arc.origin] for arc in case.arcs])
        head = np.array([case.base_index[arc.destination] for arc in case.arcs])
        limit = np.array([np.inf if arc.capacity is None else arc.capacity for arc in case.arcs])
        known = np.isfinite(distance[tail, head])
        tail, head, limit = tail[known], head[known], limit[known].astype(np.float64)
    else:
        tail, head = np.nonzero(sparse_hops(distance, *cargo_of(case)))
        limit = np.full(len(tail), np.inf)
        note(
            f"The case has no arcs.csv, so {counted(len(tail), 'arc')} without limits were chosen: "
            f"a shortest spanning tree, each base's {CONSTRUCTION.nearest} nearest neighbours and "
            "the pairs with most demand, all both ways."
        )
    usable = np.zeros(distance.shape, dtype=np.bool_)
    usable[tail, head] = limit > 0
    for text in note_unlisted(case, usable):
        note(text)
    return GeneratorArcs(tail, head, distance[tail, head], limit)


def unjoined_pairs(case: Case, cargo: Cargo, tail: Ints, head: Ints) -> list[tuple[str, ...]]:
    """Return the ends of the demands that lie on no closed walk over these hops."""
    origin, destination, _ = cargo
    labels = strong_components(len(case.bases), tail, head)
    apart = np.flatnonzero(labels[origin] != labels[destination])
    return [base_names(case, (origin[k], destination[k])) for k in apart.tolist()]


def refuse_unjoined(case: Case, arcs: GeneratorArcs, listed_hops: bool) -> None:
    """Raise InfeasibleError unless the arcs give each demand a way there and a way back."""
    if not case.arcs:
        refuse_unknown_distances(case)
    is_open = arcs.limit > 0
    pairs = unjoined_pairs(case, cargo_of(case), arcs.tail[is_open], arcs.head[is_open])
    if not pairs:
        return
    origin, destination = pairs[0]
    labels = strong_components(len(case.bases), arcs.tail[is_open], arcs.head[is_open])
    shut = np.flatnonzero(~is_open & (labels[arcs.tail] != labels[arcs.head]))
    names = [" to ".join(base_names(case, (arcs.tail[a], arcs.head[a]))) for a in shut.tolist()]
    table, hops = ("arcs.csv", "arcs") if case.arcs else ("distances.csv", "hops")
    raise InfeasibleError(
        f"{table}: the {hops}{' that --listed-hops allows' if listed_hops else ''} do not lead "
        f"from {origin} to {destination} and back{_others(len(pairs) - 1)}, and aircraft must "
        f"return. Add {hops} that do"
        + (f", or raise the limit of 0 on {listed(names, MOST_ARCS_NAMED)}." if names else ".")
    )


def explain_limits(case: Case, arcs: GeneratorArcs, proof: TooTight) -> InfeasibleError:
    """Return the error that names the arcs with a price in the proof: no others can be the cure."""
    priced = np.flatnonzero(proof.price > BOTTLENECK * proof.price.max()).tolist()
    names = [
        " to ".join(base_names(case, (arcs.tail[a], arcs.head[a]))) + f" ({number(arcs.limit[a])})"
        for a in priced
    ]
    return InfeasibleError(
        "arcs.csv: the limits cannot carry the demand and the empty lift that must return. "
        f"The bottleneck is {'the arc' if len(names) == 1 else 'the arcs'} "
        f"{listed(names, MOST_ARCS_NAMED)}. Raise a limit there, or add arcs."
    )


def _others(count: int) -> str:
    return f" (nor for {counted(count, 'other demand')})" if count else ""
