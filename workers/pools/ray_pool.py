"""Workers on Ray, as the search sees them: through a relay process (see `relay`)."""

import contextlib
import os
import pickle
import shutil
import subprocess
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from multiprocessing.connection import Pipe
from typing import Generic, TypeVar

from airhaul_workers.pools import wire
from airhaul_workers.pools.environment import cluster_environment, local_environment, make_folder
from airhaul_workers.pools.parcels import pack, unpack
from airhaul_workers.pools.protocol import Done, Engine, Lost, PoolError, Worker

TaskT = TypeVar("TaskT")
OutcomeT = TypeVar("OutcomeT")

PATIENCE_VARIABLE = "AIRHAUL_WAIT_FOR_CPUS"
LEAVING_SECONDS = 0.5  # for a relay to take back its claim on a cluster
CLEANING_SECONDS = 5.0
STOP_CHECK_SECONDS = 0.05
START_SECONDS = 300.0  # enough for a slow host to compile the kernels


class Relay:
    """A running relay and the channel to it."""

    def __init__(self, settings: wire.Settings) -> None:
        self._channel, far_end = Pipe()
        folder = None
        try:
            folder = make_folder()
            local = settings.address is None
            arguments = (far_end.fileno(), folder, 0 if local else LEAVING_SECONDS)
            self._process = subprocess.Popen(
                [sys.executable, "-m", "airhaul_workers.pools.relay", *map(str, arguments)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[far_end.fileno()],
                cwd=folder,
                env=local_environment(folder) if local else cluster_environment(),
                start_new_session=True,  # out of reach of the terminal's Ctrl-C
            )
        except OSError as error:
            if folder:
                shutil.rmtree(folder, ignore_errors=True)
            raise PoolError(
                f"Ray did not start ({error}). Use --workers 0 to search without it."
            ) from error
        finally:
            far_end.close()
        self.send(settings)

    def send(self, message: wire.Settings | wire.Request) -> None:
        # `receive` finds out that the relay has died.
        with contextlib.suppress(OSError):
            self._channel.send(message)

    def receive(self, timeout: float) -> wire.Event | None:
        """Return the next event, or None after `timeout`. Raises EOFError if the relay died."""
        try:
            return self._channel.recv() if self._channel.poll(timeout) else None
        except OSError as error:
            raise EOFError from error

    def close(self) -> None:
        if self._channel.closed:
            return
        self._channel.close()
        # A byte too, since a fork of this process would hold the pipe open.
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.communicate(b"\n", CLEANING_SECONDS)


class RayPool(Generic[TaskT, OutcomeT]):
    """A pool of Ray workers. It starts empty, and they join during calls of `poll`.

    Each `poll` sends a host's tasks in one call. A host with busy workers always has a call open.
    """

    def __init__(
        self,
        make_engine: Callable[[], Engine[TaskT, OutcomeT]],
        workers: int | None,
        address: str | None,
        on_note: Callable[[str], None],
    ) -> None:
        self._ready = False
        self._on_note = on_note
        self._idle: dict[str, Worker] = {}  # by name
        self._busy: defaultdict[str, dict[str, Worker]] = defaultdict(dict)  # by agent and name
        self._unsent: defaultdict[str, dict[str, wire.Parcel]] = defaultdict(dict)
        self._open_calls: Counter[str] = Counter()
        self._draining: set[Worker] = set()
        self._wanted = 0
        self._finished_tasks = 0
        self._failure: str | None = None
        waits = os.environ.get(PATIENCE_VARIABLE) == "1"
        self._settings = wire.Settings(address, workers, pickle.dumps(make_engine), waits)
        self._relay = Relay(self._settings)

    def wait_until_ready(self, should_stop: Callable[[], bool]) -> None:
        give_up = time.monotonic() + START_SECONDS
        while not self._ready and not should_stop():
            self.poll(STOP_CHECK_SECONDS)
            if time.monotonic() > give_up and not self._settings.waits_for_cpus:
                raise PoolError(
                    f"Ray's workers have not started within {START_SECONDS:.0f} s. Ask for fewer, "
                    "or use --workers 0 to search without Ray."
                )

    def idle(self) -> list[Worker]:
        return list(self._idle.values())

    def size(self) -> int:
        return len(self._idle) + sum(map(len, self._busy.values()))

    def submit(self, worker: Worker, task: TaskT) -> None:
        self._busy[worker.agent][worker.name] = self._idle.pop(worker.name)
        self._unsent[worker.agent][worker.name] = pack(task)

    def poll(self, timeout: float) -> list[Done[OutcomeT] | Lost]:
        news: list[Done[OutcomeT] | Lost] = []
        self._call_agents()
        try:
            while not self._failure and (event := self._relay.receive(timeout)) is not None:
                news += self._handle(event)
                if news or not isinstance(event, wire.Answered):
                    timeout = 0.0
                else:  # an empty answer does not end the wait
                    self._call_agents()
        except EOFError:
            news += self._fail(None)
        # Outcomes that came before a failure are delivered first.
        if self._failure and not news:
            raise PoolError(self._failure)
        return news

    def want(self, workers: int) -> None:
        if workers != self._wanted and self._settings.address is not None:
            self._wanted = workers
            self._relay.send(wire.Want(workers))

    def close(self) -> None:
        self._relay.close()

    def _call_agents(self) -> None:
        for agent, busy in self._busy.items():
            if busy and (agent in self._unsent or not self._open_calls[agent]):
                self._open_calls[agent] += 1
                self._relay.send(wire.Assign(agent, self._unsent.pop(agent, {})))

    def _handle(self, event: wire.Event) -> list[Done[OutcomeT] | Lost]:
        match event:
            case wire.Answered(agent, outcomes):
                self._open_calls[agent] -= 1
                return [self._take(agent, *item) for item in outcomes.items()]
            case Lost(worker, cause) if self._forget(worker):
                return [Lost(worker, cause)]
            case wire.Joined(worker):
                self._idle[worker.name] = worker
            case wire.Drain(worker):
                self._draining.add(worker)
                self._release_if_due(worker)
            case wire.Ready():
                self._ready = True
            case wire.Note(text):
                self._on_note(text)
            case wire.Failed(message):
                return self._fail(message)
        return []

    def _take(self, agent: str, name: str, outcome: wire.Parcel) -> Done[OutcomeT]:
        self._finished_tasks += 1
        worker = self._idle[name] = self._busy[agent].pop(name)
        self._release_if_due(worker)
        return Done(worker, unpack(outcome))

    def _release_if_due(self, worker: Worker) -> None:
        if worker in self._draining and worker.name in self._idle:
            self._forget(worker)
            self._relay.send(wire.Release(worker))

    def _forget(self, worker: Worker) -> bool:
        """Drop the worker. Returns False if it had gone already."""
        self._draining.discard(worker)
        holder = self._idle if worker.name in self._idle else self._busy[worker.agent]
        return holder.pop(worker.name, None) is not None

    def _fail(self, message: str | None) -> list[Done[OutcomeT] | Lost]:
        """Report all workers lost with the relay. Restart a local Ray that had finished a task."""
        workers = [w for some in (self._idle, *self._busy.values()) for w in some.values()]
        for worker in workers:
            self._forget(worker)
        self._relay.close()
        address = self._settings.address
        if address is not None:
            self._failure = message or (
                f"Lost the Ray cluster at {address}: its head or this host's Ray has stopped. "
                "Start it again, and resume the run."
            )
        elif self._finished_tasks:
            self._finished_tasks = 0
            self._on_note("Ray stopped unexpectedly. Starting it again.")
            self._relay = Relay(self._settings)
        else:
            self._failure = message or (
                "Ray stopped unexpectedly. Use --workers 0 to search without it."
            )
        return [Lost(worker, "Ray stopped") for worker in workers]
