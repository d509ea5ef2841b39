"""Hands the batches out through joblib, and brings their rows back to the one writer."""

import functools
import logging
import sys
from bdb import BdbQuit
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, redirect_stdout
from dataclasses import dataclass

from arena.engine.code import Code
from arena.engine.execution import execute
from arena.engine.tasks import Batch
from arena.engine.workers.batching import Batcher
from arena.engine.workers.pool import WorkerPool
from arena.engine.workers.row_queue import RowQueue, Store, Work, model_of
from arena.errors import ArenaError, suggestion
from arena.store.rows import Block

log = logging.getLogger("arena")

BACKENDS = ("local", "dask")
MOST_JOBS_PER_CORE = 4
_SECONDS_WORTH_ANOTHER_WORKER = 2.0


@dataclass(frozen=True)
class Executor:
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
        jobs = self.jobs if self.scheduler else within_limit(self.jobs)
        if self.backend == "dask" or self.scheduler:
            from arena.engine.workers.cluster import on_cluster

            return on_cluster(code, jobs, self.scheduler)
        return _in_this_process() if jobs == 0 else _on_this_machine(code, jobs)


def within_limit(jobs: int | None) -> int | None:
    """As many of `jobs` as this machine is given. More would only cost time and memory."""
    if jobs is None or jobs <= MOST_JOBS_PER_CORE:
        return jobs
    import joblib

    most = MOST_JOBS_PER_CORE * joblib.cpu_count()
    if jobs > most:
        log.warning(
            f"jobs = {jobs} is over the limit of {MOST_JOBS_PER_CORE} for each core, "
            f"so at most {most} are used."
        )
    return min(jobs, most)


@contextmanager
def _in_this_process() -> Iterator[Work]:
    from threadpoolctl import threadpool_limits

    def work(batcher: Batcher, store: Store) -> None:
        def deliver(model: str, block: Block, seconds: float) -> None:
            batcher.record(model, block, seconds)
            store([block])

        for batch in batcher.batches(workers=1):
            to_store = functools.partial(deliver, model_of(batch))
            execute(batch, to_store, lambda *_: None, fatal=(KeyboardInterrupt, BdbQuit))

    with threadpool_limits(1), redirect_stdout(sys.stderr):
        yield work


@contextmanager
def _on_this_machine(code: Code, jobs: int | None) -> Iterator[Work]:
    with WorkerPool(jobs or 1, code) as workers:
        import joblib  # While the first worker starts.

        def work(batcher: Batcher, store: Store) -> None:
            workers.size = min(jobs or joblib.cpu_count(), batcher.tasks)
            # Left to itself, a race gets more workers only once it is seen to be worth their start.
            workers.grow(jobs or 1)
            row_queue = RowQueue(batcher)

            def supervise(batch: Batch) -> None:
                if batcher.seconds_left() > _SECONDS_WORTH_ANOTHER_WORKER:
                    workers.grow(workers.size)
                workers.supervise(batch, functools.partial(row_queue.deliver, model_of(batch)))

            def produce() -> None:
                batches = batcher.batches(workers.size)
                if workers.size == 1:  # joblib would do the same, after its own set-up.
                    for batch in batches:
                        supervise(batch)
                    return
                parallel = joblib.Parallel(
                    workers.size, backend="threading", batch_size=1, pre_dispatch="n_jobs"
                )
                parallel(map(joblib.delayed(supervise), batches))

            row_queue.run(produce, store)

        yield work
