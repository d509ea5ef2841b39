"""What a lost worker costs: one fit or one forecast fails, and the rest is done again."""

from collections.abc import Sequence

from arena.engine.blocks import BlockBuilder, Sheet
from arena.engine.tasks import FIT, FIT_ALONE, MANY, Batch, fit_alone, packed
from arena.engine.workers.process import WorkerLost
from arena.store.rows import Block


def blamed(batch: Batch, lost: WorkerLost) -> Block:
    """The failure of the one fit, or the one forecast, that the worker was lost on."""
    failures = BlockBuilder()
    if lost.doing is not None and lost.doing[2] != MANY:
        assignment, task, stage = lost.doing
        sheet = Sheet(batch.assignments[assignment], batch.seed)
        limit = batch.timeout if lost.timed_out else None
        failed = [task]
        if stage == FIT:
            failures.fit(sheet, task, failure=str(lost), time_limit=limit)
            failed = [
                number
                for number, (fitted_at, _, slot) in enumerate(sheet.tasks)
                if fitted_at == sheet.tasks[task][0] and slot != FIT_ALONE
            ]
        for number in failed:
            failures.forecast(sheet, number, failure=str(lost), time_limit=limit)
    return failures.take()


def remaining(batch: Batch, done: Sequence[Block]) -> Batch:
    """A batch has one model, so its results are told apart by their places."""
    fits = {own for made, _ in done for own in zip(made.series, made.position, strict=True)}
    forecasts = {own for _, made in done for own in zip(*made[:3], strict=True)}
    assignments = []
    for assignment in batch.assignments:
        tasks, series = assignment.tasks(), assignment.splits.place
        entrants = [entrant.place for entrant in assignment.named_model.entrants]
        left = [
            (at, origin, slot)
            for at, origin, slot in tasks
            if slot != FIT_ALONE and (series, entrants[slot], origin) not in forecasts
        ]
        # Lost on its only forecast, a fit was sound, but it may not have arrived.
        unfitted = {at for at, _, _ in tasks if (series, at) not in fits}
        left += map(fit_alone, sorted(unfitted - {at for at, _, _ in left}))
        if left:
            assignments.append(assignment._replace(packed=packed(left)))
    return batch._replace(assignments=assignments)
