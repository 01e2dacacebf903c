"""Today's network, with which every result is compared."""

from collections.abc import Callable
from dataclasses import replace

from airhaul.cases.model import Case
from airhaul.plans.model import Result, Status
from airhaul.rules.common.clock import is_timetabled
from airhaul.rules.today import current_flights


def blank_result(case: Case, status: Status, reason: str = "") -> Result:
    """Return a result with no plan, that has the case's units and today's flights."""
    blank = Result(status, None, None, (), 0, 0.0, reason=reason)
    return replace(blank, units=case.units, current_flights=current_flights(case))


def flown_today(case: Case) -> tuple[int, ...]:
    """Return the position of the route of each of today's flights."""
    return tuple(at for at, route in enumerate(case.routes) for _ in range(route.current_flights))


def lacks_departures(case: Case, flights: tuple[int, ...]) -> bool:
    """Whether the case has a timetable, on which some of these flights have no times."""
    return is_timetabled(case) and not all(case.routes[at].departures for at in flights)


def cost_today(case: Case, should_stop: Callable[[], bool]) -> float | None:
    """Return the least cost of today's flights; None if there are none, or they fall short.

    On a timetable, flights without departures have no cost either.
    """
    from airhaul.plans.builder import load  # loads Numba
    from airhaul_workers.model.loads import Loading

    flights = flown_today(case)
    is_timed = not lacks_departures(case, flights)
    loading = load(case, flights, should_stop) if flights and is_timed else None
    return loading.cost if isinstance(loading, Loading) else None
