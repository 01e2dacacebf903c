"""How closely a plan must agree with its case, and the words for where it does not.

Each tolerance is a share of the one thing that it is about, so neither units nor the size of
anything else in the case matter.
"""

from airhaul.tables.text import quote

# Of a capacity or a demand: above the rounding in a full leg, and under one unit in 1e9.
SHARE = 5e-10
# Of a deadline or a fleet: a little more than the solver allows, which sums in another order.
OVER_LIMIT = 1.5e-9
# Of a figure that the plan only states, such as its cost, which may be printed to nine digits.
STATED = 1e-8
# Of a leg's capacity: a load that is stated as next to nothing, for one of nothing.
LOAD_ROUNDING = 1e-12
# Beyond any case's demand, and small enough for sums of products to stay finite.
ABSURD = 1e100

LegName = tuple[str, int]


def agree(stated: float, found: float, slack: float = 0.0) -> bool:
    return abs(stated - found) <= max(STATED * found, slack)  # false for NaN


def within(value: float, limit: float | None) -> bool:
    """For a time or a number of aircraft. None is no limit."""
    return limit is None or value <= limit * (1 + OVER_LIMIT)


def name_pair(origin: str, destination: str) -> str:
    return f"{quote(origin)} to {quote(destination)}"


def name_leg(leg: LegName) -> str:
    return f"leg {leg[1]!s:.20} of route {quote(leg[0])}"
