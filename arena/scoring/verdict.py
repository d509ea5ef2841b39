"""What can and cannot be concluded from a leaderboard, in plain sentences."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from arena.scoring.confidence_set import FEWEST
from arena.scoring.diebold_mariano import LEVEL, p_text
from arena.scoring.leaderboard import Leaderboard, Standing
from arena.scoring.ranking import beats
from arena.scoring.wording import agreeing, at_horizons, listed
from arena.text import counted

FEW_ERRORS = 30
_FEW_SERIES = 20
_FEW_FOR_A_SET = 128
OVERSIZED = "At long horizons, in a sample of this size, the test rejects too often."


def leaderboard_verdict(board: Leaderboard, standing: Standing) -> list[str]:
    metric = board.metrics[board.metric]
    scored = int((~np.isnan(standing.overall)).sum())
    if scored == 0:
        return ["No entrant has a score here, so nothing can be concluded."]
    if scored == 1:
        return [f"Only {standing.entrants[0]} is scored, so there is nothing to compare."]
    sentences = [_leader(board, standing)]
    if board.pooled:
        sentences += _across_series(standing)
        if board.sample.single_origin.all() and not board.cumulative:
            sentences.append("Each series has one origin, so --cumulative gives steadier scores.")
    elif board.sample.single_origin[board.series.index(standing.series)]:
        sentences.append(
            "All forecasts come from one origin, so the ranking may well be luck. "
            + "--cumulative gives steadier scores, and " * (not board.cumulative)
            + "`arena compare` tests two entrants along the horizons."
        )
    elif board.cumulative:
        sentences.append("Cumulative scores carry no test, so the ranking may be luck.")
    else:
        if not metric.testable:
            sentences.append("That ranking is not tested: what follows is about squared errors.")
        order = list(map(board.entrants.index, standing.entrants))
        sentences += _against_the_benchmark(standing, board.overlaps[order][:, board.picked])
    if board.mcs and not board.cumulative:
        sentences += _confidence_set(board, standing)
    return sentences


def oversized(n: np.ndarray, overlaps: np.ndarray) -> np.ndarray:
    """Where DM-HLN's true size is about 7% or more, by benchmarks/comparison_size.py."""
    return (overlaps > 1) & (n < 16 * overlaps)


def score_words(board: Leaderboard) -> str:
    return "cumulative " * board.cumulative + str(board.metrics[board.metric].label)


def best_words(board: Leaderboard) -> str:
    """`the lowest RMSE`, `the 90% coverage nearest 0.9`."""
    best, label = board.metrics[board.metric].best, score_words(board)
    return f"the {best} {label}" if isinstance(best, str) else f"the {label} nearest {best:g}"


def _leader(board: Leaderboard, standing: Standing) -> str:
    best, overall = best_words(board), standing.overall
    opening = "Averaged over the horizons, " if len(standing.horizons) > 1 else "Here "
    tied = list(compress(standing.entrants, ~beats(overall[0], overall) & ~np.isnan(overall)))
    if standing.shown == "score":
        same = np.isclose(standing.columns["score"], standing.columns["score"][0], 1e-12, 0, True)
        tied = list(compress(standing.entrants, same.all(axis=1)))
    if tied == [board.benchmark]:
        return f"{opening}the benchmark, {board.benchmark}, has {best}."
    sentence = f"{opening}{agreeing(tied, 'has', 'share')} {best}"
    if standing.shown == "relative" and board.benchmark not in tied:
        gain = 100 * (1 - overall[0])
        sentence += f", {f'{gain:.1f}' if gain >= 0.05 else 'less than 0.1'}% below the benchmark's"
    n = standing.columns["n"]
    if (n[0] < n[standing.benchmark]).any():
        sentence += ", though on only some of the targets"
    return sentence + "."


def _where(standing: Standing, mask: np.ndarray) -> list[str]:
    """Each entrant for which `mask` holds at some horizon, with those horizons."""
    return [
        entrant
        if len(standing.horizons) == 1
        else f"{entrant} ({at_horizons(compress(standing.horizons, row))})"
        for entrant, row in zip(standing.entrants, mask, strict=True)
        if row.any()
    ]


