"""A series differenced and scaled for an ARMA."""

import math

import numpy as np

import arena
from arena_models.arima.process import Orders
from arena_models.lags import require_variation
from arena_models.optimiser import without_last_bits


class Differences:
    """w_t = (1 - L)^d (1 - L^s)^D y_t, and `scaled` = (w - centre) / scale."""

    def __init__(self, y: np.ndarray, d: int, seasonal_d: int, season: int, constant: bool) -> None:
        self.d, self.seasonal_d, self.season, self.constant = d, seasonal_d, season, constant
        self.lags = [1] * d + [season] * seasonal_d
        require_variation(y)
        values = self.of(y)
        # Against the levels: differences of a straight line are equal only up to their rounding.
        if self.lags and np.ptp(values) <= 1e-14 * 2 ** len(self.lags) * np.abs(y).max():
            raise arena.FitError("the differenced series is constant in this window")
        self.centre = float(values.mean()) if constant else 0.0
        centred = values - self.centre
        self.scale = math.sqrt(centred @ centred / len(centred))
        self.scaled = centred / self.scale
        self.searched = without_last_bits(self.scaled)

    def of(self, y: np.ndarray) -> np.ndarray:
        for lag in self.lags:
            y = y[lag:] - y[:-lag]
        return y

    def carried(self) -> np.ndarray:
        """The weights of y_{t-1}, y_{t-2}, … that turn w_t back into y_t."""
        polynomial = np.ones(1)
        for lag in self.lags:
            polynomial = np.convolve(polynomial, [1.0, *[0.0] * (lag - 1), -1.0])
        return -polynomial[1:]

    def name(self, orders: Orders) -> str:
        """`ARIMA(0,1,1)(0,1,1)[12]`."""
        name = f"ARIMA({orders.ar},{self.d},{orders.ma})"
        if self.seasonal_d or any(orders[2:]):
            name += f"({orders.seasonal_ar},{self.seasonal_d},{orders.seasonal_ma})[{self.season}]"
        return name
