"""A threshold fit in words and curves, for the estimation table."""

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

import arena
from arena_models.lags import lag_terms, written_sum
from arena_models.threshold.search import require_regimes, search

if TYPE_CHECKING:
    from arena_models.threshold.fit import ThresholdFit

_MOST_RUNS = 4


def _switch(fit: "ThresholdFit") -> str:
    return f"{fit.variable or 'y'}[t-{fit.delay}]"


def equations(fit: "ThresholdFit") -> list[str]:
    bounds = [f"{threshold:.6g}" for threshold in fit.thresholds]
    conditions = [f"{_switch(fit)} ≤ {bounds[0]}", f"{_switch(fit)} > {bounds[-1]}"]
    if len(bounds) == 2:
        conditions.insert(1, f"{bounds[0]} < {_switch(fit)} ≤ {bounds[1]}")
    lines = [
        f"y[t] = {written_sum(lag_terms(row))} + e[t]  if {condition}"
        for row, condition in zip(fit.equation_rows, conditions, strict=True)
    ]
    if fit.garch is not None:
        terms = {"": fit.garch.omega, "e[t-1]²": fit.garch.alpha, "h[t-1]": fit.garch.beta}
        lines.append(f"h[t] = {written_sum(terms)}")
    return lines


def notes(fit: "ThresholdFit") -> list[str]:
    kind = "Standard errors" if fit.garch is None else "White's standard errors"
    lines = [
        f"Least squares in each regime. {kind} take the thresholds and the delay as known.",
        "AIC is Tong's: Σ n_j ln(SSR_j/n_j) + 2(p_j + 1).",
    ]
    if fit.searched:
        lines.append(f"The search minimised the {fit.model.search_criterion.upper()}.")
    if runs := fit.details.get("threshold_set"):
        spans = [f"{a:.6g}" if a == b else f"{a:.6g} to {b:.6g}" for a, b in runs]
        extent = ", ".join(spans)
        if len(runs) > _MOST_RUNS:
            extent = f"{runs[0][0]:.6g} to {runs[-1][1]:.6g}, in {len(runs)} pieces"
        lines.append(f"The threshold's 95% set (Hansen 2000): {extent}.")
    if fit.searched and fit.model.search_criterion != "ssr":
        lines.append("A threshold's set and profile go by the SSR, whose least may lie elsewhere.")
    if fit.effects is not None:
        lines.append("y is the series less its seasonal effects, which the forecasts add back.")
    for regime in fit.explosive:
        note = f"Regime {regime} is explosive: it has a root on or inside the unit circle."
        if regime in fit.reflected:
            note += " Its equation is replaced; its residuals and the SSR are the estimated ones."
        lines.append(note)
    return lines


def curves(fit: "ThresholdFit", critical_ratio: float) -> list[arena.Curve]:
    drawn = []
    if fit.searched:
        profiles = [fit.ssr_profile()] if len(fit.orders) == 2 else _conditional_profiles(fit)
        for number, profile in enumerate(profiles):
            thresholds, ssrs = profile[:, np.isfinite(profile[1])]
            alone = len(profiles) == 1
            drawn.append(
                arena.Curve(
                    "Threshold profile" if alone else f"Threshold {number + 1}, the other held",
                    y=fit.n * (ssrs / ssrs.min() - 1),
                    x=thresholds,
                    x_label=_switch(fit),
                    y_label="Likelihood ratio",
                    marks=[fit.thresholds[number]],
                    level=critical_ratio if alone else None,
                )
            )
    if fit.garch is not None:
        volatility = np.sqrt(fit.garch.variances(fit.errors)[:-1])
        drawn.append(arena.Curve("Volatility", volatility, y_label="Conditional sd"))
    return drawn


def _conditional_profiles(fit: "ThresholdFit") -> list[np.ndarray]:
    """The SSR of three regimes along each threshold, with the other at its estimate."""
    switch = fit.z[fit.start - fit.delay : -fit.delay]
    largest = fit.model.largest_order or max(fit.orders)
    least = require_regimes(len(fit.y), fit.start, 3, fit.model.trim, largest + 2)
    orders = [(order, order) for order in fit.orders]
    profiles = []
    for moving in range(2):
        points = []
        for candidate in np.unique(switch).tolist():
            pair = [candidate, fit.thresholds[1]] if moving == 0 else [fit.thresholds[0], candidate]
            sizes = np.bincount(np.searchsorted(pair, switch), minlength=3)
            if pair[0] < pair[1] and sizes.min() >= least:
                with suppress(arena.FitError):  # Not a candidate: collinear, or a perfect fit.
                    split = search(
                        fit.y, orders, [fit.delay], 0.0, z=fit.z, thresholds=pair, start=fit.start
                    )
                    points.append((candidate, split.score))
        profiles.append(np.array(points).T)
    return profiles
