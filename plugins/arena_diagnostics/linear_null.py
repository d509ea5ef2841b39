"""What the tests share: a standardised series, and the linear AR that is their null."""

import math
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

import arena
from arena_diagnostics.bootstrap_kernels import rebuild
from arena_models import least_squares
from arena_models.lags import lag_matrix, require_variation


def require_length(y: np.ndarray, needed: int) -> None:
    if len(y) < needed:
        raise arena.ArenaError(f"it needs at least {needed} values, and there are {len(y)}")


def standardised(y: np.ndarray, needed: int) -> np.ndarray:
    require_length(y, needed)
    require_variation(y)
    return (y - y.mean()) / y.std(ddof=1)


def order_of(request: arena.DiagnosticRequest) -> int:
    return request.lags or 1


def delays_of(request: arena.DiagnosticRequest) -> list[int]:
    return [request.delay] if request.delay else list(range(1, order_of(request) + 1))


def regression(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients and residuals, from a constant, the regressors and the response."""
    solved = least_squares.regress(columns)
    if solved is None:
        raise arena.FitError("the lags are collinear; try fewer")
    if solved[1].std() <= least_squares.NEGLIGIBLE * columns[:, -1].std():
        raise arena.FitError("the autoregression fits perfectly, so there is nothing to explain")
    return solved


def autoregression(y: np.ndarray, order: int, start: int) -> tuple[np.ndarray, np.ndarray]:
    return regression(np.column_stack([lag_matrix(y, order, start), y[start:]]))


def rebuilt(
    y: np.ndarray,
    equations: ArrayLike,
    residuals: np.ndarray,
    rng: np.random.Generator,
    count: int,
    delay: int = 1,
    threshold: float = math.inf,
) -> np.ndarray:
    """A row per sample: `y`'s first values, continued by one or two regimes' `equations`."""
    start = len(y) - len(residuals)
    samples = np.tile(y, (count, 1))
    samples[:, start:] = rng.choice(residuals - residuals.mean(), (count, len(residuals)))
    rebuild(samples, start, np.array(equations, ndmin=2, order="C"), delay, threshold)
    return samples


def replicated(
    statistic: Callable[[np.ndarray], float], samples: Iterable[np.ndarray]
) -> list[float]:
    """The statistic of each sample; NaN where it exploded or cannot be fitted."""
    values = []
    for sample in samples:
        try:
            values.append(statistic(sample) if np.abs(sample).max() < 1e100 else math.nan)
        except arena.FitError:
            values.append(math.nan)
    return values
