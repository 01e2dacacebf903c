"""Every call to Ray. Only a relay and the hosts' agents import this module.

Some of the names are private to Ray, which is one reason why pyproject.toml pins its release.
"""

import asyncio
import json
import logging
import os
import re
from collections.abc import Callable, Collection
from concurrent.futures import Future
from typing import Any

import ray
from ray._private.authentication.authentication_token_setup import ensure_token_if_auth_enabled
from ray._private.services import find_node_ids
from ray._raylet import GcsClient  # type: ignore[attr-defined]
from ray.autoscaler.sdk import request_resources
from ray.experimental import internal_kv

from airhaul_workers.pools import actor
from airhaul_workers.pools.addresses import TOKEN_CURE, driver_address
from airhaul_workers.pools.agent import Agent
from airhaul_workers.pools.fair_share import Claim
from airhaul_workers.pools.protocol import PoolError
from airhaul_workers.pools.wire import Answer, Parcel

HEAD_SECONDS = 20.0  # for a busy head to list its nodes
CLIENT_TRIES = 3  # the process that a head starts for a client may die as it is forked
CLAIMS = b"airhaul-claims"
OBJECT_STORE_BYTES = 256 << 20  # it holds the problem, and the large tasks under way


class AirhaulAgent:
    """An `Agent` as Ray runs it, and its `Surroundings`. All happens in one event loop."""

    def __init__(self) -> None:
        self._agent = Agent(self)

    async def adopt(self, worker: str, handle: Any) -> None:
        self._agent.handles[worker] = handle

    async def exchange(self, tasks: dict[str, Parcel], pause: float) -> Answer:
        answer: asyncio.Future[Answer] = asyncio.Future()
        self._agent.exchange(tasks, pause, answer.set_result)
        return await answer

    async def ping(self) -> None:
        """Show that the process is neither frozen nor cut off."""

    def run(self, handle: Any, task: Parcel, then: Callable[[Future[Parcel]], None]) -> None:
        defer = asyncio.get_running_loop().call_soon_threadsafe
        handle.run.remote(task).future().add_done_callback(lambda done: defer(then, done))

    def later(self, seconds: float, then: Callable[[], None]) -> None:
        asyncio.get_running_loop().call_later(seconds, then)

    def cause(self, error: BaseException) -> str:
        return RayDriver.cause(error)


class RayDriver:
    """A connection to a cluster, or to a Ray started for this relay alone."""

    def __init__(self, address: str | None, workers: int | None, make_engine: bytes) -> None:
        if address is None:
            _start(workers)
        else:
            _connect(address)
        self._through_client = ray.util.client.ray.is_connected()  # type: ignore[no-untyped-call]
        ray.cloudpickle.register_pickle_by_value(actor)  # type: ignore[no-untyped-call]

        class AirhaulWorker(actor.AirhaulWorker):
            def identify(self) -> tuple[str, str, str]:
                node = ray.get_runtime_context().get_node_id()
                host = ray.util.get_node_ip_address()  # type: ignore[no-untyped-call]
                return node, host, self.version()

        self._actor_class: Any = ray.remote(AirhaulWorker)
        self._agent_class: Any = ray.remote(AirhaulAgent)
        self.make_engine = ray.put(make_engine)

    def start_worker(self, excluded_nodes: Collection[str]) -> Any:
        """Ask for a worker, which Ray starts once a CPU is free."""
        elsewhere = (
            {"ray.io/node-id": f"!in({','.join(excluded_nodes)})"} if excluded_nodes else None
        )
        return self._actor_class.options(
            num_cpus=1, max_concurrency=2, label_selector=elsewhere
        ).remote()

    def start_agent(self, node: str) -> Any:
        """Start a node's agent, which holds no CPU."""
        here = {"ray.io/node-id": node}
        return self._agent_class.options(num_cpus=0, label_selector=here).remote()

    def call(self, handle: Any, method: str, *arguments: object) -> Future[Any]:
        future: Future[Any] = getattr(handle, method).remote(*arguments).future()
        return future

    def kill(self, handle: Any) -> None:
        ray.kill(handle)

    @staticmethod
    def cause(error: BaseException) -> str:
        """Return one line on why a call failed."""
        if isinstance(error, ray.exceptions.RayTaskError):
            return f"{type(error.cause).__name__}: {error.cause}"
        if isinstance(error, ray.exceptions.OutOfMemoryError):
            return "its host ran out of memory"
        if isinstance(error, ray.exceptions.ActorUnavailableError):
            return "it could not be reached"
        if isinstance(error, ray.exceptions.RayActorError | ray.exceptions.NodeDiedError):
            return "its process or its host died"
        return _first_line(error)

    def cpus(self) -> dict[str, int]:
        """Return the CPUs of each live node."""
        nodes = ray.nodes()  # type: ignore[no-untyped-call]
        return {n["NodeID"]: int(n["Resources"].get("CPU", 0)) for n in nodes if n["Alive"]}

    def free_cpus(self) -> int:
        return int(ray.available_resources().get("CPU", 0))

    def request_cpus(self, count: int) -> None:
        """Ask the autoscaler for so many CPUs. This replaces the cluster's one such request."""
        if self._through_client:
            # Only a process inside the cluster may ask.
            ray.remote(num_cpus=0)(request_resources).remote(count)
        else:
            request_resources(num_cpus=count)

    def post(self, name: str, claim: Claim) -> None:
        """Put a search's claim in the cluster's key-value store."""
        internal_kv._internal_kv_put(name, json.dumps(claim), overwrite=True, namespace=CLAIMS)

    def withdraw(self, name: str) -> None:
        """Remove a search's claim from the cluster's key-value store."""
        internal_kv._internal_kv_del(name, namespace=CLAIMS)

    def claims(self) -> dict[str, Claim]:
        """Return the posted claims, by the name of their search."""
        names = internal_kv._internal_kv_list(b"", namespace=CLAIMS)
        posted = {name: internal_kv._internal_kv_get(name, namespace=CLAIMS) for name in names}
        return {name.decode(): Claim(*json.loads(text)) for name, text in posted.items() if text}


