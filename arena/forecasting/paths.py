"""Simulated paths, a row per horizon, and the numbers that are read from them."""

import functools

import numpy as np

from arena.contracts.kernel import worth_compiling
from arena.errors import FitError
from arena.forecasting.path_kernels import LANES, reduce_rows

Bounds = tuple[float, float]
_SAFE_TO_SQUARE = 1e140
_VALUES_AT_A_TIME = 20_000  # NumPy makes several copies of them.


def by_horizon(paths: np.ndarray, horizon: int) -> np.ndarray:
    if paths.ndim != 2 or paths.shape[1] != horizon or not len(paths):
        raise FitError(
            f"the forecast's paths must have shape (paths, {horizon}), not {paths.shape}"
        )
    return np.ascontiguousarray(paths.T)


def within(rows: np.ndarray, bounds: Bounds) -> bool:
    low, high = max(bounds[0], -_SAFE_TO_SQUARE), min(bounds[1], _SAFE_TO_SQUARE)
    return bool(low <= rows.item(rows.argmin()) and rows.item(rows.argmax()) <= high)


def exploded(rows: np.ndarray, bounds: Bounds) -> list[bool] | None:
    """Where paths beyond `bounds` take over the variance, if any are. They must all be finite."""
    if within(rows, bounds):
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
        room = np.empty(count), np.empty((2, count), np.uint32), np.empty(4 * LANES)
        # A copy, since numba would compile again for a strided array.
        if reduce_rows(rows, actuals.copy(), places, weights, found, *room):
            return found
    step = max(_VALUES_AT_A_TIME // count, 1)
    pieces = (slice(at, at + step) for at in range(0, len(rows), step))
    with np.errstate(all="ignore"):
        return np.concatenate(
            [_reduced(np.sort(rows[at]), actuals[at], places, weights) for at in pieces]
        )


def _reduced(
    ordered: np.ndarray, actuals: np.ndarray, places: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    (horizon, count), below = ordered.shape, places.astype(np.intp)
    terms, parts = np.zeros((horizon, count + -count % LANES)), np.empty((4, horizon, LANES))
    # From the median: at levels near 1e6 the sums would cancel.
    centred, own = ordered - ordered[:, count // 2, None], terms[:, :count]
    # Both kinds of sum add one by one, as the kernel does. One along the last axis would not.
    add_up = functools.partial(np.add.reduce, terms.reshape(horizon, -1, LANES), 1)
    factors: list[float | np.ndarray] = [1.0, centred, weights]
    for factor, part in zip(factors, parts, strict=False):
        np.multiply(centred, factor, out=own)
        add_up(out=part)
    np.abs(np.subtract(ordered, actuals[:, None], out=centred), out=own)
    add_up(out=parts[3])
    total, squares, spread, distance = parts.cumsum(axis=2)[..., -1]
    at_most = [row.searchsorted(at, "right") for row, at in zip(ordered, actuals, strict=True)]
    lower, upper = ordered.take(below, axis=1), ordered.take(below + 1, axis=1, mode="clip")
    found = np.empty((horizon, len(places) + 3))
    found[:, :-3] = lower + (places - below) * (upper - lower)
    found[:, -3] = np.sqrt(squares / count - (total / count) ** 2)
    found[:, -2] = distance / count - spread
    found[:, -1] = (np.array(at_most) + 0.5) / (count + 1) + 0 * actuals
    return found


@functools.lru_cache(maxsize=8)
def _ranks(count: int, levels: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
    """NumPy's default quantile rule, and the weights on sorted paths that give E|X - X'| / 2."""
    return np.array(levels) * (count - 1), (2 * np.arange(1, count + 1) - count - 1) / count**2
