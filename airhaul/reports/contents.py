"""All that a report says about a run, whatever its form."""

from collections.abc import Callable
from dataclasses import dataclass

from airhaul.cases.model import Case, Route
from airhaul.display.table import ReportTable
from airhaul.reports import sections
from airhaul.reports.headline import Headline, judge
from airhaul.reports.loads import UNDERUSED, Loads
from airhaul.runs.kernels import size_of
from airhaul.runs.store.view import Run
from airhaul.tables.text import counted, listed
from airhaul_workers.warmup.loader import load_kernels

WORTH_SECONDS = 20.0  # spent at most on finding what more capacity would save
_MANY_LEGS = 100


@dataclass(frozen=True)
class Contents:
    """What the page and the workbook show. `tables` are in the order in which they appear."""

    run: Run
    verdict: Headline
    loads: Loads | None  # None without a plan
    mapped_routes: list[Route]  # those flown; without a plan, those that may be
    tables: dict[str, ReportTable]
    leg_note: str

    @property
    def case(self) -> Case:
        return self.run.case

    @property
    def title(self) -> str:
        name = self.run.path.resolve().name
        return name.encode(errors="replace").decode()  # a folder's name need not be Unicode

    @property
    def units_note(self) -> str:
        units = self.case.units
        kinds = {
            "costs": units.currency,
            "cargo": units.amount,
            "distances": units.distance,
            "times": units.time,
        }
        if stated := [f"{kind} in {unit}" for kind, unit in kinds.items() if unit]:
            rest = "" if all(kinds.values()) else " Other figures are in the units of the case."
            return f"The report gives {listed(stated)}.{rest}"
        return "All figures are in the units of the case."

    @property
    def progress_note(self) -> str:
        seconds = self.run.history[-1].seconds
        time = f"{seconds:,.0f}" if seconds >= 100 else f"{seconds:.3g}"
        note = f"{counted(self.run.result.nodes, 'node')} in {time} s, over all restarts."
        if self.run.kind == "designed":
            if all(moment.bound is None for moment in self.run.history):
                return note
            return f"{note} The bound holds for all routes within the design's limits."
        return f"{note} The best possible cost lies between the two lines."


def gather(run: Run, on_note: Callable[[str], None]) -> Contents:
    """Return the report's contents. Pricing the full legs may take `WORTH_SECONDS`."""
    case = run.case
    statuses = dict.fromkeys(run.forced, "forced") | dict.fromkeys(run.banned, "banned")
    loads = None if run.plan is None else Loads(case, run.plan)
    tables = {}
    leg_note = ""
    if loads is not None and loads.routes:
        if loads.needs_solver:
            load_kernels(on_note, size=3 * size_of(case))  # it solves an LP for each full leg
            if (full := loads.count("full")) > _MANY_LEGS:
                on_note(f"Pricing {full:,} full legs, for {WORTH_SECONDS:g} s at most.")
        worth = loads.worth(WORTH_SECONDS)
        leg_note = _leg_note(loads, worth)
        tables["routes"] = sections.route_table(loads, statuses)
        tables["legs"] = sections.leg_table(loads, worth)
    if loads is not None:
        tables |= {key: section.table for key, section in loads.sections.items()}
    tables["bases"] = sections.base_table(case, loads)
    if loads is not None and loads.ways:
        tables["shipments"] = sections.shipment_table(loads)
    if (
        run.kind != "evaluated"
        and (progress := sections.progress_table(run.history, case.units)).rows
    ):
        tables["progress"] = progress
    if loads is None:
        mapped = [route for route in case.routes if statuses.get(route.name) != "banned"]
        others, title = list(case.routes), "Candidate routes"
    else:
        mapped = loads.routes
        others = [route for route in case.routes if route.name not in loads.route_legs]
        title = "Routes not flown"
    if others:
        tables["candidates"] = sections.candidate_table(title, case, others, statuses)
    return Contents(run, judge(run), loads, mapped, tables, leg_note)


def _leg_note(loads: Loads, worth: list[float | None]) -> str:
    note = f"A leg is full at 100% of its capacity and underused below {UNDERUSED:.0%}. "
    if sum(loads.flights.values()) > len(loads.routes):
        note += "Its load and capacity are those of all its route's flights together. "
    if not loads.count("full"):
        return note + "No leg is full, so more capacity would save nothing."
    if not loads.needs_solver:
        return note + (
            "The cargo adds no cost, so more capacity on these routes would save nothing, "
            "and another loading, with other legs full, may be as cheap."
        )
    note += (
        "“One more unit saves” is found by giving a full leg, and no other, one more unit of "
        "capacity and loading the same routes again."
    )
    if missing := loads.count("full") - sum(saving is not None for saving in worth):
        note += f" For {counted(missing, 'leg')} that took too long, and an upper limit is given."
    return note
