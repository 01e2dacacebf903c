"""All that the page and the workbook of a comparison say."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from airhaul.cases.model import Case, Route
from airhaul.designs.summary import design_summary
from airhaul.display.table import (
    ReportColumn,
    ReportTable,
    Section,
    measured,
    show_cost,
    show_share,
    stacked,
)
from airhaul.plans.comparison import ComparisonRow, Entry, compared, overview
from airhaul.reports import sections
from airhaul.reports.figures import Figures
from airhaul.reports.headline import Headline
from airhaul.reports.key_figures import cost_parts, operating_figures, period_name
from airhaul.rules.fleets import Fleets
from airhaul.runs.store.view import Run
from airhaul.tables.text import counted, listed


def entry_of(name: str, run: Run) -> Entry:
    """Return what a comparison needs of a run."""
    result, design = run.result, design_summary(run)
    is_today = result.cost is None and run.kind == "evaluated"
    named = result.current_flights if is_today else result.flights
    flights = {run.case.route(route): count for route, count in named.items()}
    return Entry(name, result, flights, design.overall_bound if design else result.bound)


@dataclass(frozen=True)
class ComparisonContents:
    """`runs` has the run of each entry, or None for a row that has not begun."""

    title: str
    entries: Sequence[Entry]
    runs: Sequence[Run | None]
    case: Case  # whose units and period hold
    is_review: bool = False

    @cached_property
    def rows(self) -> tuple[ComparisonRow, ...]:
        return compared(self.entries)

    @cached_property
    def figures(self) -> dict[str, Figures]:
        """Those of the rows that have a plan, by name."""
        named = zip(self.rows, self.runs, strict=True)
        return {row.name: Figures(run.case, run.plan) for row, run in named if run and run.plan}

    @cached_property
    def leading_row(self) -> ComparisonRow:
        """The row of the headline: a review's best within a limit, or else the most unlike."""
        planned = [row for row in self.rows if row.cost is not None] or [self.rows[0]]
        if not self.is_review:
            return max(reversed(planned), key=lambda row: abs(row.difference or 0.0))
        if self.rows[0].cost is None:
            return planned[0]
        limited = [row for row in planned[1:] if row is not self.rows[-1]]
        return min(limited or planned[-1:], key=lambda row: row.cost or 0.0)

    @cached_property
    def verdict(self) -> Headline:
        """The first words, and which differences are proved."""
        rows = self.rows
        headline, *lead = self._on_review() if self.is_review else self._on_others()
        lead += (f"No plan for “{a.name}”. {a.reason}" for a in rows if a.status == "infeasible")
        has_first = rows[0].cost is not None
        doubtful = [
            row.name
            for row in rows
            if row.status != "infeasible"
            and not (row.is_proved if has_first else row.status == "optimal")
        ]
        if doubtful:
            sentence = f"The gaps leave the difference open for {listed(doubtful)}."
            return Headline("Not proved", "open", headline, [], lead, sentence)
        sentence = (
            "No further search could turn a saving here into a loss, or a loss into a saving."
        )
        return Headline("Differences proved", "settled", headline, [], lead, sentence)

    def _money(self, cost: float) -> str:
        """Return a sum for a period, and for a year if the case says how long that is."""
        currency, periods = self.case.units.currency, self.case.periods_per_year
        yearly = f", or {show_cost(periods * cost, currency)} a year" if periods else ""
        return f"{show_cost(cost, currency)} a {period_name(self.case)}{yearly}"

    def _on_review(self) -> Iterator[str]:
        """Yield the headline of a review, and the sentences below it."""
        today, best, free = self.rows[0], self.leading_row, self.rows[-1]
        if best.cost is None:
            yield "No row has a plan"
        elif today.cost is None:
            changes = counted(best.change_count, "change")
            yield f"With {changes}, the demand is carried for {self._money(best.cost)}"
        else:
            saving, most = -(best.difference or 0.0), -(free.difference or 0.0)
            changes = counted(best.change_count, "change saves", "changes save")
            yield f"{changes} {self._money(saving)}" if saving > 0 else "These changes save nothing"
            yield f"Today's network costs {self._money(today.cost)}."
            if best is not free and free.cost is not None and most <= saving:
                yield "No plan that was found with more changes saves more."
            elif best is not free and most > 0:
                share = f"; these give {show_share(min(saving / most, 1.0))} of that" * (saving > 0)
                changes = counted(free.change_count, "change")
                yield f"With no limit, {changes} would save {self._money(most)}{share}."

    def _on_others(self) -> Iterator[str]:
        """Yield the headline of any other comparison, and the sentences below it."""
        first, leading = self.rows[0], self.leading_row
        if first.cost is None:
            yield f"There is no plan for “{first.name}” to compare with"
            return
        if change := leading.difference:
            verb = "saves" if change < 0 else "adds"
            yield f"“{leading.name}” {verb} {self._money(abs(change))}"
            cost = self._money(first.cost)
            yield f"That is the largest difference from “{first.name}”, which costs {cost}."
        else:
            yield f"No plan costs more or less than “{first.name}”: {self._money(first.cost)}"
        if change and (same := [f"“{row.name}”" for row in self.rows[1:] if row.difference == 0.0]):
            yield f"The cost stays the same for {listed(same)}."

    @cached_property
    def sections(self) -> dict[str, Section]:
        """The tables that have any rows, in the order in which they appear."""
        first, table = self.rows[0].name, overview(self.rows, self.case.periods_per_year)
        kept = " “Plan kept” is the cost of flying its plan all the same, where the rules allow."
        every = [
            Section(
                "rows", table, f"Each row is set against {first}.{kept * ('kept' in table.columns)}"
            ),
            Section("costs", self._costs(), f"Figures are for one {period_name(self.case)}."),
            Section("changes", self._changes(), f"Against {first}.", "Flights added and dropped"),
            Section("fleets", self._each(_fleet_table), "The aircraft that each plan ties up."),
            Section(
                "left", self._each(_left_table), "The dearest come first.", "Cargo left behind"
            ),
            Section("full", self._each(_full_table), "These legs have no room left."),
            Section(
                "search",
                self._search(),
                "No plan of a row costs less than its bound.",
                "The search",
            ),
        ]
        return {section.key: section for section in every if section.table.rows}

    @property
    def tables(self) -> dict[str, ReportTable]:
        return {key: section.table for key, section in self.sections.items()}

    def _each(self, make: Callable[[Figures], ReportTable]) -> ReportTable:
        """Return the tables of all rows as one, with each row's name in front."""
        tables = {name: make(figures) for name, figures in self.figures.items()}
        if not tables:
            return ReportTable("")
        *columns, names = (whole := stacked(tables, "row")).columns.values()
        return ReportTable(whole.title, names, *columns)

    def _costs(self) -> ReportTable:
        def one_row(figures: Figures) -> ReportTable:
            each = *cost_parts(figures), *operating_figures(figures)
            return ReportTable(
                "Costs and their parts",
                measured("cost", "Cost", figures.case.units.currency, [figures.plan.cost]),
                *(
                    ReportColumn(a.title, a.title, "use", [a.value])
                    if a.kind == "share"
                    else measured(a.title, a.title, a.unit, [a.value])
                    for a in each
                ),
            )

        return self._each(one_row)

    def _changes(self) -> ReportTable:
        lines: list[tuple[str, str, Route]] = []
        for row, entry in zip(self.rows, self.entries, strict=True):
            for verb, flights, own in (
                ("add", row.added, entry),
                ("drop", row.dropped, self.entries[0]),
            ):
                routes = (route for route in own.flights if route.name in flights)
                lines += ((row.name, f"{verb} {flights[route.name]:,}", route) for route in routes)
        return ReportTable(
            "Changes",
            ReportColumn("row", "Row", "text", [name for name, _, _ in lines]),
            ReportColumn("change", "Change", "text", [change for _, change, _ in lines]),
            ReportColumn("route", "Route", "text", [route.name for *_, route in lines]),
            ReportColumn("aircraft", "Aircraft", "text", [route.aircraft for *_, route in lines]),
            ReportColumn(
                "stops", "Stops", "text", [" > ".join(route.stops) for *_, route in lines]
            ),
        )

    def _search(self) -> ReportTable:
        rows, currency = self.rows, self.case.units.currency
        return ReportTable(
            "Search",
            ReportColumn("row", "Row", "text", [row.name for row in rows]),
            ReportColumn("status", "Status", "text", [row.status for row in rows]),
            measured("cost", "Cost", currency, [row.cost for row in rows]),
            measured("bound", "Bound", currency, [entry.least_cost for entry in self.entries]),
            ReportColumn("nodes", "Nodes", "number", [row.nodes for row in rows]),
            ReportColumn("run", "Run", "text", [row.run.name if row.run else "" for row in rows]),
        )


