"""Any model of statsforecast, as a black box that runs under `analytic`."""

import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any, ClassVar

import numpy as np

import arena
from arena_adapters.extras import constructed, imported, named

_BOUNDS = {
    0.025: "lo-95",
    0.05: "lo-90",
    0.1: "lo-80",
    0.25: "lo-50",
    0.75: "hi-50",
    0.9: "hi-80",
    0.95: "hi-90",
    0.975: "hi-95",
}
_LEVELS = (50, 80, 90, 95)


@dataclass(frozen=True)
class StatsForecastModel:
    """A statsforecast model by `name`, with its own `arguments`.

    `season_length` is the data's season unless `arguments` gives it.
    """

    abilities: ClassVar[frozenset[str]] = frozenset({"predict"})
    libraries: ClassVar[tuple[str, ...]] = ("statsforecast",)

    name: str = "AutoETS"
    arguments: dict[str, Any] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        self._unfitted(season=2)  # So that a mistake is met before the run.

    def _unfitted(self, season: int) -> Any:
        models = imported("statsforecast.models", "statsforecast")
        kind = named(self.name, {each: getattr(models, each) for each in models.__all__}, "model")
        seasonal = "season_length" in inspect.signature(kind).parameters
        defaults = {"season_length": season} if seasonal else {}
        return constructed(kind, defaults | (self.arguments or {}))

    def fit(self, window: arena.Window) -> arena.Fit:
        if self.name in ("GARCH", "ARCH"):
            warnings.warn(
                f"statsforecast's {self.name} gives one random path as its mean; use ar_garch",
                arena.FitWarning,
                stacklevel=2,
            )
        model = self._unfitted(window.season)
        with _seeded():
            model.fit(window.y.copy())
        return _StatsForecastFit(self.name, model, window)


class _StatsForecastFit(arena.Fit):
    def __init__(self, name: str, model: Any, window: arena.Window) -> None:
        self.name, self.model, self.fitted_on = name, model, window
        estimates = getattr(model, "model_", None)
        if isinstance(estimates, Mapping):
            if isinstance(estimates.get("coef"), Mapping):
                self.parameters = {key: float(value) for key, value in estimates["coef"].items()}
            self.details = {
                key: estimates[key]
                for key in ("method", "arma", "loglik", "aic", "bic")
                if estimates.get(key) is not None
            }

    def predict(self, window: arena.Window, horizon: int) -> arena.Forecast:
        if np.array_equal(window.y, self.fitted_on.y):
            return _forecast(lambda **level: self.model.predict(h=horizon, **level))
        if not hasattr(self.model, "forward"):
            raise arena.FitError(
                f"statsforecast's {self.name} has no forward(), so it cannot keep its parameters "
                "and see new data. Race it under the recursive or rolling scheme, with "
                "refit_every = 1"
            )
        return _forecast(lambda **level: self.model.forward(y=window.y.copy(), h=horizon, **level))


def _forecast(ask: Callable[..., Mapping[str, Any]]) -> arena.Forecast:
    with _seeded():
        try:
            answer = ask(level=list(_LEVELS))
        except Exception as error:
            answer = ask()
            # This is how statsforecast says that a model has no intervals of its own.
            if "prediction_intervals" not in str(error):
                _warn_of_no_intervals(f"{type(error).__name__}: {error}")
    mean = np.asarray(answer["mean"], dtype=float)
    if not all(key in answer for key in _BOUNDS.values()):
        return arena.Forecast(mean=mean)
    quantiles = {level: np.asarray(answer[key], dtype=float) for level, key in _BOUNDS.items()}
    if not np.isfinite(list(quantiles.values())).all():
        _warn_of_no_intervals("they are not finite")
        return arena.Forecast(mean=mean)
    # Intervals that are a normal's are passed on as one, which also gives the CRPS and the PIT.
    score = NormalDist().inv_cdf
    sd = (quantiles[0.975] - quantiles[0.025]) / (2 * score(0.975))
    tolerance = 1e-6 * sd + 1e-12 * np.abs(mean)
    if all((np.abs(mean + score(p) * sd - q) <= tolerance).all() for p, q in quantiles.items()):
        return arena.Forecast(mean=mean, sd=sd)
    return arena.Forecast(mean=mean, quantiles=quantiles)


def _warn_of_no_intervals(reason: str) -> None:
    warnings.warn(f"the intervals are left out: {reason}", arena.FitWarning, stacklevel=3)


@contextmanager
def _seeded() -> Iterator[None]:
    """Some of the models simulate their intervals with NumPy's global generator."""
    state = np.random.get_state()
    np.random.seed(0)
    try:
        yield
    finally:
        np.random.set_state(state)
