"""The same work on a Dask cluster, through joblib's Dask backend."""

import logging
import pickle
import queue
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any

import joblib

from arena.engine.code import Code
from arena.engine.workers.batching import Batcher
from arena.engine.workers.pool import Cancelled, WorkerPool, stop_all
from arena.engine.workers.row_queue import RowQueue, Store, Work, model_of
from arena.errors import ArenaError, cause
from arena.store.rows import Block

log = logging.getLogger("arena")

_SECONDS_TO_CONNECT = 10
_SECONDS_TO_WAIT_FOR_WORKERS = 3600

_abandoned: set[str] = set()


@contextmanager
def on_cluster(code: Code, jobs: int | None, scheduler: str | None) -> Iterator[Work]:
    with _client(jobs, scheduler) as client:

        def work(batcher: Batcher, store: Store) -> None:
            row_queue = RowQueue(batcher)

            def store_while_connected(blocks: list[Block]) -> None:
                store(blocks)
                if client.status != "running":
                    raise ArenaError(
                        "The Dask scheduler has gone. What was finished is stored, "
                        "and the same command resumes."
                    )

            row_queue.run(lambda: _produce(client, code, jobs, row_queue), store_while_connected)

        yield work


@contextmanager
def _client(jobs: int | None, scheduler: str | None) -> Iterator[Any]:
    try:
        from distributed import Client, LocalCluster
    except ImportError as error:
        raise ArenaError(
            'The Dask backend needs the dask extra. In Arena\'s checkout: pip install ".[dask]"'
        ) from error
    with ExitStack() as stack:
        stack.callback(logging.disable, logging.root.manager.disable)
        address: Any = scheduler
        if scheduler is None:
            # It logs a traceback for a message cut off at shutdown, even after the closing.
            logging.getLogger("distributed.batched").setLevel(logging.WARNING)
            # Threads suffice: each Dask worker only supervises the process that does the fits.
            address = stack.enter_context(
                LocalCluster(
                    n_workers=jobs or joblib.cpu_count(),
                    threads_per_worker=1,
                    processes=False,
                    protocol="tcp://",
                    host="127.0.0.1",
                    dashboard_address="127.0.0.1:0",
                    scheduler_kwargs={"dashboard": False},
                    memory_limit=None,
                    silence_logs=logging.CRITICAL,
                )
            )
        try:
            client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ArenaError(f"Cannot reach a Dask scheduler at {scheduler}: {error}") from error
        if scheduler is None:
            stack.callback(_abandon, client.id)
        with client:
            try:
                yield client
            except BaseException:
                logging.disable(logging.ERROR)  # Dask would log each message that is cut off.
                raise


def _abandon(client_id: str) -> None:
    """A local cluster would wait for its running batches, and take up the waiting ones."""
    _abandoned.add(client_id)
    stop_all()


def _produce(client: Any, code: Code, jobs: int | None, row_queue: RowQueue) -> None:
    from joblib._dask import DaskDistributedBackend

    if not client.nthreads():
        log.info("Waiting for the cluster's first worker.")
        client.wait_for_workers(1, timeout=_SECONDS_TO_WAIT_FOR_WORKERS)
    # Never one, which joblib would run here; and twice over, to hide the trips to the scheduler.
    in_flight = 2 * min(max(jobs or 0, sum(client.nthreads().values())), row_queue.batcher.tasks)

    def report(future: Any) -> None:
        if future.exception() is not None:
            with suppress(Exception):
                row_queue.put(ArenaError(f"The cluster lost a batch: {cause(future.exception())}"))

    # joblib's callback sends the next batch. Called at once, it would let the workers run ahead of
    # the writer without limit, so it waits here until the earlier results have found room.
    callbacks: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()

    class Backend(DaskDistributedBackend):
        pending = 0

        def effective_n_jobs(self, n_jobs: int) -> int:
            return in_flight

        def submit(self, func: Any, callback: Any = None) -> Any:
            self.pending += 1
            future = super().submit(func, lambda result: callbacks.put(partial(callback, result)))
            # An unused alias of joblib's, whose cycle keeps each result until a full collection.
            vars(future).pop("get", None)
            # joblib waits for ever on a task that Dask itself gave up on.
            future.add_done_callback(report)
            return future

    # joblib's advice on the batches that Ctrl-C leaves unfinished is not for our users.
    warnings.filterwarnings("ignore", ".*adjusting the input task iterator", module="joblib")
    parallel = joblib.Parallel(
        in_flight,
        backend=(backend := Backend(client=client, pure=False)),
        batch_size=1,
        pre_dispatch="n_jobs",
        return_as="generator_unordered",
    )
    # As bytes: joblib would scatter other objects, and lose them with the worker that held them.
    packed_code = pickle.dumps(code)
    calls = (
        joblib.delayed(_supervise)(client.id, packed_code, batch.pickled())
        for batch in row_queue.batcher.batches(in_flight)
    )
    outcomes = parallel(calls)
    while backend.pending:
        callbacks.get()()
        backend.pending -= 1
        for model, block, seconds in pickle.loads(next(outcomes)):
            row_queue.deliver(model, block, seconds)
    next(outcomes, None)  # Lets joblib close.


def _supervise(client_id: str, packed_code: bytes, packed_batch: bytes) -> bytes:
    """Runs on a Dask worker."""
    code, batch = pickle.loads(packed_code), pickle.loads(packed_batch)
    deliveries = []
    with WorkerPool(1, code) as workers:
        if client_id in _abandoned:
            raise Cancelled
        workers.supervise(
            batch, lambda *timed_block: deliveries.append((model_of(batch), *timed_block))
        )
    return pickle.dumps(deliveries)
