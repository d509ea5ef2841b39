"""The race that a researcher writes by hand: NumPy, one `lstsq` per candidate, rows to SQLite."""

import math
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np

LEVELS = [0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975]
ORDER, DELAYS, TRIM, PATHS = 3, (1, 2, 3), 0.15, 1000


def plain_race(y: np.ndarray, first: int, horizon: int, db: Path) -> list[float]:
    """Returns the mean forecasts, origin by origin."""
    rng, means = np.random.default_rng(1), []
    with closing(sqlite3.connect(db)) as store, store:
        store.execute(
            "CREATE TABLE log (origin, h, mean, crps, q1, q2, q3, q4, q5, q6, q7, q8, q9)"
        )
        for stop in range(first, len(y)):
            delay, threshold, coefficients, sigmas = _search(y[:stop])
            past = np.tile(y[:stop][::-1][:ORDER], (PATHS, 1))
            for ahead in range(horizon):
                regime = (past[:, delay - 1] > threshold).astype(int)
                mean = coefficients[regime, 0] + (coefficients[regime, 1:] * past).sum(axis=1)
                values = mean + sigmas[regime] * rng.standard_normal(PATHS)
                past = np.column_stack([values, past[:, :-1]])
                actual = y[stop + ahead] if stop + ahead < len(y) else math.nan
                spread = np.sort(values) @ (2 * np.arange(PATHS) + 1 - PATHS) / PATHS**2
                row = [
                    mean.mean(),
                    np.abs(values - actual).mean() - spread,
                    *np.quantile(values, LEVELS),
                ]
                store.execute(f"INSERT INTO log VALUES (?, ?{', ?' * 11})", [stop, ahead, *row])
                means.append(mean.mean())
    return means


def _search(y: np.ndarray) -> tuple[int, float, np.ndarray, np.ndarray]:
    target = y[ORDER:]
    lags = np.column_stack([np.ones(len(target)), *(y[ORDER - k : -k] for k in DELAYS)])
    least, candidates = math.ceil(TRIM * len(target)), []
    for delay in DELAYS:
        for threshold in np.unique(lags[:, delay]):
            low = lags[:, delay] <= threshold
            if min(low.sum(), (~low).sum()) >= least:
                fits = [np.linalg.lstsq(lags[rows], target[rows]) for rows in (low, ~low)]
                candidates.append((fits[0][1][0] + fits[1][1][0], delay, threshold, fits, low))
    _, delay, threshold, fits, low = min(candidates, key=lambda each: each[0])
    sigmas = np.sqrt([fits[0][1][0] / low.sum(), fits[1][1][0] / (~low).sum()])
    return delay, threshold, np.array([fits[0][0], fits[1][0]]), sigmas
