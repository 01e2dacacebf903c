"""The relay's rules, against a Ray that answers only when told to."""

from collections import defaultdict
from concurrent.futures import Future

import pytest

from airhaul_workers.pools import factory, ray_pool, wire
from airhaul_workers.pools import supervisor as rules
from airhaul_workers.pools.parcels import pack
from airhaul_workers.pools.protocol import Lost, PoolError
from airhaul_workers.pools.supervisor import Supervisor
from tests.pools.toys import open_toys


class PuppetRay:
    make_engine = b""

    def __init__(self):
        self.calls, self.killed, self.reports = defaultdict(list), [], []
        self._deferred = []
        self.supervisor = Supervisor(self, "ours", self.reports.append, self._deferred.append)

    def start_worker(self, excluded):
        return "worker"

    def start_agent(self, node):
        return "agent"

    def call(self, handle, method, *arguments):
        self.calls[handle, method].append(future := Future())
        return future

    def kill(self, handle):
        self.killed.append(handle)

    def cause(self, error):
        return str(error)

    def cpus(self):
        return {"node-a": 1, "node-b": 1}

    def answer(self, method, value=None, of="worker"):
        future = self.calls[of, method].pop()
        (future.set_exception if isinstance(value, Exception) else future.set_result)(value)
        self._deferred.pop()()

    def place(self, node="a"):
        self.supervisor.start_worker()
        self.answer("identify", (f"node-{node}", f"host-{node}", "ours"))

    def ready_worker(self):
        self.place()
        self.answer("start")
        self.answer("adopt", of="agent")
        return self.reports.pop().worker

    def check_health(self, times, answering=()):
        for _ in range(times):
            self.supervisor.check_health()
            for actor in answering:
                while self.calls[actor, "ping"]:
                    self.answer("ping", of=actor)

    def busy_worker(self):
        worker = self.ready_worker()
        self.supervisor.assign(worker.agent, {worker.name: pack("task")})
        return worker


@pytest.fixture
def ray():
    return PuppetRay()


def test_worker_that_answers_pings_may_take_any_time_over_a_task(ray):
    ray.busy_worker()
    ray.check_health(10 * rules.SILENCE_LIMIT, answering=["worker", "agent"])
    assert ray.reports == ray.killed == []


@pytest.mark.parametrize(("silent", "other"), [("worker", "agent"), ("agent", "worker")])
def test_silent_worker_is_reported_once_and_its_late_outcome_never(ray, silent, other):
    worker = ray.busy_worker()
    ray.check_health(2 * rules.SILENCE_LIMIT, answering=[other])
    ray.answer("exchange", wire.Answer({worker.name: pack("late")}, {}), of="agent")
    ray.answer("ping", OSError("killed"), of=silent)
    assert ray.reports == [Lost(worker, "it did not answer for 20 seconds")]
    assert ray.killed == ["worker", "agent"]


def test_agent_outlasts_a_lost_worker_but_does_not_bring_its_late_outcome(ray):
    staying, lost = ray.ready_worker(), ray.busy_worker()
    ray.check_health(rules.PING_AFTER)
    ray.answer("ping", OSError("killed"))
    outcomes = {worker.name: pack("outcome") for worker in (staying, lost)}
    ray.answer("exchange", wire.Answer(outcomes, {}), of="agent")
    del outcomes[lost.name]
    assert ray.reports == [Lost(lost, "killed"), wire.Answered(lost.agent, outcomes)]
    assert ray.killed == ["worker"]


def test_agent_that_dies_while_many_workers_start_is_one_failed_start(ray):
    for _ in range(2 * rules.FAILED_START_LIMIT):
        ray.place()
    ray.answer("start")
    ray.answer("adopt", OSError("killed"), of="agent")
    assert (ray.supervisor.actors, ray.supervisor.excluded, ray.reports) == ([], {}, [])


def test_worker_that_is_never_placed_is_given_up(ray):
    ray.supervisor.start_worker()
    for _ in range(rules.STARTING_SILENCE_LIMIT + 1):
        ray.supervisor.check_health()
    assert (ray.supervisor.actors, ray.reports, len(ray.killed)) == ([], [], 1)


def test_hosts_where_workers_cannot_start_are_left_until_none_remains(ray):
    def fail_on(node):
        for _ in range(rules.FAILED_START_LIMIT):
            ray.place(node)
            ray.answer("start", ImportError("no numba"))

    fail_on("a")
    (note,) = ray.reports
    assert "host-a is not used" in note.text
    with pytest.raises(PoolError, match=r"host-b.*no numba"):
        fail_on("b")


class PuppetRelay:
    def __init__(self, settings):
        self.settings, self.reports, self.requests = settings, [wire.Ready()], []

    def send(self, request):
        self.requests.append(request)

    def receive(self, timeout):
        return self.reports.pop(0) if self.reports else None

    def close(self):
        pass


def test_draining_worker_leaves_only_after_its_outcome_is_in(ray, monkeypatch):
    monkeypatch.setattr(ray_pool, "Relay", PuppetRelay)
    monkeypatch.setattr(factory, "_why_no_ray", lambda: None)
    pool, worker = open_toys(1), ray.ready_worker()
    relay = pool._relay
    relay.reports.append(wire.Joined(worker))
    pool.poll(0)
    pool.submit(worker, "task")
    relay.reports.append(wire.Drain(worker))
    assert (pool.poll(0), pool.size()) == ([], 1)
    relay.reports.append(wire.Answered(worker.agent, {worker.name: pack("outcome")}))
    assert [done.outcome for done in pool.poll(0)] == ["outcome"]
    assert (pool.size(), type(relay.requests[-1])) == (0, wire.Release)


def test_mistyped_number_of_workers_is_cut_down_with_a_note(monkeypatch):
    monkeypatch.setattr(ray_pool, "Relay", PuppetRelay)
    monkeypatch.setattr(factory, "_why_no_ray", lambda: None)
    monkeypatch.setattr(factory, "usable_cores", lambda: 10)
    notes = []
    assert open_toys(2000, on_note=notes.append)._relay.settings.workers == 20
    assert "starting 20" in notes[0]
