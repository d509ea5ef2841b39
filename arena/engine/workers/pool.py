"""A pool of worker processes, in which a crash or a hang costs only the fit that caused it.

joblib's own process pool gives up the whole call when one worker dies, and has no time limit per
task. So each joblib task, in a thread here or on a Dask worker, supervises a process of its own.
"""

import atexit
import logging
import os
import queue
import socket
import sys
import threading
import time
from typing import Self

from arena.contracts import untimed
from arena.engine.code import Code
from arena.engine.execution import Deliver
from arena.engine.tasks import MANY, Batch
from arena.engine.workers.losses import blamed, remaining
from arena.engine.workers.process import WorkerLost, WorkerProcess
from arena.errors import ArenaError
from arena.store.rows import Block

log = logging.getLogger("arena")

_PATIENCE_SECONDS = 2.5
_MOST_FALSE_STARTS = 3

_lock = threading.RLock()
_pools: set["WorkerPool"] = set()
# Kept for the next run with the same code and surroundings: a start costs about a second.
_resting: list[tuple[object, WorkerProcess]] = []


class Cancelled(Exception):
    """The run is over, and its workers have been stopped."""


class WorkerPool:
    """Up to `size` processes. One starts at once; the others when `grow` or a long wait asks."""

    def __init__(self, size: int, code: Code) -> None:
        self.size, self.code = size, code
        # Importing joblib sets this one, which would cost a second race the first one's worker.
        environment = {**os.environ, "KMP_INIT_AT_FORK": ""}
        self.surroundings = (code.identity, os.getcwd(), list(sys.path), environment)
        self.members: set[WorkerProcess] = set()
        self.idle: queue.LifoQueue[WorkerProcess] = queue.LifoQueue()
        self.cancelled = False

    def __enter__(self) -> Self:
        with _lock:
            _pools.add(self)
        self.grow(1)
        return self

    def __exit__(self, error_type: object, *_error: object) -> None:
        with _lock:
            _pools.discard(self)
            while error_type is None and not self.idle.empty():
                worker = self.idle.get()
                self.members.discard(worker)
                _resting.append((self.surroundings, worker))
            self.cancel()

    def grow(self, size: int) -> None:
        with _lock:
            while len(self.members) < min(size, self.size) and not self.cancelled:
                if not _resting:
                    self.members.add(WorkerProcess(on_ready=self.idle.put))
                    continue
                surroundings, worker = _resting.pop()
                if surroundings == self.surroundings and worker.alive:
                    self.members.add(worker)
                    self.idle.put(worker)
                else:
                    worker.kill()

    def cancel(self) -> None:
        with _lock:
            self.cancelled = True
            while self.members:
                self.members.pop().kill()

    def supervise(self, batch: Batch, deliver: Deliver) -> None:
        """See a batch through, replacing each worker that it costs."""
        false_starts = 0
        while batch.assignments:
            done: list[Block] = []
            payload = batch.pickled()
            worker = self._borrow()
            try:
                self._attempt(worker, batch, payload, deliver, done)
            except WorkerLost as lost:
                self._replace(worker)
                false_starts = 0 if lost.doing or done else false_starts + 1
                if false_starts == _MOST_FALSE_STARTS:
                    raise ArenaError(f"No worker could take up its work: {lost}.") from lost
                failures = blamed(batch, lost)
                deliver(failures, 0.0)
                batch = remaining(batch, [*done, failures])
                if lost.doing and lost.doing[2] == MANY:
                    log.warning(f"A call with many windows failed ({lost}); trying one at a time.")
                    batch = batch._replace(together=False)
                continue
            self.idle.put(worker)
            return

    def _attempt(
        self,
        worker: WorkerProcess,
        batch: Batch,
        payload: bytes,
        deliver: Deliver,
        done: list[Block],
    ) -> None:
        worker.send(self.code, payload)
        while True:
            match worker.receive(batch.timeout):
                case ("block", block, seconds):
                    done.append(block)
                    deliver(block, seconds)
                case ("refused", reason):
                    raise ArenaError(
                        f"A worker on {socket.gethostname()} was refused: {reason}. Give every "
                        "worker the same code, and run the same command again to resume."
                    )
                case _:
                    return

    def _borrow(self) -> WorkerProcess:
        began = time.monotonic()
        while not self.cancelled:
            try:
                return self.idle.get(timeout=0.1)
            except queue.Empty:
                if time.monotonic() - began > _PATIENCE_SECONDS:
                    self.grow(self.size)
        raise Cancelled

    def _replace(self, worker: WorkerProcess) -> None:
        with _lock:
            if self.cancelled:
                raise Cancelled
            worker.kill()
            self.members.discard(worker)
            self.grow(len(self.members) + 1)


def is_compiling() -> bool:
    """Whether this process or any of its workers is."""
    with _lock:
        workers = [worker for pool in _pools for worker in pool.members]
    return untimed.compiling.under_way() or any(worker.status.compiling for worker in workers)


@atexit.register
def stop_all() -> None:
    with _lock:
        for pool in _pools:
            pool.cancel()
        while _resting:
            _resting.pop()[1].kill()
