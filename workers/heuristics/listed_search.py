"""Plans from simulated annealing among the problem's routes, as a design finds them.

Chains start from the incumbent, each longer than the last. After every epoch the flow LP loads the
best network, if its estimate is near the incumbent's cost. When steering has ruled out an
incumbent, a short and cold chain starts from that plan at once, and mends it.
"""

import itertools
import math
from collections.abc import Generator, Iterator

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.flow import Status
from airhaul_lpcore.shortest_paths.dijkstra import all_distances, new_graph, new_tree, open_arcs
from airhaul_workers.annealing.annealer import Annealer
from airhaul_workers.annealing.catalogue import new_catalogue
from airhaul_workers.annealing.tuning import BATCHES, Stage
from airhaul_workers.heuristics.listed_moves import Ruin, new_listing, ruin_and_recreate
from airhaul_workers.heuristics.tuning import ANNEALING, RUIN, RUIN_WEIGHTS, SCHEDULE
from airhaul_workers.model.messages import flights_of
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.subproblem import Subproblem


class ListedSearch:
    """Its work is in generators, which pause after each batch of moves.

    Its user keeps `context` at the task in hand.
    """

    def __init__(self, problem: Problem, flows: Subproblem, context: Context) -> None:
        self._problem, self._flows, self.context = problem, flows, context
        p, legs = problem, np.diff(problem.first_leg).clip(1)
        distance = _least_sums(p, (p.fixed_cost / legs)[p.leg_route])
        direct = np.nan_to_num(_least_sums(p, p.leg_cost), posinf=0.0)
        self._annealer = Annealer(p, new_catalogue(p), p.capacity[p.capacity > 0], distance, direct)
        self._listing, self._sums = new_listing(p), np.cumsum(RUIN_WEIGHTS, dtype=float)
        self._loading_effort = 0.0  # of the last flow LP
        self._seeds = itertools.count(context.task.number << 32)  # they differ between workers

    def favour(self, point: Floats) -> None:
        """Draw the routes more often that `point` flies."""
        self._listing.favour[:] = np.minimum(ANNEALING.least_favour + ANNEALING.favour * point, 1.0)

    def mend(self, routes: tuple[int, ...]) -> Iterator[None]:
        """Run a short, cold chain from a plan that the restrictions may rule out."""
        flights = flights_of(routes, self._problem.routes)
        yield from self._chain(flights, ANNEALING.mending_steps, ANNEALING.mending_cooled)

    def chains(self, point: Floats) -> Iterator[None]:
        """Anneal for ever. The first chain starts from `point` rounded up, if that is cheaper."""
        p, steps = self._problem, ANNEALING.first_steps
        flights = np.ceil(point - ANNEALING.rounded_down).astype(np.int64)
        while True:
            best = self.context.incumbent
            if best and (steps > ANNEALING.first_steps or best.cost <= p.fixed_cost @ flights):
                flights = flights_of(best.routes, p.routes)
            yield from self._chain(flights, steps, 0.0)
            steps = min(ANNEALING.growth * steps, ANNEALING.most_steps)

    def _chain(self, flights: Ints, steps: float, cooled: float) -> Iterator[None]:
        """Anneal from `flights` within the restrictions, for so many `steps` for each route."""
        p, known = self._problem, self._annealer.state.catalogue.routes
        known["least"][:], known["most"][:] = least, most = self.context.useful_ranges()
        routes, strictness = np.repeat(np.arange(p.routes), flights.clip(least, most)), 1.0
        for share in np.linspace(cooled, 1.0, ANNEALING.epochs).tolist():
            stage = SCHEDULE.stage(share, strictness)
            yield from self._epoch(routes, stage, math.ceil(steps * p.routes / ANNEALING.epochs))
            strictness = SCHEDULE.next_strictness(strictness, (yield from self._offer_best()))
            routes = self._annealer.routes

    def _epoch(self, routes: Ints, stage: Stage, steps: int) -> Iterator[None]:
        """Anneal for about so many `steps`.

        Dear steps end the epoch sooner. Cheap ones prolong it until it has outweighed the flow LP
        that follows it.
        """
        annealer, before = self._annealer, self._annealer.effort
        leg_cost = annealer.leg_cost(routes if len(routes) else np.arange(self._problem.routes))
        annealer.begin_epoch(routes, stage, leg_cost, next(self._seeds), self.context.stopped)
        state, moves = annealer.state, annealer.moves
        ruin = Ruin(
            RUIN, state.random, self._listing, state.catalogue, state.flown, state.screen, moves
        )
        self.context.effort += ANNEALING.epoch_effort

        def propose(tries: int) -> None:
            ruin_and_recreate(ruin, self._sums, state.progress.heat, tries)

        least = annealer.effort + ANNEALING.least_loadings * self._loading_effort
        most = max(annealer.effort + steps * ANNEALING.most_step_effort, least)
        fewest_steps = -ANNEALING.most_extra * steps  # moves that get no trial add no effort
        while before < most and steps > fewest_steps:
            if steps <= 0 and moves.batch.tried == moves.batch.made and before >= least:
                break
            tries = steps if steps > 0 else BATCHES.least_moves
            steps -= (made := annealer.step(propose, tries, math.inf))
            self.context.effort += annealer.effort - before
            self.context.effort += ANNEALING.call_effort + made * ANNEALING.step_effort
            before = annealer.effort
            yield

    def _offer_best(self) -> Generator[None, None, bool]:
        """Offer the epoch's best network if it may be better. True if its estimate misled."""
        misled, p = False, self._problem
        for estimate, routes in self._annealer.best():
            flights, best = np.bincount(routes, minlength=p.routes), self.context.incumbent
            limit = self.context.cutoff - float(p.fixed_cost @ flights)
            is_known = best and np.array_equal(flights, flights_of(best.routes, p.routes))
            if is_known or limit <= 0.0 or estimate > ANNEALING.hope * self.context.cutoff:
                break
            flown = flights.astype(np.float64)
            while (status := self._load(flown, limit)) is Status.STOPPED:
                yield
            if status is Status.OPTIMAL:
                self._flows.offer(flights, self.context)
            if status is not Status.INFEASIBLE:
                break
            misled = True
            self._annealer.distrust(estimate)
        return misled

    def _load(self, flown: Floats, limit: float) -> Status:
        before = self.context.effort
        status = self._flows.solve(flown, self.context, limit)
        self._loading_effort = self.context.effort - before
        return status


def _least_sums(p: Problem, length: Floats) -> Floats:
    """Return the least sum of the legs' `length` from each base to each other."""
    graph, table = new_graph(p.bases, p.leg_tail, p.leg_head), np.empty((p.bases, p.bases))
    open_arcs(graph, np.ones(len(length)))
    all_distances(graph, length, np.zeros(0, np.int64), new_tree(p.bases, len(length)), table)
    return table
