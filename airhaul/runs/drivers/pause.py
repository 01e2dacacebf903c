"""A search in the planner's hands, which goes on only when told to."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress
from numbers import Integral
from typing import TYPE_CHECKING

from airhaul.cases.indices import route_indices
from airhaul.errors import InputError
from airhaul.plans.model import Result
from airhaul.runs.arguments import Names, Routes, make_change
from airhaul.runs.options import Progress
from airhaul_workers.model.messages import unpack_ranges

if TYPE_CHECKING:
    from airhaul.runs.drivers.search import Search


@dataclass(frozen=True)
class OpenCandidate:
    """A part of the search that is still to be solved. None of its plans costs under `bound`."""

    bound: float
    depth: int
    flown: tuple[str, ...]  # at least once
    dropped: tuple[str, ...]  # not at all
    free: tuple[str, ...]  # whose flights are not settled


class PausedSearch:
    """What the function given as `interact` gets. The call ends when that function returns.

    Time between steps counts towards neither `seconds` nor the time limit.
    """

    def __init__(self, search: "Search") -> None:
        self._held: Search | None = search

    def status(self) -> Result:
        """Return the incumbent's routes and cost, and the bound, without the plan."""
        return self._search.result()

    def progress(self) -> Progress:
        """Return the figures that `on_progress` would get now."""
        return self._search.progress()

    def candidate(self) -> OpenCandidate | None:
        """Return the candidate at hand, which is solved next, or None if the search is over."""
        routes, candidate = self._search.case.routes, self._search.selector.candidate_at_hand()
        if candidate is None:
            return None
        lower, upper = unpack_ranges(candidate.fixings, len(routes))
        flown, dropped, free = (
            tuple(route.name for route in compress(routes, held))
            for held in (lower > 0, upper == 0, lower < upper)
        )
        return OpenCandidate(candidate.bound, candidate.depth, flown, dropped, free)

    def step(self, nodes: int | None = 1, *, until: Callable[[], bool] | None = None) -> None:
        """Search that many nodes, or with None to the end, and save.

        It pauses sooner at a limit, at a stop, or when `until()` is true between two tasks.
        """
        if nodes is not None and not (isinstance(nodes, Integral) and nodes > 0):
            raise InputError(f"nodes is {nodes!r}. Give a whole number, 1 or more, or None.")
        self._search.advance(nodes, until)
        self._search.save()

    def separate(self, route: str) -> None:
        """Search one node, which splits the candidate at hand on a route that is free in it."""
        case = self._search.case
        routes, candidate = route_indices(case, route, "separate"), self.candidate()
        if candidate is None:
            raise InputError("No candidate is open: the search is over.")
        if len(routes) != 1:
            raise InputError("separate takes one route, as in: separate R007")
        if (name := case.routes[routes[0]].name) not in candidate.free:
            raise InputError(f"Route {name} is already fixed in this candidate. Choose a free one.")
        self._search.selector.separate_next_on(routes[0])
        self.step()

    def steer(
        self, *, force: Names = (), ban: Names = (), free: Names = (), start: Routes | None = None
    ) -> None:
        """Force, ban or free routes, or offer a plan, and save. The answer comes as notes."""
        search, ranges = self._search, self._search.selector.restrictions
        restricted, note = (ranges.forced, ranges.banned), search.note
        change = make_change(
            search.case, restricted, force=force, ban=ban, free=free, start=start, note=note
        )
        for answer in search.steer(change):
            note(answer)

    def poll(self) -> bool:
        """Answer steering from other processes. Return False once a limit or a stop ends the call.

        Call it a few times a second while waiting, as for a key, and return once it is False.
        """
        if self._search.stop_reason():
            return False
        self._search.attend()
        return True

    @property
    def _search(self) -> "Search":
        if self._held is None:  # it would write to a folder whose lock it no longer has
            raise InputError("The call of this paused search has ended. Go on with `resume`.")
        return self._held


def hand_over(interact: Callable[[PausedSearch], object], search: "Search") -> None:
    """Let `interact` control the search until it returns."""
    paused = PausedSearch(search)
    try:
        interact(paused)
    finally:
        paused._held = None
