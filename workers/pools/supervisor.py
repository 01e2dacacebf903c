"""A relay's workers: starting them, passing on their tasks, and replacing those that fail.

Tasks go through one agent on each host (see `agent`), which lasts as long as any of its workers.
"""

import itertools
import secrets
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from airhaul_workers.pools.protocol import Lost, PoolError, Worker
from airhaul_workers.pools.wire import Answer, Answered, Drain, Event, Joined, Note, Parcel

if TYPE_CHECKING:
    from airhaul_workers.pools.ray_driver import RayDriver

# Counted in health checks, about a second apart, so that a relay which was itself held up blames
# nobody. Ray never notices a frozen worker, and takes a minute over a silent host.
SILENCE_LIMIT = 20
PING_AFTER = 4  # a worker that keeps finishing tasks needs no ping
# A worker that loads its libraries from a cold disk may hold the interpreter for longer.
STARTING_SILENCE_LIMIT = 60
# Failed starts in a row. One or two may be a kill that happened to come at that time.
FAILED_START_LIMIT = 4
# An agent's pause between answers, for each agent. All together then answer 100 times a second.
PAUSE_SECONDS = 0.01
AGENT_SIZE = 32  # workers, at most. They keep it up to a third busy.


@dataclass(eq=False)
class Actor:
    """Ray's side of a worker, or of an agent."""

    handle: Any
    name: str
    worker: Worker | None = None  # known once Ray has placed it; an agent has none
    node: str = ""
    ready: bool = False
    draining: bool = False
    silence: int = 0  # health checks since its last answer
    is_killed: bool = False


