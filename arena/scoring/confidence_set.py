"""The Model Confidence Set (Hansen, Lunde and Nason 2011) and Hansen's (2005) SPA test, by arch."""

import math
from dataclasses import dataclass

import numpy as np

SIZE = 0.10
REPLICATES = 1000
FEWEST = 5
_CONSTANT = 1e-12


@dataclass(frozen=True)
class ConfidenceSet:
    """An entrant is in the set when its p-value exceeds SIZE; NaN where it took no part.

    `spa` is the p-value of the hypothesis that no entrant is better than the benchmark.
    """

    p_values: np.ndarray
    spa: float
    n: int


def confidence_set(
    losses: np.ndarray, benchmark: int | None, h: int, seed: int, independent: bool = False
) -> ConfidenceSet:
    """`losses` has a row per entrant, NaN where it has none; only columns that all have are used.

    The bootstrap's blocks are max(h, ceil(√n)) long on average, or 1 for `independent` columns.
    Without a `benchmark` there is no SPA test.
    """
    from arch.bootstrap import MCS, SPA

    p_values = np.full(len(losses), np.nan)
    entered = np.flatnonzero(~np.isnan(losses).all(axis=1))
    losses = losses[:, ~np.isnan(losses[entered]).any(axis=0)]
    n = losses.shape[1] if len(entered) else 0
    if n < FEWEST or n <= h:
        return ConfidenceSet(p_values, math.nan, n)
    block = 1 if independent else max(h, math.ceil(math.sqrt(n)))

    p_values[entered] = 0.0
    finite = [int(entrant) for entrant in entered if np.isfinite(losses[entrant]).all()]
    leaders, twins = _distinct(losses, finite)
    if len(leaders) > 1:
        table = _scaled(losses[leaders].T)
        mcs = MCS(table, SIZE, reps=REPLICATES, block_size=block, seed=seed)
        mcs.compute()
        p_values[leaders] = mcs.pvalues["Pvalue"].sort_index().to_numpy()
    else:
        p_values[leaders] = 1.0
    for twin, leader in twins.items():
        p_values[twin] = p_values[leader]

    spa = math.nan
    if benchmark is not None and benchmark in finite:
        rivals = [e for e in leaders if _constant_gap(losses[e], losses[benchmark]) is None]
        if any((_constant_gap(losses[e], losses[benchmark]) or 0) < 0 for e in leaders):
            spa = 0.0
        elif rivals:
            table = _scaled(losses[[benchmark, *rivals]].T)
            test = SPA(table[:, 0], table[:, 1:], block_size=block, reps=REPLICATES, seed=seed)
            test.compute()
            spa = float(test.pvalues["consistent"])
    return ConfidenceSet(p_values, spa, n)


def _distinct(losses: np.ndarray, entrants: list[int]) -> tuple[list[int], dict[int, int]]:
    """The entrants to test, and for each that is identical to one of them, that one.

    One whose loss exceeds another's by the same amount everywhere is simply worse, and left out.
    """
    leaders: list[int] = []
    twins = {}
    for entrant in sorted(entrants, key=lambda each: losses[each].mean()):
        gaps = {leader: _constant_gap(losses[entrant], losses[leader]) for leader in leaders}
        if all(gap is None for gap in gaps.values()):
            leaders.append(entrant)
        elif same := [leader for leader, gap in gaps.items() if gap == 0]:
            twins[entrant] = same[0]
    return sorted(leaders), twins


def _constant_gap(first: np.ndarray, second: np.ndarray) -> float | None:
    difference = first - second
    noise = _CONSTANT * max(np.abs(first).max(), np.abs(second).max())
    if np.ptp(difference) > 2 * noise:
        return None
    return float(difference.mean()) if np.abs(difference).max() > noise else 0.0


def _scaled(losses: np.ndarray) -> np.ndarray:
    """In units of the best entrant's loss, and capped, so that their variances stay finite."""
    sizes = np.abs(losses).mean(axis=0)
    return np.clip(losses / sizes[sizes > 0].min(), -1e140, 1e140)
