"""The writer at its quickest: with workers that answer at once, and with no Python at all."""

import functools
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from arena.api.racing import finish, prepare_race
from arena.engine.code import Code
from arena.engine.execution import execute
from arena.engine.workers.batching import Batcher
from arena.engine.workers.dispatch import Executor
from arena.engine.workers.row_queue import RowQueue, Store, Work, model_of
from arena.store.connection import transaction, writing
from arena.store.schema import TABLES


@dataclass(frozen=True)
class Replay(Executor):
    """Keeps the deliveries of its first race, and gives them again in later ones of the same.

    Batches are still cut and pickled, and deliveries unpickled and queued. Only pipes are left out.
    """

    deliveries: list[bytes] = field(default_factory=list)

    def race(self, data: Any, model: str, db: Path, **keys: Any) -> None:
        finish(*prepare_race(data, [model], None, keys, ()), db, self, False, progress=False)

    @contextmanager
    def start(self, code: Code) -> Iterator[Work]:
        yield self._work

    def _work(self, batcher: Batcher, store: Store) -> None:
        queue = RowQueue(batcher)
        queue.run(functools.partial(self._produce, batcher, queue), store)

    def _produce(self, batcher: Batcher, queue: RowQueue) -> None:
        def keep(*delivery: Any) -> None:
            self.deliveries.append(pickle.dumps(delivery))

        first = not self.deliveries
        for batch in batcher.batches(workers=1):
            batch.pickled()
            if first:
                execute(batch, keep, lambda *_: None)
        for delivery in self.deliveries:
            queue.deliver(model_of(batch), *pickle.loads(delivery))


def copy_rows(source: Path, db: Path) -> None:
    """From one store to a new one, inside SQLite, which no writer of these tables can beat."""
    with writing(db) as store:
        store.attach("source", source)
        with transaction(store):
            for table in TABLES:
                store.execute(f"INSERT INTO main.{table} SELECT * FROM source.{table}")
