"""What failed or warned in a run, in a few lines."""

import re
from collections import Counter

from sqlite_utils import Database

from arena.store.competitions import IMPORTED
from arena.text import counted

_MOST_NAMED = 6
_LONGEST_CAUSE = 200


def failure_summary(store: Database, run: int) -> list[str]:
    """A line for each model with failures, and one for all the warnings."""
    fits = store.execute(
        """SELECT model, count(*), count(failure), count(warnings), min(failure)
        FROM linked_fits WHERE run = ? GROUP BY model""",
        [run],
    ).fetchall()
    lines = [
        f"{model}: {failed:,} of {counted(total, 'fit')} failed, such as: {_short(example)}"
        for model, total, failed, _, example in fits
        if failed
    ]
    failed_fits = {model: failed for model, _, failed, *_ in fits}
    # Failures that no failed fit accounts for are the method's, or the forecast's own.
    for model, method, failed, example in store.execute(
        """SELECT model, run_entrants.method, count(*), min(failure) FROM run_forecasts
        JOIN run_entrants USING (run, entrant) JOIN forecast_results ON id = result
        WHERE run = :run AND run_entrants.method != :outside
        AND failure IS NOT NULL AND failure NOT IN (
            SELECT failure FROM run_fits JOIN fit_results ON id = fit
            WHERE run = :run AND failure IS NOT NULL
        ) GROUP BY entrant""",
        {"run": run, "outside": IMPORTED},
    ):
        origins = counted(failed, "origin")
        lines.append(f"{model}/{method}: the forecast failed at {origins}: {_short(example)}")
    if lines[_MOST_NAMED:]:
        lines[_MOST_NAMED:] = [f"{len(lines) - _MOST_NAMED} more have failures."]
    if lines:
        command = "fits" if any(failed_fits.values()) else "forecasts"
        lines[-1] += f"\n`arena {command} --failed` lists them; --retry-failed tries them again."
    if warned := [(model, count) for model, _, _, count, _ in fits if count]:
        counts = ", ".join(f"{model} {count:,}" for model, count in warned[:_MOST_NAMED])
        total = counted(sum(count for _, count in warned), "fit")
        lines.append(
            f"{total} gave warnings ({counts}), most often: {_short(_commonest(store, run))}\n"
            "`arena fits --warned` lists them."
        )
    return lines


def _commonest(store: Database, run: int) -> str:
    """Warnings that differ only in their numbers count as one."""
    counts: Counter[str] = Counter()
    examples: dict[str, str] = {}
    for texts, count in store.execute(
        """SELECT warnings, count(*) FROM linked_fits WHERE run = ? AND warnings IS NOT NULL
        GROUP BY warnings""",
        [run],
    ):
        for text in texts.splitlines():
            counts[kind := re.sub(r"-?\d[\d.,]*", "", text)] += count
            examples.setdefault(kind, text)
    return examples[counts.most_common(1)[0][0]] if counts else ""


def _short(cause: str) -> str:
    line = " ".join(cause.split())
    return line if len(line) <= _LONGEST_CAUSE else line[: _LONGEST_CAUSE - 1] + "…"
