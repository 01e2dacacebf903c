"""What a design refuses, warns of, or finds impossible before it starts."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from numbers import Integral, Real

import numpy as np

from airhaul.cases.indices import named_rows, to_problem
from airhaul.cases.model import Case
from airhaul.designs.arcs import unjoined_pairs
from airhaul.designs.hops import hop_distances, note_unlisted
from airhaul.designs.reach import refuse_unknown_distances
from airhaul.designs.space import base_names, refuse_benchmark_format, to_space
from airhaul.errors import InputError
from airhaul.plans.diagnosis.limits import RowsInRanges
from airhaul.rules.landings import Landings
from airhaul.rules.registry import refuse_other_rules
from airhaul.tables.text import counted, listed, number
from airhaul_lpcore.arrays import Flags
from airhaul_lpcore.flow import Status
from airhaul_lpcore.tolerances import SURELY_LATE
from airhaul_workers.designs.bound import fewest_take_offs
from airhaul_workers.designs.model.graphs import shortest_distances
from airhaul_workers.designs.model.space import Space
from airhaul_workers.designs.starts.networks import lacking_lift
from airhaul_workers.model.messages import Ranges
from airhaul_workers.warmup.loader import load_kernels

MOST_BASES = 1_000  # the first networks' LP has an arc for every pair
MOST_AIRCRAFT = 100
MOST_LEGS = 100
MOST_TAKE_OFFS = 10_000  # the search changes one flight at a time
DISAGREEMENT = 0.01  # between a route's fixed_cost and its aircraft's rates
# The rules' columns that a design obeys. It refuses a case that states any other.
_OBEYED = {"fleet_size", "aircraft_used", "available_time", "max_flights", "max_leg"}
_OBEYED |= {"transfer_cost", "landing_cost", "unserved_cost"}
_OBEYED |= {"max_time", "speed", "stop_time", "transfer_time"}
_OBEYED |= {"transfer_capacity", "min_landings", "max_landings", "limits", "home", "min_leg"}
_OBEYED |= {"current_flights", "scenario", "scenarios"}
_OBEYED |= {"departures", "ready_time", "curfew", "utc_offset"}


def refuse_unfit(
    case: Case, max_legs: object, max_distance: object, seed: object, makes_routes: bool = True
) -> None:
    if not isinstance(seed, Integral) or not 0 <= int(seed) < 2**32:
        raise InputError(f"--seed is {seed!r}. Give a whole number from 0 to {2**32 - 1}.")
    if not isinstance(max_legs, Integral) or not 2 <= int(max_legs) <= MOST_LEGS:
        raise InputError(
            f"--max-legs is {max_legs!r}. Give a whole number from 2, for a flight there and "
            f"back, to {MOST_LEGS}."
        )
    if max_distance is not None and not (
        isinstance(max_distance, Real) and float(max_distance) > 0
    ):
        raise InputError(f"--max-distance is {max_distance!r}. Give a distance above 0.")
    refuse_benchmark_format(case, "design")
    refuse_other_rules(case, _OBEYED, "design", "use `airhaul solve` on routes that you list")
    sizes = ("bases", len(case.bases), MOST_BASES), ("aircraft", len(case.aircraft), MOST_AIRCRAFT)
    for table, size, most in sizes:
        if size > most:
            raise InputError(
                f"The case has {size:,} {table}, and a design takes at most {most:,}. Merge "
                "some, or choose among given routes with `airhaul solve`."
            )
    if makes_routes:
        refuse_unknown_distances(case)


def refuse_under_any_limits(case: Case) -> None:
    """Raise InputError if the case cannot be designed, whatever the options."""
    refuse_unfit(case, MOST_LEGS, None, 0)
    refuse_endless_demand(to_space(case, MOST_LEGS, math.inf))


def refuse_endless_demand(space: Space) -> None:
    """Raise InputError if the demand needs more take-offs than a design can handle."""
    if (flights := fewest_take_offs(space).sum()) > MOST_TAKE_OFFS:
        raise InputError(
            f"demand.csv: even the largest aircraft would take off {flights:,.0f} times, and a "
            f"design takes at most {MOST_TAKE_OFFS:,}. Give demand in the unit of the aircraft's "
            "capacity, and for a shorter period."
        )


def warnings(case: Case, space: Space) -> Iterator[str]:
    """Yield notes on unlisted hops, and on the planner's routes beyond the limits or the rates."""
    yield from note_unlisted(case, np.isfinite(space.hops))
    if beyond := [r for r in space.allowed if not space.within_limits(r.stops)]:
        names = (case.routes[route.given].name for route in beyond)
        yield (
            "Note: the limits bind new routes only. Of the case's own, these are not circuits "
            f"within them and may still be flown: {listed(names)}. Use --ban to rule one out."
        )
    odd = []
    for route in space.allowed if space.price is None else ():
        given, rated = (
            route.charge,
            case.fixed_cost(replace(case.routes[route.given], fixed_cost=None)),
        )
        if not math.isclose(given, rated, rel_tol=DISAGREEMENT):
            odd.append((abs(given - rated), case.routes[route.given].name, given, rated))
    if odd:
        worst = sorted(odd, reverse=True)
        names = (
            f"{n} ({number(round(g, 2))} against {number(round(r, 2))})" for _, n, g, r in worst
        )
        yield (
            f"Warning: the fixed_cost of {counted(len(odd), 'route')} disagrees with the "
            f"aircraft's rates: {listed(names, most=3)}. New routes are charged at the rates, so "
            "they may win or lose on accounting alone. Make the rates in aircraft.csv match."
        )