def _start(workers: int | None) -> None:
    try:
        ray.init(
            address="local",
            num_cpus=workers,
            num_gpus=0,
            object_store_memory=OBJECT_STORE_BYTES,
            include_dashboard=False,
            log_to_driver=False,
            logging_level=logging.ERROR,
            _temp_dir=os.getcwd(),
        )
    except Exception as error:
        raise PoolError(
            f"Ray did not start ({_first_line(error)}). Use --workers 0 to search without it."
        ) from error


def _connect(address: str, tries: int = CLIENT_TRIES) -> None:
    try:
        checked = driver_address(address, _has_node_here)
        ray.init(address=checked, log_to_driver=False, logging_level=logging.ERROR)
    except PoolError:
        raise
    except Exception as error:
        text = str(error).lower()
        if "initialization failure from server" in text and tries > 1:
            ray.shutdown()
            return _connect(address, tries - 1)
        if versions := re.findall(r"ray: (\S+)\s+python: (\S+)", text):
            (its_ray, its_python), (our_ray, our_python) = versions[0], versions[-1]
            raise PoolError(
                f"The Ray cluster at {address} has Ray {its_ray} on Python {its_python}, and this "
                f"machine has Ray {our_ray} on Python {our_python}. They must agree: install the "
                f"cluster's airhaul here, with Python {its_python} and ray=={its_ray}. Or use "
                "`airhaul submit`, which needs neither."
            ) from error
        if isinstance(error, ray.exceptions.AuthenticationError) or "token" in text:
            raise PoolError(
                f"The Ray cluster at {address} refused this machine: its token is wrong or "
                f"missing. {TOKEN_CURE}"
            ) from error
        raise PoolError(
            f"Cannot use the Ray cluster at {address}: {_first_line(error)}. Check that it is "
            "running, with the same versions of Ray and Python as this machine."
        ) from error


def _has_node_here(head: str) -> bool:
    """Whether a raylet on this machine is a live node of that cluster.

    Addresses cannot tell: a head may have several, and a raylet outlives its head for a while.
    """
    if not (here := find_node_ids()):  # type: ignore[no-untyped-call]
        return False
    ensure_token_if_auth_enabled(create_token_if_missing=False)  # or the client aborts the process
    nodes = GcsClient(address=head).get_all_node_info(timeout=HEAD_SECONDS)
    return any(id.hex() in here and node.state == node.ALIVE for id, node in nodes.items())


def _first_line(error: BaseException) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".:")
