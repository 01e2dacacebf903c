"""The rows that every plan meets: limits, what cargo pays under any prices, and roundings.

With y flights of each route and a cost of cargo F, a row `[a, e, w, side]` says

    a . y + e . min(y, 1) + w F >= side,    with e >= 0 and w >= 0.

Each is weakened by the share `Model.error`, which covers the rounding in its sums.
"""

import math
from typing import Any

import numpy as np

from airhaul.checker.model import HUGE, LENIENCE, Floats, Ints, Model, ProofError
from airhaul.checker.reading import MOST_CELLS, number, numbers, places, whole
from airhaul.checker.ways import shortest_ways

_ONE = 1 << 64  # a divisor, in the whole numbers in which a row is rounded


def _on_flights(a: Floats, side: float) -> Floats:
    return np.concatenate((a, np.zeros(len(a)), (0.0, side)))


def limit(m: Model, index: object, is_low: object) -> Floats:
    """Return one side of a fleet, of a base's landings, or of a row in the table of limits."""
    at = whole(index, len(m.limits))
    if whole(is_low, 2):
        return _on_flights(m.limits[at], m.low[at] * (1.0 - LENIENCE))
    if m.high[at] == math.inf:
        raise ProofError("the case has no such limit")
    return _on_flights(-m.limits[at], -m.high[at] * (1.0 + LENIENCE))


def changes(m: Model, among: object, is_dropped: object) -> Floats:
    """Return the row that some routes together gain, or lose, at most `max_changes` flights."""
    if m.max_changes is None:
        raise ProofError("the plan has no limit on changes")
    a = places(among, m.routes, 2).astype(np.float64) * (1.0 if whole(is_dropped, 2) else -1.0)
    today = float(a @ m.today)
    return _on_flights(a, today - m.max_changes - m.error * (abs(today) + m.max_changes))