def _against_the_benchmark(standing: Standing, overlaps: np.ndarray) -> Iterator[str]:
    dm, p_value = standing.columns["dm"], standing.columns["p_value"]
    tested = ~np.isnan(p_value)
    if not tested.any():
        yield "No difference from the benchmark could be tested."
        return
    firm = standing.columns["holm_p_value"] < LEVEL
    several = tested.sum(axis=0).max() > 1
    holm = ", even after Holm's adjustment for the number of entrants" if several else ""
    better, worse = (p_value < LEVEL) & (dm < 0), (p_value < LEVEL) & (dm > 0)
    if names := _where(standing, better & firm):
        yield f"At the 5% level, {agreeing(names, 'beats', 'beat')} the benchmark{holm}."
        if tested.any(axis=0).sum() > 1:
            yield "Nothing adjusts for trying several horizons."
    elif names := _where(standing, better):
        yield (
            f"At the 5% level, {agreeing(names, 'beats', 'beat')} the benchmark, but not after "
            f"Holm's adjustment: among {counted(int(tested.sum()), 'test')} that may be chance."
        )
    elif (dm < 0).any():
        yield (
            "No entrant beats the benchmark at the 5% level: a lead over it may be luck, though a "
            "real gain could also be too small to detect."
        )
    else:
        yield "No entrant beats the benchmark in any test."
    if names := _where(standing, worse & firm):
        yield f"The benchmark beats {listed(names)}{holm}."
    elif names := _where(standing, worse):
        yield f"The benchmark beats {listed(names)}, but not after Holm's adjustment."
    if (fewest := int(standing.columns["n"][tested].min())) < FEW_ERRORS:
        yield f"With as few as {fewest} errors, the tests are weak and their p-values rough."
    elif ((better | worse) & oversized(standing.columns["n"], overlaps)).any():
        yield OVERSIZED


def _across_series(standing: Standing) -> Iterator[str]:
    columns = standing.columns
    count = int(columns["n_series"].max())
    if count < 2:
        yield "One series gives no interval: leave out --pooled for its tests."
        return
    if standing.shown == "relative":
        better, worse = columns["relative_high"] < 1 - 1e-12, columns["relative_low"] > 1 + 1e-12
        if names := _where(standing, better):
            yield f"The 95% interval over series lies wholly below 1 for {listed(names)}."
        else:
            yield "No entrant's 95% interval over series lies wholly below 1: a lead may be luck."
        if names := _where(standing, worse):
            yield f"It lies wholly above 1 for {listed(names)}."
    elif names := _where(standing, columns["share_won_low"] > 0.5):
        winners = agreeing(names, "beats", "beat")
        yield f"By the 95% intervals, {winners} the benchmark on most series."
    else:
        yield "By the 95% intervals, no entrant clearly beats the benchmark on most series."
    yield (
        "The intervals treat the series as independent, and are not adjusted for the number of "
        "entrants"
        + (f"; with only {count} series they are too narrow." if count < _FEW_SERIES else ".")
    )


def _confidence_set(board: Leaderboard, standing: Standing) -> Iterator[str]:
    in_set, spa = standing.columns["in_mcs"], standing.columns["spa_p_value"][0]
    made = ~np.isnan(in_set).all(axis=0)
    if not made.any():
        needed = "series" if board.pooled else "common origins, and more than the horizon"
        yield f"There is no confidence set: it needs at least {FEWEST} {needed}."
        return
    basis = "" if board.tested_on == board.metric else " on squared errors"
    if names := _where(standing, in_set == 0):
        yield f"The 90% confidence set{basis} excludes {listed(names)}."
        if not board.pooled and standing.columns["mcs_n"][0][made].min() < _FEW_FOR_A_SET:
            yield "In a sample of this size it excludes too readily."
    else:
        whom = "every entrant" + " that it could test" * bool(np.isnan(in_set).any())
        yield f"The 90% confidence set{basis} keeps {whom}: it cannot tell them apart."
    if (spa < LEVEL).any():
        horizons = at_horizons(compress(standing.horizons, spa < LEVEL))
        yield f"By the SPA test at 5%, some entrant beats the benchmark at {horizons}."
    elif not np.isnan(spa).all():
        yield (
            "The SPA test, which allows for the search among entrants, finds none better than the "
            f"benchmark at 5% (at best {p_text(np.nanmin(spa))})."
        )
