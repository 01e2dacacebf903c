"""The command `certify`."""

import json
import sys
from pathlib import Path
from typing import Any

import click

import airhaul
from airhaul_cli.options import json_option, worker_options
from airhaul_cli.output import interruptible
from airhaul_cli.progress import Display
from airhaul_cli.shell import command


@click.command()
@click.argument("run", type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The certificate. Default: certificate.msgpack.gz in RUN.",
)
@click.option("--time-limit", type=float, metavar="SECONDS", help="Give up after so long.")
@worker_options
@json_option
def certify(run: Path, as_json: bool, **given: Any) -> None:
    """Write a certificate that no plan costs less than the bound of RUN, and check it.

    Exits 1 if it finds a cheaper plan, or is stopped before the end.
    """
    with interruptible() as signal:
        with Display() as display:
            done = airhaul.certify(run, on_progress=display.update, on_note=display.note, **given)
        click.echo(json.dumps(done.to_json()) if as_json else done.summary())
        if done.file is not None and not as_json:
            click.echo(f"Wrote {done.file} ({done.size:,} bytes). Anyone can check it with:")
            case = run if airhaul.RunHandle(run).kind() == "designed" else "CASE"
            click.echo(f"  {command('verify', case, run, '--proof', done.file)}")
        number = signal()
        sys.exit(int(done.status != "proved") if number is None else 128 + number)