def span(m: Model) -> Floats:
    """Return the row that the routes flown join up the bases that must exchange cargo."""
    group, must = np.arange(m.bases), m.amount.any(axis=0) & (m.leave_cost == np.inf)
    for origin, destination in zip(m.origin[must], m.destination[must], strict=True):
        group[group == group[origin]] = group[destination]
    stops = np.unique(np.append(m.tail, m.head) + np.tile(m.route, 2) * m.bases)
    joins = np.bincount(stops // m.bases, minlength=m.routes) - 1.0
    need = m.bases - len(np.unique(group))
    return np.concatenate((0.0 * joins, joins.clip(max=need), (0.0, need)))


def least_cargo_cost(m: Model) -> float:
    """Return a bound on F: each demand takes its cheapest way over all routes that may be flown."""
    price = np.where(m.upper[m.route] > 0.0, 0.0, np.inf)
    demands, length = np.arange(len(m.origin)), (m.cost + price)[:, np.newaxis]
    ways = shortest_ways(m, demands, 0 * demands, length, _change(m, 1.0, 0.0), True)
    paid = float(m.amount[-1] @ np.minimum(ways, m.leave_cost).clip(0.0, HUGE))
    return min(paid * (1.0 - m.error), HUGE)


def flow(m: Model, least: float, with_costs: object, side: object, parts: Any) -> Floats:
    """Return the row that the legs' capacity earns what the cargo pays, up to `side`."""
    w, y, z, paid, earned = whole(with_costs, 2), np.zeros(m.routes), np.zeros(m.routes), 0.0, 0.0
    scenarios = [whole(part[1], len(m.weight)) for part in parts]
    if len(set(scenarios)) < len(parts) or (len(parts) > 1 and len(m.weight) - 1 in scenarios):
        raise ProofError("it counts a scenario twice")
    for kind, scenario, *given in parts:
        share, amount = w * m.weight[scenario], m.amount[scenario]
        leave = np.where(m.leave_cost < np.inf, share * m.leave_cost.clip(0.0, HUGE), np.inf)
        demands = np.flatnonzero((amount > 0.0) & (leave > 0.0))
        amount = amount[demands]
        price, extra, ways, at_hubs = _WITNESSES[kind](m, demands, amount, share, *given)
        room = np.minimum(m.capacity, amount.sum())[m.route]
        y += np.bincount(m.route, np.where(room > 0.0, price, 0.0) * room, m.routes)
        z += np.bincount(m.route, extra, m.routes)
        paid += amount @ np.minimum(ways, leave[demands]).clip(0.0, HUGE)
        earned += at_hubs
    bound = min(paid * (1.0 - m.error) - earned * (1.0 + m.error), number(side))
    # One flight that meets the row by itself need not count for more.
    enough = max(bound - w * least, 0.0) * (1.0 + m.error)
    y = np.minimum(y * (1.0 + m.error), enough)
    z = np.minimum(z * (1.0 + m.error), (enough - y) * (1.0 + m.error))
    return np.concatenate((y, z, (w, max(bound, 0.0))))


# A witness gives each leg's price, each leg's sum of amount x surcharge, no more than the length of
# each demand's shortest way, and what the hubs' capacities earn.
_Witnessed = tuple[Floats, Floats, Floats, float]


def _ranks(m: Model, demands: Ints, amount: Floats, share: float, ranks: object) -> _Witnessed:
    """A leg to a lower rank has the price 1, which cargo to a lower rank cannot avoid."""
    rank = numbers(ranks, m.bases)
    descends = rank[m.origin[demands]] > rank[m.destination[demands]]
    return 1.0 * (rank[m.tail] > rank[m.head]), 0.0 * m.cost, descends.astype(np.float64), 0.0


def _ways(m: Model, demands: Ints, amount: Floats, share: float, *given: Any) -> _Witnessed:
    """Any prices on legs and hubs, and any surcharges for groups of demands."""
    prices, hub_prices, timely, *grouped = given
    price, hub_price = numbers(prices, len(m.tail), True), numbers(hub_prices, m.bases)
    group, surcharge = 0 * demands, np.zeros((len(m.tail), 1))
    if grouped:
        count, groups, surcharges = grouped
        count = whole(count, len(m.origin) + 1)
        group = places(groups, len(m.origin), count)[demands]
        surcharge = numbers(surcharges, len(m.tail) * count).reshape(len(m.tail), count)
    length = surcharge + (share * m.cost + price)[:, np.newaxis]
    change = _change(m, share, hub_price)
    ways = shortest_ways(m, demands, group, length, change, bool(whole(timely, 2)))
    extra = surcharge @ np.bincount(group, amount, surcharge.shape[1])
    return price, extra, ways, float(hub_price[hub_price > 0] @ m.change_capacity[hub_price > 0])


def _change(m: Model, share: float, hub_price: Floats | float) -> Floats:
    return np.where(m.change_capacity > 0.0, share * m.change_cost + hub_price, np.inf)


def _potentials(
    m: Model, demands: Ints, amount: Floats, share: float, price: Floats, tables: Floats
) -> _Witnessed:
    """Any potential of each demand at each base. A leg's surcharge makes it as long as the rise."""
    if m.bases * len(demands) > MOST_CELLS:
        raise ProofError("its tables are too large")
    origin, destination, (near, ahead) = m.origin[demands], m.destination[demands], tables
    potential = np.minimum(near.T[:, origin], near[origin, destination] - ahead[:, destination])
    potential, extra = share * np.ascontiguousarray(potential), 0.0 * price
    for leg, length in enumerate(((share * m.cost + price) * (1.0 - 2.0**-50)).tolist()):
        beyond = potential[m.head[leg]] - potential[m.tail[leg]]
        beyond -= length
        extra[leg] = amount @ np.maximum(beyond, 0.0, out=beyond)
    own = np.arange(len(demands))
    return price, extra, potential[destination, own] - potential[origin, own], 0.0


def _tables(m: Model, demands: Ints, amount: Floats, share: float, *given: Any) -> _Witnessed:
    prices, unit, cells = given
    tables = number(unit) * numbers(cells, 2 * m.bases**2).reshape(2, m.bases, m.bases)
    return _potentials(m, demands, amount, share, numbers(prices, len(m.tail)), tables)


def _distances(m: Model, demands: Ints, amount: Floats, share: float, *given: Any) -> _Witnessed:
    """A short way to state two tables. Any tables will do, so this need not be audited."""
    prices, tolls, flown, longest = given
    length, is_flown = m.cost + numbers(tolls, len(m.tail)), places(flown, len(m.tail), 2) > 0
    tables = np.full((2, whole(m.bases, MOST_CELLS**0.5 / 2), m.bases), number(longest))
    np.minimum.at(tables[0], (m.tail[is_flown], m.head[is_flown]), length[is_flown])
    np.minimum.at(tables[1], (m.tail, m.head), length)
    tables[:, range(m.bases), range(m.bases)] = 0.0
    for via in range(m.bases):
        np.minimum(tables, tables[:, :, via, np.newaxis] + tables[:, np.newaxis, via], out=tables)
    return _potentials(m, demands, amount, share, numbers(prices, len(m.tail)), tables)


_WITNESSES: Any = {"ranks": _ranks, "ways": _ways, "tables": _tables, "distances": _distances}


def rounded(m: Model, row: Floats, need: object, divisor: object, complemented: object) -> Floats:
    """Return the mixed-integer rounding of a row on flights, in exact whole numbers."""
    weights, side = row[: m.routes] + row[m.routes : -2], min(row[-1], number(need))
    if row[-2] or weights.min(initial=0.0) < 0.0 or not side < 2.0**40 * number(divisor):
        raise ProofError("that row cannot be rounded so")
    scale, turned = _ONE / number(divisor), places(complemented, m.routes, 2)
    if weights.max(initial=0.0) * scale > 2.0**40 * _ONE:
        raise ProofError("its divisor is too small")
    shares = [math.ceil(one) for one in (weights * scale * (1.0 + 2.0**-50)).tolist()]
    most = [int(one) for one in (turned * m.most).tolist()]  # y becomes most - y, if that is not 0
    rest = math.floor(max(side, 0.0) * scale * (1.0 - 2.0**-50))
    rest -= sum(share * top for share, top in zip(shares, most, strict=True))
    part, total, a = rest % _ONE or _ONE, -(-rest // _ONE), []
    total *= part
    for share, top in zip(shares, most, strict=True):
        wholes, left = divmod(-share if top else share, _ONE)
        a.append(abs(wholes * part + min(left, part)))
        total += a[-1] * top
    total = max(total, 0)
    coefficients = np.array([min(one, total) / part for one in a], np.float64)
    return _on_flights(coefficients * (1.0 + 2.0**-50), total / part * (1.0 - 2.0**-50))
