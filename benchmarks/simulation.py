"""A cluster under a virtual clock: the real pool, supervisor, agents and workers, without Ray.

All runs on one core. Each process has its own time, which advances by the CPU time that its code
really takes, by `RAY_CALL_SECONDS` for each call that it makes or answers, and by the time of its
bytes on a link. The relay's time counts as the coordinator's. An agent holds no CPU, so its time
also delays its workers.
"""

import heapq
import pickle
import time
from collections import deque
from concurrent.futures import Future
from contextlib import contextmanager
from itertools import count
from unittest import mock

from airhaul_workers.pools import ray_pool, wire
from airhaul_workers.pools.actor import AirhaulWorker
from airhaul_workers.pools.agent import Agent
from airhaul_workers.pools.supervisor import Supervisor

RAY_CALL_SECONDS = 1.2e-3
LINK_BYTES_PER_SECOND = 1.25e9  # 10 Gbit/s
REVIEW_CALLS = 6  # that a relay makes every second, for its share of the cluster


class Process:
    def __init__(self, host=None):
        self.host = host
        self.time = self.busy = 0.0
        self.is_dead = False
        self.calls = set()  # how to fail each one that it has not answered


class Cluster:
    """Stands in for a pool's relay, for Ray, and for the surroundings of the agents."""

    make_engine = None

    def __init__(self, make_engine, workers, host_size, cpu_time=time.process_time):
        self.coordinator, self.workers, self.agents = Process(), [], []
        self.calls = 0  # of the coordinator
        self._make_engine, self._size, self._cpu_time = make_engine, workers, cpu_time
        self._free = [f"host-{number // host_size}" for number in range(workers)]
        self._running, self._since = self.coordinator, cpu_time()
        self._events, self._order = [], count()
        self._reports = deque()
        self._owed = dict.fromkeys(self._free, 0.0)  # by each host's workers to its agent
        self._supervisor = Supervisor(self, None, self._reports.append, lambda call: call())
        self._next_review = 0.0
        with mock.patch.object(ray_pool, "Relay", lambda _: self):
            self.pool = ray_pool.RayPool(None, workers, "simulated", print)
        while self.pool.size() < workers:
            self.pool.poll(1.0)
        self.calls, began = 0, self.now()
        for process in (self.coordinator, *self.workers, *self.agents):
            process.time, process.busy = began, 0.0

    def now(self):
        """Return the time of the process that is running."""
        self._charge(0.0)
        return self._running.time

    def _charge(self, seconds):
        process, before, self._since = self._running, self._since, self._cpu_time()
        seconds += self._since - before
        process.time += seconds
        process.busy += seconds
        if hasattr(process, "agent"):
            self._owed[process.host] += seconds

    @contextmanager
    def _within(self, process, at):
        self._charge(0.0)
        outer, self._running, process.time = self._running, process, max(process.time, at)
        yield
        self._charge(0.0)
        self._running = outer

    def _copied(self, value):
        """Return `value` as another process gets it, and pay for the way."""
        data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        self._charge(len(data) / LINK_BYTES_PER_SECOND)
        return pickle.loads(data)

    def _post(self, process, action, delay=0.0):
        heapq.heappush(self._events, (self.now() + delay, next(self._order), process, action))

    # As the pool's relay

    def send(self, request):
        match self._copied(request):
            case wire.Assign(agent, tasks):
                self._supervisor.assign(agent, tasks)
            case wire.Release(worker):
                self._supervisor.release(worker)

    def receive(self, timeout):
        if self.now() >= self._next_review:
            self._next_review = self.now() + 1.0
            self._charge(REVIEW_CALLS * RAY_CALL_SECONDS)
            self._supervisor.check_health()
            for _ in range(self._size - len(self._supervisor.actors)):
                self._supervisor.start_worker()
        end, events, own = self.now() + timeout, self._events, self.coordinator
        with self._within(Process(), 0.0):  # nobody pays for the simulation itself
            while not self._reports and events and events[0][0] <= max(end, own.time):
                at, _, process, action = heapq.heappop(events)
                if not process.is_dead:
                    with self._within(process, at):
                        action()
        if self._reports:
            return self._copied(self._reports.popleft())
        own.time = max(end, self.now())
        return None

    def close(self):
        """There is nothing to end."""

    # As Ray

    def start_worker(self, excluded):
        self.workers.append(process := Process(self._free.pop()))
        process.actor = AirhaulWorker()
        return process

    def start_agent(self, node):
        self.agents.append(process := Process(node))
        process.agent = Agent(self)
        return process

    def call(self, process, method, *arguments):
        caller, future = self._running, Future()

        def reply(value):
            self._charge(RAY_CALL_SECONDS)
            if not process.is_dead:
                process.calls.remove(fail)
                self._post(caller, lambda: future.set_result(self._copied(value)))

        def fail():
            self._post(caller, lambda: future.set_exception(OSError("it died")))

        self.calls += caller is self.coordinator
        self._charge(RAY_CALL_SECONDS)
        if method in ("run", "exchange"):
            arguments = self._copied(arguments)
        if process.is_dead:
            fail()
        else:
            process.calls.add(fail)
            thread = Process() if method == "ping" else process
            self._post(thread, lambda: self._serve(process, method, arguments, reply))
        return future

    def _serve(self, process, method, arguments, reply):
        match method:
            case "identify":
                reply((process.host, process.host, ""))
            case "start":
                process.actor._engine = self._make_engine()
                self._since = self._cpu_time()  # a search does not count its workers' start
                reply(None)
            case "adopt":
                reply(process.agent.handles.update([arguments]))
            case "exchange":
                process.agent.exchange(*arguments, reply)
            case "run":
                process.time += self._owed[process.host]
                self._owed[process.host] = 0.0
                reply(process.actor.run(*arguments))
            case "ping":
                reply(None)

    def kill(self, process):
        if not process.is_dead:
            process.is_dead = True
            self._free += [process.host] * hasattr(process, "actor")
            for fail in process.calls:
                fail()

    def cause(self, error):
        return str(error)

    # As an agent's surroundings

    def run(self, handle, task, then):
        self.call(handle, "run", task).add_done_callback(then)

    def later(self, seconds, then):
        self._post(self._running, then, seconds)
