"""A design's candidates under their names, and the `routes.csv` that lists them."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from airhaul.cases.model import Case
from airhaul.cases.writing import write_case, write_routes
from airhaul.designs.space import fresh_names, indexed_routes, named_route
from airhaul.files import rename
from airhaul_workers.designs.space import NEW, Route, places

ROUTES_FILE = "routes.csv"
EDITED_FILE = "routes.csv.edited"


class Listing:
    """`case` holds the candidates: the planner's `given` routes, and then the new ones."""

    def __init__(self, folder: Path, case: Case, given: int) -> None:
        self.case = case
        self.candidates = indexed_routes(case, given)
        self._file = folder / ROUTES_FILE
        self._given = given
        self._on_disk = case.routes

    def choose(self, routes: Iterable[Route]) -> None:
        """Make the new ones of `routes` the new candidates. Those that stay keep their names."""
        wanted = [route for route in routes if route.given == NEW]
        staying = [*range(self._given), *places(wanted, self.candidates)]
        kept = tuple(self.candidates[place] for place in staying)
        joining = Counter(wanted) - Counter(kept)
        if not joining and len(kept) == len(self.candidates):
            return
        names = fresh_names("D", self.case)
        listed = [self.case.routes[place] for place in staying]
        listed += [named_route(self.case, next(names), route) for route in joining.elements()]
        self.candidates = (*kept, *joining.elements())
        self.case = replace(self.case, routes=listed)

    def write(self) -> None:
        if self._on_disk != self.case.routes:
            write_routes(self.case.routes, self._file, overwrite=True)
            self._on_disk = self.case.routes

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
