"""Simulated paths, a row per horizon, and the numbers that are read from them."""

import functools

import numpy as np

from arena.contracts.kernel import worth_compiling
from arena.errors import FitError
from arena.forecasting.path_kernels import reduce_rows

Bounds = tuple[float, float]
_SAFE_TO_SQUARE = 1e140


def by_horizon(paths: np.ndarray, horizon: int) -> np.ndarray:
    if paths.ndim != 2 or paths.shape[1] != horizon or not len(paths):
        raise FitError(
            f"the forecast's paths must have shape (paths, {horizon}), not {paths.shape}"
        )
    return np.ascontiguousarray(paths.T)


def exploded(rows: np.ndarray, bounds: Bounds) -> list[bool] | None:
    """Where paths beyond `bounds` take over the variance, if any are. They must all be finite."""
    low, high = max(bounds[0], -_SAFE_TO_SQUARE), min(bounds[1], _SAFE_TO_SQUARE)
    if low <= rows.item(rows.argmin()) and rows.item(rows.argmax()) <= high:
        return None
    with np.errstate(all="ignore"):
        each = np.square(rows - rows.mean(axis=1, keepdims=True))
        squares = each.sum(axis=1)
        if not (finite := np.isfinite(squares)).all():
            raise FitError(f"the paths are not finite at horizon {finite.argmin() + 1}")
        beyond = (each * ((rows < bounds[0]) | (rows > bounds[1]))).sum(axis=1)
    return list((beyond > squares / 2).tolist())


def reduced(rows: np.ndarray, actuals: np.ndarray, levels: tuple[float, ...]) -> np.ndarray:
    """For each row its quantiles at `levels`, its sd, CRPS and PIT."""
    count = rows.shape[1]
    places, weights = _ranks(count, levels)
    if worth_compiling(rows.size):
        found = np.empty((len(rows), len(levels) + 3))
        room = np.empty(count), np.empty((2, count), np.uint32)
        # A copy, since numba would compile again for a strided array.
        if reduce_rows(rows, actuals.copy(), places, weights, found, *room):
            return found
    with np.errstate(all="ignore"):
        return _reduced(np.sort(rows), actuals, places, weights)


def _reduced(
    ordered: np.ndarray, actuals: np.ndarray, places: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    count, below = ordered.shape[1], places.astype(np.intp)
    lower, upper = ordered[:, below], ordered.take(below + 1, axis=1, mode="clip")
    # From the median: at levels near 1e6 the sums would cancel.
    centred, errors = ordered - ordered[:, count // 2, None], ordered - actuals[:, None]
    # Running sums, since the kernel must add in the same order.
    total, squares, spread, distance = (
        each.cumsum(axis=1)[:, -1] for each in (centred, centred**2, centred * weights, abs(errors))
    )
    return np.column_stack(
        [
            lower + (places - below) * (upper - lower),
            np.sqrt(squares / count - (total / count) ** 2),
            distance / count - spread,
            ((errors <= 0).sum(axis=1) + 0.5) / (count + 1) + 0 * actuals,
        ]
    )


@functools.lru_cache(maxsize=8)
def _ranks(count: int, levels: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
    """NumPy's default quantile rule, and the weights on sorted paths that give E|X - X'| / 2."""
    return np.array(levels) * (count - 1), (2 * np.arange(1, count + 1) - count - 1) / count**2
