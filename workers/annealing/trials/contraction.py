"""A network without the bases at which cargo has no choice.

Parallel legs become one *arc*. A base with one arc in and one arc out lies on a *chain* between two
*junctions*. What it sends goes on to the chain's end, and what it receives comes from the chain's
start, so those loads are fixed. Thousands of demands become a few hundred between junctions.

That holds for plain cargo only: all of it is carried, and it forgets which aircraft brought it.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, small
from airhaul_jit.lanes import LANES, larger, load, smaller, spread, store, total, where_positive
from airhaul_jit.records import Record, Table
from airhaul_jit.references import by_reference
from airhaul_jit.vectors import add_multiple, fill, span
from airhaul_lpcore.arrays import Floats, Ints, Singles
from airhaul_lpcore.tolerances import LIFT_NOISE
from airhaul_workers.annealing.catalogue import NONE
from airhaul_workers.annealing.trials.state import Legs, Ways
from airhaul_workers.annealing.trials.ways import LONGEST, NO_WAY


class Sizes(Record):
    arcs: int
    chains: int
    junctions: int
    total: float  # of all demand
    work: int  # chains passed so far


class Node(Record):
    """A base, and how its cargo reaches the junctions."""

    sent: float
    received: float
    before: int  # its only neighbour on that side; NONE if it has none or several
    after: int
    is_junction: bool
    exit: int  # junctions, which are itself if it is one
    entry: int


class Chain(Record):
    first: int  # arc
    end: int
    start: int  # junction
    finish: int
    length: float


@by_reference
class Contraction(NamedTuple):
    sizes: Sizes
    nodes: Table[Node]
    chains: Table[Chain]
    head: Ints  # of each arc
    capacity: Floats
    cost: Floats  # the mean of its legs', by their capacity
    fixed: Floats  # its load
    leg_arc: Ints
    demand: Floats  # [base, base]
    gathered: Floats  # [junction, base]
    sums: Floats  # [junction, junction]: the demand
    between: Singles  # the same, in rows of whole lanes
    distance: Singles
    following: Singles  # the first chain of that way, or -1
    waiting: Singles  # [junction, lane]: scratch
    through: Singles  # [chain, lane]: scratch


def new_contraction(demand: Floats, places: int) -> Contraction:
    """Return the arrays for a table of `demand`, and for so many legs."""
    bases = len(demand)
    between, distance, following = np.zeros((3, bases, bases + LANES), np.float32)
    return Contraction(
        Sizes.new(total=demand.sum()),
        Node.table(bases, sent=demand.sum(axis=1), received=demand.sum(axis=0)),
        Chain.table(places),
        np.zeros(places, np.int64),
        capacity=np.zeros(places),
        cost=np.zeros(places),
        fixed=np.zeros(places),
        leg_arc=np.zeros(places, np.int64),
        demand=demand,
        gathered=np.zeros(demand.shape),
        sums=np.zeros(demand.shape),
        between=between,
        distance=distance,
        following=following,
        waiting=np.zeros((bases, LANES), np.float32),
        through=np.zeros((places, LANES), np.float32),
    )


@small
def _find_junctions(net: Contraction, legs: Legs, ways: Ways) -> None:
    for node in net.nodes:
        node.before = node.after = node.exit = NONE
        node.is_junction = False
    for leg in ways.backwards[: ways.first_out[-1]]:
        tail, head = net.nodes[legs.tail[leg]], net.nodes[legs.head[leg]]
        tail.is_junction |= tail.after not in (NONE, legs.head[leg])
        head.is_junction |= head.before not in (NONE, legs.tail[leg])
        tail.after, head.before = legs.head[leg], legs.tail[leg]
    net.sizes.junctions = 0
    for node in net.nodes:
        if node.is_junction or node.before == NONE or node.after == NONE:
            _make_junction(net, node)


@small
def _make_junction(net: Contraction, node: Node) -> None:
    node.is_junction, node.exit, node.entry = True, net.sizes.junctions, net.sizes.junctions
    net.sizes.junctions += 1


@inner
def _add_chain(net: Contraction, legs: Legs, ways: Ways, base: int, head: int) -> None:
    """Add the chain that leaves the junction at `base` for `head`, with its arcs."""
    sizes, chain = net.sizes, net.chains[net.sizes.chains]
    sizes.chains, chain.first, chain.start = sizes.chains + 1, sizes.arcs, net.nodes[base].exit
    while True:
        arc, capacity, cost = sizes.arcs, 0.0, 0.0
        for leg in ways.out_leg[ways.first_out[base] : ways.first_out[base + 1]]:
            if legs.head[leg] == head:
                net.leg_arc[leg] = arc
                capacity += legs.capacity[leg]
                cost += legs.capacity[leg] * legs.cost[leg]
        net.head[arc], net.capacity[arc], net.cost[arc] = head, capacity, cost / capacity
        sizes.arcs += 1
        if net.nodes[head].is_junction:
            break
        base, head = head, net.nodes[head].after
    chain.end, chain.finish = sizes.arcs, net.nodes[head].exit
    for stop in net.head[chain.first : chain.end - 1]:
        net.nodes[stop].entry, net.nodes[stop].exit = chain.start, chain.finish


@small
def _gather_demand(net: Contraction) -> None:
    """Work out the demand between the junctions, and the fixed loads."""
    bases, junctions = len(net.nodes), net.sizes.junctions
    for junction in range(junctions):
        fill(net.gathered[junction], 0.0, bases)
        fill(net.sums[junction], 0.0, junctions)
    for base in range(bases):
        add_multiple(net.gathered[net.nodes[base].exit], 1.0, net.demand[base], bases)
    for base in range(bases):
        entry = net.nodes[base].entry
        for junction in range(junctions):
            net.sums[junction, entry] += net.gathered[junction, base]
    for chain in net.chains[: net.sizes.chains]:
        stops, aboard = net.head[chain.first : chain.end - 1], 0.0
        for at in range(len(stops)):
            aboard += net.nodes[stops[at]].received
            for later in stops[at + 1 :]:  # this cargo never leaves the chain
                aboard -= net.demand[stops[at], later]
                net.sums[chain.finish, chain.start] -= net.demand[stops[at], later]
        for arc in range(chain.first, chain.end):
            net.fixed[arc] = aboard
            aboard += net.nodes[net.head[arc]].sent - net.nodes[net.head[arc]].received
    noise = LIFT_NOISE * net.sizes.total
    for start in range(junctions):
        fill(net.between[start], 0.0, junctions + LANES)
        for finish in range(junctions):
            if net.sums[start, finish] > noise and start != finish:
                net.between[start, finish] = net.sums[start, finish]


@inner
def contract(net: Contraction, legs: Legs, ways: Ways) -> None:
    """Make the contraction of the open legs, which `ways` must list."""
    _find_junctions(net, legs, ways)
    net.sizes.arcs = net.sizes.chains = 0
    fill(net.leg_arc, NONE, len(net.leg_arc))
    for leg in ways.backwards[: ways.first_out[-1]]:
        if net.leg_arc[leg] == NONE and net.nodes[legs.tail[leg]].is_junction:
            _add_chain(net, legs, ways, legs.tail[leg], legs.head[leg])
    for leg in ways.backwards[: ways.first_out[-1]]:
        if net.leg_arc[leg] == NONE:  # on a circuit that meets no other
            _make_junction(net, net.nodes[legs.tail[leg]])
            _add_chain(net, legs, ways, legs.tail[leg], legs.head[leg])
    _gather_demand(net)


@small
def _shortest_ways(net: Contraction, length: Floats) -> None:
    """Find the ways between the junctions, by Bellman and Ford's method on whole rows."""
    junctions, distance, following = net.sizes.junctions, net.distance, net.following
    zero = spread(np.float32(0.0))
    for junction in range(junctions):
        for column in range(0, junctions, LANES):
            store(distance, junction, column, zero + np.float32(NO_WAY))
            store(following, junction, column, zero - np.float32(1.0))
        distance[junction, junction] = 0.0
    for chain in net.chains[: net.sizes.chains]:
        whole = 0.0
        for arc in span(chain.first, chain.end):
            whole += length[arc]
        chain.length = min(whole, LONGEST)
    for column in range(0, junctions, LANES):
        gain = 1.0
        while gain > 0.0:
            gains = zero
            for number in span(0, net.sizes.chains):
                chain = net.chains[number]
                old, first = (
                    load(distance, chain.start, column),
                    load(following, chain.start, column),
                )
                new = smaller(load(distance, chain.finish, column) + np.float32(chain.length), old)
                first = first + where_positive(old - new, np.float32(number) - first)
                store(following, chain.start, column, first)
                store(distance, chain.start, column, larger(new, zero))  # else a masked store
                gains = gains + (old - new)
            gain = total(gains)
            net.sizes.work += net.sizes.chains


