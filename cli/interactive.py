"""The prompt of `--interactive`. It talks on standard error, leaving the result alone."""

import textwrap

import click

from airhaul import InputError, PausedSearch, status
from airhaul_cli.keyboard import Keyboard
from airhaul_cli.output import figure, name_list, note, routes_to_fly
from airhaul_cli.progress import Display, line

HELP = """\
  show             the incumbent and the candidate at hand
  step [N]         search one node, or N, and pause again
  separate ROUTE   split the candidate at hand on this route
  try A,B,C        load these routes, each as often as it is named; if cheaper, they are kept
  force A,B        these routes must be flown
  ban A,B          these routes must not be flown
  free A,B         lift a force or a ban
  go               go on to the end; Enter pauses
  quit             save and leave; `airhaul resume` goes on"""

_CHANGES = {"try": "start", "start": "start", "force": "force", "ban": "ban", "free": "free"}
WAIT_SECONDS = 0.1


class Prompt:
    """Controls a search, which begins paused. Time at the prompt is not search time."""

    def __init__(self, display: Display) -> None:
        self._display = display
        self._keyboard = Keyboard()

    def __call__(self, search: PausedSearch) -> None:
        note(f"The search is paused. Commands:\n{HELP}")
        self._show(search)
        while (typed := self._ask(search)) is not None:
            command, _, argument = typed.partition(" ")
            try:
                if not self._obey(search, command.lower(), argument.strip()):
                    return
            except InputError as error:
                note(str(error))

    def _ask(self, search: PausedSearch) -> str | None:
        """Return the next command, or None once a limit, a stop or the input ends the call."""
        if not search.poll():
            return None
        click.echo("airhaul> ", nl=False, err=True)
        while not self._keyboard.has_line(WAIT_SECONDS):
            if self._keyboard.exhausted or not search.poll():
                note("")
                return None
        typed = self._keyboard.take_line()
        if not self._keyboard.is_terminal:
            note(typed)
        return typed

    def _obey(self, search: PausedSearch, command: str, argument: str) -> bool:
        """Carry out a command. Return False if the call is to end."""
        if command in ("quit", "q", "stop", "exit"):
            return False
        if command in ("go", "continue", "c"):
            self._advance(search, None)
            if not search.poll() or search.candidate() is None:
                return False
            note("Paused.")
            self._show(search)
        elif command == "step":
            if argument and not (argument.isdecimal() and int(argument)):
                raise InputError("step takes a number of nodes, as in: step 100")
            self._advance(search, int(argument or 1))
            self._show(search)
        elif command == "separate":
            search.separate(argument)
            self._display.clear()
            self._show(search)
        elif command in _CHANGES:
            if not argument:
                raise InputError(f"{command} takes the names of routes, as in: {command} R001,R007")
            search.steer(**{_CHANGES[command]: argument})
            run = search.status().run
            if run and (now := status(run)).status == "infeasible":
                note(now.reason)
        elif command in ("show", "status"):
            self._show(search)
        elif command in ("help", "?"):
            note(HELP)
        elif command:
            note(f"There is no command {command!r}. Commands:\n{HELP}")
        return True

    def _advance(self, search: PausedSearch, nodes: int | None) -> None:
        # A script's next line is waiting from the start, and does not mean "pause".
        search.step(nodes, until=self._keyboard.has_line if self._keyboard.is_terminal else None)
        self._display.clear()

    def _show(self, search: PausedSearch) -> None:
        note(line(search.progress()))
        result = search.status()
        if result.cost is None:
            note("Incumbent: none yet.")
        else:
            note("Incumbent:\n" + textwrap.indent("\n".join(routes_to_fly(result)), "  "))
        candidate = search.candidate()
        if candidate is None:
            note("No candidate is open: the search is over. Change something, or quit.")
            return
        note(f"Candidate at hand: depth {candidate.depth}, bound {figure(candidate.bound)}")
        groups = {"flown": candidate.flown, "not flown": candidate.dropped, "free": candidate.free}
        for label, names in groups.items():
            note(name_list(f"  {label}", names, "    "))
