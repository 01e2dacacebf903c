"""How closely a plan must agree with its case, and the words for where it does not.

Each tolerance is a share of the one thing that it is about, so neither units nor the size of
anything else in the case matter.
"""

from airhaul.cases.records import Demand
from airhaul.tables.text import number, quote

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
    """Return whether a figure that a plan states is the one found, but for rounding or `slack`."""
    return abs(stated - found) <= max(STATED * found, slack)  # false for NaN


def within(value: float, limit: float | None) -> bool:
    """Return whether `value` is at most `limit`, but for rounding. None is no limit."""
    return limit is None or value <= limit * (1 + OVER_LIMIT)


def to_spare(used: float, limit: float | None) -> float | None:
    """Return what is left of a limit, if there is one. A difference by rounding counts as 0."""
    if limit is None:
        return None
    return 0.0 if within(used, limit) and agree(used, limit) else limit - used


def share_used(used: float, limit: float | None) -> float | None:
    """Return `used` over `limit`, which is exactly 1 if nothing is to spare; None without one."""
    if not limit:
        return None
    return used / limit if to_spare(used, limit) else 1.0


def name_pair(origin: str, destination: str) -> str:
    return f"{quote(origin)} to {quote(destination)}"


def name_leg(leg: LegName) -> str:
    return f"leg {leg[1]!s:.20} of route {quote(leg[0])}"


def name_shipment(position: int, origin: str, destination: str) -> str:
    return f"shipments[{position}], {name_pair(origin, destination)}"


def name_demand(demand: Demand) -> str:
    """Return the start of a sentence on a demand, with what tells it from others of its pair."""
    rules = {"max_time": demand.max_time, "unserved_cost": demand.unserved_cost}
    own = ", ".join(f"{rule} {number(value)}" for rule, value in rules.items() if value is not None)
    label = f" for {quote(demand.product)}" if demand.product else ""
    name = f"The demand{label} from {name_pair(demand.origin, demand.destination)}"
    return f"{name} ({own})" if own else name
