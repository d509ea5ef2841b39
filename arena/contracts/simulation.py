"""Driving a simulator: the loop that every simulation method and bootstrap shares."""

from collections.abc import Callable

import numpy as np

from arena.contracts.forecast import Forecast
from arena.contracts.model import Fit, Simulator, Step
from arena.contracts.window import Window
from arena.errors import FitError

Shocks = Callable[[Simulator, Step], np.ndarray]
"""Gives the next shocks, a row per path, for a simulator and its upcoming step."""


def residual_rows(fit: Fit) -> np.ndarray:
    """The fit's residuals with a row per period and a column per variable."""
    if fit.residuals is None or len(fit.residuals) == 0:
        raise FitError("the fit has no residuals, so there are no shocks to draw")
    rows = np.asarray(fit.residuals, dtype=float).reshape(len(fit.residuals), -1)
    if not np.isfinite(rows).all():
        raise FitError("the fit's residuals are not all finite")
    return rows


def model_shocks(fit: Fit, paths: int, rng: np.random.Generator) -> Shocks:
    """Shocks from the model's own error distribution, with each path's regime's variance."""
    rows = residual_rows(fit)

    def draw(simulator: Simulator, step: Step) -> np.ndarray:
        if hasattr(simulator, "draw"):
            return np.asarray(simulator.draw(rng)).reshape(paths, -1)
        if rows.shape[1] == 1:
            return (rng.standard_normal(paths) * fit.shock_sd(step.regime))[:, None]
        covariance = rows.T @ rows / len(rows)
        shocks = rng.multivariate_normal(np.zeros(len(covariance)), covariance, paths)
        shocks[:, 0] *= fit.shock_sd(step.regime) / np.sqrt(covariance[0, 0])
        return shocks

    return draw


def resampled_shocks(fit: Fit, paths: int, rng: np.random.Generator) -> Shocks:
    """Whole rows of the centred residuals, drawn with replacement."""
    rows = residual_rows(fit)
    centred = rows - rows.mean(axis=0)
    # Uniforms, not integers: the stream then does not depend on how many residuals there are.
    return lambda _simulator, _step: centred[(rng.random(paths) * len(rows)).astype(np.intp)]


def simulate(simulator: Simulator, horizon: int, shocks: Shocks) -> Forecast:
    """Run the paths. The mean is of the conditional means, so the first step's is exact."""
    means = np.empty(horizon)
    values = []
    regime = None
    for ahead in range(horizon):
        step = Step(*simulator.upcoming())
        mean = np.asarray(step.mean, dtype=float)
        # Averaging equal values would move the last bit, and with it "equals the skeleton".
        agreed = ahead == 0 and (mean == mean.flat[0]).all()
        means[ahead] = mean.flat[0] if agreed else mean.sum() / mean.size
        if ahead == 0 and step.regime is not None:
            regime = int(np.bincount(np.ravel(step.regime)).argmax())
        moved = np.array(simulator.advance(shocks(simulator, step)), dtype=float)
        values.append(moved if moved.ndim == 1 else moved[:, 0])
    return Forecast(mean=means, paths=np.array(values).T, regime=regime)


def simulate_histories(
    fit: Fit, window: Window, count: int, shocks: Shocks, rng: np.random.Generator
) -> list[Window]:
    """`count` windows as long as `window`, which begin with its presample and go on by `fit`."""
    kept = fit.presample
    if kept is None:
        kept = max(len(window) - len(residual_rows(fit)), getattr(fit, "lags", 0), 1)
    simulator = fit.simulator(window.head(kept), count, rng)
    originals = np.column_stack([window.y, *(window.exog[name] for name in fit.companions)])
    values = np.repeat(originals[None], count, axis=0)
    for period in range(kept, len(window)):
        moved = simulator.advance(shocks(simulator, Step(*simulator.upcoming())))
        values[:, period] = np.reshape(moved, (count, -1))[:, : originals.shape[1]]
    return [
        window.with_values(history[:, 0], dict(zip(fit.companions, history.T[1:], strict=True)))
        for history in values
    ]
