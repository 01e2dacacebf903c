"""`review` and `whatif`: two ways to list the rows of a study."""

from numbers import Integral
from typing import Any, Unpack

from airhaul.cases.files.packed import unpack_case
from airhaul.cases.model import Case
from airhaul.designs.offers import PriceFunction
from airhaul.designs.setup import DesignKeywords, price_for, settings_for
from airhaul.errors import InputError
from airhaul.plans.comparison import Comparison
from airhaul.runs.arguments import Place, case_from, folder_for, refuse_address_without_ray
from airhaul.runs.drivers.signals import Signals, catch_signals
from airhaul.runs.options import SearchKeywords, SearchOptions
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.snapshot import Snapshot
from airhaul.runs.store.staleness import note_if_stale, source_record
from airhaul.studies.setup import StudySetup
from airhaul.studies.whatifs import MOST_ROWS


class StudyKeywords(SearchKeywords, DesignKeywords, total=False):
    """The options of a search and, for a study that designs, those of a design."""


def review(
    case: Case | Place,
    *,
    max_changes: int,
    design: bool = False,
    out: Place | None = None,
    **keywords: Unpack[StudyKeywords],
) -> Comparison:
    """Compare today's network with the best after 1 to `max_changes` changes, and after any.

    The study is kept in the folder `out`, by default a new one under `runs/`, with a run for each
    row. The limits are for the whole. With `design` each row makes new routes too, under the
    options of `airhaul.design`.
    """
    return _begin(new_study("review", case, max_changes, design, dict(keywords)), out)


def whatif(
    case: Case | Place,
    *,
    max_changes: int | None = None,
    design: bool = False,
    out: Place | None = None,
    **keywords: Unpack[StudyKeywords],
) -> Comparison:
    """Compare the best plan for the case with the best for each of its what-ifs.

    `max_changes` holds in every row. All else is as for `review`.
    """
    return _begin(new_study("whatif", case, max_changes, design, dict(keywords)), out)


def new_study(
    command: str, source: Case | Place, max_changes: Any, design: bool, given: dict[str, Any]
) -> StudySetup:
    """Check all that a study is given. Nothing is written yet."""
    own = {name: given.pop(name, None) for name in DesignKeywords.__annotations__}
    designing = {
        name: value for name, value in own.items() if value is not None and value is not False
    }
    if designing and not design:
        raise InputError(f"--{min(designing).replace('_', '-')} is for new routes. Add --design.")
    options, most = SearchOptions(**given), MOST_ROWS - 2
    state: dict[str, Any] = {"command": command, "gap": None, "select": None, "design": None}
    if command == "review":
        is_whole = isinstance(max_changes, Integral) and not isinstance(max_changes, bool)
        if not (is_whole and 0 <= max_changes <= most):
            raise InputError(
                f"--max-changes is {max_changes!r}. Give a whole number from 0 to {most}."
            )
        state["changes"], max_changes = int(max_changes), None
    case = case_from(source, options, max_changes, need_routes=not design)
    price = price_for(designing.pop("price", None))
    if design:
        state["design"] = vars(settings_for(case, options, price, **designing))
    return StudySetup(case, state, options, price)


def _begin(setup: StudySetup, out: Place | None) -> Comparison:
    snapshot = setup.first_snapshot()
    refuse_address_without_ray(setup.options)
    folder = folder_for(out, setup.case, f"-{setup.command}")
    snapshot.source = source_record(setup.case, folder.path)
    with catch_signals() as signals, folder.create(setup.options.note):
        return setup.search(folder, snapshot, signals)


def resume_study(
    folder: RunFolder,
    snapshot: Snapshot,
    options: SearchOptions,
    signals: Signals,
    price: PriceFunction | None,
) -> Comparison:
    """Go on with every row that has not ended. The folder's lock is needed."""
    assert snapshot.study is not None
    case = unpack_case(snapshot.case)
    note_if_stale(snapshot, case, folder.path, options.note)
    return StudySetup(case, snapshot.study, options, price).search(folder, snapshot, signals)
