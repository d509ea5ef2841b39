import numpy as np

import arena


def overshoot(actual: np.ndarray, forecast: np.ndarray) -> np.ndarray:
    """The absolute error, counted twice where the forecast was too high."""
    return np.where(forecast > actual, 2, 1) * np.abs(actual - forecast)


@arena.hookimpl
def arena_metrics() -> dict[str, arena.Metric]:
    return {"overshoot": arena.Metric(overshoot, "overshoot")}
