"""The ready-made fit for any model whose mean is a function of the last few values."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from arena.contracts.model import Fit, Simulator, Step
from arena.contracts.window import Window
from arena.errors import FitError

OfLags = Callable[[np.ndarray], np.ndarray]


class Autoregression(Fit):
    """y_t = mean(y_{t-1}, …, y_{t-lags}) + e_t. It serves every simulation method.

    `mean` gets a row per path, whose column k is lag k + 1, and returns a value per path. A
    model with regimes also gives `regime`, a function of the same array, and `regimes`, the
    regime of each residual.
    """

    def __init__(
        self,
        lags: int,
        mean: OfLags,
        residuals: ArrayLike,
        parameters: Mapping[str, Any] | None = None,
        *,
        regime: OfLags | None = None,
        regimes: ArrayLike | None = None,
        details: Mapping[str, Any] | None = None,
        chosen: Mapping[str, Any] | None = None,
    ) -> None:
        self.lags = lags
        self.mean = mean
        self.regime = regime
        self.residuals = np.asarray(residuals, dtype=float)
        self.regimes = None if regimes is None else np.asarray(regimes, dtype=np.intp)
        self.parameters = dict(parameters or {})
        self.details = dict(details or {})
        self.chosen = dict(chosen or {})

    def simulator(self, window: Window, paths: int, rng: np.random.Generator) -> Simulator:
        if len(window) < self.lags:
            raise FitError(f"{self.lags} lags need {self.lags} values; there are {len(window)}")
        return _LagSimulator(self, window.y[::-1][: self.lags], paths)


class _LagSimulator:
    def __init__(self, fit: Autoregression, latest_first: np.ndarray, paths: int) -> None:
        self.fit = fit
        self.past = np.asfortranarray(np.tile(latest_first, (paths, 1)))
        self.step: Step | None = None

    def upcoming(self) -> Step:
        if self.step is None:
            past = self.past.view()
            past.flags.writeable = False
            mean = np.array(self.fit.mean(past), dtype=float)
            if mean.ndim == 0:
                mean = np.full(len(past), mean)
            if mean.shape != (len(past),):
                raise ValueError(
                    f"mean(past) must give a value per row of past, shape ({len(past)},), "
                    f"but gave shape {mean.shape}"
                )
            regime = None if self.fit.regime is None else np.asarray(self.fit.regime(past), np.intp)
            self.step = Step(mean, 1.0, regime)
        return self.step

    def advance(self, shocks: np.ndarray) -> np.ndarray:
        values = self.upcoming().mean + shocks[:, 0]
        if self.past.shape[1]:
            self.past[:, 1:] = self.past[:, :-1]
            self.past[:, 0] = values
        self.step = None
        return values
