"""Seasonal dummies on a window's clock."""

import numpy as np

import arena
from arena_models.lags import require_values, require_variation
from arena_models.least_squares import regress


def season_dummies(window: arena.Window) -> np.ndarray:
    """A row per period, and a column for each season but the first."""
    if window.season < 2:
        raise arena.FitError(
            "seasonal_dummies needs a season, and this series has none; give season under [data]"
        )
    return (window.clock()[:, None] % window.season == np.arange(1, window.season)).astype(float)


def seasonal_effects(window: arena.Window) -> np.ndarray:
    """By season, summing to zero, from a regression on a constant, a trend and the dummies."""
    require_values(len(window), 2 * window.season, "seasonal_dummies")
    require_variation(window.y)
    clock = window.clock()
    solved = regress(
        np.column_stack([np.ones(len(clock)), clock - clock[0], season_dummies(window), window.y])
    )
    if solved is None:
        raise arena.FitError("the seasonal dummies are collinear: a season has too few values")
    effects = np.concatenate([[0.0], solved[0][2:]])
    effects -= effects.mean()
    left = window.y - effects[clock % window.season]
    if np.ptp(left) <= 1e-12 * np.ptp(window.y):
        raise arena.FitError("the series is constant once its seasonal effects are taken out")
    return effects
