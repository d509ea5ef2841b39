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
        sheet, limit = (
            Sheet(batch.assignments[assignment]),
            batch.timeout if lost.timed_out else None,
        )
        failed = [task]
        if stage == FIT:
            failures.fit(sheet, task, failure=str(lost), time_limit=limit)
            failed = [
                number
                for number, (fitted_at, _, slot, _, _) in enumerate(sheet.tasks)
                if fitted_at == sheet.tasks[task][0] and slot != FIT_ALONE
            ]
        for number in failed:
            failures.forecast(sheet, number, failure=str(lost), time_limit=limit)
    return failures.take()


def remaining(batch: Batch, done: Sequence[Block]) -> Batch:
    """A batch has one model, so its results are told apart by their keys."""
    fits = {key for block in done for key in block.fits.key}
    forecasts = {own for _, made in done for own in zip(made.entrant, made.key, strict=True)}
    assignments = []
    for assignment in batch.assignments:
        tasks, entrants = assignment.tasks(), assignment.named_model.entrants
        left = [
            task
            for task in tasks
            if task[2] != FIT_ALONE and (entrants[task[2]].place, task[4]) not in forecasts
        ]
        # Lost on its only forecast, a fit was sound, but it may not have arrived.
        unfitted = {key: at for at, _, _, key, _ in tasks if key not in fits}
        for task in left:
            unfitted.pop(task[3], None)
        left += [fit_alone(at, key) for key, at in unfitted.items()]
        if left:
            assignments.append(assignment._replace(packed=packed(left)))
    return batch._replace(assignments=assignments)
