"""Hands the batches out through joblib, and brings their rows back to the one writer."""

import functools
import queue
import sys
import threading
from bdb import BdbQuit
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from typing import Any

from arena.engine.batching import Batcher
from arena.engine.code import Code
from arena.engine.execution import execute
from arena.engine.tasks import Batch
from arena.engine.workers import Cancelled, Workers
from arena.errors import ArenaError, suggestion
from arena.store.rows import ForecastRow, Row

BACKENDS = ("local", "dask")
_SECONDS_WORTH_ANOTHER_WORKER = 2.0
_MOST_WAITING_DELIVERIES = 8

Store = Callable[[list[Row]], None]
"""Takes finished rows. It is also called with none, about every second, while work goes on."""

Work = Callable[[Batcher, Store], None]


@dataclass(frozen=True)
class Machinery:
    """Where the fits run. `jobs` is None for all cores, and 0 for this process."""

    jobs: int | None = None
    backend: str = "local"
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.backend not in BACKENDS:
            advice = suggestion(self.backend, BACKENDS)
            raise ArenaError(f'There is no backend "{self.backend}". {advice}')
        if self.jobs is not None and self.jobs < 0:
            raise ArenaError(f"jobs cannot be {self.jobs}. Leave it out to use all cores.")
        if self.jobs == 0 and (self.backend == "dask" or self.scheduler):
            raise ArenaError("jobs = 0 fits in this process, so it cannot use a Dask cluster.")

    def start(self, code: Code) -> AbstractContextManager[Work]:
        if self.backend == "dask" or self.scheduler:
            from arena.engine.cluster import on_cluster

            return on_cluster(code, self.jobs, self.scheduler)
        return _in_this_process() if self.jobs == 0 else _on_this_machine(code, self.jobs)


class Conveyor:
    """Runs joblib in a thread of its own, so that the main one stays free to write and to stop."""

    def __init__(self, batcher: Batcher) -> None:
        self.batcher = batcher
        # Bounded: if the store falls behind, the workers wait and memory stays flat.
        self.arrivals: queue.Queue[Any] = queue.Queue(_MOST_WAITING_DELIVERIES)
        self.stopped = False

    def deliver(self, model: str, rows: list[Row], seconds: float) -> None:
        _record(self.batcher, model, rows, seconds)
        self.put(rows)

    def put(self, arrival: list[Row] | BaseException | None) -> None:
        while not self.stopped:
            with suppress(queue.Full):
                return self.arrivals.put(arrival, timeout=0.1)
        raise Cancelled

    def run(self, produce: Callable[[], None], store: Store) -> None:
        threading.Thread(target=self._produce, args=(produce,), daemon=True).start()
        try:
            while True:
                arrived = []
                with suppress(queue.Empty):
                    arrived.append(self.arrivals.get(timeout=1))
                    while len(arrived) < _MOST_WAITING_DELIVERIES:
                        arrived.append(self.arrivals.get_nowait())
                store([row for rows in arrived if isinstance(rows, list) for row in rows])
                for last in arrived:
                    if isinstance(last, BaseException):
                        raise last
                    if last is None:
                        return
        finally:
            self.stopped = True

    def _produce(self, produce: Callable[[], None]) -> None:
        with suppress(Cancelled):
            try:
                produce()
            except BaseException as error:
                self.put(error)
            else:
                self.put(None)


def model_of(batch: Batch) -> str:
    return batch.assignments[0].contender.name


def _record(batcher: Batcher, model: str, rows: list[Row], seconds: float) -> None:
    batcher.record(model, sum(isinstance(row, ForecastRow) for row in rows), seconds)


@contextmanager
def _in_this_process() -> Iterator[Work]:
    from threadpoolctl import threadpool_limits

    def work(batcher: Batcher, store: Store) -> None:
        def deliver(model: str, rows: list[Row], seconds: float) -> None:
            _record(batcher, model, rows, seconds)
            store(rows)

        for batch in batcher.batches(workers=1):
            to_store = functools.partial(deliver, model_of(batch))
            execute(batch, to_store, lambda *_: None, fatal=(KeyboardInterrupt, BdbQuit))

    with threadpool_limits(1), redirect_stdout(sys.stderr):
        yield work


@contextmanager
def _on_this_machine(code: Code, jobs: int | None) -> Iterator[Work]:
    with Workers(jobs or 1, code) as workers:
        import joblib  # While the first worker starts.

        workers.size = jobs or joblib.cpu_count()
        # Left to itself, a race gets more workers only once it is seen to be worth their start.
        workers.grow(jobs or 1)

        def work(batcher: Batcher, store: Store) -> None:
            conveyor = Conveyor(batcher)

            def supervise(batch: Batch) -> None:
                if batcher.seconds_left() > _SECONDS_WORTH_ANOTHER_WORKER:
                    workers.grow(workers.size)
                workers.supervise(batch, functools.partial(conveyor.deliver, model_of(batch)))

            def produce() -> None:
                parallel = joblib.Parallel(
                    workers.size, backend="threading", batch_size=1, pre_dispatch="n_jobs"
                )
                parallel(map(joblib.delayed(supervise), batcher.batches(workers.size)))

            conveyor.run(produce, store)

        yield work