def why_impossible(
    case: Case, space: Space, flyable: Flags, note: Callable[[str], None]
) -> str | None:
    """Return why no routes within the limits carry the demand, however many; else None."""
    rows = to_problem(case).flight_rows
    # New routes may make up for missing landings, but for no other low.
    low = rows.low * [not isinstance(rule, Landings) for rule, _ in named_rows(case)]
    ranges = Ranges.within(space.problem.max_flights, space.forced, space.banned)
    limits = RowsInRanges(case, ranges, replace(rows, low=low))
    cause = limits.forced_excess() or limits.low_beyond_reach()
    return cause or _why_unlinked(case, space, flyable, note) or _why_late(case, space, flyable)


def _why_late(case: Case, space: Space, flyable: Flags) -> str | None:
    """Name a deadline that the quickest way misses, unless a price function sets the speeds."""
    problem = space.problem
    if not problem.timed or space.price is not None:
        return None
    time = np.full(flyable.shape, np.inf)
    for aircraft in space.carriers.values():
        in_range = flyable & (space.distance <= aircraft.max_leg)
        time[in_range] = np.minimum(time[in_range], space.distance[in_range] / aircraft.speed)
    for route in space.allowed:
        for hop in pairwise(route.stops):
            time[hop] = min(time[hop], space.distance[hop] / route.speed)
    stop = np.minimum(problem.transfer_time, min(aircraft.stop_time for aircraft in space.fleet))
    quickest = (shortest_distances(time + stop) - stop)[problem.origin, problem.destination]
    margin = SURELY_LATE * (problem.max_time + stop.max())
    late = np.flatnonzero((quickest > problem.max_time + margin) & ~problem.optional).tolist()
    if not late:
        return None
    origin, destination = base_names(case, (problem.origin[late[0]], problem.destination[late[0]]))
    return (
        f"From {origin} to {destination} takes {number(round(quickest[late[0]], 2))} "
        f"on the quickest routes that could be made, and its max_time is "
        f"{number(problem.max_time[late[0]])}"
        f"{f' ({len(late):,} demands are late like this)' if late[1:] else ''}. "
        "Raise the max_time, or give the cargo an unserved_cost."
    )


def _why_unlinked(
    case: Case, space: Space, flyable: Flags, note: Callable[[str], None]
) -> str | None:
    """Name bases with cargo that neither new circuits nor the planner's routes can link."""
    cargo = space.binding_cargo
    pairs = unjoined_pairs(case, cargo, *np.nonzero(flyable))
    if not pairs:
        return None
    if space.allowed:
        load_kernels(note, designing=True)  # all at once is quicker than in two goes
        own = {
            route: n
            for route, n in space.allowed.items()
            if space.problem.useful_flights[route.given]
        }
        lift = lacking_lift(space, own, cargo, flyable, lambda: False)
        if lift is not Status.INFEASIBLE:
            return None
    limits = f"at most {space.max_legs} legs"
    if space.max_distance < math.inf:
        limits += f" and a distance of {number(space.max_distance)}"
    known, carriers = space.distance[np.isfinite(space.distance)], space.carriers.values()
    if beyond_range := known.max(initial=0.0) > max(aircraft.max_leg for aircraft in carriers):
        limits += ", within the aircraft's range,"
    served = {stop for pair in pairs for stop in pair}
    lonely = [b.name for i, b in enumerate(case.bases) if b.name in served and not flyable[i].any()]
    if lonely:
        there_and_back = (space.distance + space.distance.T)[case.base_index[lonely[0]]].min()
        cause = f"No new circuit of {limits} can serve {listed(lonely)}."
        if space.max_distance < there_and_back < math.inf:
            shortest = number(round(there_and_back, 2))
            cause += f" From {lonely[0]} to its nearest base and back is {shortest}."
    else:
        cause = f"New circuits of {limits} do not link {pairs[0][0]} with {pairs[0][1]}."
    if space.allowed:
        cause += " The case's own routes do not make up for it."
    cures = ["raise --max-distance"] if space.max_distance < math.inf else []
    cures += ["add an aircraft with a longer max_leg"] if beyond_range else []
    cures += ["lower min_leg"] if any(aircraft.min_leg for aircraft in carriers) else []
    cures += ["raise a max_landings of 0"] if space.limits.closed_bases else []
    cures += ["lift a ban, which holds for any aircraft"] if space.banned else []
    if (space.distance > hop_distances(case)).any():
        cures.append("add hops to distances.csv, which --listed-hops asks for")
    return f"{cause} {', or '.join(cures).capitalize()}."
