"""The command `web`."""

import webbrowser
from pathlib import Path

import click

import airhaul
from airhaul_cli.output import note


@click.command()
@click.argument("folder", default=".", type=click.Path(path_type=Path))
@click.option("--port", type=click.IntRange(0, 65535), metavar="N", help="Default: a free one.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option("--address", metavar="CLUSTER", help="A cluster to which the page can submit.")
def web(folder: Path, port: int | None, no_browser: bool, address: str | None) -> None:
    """Open a workbench in the browser, on the cases and runs in FOLDER.

    It serves this machine only. Ctrl-C ends the server, and searches go on without it.
    """

    def announce(url: str) -> None:
        click.echo(url)
        note("The workbench is at that address. Ctrl-C ends it, and searches go on.")
        if not no_browser:
            webbrowser.open(url)

    airhaul.serve(folder, port=port or 0, address=address, on_ready=announce)
