"""Methods that run a fit's simulator, and differ in where the shocks come from."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, get_args

import numpy as np

import arena

Sampling = Literal["sobol", "random"]
Draws = np.random.Generator | arena.SobolPoints

_VALUES_AT_A_TIME = 500_000


def check_sampling(sampling: str) -> None:
    if sampling not in get_args(Sampling):
        raise ValueError(f'sampling must be "sobol" or "random", not {sampling!r}')


def _simulator(request: arena.Request, paths: int) -> arena.Simulator:
    # Seeding a stream takes as long as a compiled loop. A subclass may have added hidden states.
    seeded = vars(type(request.fit)).get("hidden_states") is not False
    rng: Any = request.state_rng if seeded else None
    return request.fit.simulator(request.window, paths, rng)


@dataclass(frozen=True)
class Skeleton:
    """Iterates the model with every shock at zero; a point forecast only."""

    needs: ClassVar[str] = "simulator"

    def forecast(self, request: arena.Request) -> arena.Forecast:
        fit = request.fit
        columns = np.shape(fit.residuals)[1] if np.ndim(fit.residuals) == 2 else 1
        simulator = _simulator(request, 1)
        path = arena.simulate(simulator, request.horizon, lambda *_: np.zeros((1, columns)))
        return arena.Forecast(mean=path.mean, regime=path.regime)


@dataclass(frozen=True)
class Simulation:
    needs: ClassVar[str] = "simulator"

    paths: int = 1000
    sampling: Sampling = "sobol"

    def __post_init__(self) -> None:
        if self.paths < 1:
            raise ValueError(f"paths must be at least 1, not {self.paths}")
        check_sampling(self.sampling)

    def shocks(self, fit: arena.Fit, rng: Draws) -> arena.Shocks:
        raise NotImplementedError

    def forecast(self, request: arena.Request) -> arena.Forecast:
        simulator = _simulator(request, self.paths)
        rng = request.sobol(self.paths) if self.sampling == "sobol" else request.rng
        return arena.simulate(simulator, request.horizon, self.shocks(request.fit, rng))


@dataclass(frozen=True)
class MonteCarlo(Simulation):
    """Draws shocks from the model's error distribution, with the current regime's variance."""

    def shocks(self, fit: arena.Fit, rng: Draws) -> arena.Shocks:
        return arena.model_shocks(fit, self.paths, rng)

    def forecast_block(self, request: arena.BlockRequest) -> Iterator[arena.Forecast]:
        size = max(_VALUES_AT_A_TIME // (self.paths * request.horizon), 1)
        even = self.sampling == "sobol"
        for first in range(0, len(request.streams), size):
            some = slice(first, first + size)
            yield request.fits.advance_all(some, request.normals(some, self.paths, even))


@dataclass(frozen=True)
class Bootstrap(Simulation):
    """Draws shocks from all the residuals, centred."""

    def shocks(self, fit: arena.Fit, rng: Draws) -> arena.Shocks:
        return arena.resampled_shocks(fit, self.paths, rng)


@dataclass(frozen=True)
class RegimeBootstrap(Simulation):
    """Draws shocks from the centred residuals of each path's current regime."""

    def shocks(self, fit: arena.Fit, rng: Draws) -> arena.Shocks:
        if fit.regimes is None:
            return arena.resampled_shocks(fit, self.paths, rng)
        regimes, rows = np.asarray(fit.regimes), arena.residual_rows(fit)
        # Sorted within each regime, so that even uniforms give even shocks.
        pooled = rows[np.lexsort((rows[:, 0], regimes) if self.sampling == "sobol" else (regimes,))]
        sizes = np.bincount(regimes)
        starts = np.cumsum(sizes) - sizes
        for start, size in zip(starts[sizes > 0], sizes[sizes > 0], strict=True):
            pooled[start : start + size] -= pooled[start : start + size].mean(axis=0)

        def draw(_simulator: arena.Simulator, step: arena.Step) -> np.ndarray:
            regime = step.regime
            if regime is None:
                raise arena.FitError("the fit has regimes, but its simulator states none")
            if np.max(regime) >= len(sizes) or not sizes[regime].all():
                raise arena.FitError("a path reached a regime that has no residuals to draw")
            within = (rng.random(self.paths) * sizes[regime]).astype(np.intp)
            return pooled.take(starts[regime] + within, axis=0)

        return draw
