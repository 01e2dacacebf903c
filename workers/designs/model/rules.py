"""The rules that a design knows, and problems with other routes or demands under them."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from airhaul_workers.model.problem import Owner, Problem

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


def with_new(problem: Problem, owners: set[Owner], **arrays: Any) -> Problem:
    """Return `problem` with these `arrays` for its routes, legs or demands, as `owners` says.

    Their other optional fields become neutral, at the new length. None of those may be stated.
    """
    own = {one.name for one in fields(problem) if one.metadata.get("owner") in owners}
    left_out = own - arrays.keys()
    assert left_out.isdisjoint(problem.stated), f"{left_out & problem.stated} would be lost"
    arrays.update(dict.fromkeys(left_out, np.zeros(0)))
    return replace(problem, **arrays)
