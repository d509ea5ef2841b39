from dataclasses import dataclass

import numpy as np

import arena


@dataclass(frozen=True)
class RecentDrift:
    """A random walk that keeps its recent pace."""

    lookback: int = 20

    def fit(self, window: arena.Window) -> arena.Fit:
        steps = np.diff(window.y[-self.lookback - 1 :])
        drift = steps.mean()
        return arena.Autoregression(
            lags=1,
            mean=lambda past: past[:, 0] + drift,  # a row per path; column k is lag k + 1
            residuals=steps - drift,
            parameters={"drift": drift},
        )


@arena.hookimpl
def arena_models() -> dict[str, type]:
    return {"recent_drift": RecentDrift}
