"""The step of simulated annealing: accepting a move, or turning it down as early as possible.

A move is accepted if it raises the estimated cost by less than a random allowance that falls with
the temperature. The allowance is drawn first, so many moves fail on their charges or on the screen,
and the estimate of the others is refined only while that may still bring it under. Adaptive
operator selection passes over most moves of a kind that has lately earned little. New routes would
be among them, since few pay; so those whose reduced costs promise enough are always tried.
"""

import math
from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, kernel, small
from airhaul_jit.records import Record, Table
from airhaul_jit.references import by_reference
from airhaul_jit.vectors import copy
from airhaul_lpcore.arrays import Ints
from airhaul_workers.annealing.catalogue import Catalogue
from airhaul_workers.annealing.draws import Random, uniform
from airhaul_workers.annealing.flown import Flown, add_up, apply, violation_after
from airhaul_workers.annealing.moves import KINDS, Change, Moves, changes_of
from airhaul_workers.annealing.operator_selection import Score, chance, record, size_class
from airhaul_workers.annealing.reduced_costs import Savings, saving_along
from airhaul_workers.annealing.screen import Screen, learn, passes, set_network
from airhaul_workers.annealing.trials.decomposition import decompose
from airhaul_workers.annealing.trials.equilibration import price_demands
from airhaul_workers.annealing.trials.mix import Mix
from airhaul_workers.annealing.trials.state import Flow, fits
from airhaul_workers.annealing.trials.steps import (
    first_estimate,
    improve_trial,
    keep_legs,
    keep_shipments,
    swap_legs,
    take_back,
)
from airhaul_workers.annealing.trials.swap import list_swaps
from airhaul_workers.annealing.trials.ways import link, tabulate_times
from airhaul_workers.annealing.tuning import SELECTION, AcceptanceTuning

PROMISING = KINDS - 1  # the kind of a move that its reduced costs speak for
CHEAPEST, FITTING = range(2)  # the best networks: of all, and of those that carry the demand


class Progress(Record):
    """Where the annealing stands. Costs are those of the kept flow, without the charges."""

    temperature: float
    leg_cost: float  # of a usual leg
    heat: float  # the mean allowance
    cost: float
    penalty: float  # its part for full legs, and for leaving cargo that must be carried
    uncarried: float  # the second of those
    direct_cost: float  # the part that no network avoids
    least_chance: float
    is_contracted: bool  # trials use `decomposition`, and not shipments
    trials: int
    accepted: int


class Best(Record):
    cost: float
    flights: int


@by_reference
class Annealing(NamedTuple):
    """All that a search keeps, but for its flow."""

    progress: Progress
    random: Random
    tuning: AcceptanceTuning
    catalogue: Catalogue
    flown: Flown
    screen: Screen
    savings: Savings
    mix: Mix
    by_operator: Table[Score]
    by_saving: Table[Score]  # of charges
    best: Table[Best]
    best_routes: Ints  # [which, flight]


@inner
def _keep(state: Annealing, flow: Flow, cost: float) -> None:
    """Keep the trial, whose network is the current one. Note that if it is the best.

    Cargo that is not carried adds to the heat, or its high cost would freeze the search.
    """
    now, flown, totals = state.progress, state.flown, state.flown.totals
    now.cost = cost
    keep_legs(flow)
    now.uncarried = uncarried = flow.scalars.uncarried
    now.penalty = flow.scalars.penalty + uncarried
    add_up(flown, state.catalogue)
    now.heat = now.temperature * (now.leg_cost + uncarried / max(totals.legs, 1))
    set_network(state.screen, state.catalogue, flown.routes[: totals.flights], flow.scalars)
    cost = totals.charges + now.cost if totals.violation == 0.0 else np.inf
    for which in (CHEAPEST, FITTING):
        best = state.best[which]
        if cost < best.cost and (which == CHEAPEST or (uncarried == 0.0 and fits(flow.legs))):
            best.cost, best.flights = cost, totals.flights
            copy(state.best_routes[which], flown.routes, totals.flights)


@kernel
def settle(state: Annealing, flow: Flow) -> None:
    """Improve the flow on the current network by one round."""
    link(flow)
    tabulate_times(flow)
    now = state.progress
    if now.is_contracted:
        cost = decompose(
            flow, state.mix, np.inf, state.tuning.precision * now.temperature * now.leg_cost
        )
        price_demands(flow)
    else:
        cost = keep_shipments(flow)
    _keep(state, flow, cost)


