"""All that a report says about a run, whatever its form."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from airhaul.cases.model import Case, Route
from airhaul.designs.summary import design_summary
from airhaul.display.table import ReportTable
from airhaul.reports import sections
from airhaul.reports.figures import Figures
from airhaul.reports.headline import Headline, judge
from airhaul.reports.key_figures import (
    KeyFigure,
    bid_table,
    cost_parts,
    money_figures,
    operating_figures,
)
from airhaul.reports.loads import UNDERUSED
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
    figures: Figures | None  # None without a plan
    mapped_routes: list[Route]  # those flown; without a plan, those that may be
    tables: dict[str, ReportTable]
    leg_note: str

    @property
    def case(self) -> Case:
        return self.run.case

    @property
    def title(self) -> str:
        return folder_title(self.run.path)

    @property
    def key_figures(self) -> list[list[KeyFigure]]:
        """The money, its parts and the operating figures; none without a plan."""
        if (figures := self.figures) is None:
            return []
        money = money_figures(figures, self.run.result.current_cost)
        return list(map(list, (money, cost_parts(figures), operating_figures(figures))))

    @property
    def progress_note(self) -> str:
        seconds = self.run.history[-1].seconds
        time = f"{seconds:,.0f}" if seconds >= 100 else f"{seconds:.3g}"
        note = f"{counted(self.run.result.nodes, 'node')} in {time} s, over all restarts."
        if self.run.kind == "designed":
            if all(moment.bound is None for moment in self.run.history):
                return note
            if (design := design_summary(self.run)) and design.is_schedule:
                return f"{note} The bound is the cost with no waiting."
            return f"{note} The bound holds for all routes within the design's limits."
        return f"{note} The best possible cost lies between the two lines."


def folder_title(path: Path) -> str:
    """Return a folder's name, which need not be Unicode, as text."""
    return path.resolve().name.encode(errors="replace").decode()


def units_note(case: Case) -> str:
    """Return a sentence on the units of a report."""
    units = case.units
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


def gather(run: Run, on_note: Callable[[str], None]) -> Contents:
    """Return the report's contents. Pricing the full legs may take `WORTH_SECONDS`."""
    case = run.case
    statuses = dict.fromkeys(run.forced, "forced") | dict.fromkeys(run.banned, "banned")
    figures = None if run.plan is None else Figures(case, run.plan)
    tables = {}
    leg_note = ""
    if figures is not None and figures.routes:
        if figures.needs_solver:
            load_kernels(on_note, size=3 * size_of(case))  # it solves an LP for each full leg
            if (full := sum(part.count("full") for part in figures.parts)) > _MANY_LEGS:
                on_note(f"Pricing {full:,} full legs, for {WORTH_SECONDS:g} s at most.")
        worth = figures.worth(WORTH_SECONDS)
        leg_note = _leg_note(figures, worth.values())
        tables["routes"] = sections.route_table(figures, statuses)
        tables["bids"] = bid_table(figures)
        tables["legs"] = figures.table(lambda part: sections.leg_table(part, worth[part.name]))
    if figures is None:
        tables["bases"] = sections.base_table(case, None)
    else:
        tables |= {key: section.table for key, section in figures.sections.items()}
        tables["bases"] = figures.table(lambda part: sections.base_table(part.case, part))
        if any(part.ways for part in figures.parts):
            tables["shipments"] = figures.table(sections.shipment_table)
    if figures is None:
        mapped = [route for route in case.routes if statuses.get(route.name) != "banned"]
        others, title = list(case.routes), "Candidate routes"
    else:
        mapped = figures.routes
        others = [route for route in case.routes if route.name not in figures.flights]
        title = "Routes not flown"
    if others:
        tables["candidates"] = sections.candidate_table(title, case, others, statuses)
    if (
        run.kind != "evaluated"
        and (progress := sections.progress_table(run.history, case.units)).rows
    ):
        tables["progress"] = progress
    return Contents(run, judge(run, figures), figures, mapped, tables, leg_note)


def _leg_note(figures: Figures, worth: Iterable[list[float | None]]) -> str:
    note = f"A leg is full at 100% of its capacity and underused below {UNDERUSED:.0%}. "
    if sum(figures.flights.values()) > len(figures.routes):
        note += "Its load and capacity are those of all its route's flights together. "
    if not figures.count("full"):
        return note + "No leg is full, so more capacity would save nothing."
    if not figures.needs_solver:
        return note + (
            "The cargo adds no cost, so more capacity on these routes would save nothing, "
            "and another loading, with other legs full, may be as cheap."
        )
    note += (
        "“One more unit saves” is found by giving a full leg, and no other, one more unit of "
        "capacity and loading the same routes again."
    )
    if figures.case.scenarios:
        note += " It is the saving in that scenario, whatever its weight."
    priced = sum(saving is not None for own in worth for saving in own)
    if missing := sum(part.count("full") for part in figures.parts) - priced:
        note += f" For {counted(missing, 'leg')} that took too long, and an upper limit is given."
    return note
