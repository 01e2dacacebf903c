"""The prompt of `--interactive`. It talks on standard error, leaving the result alone."""

import textwrap
from typing import TYPE_CHECKING

import click

from airhaul.errors import InputError
from airhaul.runs.control import make_change, status
from airhaul.runs.drivers.candidate import candidate_at_hand, separate_on
from airhaul_cli.keyboard import Keyboard
from airhaul_cli.output import figure, name_list, note, routes_to_fly
from airhaul_cli.progress import Display, line

if TYPE_CHECKING:
    from airhaul.runs.drivers.search import Search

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

    def __call__(self, search: "Search") -> None:
        note(f"The search is paused. Commands:\n{HELP}")
        self._show(search)
        while (typed := self._ask(search)) is not None:
            command, _, argument = typed.partition(" ")
            try:
                if not self._obey(search, command.lower(), argument.strip()):
                    return
            except InputError as error:
                note(str(error))

    def _ask(self, search: "Search") -> str | None:
        """The next command; None once a limit or a stop ends the call."""
        if search.stop_reason():
            return None
        click.echo("airhaul> ", nl=False, err=True)
        while not self._keyboard.has_line(WAIT_SECONDS):
            if search.stop_reason() or self._keyboard.exhausted:
                note("")
                return None
            search.attend()
        typed = self._keyboard.take_line()
        if not self._keyboard.is_terminal:
            note(typed)
        return typed

    def _obey(self, search: "Search", command: str, argument: str) -> bool:
        """False when the call is to end."""
        if command in ("quit", "q", "stop", "exit"):
            return False
        if command in ("go", "continue", "c"):
            self._advance(search, None)
            if search.selector.tree.finished or search.stop_reason():
                return False
            note("Paused.")
            self._show(search)
        elif command == "step":
            if argument and not (argument.isdecimal() and int(argument)):
                raise InputError("step takes a number of nodes, as in: step 100")
            self._advance(search, int(argument or 1))
            self._show(search)
        elif command == "separate":
            separate_on(search.case, search.selector, argument)
            self._advance(search, 1)
            self._show(search)
        elif command in _CHANGES:
            if not argument:
                raise InputError(f"{command} takes the names of routes, as in: {command} R001,R007")
            ranges, asked = search.selector.restrictions, {_CHANGES[command]: argument}
            change = make_change(search.case, (ranges.forced, ranges.banned), note=note, **asked)
            for answer in search.steer(change):
                note(answer)
            if (now := status(search.folder.path)).status == "infeasible":
                note(now.reason)
        elif command in ("show", "status"):
            self._show(search)
        elif command in ("help", "?"):
            note(HELP)
        elif command:
            note(f"There is no command {command!r}. Commands:\n{HELP}")
        return True

    def _advance(self, search: "Search", nodes: int | None) -> None:
        # A script's next line is waiting from the start, and does not mean "pause".
        search.advance(nodes, self._keyboard.has_line if self._keyboard.is_terminal else None)
        search.save()
        self._display.clear()

    def _show(self, search: "Search") -> None:
        note(line(search.progress()))
        result = search.result()
        if result.cost is None:
            note("Incumbent: none yet.")
        else:
            note("Incumbent:\n" + textwrap.indent("\n".join(routes_to_fly(result)), "  "))
        candidate = candidate_at_hand(search.case, search.selector)
        if candidate is None:
            note("No candidate is open: the search is over. Change something, or quit.")
            return
        note(f"Candidate at hand: depth {candidate.depth}, bound {figure(candidate.bound)}")
        groups = {"flown": candidate.flown, "not flown": candidate.dropped, "free": candidate.free}
        for label, names in groups.items():
            note(name_list(f"  {label}", names, "    "))
