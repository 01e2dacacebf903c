"""Range: no leg of a route that is flown is longer than its aircraft's `max_leg`.

The solver needs to know nothing of it: a route with a longer leg must be banned, and stays so.
"""

from collections.abc import Iterator, Sequence

from airhaul.cases.records import Aircraft, Route, Units
from airhaul.rules.common.claims import within
from airhaul.rules.common.columns import RuleColumn, positive_fault
from airhaul.rules.common.facts import CaseFacts, Draft, PlanFacts
from airhaul.rules.common.rule import Finding, Rule
from airhaul.tables.quantities.units import DISTANCE
from airhaul.tables.text import number, quote


class AircraftRange(Rule):
    columns = (
        RuleColumn(
            "aircraft", "max_leg", DISTANCE, "range", positive_fault, infinity_is_blank=True
        ),
    )
    is_on_flights = True

    def faults(self, draft: Draft) -> Iterator[Finding]:
        limited = {kind.name: kind for kind in draft.tables.aircraft if kind.max_leg is not None}
        cure = "Change the aircraft or the stops, or make its status banned."
        for at, route in enumerate(draft.tables.routes):
            if route.status == "banned" or route.aircraft not in limited:
                continue
            distances, kind = draft.leg_distances(route), limited[route.aircraft]
            if distances and (text := _longest_leg(route, kind, distances, draft.tables.units)):
                yield Finding("routes", at, "stops", f"{text}. {cure}")

    def why_unflyable(self, case: CaseFacts, route: Route) -> str:
        return _longest_leg(route, case.aircraft_of(route), case.leg_distances(route), case.units)

    def plan_faults(self, case: CaseFacts, plan: PlanFacts) -> Iterator[str]:
        for route in map(case.route, plan.flights):
            reach = case.aircraft_of(route).max_leg
            if reach is not None and not within(far := max(case.leg_distances(route)), reach):
                yield (
                    f"Route {quote(route.name)} has a leg of {number(far)}, "
                    f"and the max_leg of {quote(route.aircraft)} is {number(reach)}."
                )


def _longest_leg(route: Route, aircraft: Aircraft, distances: Sequence[float], units: Units) -> str:
    """Return a clause on the route's longest leg if the aircraft cannot fly it; else ""."""
    if aircraft.max_leg is None or positive_fault("max_leg", aircraft.max_leg):
        return ""
    legs = zip(distances, route.legs, strict=True)
    if not (too_long := [(length, leg) for length, leg in legs if length > aircraft.max_leg]):
        return ""
    length, (origin, destination) = max(too_long)
    shown = round(length, 2) if round(length, 2) > aircraft.max_leg else length
    unit = f" {units.distance}" if units.distance else ""
    return (
        f"the leg from {quote(origin)} to {quote(destination)} is {number(shown)}{unit} long, "
        f"and the max_leg of {quote(aircraft.name)} is {number(aircraft.max_leg)}{unit}"
    )
