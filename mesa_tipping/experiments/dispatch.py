"""Feeding a pool with batches of tasks, and surviving the death of its workers."""

import itertools
import math
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from typing import Any

from mesa_tipping.base.errors import InputError
from mesa_tipping.experiments.pools import DaskPool, LocalPool
from mesa_tipping.experiments.shipping import Packer
from mesa_tipping.experiments.warn import warn

# Long enough to hide the cost of sending a batch; short enough to lose little in a crash.
_BATCH_SECONDS = 0.2
_BATCH_TASKS = 200
_BATCH_BYTES = 8_000_000
_QUEUED_PER_WORKER = 2
_HELD_PER_WORKER = 32  # finished batches that wait their turn behind a slow one
_CRASHES_IN_A_ROW = 3
_CRASH_CAUSES = "it ran out of memory, crashed in compiled code, or was killed"


class Dispatcher:
    """Takes tasks from an iterator only as fast as the workers get through them."""

    def __init__(
        self,
        pool: LocalPool | DaskPool,
        function: Callable[[Any], Any],
        tasks: Iterator[Any],
        *,
        left: float,
        on_crash: Callable[[Any, str], Any] | None,
    ) -> None:
        self._pool, self._tasks, self._left, self._on_crash = pool, tasks, left, on_crash
        self._packer = Packer(function, same_machine=pool.same_machine)
        self._batches: dict[Future[Any], list[Any]] = {}  # in the order of their tasks
        self._batch_size = 1
        self._bytes_per_task = 1.0
        self._crashes = 0

    def fill(self, running: int) -> None:
        """Submit batches until `running` of them are under way."""
        workers = self._pool.size()
        for _ in range(running - sum(not future.done() for future in self._batches)):
            # Smaller batches towards the end, so that the workers finish together.
            share = min(self._left / (4 * workers), _BATCH_BYTES / self._bytes_per_task)
            size = max(1, int(min(self._batch_size, share)))
            if len(self._batches) >= _HELD_PER_WORKER * workers:
                return
            if not (batch := list(itertools.islice(self._tasks, size))):
                return
            self._left -= len(batch)
            self._batches[self._submit(batch)] = batch

    def results(self, ordered: bool) -> Iterator[Any]:
        while True:
            self.fill(_QUEUED_PER_WORKER * self._pool.size())
            if not self._batches:
                return
            candidates = itertools.islice(self._batches, 1 if ordered else None)
            ready = next((future for future in candidates if future.done()), None)
            if ready is None:
                running = [future for future in self._batches if not future.done()]
                wait(running, timeout=0.25, return_when=FIRST_COMPLETED)
            elif self._is_lost(ready):
                yield from self._redo_singly(self._batches.pop(ready))
            else:
                del self._batches[ready]
                yield from self._take(ready)

    def stop(self) -> None:
        if not all(future.done() for future in self._batches):
            self._pool.abandon()

    def _submit(self, batch: list[Any]) -> Future[Any]:
        packed = self._packer.pack(batch)
        self._bytes_per_task = len(packed) / len(batch)
        return self._pool.submit(self._packer.parcel, packed)

    def _is_lost(self, future: Future[Any]) -> bool:
        error = CancelledError() if future.cancelled() else future.exception()
        if error is None:
            return False
        return self._pool.lost_its_worker(error) or isinstance(error, CancelledError)

    def _take(self, future: Future[Any]) -> list[Any]:
        results, seconds = future.result()
        fitting = math.ceil(len(results) * _BATCH_SECONDS / max(seconds, 1e-6))
        self._batch_size = min(fitting, 4 * len(results), _BATCH_TASKS)
        self._crashes = 0
        return results

    def _redo_singly(self, batch: list[Any]) -> Iterator[Any]:
        """Alone on the pool, a task that kills its worker cannot take others with it."""
        message = f"A worker died: {_CRASH_CAUSES}. Its unfinished work is being done again."
        warn(message)
        for task in batch:
            wait([future for future in self._batches if not future.done()])
            future = self._submit([task])
            self._batches[future] = [task]
            lost = self._is_lost(future)
            del self._batches[future]
            yield from [self._crashed(task)] if lost else self._take(future)

    def _crashed(self, task: Any) -> Any:
        self._crashes += 1
        if self._on_crash is None or self._crashes >= _CRASHES_IN_A_ROW:
            raise InputError(f"Each worker that takes up the work dies: {_CRASH_CAUSES}.")
        return self._on_crash(task, f"Its worker died: {_CRASH_CAUSES}")
