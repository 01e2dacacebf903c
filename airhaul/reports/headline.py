"""The report's first words: the answer, and exactly what is proved of it."""

from collections.abc import Iterator
from functools import partial
from typing import Literal, NamedTuple

from airhaul.cases.model import Case
from airhaul.designs.summary import design_summary, is_best_possible, standing
from airhaul.display.table import show_amount, show_cost, show_share
from airhaul.plans.model import Result
from airhaul.reports.figures import Figures
from airhaul.reports.key_figures import period_name
from airhaul.rules.registry import RULES, broken_limits, stated_tables, unmet_limits
from airhaul.runs.store.view import Run
from airhaul.tables.text import counted, listed, number


class Headline(NamedTuple):
    """The top of the report."""

    standing: str  # a few words
    tone: Literal["settled", "open", "failed"]
    headline: str
    proof: list[str]  # sentences on all that is proved, for the end of the page
    lead: list[str]  # sentences below the headline
    sentence: str = ""  # on the standing of the proof


def judge(run: Run, figures: Figures | None = None) -> Headline:
    """Return the answer of a run, its standing, and the sentences that say what is proved."""
    own, finding = _judge(run, figures), run.finding
    if finding is None or (run.result.bound is None and run.result.status != "infeasible"):
        return own
    if finding.is_refuted:
        sentence = (
            "Do not rely on this run: airhaul certify has found a plan that costs "
            f"{show_cost(finding.cost, run.case.units.currency)}, which the run had ruled out."
        )
        return Headline("Proof refuted", "failed", own.headline, [sentence], own.lead, sentence)
    what = "that there is no plan" if run.result.status == "infeasible" else "of the bound"
    what += " among the candidates" * (run.kind == "designed")
    checked = f"Proof checked: a certificate {what} has passed an independent checker."
    return own._replace(proof=[*own.proof, checked], sentence=f"{own.sentence} {checked}".lstrip())


def _judge(run: Run, figures: Figures | None) -> Headline:
    result, plan = run.result, run.plan
    figures = figures or (None if plan is None else Figures(run.case, plan))
    if result.status == "infeasible":
        return _on_no_plan(run)
    headline, lead = "No plan has been found yet", []
    if figures is not None:
        headline, *lead = _decision(result, run.case)
        if (design := design_summary(run)) and design.is_schedule:
            headline, lead = _flown(result, "Fly this timetable of").replace(" at a", ", at a"), []
        lead += [*yearly(figures), *figures.remarks]
    if run.kind == "evaluated":
        return _on_loading(run, headline, lead)
    proof = [*_proved(run), *_restrictions(run), *_state(run)]
    design = design_summary(run)
    if design is not None and result.cost is not None and result.status != "running":
        if is_best_possible(result.cost, design.overall_bound):
            return Headline("Best possible", "settled", headline, proof, lead, proof[0])
        proof.insert(0, f"{standing(result.cost, design.overall_bound, design.is_schedule)}.")
        found = "timetable" if design.is_schedule else "network"
        sentence = f"This is the best {found} that the search found, and a cheaper one may exist."
        return Headline("Best found", "open", headline, proof, lead, sentence)
    sentence = proof[0] if proof else ""
    if result.bound is not None and design is None and (terms := _terms(run)):
        sentence = f"With {terms}, {sentence[0].lower()}{sentence[1:]}"
    if result.status == "optimal":
        return Headline(_proved_standing(run), "settled", headline, proof, lead, sentence)
    state = "Still searching" if result.status == "running" else "Stopped, not proved"
    return Headline(state, "open", headline, proof, lead, sentence)


def _on_no_plan(run: Run) -> Headline:
    words, reasons = "No loading exists", [run.result.reason]
    headline = "The routes given cannot carry the demand"
    if run.kind != "evaluated":
        words, reasons = "No plan exists", [*reasons, *_restrictions(run)]
        is_ruled = _rules(run.case) or run.case.max_changes is not None
        headline = "No plan obeys the rules" if is_ruled else "The demand cannot be carried"
    return Headline(words, "failed", headline, reasons, reasons)


def _on_loading(run: Run, headline: str, lead: list[str]) -> Headline:
    cheapest, flights = "No loading of these routes is cheaper", run.result.flights
    if broken := broken_limits(run.case, flights):
        over = [rule.shortage.capitalize() for rule, tally in broken if tally.is_over]
        proof = [
            f"These flights {'cannot all be flown' if over else 'do not suffice'}: "
            f"they need {unmet_limits(run.case, flights)}.",
            f"{cheapest}. For the best flights that fit, use airhaul solve.",
        ]
        words = over[0] if over else "Too few flights"
        return Headline(words, "failed", _flown(run.result, "Loaded"), proof, lead, proof[0])
    sentence = f"{cheapest}, but they were given, not chosen: another set may cost less."
    return Headline("Loaded at least cost", "settled", headline, [sentence], lead, sentence)


