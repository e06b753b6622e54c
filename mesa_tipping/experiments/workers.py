"""Mapping a function over tasks: here, on this machine's cores, or on a Dask cluster.

    results = map_tasks(partial(one_run, spec), seeds, workers=workers, progress=progress)

Put what all tasks share into the function, which travels once, and keep the tasks small. The
function may be a lambda or a closure, and may refer to classes from a script, a notebook or a
loose file. For results that do not depend on the workers, give each task its own seed.
"""

import math
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sized
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from tqdm import tqdm

from mesa_tipping.base.checks import whole_number
from mesa_tipping.base.errors import InputError
from mesa_tipping.experiments.dispatch import Dispatcher
from mesa_tipping.experiments.pools import DaskPool, LocalPool
from mesa_tipping.experiments.shipping import inside_worker, one_blas_thread

Task = TypeVar("Task")
Answer = TypeVar("Answer")
Workers: TypeAlias = Any
"""A count, None for all cores, a Dask client, a scheduler's address, or a `Crew`."""

MAX_WORKERS = 1024
# About what it takes to hand work to processes that must first import Mesa, and to running ones.
_COLD_START_SECONDS = 2.0
_WARM_START_SECONDS = 0.1


@dataclass
class Crew:
    """The workers that `hired` found. Pass it on as `workers=`."""

    pool: LocalPool | DaskPool | None
    patience: float | None = None
    """Seconds still to work in this process before the pool is worth starting; None: use it."""


@contextmanager
def hired(workers: Workers) -> Iterator[Crew]:
    """Check `workers`, and keep one connection to them for several calls of `map_tasks`."""
    if isinstance(workers, Crew):
        yield workers
        return
    crew = _new_crew(workers)
    try:
        yield crew
    finally:
        if crew.pool is not None:
            crew.pool.close()


def map_tasks(
    function: Callable[[Task], Answer],
    tasks: Iterable[Task],
    *,
    workers: Workers = None,
    progress: bool = False,
    total: int | None = None,
    unit: str = "run",
) -> list[Answer]:
    """`[function(task) for task in tasks]`, on the workers. See `stream_tasks`."""
    stream = stream_tasks(
        function, tasks, workers=workers, progress=progress, total=total, unit=unit
    )
    with closing(stream):
        return list(stream)


def stream_tasks(
    function: Callable[[Task], Answer],
    tasks: Iterable[Task],
    *,
    workers: Workers = None,
    progress: bool = False,
    total: int | None = None,
    unit: str = "run",
    ordered: bool = True,
    on_crash: Callable[[Task, str], Answer] | None = None,
) -> Generator[Answer, None, None]:
    """Yield `function(task)` for each task, holding only a few tasks and results at a time.

    An exception in `function`, Ctrl-C, or closing the generator stops the workers at once.

    Args:
        workers: A count; a Dask client or a scheduler's address; or None for all cores, which
            starts no process for work that would be done here before they had started.
        progress: Whether to show a bar on standard error.
        total: How many tasks there are, if `tasks` has no length.
        unit: What the bar calls a task.
        ordered: False yields each result as soon as it is there.
        on_crash: Gives the result of a task that kills its worker, from the task and a message.
            Without it, such a task is an `InputError`.
    """
    total = len(tasks) if total is None and isinstance(tasks, Sized) else total
    with hired(workers) as crew, _bar(progress, total, unit) as bar, one_blas_thread():
        job = _Job(crew, function, iter(tasks), math.inf if total is None else total, on_crash)
        try:
            for answer in job.results(ordered):
                bar.update()
                yield answer
        finally:
            job.stop()


def _new_crew(workers: Workers) -> Crew:
    if workers is None:
        from loky import cpu_count

        cores = 1 if inside_worker() else cpu_count()
        if cores == 1:
            return Crew(None)
        pool = LocalPool(cores)
        return Crew(pool, _WARM_START_SECONDS if pool.is_warm else _COLD_START_SECONDS)
    if hasattr(workers, "get_executor") or (isinstance(workers, str) and ":" in workers):
        return Crew(DaskPool(workers))
    if isinstance(workers, str):
        raise InputError(
            "workers must be a count, a Dask client, or a scheduler's address such as "
            f"tcp://127.0.0.1:8786, not {workers!r}."
        )
    count = whole_number("workers", workers, 1, MAX_WORKERS)
    return Crew(LocalPool(count) if count > 1 else None)


def _bar(shown: bool, total: int | None, unit: str) -> Any:
    seconds = 0.1 if sys.stderr is not None and sys.stderr.isatty() else 5  # spare log files
    return tqdm(total=total, unit=unit, disable=not shown, mininterval=seconds, smoothing=0.05)


class _Job:
    """One pass over tasks. It may begin in this process, and move to the pool if it drags on."""

    def __init__(
        self,
        crew: Crew,
        function: Callable[[Any], Any],
        tasks: Iterator[Any],
        left: float,
        on_crash: Callable[[Any, str], Any] | None,
    ) -> None:
        self._crew, self._function, self._tasks = crew, function, tasks
        self._left, self._on_crash = left, on_crash
        self._dispatcher: Dispatcher | None = None
        self._lock = threading.Lock()
        self._error: Exception | None = None

    def results(self, ordered: bool) -> Iterator[Any]:
        if self._crew.pool is not None and self._crew.patience is None:
            self._dispatcher = self._new_dispatcher(self._crew.pool)
        elif self._crew.patience is not None and self._left > 1:
            yield from self._begin_here(self._crew.patience)
        if self._error is not None:
            raise self._error
        if self._dispatcher is None:
            yield from map(self._function, self._tasks)
        else:
            yield from self._dispatcher.results(ordered)

    def stop(self) -> None:
        if self._dispatcher is not None:
            self._dispatcher.stop()

    def _begin_here(self, patience: float) -> Iterator[Any]:
        # A timer, because the task at hand may take an hour, with the other cores idle.
        timer = threading.Timer(patience, self._call_in_pool)
        timer.start()
        start, done = time.perf_counter(), 0
        try:
            while taken := self._take_one():
                yield self._function(*taken)
                done += 1
                spent = time.perf_counter() - start
                if spent > patience / 10 and spent / done * self._left > 3 * patience:
                    self._call_in_pool()
        finally:
            timer.cancel()
            timer.join()
            spent = time.perf_counter() - start
            self._crew.patience = max(patience - spent, _WARM_START_SECONDS)

    def _take_one(self) -> list[Any]:
        with self._lock:
            if self._dispatcher is None:
                for task in self._tasks:
                    self._left -= 1
                    return [task]
            return []

    def _call_in_pool(self) -> None:
        with self._lock:
            pool = self._crew.pool
            if pool is None or self._dispatcher is not None or not self._left:
                return
            try:
                self._dispatcher = self._new_dispatcher(pool)
            except InputError:  # nobody asked for workers, and this work cannot travel
                self._crew.pool = None
                return
            try:
                self._dispatcher.fill(pool.size() - 1)
            except Exception as error:
                self._error = error

    def _new_dispatcher(self, pool: LocalPool | DaskPool) -> Dispatcher:
        return Dispatcher(
            pool, self._function, self._tasks, left=self._left, on_crash=self._on_crash
        )
