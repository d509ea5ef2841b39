"""The bounce-back threshold autoregression of Bec, Bouabdallah and Ferrara.

With s_t = 1 when y_{t-1} ≤ κ, and sums over j = ℓ+1 … ℓ+m:

    μ_t = γ0 (1 - s_t) + γ1 s_t + λ1 s_t Σ s_{t-j} + λ2 (1 - s_t) Σ s_{t-j} + λ3 Σ y_{t-j-1} s_{t-j}
    y_t - μ_t = Σ φ_i (y_{t-i} - μ_{t-i}) + e_t
"""

import math
import warnings
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import arena
from arena_models.bounce_back.fit import BounceBackFit
from arena_models.bounce_back.search import Grid, Shape, require_sample, search
from arena_models.lags import candidates, check_choice, require_variation

MAX_ORDER, MAX_DURATION, MAX_DELAY = 4, 8, 4
_SHORTEST = 2


@dataclass(frozen=True)
class BBF:
    """A threshold autoregression in which growth bounces back after a recession."""

    abilities: ClassVar[frozenset[str]] = frozenset({"simulator"})
    shape: ClassVar[Shape] = Shape(lambda1=True, lambda2=True, lambda3=True)

    order: int | None = None
    max_order: int | None = None
    min_order: int = 0
    duration: int | None = None
    max_duration: int | None = None
    delay: int | None = None
    max_delay: int | None = None
    trim: float = 0.10

    def __post_init__(self) -> None:
        check_choice("order", self.order, self.max_order, 0)
        check_choice("delay", self.delay, self.max_delay, 0)
        shortest = _SHORTEST if self.duration is None else 1
        check_choice("duration", self.duration, self.max_duration, shortest)
        if self.order is not None and self.min_order:
            raise ValueError("give order to fix it or min_order to search for it, not both")
        if self.min_order < 0 or not self.orders:
            raise ValueError(f"min_order must be from 0 to max_order, not {self.min_order}")
        if not 0 <= self.trim <= 0.5:
            raise ValueError(f"trim must be from 0 to 1/2, not {self.trim}")

    @property
    def orders(self) -> range:
        return candidates(self.order, self.min_order, self.max_order, MAX_ORDER)

    def grid(self, order: int) -> Grid:
        durations = candidates(self.duration, _SHORTEST, self.max_duration, MAX_DURATION)
        return Grid(
            order, durations, candidates(self.delay, 0, self.max_delay, MAX_DELAY), self.trim
        )

    def fit(self, window: arena.Window) -> BounceBackFit:
        y, orders = window.y, self.orders
        require_sample(len(y), self.shape, self.grid(orders[-1]))
        require_variation(y)
        for order in orders:
            grid = self.grid(order)
            fit = BounceBackFit(y, self.shape, grid, search(y, self.shape, grid))
            if order == orders[-1] or _passes_ljung_box(fit.residuals):
                break
        if fit.point.threshold > 0:
            _warn(
                "too few values are at or below 0, so the threshold is the smallest value that "
                f"puts a share of {self.trim:g} in recession; the model is meant for growth rates"
            )
        if fit.point.unfinished:
            _warn("the search did not converge at every point of the grid; try a lower order")
        return fit


def _warn(message: str) -> None:
    warnings.warn(message, arena.FitWarning, stacklevel=3)


def _passes_ljung_box(residuals: np.ndarray) -> bool:
    """At 4 lags and 5%."""
    n, centred = len(residuals), residuals - residuals.mean()
    centred /= np.linalg.norm(centred)
    shares = [(centred[lag:] @ centred[:-lag]) ** 2 / (n - lag) for lag in range(1, min(5, n))]
    half = n * (n + 2) * sum(shares) / 2
    return bool(math.exp(-half) * (1 + half) > 0.05)  # The upper tail of χ²(4).


@dataclass(frozen=True)
class BBU(BBF):
    """A U-shaped bounce-back: `bbf` with λ1 = λ2 and λ3 = 0."""

    shape: ClassVar[Shape] = Shape(lambda1=True, tied=True)


@dataclass(frozen=True)
class BBV(BBF):
    """A V-shaped bounce-back, once the recession is over: `bbf` with λ1 = λ3 = 0."""

    shape: ClassVar[Shape] = Shape(lambda2=True)


@dataclass(frozen=True)
class BBD(BBF):
    """A bounce-back that grows with the recession's depth: `bbf` with λ1 = λ2 = 0."""

    shape: ClassVar[Shape] = Shape(lambda3=True)


@dataclass(frozen=True)
class BBFC(BBF):
    """A bounce-back only while the recession lasts: `bbf` with λ2 = λ3 = 0."""

    shape: ClassVar[Shape] = Shape(lambda1=True)


@dataclass(frozen=True)
class BB0(BBF):
    """A mean that switches in recessions, with no bounce-back: `bbf` with every λ = 0."""

    shape: ClassVar[Shape] = Shape()


MODELS: dict[str, type[BBF]] = {
    "bbf": BBF,
    "bbu": BBU,
    "bbv": BBV,
    "bbd": BBD,
    "bbfc": BBFC,
    "bb0": BB0,
}
