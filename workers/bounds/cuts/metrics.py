"""Metric inequalities: under any distances D, the legs flown offer as much as the demand needs.

    sum over legs (i, j) of capacity x D(i, j) x y  >=  sum of amount x D(o, d)

holds for every plan if D keeps the triangle inequality. Cut sets and rankings are the cases in
which D is 0 or 1. Cargo on long one-way circuits crosses many full legs, which only longer
distances see.

D is the distance under the prices of the LP that loads a point with the least overload. Some tens
of steps of the primal-dual hybrid gradient method estimate those, from where the last point left
them, with one commodity for each origin. The prices are then rounded to whole lengths, whose sums
single precision holds exactly. So the iteration can cost strength but never truth.

References: Onaga and Kakusho, On feasibility conditions of multicommodity flows in networks (1971);
Chambolle and Pock, On the ergodic convergence rates of a first-order primal-dual algorithm (2016).
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import kernel, small
from airhaul_jit.lanes import LANES, larger, load, smaller, spread, store, total
from airhaul_jit.vectors import dot, fill
from airhaul_lpcore.arrays import Floats, Ints, Singles
from airhaul_lpcore.tables import fill_row, padded, table
from airhaul_lpcore.tolerances import BEFORE_ROUNDING, WHOLE
from airhaul_workers.bounds.cuts import mir
from airhaul_workers.bounds.cuts.relaxation import Relaxation
from airhaul_workers.bounds.cuts.tuning import METRICS
from airhaul_workers.model import witnesses
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.context import Context

Single = np.float32
_NOTHING = Single(1e-12)  # in place of 0, which over-relaxed steps would approach for ever
_MOST_POTENTIAL = Single(8.0)  # or they would run off where the point leaves a base unreached


class Links(NamedTuple):
    """The pairs of bases that some leg joins."""

    tail: Ints
    head: Ints
    of_leg: Ints
    leg_route: Ints
    route_capacity: Floats
    demand: Floats
    total_demand: float
    capacity: Singles  # at the point, as a share of all demand


class Loading(NamedTuple):
    """The iterate. A commodity is what one origin sends."""

    amount: Singles  # one row: of each commodity, as a share of all demand
    intake: Singles  # [base, commodity]: the share that must arrive, less the share that leaves
    share: Singles  # [link, commodity]
    potential: Singles  # [base, commodity]
    imbalance: Singles  # [base, commodity]
    degree: Singles  # of each base, in links that have capacity
    price: Singles  # of each link, from 0 to 1
    mean_price: Singles  # over the last steps


def _cold_start(problem: Problem, demand: Floats) -> tuple[Links, Loading]:
    p, sent = problem, demand.sum(axis=1)
    pairs, of_leg = np.unique(p.leg_tail * p.bases + p.leg_head, return_inverse=True)
    capacity, price, mean_price = np.zeros((3, len(pairs)), Single)
    links = Links(
        *np.divmod(pairs, p.bases),
        of_leg,
        p.leg_route,
        np.minimum(p.capacity, sent.sum(), dtype=np.float64),
        demand,
        float(sent.sum()),
        capacity,
    )
    origins = np.flatnonzero(sent)
    count, width = len(origins), padded(len(origins))
    amount, intake, imbalance = table(1, width), table(p.bases, width), table(p.bases, width)
    amount[0, :count] = sent[origins] / sent.sum()
    intake[:, :count] = demand[origins].T / sent[origins]
    intake[origins, np.arange(count)] = -1.0
    imbalance[:] = intake
    share, potential = table(len(pairs), width), table(p.bases, width)
    degree = np.zeros(p.bases, Single)
    return links, Loading(amount, intake, share, potential, imbalance, degree, price, mean_price)


@small
def _lay_out(links: Links, z: Loading, point: Floats) -> int:
    """Set the links' capacities and the bases' degrees. Returns how many links have capacity."""
    fill(links.capacity, 0.0, len(links.capacity))
    fill(z.degree, 0.01, len(z.degree))
    unit, count = 1.0 / links.total_demand, 0
    for leg in range(len(links.of_leg)):
        route = links.leg_route[leg]
        if point[route] > WHOLE:
            links.capacity[links.of_leg[leg]] += links.route_capacity[route] * point[route] * unit
    for link in range(len(links.tail)):
        is_open = links.capacity[link] > 0.0
        z.degree[links.tail[link]] += is_open
        z.degree[links.head[link]] += is_open
        count += is_open
    return count


@small
def _move_link(links: Links, z: Loading, link: int, balance: Single, stride: Single) -> None:
    """Move a link's shares down their gradient, and then its price up its own."""
    tail, head, price = links.tail[link], links.head[link], z.price[link]
    step, carried = Single(1.0) / (Single(3.0) * balance), spread(_NOTHING)
    for c in range(0, z.share.shape[1], LANES):
        share = load(z.share, link, c)
        slope = price + load(z.potential, tail, c) - load(z.potential, head, c)
        near = larger(share - step * slope, _NOTHING)
        far = near + (near - share)
        store(z.share, link, c, share + stride * (near - share))
        store(z.imbalance, tail, c, load(z.imbalance, tail, c) + far)
        store(z.imbalance, head, c, load(z.imbalance, head, c) - far)
        carried = carried + far * load(z.amount, 0, c)
    aim = price + balance * (total(carried) - links.capacity[link])
    aim = min(max(aim, _NOTHING), Single(1.0))
    z.price[link] += stride * (aim - price)
    z.mean_price[link] += Single(1.0 / METRICS.memory) * (aim - z.mean_price[link])


