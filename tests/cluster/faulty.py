"""`airhaul` with a solver that obeys files in the home of the host where it runs."""

import math
import os
import signal
import time
from dataclasses import replace
from pathlib import Path

from airhaul_workers.model.messages import Outcome, unpack_ranges
from airhaul_workers.solver import Solver


class FaultySolver(Solver):
    def __init__(self, problem, method):
        super().__init__(problem, method)
        self.routes = problem.routes
        self.crawled = 0

    def run(self, task, should_stop):
        home = Path.home()
        if (home / "deadly").exists():
            if any(map(self.is_deadly, task.candidates)):
                os.kill(os.getpid(), signal.SIGKILL)
            task = replace(task, node_limit=1)  # or it might be made and solved within one task
        if (home / "stall").exists():
            (home / "stall").rename(home / "stalling")
            while (home / "stalling").exists():
                time.sleep(0.05)
        # So the search lasts for as long as a test needs it to, on any machine.
        if (home / "crawl").exists():
            task = replace(task, node_limit=1)
            self.crawled += 1
            time.sleep(0.2)
        else:
            self.crawled = 0
        if self.crawled > 20:
            nothing = task.cuts[:0], 0 * task.statistics
            outcome = Outcome(task.number, task.candidates, math.inf, None, *nothing, nodes=0)
        else:
            outcome = super().run(task, should_stop)
        with (home / "tasks").open("a") as log:
            print(os.getpid(), file=log)
        return outcome

    def is_deadly(self, candidate):
        last = unpack_ranges(candidate.fixings, self.routes).lower[candidate.route]
        return candidate.depth == 1 and last == 1


def main(*arguments):
    from airhaul.runs.drivers import search
    from airhaul_cli.main import airhaul

    search.Solver = FaultySolver
    airhaul(arguments)
