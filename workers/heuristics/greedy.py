"""Meeting covering rows with whole flights, greedily. Both functions change `flights` in place."""

import heapq
from collections.abc import Iterator

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_workers.bounds.cover.rows import Block
from airhaul_workers.heuristics.tuning import REPAIR
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.context import Context


def fill(
    problem: Problem, rows: Block, price: Floats, flights: Ints, most: Ints, context: Context
) -> Iterator[None]:
    """Add the flight that meets most of the lack for its price, until none that fits meets any."""
    p, lack, columns = problem, rows.lack(flights).clip(0.0), rows.by_route
    short = rows.entries[lack > 0.0]
    met = np.minimum(short.data, np.repeat(lack[lack > 0.0], np.diff(short.indptr)))
    gain = np.bincount(short.indices, met, p.routes)
    useful = np.flatnonzero((gain > 0.0) & (flights < most))
    heap = list(zip((price[useful] / gain[useful]).tolist(), useful.tolist(), strict=True))
    heapq.heapify(heap)
    spare, looks = p.flight_rows.spare(flights).tolist(), 0
    unmet = len(short.indptr) - 1
    context.effort += 3e-4 + 2e-9 * rows.entries.nnz + 2e-7 * len(heap) + 1e-8 * short.nnz
    while heap and unmet:
        route = heapq.heappop(heap)[1]
        own = slice(columns.indptr[route], columns.indptr[route + 1])
        places, entries = columns.indices[own], p.rows_of_routes[route]
        weights = [(row, weight) for row, weight, after in entries if flights[route] >= after]
        met = np.minimum(columns.data[own], lack[places])
        if (
            (gained := float(met.sum())) > 0.0
            and flights[route] < most[route]
            and all(weight <= spare[row] for row, weight in weights)
        ):
            # Gains only fall, so those in the heap can be too high but not too low.
            if not heap or price[route] / gained <= heap[0][0]:
                unmet -= int(np.count_nonzero((met > 0.0) & (met == lack[places])))
                lack[places] -= met
                flights[route] += 1
                for row, weight in weights:
                    spare[row] -= weight
            heapq.heappush(heap, (float(price[route] / gained), route))
        context.effort += REPAIR.look_effort
        if (looks := looks + 1) % REPAIR.looks == 0:
            yield


def drop(rows: Block, order: Ints, flights: Ints, context: Context, most: int = -1) -> list[int]:
    """Take a flight from each route of `order` that the rows can spare, and return those routes."""
    surplus, columns, dropped = -rows.lack(flights), rows.by_route, []
    for route in order.tolist():
        own = slice(columns.indptr[route], columns.indptr[route + 1])
        context.effort += REPAIR.look_effort
        if (surplus[columns.indices[own]] >= columns.data[own]).all():
            surplus[columns.indices[own]] -= columns.data[own]
            flights[route] -= 1
            dropped.append(route)
            if len(dropped) == most:
                break
    return dropped
