"""One forecast from one fit: the choice of method, and its random numbers."""

import hashlib
import json
from collections.abc import Callable
from typing import Any

import numpy as np

from arena.contracts.forecast import Forecast, Request
from arena.contracts.model import Fit
from arena.contracts.window import Window
from arena.errors import FitError

AUTOMATIC = ("analytic", "monte_carlo")


def automatic_method(fit: Fit) -> str:
    """What `auto` stands for with this fit."""
    return choose_automatic(fit.can, fit.normal_errors)


def choose_automatic(can: Callable[[str], bool], normal_errors: bool) -> str:
    closed_form = can("predict") and (normal_errors or not can("simulator"))
    return "analytic" if closed_form else "monte_carlo"


def checked_fit(model: Any, window: Window) -> Fit:
    fit = model.fit(window)
    if not isinstance(fit, Fit):
        raise FitError(f"fit() must return an arena.Fit, not a {type(fit).__name__}")
    return fit


def forecast_with(
    method_name: str,
    method: Any,
    model: Any,
    fit: Fit,
    fitted_on: Window,
    window: Window,
    horizon: int,
    seed: int,
    series_name: str,
    origin_label: str,
) -> Forecast:
    needs = getattr(method, "needs", None)
    if needs and not fit.can(needs):
        raise FitError(f"this model cannot serve {method_name}: its fit has no {needs}()")

    def stream(purpose: str) -> np.random.Generator:
        # Not the model, so that entrants meet the same shocks; nor anything about the workers.
        identity = json.dumps([seed, series_name, origin_label, method_name, purpose])
        entropy = int.from_bytes(hashlib.sha256(identity.encode()).digest()[:16])
        return np.random.Generator(np.random.PCG64(entropy))

    forecast: Forecast = method.forecast(Request(model, fit, fitted_on, window, horizon, stream))
    return forecast
