"""The least-squares autoregression from which the likelihood models start."""

import math
from typing import NamedTuple

import numpy as np

import arena
from arena_models import least_squares
from arena_models.ar import choose_order
from arena_models.lags import lag_matrix, require_variation


class LagRegression(NamedTuple):
    """An AR fitted to `scaled` = (y - centre) / scale, whose residuals have a unit mean square."""

    centre: float
    scale: float
    scaled: np.ndarray
    coefficients: np.ndarray
    residuals: np.ndarray


def lag_regression(y: np.ndarray, order: int) -> LagRegression:
    require_variation(y)
    centre = float(y.mean())
    centred = y - centre
    solved = least_squares.regress(np.c_[lag_matrix(centred, order, order), centred[order:]])
    if solved is None:
        raise arena.FitError(f"the lags are collinear at order {order}; try a lower order")
    coefficients, residuals = solved
    scale = math.sqrt(residuals @ residuals / len(residuals))
    if scale <= least_squares.NEGLIGIBLE * np.abs(centred).max():
        raise arena.FitError(
            f"an AR of order {order} fits this window perfectly, so there is no variance to model"
        )
    coefficients[0] /= scale
    return LagRegression(centre, scale, centred / scale, coefficients, residuals / scale)


def linear_order(y: np.ndarray, orders: range, criterion: str) -> int:
    """The one of `orders` that `ar` would choose."""
    return orders[0] if len(orders) == 1 else choose_order(y, orders[0], orders[-1], criterion)
