"""The candidate at hand, in the planner's names."""

from dataclasses import dataclass
from itertools import compress

from airhaul.cases.indices import route_indices
from airhaul.cases.model import Case
from airhaul.errors import InputError
from airhaul_coordinator.selector import Selector
from airhaul_workers.model.messages import unpack_ranges


@dataclass(frozen=True)
class CandidateView:
    bound: float
    depth: int
    flown: tuple[str, ...]  # at least once
    dropped: tuple[str, ...]  # not at all
    free: tuple[str, ...]  # whose flights are not settled


def candidate_at_hand(case: Case, selector: Selector) -> CandidateView | None:
    candidate = selector.candidate_at_hand()
    if candidate is None:
        return None
    lower, upper = unpack_ranges(candidate.fixings, len(case.routes))
    flown, dropped, free = (
        tuple(route.name for route in compress(case.routes, held))
        for held in (lower > 0, upper == 0, lower < upper)
    )
    return CandidateView(candidate.bound, candidate.depth, flown, dropped, free)


def separate_on(case: Case, selector: Selector, name: str) -> None:
    """Have the next node split the candidate at hand on the named route."""
    routes = route_indices(case, name, "separate")
    candidate = candidate_at_hand(case, selector)
    if candidate is None:
        raise InputError("No candidate is open: the search is over.")
    if len(routes) != 1:
        raise InputError("separate takes one route, as in: separate R007")
    if (name := case.routes[routes[0]].name) not in candidate.free:
        raise InputError(f"Route {name} is already fixed in this candidate. Choose a free one.")
    selector.separate_next_on(routes[0])
