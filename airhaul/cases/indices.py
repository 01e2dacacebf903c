"""From the names that users give to the indices that the solver takes."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from airhaul.cases.model import Case, variant
from airhaul.cases.records import RouteStatus
from airhaul.messages import Message
from airhaul.rules.common.flight_rule import FlightRow, FlightRule
from airhaul.rules.registry import RULES
from airhaul.tables.text import did_you_mean, quote, refuse, tidy
from airhaul_lpcore.arrays import Ints
from airhaul_workers.model.problem import Problem


def to_problem(case: Case) -> Problem:
    """Return the case for the solver, with each route and base at its position in the case.

    So is each demand, unless there are scenarios. All callers share the arrays, so change none.
    """
    return case._problem


def rows_of_demands(case: Case) -> Ints:
    """Return the position in the case of each scenario's demands in its problem; -1 for none."""
    return case._demand_rows


def scenario_cases(case: Case) -> Iterator[tuple[Case, list[int]]]:
    """Yield each scenario as a case of its own, and the position in `case` of each of its demands.

    It works from the records alone.
    """
    rows = defaultdict(list)
    for at, row in enumerate(case.demand):
        rows[row.scenario].append(at)
    for one in case.scenarios:
        own = sorted(rows[""] + rows[one.name]) if one.factor else []
        demand = (case.demand[at] for at in own)
        if one.factor != 1:
            demand = (replace(row, amount=row.amount * one.factor) for row in demand)
        yield variant(case, demand=tuple(demand), scenarios=()), own


def whatif_places(case: Case) -> Sequence[Message]:
    """Return where each row of the case's what-ifs was given."""
    return case._whatif_places


def named_rows(case: Case) -> Sequence[tuple[FlightRule, FlightRow]]:
    """Return each of the `flight_rows` of the case's problem, with the rule that it comes from."""
    return case._rows


def route_indices(case: Case, names: str | Iterable[str], option: str = "routes") -> list[int]:
    """The positions of the named routes, ascending and each once."""
    return sorted(times_named(case, names, option))


def times_named(case: Case, names: str | Iterable[str], option: str) -> Counter[int]:
    """How often the route at each position is named.

    Each text is a name, or a list of names with commas between. `option` says in an error where
    the names came from, such as `--start`.
    """
    known = case.route_index
    texts = [names] if isinstance(names, str) else names
    wanted = Counter(name for text in texts for name in _split(str(text), known))
    refuse(
        [
            f"{option}: route {quote(name)} is not in the case."
            + (did_you_mean(name, known) or " Give a name from its table of routes.")
            for name in wanted
            if name not in known
        ]
    )
    return Counter({known[name]: count for name, count in wanted.items()})


def flights_named(case: Case, routes: Iterable[int]) -> dict[str, int]:
    """Return how often each route is flown, by name, given a position for each flight."""
    return {case.routes[index].name: count for index, count in sorted(Counter(routes).items())}


def refuse_unflyable(case: Case, routes: Iterable[int]) -> None:
    """Raise `InputError` for each of `routes` that the case bans and a rule never lets fly."""
    banned = (case.routes[index] for index in routes if case.routes[index].status == "banned")
    refuse(
        [
            f"Route {quote(route.name)} cannot be flown: {text}. Leave it banned, or edit the case."
            for route in banned
            for rule in RULES
            if (text := rule.why_unflyable(case, route))
        ]
    )


def route_statuses(
    case: Case,
    *,
    force: str | Iterable[str] = (),
    ban: str | Iterable[str] = (),
    free: str | Iterable[str] = (),
    before: Iterable[RouteStatus] | None = None,
) -> list[RouteStatus]:
    """Each route's status once the options override `before`, by default the case's own."""
    statuses = [route.status for route in case.routes] if before is None else list(before)
    options: dict[RouteStatus, list[int]] = {
        "forced": route_indices(case, force, "--force"),
        "banned": route_indices(case, ban, "--ban"),
        "free": route_indices(case, free, "--free"),
    }
    asked: dict[int, RouteStatus] = {}
    faults = []
    for status, indices in options.items():
        for index in indices:
            if asked.setdefault(index, status) != status:
                name = quote(case.routes[index].name)
                faults.append(f"Route {name} is both {asked[index]} and {status}. Choose one.")
            statuses[index] = status
    refuse(faults)
    refuse_unflyable(case, options["forced"] + options["free"])
    return statuses


def status_overrides(
    case: Case, forced: Collection[int], banned: Collection[int]
) -> dict[str, RouteStatus]:
    """The routes whose status in a run is not the case's own: `overrides` in `plan.json`."""
    statuses: dict[int, RouteStatus] = {}
    statuses.update((index, "forced") for index in forced)
    statuses.update((index, "banned") for index in banned)
    return {
        route.name: statuses.get(index, "free")
        for index, route in enumerate(case.routes)
        if statuses.get(index, "free") != route.status
    }


def _split(text: str, known: Collection[str]) -> list[str]:
    """The names in a list with commas between, where a name may hold a comma itself."""
    if text in known:
        return [text]
    parts = text.split(",")
    longest = 1 + max((name.count(",") for name in known), default=0)
    names = []
    start = 0
    while start < len(parts):
        ends = range(min(start + longest, len(parts)), start, -1)
        end = next((end for end in ends if tidy(",".join(parts[start:end])) in known), start + 1)
        names.append(tidy(",".join(parts[start:end])))
        start = end
    return [name for name in names if name]