def _flown(result: Result, verb: str) -> str:
    flights = sum(result.flights.values())
    often = f" with {flights:,} flights" if flights > len(result.routes) else ""
    cost = show_cost(result.cost or 0.0, result.units.currency)
    return f"{verb} {counted(len(result.routes), 'route')}{often} at a cost of {cost}"


def _decision(result: Result, case: Case) -> list[str]:
    """Return the headline for a plan, and sentences that compare it with today's network."""
    if not result.current_flights:
        return [_flown(result, "Fly")]
    cost, today = result.cost or 0.0, result.current_cost
    money = partial(show_cost, unit=result.units.currency)
    changes = {"add": result.added, "drop": result.dropped}
    steps = [
        f"{verb} {counted(sum(own.values()), 'flight')}" for verb, own in changes.items() if own
    ]
    if not steps:
        return [f"Keep today's network, at a cost of {money(cost)}"]
    outcome = f", at a cost of {money(cost)}"
    if today is not None and today > cost:
        outcome = f" to save {money(today - cost)} ({show_share(1.0 - cost / today, 1)})"
    names = (
        f"{verb.capitalize()} {listed(f'{a} x{n}' if n > 1 else a for a, n in own.items())}."
        for verb, own in changes.items()
        if own
    )
    headline = " and ".join(steps).capitalize() + outcome
    compared = "Today's network cannot carry the demand."
    if today is not None:
        period = period_name(case)
        compared = f"Today's network costs {money(today)} a {period}, and this plan {money(cost)}."
        if today > cost and (periods := case.periods_per_year):
            compared += f" The saving comes to {money(periods * (today - cost))} a year."
    return [headline, compared, " ".join(names)]


def yearly(figures: Figures) -> Iterator[str]:
    """A sentence on a year of the plan, if the case says how many periods a year has."""
    units = figures.case.units
    if periods := figures.case.periods_per_year:
        yield (
            f"In a year of {number(periods)} period{'' if periods == 1 else 's'} the plan costs "
            f"{show_cost(periods * figures.plan.cost, units.currency)} and carries "
            f"{show_amount(periods * figures.amount_carried, units.amount)}."
        )


def _rules(case: Case) -> list[str]:
    """Return the stated columns and tables that limit the choice of a plan."""
    columns = (column for rule in RULES for column in rule.columns if column.restricts)
    return [*(column.name for column in columns if column.is_stated(case)), *stated_tables(case)]


def _proved_standing(run: Run) -> str:
    gap = run.result.gap or 0.0
    return f"Proved within {show_share(gap, 2)}" if gap > 1e-6 else "Proved optimal"


def _proved(run: Run) -> Iterator[str]:
    result, money = run.result, partial(show_cost, unit=run.case.units.currency)
    choice = f"No choice among the {counted(len(run.case.routes), 'candidate route')}"
    if (summary := design_summary(run)) is not None:
        yield from summary.proof(result)
        if summary.saving and (periods := run.case.periods_per_year):
            yield f"That saving comes to {money(periods * summary.saving)} a year."
    elif result.bound is None:
        yield "Nothing is proved yet."
    elif result.cost is None:
        yield f"{choice} costs less than {money(result.bound)}."
    elif show_cost(result.bound) == show_cost(result.cost):
        yield f"{choice} is cheaper."
    else:
        yield (
            f"{choice} costs less than {money(result.bound)}, so a better plan could save at "
            f"most {money(result.cost - result.bound)} ({show_share(result.gap or 0.0, 2)})."
        )


def _terms(run: Run) -> str:
    """Return the words for the options that bind a run, such as `at most 2 changes`."""
    parts = [
        f"{listed(names)} {status}"
        for status, names in (("forced", run.forced), ("banned", run.banned))
        if names
    ]
    if run.case.max_changes is not None:
        parts.append(f"at most {counted(run.case.max_changes, 'change')}")
    return ", and with ".join(parts)


def _restrictions(run: Run) -> Iterator[str]:
    rules = _rules(run.case)
    if parts := list(filter(None, (_terms(run), f"the case's {listed(rules)}" * bool(rules)))):
        yield f"This holds with {', and with '.join(parts)}."


def _state(run: Run) -> Iterator[str]:
    if run.result.status == "running":
        yield "The search is still running: this is its last snapshot."
    elif run.result.status == "stopped":
        reason = run.result.reason.partition("\n")[0]  # a design's goes on with its proof
        why = f": {reason.rstrip('.')}" if reason else ""
        yield f"The search stopped{why}. To go on, use airhaul resume."
