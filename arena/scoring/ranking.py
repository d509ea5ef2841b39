"""Ranks and Holm's adjustment over the entrants, which run along an array's first axis."""

import numpy as np

# Forecasts that differ only by rounding, as a skeleton and a closed form do, are tied.
_TIED = 1e-12


def beats(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Whether `first` is lower by more than rounding."""
    return first < second * (1 - _TIED * np.sign(second))


def ranks(badness: np.ndarray) -> np.ndarray:
    """From 1, lowest first; ties share the mean of their ranks, and NaN has none."""
    present = ~np.isnan(badness)
    found = np.full(badness.shape, 0.5)
    for rival, counts in zip(badness, present, strict=True):
        found += (0.5 + 0.5 * beats(rival, badness) - 0.5 * beats(badness, rival)) * counts
    return np.where(present, found, np.nan)


def holm(p_values: np.ndarray) -> np.ndarray:
    """Holm's (1979) step-down p-values; NaN is no test, and does not count."""
    order = np.argsort(p_values, axis=0)
    ordered = np.take_along_axis(p_values, order, axis=0)
    tested = ~np.isnan(ordered)
    left = tested.sum(axis=0) - tested.cumsum(axis=0) + 1
    adjusted = np.empty_like(p_values)
    steps = np.minimum(np.maximum.accumulate(ordered * left, axis=0), 1.0)
    np.put_along_axis(adjusted, order, steps, axis=0)
    return adjusted


def mean_of_known(values: np.ndarray, axis: int) -> np.ndarray:
    """np.nanmean, without its warning where all are NaN."""
    known = ~np.isnan(values)
    with np.errstate(all="ignore"):
        return np.where(known, values, 0.0).sum(axis=axis) / known.sum(axis=axis)
