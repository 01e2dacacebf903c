"""A design's candidates under their names, and the `routes.csv` that lists them."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from airhaul.cases.files.writer import write_case, write_routes
from airhaul.cases.model import Case, Route
from airhaul.designs.space import fresh_names, indexed_routes, named_route
from airhaul.designs.timetables import split_by_times
from airhaul.files import rename
from airhaul_workers.designs.model.routes import NEW, Candidates, IndexedRoute
from airhaul_workers.designs.model.space import Space

ROUTES_FILE = "routes.csv"
EDITED_FILE = "routes.csv.edited"


class CandidateTable:
    """The rows of a design's `routes.csv`, each beside its route in indices.

    `case` holds them: the planner's routes, and then the new ones. It starts as `listing`. `own`
    has the planner's routes alone.
    """

    def __init__(self, folder: Path, own: Case, listing: Case, space: Space) -> None:
        self.case, self._own, self._space = listing, own, space
        self._given = len(space.given)
        self._is_priced = space.price is not None
        routes = indexed_routes(listing, self._given)
        self._routes = list(routes if space.fixed is not None else map(space.as_stored, routes))
        self._file = folder / ROUTES_FILE
        self._on_disk = listing

    @property
    def candidates(self) -> Candidates:
        """The routes that are not banned, with the most flights of each over all its rows."""
        most: Counter[IndexedRoute] = Counter()
        for route, row in zip(self._routes, self.case.routes, strict=True):
            if row.status != "banned":
                most[route] += row.max_flights
        return most

    def places(self, routes: Iterable[IndexedRoute]) -> list[int]:
        """Return the position of the row of each flight."""
        left, places = Counter(routes), []
        for place, (route, row) in enumerate(zip(self._routes, self.case.routes, strict=True)):
            flights = min(left[route], row.max_flights)
            left[route] -= flights
            places += [place] * flights
        return places

    def named_flights(self, routes: Iterable[IndexedRoute]) -> dict[Route, int]:
        """Return how often each route is flown. One that is not listed gets a provisional name."""
        rows = dict(zip(self._routes, self.case.routes, strict=True))
        names = fresh_names("D", self.case)

        def named(route: IndexedRoute) -> Route:
            if route.given == NEW:
                return named_route(self.case, next(names), route, self._is_priced)
            return replace(self._own.routes[route.given], departures=route.departures)

        return {rows.get(route) or named(route): n for route, n in Counter(routes).items()}

    def choose(self, candidates: Candidates) -> None:
        """Replace the rows of new routes by those of `candidates`. Any that stay keep names.

        The planner's routes take the times that they have among them.
        """
        rows = list(self.case.routes[: self._given])
        for route in candidates:
            if route.given in self._space.retimed:
                self._routes[route.given] = route
                rows[route.given] = replace(rows[route.given], departures=route.departures)
        wanted = Counter({route: most for route, most in candidates.items() if route.given == NEW})
        new = []
        for place in range(self._given, len(self._routes)):
            route, row = self._routes[place], self.case.routes[place]
            recurs = route in self._routes[place + 1 :]
            if flights := min(wanted[route], row.max_flights) if recurs else wanted[route]:
                wanted[route] -= flights
                new.append((replace(row, max_flights=flights), route))
        names = fresh_names("D", self.case)
        for route, flights in (+wanted).items():
            row = named_route(self.case, next(names), route, self._is_priced)
            new.append((replace(row, max_flights=flights), route))
        new.sort(key=lambda listed: (len(listed[0].name), listed[0].name))
        rows += (row for row, _ in new)
        if tuple(rows) != self.case.routes:
            self._routes[self._given :] = [route for _, route in new]
            self.case = replace(self.case, routes=rows)

    def schedule(self, flights: Sequence[IndexedRoute]) -> None:
        """Make the rows those of a schedule's flights."""
        self.case, added = split_by_times(self._own, flights)
        rows = zip(self._space.given, self.case.routes, strict=False)
        self._routes = [
            route._replace(departures=tuple(row.departures)) for route, row in rows
        ] + added

    def write(self) -> None:
        """Write `routes.csv` if its rows have changed, and the limits that a schedule adds to."""
        if self._on_disk.limits != self.case.limits:
            write_case(self.case, self._file.parent, overwrite=True)
        elif self._on_disk.routes != self.case.routes:
            write_routes(self.case.routes, self._file, overwrite=True)
        self._on_disk = self.case

    def restore_tables(self, note: Callable[[str], None]) -> None:
        """Make the tables those of the snapshot again, without losing an edit to the routes."""
        file, folder = self._file, self._file.parent
        if not (folder / "demand.csv").exists() and not file.exists():
            write_case(self.case, folder, overwrite=True)
        draft = folder / f".{ROUTES_FILE}.restored"
        write_routes(self.case.routes, draft, overwrite=True)
        if file.exists() and file.read_bytes() != draft.read_bytes():
            rename(file, folder / EDITED_FILE)
            note(
                f"{file} differs from the snapshot, from which the design goes on. "
                f"It is kept as {EDITED_FILE}."
            )
        rename(draft, file)
        if self._space.fixed is not None and self.case.limits:
            self._on_disk = replace(self._on_disk, limits=())
