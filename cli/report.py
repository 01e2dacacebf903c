"""The `report` command."""

from pathlib import Path

import click

import airhaul
from airhaul_cli.output import note


@click.command()
@click.argument("run", type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A page if it ends in .html, a workbook if in .xlsx.  [default: RUN/report.html]",
)
@click.option("--overwrite", is_flag=True, help="Replace FILE even if it is not a report.")
def report(run: Path, out: Path | None, overwrite: bool) -> None:
    """Write the planner's report on RUN, as a page that works offline or as a workbook.

    RUN is the folder of any run: evaluated, solved or designed; finished, stopped or running.
    """
    click.echo(f"Wrote {airhaul.report(run, out, overwrite=overwrite, on_note=note)}")
