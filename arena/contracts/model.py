"""A model, its fit, and the simulator that takes one step at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from arena.contracts.forecast import Forecast
from arena.contracts.window import Window


class Step(NamedTuple):
    """The next period on every path: its value will be mean + volatility × shock."""

    mean: np.ndarray
    volatility: np.ndarray | float = 1.0
    regime: np.ndarray | None = None


class Simulator(Protocol):
    """Moves all paths at once.

    It may also have `draw(rng)`, which gives the next shocks from the model's own error
    distribution. Without it they are normal, with `Fit.shock_sd` and the residuals' correlation.
    `draw_sobol(points)` is the same for `SobolPoints`; without it, `draw` gets random numbers.

    One without `draw` may have `advance_all(draws, sd)`, which returns the `Forecast` that
    `simulate` would make step by step. `draws` has a row per step and a column per path, and may
    be overwritten. A shock is its draw times `sd(regime)`.
    """

    def upcoming(self) -> Step:
        """The next period's mean, volatility and regime (counted from 1), a value per path."""

    def advance(self, shocks: np.ndarray) -> np.ndarray:
        """Take `shocks`, a row per path and a column per variable, and return the new values.

        These are one per path, or shaped like `shocks` where the fit has `companions`.
        """


@dataclass(frozen=True)
class Curve:
    """A line that helps to read a fit. Without `x`, it runs over the last periods of the window.

    `marks` are drawn as vertical lines, and `level` as a horizontal one.
    """

    title: str
    y: np.ndarray
    x: np.ndarray | None = None
    x_label: str = ""
    y_label: str = ""
    marks: Sequence[float] = ()
    level: float | None = None


class _Optional:
    """A default for instances that a dataclass deriving from `Fit` does not take as its own."""

    def __init__(self, default: Any) -> None:
        self.default = default

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        if instance is None:
            raise AttributeError("only a fit has this, not its class")
        return self.default


class Fit:
    """An estimated model. It gives `predict`, `simulator` or both; all else is optional.

    Attributes:
        parameters: the estimates by name, in the user's units.
        details: plain values for the log: `n`, `ssr`, `loglik`, `order`, `thresholds` and so on.
        residuals: the shocks of the last periods of the window, standardised where there is a
            volatility. One per period, or a row per period where there are `companions`.
        regimes: the regime of each residual, counted from 1.
        companions: the `exog` columns that are forecast beside the series, in column order.
        chosen: the options that hold this fit's orders and delay, for `select = "once"`.
        presample: how many values a simulator needs to start; by default, those that have no
            residual.
        normal_errors: false where the shocks are not normal, so that `auto` simulates.
        hidden_states: false, on the class itself, where `simulator` ignores its `rng`, which may
            then be None.
    """

    # Hidden from the type checker, so that a subclass may make each a field or a property.
    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    else:
        parameters = _Optional(MappingProxyType({}))
        details = _Optional(MappingProxyType({}))
        residuals = _Optional(None)
        regimes = _Optional(None)
        companions = _Optional(())
        chosen = _Optional(MappingProxyType({}))
        presample = _Optional(None)
        normal_errors = _Optional(True)

    def predict(self, window: Window, horizon: int) -> Forecast:
        """The closed-form forecast from the end of `window`."""
        raise NotImplementedError

    def simulator(self, window: Window, paths: int, rng: np.random.Generator) -> Simulator:
        """Paths that start at the end of `window`. `rng` is for hidden states only."""
        raise NotImplementedError

    def error_covariance(self, window: Window, horizon: int) -> np.ndarray:
        """Between the errors of `predict`'s horizons, so that sums and levels get an exact sd."""
        raise NotImplementedError

    def shock_tails(self, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The quantiles of a shock that is not normal, and its mean below each."""
        raise NotImplementedError

    def refit(self, window: Window) -> "Fit":
        """Estimate the coefficients on `window`, with orders, delay and thresholds held."""
        raise NotImplementedError

    def can(self, ability: str) -> bool:
        """Whether this fit gives the method named, such as `predict` or `simulator`."""
        own = getattr(self, ability, None)
        return callable(own) and getattr(own, "__func__", own) is not _INHERITED.get(ability)

    def shock_sd(self, regime: np.ndarray | None) -> np.ndarray | float:
        """The sd of the series' shock in each path's regime; by default √(SSR / n)."""
        residuals = np.asarray(self.residuals, dtype=float)
        squares = (residuals if residuals.ndim == 1 else residuals[:, 0]) ** 2
        if regime is None or self.regimes is None:
            return float(np.sqrt(squares.mean()))
        size = int(np.max(regime)) + 1
        counts = np.bincount(self.regimes, minlength=size)
        with np.errstate(invalid="ignore"):
            return np.sqrt(np.bincount(self.regimes, squares, minlength=size) / counts)[regime]

    def standard_errors(self) -> Mapping[str, float]:
        """By parameter name; a parameter that has none is left out. Never called in a race."""
        return {}

    def robust_standard_errors(self) -> Mapping[str, float]:
        """The sandwich's, where `standard_errors` rely on the model's distribution of shocks."""
        return {}

    def equations(self) -> Sequence[str]:
        """The fitted equation as text, a line per regime."""
        return ()

    def notes(self) -> Sequence[str]:
        """Sentences for the foot of the estimation table."""
        return ()

    def curves(self) -> Sequence[Curve]:
        """What `arena fit --plot` draws beside the series."""
        return ()


_INHERITED = dict(vars(Fit))


class Model(Protocol):
    """A frozen dataclass whose fields are its options.

    Optional attributes:
        columns: the further columns that it reads from `window.exog`.
        needs: a set that may hold `"predictors"` and `"outcomes"`. With the first, `window.exog`
            has the columns that its option `predictors` names, with NaN where one is not known.
            With the second it is direct: it forecasts the target at each of `window.horizons`.
        untransformed: those of its columns that have no transform unless they are given one.
        abilities: what its fits give, such as `{"predict", "simulator"}`, so that a method it
            cannot serve is refused before the run.
        normal_errors: as on its fits; read only where `abilities` is given.
        libraries: the distributions whose versions could change its results.
        caveat: on the class, a sentence for every table that scores it.
        stateless: true, on the class itself, where its fits keep nothing outside themselves, so
            that a race may make later ones before it reads this one's details and forecasts.
        predict_many: `(fits, windows, horizon)`, which returns in one call what each fit's
            `predict` gives for its window. They are of any origins and series, so none may
            inform another.
        fit_block: `(windows)`, on the class itself, which turns a `WindowBlock` into a `FitBlock`,
            or declines with None. If it raises or warns, those windows go one at a time.
    """

    def fit(self, window: Window) -> Fit: ...