def _fleet_table(figures: Figures) -> ReportTable:
    flights = Counter[str]()
    for route in figures.routes:
        flights[route.aircraft] += figures.flights[route.name]
    tallies = Fleets().tallies(figures.case, figures.flights)
    fleets = [one for one in tallies if flights[one.subject] or one.high is not None]
    return ReportTable(
        "Fleets",
        ReportColumn("aircraft", "Aircraft", "text", [one.subject for one in fleets]),
        ReportColumn("flights", "Flights", "number", [flights[one.subject] for one in fleets]),
        ReportColumn("used", "Aircraft used", "number", [one.used for one in fleets]),
        ReportColumn("size", "Fleet size", "number", [one.high for one in fleets]),
    )


def _left_table(figures: Figures) -> ReportTable:
    if not figures.plan.unserved:
        return ReportTable("Left behind")
    columns = figures.sections["left"].table.columns
    kept = ("scenario", "origin", "destination", "product", "demand", "left", "cost", "why")
    return ReportTable("Left behind", *(columns[key] for key in kept if key in columns))


def _full_table(figures: Figures) -> ReportTable:
    legs = figures.table(lambda part: sections.leg_table(part, [None] * len(part.legs)))
    full = [at for at, state in enumerate(legs.columns["state"].values) if state == "full"]
    kept = ("scenario", "route", "leg", "origin", "destination", "capacity")
    columns = (legs.columns[key] for key in kept if key in legs.columns)
    return ReportTable(
        "Full legs", *(replace(a, values=[a.values[at] for at in full]) for a in columns)
    )
