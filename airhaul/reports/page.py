"""A report as one HTML file, with its style, scripts, data and outlines inside."""

from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from importlib.resources import files
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from airhaul.cases.model import Case, Route
from airhaul.display.table import ReportTable, show_amount, show_cost, show_share
from airhaul.plans.identity import identity
from airhaul.plans.model import Plan
from airhaul.plans.parts import parts_of
from airhaul.reports import sections
from airhaul.reports.comparison import ComparisonContents
from airhaul.reports.contents import Contents, units_note
from airhaul.reports.key_figures import period_name
from airhaul.reports.loads import Loads
from airhaul.reports.places import lay_out
from airhaul.reports.timetable import chart_data
from airhaul.runs.store.snapshot import Moment
from airhaul.tables.text import counted

_STYLES = ("page.css", "print.css")
_SCRIPTS = ("elements.js", "table.js", "geometry.js", "map.js", "network.js", "routes.js")
_SCRIPTS_OF = {
    "page": ("cargo.js", "progress.js", "timetable.js", "main.js"),
    "comparison": ("comparison.js",),
}
_MOST_CHIPS = 60  # routes named in the answer; the table has them all


def render_page(contents: Contents | ComparisonContents) -> str:
    """Return the report as HTML that needs no other file."""
    environment = Environment(
        loader=FunctionLoader(_assets),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        cost=show_cost, amount=show_amount, share=show_share, counted=counted
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    if isinstance(contents, Contents):
        name, data = "page", _run_data(contents)
    else:
        name, data = "comparison", _comparison_data(contents)
    return environment.get_template(f"{name}.html").render(
        contents=contents,
        verdict=contents.verdict,
        data=data,
        map=data["map"],
        has_map=bool(data["map"]["x"]),
        most_chips=_MOST_CHIPS,
        period=period_name(contents.case),
        periods=contents.case.periods_per_year,
        units_note=units_note(contents.case),
        version=version("airhaul"),
        style=_assets(*_STYLES),
        script=_assets(*_SCRIPTS, "layout.js", *_SCRIPTS_OF[name]),
        land_credit=_assets("land-credit.txt"),
        plotly=get_plotlyjs(),
    )


def _assets(*names: str) -> str:
    folder = files("airhaul.reports") / "assets"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)


def _run_data(contents: Contents) -> dict[str, Any]:
    """What the scripts read. Stops and ways are rows of one scenario's bases and legs."""
    ways = [way for part in contents.figures.parts for way in part.ways] if contents.figures else []
    flights = contents.figures.flights if contents.figures else {}
    flown = {route: flights.get(route.name, 1) for route in contents.mapped_routes}
    return {
        "tables": {key: _table(table) for key, table in contents.tables.items()},
        "map": lay_out(contents.case),
        "routes": list(_routes(flown, contents.case.base_index)),
        "ways": [{"legs": way.legs, "boards": way.boards} for way in ways],
        "timetable": contents.figures and chart_data(contents.figures.parts[0]),
    }


def network_data(case: Case, plan: Plan | None, history: Sequence[Moment] = ()) -> dict[str, Any]:
    """Return what the scripts need to draw the map and the search's progress, without a report.

    The plan's routes come first, and then the case's others. Loads are of the likeliest scenario.
    """
    loads = None if plan is None else Loads(max(parts_of(case, plan), key=lambda part: part.share))
    tables = {"bases": sections.base_table(loads.case if loads else case, loads)}
    flights = {route: loads.flights[route.name] for route in loads.routes} if loads else {}
    if loads and loads.legs:
        tables["legs"] = sections.leg_table(loads, [None] * len(loads.legs))
    if (progress := sections.progress_table(history, case.units)).rows:
        tables["progress"] = progress
    flights |= {route: 0 for route in case.routes if route not in flights}
    return {
        "tables": {key: _table(table) for key, table in tables.items()},
        "map": lay_out(case),
        "routes": list(_routes(flights, case.base_index)),
    }


def shared_assets() -> dict[str, str]:
    """Return the style and the scripts of the report's views, and the chart library, by name."""
    scripts = _assets(*_SCRIPTS, "progress.js")
    return {"report.css": _assets("page.css"), "report.js": scripts, "plotly.js": get_plotlyjs()}


def _comparison_data(contents: ComparisonContents) -> dict[str, Any]:
    """What the scripts read. Routes that are the same have the same number in `same`."""
    cases = [figures.case for figures in contents.figures.values()]
    index = {name: at for at, name in enumerate({b.name: 0 for case in cases for b in case.bases})}
    numbers: dict[object, int] = {}
    rows = []
    for row, entry in zip(contents.rows, contents.entries, strict=True):
        same = (numbers.setdefault(identity(route), len(numbers)) for route in entry.flights)
        routes = (own | {"same": next(same)} for own in _routes(entry.flights, index))
        rows.append(
            {
                "name": row.name,
                "saving": None if row.difference is None else 0.0 - row.difference,
                "changes": row.change_count,
                "isProved": row.is_proved,
                "routes": list(routes) if row.name in contents.figures else None,
            }
        )
    return {
        "tables": {key: _table(table) for key, table in contents.tables.items()},
        "map": lay_out(*cases),
        "bases": list(index),
        "rows": rows,
        "shown": contents.rows.index(contents.leading_row),
        "isReview": contents.is_review,
        "currency": contents.case.units.currency,
    }


def _routes(flights: Mapping[Route, int], index: Mapping[str, int]) -> Iterable[dict[str, Any]]:
    for route, count in flights.items():
        aircraft = "" if route.aircraft == route.name else route.aircraft
        stops = [index[stop] for stop in route.stops]
        yield {"name": route.name, "aircraft": aircraft, "flights": count, "stops": stops}


def _table(table: ReportTable) -> dict[str, Any]:
    fields = ("key", "title", "kind", "meaning", "decimals", "unit")
    columns = [{name: getattr(each, name) for name in fields} for each in table.columns.values()]
    return {"columns": columns, "rows": table.rows}
