"""The rules that a design knows."""

from airhaul_workers.model.problem import Problem

# The optional fields of `Problem` that a design obeys; it refuses a case that states any other.
# Before a field joins them, `Space.to_problem` must fill it in for new routes if it is by route or
# by leg, and the overall bound and the checks for impossible cases must stay true under it.
KNOWN_FIELDS = {
    "max_flights",
    "flight_rows",
    "stop_time",
    "leg_time",
    "transfer_cost",
    "transfer_time",
    "unserved_cost",
    "max_time",
}


def unknown_rules(problem: Problem, fleets: int) -> list[str]:
    """Return what a problem with so many limited fleets states that a design cannot obey.

    The rows of fleets are the only rows on flights in which it can weigh a new route.
    """
    rows = ["limits on flights"] if len(problem.flight_rows) != fleets else []
    return sorted(problem.stated - KNOWN_FIELDS) + rows
