"""Scores of a forecast's distribution and of its central intervals."""

import numpy as np

from arena import Metric

_BOUNDS = {50: ("q25", "q75"), 80: ("q10", "q90"), 90: ("q05", "q95"), 95: ("q025", "q975")}


def _interval_metrics(level: int) -> dict[str, Metric]:
    def covered(actual: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        return (low <= actual) & (actual <= high)

    def winkler(actual: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        miss = np.maximum(low - actual, 0) + np.maximum(actual - high, 0)
        return high - low + 200 / (100 - level) * miss

    bounds, interval = _BOUNDS[level], f"the central {level}% interval"
    needs = ("actual", *bounds)
    return {
        f"coverage_{level}": Metric(
            covered,
            f"{level}% coverage",
            needs,
            best=level / 100,
            description=f"Share of actuals in {interval}.",
        ),
        f"width_{level}": Metric(
            lambda low, high: high - low,
            f"{level}% interval width",
            bounds,
            is_loss=False,
            description=f"Mean width of {interval}.",
        ),
        f"winkler_{level}": Metric(
            winkler,
            f"{level}% Winkler score",
            needs,
            description=f"Width of {interval}, plus a penalty for a miss.",
        ),
    }


METRICS = {
    # These two need the paths, so they are worked out when a forecast is logged.
    "crps": Metric(
        lambda crps: crps, "CRPS", ("crps",), description="Continuous ranked probability score."
    ),
    "pit": Metric(
        lambda pit: pit,
        "mean PIT",
        ("pit",),
        best=0.5,
        description="Mean probability integral transform.",
    ),
    **{name: metric for level in _BOUNDS for name, metric in _interval_metrics(level).items()},
}