class Supervisor:
    """Keeps a relay's workers, in one thread. `defer` hands it a call from any other thread."""

    def __init__(
        self,
        driver: "RayDriver",
        version: str | None,
        report: Callable[[Event], None],
        defer: Callable[[Callable[[], None]], None],
    ) -> None:
        self.actors: list[Actor] = []  # the workers
        self.excluded: dict[str, str] = {}  # for each node that is not used, the reason
        self._driver = driver
        self._version = version
        self._report = report
        self._defer = defer
        self._placed: dict[str, Actor] = {}  # workers, by name
        self._agents: dict[str, Actor] = {}
        self._failed_starts: Counter[str] = Counter()
        prefix = secrets.token_hex(3)
        self._names = (f"{prefix}-{number}" for number in itertools.count(1))

    def placed(self) -> int:
        """Return how many workers hold a CPU."""
        return len(self._placed)

    def active(self) -> list[Actor]:
        """Return the workers that are ready, and not being drained."""
        return [actor for actor in self.actors if actor.ready and not actor.draining]

    def start_worker(self) -> None:
        actor = Actor(self._driver.start_worker(self.excluded), next(self._names))
        self.actors.append(actor)
        self._call(actor, "identify", then=lambda answer: self._set_up(actor, *answer))

    def assign(self, agent: str, tasks: dict[str, Parcel]) -> None:
        """Pass tasks on to an agent in one call, and report its answer."""

        def report(answer: Answer) -> None:
            outcomes = {name: it for name, it in answer.outcomes.items() if name in self._placed}
            for name in outcomes:
                self._placed[name].silence = 0
            self._report(Answered(agent, outcomes))
            for name, cause in answer.failures.items():
                if name in self._placed:
                    self._lose(self._placed[name], cause)

        # If it or a worker is gone, the news of that is already on its way to the search.
        if actor := self._agents.get(agent):
            self._call(actor, "exchange", tasks, PAUSE_SECONDS * len(self._agents), then=report)

    def drain(self, actor: Actor) -> None:
        """Ask the search to release a worker after its task."""
        assert actor.worker is not None
        actor.draining = True
        self._report(Drain(actor.worker))

    def release(self, worker: Worker) -> None:
        if actor := self._placed.get(worker.name):
            self._kill(actor)

    def kill_all(self) -> None:
        for actor in list(self.actors):
            self._kill(actor)

    def check_health(self) -> None:
        """Ping the actors that have been quiet, and give up those that stay silent."""
        for actor in [*self._agents.values(), *self.actors]:
            if actor.is_killed:
                continue
            limit = SILENCE_LIMIT if actor.ready else STARTING_SILENCE_LIMIT
            actor.silence += 1
            if not actor.node:
                # It waits for a CPU, or Ray gave it a frozen process. Asking again suits both.
                if actor.silence > limit:
                    self._kill(actor)
            elif actor.silence == PING_AFTER:
                self._call(actor, "ping", then=lambda _: None)
            elif actor.silence > limit:
                self._lose(actor, f"it did not answer for {limit} seconds")

    def _set_up(self, actor: Actor, node: str, host: str, version: str) -> None:
        if self._version not in (None, version):
            self._kill(actor)
            self._exclude(
                node,
                f"Host {host} is refused: it has {version}, and this search runs on "
                f"{self._version}. Install the same version there and restart its Ray.",
            )
            return
        agent = self._agent_with_room(node)
        worker = actor.worker = Worker(actor.name, host, agent.name)
        actor.node = node
        self._placed[actor.name] = actor

        def introduce(_: None) -> None:
            self._call(agent, "adopt", actor.name, actor.handle, then=join)

        def join(_: None) -> None:
            if not actor.is_killed:
                actor.ready = agent.ready = True
                del self._failed_starts[node], self._failed_starts[""]
                self._report(Joined(worker))

        self._call(actor, "start", self._driver.make_engine, then=introduce)

    def _agent_with_room(self, node: str) -> Actor:
        for agent in self._agents.values():
            if agent.node == node and len(self._workers_of(agent.name)) < AGENT_SIZE:
                return agent
        agent = Actor(self._driver.start_agent(node), next(self._names), node=node)
        self._agents[agent.name] = agent
        return agent

    def _call(
        self, actor: Actor, method: str, *arguments: object, then: Callable[[Any], None]
    ) -> None:
        def settle(future: Future[Any]) -> None:
            if actor.is_killed:
                return
            if error := future.exception():
                self._lose(actor, self._driver.cause(error))
            else:
                actor.silence = 0
                then(future.result())

        future = self._driver.call(actor.handle, method, *arguments)
        future.add_done_callback(lambda done: self._defer(lambda: settle(done)))

    def _lose(self, actor: Actor, cause: str) -> None:
        if actor.name in self._agents:
            members = self._workers_of(actor.name)
            for starting in [member for member in members if not member.ready][1:]:
                self._kill(starting)  # all together are one failed start
            for member in self._workers_of(actor.name):
                self._lose(member, cause)
            return
        self._kill(actor)
        if actor.worker and actor.ready:
            self._report(Lost(actor.worker, cause))
            return
        self._failed_starts[actor.node] += 1
        if self._failed_starts[actor.node] < FAILED_START_LIMIT:
            return
        if actor.worker:
            self._exclude(
                actor.node,
                f"Host {actor.worker.host} is not used: workers fail to start there ({cause}). "
                "Check its memory and its installation of airhaul.",
            )
        elif not self._placed:
            raise PoolError(f"Ray's workers fail to start ({cause}). Check Ray's logs.")

    def _exclude(self, node: str, reason: str) -> None:
        if node in self.excluded:
            return
        self.excluded[node] = reason
        usable = {other for other, cpus in self._driver.cpus().items() if cpus} - set(self.excluded)
        if not usable:
            raise PoolError(reason)
        self._report(Note(reason))
        # Those still waiting for a CPU would be put on that node.
        for actor in [actor for actor in self.actors if actor.worker is None]:
            self._kill(actor)

    def _kill(self, actor: Actor) -> None:
        self.actors.remove(actor)
        ended = [actor]
        if actor.worker:
            del self._placed[actor.name]
            if not self._workers_of(actor.worker.agent):
                ended.append(self._agents.pop(actor.worker.agent))
        for one in ended:
            one.is_killed = True
            self._driver.kill(one.handle)

    def _workers_of(self, agent: str) -> list[Actor]:
        return [actor for actor in self.actors if actor.worker and actor.worker.agent == agent]
