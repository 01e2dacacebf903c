"""What a search and its relay say to each other.

The relay is a process that the search starts and that alone talks to Ray. Tasks and outcomes
pass through it as pickles which it never opens.
"""

from typing import NamedTuple

from airhaul_workers.pools.protocol import Lost, Worker


class Settings(NamedTuple):
    """The first message to a relay."""

    address: str | None  # None starts a Ray of its own
    workers: int | None  # None takes every CPU
    make_engine: bytes
    waits_for_cpus: bool  # however long that takes


class Parcel(NamedTuple):
    """A task or an outcome (see `parcels`)."""

    message: bytes
    cuts: bytes = b""
    width: int = 0  # of a cut; 0 if this kind of message has none


class Assign(NamedTuple):
    """One call of a host's agent, with tasks for any number of its workers."""

    agent: str
    tasks: dict[str, Parcel]  # by the worker's name


class Answer(NamedTuple):
    """What an agent returns to its relay, by the worker's name."""

    outcomes: dict[str, Parcel]
    failures: dict[str, str]  # their causes


class Answered(NamedTuple):
    """The end of one `Assign`, with outcomes of that call's tasks or of earlier ones."""

    agent: str
    outcomes: dict[str, Parcel]


class Want(NamedTuple):
    """How many workers the search could keep busy."""

    workers: int


class Release(NamedTuple):
    """The answer to `Drain`: the worker holds no task and will be given none."""

    worker: Worker


class Joined(NamedTuple):
    """A new worker is ready for a task."""

    worker: Worker


class Ready(NamedTuple):
    """The workers that can be expected soon have joined."""


class Drain(NamedTuple):
    """The worker's CPU is due to another search."""

    worker: Worker


class Note(NamedTuple):
    """A remark for the user."""

    text: str


class Failed(NamedTuple):
    """The last message from a relay that cannot go on."""

    message: str


Request = Assign | Want | Release  # to the relay
Event = Joined | Ready | Answered | Lost | Drain | Note | Failed  # from it
