"""Trying flights on the flow LP within a search, and what they lack if they fall short.

If the flow LP is infeasible under prices p, let D be distance under p over the open legs. Then

    sum over legs (i, j) of capacity x D(i, j) x y  >=  sum of amount x D(o, d)

holds for every plan, with the demand that must be carried. It cannot see deadlines or limits on
transfers. Where those are the cause, the cut is that of the LP's own certificate: it bounds the
routes that were open, and says nothing once another is flown.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_lpcore.flow import Status
from airhaul_lpcore.shortest_paths.router import NO_RULES, Router
from airhaul_lpcore.simplex.engine import StoppedError
from airhaul_workers.model import witnesses
from airhaul_workers.model.flows import Flows
from airhaul_workers.model.network import Network
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.context import Context


def solve_counted(
    flows: Flows,
    capacity: Floats,
    context: Context,
    cutoff: float,
    on_loaded: Callable[[], None] | None = None,
) -> Status:
    """Solve `flows` for `capacity`, and add their work to the task's effort."""
    work, solves = flows.lp.work, flows.solves
    status = flows.solve(capacity, cutoff, context.stopped, on_loaded)
    context.effort += 1e-4 * (flows.solves - solves) + 1e-9 * (flows.lp.work - work)
    return status


class Subproblem:
    """The flow LP for given flights. Its memory grows in step with the legs and the demands."""

    def __init__(self, problem: Problem, *, may_fold: bool = False) -> None:
        self._problem = p = problem
        self.network = network = Network(problem)
        self.loaded = Flows(problem, network, may_fold=may_fold)
        self._capacity = np.zeros(len(network.tail))
        self._closed: Flags = np.ones(p.routes, np.bool_)
        self._useful = np.minimum(network.leg_capacity, p.most_cargo)
        self._set_up_effort = 1e-4 + 3e-8 * (len(self._useful) + len(p.amount))
        self.witness: list[witnesses.Witness] = []  # of the last cut

    def solve(self, flown: Floats, context: Context, cutoff: float = np.inf) -> Status:
        """Load the demand when route r is flown `flown[r]` times, which need not be whole."""
        self._capacity = self.network.capacity(flown)
        self._closed, solves = flown <= 0.0, self.loaded.solves
        status = solve_counted(self.loaded, self._capacity, context, cutoff)
        context.effort += self._set_up_effort * (self.loaded.solves - solves)
        return status

    def offer(self, flights: Ints, context: Context) -> tuple[float, Ints]:
        """After a feasible solve, offer `flights` less the idle ones. Returns cost and flights."""
        kept = self.network.needed_flights(flights, self.loaded.load, context.restrictions.lower)
        context.offer(cost := float(self._problem.fixed_cost @ kept) + self.loaded.objective, kept)
        return cost, kept

    def route_loads(self) -> Floats:
        """After a feasible solve, return the mean load factor of each route's legs."""
        full = self.loaded.load / np.where(self._capacity > 0.0, self._capacity, np.inf)
        legs = np.diff(self._problem.first_leg).clip(1)
        loads: Floats = self._per_route(full[self.network.leg_arc]) / legs
        return loads

    def requirement(self, context: Context) -> tuple[Floats, float] | None:
        """After an infeasible solve, return the cut `weights . y >= need`; None if stopped."""
        p, arcs = self._problem, len(self._capacity)
        if (distances := self._distances_of_pairs(context)) is None:
            return None
        amount, lp = p.amounts[self.loaded.scenario, ~p.optional], self.loaded.lp
        # Capped at the longest that a demand has, distances stay a metric.
        longest = float(distances[arcs:].max(initial=0.0, where=amount > 0.0))
        near = np.minimum(distances, longest if longest < np.inf else 1.0)
        need = float(near[arcs:] @ amount)
        scenario, room = self.loaded.scenario, np.minimum(self._useful, amount.sum())
        if not (p.timed or p.has_hub_limits) or need > float(near[:arcs] @ self._capacity):
            price = near[self.network.leg_arc]
            self.witness = [witnesses.ways(scenario, price, np.zeros(p.bases), False)]
            return self._per_route(price * room), need
        duals, need = lp.duals, lp.paid(lp.duals, self._capacity, with_costs=False)
        if need == np.inf:
            duals, need = 0.0 * duals, 1.0
        self.witness = [self.priced_ways(scenario, duals)]
        return self._earnings(duals, room, need), need

    def priced_ways(self, scenario: int, duals: Floats, weight: float = 1.0) -> witnesses.Witness:
        """Return the witness of what a scenario pays on the legs of the last solve."""
        p, arcs = self._problem, len(self._capacity)
        is_closed = self._closed[p.leg_route] | (self.network.leg_capacity == 0.0)
        price = np.where(is_closed, np.inf, weight * duals[self.network.leg_arc])
        hubs = weight * duals[arcs : arcs + p.bases] if p.has_hub_limits else 0.0
        hub_price = np.where(p.transfer_capacity < np.inf, hubs, 0.0)
        return witnesses.ways(scenario, price, hub_price, True)

    @cached_property
    def _pairs(self) -> Router:
        """A router for the ends of each arc, and then for the cargo that must be carried."""
        p, tail, head = self._problem, self.network.tail, self.network.head
        pairs = Router(p.bases, tail, head, NO_RULES)
        origin = np.concatenate((tail, p.origin[~p.optional]))
        destination = np.concatenate((head, p.destination[~p.optional]))
        pairs.set_demand(origin, destination, np.ones(len(origin)))
        return pairs

    def _distances_of_pairs(self, context: Context) -> Floats | None:
        def pause() -> None:
            context.effort += 4e-3
            if context.stopped():
                raise StoppedError

        pairs, p = self._pairs, self._problem
        pairs.open_arcs(self._capacity)
        try:
            pairs.total_length(self.loaded.lp.prices, pause)
        except StoppedError:
            return None
        distances = np.zeros(len(self._capacity) + np.count_nonzero(~p.optional))
        distances[pairs.order] = pairs.ways.length[: len(pairs.order)]
        return distances

    def _earnings(self, prices: Floats, room: Floats, if_closed: float) -> Floats:
        """What a flight of each route earns at these prices; `if_closed` for those not flown."""
        legs = prices[self.network.leg_arc] * room
        return np.where(self._closed, if_closed, self._per_route(legs))

    def _per_route(self, legs: Floats) -> Floats:
        return np.bincount(self._problem.leg_route, legs, self._problem.routes).astype(np.float64)
