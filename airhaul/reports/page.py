"""The report as one HTML file, with its style, scripts, data and outlines inside."""

from importlib.metadata import version
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined
from plotly.offline import get_plotlyjs

from airhaul.display.table import ReportTable, show_cost, show_share
from airhaul.reports.contents import Contents
from airhaul.reports.places import lay_out
from airhaul.tables.text import counted

_STYLES = ("page.css", "print.css")
_SCRIPTS = (
    "elements.js",
    "table.js",
    "geometry.js",
    "map.js",
    "network.js",
    "routes.js",
    "cargo.js",
    "progress.js",
    "main.js",
)
_MOST_CHIPS = 60  # routes named in the answer; the table has them all


def render_page(contents: Contents) -> str:
    """Return the report as HTML that needs no other file."""
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(cost=show_cost, share=show_share, counted=counted)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    data = _data(contents)
    return environment.from_string(_assets("page.html")).render(
        contents=contents,
        data=data,
        map=data["map"],
        has_map=bool(contents.case.bases),
        most_chips=_MOST_CHIPS,
        version=version("airhaul"),
        style=_assets(*_STYLES),
        script=_assets(*_SCRIPTS),
        land_credit=_assets("land-credit.txt"),
        plotly=get_plotlyjs(),
    )


def _assets(*names: str) -> str:
    folder = files("airhaul.reports") / "assets"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)


def _data(contents: Contents) -> dict[str, Any]:
    """What the scripts read. Stops and ways are rows of one scenario's bases and legs."""
    index = contents.case.base_index
    ways = [way for part in contents.figures.parts for way in part.ways] if contents.figures else []
    flights = contents.figures.flights if contents.figures else {}
    return {
        "tables": {key: _table(table) for key, table in contents.tables.items()},
        "map": lay_out(contents.case),
        "routes": [
            {
                "name": route.name,
                "aircraft": "" if route.aircraft == route.name else route.aircraft,
                "flights": flights.get(route.name, 1),
                "stops": [index[stop] for stop in route.stops],
            }
            for route in contents.mapped_routes
        ],
        "ways": [{"legs": way.legs, "boards": way.boards} for way in ways],
    }


def _table(table: ReportTable) -> dict[str, Any]:
    fields = ("key", "title", "kind", "meaning", "decimals", "unit")
    columns = [{name: getattr(each, name) for name in fields} for each in table.columns.values()]
    return {"columns": columns, "rows": table.rows}
