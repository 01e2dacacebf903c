"""The network and the demands of the flow LP, laid out for finding ways."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.clock import ANY_TIME, NO_CLOCK
from airhaul_lpcore.shortest_paths.dijkstra import new_graph, new_tree, open_arcs
from airhaul_lpcore.shortest_paths.labels import Times, new_labels
from airhaul_lpcore.shortest_paths.ways import (
    WORK_FOR_ARC,
    WORK_FOR_BASE,
    Demands,
    Ways,
    measure_ways,
)
from airhaul_lpcore.tolerances import LATENESS
from airhaul_lpcore.tuning import SIMPLEX

_NO_FLOATS, _NO_INTS = np.zeros(0), np.zeros(0, np.int64)


class Rules(NamedTuple):
    """An empty array stands for a rule that does not apply. Deadlines need onward arcs."""

    leave_cost: Floats = _NO_FLOATS  # of a unit of each demand; infinite if it must be carried
    deadline: Floats = _NO_FLOATS  # of each demand
    onward: Ints = _NO_INTS  # the arc that cargo may stay aboard for after each, or -1
    change_cost: Floats = _NO_FLOATS  # at each base, if there are onward arcs
    times: Times = Times(_NO_FLOATS, _NO_FLOATS, _NO_FLOATS, _NO_FLOATS, NO_CLOCK)
    change_capacity: Floats = _NO_FLOATS  # at each base, if there are onward arcs
    ready: Floats = _NO_FLOATS  # of each demand, by the clock of `times`


NO_RULES = Rules()


class Router:
    """The graph, the demands and the scratch arrays that finding ways needs."""

    def __init__(self, bases: int, tail: Ints, head: Ints, rules: Rules) -> None:
        self._bases, self._rules, self.arcs = bases, rules, len(tail)
        self._optional = optional = np.isfinite(rules.leave_cost)
        changes = rules.change_cost if len(rules.onward) else _NO_FLOATS
        self.rule_cost = np.concatenate((changes, rules.leave_cost[optional]))  # on further arcs
        self._leave_arc = np.where(optional, self.arcs + len(changes) - 1 + optional.cumsum(), -1)
        self.longest_path = bases + 2 * len(rules.onward) + 1
        graph = new_graph(bases, np.asarray(tail), np.asarray(head), rules.onward)
        self.rule_capacity = np.full(len(self.rule_cost), np.inf)
        if len(changes) and len(rules.change_capacity):
            self.rule_capacity[:bases] = rules.change_capacity
            graph.barrier[rules.change_capacity <= 0.0] = np.inf
        timed = len(rules.deadline) > 0
        labels = new_labels(timed * (8 * self.arcs + 64), timed * bases, timed * self.arcs)
        self.ways = Ways(
            graph, rules.times, new_tree(bases, self.arcs), labels, _NO_FLOATS, _NO_INTS
        )

    def set_demand(self, origin: Ints, destination: Ints, amount: Floats) -> None:
        """Sort the demands by origin: demand k here is the caller's `order[k]`."""
        origin, destination = np.asarray(origin, np.int64), np.asarray(destination, np.int64)
        amount, deadline = np.asarray(amount, np.float64), self._rules.deadline
        real = np.flatnonzero((amount > 0.0) & (origin != destination))
        self.order = order = real[np.argsort(origin[real], kind="stable")]
        is_timed, ready = len(deadline) and self.arcs, self._rules.ready
        self.demands = Demands(
            first=np.searchsorted(origin[order], np.arange(self._bases + 1)),
            destination=destination[order],
            amount=amount[order],
            leave_arc=self._leave_arc[order] if len(self._leave_arc) else _NO_INTS,
            deadline=deadline[order] * (1.0 + LATENESS) if is_timed else _NO_FLOATS,
            ready=ready[order] if len(ready) else np.full(len(order) * bool(is_timed), ANY_TIME),
        )
        self._origins = int(np.count_nonzero(np.diff(self.demands.first)))
        if len(order) > len(self.ways.length):
            self.ways = self.ways._replace(length=np.empty(len(order)), label=np.empty_like(order))

    def set_amounts(self, amount: Floats) -> bool:
        """Change the amounts of the caller's demands, unless that adds or removes a demand."""
        own = amount[self.order]
        if is_same := bool(own.all()) and np.count_nonzero(amount) == len(own):
            self.demands.amount[:] = own
        return is_same

    @property
    def work_of_round(self) -> int:
        """About how many nanoseconds one tree from each origin takes, over the open arcs."""
        arcs = int(self.ways.graph.first_out[-1])
        return self._origins * (WORK_FOR_BASE * self._bases + WORK_FOR_ARC * arcs)

    def open_arcs(self, capacity: Floats) -> None:
        open_arcs(self.ways.graph, capacity)

    def add_labels(self) -> None:
        labels = new_labels(2 * len(self.ways.labels.arc), self._bases, self.arcs)
        self.ways = self.ways._replace(labels=labels)

    def total_length(self, length: Floats, pause: Callable[[], None] = lambda: None) -> float:
        """The sum of amount x length of way over the open arcs; infinite if a demand has none."""
        origin = 0
        while (
            reached := measure_ways(self.ways, self.demands, length, origin, SIMPLEX.slice)
        ) < self._bases:
            if reached < 0:
                self.add_labels()
            origin = max(origin, reached)
            pause()
        return float((self.demands.amount * self.ways.length[: len(self.order)]).sum())

    def left_behind(self, load: Floats) -> Floats:
        """The amount left of each of the caller's demands under `load`. Empty without that rule."""
        return (
            np.where(self._optional, load[self._leave_arc], 0.0)
            if self._optional.any()
            else _NO_FLOATS
        )
