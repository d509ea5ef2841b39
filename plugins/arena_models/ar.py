"""The linear autoregression, y_t = c + Σ φ_i y_{t-i} + e_t, by least squares."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

import arena
from arena_models import least_squares
from arena_models.lags import (
    candidates,
    check_orders,
    lag_names,
    require_values,
    require_variation,
    require_variation_in_each,
)
from arena_models.linear_fit import LinearFit, LinearFitBlock
from arena_models.seasons import season_dummies

MAX_ORDER = 8


@dataclass(frozen=True)
class AR:
    """A linear autoregression, with its order fixed or chosen by AIC or BIC."""

    abilities: ClassVar[frozenset[str]] = frozenset({"predict", "simulator", "error_covariance"})
    stateless: ClassVar[bool] = True

    order: int | None = None
    max_order: int | None = None
    min_order: int = 1
    criterion: Literal["aic", "bic"] = "aic"
    seasonal_dummies: bool = False
    trend: bool = False

    def __post_init__(self) -> None:
        check_orders(self.order, self.min_order, self.max_order, MAX_ORDER)
        if self.criterion not in ("aic", "bic"):
            raise ValueError(f'criterion must be "aic" or "bic", not "{self.criterion}"')

    def fit(self, window: arena.Window) -> "ARFit":
        order = self.order
        if order is None:
            orders = candidates(None, self.min_order, self.max_order, MAX_ORDER)
            terms = self.deterministic_terms(window)
            order = choose_order(window.y, orders[0], orders[-1], self.criterion, terms)
        return ARFit(self, window, order)

    def fit_block(self, windows: arena.WindowBlock) -> arena.FitBlock | None:
        if self.trend or self.seasonal_dummies:
            return None
        require_variation_in_each(windows)
        orders, lengths = np.full(len(windows), self.order), windows.stops - windows.starts
        if self.order is None:
            tried = candidates(None, self.min_order, self.max_order, MAX_ORDER)
            upper, _ = _triangles(windows.y, windows.starts, lengths, tried[-1])
            own = zip(upper[-1].T.tolist(), (lengths - tried[-1]).tolist(), strict=True)
            orders = np.array([_best_order(*each, 1, tried, self.criterion) for each in own])
        return _ARFitBlock(windows, orders)

    def deterministic_terms(self, window: arena.Window) -> np.ndarray | None:
        """The trend, which is 1 in the window's first period, and then the dummies."""
        terms = []
        if self.trend:
            clock = window.clock()
            terms.append(clock - clock[:1] + 1.0)
        if self.seasonal_dummies:
            terms.append(season_dummies(window))
        return np.column_stack(terms) if terms else None


def choose_order(
    y: np.ndarray,
    min_order: int = 1,
    max_order: int = MAX_ORDER,
    criterion: str = "aic",
    terms: np.ndarray | None = None,
) -> int:
    """The order with the least AIC or BIC, all compared on the values after the first `max_order`.

    `terms` holds further regressors, a row per value of `y`.
    """
    columns = _columns(y, max_order, terms, "an AR with max_order")
    upper, _, rank = least_squares.triangle(columns)
    n, fixed = len(columns), len(upper) - max_order - 1
    if rank < fixed + min_order:
        raise _collinear(min_order, terms)
    return _best_order(upper[-1], n, fixed, range(min_order, rank - fixed + 1), criterion)


def _best_order(response: list[float], n: int, fixed: int, orders: range, criterion: str) -> int:
    # What the first k regressors leave of the response is the rest of its column of R.
    left = list(itertools.accumulate(value * value for value in reversed(response)))[::-1]
    perfect = max(least_squares.NEGLIGIBLE**2 * left[0], 1e-300)
    penalty = math.log(n) if criterion == "bic" else 2.0
    return min(
        orders, key=lambda order: n * math.log(max(left[fixed + order], perfect)) + penalty * order
    )


def _triangles(
    y: np.ndarray, starts: np.ndarray, lengths: np.ndarray, order: int
) -> tuple[np.ndarray, np.ndarray]:
    require_values(lengths.min(), 2 * order + 2, f"an AR of order {order}")
    columns = _columns(y, order, None, "an AR of order")
    if found := least_squares.triangles(columns, starts, lengths - order):
        return found
    raise _collinear(order, None)


def _columns(y: np.ndarray, order: int, terms: np.ndarray | None, what: str) -> np.ndarray:
    """The constant, the deterministic terms, the lags and the response."""
    fixed = 1 if terms is None else 1 + terms.shape[1]
    require_values(len(y), 2 * order + fixed + 1, f"{what} {order}")
    require_variation(y)
    columns = np.empty((fixed + order + 1, len(y) - order))
    columns[0] = 1.0
    if terms is not None:
        columns[1:fixed] = terms[order:].T
    for lag in range(1, order + 1):
        columns[fixed + lag - 1] = y[order - lag : -lag]
    columns[-1] = y[order:]
    return columns.T


def _collinear(order: int, terms: np.ndarray | None) -> arena.FitError:
    what = "lags" if terms is None else "lags, trend or seasonal dummies"
    return arena.FitError(f"the {what} are collinear at order {order}; try a smaller model")


