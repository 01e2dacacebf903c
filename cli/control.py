"""The commands `status`, `stop` and `steer`."""

import time
from typing import Any

import click

import airhaul
from airhaul_cli.options import json_option, restriction_options
from airhaul_cli.output import finish, note, print_result
from airhaul_cli.progress import Display

FOLLOW_SECONDS = 1.0

address_option = click.option(
    "--address", metavar="ADDRESS", help="The cluster to which the run was submitted."
)


@click.command()
@click.argument("run", required=False)
@address_option
@click.option("--follow", is_flag=True, help="Keep showing progress until the run ends.")
@json_option
def status(run: str | None, address: str | None, follow: bool, as_json: bool) -> None:
    """Look at a run, running or not. With --address and no RUN, list the cluster's runs."""
    if address is not None and (run is None or not airhaul.RunHandle(run).exists()):
        from airhaul_cli.cluster import remote_status

        remote_status(run, address, as_json=as_json, follow=follow)
        return
    if run is None:
        raise click.UsageError("Give a run folder, or --address to list a cluster's runs.")

    with Display() as display:
        while (now := airhaul.status(run, on_note=display.note)).status == "running" and follow:
            figures = now.seconds, now.cost, now.bound, now.nodes, now.open_candidates
            display.update(airhaul.Progress(*figures, workers=len(now.workers)))
            time.sleep(FOLLOW_SECONDS)
    print_result(now, as_json)


@click.command()
@click.argument("run")
@address_option
@json_option
def stop(run: str, address: str | None, as_json: bool) -> None:
    """Stop a running search, and wait until it is saved. resume goes on with it."""
    if address is not None and not airhaul.RunHandle(run).exists():
        from airhaul_cli.cluster import remote_stop

        remote_stop(run, address, as_json=as_json)
        return
    print_result(airhaul.stop(run, on_note=note), as_json)


@click.command()
@click.argument("run")
@restriction_options
@click.option("--free", multiple=True, metavar="ROUTE", help="Neither forced nor banned. Repeats.")
@address_option
@json_option
def steer(run: str, address: str | None, as_json: bool, **change: Any) -> None:
    """Force, ban or free routes in a search or a design, or offer it a plan.

    A running search takes the change and goes on. A stopped or finished one is left ready for
    resume. Undoing a change brings back the work done before it.
    """
    if address is not None and not airhaul.RunHandle(run).exists():
        from airhaul_cli.cluster import remote_steer

        remote_steer(run, address, as_json=as_json, **change)
        return
    result = airhaul.steer(run, **change, on_note=note)
    print_result(result, as_json)
    finish(result)
