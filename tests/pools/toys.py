"""An engine that does what its task says, for testing pools without a search."""

import os
import time

from airhaul_workers.pools.factory import open_pool
from airhaul_workers.pools.protocol import Done


class Toy:
    """Answers with its process, how many tasks it has seen, and the task itself."""

    def __init__(self):
        self.tasks = 0

    def run(self, task, should_stop):
        self.tasks += 1
        if task == "raise":
            raise ValueError("a bad task")
        if isinstance(task, float):
            time.sleep(task)
        return os.getpid(), self.tasks, task


def open_toys(workers, address=None, on_note=print, should_stop=lambda: False):
    return open_pool(
        Toy, workers=workers, address=address, on_note=on_note, should_stop=should_stop
    )


def next_news(pool, seconds=90):
    deadline = time.monotonic() + seconds
    while not (news := pool.poll(0.1)):
        assert time.monotonic() < deadline, "the pool had no news"
    return news


def wait_for_size(pool, size, seconds=90):
    deadline = time.monotonic() + seconds
    while pool.size() != size:
        assert time.monotonic() < deadline, f"the pool has {pool.size()} workers"
        pool.poll(0.1)


def ask(pool, worker, task):
    pool.submit(worker, task)
    (done,) = next_news(pool)
    assert isinstance(done, Done), done
    return done.outcome