class ARFit(LinearFit):
    def __init__(self, model: AR, window: arena.Window, order: int) -> None:
        terms = model.deterministic_terms(window)
        self.model = model
        self.columns = _columns(window.y, order, terms, "an AR of order")
        upper, means, rank = least_squares.triangle(self.columns)
        if rank < len(upper) - 1:
            raise _collinear(order, terms)
        estimates, left = least_squares.solve(upper, means), upper[-1][-1]
        fixed, errors = len(estimates) - order, least_squares.residuals_of(self.columns, estimates)
        super().__init__([estimates[0], *estimates[fixed:]], errors, left * left)
        self.trend = estimates[1] if model.trend else 0.0
        self.effects = [0.0, *estimates[1 + model.trend : fixed]]
        self.time_zero = int(window.clock()[0]) - 1 if model.trend else 0
        constant, *lags = lag_names(order)
        self.extras = ["trend"] * model.trend
        self.extras += [f"season{season + 1}" for season in range(1, len(self.effects))]
        self.names = [constant, *self.extras, *lags]
        self.parameters = {**dict(zip(self.names, estimates, strict=True)), "sigma": self.sigma}
        self.details = _details(self.ssr, len(errors), len(estimates), self.coefficients)
        self.chosen = _chosen(order)

    def intercepts(self, window: arena.Window) -> Iterator[float]:
        if not self.extras:
            return super().intercepts(window)
        return (
            self.coefficients[0]
            + self.trend * (time - self.time_zero)
            + self.effects[time % len(self.effects)]
            for time in itertools.count(int(window.clock(1)[-1]))
        )

    def refit(self, window: arena.Window) -> arena.Fit:
        return ARFit(self.model, window, self.lags)

    def standard_errors(self) -> Mapping[str, float]:
        return self._standard_errors(self.sigma)

    def robust_standard_errors(self) -> Mapping[str, float]:
        return self._standard_errors(self.residuals)

    def _standard_errors(self, sigma: float | np.ndarray) -> dict[str, float]:
        errors = least_squares.standard_errors(self.columns[:, :-1], sigma)
        return dict(zip(self.names, errors, strict=True))

    def terms(self) -> dict[str, float]:
        extras = {"t" if name == "trend" else name: self.parameters[name] for name in self.extras}
        return {**super().terms(), **extras}

    def notes(self) -> Sequence[str]:
        notes = ["Least squares; σ² = SSR/n, and AIC = n ln(SSR/n) + 2 × coefficients."]
        if self.model.order is None:
            orders = candidates(None, self.model.min_order, self.model.max_order, MAX_ORDER)
            criterion = self.model.criterion.upper()
            notes.append(f"{criterion} chose the order from {orders[0]} to {orders[-1]}.")
        if self.model.trend:
            notes.append("t is 1 in the first period of the window.")
        if self.model.seasonal_dummies:
            notes.append("Seasonal effects are measured from season 1.")
        inverse_roots = np.roots([1.0, *(-slope for slope in self.coefficients[1:])])
        if np.any(np.abs(inverse_roots) >= 1 - 1e-10):
            notes.append("The lag polynomial has a root on or inside the unit circle.")
        return notes


class _ARFitBlock(LinearFitBlock):
    def __init__(self, windows: arena.WindowBlock, orders: np.ndarray) -> None:
        lengths, distinct = windows.stops - windows.starts, set(orders.tolist())
        coefficients, left = np.zeros((max(distinct) + 1, len(orders))), np.empty(len(orders))
        for order in distinct:
            own = orders == order
            upper, means = _triangles(windows.y, windows.starts[own], lengths[own], order)
            coefficients[: order + 1, own] = least_squares.solve(upper, means)
            left[own] = upper[-1, -1]
        ssrs, counts = left * left, lengths - orders
        sigmas = np.sqrt(ssrs / counts)
        super().__init__(windows, coefficients[0], tuple(enumerate(coefficients))[1:], sigmas)
        names = {order: [*lag_names(order), "sigma"] for order in distinct}
        chosen = {order: _chosen(order) for order in distinct}
        self.parameters, self.details, self.chosen = [], [], []
        columns = orders, coefficients.T, sigmas, ssrs, counts
        for order, row, sigma, ssr, n in zip(*(each.tolist() for each in columns), strict=True):
            del row[order + 1 :]
            self.parameters.append(dict(zip(names[order], (*row, sigma), strict=True)))
            self.details.append(_details(ssr, n, order + 1, row))
            self.chosen.append(chosen[order])


def _details(ssr: float, n: int, estimates: int, coefficients: list[float]) -> dict[str, Any]:
    details = least_squares.fit_measures(ssr, n, estimates)
    details["order"], details["coefficients"] = len(coefficients) - 1, coefficients
    return details


def _chosen(order: int) -> dict[str, Any]:
    return {"order": order, "max_order": None, "min_order": 1}


@arena.hookimpl
def arena_models() -> dict[str, type]:
    return {"ar": AR}
