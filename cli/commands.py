"""The `airhaul` command. A subcommand's module is imported only when it is run."""

from importlib import import_module

import click

from airhaul import AirhaulError

# Each command's module and summary. The summary stands here so that --help imports nothing.
COMMANDS = {
    "web": ("web", "Open a workbench in the browser, on the cases and runs in a folder."),
    "init": ("cases", "Write a small example case."),
    "check": ("cases", "Say what was read from a case, and list its problems."),
    "solve": ("searches", "Find the cheapest set of routes and prove it."),
    "resume": ("searches", "Go on with a run from its last snapshot."),
    "evaluate": ("searches", "Load a fixed set of routes at least cost."),
    "status": ("control", "Look at a run, running or not."),
    "stop": ("control", "Stop a running search; resume goes on with it."),
    "steer": ("control", "Force, ban or free routes in a run, or offer it a plan."),
    "generate": ("designs", "Propose circuits from the demand."),
    "design": ("designs", "Design a network: generator and selector together."),
    "schedule": ("designs", "Choose departures for a fixed set of routes."),
    "review": ("studies", "Say what each change to today's network buys."),
    "whatif": ("studies", "Solve the case and each of its what-ifs."),
    "compare": ("studies", "Set runs side by side."),
    "report": ("report", "Write the planner's report, as a page or a workbook."),
    "certify": ("proofs", "Write a proof of a run's bound that anyone can check."),
    "verify": ("cases", "Check a plan, and a proof, without the solver."),
    "export": ("cases", "Write the selector as a MIP for another solver."),
    "submit": ("cluster", "Send a case to a cluster and return at once."),
    "fetch": ("cluster", "Bring a run back from a cluster."),
    "recover": ("cluster", "Resume the runs that a cluster's restart cut off."),
    "compile": ("compiler", "Compile the solver now, rather than when a case needs it."),
}


class LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = import_module(f"airhaul_cli.{COMMANDS[cmd_name][0]}")
        command: click.Command = getattr(module, cmd_name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> object:
        """Turn each failure that a user can act on into a message and an exit status."""
        try:
            return super().invoke(ctx)
        except AirhaulError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(error.exit_status)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(130)
        except MemoryError:
            click.echo("Error: out of memory. What a run had saved is whole.", err=True)
            ctx.exit(1)
        except BrokenPipeError:
            raise  # click ends quietly
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            click.echo(f"Error: {place}{error.strerror or error}", err=True)
            ctx.exit(1)


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="airhaul", prog_name="airhaul")
def airhaul() -> None:
    """Tells a freight planner which routes to fly, and proves that no cheaper choice exists."""
