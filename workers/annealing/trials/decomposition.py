"""The flow with soft capacities for plain cargo between most pairs of bases, found from nothing.

Each iteration loads all cargo on its shortest ways at the present prices, which gives one *column*
of loads, and then finds the best mix of the columns so far. The same ways give a lower bound, so a
poor move is turned down after a few iterations. No shipment is ever stored.

References: restricted simplicial decomposition, of Hearn, Lawphongpanich and Ventura (1987), with
the smoothed prices of Wentges (1997).
"""

from airhaul_jit.compiler import inner, small, variable
from airhaul_jit.vectors import dot, fill
from airhaul_workers.annealing.trials.contraction import (
    contract,
    load_shortest,
    stranded_cargo,
)
from airhaul_workers.annealing.trials.mix import Mix, free_column, remix, set_lengths
from airhaul_workers.annealing.trials.state import Flow

WORK_OF_CHAIN = 2


@small
def _start(flow: Flow, mix: Mix) -> None:
    """Contract the open legs, and begin with all cargo on its cheapest ways."""
    scalars, legs, net = flow.scalars, flow.legs, mix.net
    contract(net, legs, flow.ways)
    net.sizes.work = len(net.nodes) ** 2 // 6
    load_shortest(net, net.cost, mix.columns[0])
    pairs, stranded = stranded_cargo(net)
    scalars.uncarried = pairs * scalars.leaving_pair + stranded * scalars.leaving_unit
    for arc in range(net.sizes.arcs):
        mix.excess[arc] = mix.columns[0, arc] - (1.0 - scalars.softness) * net.capacity[arc]
        mix.slope[arc] = scalars.full_price / (scalars.softness * net.capacity[arc])
        mix.centre[arc] = 0.0
    fill(mix.weight, 0.0, len(mix.weight))
    mix.weight[0] = 1.0
    for old in range(len(legs.cost)):  # each hop starts at the price that it had
        if legs.kept_capacity[old] > 0.0 and legs.kept_price[old] > 0.0:
            out = flow.ways.first_out[legs.tail[old] :]
            for leg in flow.ways.out_leg[out[0] : out[1]]:
                if legs.head[leg] == legs.head[old]:
                    mix.centre[net.leg_arc[leg]] = legs.kept_price[old]


@small
def _add_column(
    mix: Mix, new: int, smoothing: float, knee: float, free: float, best: float
) -> float:
    """Load the cargo at prices between the `centre` and the mix's own. Return the `best` bound.

    `free` is the cost with no capacities. Since the distances are concave in the prices, a share t
    of them gives a bound of at least `free + t x rise - t^2 x squares`.
    """
    net, price, arcs = mix.net, mix.price, mix.net.sizes.arcs
    squares, at_knees = 1e-300, 0.0
    for arc in range(arcs):
        own = mix.length[arc] - net.cost[arc]
        price[arc] = own + smoothing * (mix.centre[arc] - own)
        mix.direction[arc] = net.cost[arc] + price[arc]
        squares += 0.5 * price[arc] ** 2 / mix.slope[arc]
        at_knees += knee * price[arc] * net.capacity[arc]
    load_shortest(net, mix.direction, mix.columns[new])
    rise = dot(mix.direction, mix.columns[new], arcs) - at_knees - free
    share = min(max(rise, 0.0) / (2.0 * squares), 1.0)
    bound = free + share * rise - share**2 * squares
    for arc in range(arcs if bound > best else 0):
        mix.centre[arc] = share * price[arc]
    return max(bound, best)


@inner
def decompose(flow: Flow, mix: Mix, limit: float, precision: float) -> float:
    """Load the open legs, and return the flow's cost.

    It stops within `precision` of the least, or when that cannot be below `limit`.
    """
    scalars, legs, net, tuning = flow.scalars, flow.legs, mix.net, mix.tuning
    _start(flow, mix)
    arcs, knee, columns = net.sizes.arcs, 1.0 - scalars.softness, variable(1)
    free = bound = dot(net.cost, mix.columns[0], arcs)
    at_knees, limit = knee * dot(net.cost, net.capacity, arcs), limit - scalars.uncarried
    cost = free + set_lengths(mix, arcs)
    for iteration in range(tuning.iterations):
        if bound >= limit or cost - bound <= precision:
            break
        new = free_column(mix, columns)
        columns = max(columns, new + 1)
        bound = _add_column(mix, new, tuning.smoothing if iteration else 1.0, knee, free, bound)
        if bound < limit:
            remix(mix, columns, tuning.enough * (cost - bound))
        cost = at_knees + dot(net.cost, mix.excess, arcs) + set_lengths(mix, arcs)
    for leg in flow.ways.backwards[: flow.ways.first_out[-1]]:
        arc = net.leg_arc[leg]
        legs.load[leg] = (mix.excess[arc] / net.capacity[arc] + knee) * legs.capacity[leg]
        legs.price[leg] = mix.centre[arc]
    scalars.penalty = set_lengths(mix, arcs)
    scalars.unit_costs = cost - scalars.penalty + scalars.uncarried
    scalars.work += WORK_OF_CHAIN * net.sizes.work
    return cost + scalars.uncarried
