"""The candidate in hand, and what a bound does with it."""

import enum
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, Protocol

import numpy as np

from airhaul_jit.compiler import small
from airhaul_jit.records import Record
from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_lpcore.tolerances import FIXING, WHOLE
from airhaul_workers.model.messages import Candidate
from airhaul_workers.tree.context import Context


class Costs(Record):
    bound: float  # no plan of the node costs less
    cutoff: float  # plans that cost this much may be given up
    least_closed: float  # no plan that was given up costs less
    is_aside: bool  # the node is lent to other work, which proves nothing about it


class Node(NamedTuple):
    """The plans that fly each route between `lower` and `upper` times."""

    lower: Ints
    upper: Ints
    point: Floats  # the flights of each route in the bound's solution, to round or to branch on
    costs: Costs


def new_node(routes: int) -> Node:
    return Node(
        np.zeros(routes, np.int64), np.zeros(routes, np.int64), np.zeros(routes), Costs.new()
    )


@contextmanager
def set_aside(node: Node) -> Iterator[None]:
    """Restore the node's ranges, point and bounds after the block has used it for other work."""
    ranges, point = (node.lower.copy(), node.upper.copy()), node.point.copy()
    costs = node.costs.bound, node.costs.least_closed, node.costs.is_aside
    node.costs.is_aside = True
    yield
    (node.lower[:], node.upper[:]), node.point[:] = ranges, point
    node.costs.bound, node.costs.least_closed, node.costs.is_aside = costs


def width(node: Node) -> int:
    """A number that falls whenever the node is narrowed."""
    return int((node.upper - node.lower).sum())


@small
def give_up(node: Node, bound: float) -> None:
    """Note that a part of the node was cut away, whose plans cost `bound` or more."""
    node.costs.least_closed = min(node.costs.least_closed, bound)


@small
def fix_by_reduced_cost(node: Node, route: int, reduced: float, bound: float) -> None:
    """Narrow a route's range, if each flight away from its better end adds `reduced` to `bound`."""
    rise, cutoff = abs(reduced) * (1.0 - FIXING), node.costs.cutoff
    if bound + rise * (node.upper[route] - node.lower[route]) >= cutoff > bound:
        flights = int((cutoff - bound) / rise)
        flights += bound + rise * flights < cutoff
        give_up(node, bound + rise * flights)
        if reduced > 0.0:
            node.upper[route] = node.lower[route] + flights - 1
        else:
            node.lower[route] = node.upper[route] - flights + 1


class Sibling(NamedTuple):
    bound: float
    step: float = 0.0  # as in `Candidate`


class Split(NamedTuple):
    """The lower sibling flies the route at most `flights` times, and the upper one more often."""

    route: int
    flights: int
    down: Sibling
    up: Sibling


def split_at_point(node: Node, route: int) -> Split:
    """Split a free route next to its value."""
    flights = min(max(int(node.point[route] + WHOLE), node.lower[route]), node.upper[route] - 1)
    return Split(route, int(flights), Sibling(node.costs.bound), Sibling(node.costs.bound))


def split_blindly(node: Node, free: Flags) -> Split:
    """Split the `free` route with the largest value, for a bound that has no better rule."""
    return split_at_point(node, int(np.argmax(np.where(free, node.point, -np.inf))))


class NodeStatus(enum.Enum):
    """What a bound has made of a node."""

    CLOSED = enum.auto()  # the node has no plan left that costs less than its bound says
    OPEN = enum.auto()  # it has a free route, and must be split
    UNFINISHED = enum.auto()


class Bound(Protocol):
    """A relaxation. It works on the node that it was made with.

    It may raise the node's bound, and narrow its ranges if it reports what that gives up. Both
    must follow from a certificate. Plans that it comes across, it offers to the context.
    """

    def begin(self, context: Context) -> None:
        """Take in what a new task brings."""

    def take_up(self, candidate: Candidate, context: Context) -> None:
        """The node has just been set to `candidate`."""

    def tighten(self, context: Context) -> NodeStatus:
        """Bound the node, fix its routes, and leave a point."""

    def choose(self, context: Context, thorough: bool) -> Split | None:
        """How to split the open node; None if choosing has narrowed it instead."""

    def learned(self) -> tuple[Floats, Floats]:
        """The new cuts and branching statistics since `begin`."""
