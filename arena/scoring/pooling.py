"""Scores across many series, each series counting once, with bootstrap intervals over series."""

import numpy as np

from arena.scoring.ranking import mean_of_known

REPLICATES = 1000
_BOUNDS = (0.025, 0.975)
_REPLICATES_AT_ONCE = 20
_EXACT = 1e-12


def shared_series(values: np.ndarray) -> np.ndarray:
    """`values` [entrant, horizon, series], kept where every entrant that has any has one."""
    known = ~np.isnan(values)
    complete = (known | ~known.any(axis=-1, keepdims=True)).all(axis=0)
    return np.where(complete, values, np.nan)


def logarithms(ratios: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.log(ratios)


def without_exact(ratios: np.ndarray) -> np.ndarray:
    """Less the series forecast exactly, but for rounding, if there are others.

    One ratio of 0 would make the geometric mean 0, whatever happened on all the other series.
    """
    exact = (ratios <= _EXACT) & (ratios > _EXACT).any(axis=-1, keepdims=True)
    return np.where(exact, np.nan, ratios)


def geometric_mean(ratios: np.ndarray) -> np.ndarray:
    return np.exp(mean_of_known(logarithms(without_exact(ratios)), axis=-1))


def mean_intervals(values: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The 95% percentile interval of the mean over the last axis, whose places are resampled."""
    count = values.shape[-1]
    rows = values.reshape(-1, count)
    known = np.isfinite(rows)
    filled, present = np.where(known, rows, 0.0), known.astype(float)
    rng = np.random.default_rng(seed)
    means = []
    for _ in range(REPLICATES // _REPLICATES_AT_ONCE):
        draws = rng.integers(count, size=(_REPLICATES_AT_ONCE, count))
        draws += count * np.arange(_REPLICATES_AT_ONCE)[:, None]
        times = np.bincount(draws.ravel(), minlength=draws.size).reshape(draws.shape).T * 1.0
        with np.errstate(invalid="ignore"):
            means.append((filled @ times) / (present @ times))
    sound = (known.sum(axis=1) > 1) & ~np.isinf(rows).any(axis=1)
    bounds = np.full((2, len(rows)), np.nan)
    if sound.any():
        bounds[:, sound] = np.nanquantile(np.hstack(means)[sound], _BOUNDS, axis=1)
    return bounds[0].reshape(values.shape[:-1]), bounds[1].reshape(values.shape[:-1])
