"""The leaderboard as the papers print it: a row per entrant and a column per horizon."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from arena.report.table import Cell, Table, decimals_for, fixed
from arena.scoring.leaderboard import Leaderboard, Standing
from arena.scoring.notes import leaderboard_notes
from arena.scoring.ranking import beats
from arena.scoring.scores import badness, loss_words
from arena.scoring.verdict import best_words, leaderboard_verdict, score_words

EMPTY = "-"


def leaderboard_tables(board: Leaderboard) -> Iterator[Table]:
    """For each series its table, then any that go with it; the last one carries the verdict."""
    for series in board.series:
        standing = board.standing(series)
        tables = [_scores(board, standing)]
        if board.pooled and (~np.isnan(standing.overall)).sum() > 1:
            tables += _across_series(standing)
        if board.mcs and not np.isnan(standing.columns["mcs_p_value"]).all():
            tables.append(_confidence_set(board, standing))
        yield from tables[:-1]
        yield tables[-1].concluded(leaderboard_verdict(board, standing))


def stars(p_value: float) -> str:
    return "*" * sum(p_value < level for level in (0.10, 0.05, 0.01))


def leaderboard_title(board: Leaderboard, standing: Standing) -> str:
    label = score_words(board)
    label += " of the medians" * (board.sample.point == "median")
    label += f" relative to {board.benchmark}" * (standing.shown == "relative")
    subject = standing.series
    if subject is None:
        subject = f"{len(board.sample.panel.series):,} series pooled"
    return ", ".join(filter(None, [f"{subject}: {label}", board.sample.scope]))


def leaderboard_legend(board: Leaderboard, standing: Standing) -> str:
    sentences = [f"Best is {best_words(board)}."]
    if standing.shown == "relative":
        sentences = ["Below 1 beats the benchmark."]
    if board.pooled:
        kind = "geometric mean of the ratios" if standing.shown == "relative" else "mean"
        sentences.insert(0, f"Each number is the {kind} over the series.")
    if board.cumulative:
        sentences.append("Each column pools the errors of all horizons up to its own.")
    if not np.isnan(standing.columns["p_value"]).all():
        sentences.append(
            f"Stars: DM-HLN against the benchmark on {loss_words(board.tested_on, board.metrics)}, "
            "two-sided, unadjusted: * 10%, ** 5%, *** 1%."
        )
    return " ".join(sentences)


def _by_horizon(
    standing: Standing,
    title: str,
    cell: Callable[[int, int], Cell],
    footer: Sequence[tuple[str, Sequence[str]]] = (),
    notes: Sequence[str] = (),
    failed: Sequence[int] = (),
) -> Table:
    horizons = range(len(standing.horizons))
    extra = ["failed"] if any(failed) else []
    rows = [
        [
            Cell(name),
            *(cell(entrant, horizon) for horizon in horizons),
            *(Cell(f"{failed[entrant]:,}") for _ in extra),
        ]
        for entrant, name in enumerate(standing.entrants)
    ]
    header = ["entrant", *(f"h={horizon}" for horizon in standing.horizons), *extra]
    return Table(
        header,
        rows,
        numeric=[False] + [True] * (len(header) - 1),
        title=title,
        footer=[
            [Cell(text) for text in (name, *row, *("" for _ in extra))] for name, row in footer
        ],
        notes=notes,
    )


def _scores(board: Leaderboard, standing: Standing) -> Table:
    columns, metric = standing.columns, board.metrics[board.metric]
    values, own = columns[standing.shown], columns["score"][standing.benchmark]
    relative = standing.shown == "relative"
    decimals = 3 if relative else decimals_for(values.ravel(), 3, at_least=1)
    distance = values if relative else badness(metric, values)
    best = ~np.isnan(values) & ~beats(np.fmin.reduce(distance, axis=0), distance)

    def cell(entrant: int, horizon: int) -> Cell:
        text = fixed(values[entrant, horizon], decimals)
        mark = stars(columns["p_value"][entrant, horizon])
        return Cell(text or EMPTY, mark, bool(best[entrant, horizon]))

    footer = [("n", [f"{n:,}" for n in columns["n"][standing.benchmark]])]
    if relative and not board.pooled:
        places = decimals_for(own, 3)
        name = f"benchmark {metric.label}"
        footer.insert(0, (name, [fixed(value, places) or EMPTY for value in own]))
    if board.pooled:
        footer.insert(0, ("series", [f"{n:,}" for n in columns["n_series"].max(axis=0)]))

    sample = board.sample
    failed = sample.origins(sample.failed)
    failed = failed.sum(1) if board.pooled else failed[:, board.series.index(standing.series)]
    by_name = dict(zip(board.entrants, failed, strict=True))
    return _by_horizon(
        standing,
        leaderboard_title(board, standing),
        cell,
        footer,
        [leaderboard_legend(board, standing), *leaderboard_notes(board, standing.series)],
        [by_name[entrant] for entrant in standing.entrants],
    )


def _across_series(standing: Standing) -> list[Table]:
    """The pooled figures with their intervals, at the first and the last horizon."""
    names = {"relative": "ratio", "share_won": "share of series won", "mean_rank": "mean rank"}
    if standing.shown != "relative":
        del names["relative"]

    def cell(name: str, entrant: int, horizon: int) -> Cell:
        value, low, high = (
            fixed(standing.columns[name + end][entrant, horizon], 3 if name == "relative" else 2)
            for end in ("", "_low", "_high")
        )
        bare = not low or (name == "relative" and entrant == standing.benchmark)
        return Cell(value or EMPTY) if bare else Cell(f"{value} [{low}, {high}]")

    return [
        Table(
            ["entrant", *names.values()],
            [
                [Cell(entrant), *(cell(name, place, horizon) for name in names)]
                for place, entrant in enumerate(standing.entrants)
            ],
            numeric=[False] * (len(names) + 1),
            title=f"At h={standing.horizons[horizon]}, with 95% bootstrap intervals over series",
        )
        for horizon in sorted({0, len(standing.horizons) - 1})
    ]


def _confidence_set(board: Leaderboard, standing: Standing) -> Table:
    columns = standing.columns

    def cell(entrant: int, horizon: int) -> Cell:
        inside = bool(columns["in_mcs"][entrant, horizon] == 1)
        text = fixed(columns["mcs_p_value"][entrant, horizon], 3)
        return Cell(text or EMPTY, "+" * inside, inside)

    loss = f"On {loss_words(board.tested_on, board.metrics)}"
    if board.pooled:
        loss = f"On each series' {board.metrics[board.tested_on].label}, resampling the series"
    return _by_horizon(
        standing,
        "Model Confidence Set: p-values",
        cell,
        footer=[
            ("SPA p-value", [fixed(value, 3) or EMPTY for value in columns["spa_p_value"][0]]),
            ("series" if board.pooled else "n", [f"{n:,}" for n in columns["mcs_n"][0]]),
        ],
        notes=[f"{loss}. + is in the 90% set. SPA tests that no entrant beats the benchmark."],
    )
