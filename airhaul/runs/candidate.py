"""The candidate at hand, in the planner's names."""

from dataclasses import dataclass

from airhaul.cases.indexing import route_indices
from airhaul.cases.model import Case
from airhaul.errors import InputError
from airhaul_coordinator.selector import Selector
from airhaul_workers.messages import CLOSED, FREE, OPEN, unpack_fixings


@dataclass(frozen=True)
class CandidateView:
    bound: float
    depth: int
    flown: tuple[str, ...]  # fixed at 1
    dropped: tuple[str, ...]  # fixed at 0
    free: tuple[str, ...]


def candidate_at_hand(case: Case, selector: Selector) -> CandidateView | None:
    candidate = selector.candidate_at_hand()
    if candidate is None:
        return None
    fixings = unpack_fixings(candidate.fixings, len(case.routes))
    flown, dropped, free = (
        tuple(route.name for route, held in zip(case.routes, fixings, strict=True) if held == value)
        for value in (OPEN, CLOSED, FREE)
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