@small
def _estimate(state: Annealing, flow: Flow, limit: float) -> float:
    """Return a trial's estimate, improved for as long as that may bring it under `limit`."""
    now, tuning = state.progress, state.tuning
    if not flow.scalars.swaps:  # only variants change
        flow.scalars.penalty, flow.scalars.uncarried = now.penalty - now.uncarried, now.uncarried
        return now.cost
    if now.is_contracted:
        return decompose(flow, state.mix, limit, tuning.precision * now.heat)
    cost = first_estimate(flow)
    relief = tuning.relief * max(flow.scalars.penalty - now.penalty, 0.0)
    hope = tuning.still_to_gain * flow.scalars.last_gain
    hope += uniform(state.random) ** 2 * (relief + tuning.slack * now.heat)
    for _ in range(tuning.rounds):
        if cost - hope >= limit or hope < tuning.least_gain * now.heat:
            break
        before, cost = cost, improve_trial(flow)
        fading = tuning.fading_above if cost >= limit else tuning.fading_below
        hope = tuning.still_to_gain * (before - cost) * fading
    return cost


@small
def _try(
    state: Annealing, flow: Flow, changes: Table[Change], kind: int, saved: float, room: float
) -> None:
    """Accept a move if it adds less than `room` to the flow's cost. Learn from its trial."""
    now, tuning, catalogue, screen = state.progress, state.tuning, state.catalogue, state.screen
    now.trials += 1
    limit = now.cost + room
    swap_legs(flow, catalogue)
    cost = _estimate(state, flow, limit)
    moved = abs(saved) + abs(cost - now.cost) if cost < limit else 0.0
    reward = min(moved / now.leg_cost, SELECTION.most_reward)
    record(state.by_operator, kind, reward)
    record(state.by_saving, size_class(saved / now.leg_cost), reward)
    if cost < limit:
        now.accepted += 1
        apply(state.flown, catalogue, changes)
        has_shipments = flow.scalars.swaps > 0 and not now.is_contracted
        _keep(state, flow, keep_shipments(flow) if has_shipments else cost)
        return
    for change in changes:
        if change.flights > 0:
            known = catalogue.routes[change.route]
            known.missed_by = min(known.missed_by, cost - now.cost - saved)
    if len(screen.last_used):
        rise = flow.scalars.penalty + flow.scalars.uncarried - now.penalty
        is_lesson = rise - max(room, 0.0) > tuning.lesson * now.heat
        if is_lesson and learn(screen, flow):
            routes = state.flown.routes[: state.flown.totals.flights]
            set_network(screen, catalogue, routes, flow.scalars)
    take_back(flow)


@small
def _consider(state: Annealing, flow: Flow, changes: Table[Change], kind: int) -> None:
    """Draw a move's allowance, and give it a trial if it has a fair chance of keeping to that."""
    now, tuning, random, catalogue = state.progress, state.tuning, state.random, state.catalogue
    violation = violation_after(state.flown, catalogue, changes)
    if violation > state.flown.totals.violation:
        return
    saved, least_charge = 0.0, tuning.least_charge * now.leg_cost
    for change in changes:
        saved -= change.flights * max(catalogue.routes[change.route].charge, least_charge)
    room = saved - now.heat * math.log(1.0 - uniform(random))
    avoidable = max(now.cost - now.direct_cost, tuning.least_avoidable * now.cost)
    most_room = room + avoidable * uniform(random) ** tuning.hope
    most_room += tuning.relieved * now.penalty * uniform(random) ** 2
    odds = chance(state.by_operator, kind, now.least_chance)
    odds *= chance(state.by_saving, size_class(saved / now.leg_cost), now.least_chance)
    if violation < state.flown.totals.violation:  # the rows come before any cost
        room, most_room, odds = np.inf, np.inf, 1.0
    elif saved < -tuning.investment * now.leg_cost:
        promise = 0.0
        for change in changes:
            known = catalogue.routes[change.route]
            legs = catalogue.legs[known.first_leg : known.end_leg]
            promise += tuning.promise * change.flights * saving_along(state.savings, legs)
        if room + promise > 0.0:
            most_room, kind, odds = room + promise, PROMISING, 1.0
    if most_room <= 0.0 or uniform(random) > odds:
        return
    if passes(state.screen, catalogue, changes, most_room) and list_swaps(flow, catalogue, changes):
        _try(state, flow, changes, kind, saved, room)


@kernel
def try_moves(state: Annealing, flow: Flow, moves: Moves, last_trial: int, last_work: int) -> None:
    """Go on through a batch, until the counts of trials or work say so, or the flow needs room."""
    batch, scalars = moves.batch, flow.scalars
    while batch.tried < batch.made and state.progress.trials < last_trial:
        _consider(state, flow, changes_of(moves, batch.tried), moves.table[batch.tried].kind)
        if scalars.needs_places:
            break
        batch.tried += 1
        if scalars.work > last_work or scalars.needs_room:
            break
