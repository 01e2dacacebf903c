"""The result of a design, and the sentences that say exactly what it proves."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from airhaul.display.units import with_unit
from airhaul.plans.model import Result
from airhaul.tables.text import counted
from airhaul_lpcore.tolerances import LEAST_GAP

if TYPE_CHECKING:
    from airhaul.runs.store.view import Run

PROVED = "among its candidates. The search for routes ended: "  # opens the reason for "optimal"


@dataclass(frozen=True)
class DesignResult(Result):
    """The result of a design. `status`, `bound` and `gap` hold only among its candidates."""

    candidates: int = 0
    overall_bound: float | None = None  # no plan costs less, whatever routes within the limits
    baseline_cost: float | None = None  # of the best plan found among the planner's own routes
    baseline_proved: bool = False  # their best plan is that one, or they have none
    is_priced: bool = False  # by a function, which `resume` needs again
    is_schedule: bool = False  # only departures were chosen, and `bound` holds for all

    @property
    def saving(self) -> float | None:
        """The cost of the best plan found among the planner's own routes, less `cost`."""
        return _saving(self.baseline_cost, self.cost)

    @property
    def standing(self) -> str:
        """The first words on the design, such as "Best found"."""
        return (
            "No plan"
            if self.cost is None
            else standing(self.cost, self.overall_bound, self.is_schedule)
        )

    @property
    def explanation(self) -> list[str]:
        """Sentences on why the search for routes ended, and then on what is proved."""
        return self.reason.removeprefix(PROVED).splitlines()

    def to_json(self) -> dict[str, Any]:
        own = "candidates", "overall_bound", "baseline_cost", "baseline_proved", "saving"
        return super().to_json() | {name: getattr(self, name) for name in own}


@dataclass(frozen=True)
class DesignSummary:
    """What a snapshot keeps of a design's result, beyond that of any search."""

    candidates: int
    overall_bound: float | None
    baseline_cost: float | None
    baseline_proved: bool
    own_routes: int  # the planner's, without the banned ones
    cost: float | None
    is_priced: bool = False  # by a function, under which there is no overall bound
    is_schedule: bool = False

    @property
    def saving(self) -> float | None:
        return _saving(self.baseline_cost, self.cost)

    def added_to(self, result: Result) -> DesignResult:
        """Return `result` with the fields of a design."""
        return DesignResult(
            **vars(result),
            candidates=self.candidates,
            overall_bound=self.overall_bound,
            baseline_cost=self.baseline_cost,
            baseline_proved=self.baseline_proved,
            is_priced=self.is_priced,
            is_schedule=self.is_schedule,
        )

    def proof(self, result: Result) -> list[str]:
        """Return sentences on what is proved: of all routes, the planner's, and the candidates."""
        if result.cost is None:
            return []
        currency = result.units.currency
        if self.is_schedule:
            return [self._against_no_waiting(result.cost, currency)]
        overall = self._overall(result.cost, currency)
        return [overall, *self._against_own(currency), self._among_candidates(result)]

    def _against_no_waiting(self, cost: float, currency: str | None) -> str:
        if is_best_possible(cost, bound := self.overall_bound or 0.0):
            return "No timetable of these flights is cheaper: the waiting costs nothing."
        return (
            f"The waiting costs {_money(cost - bound, currency)}. Another timetable may be "
            f"cheaper, but none costs less than {_money(bound, currency)}, as with no waiting."
        )

    def _among_candidates(self, result: Result) -> str:
        candidates = counted(self.candidates, "candidate route")
        if result.status != "optimal":
            gap = "" if result.gap is None else f": its gap there is {result.gap:.2%}"
            return f"The plan is not proved best among the design's {candidates}{gap}."
        if len(result.routes) == self.candidates:
            return f"The plan flies all of the design's {candidates}, so it has beaten no rival."
        within = f", to within {result.gap:.2%}" if (result.gap or 0.0) >= 5e-5 else ""
        return (
            f"The plan is proved best among the design's {candidates}{within}, "
            f"of which it flies {len(result.routes):,}."
        )

    def _overall(self, cost: float, currency: str | None) -> str:
        bound = self.overall_bound
        if bound is None and self.is_priced:
            return "Other routes may be cheaper: under a price function no bound covers them all."
        if bound is None:
            return "Other routes may be cheaper; no bound over all routes is known yet."
        if is_best_possible(cost, bound):
            return "It is the best possible: no other routes within the limits are cheaper."
        return (
            "Other routes may be cheaper, but none within the limits give a plan under "
            f"{_money(bound, currency)}."
        )

    def _against_own(self, currency: str | None) -> list[str]:
        if not self.own_routes:
            return []
        if self.baseline_cost is None or self.saving is None:
            verdict = "cannot carry the demand" if self.baseline_proved else "gave no plan so far"
            return [f"The case's own routes {verdict}, so there is no saving to state."]
        if self.baseline_cost < (self.cost or 0.0) * (1.0 - LEAST_GAP):
            return []  # a running design has not yet written its latest plan
        share = self.saving / self.baseline_cost if self.baseline_cost else 0.0
        return [
            f"It saves {_money(self.saving, currency)} ({share:.1%}) against the best plan "
            f"{'' if self.baseline_proved else 'found '}among the case's own routes, which costs "
            f"{_money(self.baseline_cost, currency)}."
        ]


def design_summary(run: "Run") -> DesignSummary | None:
    """Return the summary of a run; None unless it is a design."""
    return DesignSummary(**run.design["summary"]) if isinstance(run.design, dict) else None


def is_best_possible(cost: float, overall_bound: float | None) -> bool:
    """Whether a plan of this cost meets the bound over all routes."""
    return overall_bound is not None and overall_bound >= cost * (1.0 - LEAST_GAP)


def standing(cost: float, overall_bound: float | None, is_schedule: bool = False) -> str:
    """Return the first words on a design that has a plan, for the terminal and the report."""
    if is_best_possible(cost, overall_bound):
        return "Best possible"
    if overall_bound is None:
        return "Best found"
    gap = 1.0 - overall_bound / cost
    bound = "the cost with no waiting" if is_schedule else "the bound over all routes"
    return f"Best found, with a gap of {gap:.1%} to {bound}"


def _saving(baseline: float | None, cost: float | None) -> float | None:
    if baseline is None or cost is None:
        return None
    return baseline - cost if baseline - cost > LEAST_GAP * cost else 0.0


def _money(value: float, currency: str | None) -> str:
    return with_unit(f"{value:,.2f}" if value >= 100 or value == 0 else f"{value:.6g}", currency)