@inner
def load_shortest(net: Contraction, length: Floats, loads: Floats) -> None:
    """Write the arcs' loads if all cargo takes its shortest way, whatever the capacities."""
    _shortest_ways(net, length)
    junctions, chains, waiting, through = (
        net.sizes.junctions,
        net.sizes.chains,
        net.waiting,
        net.through,
    )
    zero = spread(np.float32(0.0))
    for number in range(chains):
        store(through, number, 0, zero)
    for column in range(0, junctions, LANES):
        for junction in range(junctions):
            store(waiting, junction, 0, load(net.between, junction, column))
        for _ in range(junctions):  # rounding could make a cycle
            all_moved = zero
            for number in range(chains - 1, -1, -1):
                chain = net.chains[np.uint64(number)]
                other = load(net.following, chain.start, column) - np.float32(number)
                here = load(waiting, chain.start, 0)
                moved = where_positive(np.float32(0.5) - other * other, here)
                store(waiting, chain.start, 0, here - moved)
                store(waiting, chain.finish, 0, load(waiting, chain.finish, 0) + moved)
                store(through, number, 0, load(through, number, 0) + moved)
                all_moved = all_moved + moved
            net.sizes.work += chains
            if total(all_moved) == 0.0:
                break
    for number in range(chains):
        amount = total(load(through, number, 0))
        for arc in span(net.chains[number].first, net.chains[number].end):
            loads[arc] = net.fixed[arc] + amount


@inner
def stranded_cargo(net: Contraction) -> tuple[int, float]:
    """After `load_shortest`: the pairs of junctions with cargo but no way, and that cargo."""
    pairs, amount = 0, 0.0
    for start in range(net.sizes.junctions):
        for finish in range(net.sizes.junctions):
            if net.following[start, finish] < 0.0 and net.between[start, finish] > 0.0:
                pairs, amount = pairs + 1, amount + net.between[start, finish]
    return pairs, amount
