"""The state-dependent autoregression of Gobbi (2021).

    y_t = α + ψ(y_{t-1}) y_{t-1} + e_t,    u = γ0 + γ1 |y_{t-1}|^(2r)

with ψ = exp(-u) or ψ = 1/u. Each further lag has a ψ of its own value.
"""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import arena
from arena_models import least_squares
from arena_models.lags import lag_matrix, require_values, require_variation, written_sum
from arena_models.sdar.search import LEAST_PEAK, R_BOUNDS, Persistence, search

_SHAPE = ("gamma0", "gamma1", "r")


@dataclass(frozen=True)
class SDAR1:
    """An autoregression whose persistence, exp(-γ0 - γ1 |y|^(2r)), fades for large values."""

    abilities: ClassVar[frozenset[str]] = frozenset({"simulator"})
    exponential: ClassVar[bool] = True

    order: int = 1

    def __post_init__(self) -> None:
        if self.order < 1:
            raise ValueError(f"order must be at least 1, not {self.order}")

    def fit(self, window: arena.Window) -> "SDARFit":
        require_values(len(window), 4 * self.order + 2, f"an SDAR of order {self.order}")
        require_variation(window.y)
        require_variation(window.y[:-1], "the lagged series")
        psis, converged = search(window.y, self.order, self.exponential)
        fit = SDARFit(self, window.y, psis)
        if not converged:
            message = "the search did not converge, so the estimates are the best that it reached"
            warnings.warn(message, arena.FitWarning, stacklevel=2)
        return fit


@dataclass(frozen=True)
class SDAR2(SDAR1):
    """An autoregression whose persistence, 1 / (γ0 + γ1 |y|^(2r)), fades for large values."""

    exponential: ClassVar[bool] = False


class SDARFit(arena.Autoregression):
    def __init__(self, model: SDAR1, y: np.ndarray, psis: list[Persistence]) -> None:
        order = len(psis)
        self.model, self.psis = model, psis
        self.past = lag_matrix(y, order, order)[:, 1:]
        self.alpha = 0.0
        rest = y[order:] - self._mean(self.past)
        self.alpha = float(rest.mean())
        residuals = rest - self.alpha
        ssr, n = float(residuals @ residuals), len(residuals)
        if math.sqrt(ssr / n) <= 1e-8 * y.std():
            raise arena.FitError("the model fits this window perfectly, so there is no variance")
        self.suffixes = [f"_lag{lag}" if order > 1 else "" for lag in range(1, order + 1)]
        parameters = {"alpha": self.alpha}
        self.on_bound: list[str] = []
        for psi, suffix in zip(psis, self.suffixes, strict=True):
            names = [name + suffix for name in _SHAPE]
            parameters.update(zip(names, (*psi.gammas, psi.r), strict=True))
            held = (psi.peak in (LEAST_PEAK, 1.0), psi.log_rate == -math.inf, psi.r in R_BOUNDS)
            self.on_bound += [name for name, is_held in zip(names, held, strict=True) if is_held]
        details = least_squares.fit_measures(ssr, n, len(parameters))
        super().__init__(
            lags=order,
            mean=self._mean,
            residuals=residuals,
            parameters={**parameters, "sigma": math.sqrt(ssr / n)},
            details={**details, "order": order, "on_bound": self.on_bound},
            chosen={"order": order},
        )

    def _mean(self, past: np.ndarray) -> np.ndarray:
        terms = (psi(values) * values for psi, values in zip(self.psis, past.T, strict=True))
        return self.alpha + sum(terms, np.zeros(len(past)))

    def refit(self, window: arena.Window) -> arena.Fit:
        return self.model.fit(window)

    def standard_errors(self) -> Mapping[str, float]:
        """White's sandwich, from the mean's derivative by each parameter that is not on a bound."""
        slopes = {"alpha": np.ones(len(self.past))}
        for psi, suffix, values in zip(self.psis, self.suffixes, self.past.T, strict=True):
            by_u = -values * psi(values) ** (1 if psi.exponential else 2)
            slopes[f"gamma0{suffix}"] = by_u
            if psi.log_rate > -math.inf:
                sizes = np.where(values == 0, 1.0, np.abs(values))
                slopes[f"gamma1{suffix}"] = by_gamma1 = by_u * sizes ** (2 * psi.r)
                slopes[f"r{suffix}"] = by_gamma1 * psi.gammas[1] * 2 * np.log(sizes)
        free = {n: slope for n, slope in slopes.items() if n not in self.on_bound and slope.any()}
        columns = np.column_stack(list(free.values()))
        if np.linalg.matrix_rank(columns / np.linalg.norm(columns, axis=0)) < len(free):
            return {}
        return dict(zip(free, least_squares.standard_errors(columns, self.residuals), strict=True))

    def equations(self) -> Sequence[str]:
        terms, lines = {"": self.alpha}, []
        for lag, psi in enumerate(self.psis, 1):
            name = f"ψ{lag}" if self.lags > 1 else "ψ"
            terms[f"{name}(y[t-{lag}]) y[t-{lag}]"] = 1.0
            u = written_sum(dict(zip(("", f"|y|^{2 * psi.r:.4g}"), psi.gammas, strict=True)))
            lines.append(f"{name}(y) = " + (f"exp(-({u}))" if psi.exponential else f"1 / ({u})"))
        return [f"y[t] = {written_sum(terms)} + e[t]", *lines]

    def notes(self) -> Sequence[str]:
        notes = ["Gaussian quasi-maximum likelihood, with sandwich standard errors."]
        notes += [
            f"{name} ended on its bound of {self.parameters[name]:.4g}, and has no standard error."
            for name in self.on_bound
        ]
        for lag, (psi, suffix) in enumerate(zip(self.psis, self.suffixes, strict=True), 1):
            if psi.peak == LEAST_PEAK:
                notes.append(f"Lag {lag} has no effect: ψ cannot be negative, and is all but 0.")
            elif psi.log_rate == -math.inf:
                notes.append(f"Lag {lag} is linear, so r{suffix} has no effect and is shown as 1.")
        if not self.standard_errors():
            notes.append("The parameters cannot be told apart, so there are no standard errors.")
        return notes

    def curves(self) -> Sequence[arena.Curve]:
        values = np.linspace(self.past.min(), self.past.max(), 401)
        return [
            arena.Curve(
                f"Persistence of lag {lag}", psi(values), values, f"y[t-{lag}]", y_label="ψ"
            )
            for lag, psi in enumerate(self.psis, 1)
        ]
