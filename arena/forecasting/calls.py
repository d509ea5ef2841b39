"""One forecast from one fit: the choice of method, and its random numbers."""

import functools
import hashlib
import json
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISpawnableSeedSequence

from arena.contracts.forecast import Forecast
from arena.contracts.method import Request, Stream
from arena.contracts.model import Fit
from arena.contracts.window import Window
from arena.errors import FitError
from arena.forecasting.mapping import UNMAPPED, Route

AUTOMATIC = ("analytic", "monte_carlo")


class _Digest(ISpawnableSeedSequence):
    """A hash as a generator's seed. It needs no more mixing, which would cost as much as a fit."""

    def __init__(self, identity: str) -> None:
        self.identity, self.spawned = identity, 0

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> np.ndarray:
        words = _little_endian(dtype)
        state = hashlib.shake_128(self.identity.encode()).digest(n_words * words.itemsize)
        return np.frombuffer(state, words).astype(dtype)

    def spawn(self, n_children: int) -> list["_Digest"]:
        first, self.spawned = self.spawned, self.spawned + n_children
        return [_Digest(f"{self.identity}/{child}") for child in range(first, self.spawned)]


@functools.cache
def _little_endian(dtype: Any) -> np.dtype:
    return np.dtype(dtype).newbyteorder("<")


def streams_of(seed: int, series: str, origins: Iterable[str], method: str) -> list[Stream]:
    """Not by the model, so that entrants meet the same shocks; nor by anything of the workers."""
    return [functools.partial(_stream, seed, series, origin, method) for origin in origins]


def _stream(*names: Any) -> np.random.Generator:
    identity = json.dumps(names)
    return np.random.Generator(np.random.PCG64(_Digest(identity)))  # type: ignore[arg-type]


def automatic_method(fit: Fit, route: Route = UNMAPPED) -> str:
    """What `auto` stands for with this fit."""
    return choose_automatic(fit.can, fit.normal_errors, route)


def choose_automatic(can: Callable[[str], bool], normal_errors: bool, route: Route) -> str:
    exact = normal_errors and route.has_closed_form(can)
    return "analytic" if can("predict") and (exact or not can("simulator")) else "monte_carlo"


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

    (stream,) = streams_of(seed, series_name, [origin_label], method_name)
    # Not by its `__init__`: a frozen dataclass's costs a quarter of a yardstick's forecast.
    request = object.__new__(Request)
    request.__dict__.update(
        model=model, fit=fit, fitted_on=fitted_on, window=window, horizon=horizon, stream=stream
    )
    forecast: Forecast = method.forecast(request)
    return forecast
