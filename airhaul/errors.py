"""Failures that a user can act on. Each message names the place, the cause and the cure."""

from collections.abc import Iterable

from airhaul.messages import Message, as_message


class AirhaulError(Exception):
    """A failure outside the input, such as a full disk or a cluster that does not answer."""

    exit_status = 1


class InputError(AirhaulError):
    """Bad input or usage. The text has one line for each problem, or for many that are alike.

    `faults` has every one of them as a `Message`, with its table, row and column.
    """

    exit_status = 2

    def __init__(self, *args: object, faults: Iterable[str] = ()) -> None:
        super().__init__(*args)
        text = args[0] if args and isinstance(args[0], Message) else str(self)
        self.faults: tuple[Message, ...] = tuple(map(as_message, faults)) or (as_message(text),)


class InfeasibleError(AirhaulError):
    """Demand that cannot be carried, where there is no result to say so."""

    exit_status = 3
