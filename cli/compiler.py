"""The `compile` command."""

import click

import airhaul
from airhaul_cli.output import note


@click.command()
def compile() -> None:
    """Compile the solver now, which takes about a minute, once after each install.

    Otherwise the first large case waits for that, and small ones run slowly until then.
    """
    airhaul.compile_solver(on_note=note)
    click.echo("The solver is compiled.")
