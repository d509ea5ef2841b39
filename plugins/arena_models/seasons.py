"""Seasonal dummies on a window's clock."""

import numpy as np

import arena


def season_dummies(window: arena.Window) -> np.ndarray:
    """A row per period, and a column for each season but the first."""
    if window.season < 2:
        raise arena.FitError(
            "seasonal_dummies needs a season, and this series has none; give season under [data]"
        )
    return (window.clock()[:, None] % window.season == np.arange(1, window.season)).astype(float)
