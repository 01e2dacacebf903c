"""The commands `compare`, `review` and `whatif`."""

from pathlib import Path
from typing import Any

import click

import airhaul
from airhaul_cli.case_options import Reading, case_options
from airhaul_cli.options import changes_option, design_options, json_option, search_options
from airhaul_cli.output import note, print_result
from airhaul_cli.progress import Display
from airhaul_cli.searches import show_search

_PATH = click.Path(path_type=Path)

_design_option = click.option("--design", is_flag=True, help="Let each row make new routes too.")
_out_option = click.option(
    "--out", type=_PATH, metavar="DIR", help="The study's folder. Default: a new one under runs/."
)


@click.command()
@click.argument("runs", metavar="RUN RUN ...", nargs=-1, required=True, type=_PATH)
@click.option(
    "--out", type=_PATH, metavar="FILE", help="A page if it ends in .html, a workbook if in .xlsx."
)
@click.option("--overwrite", is_flag=True, help="Replace FILE even if it is not a report.")
@json_option
def compare(runs: tuple[Path, ...], out: Path | None, overwrite: bool, as_json: bool) -> None:
    """Set runs side by side, each against the first."""
    print_result(airhaul.compare(*runs, out=out, overwrite=overwrite, on_note=note), as_json)
    if out is not None:
        note(f"Wrote {out}")


@click.command()
@click.argument("source", metavar="CASE", type=_PATH)
@click.option(
    "--max-changes", type=int, required=True, metavar="N", help="A row for each of 1 to N changes."
)
@_design_option
@_out_option
@design_options
@search_options
@case_options
@json_option
def review(source: Path, reading: Reading, as_json: bool, **given: Any) -> None:
    """Say what each change to today's network buys.

    The rows are today's network, the best with 1 to N changes, and the best with any. The limits
    are for the whole.
    """
    _show(airhaul.review, source, reading, as_json, given)


@click.command()
@click.argument("source", metavar="CASE", type=_PATH)
@changes_option
@_design_option
@_out_option
@design_options
@search_options
@case_options
@json_option
def whatif(source: Path, reading: Reading, as_json: bool, **given: Any) -> None:
    """Solve the case and each what-if in its table whatifs. The limits are for the whole."""
    _show(airhaul.whatif, source, reading, as_json, given)


def _show(study: Any, source: Path, reading: Reading, as_json: bool, given: dict[str, Any]) -> None:
    def search(display: Display) -> airhaul.Result:
        case = reading.read(source, need_routes=not given["design"])
        result: airhaul.Result = study(
            case,
            **given,
            on_start=None if given["out"] else lambda folder: note(f"Study folder: {folder}"),
            on_progress=display.update,
            on_note=display.note,
        )
        return result

    show_search(search, as_json)
