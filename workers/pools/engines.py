"""One worker's engines for the rows of a study."""

from collections.abc import Callable, Mapping
from typing import Any

from airhaul_workers.pools.protocol import Engine, RowTask


class Engines:
    """An `Engine` that hands each task to that of its row, which it makes when first needed."""

    def __init__(self, makers: Mapping[int, Callable[[], Engine[Any, Any]]]) -> None:
        self._makers = makers
        self._engines: dict[int, Engine[Any, Any]] = {}

    def run(self, task: RowTask, should_stop: Callable[[], bool]) -> object:
        self._engines = {row: one for row, one in self._engines.items() if row in task.keep}
        if task.row not in self._engines:
            self._engines[task.row] = self._makers[task.row]()
        return self._engines[task.row].run(task.task, should_stop)
