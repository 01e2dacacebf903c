"""The process between a search and Ray. Run as `python -m airhaul_workers.pools.relay`.

Ray takes seconds to start, cannot be interrupted meanwhile, replaces signal handlers, prints to
standard output, and ends its driver when the head is lost. Here none of that touches the search.

The process forks at once. The child is the relay proper, and leads the process group of all that
Ray starts. The parent waits for its standard input to close, as it does however the search ends,
and then removes that group and the working folder.
"""

import contextlib
import ctypes
import os
import queue
import select
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection

from airhaul_workers.pools.actor import installed_version
from airhaul_workers.pools.protocol import PoolError
from airhaul_workers.pools.scaler import Scaler
from airhaul_workers.pools.supervisor import Supervisor
from airhaul_workers.pools.wire import Assign, Event, Failed, Release, Request, Settings, Want

assert sys.platform != "win32"

REVIEW_SECONDS = 1.0
PR_SET_CHILD_SUBREAPER = 36


def serve(channel: Connection) -> None:
    """Answer the search's requests until it closes the channel."""
    settings: Settings = channel.recv()
    inbox: queue.SimpleQueue[Request | Callable[[], None] | None] = queue.SimpleQueue()
    outbox: queue.SimpleQueue[Event | None] = queue.SimpleQueue()

    # A thread for each direction: a large task and a large outcome must not wait for each other.
    def receive() -> None:
        with contextlib.suppress(EOFError, OSError):
            while True:
                inbox.put(channel.recv())
        inbox.put(None)

    def send() -> None:
        with contextlib.suppress(OSError):
            while (report := outbox.get()) is not None:
                channel.send(report)

    threading.Thread(target=receive, daemon=True).start()
    sender = threading.Thread(target=send, daemon=True)
    sender.start()
    try:
        _work(settings, inbox, outbox.put)
    except PoolError as error:
        outbox.put(Failed(str(error)))
    except Exception as error:
        cure = "Check the cluster." if settings.address else "Use --workers 0 to search without it."
        outbox.put(Failed(f"Ray failed ({type(error).__name__}: {error}). {cure}"))
    outbox.put(None)
    sender.join()


def _work(
    settings: Settings,
    inbox: queue.SimpleQueue[Request | Callable[[], None] | None],
    report: Callable[[Event], None],
) -> None:
    version = None if settings.address is None else installed_version()
    from airhaul_workers.pools.ray_driver import RayDriver

    driver = RayDriver(settings.address, settings.workers, settings.make_engine)
    supervisor = Supervisor(driver, version, report, inbox.put)
    scaler = Scaler(driver, supervisor, settings, report)
    next_review = 0.0
    try:
        while True:
            if time.monotonic() >= next_review:
                supervisor.check_health()
                scaler.review(time.monotonic())
                next_review = time.monotonic() + REVIEW_SECONDS
            scaler.announce(time.monotonic())
            try:
                item = inbox.get(timeout=max(0.0, next_review - time.monotonic()))
            except queue.Empty:
                continue
            match item:
                case None:
                    return
                case Assign(agent, tasks):
                    supervisor.assign(agent, tasks)
                case Release(worker):
                    supervisor.release(worker)
                case Want(workers):
                    scaler.wanted = workers
                case _:
                    item()
    finally:
        # Ray would free the CPUs by itself, but half a minute later for a client.
        supervisor.kill_all()
        scaler.leave()


def clean_up_after(relay: int, folder: str, grace: float) -> None:
    """Wait for the search to end, give the relay `grace` seconds, and leave nothing behind."""
    select.select([sys.stdin], [], [])
    deadline = time.monotonic() + grace
    while time.monotonic() < deadline and os.waitpid(relay, os.WNOHANG)[0] == 0:
        time.sleep(0.005)
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(relay, signal.SIGKILL)
    with contextlib.suppress(ChildProcessError):
        while True:
            os.waitpid(-relay, 0)
    shutil.rmtree(folder, ignore_errors=True)


def main(descriptor: int, folder: str, grace: float) -> None:
    # Stopping a Ray job signals all of its processes. Only the search may act on that.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: None)
    if sys.platform == "linux":
        # Adopt Ray's orphans, so as to wait for them.
        ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    relay = os.fork()
    # Both sides set the group, so that it exists whichever runs first.
    with contextlib.suppress(OSError):
        os.setpgid(relay, relay)
    if relay:
        os.close(descriptor)
        clean_up_after(relay, folder, grace)
    else:
        os.set_inheritable(descriptor, False)
        os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
        # Out of the main thread, Ray leaves the signal handlers alone.
        thread = threading.Thread(target=serve, args=[Connection(descriptor)])
        thread.start()
        thread.join()
    os._exit(0)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2], float(sys.argv[3]))
