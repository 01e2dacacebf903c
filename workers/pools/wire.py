"""What a search and its relay say to each other.

The relay is a process that the search starts and that alone talks to Ray. Tasks and outcomes
pass through it as pickles which it never opens.
"""

from typing import NamedTuple

from airhaul_workers.pools.protocol import Done, Lost, Worker


class Settings(NamedTuple):
    """The first message to a relay."""

    address: str | None  # None starts a Ray of its own
    workers: int | None  # None takes every CPU
    make_engine: bytes
    waits_for_cpus: bool  # however long that takes


class Assign(NamedTuple):
    """A pickled task for a worker."""

    worker: Worker
    task: bytes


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
Event = Joined | Ready | Done[bytes] | Lost | Drain | Note | Failed  # from it