@kernel
def estimate_prices(links: Links, z: Loading, point: Floats) -> int:
    """Move the prices towards those of the least overload at `point`. Returns the open links."""
    count, balance, stride = _lay_out(links, z, point), METRICS.balance, Single(METRICS.stride)
    for _ in range(METRICS.steps):
        for link in range(len(links.tail)):
            if links.capacity[link] > 0.0:
                _move_link(links, z, link, Single(balance), stride)
        for base in range(len(z.degree)):
            step = stride * Single(balance) / z.degree[base]
            for c in range(0, z.share.shape[1], LANES):
                moved = load(z.potential, base, c) + step * load(z.imbalance, base, c)
                moved = smaller(larger(moved, -_MOST_POTENTIAL), _MOST_POTENTIAL)
                store(z.potential, base, c, moved)
                store(z.imbalance, base, c, load(z.intake, base, c))
    return count


@small
def _close_triangles(distance: Singles) -> None:
    """Lower each distance to that of the shortest path, by Floyd and Warshall's method."""
    for via in range(len(distance)):
        for c in range(0, distance.shape[1], LANES):
            onward = load(distance, via, c)
            for base in range(len(distance)):
                # Not `smaller`, which would compile to a masked store, five times as slow.
                direct = load(distance, base, c)
                saved = larger(direct - onward - distance[base, via], Single(0.0))
                store(distance, base, c, direct - saved)


@kernel
def write_requirement(
    links: Links, price: Singles, grade: int, distance: Singles, weight: Floats
) -> float:
    """Write each route's `weight` in the metric inequality of the prices, and return its need.

    The highest price becomes a length of `grade`, and the others are rounded in proportion.
    """
    bases, highest = len(distance), 1e-6
    for link in range(len(price)):
        highest = max(highest, price[link] * (links.capacity[link] > 0.0))
    for base in range(bases):
        fill_row(distance, base, Single(grade * METRICS.longest))
        distance[base, base] = 0.0
    for link in range(len(price)):
        length = np.floor(grade * price[link] / highest + 0.5)
        tail, head = links.tail[link], links.head[link]
        if links.capacity[link] > 0.0 and 0.0 <= length < distance[tail, head]:
            distance[tail, head] = length
    _close_triangles(distance)
    fill(weight, 0.0, len(weight))
    for leg in range(len(links.of_leg)):
        link, route = links.of_leg[leg], links.leg_route[leg]
        weight[route] += links.route_capacity[route] * distance[links.tail[link], links.head[link]]
    need = 0.0
    for base in range(bases):
        need += dot(links.demand[base], distance[base], bases)
    return need


def metric_effort(problem: Problem, links: int) -> float:
    """Return the effort of `Metrics.separate` at a point that flies so many links."""
    steps = 2.5e-10 * METRICS.steps * (links + 20) * padded(problem.bases)
    return 1e-5 + steps + len(METRICS.grades) * (3e-5 + 1e-10 * problem.bases**3)


class Metrics:
    """Adds metric inequalities to a relaxation's pool."""

    def __init__(self, relaxation: Relaxation, row: mir.Rounding, demand: Floats) -> None:
        self._relaxation, self._row, p = relaxation, row, relaxation.problem
        self._links, self._loading = _cold_start(p, demand)
        self.distance: Singles = table(p.bases, padded(p.bases))  # the last metric

    def separate(self, point: Floats, scenario: int, context: Context) -> None:
        """Add the inequalities that `point` breaks, from its prices rounded to each grade."""
        relaxation, links, row = self._relaxation, self._links, self._row
        flown = estimate_prices(links, self._loading, point)
        context.effort += metric_effort(relaxation.problem, flown)
        for grade in METRICS.grades:
            price = self._loading.mean_price
            need = write_requirement(links, price, grade, self.distance, row.weight)
            # Rounding cuts deeper here, but the plain row tells more about points elsewhere.
            is_finest = grade == max(METRICS.grades)
            if is_finest and row.weight @ point < need * (1.0 - METRICS.least_shortfall):
                relaxation.add_cut(row.weight, need * (1.0 - BEFORE_ROUNDING))
            if need > 0.0:
                mir.add_rounded(relaxation.pool, row, point, need, METRICS.least_efficacy)
            if relaxation.log:
                p = relaxation.problem
                lengths = self.distance[p.leg_tail, p.leg_head].astype(np.float64)
                witness = witnesses.ways(scenario, lengths, np.zeros(p.bases), False)
                relaxation.log.explain_requirement([witness])
