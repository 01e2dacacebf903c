"""What the bounds write down when they work for a certificate (`docs/proofs.md`).

A cut is explained as soon as it is in the pool, but becomes a step only when a sum first needs it.
Its slot in the checker is its place in the pool.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.tolerances import BEFORE_ROUNDING
from airhaul_workers.bounds.cuts.pool import NOTES, Pool
from airhaul_workers.model import witnesses
from airhaul_workers.model.problem import Problem
from airhaul_workers.model.witnesses import Witness
from airhaul_workers.tree.node import Node

Step = tuple[Any, ...]  # its kind, and what that takes. A row's slot is put in when it is written
ANY_SIDE = 1e50


class Log:
    """The `steps` for the node in hand. The rows on flights after `limits` are those on changes."""

    def __init__(self, problem: Problem, node: Node, cutoff: float, limits: int) -> None:
        self._problem, self._node, self._limits = problem, node, limits
        self.cutoff = cutoff
        self.steps: list[Step] = []
        self.is_closed = False  # the steps have closed the node
        rows = problem.flight_rows
        self._highs, self._lows = np.flatnonzero(rows.high < np.inf), np.flatnonzero(rows.low)

    @property
    def is_listening(self) -> bool:
        return not self.is_closed and not self._node.costs.is_aside

    def follow(self, pool: Pool) -> None:
        """Begin with a new, empty pool."""
        self._pool, size = pool, len(pool.side)
        self._reasons: dict[int, Callable[[Floats], Step]] = {}  # given a cut's notes
        self._scale, self._is_written = np.ones(size), np.zeros(size, np.bool_)

    def forget_rows(self) -> None:
        """The steps from now on may follow those of another worker."""
        self._is_written[:] = False

    def _explain(self, reason: Callable[[Floats], Step], factor: float = 1.0) -> None:
        """Give the reason for the pool's new cuts, each of which is `factor` times its row."""
        notes = self._pool.notes[: self._pool.counts.filled]
        for place in np.flatnonzero(notes[:, NOTES.is_new]).tolist():
            self._reasons[place], self._is_written[place] = reason, False
            self._scale[place], notes[place, NOTES.is_new] = factor / notes[place, NOTES.length], 0

    def explain_limit(self, index: int, weights: Floats) -> None:
        """The new cut is one of the `inequalities` of the rows on flights."""
        self._explain(lambda _: self.limit(index, weights))

    def explain_span(self) -> None:
        """The new cut says that the routes join up the bases."""
        self._explain(lambda _: ("span",))

    def explain_requirement(self, witness: Sequence[Witness]) -> None:
        """The new cuts are a requirement on capacity, as it is or rounded."""
        self._explain(lambda notes: self.flow(False, witness, notes[NOTES.need]))

    def explain_cost_cut(self, witness: Sequence[Witness], cost: float, factor: float) -> None:
        self._explain(lambda _: self.flow(True, witness, cost), factor)

    def explain_ranks(self, scenario: int, demand: Floats, is_turned: bool, circuits: bool) -> None:
        """The new cuts come from the ranks in their notes; with `circuits`, their best turn."""

        def reason(notes: Floats) -> Step:
            rank = notes[NOTES.routes + self._problem.routes :]
            rank = rank.max() - rank if is_turned else rank
            if circuits:
                surplus = np.bincount(rank.astype(np.int64), demand.sum(1) - demand.sum(0)).cumsum()
                rank = (rank - surplus.argmax() - 1) % len(surplus)
            return self.flow(False, [witnesses.ranks(scenario, rank.copy())], notes[NOTES.need])

        self._explain(reason)

    def limit(self, index: int, weights: Floats) -> Step:
        """Return the row for one of the `inequalities` of the rows on flights."""
        is_low = int(index >= len(self._highs))
        row = int(self._lows[index - len(self._highs)] if is_low else self._highs[index])
        return ("limit", row, is_low) if row < self._limits else ("changes", weights != 0, is_low)

    def flow(self, with_costs: bool, witness: Sequence[Witness], side: float = ANY_SIDE) -> Step:
        """Return the row of what the cargo pays."""
        scenarios = len(self._problem.weights) + 1
        parts = [(kind, scenario % scenarios, *rest) for kind, scenario, *rest in witness]
        return "flow", int(with_costs), min(float(side), ANY_SIDE), parts

    def conclude(
        self, with_cost: bool, closes: bool, places: Ints, duals: Floats, row: Step | None = None
    ) -> None:
        """Narrow or close the node by a sum of the pool's cuts and of one more `row`."""
        places, duals = places[duals > 0.0], duals[duals > 0.0]
        spare, weights = len(self._scale), duals * self._scale[places]
        for place in places[~self._is_written[places]].tolist():
            notes = self._pool.notes[place]
            kind, *given = self._reasons[place](notes)
            self.steps.append((kind, place, *given))
            if divisor := notes.item(NOTES.divisor):
                need = notes.item(NOTES.need) * (1.0 - BEFORE_ROUNDING)
                complemented = notes[NOTES.routes :][: self._problem.routes] > 0.0
                self.steps.append(("round", place, need, divisor, complemented))
        self._is_written[places] = True
        if row is not None:
            self.steps.append((row[0], spare, *row[1:]))
            places, weights = np.append(places, spare), np.append(weights, 1.0)
        self.steps.append(("close" if closes else "narrow", int(with_cost), places, weights))
        self.is_closed = closes

    def conclude_from(self, row: Step, with_cost: bool, closes: bool) -> None:
        """Narrow or close the node by one row."""
        self.conclude(with_cost, closes, np.zeros(0, np.int64), np.zeros(0), row)
