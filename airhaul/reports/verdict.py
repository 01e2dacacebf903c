"""The report's first words: the answer, and exactly what is proved of it."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from airhaul.designs.summary import design_summary
from airhaul.reports.table import show_cost, show_share
from airhaul.runs.view import Run
from airhaul.tables.text import counted, listed


class Verdict(NamedTuple):
    standing: str  # a few words
    tone: Literal["settled", "open", "failed"]
    headline: str
    proof: list[str]  # sentences


def judge(run: Run) -> Verdict:
    result, plan = run.result, run.plan
    if result.status == "infeasible" and run.kind == "evaluated":
        headline = "The routes given cannot carry the demand"
        return Verdict("No loading exists", "failed", headline, [result.reason])
    if result.status == "infeasible":
        proof = [result.reason, *_restrictions(run)]
        return Verdict("No plan exists", "failed", "The demand cannot be carried", proof)
    headline = "No plan has been found yet"
    if plan is not None:
        headline = f"Fly {counted(len(plan.routes), 'route')} at a cost of {show_cost(plan.cost)}"
    if run.kind == "evaluated":
        proof = [
            "No loading of these routes is cheaper. The routes were given, not chosen: "
            "another set may cost less, and airhaul solve finds the best."
        ]
        return Verdict("Loaded at least cost", "settled", headline, proof)
    proof = [*_proved(run), *_restrictions(run), *_state(run)]
    if result.status == "optimal":
        return Verdict(_proved_standing(run), "settled", headline, proof)
    standing = "Still searching" if result.status == "running" else "Stopped, not proved"
    return Verdict(standing, "open", headline, proof)


def _proved_standing(run: Run) -> str:
    gap = run.result.gap or 0.0
    standing = f"Proved within {show_share(gap, 2)}" if gap > 1e-6 else "Proved optimal"
    return standing + (" among its candidates" if run.kind == "designed" else "")


def _proved(run: Run) -> Iterator[str]:
    result = run.result
    choice = f"No choice among the {counted(len(run.case.routes), 'candidate route')}"
    if (summary := design_summary(run)) is not None:
        yield from summary.proof(result)
    elif result.bound is None:
        yield "Nothing is proved yet."
    elif result.cost is None:
        yield f"{choice} costs less than {show_cost(result.bound)}."
    elif show_cost(result.bound) == show_cost(result.cost):
        yield f"{choice} is cheaper."
    else:
        yield (
            f"{choice} costs less than {show_cost(result.bound)}, so a better plan could save at "
            f"most {show_cost(result.cost - result.bound)} ({show_share(result.gap or 0.0, 2)})."
        )


def _restrictions(run: Run) -> Iterator[str]:
    parts = [
        f"{listed(names)} {status}"
        for status, names in (("forced", run.forced), ("banned", run.banned))
        if names
    ]
    if parts:
        yield f"This holds with {', and with '.join(parts)}."


def _state(run: Run) -> Iterator[str]:
    if run.result.status == "running":
        yield "The search is still running: this is its last snapshot."
    elif run.result.status == "stopped":
        reason = run.result.reason.partition("\n")[0]  # a design's goes on with its proof
        why = f": {reason.rstrip('.')}" if reason else ""
        yield f"The search stopped{why}. To go on, use airhaul resume."
