"""Intervals that also carry the uncertainty of the estimates."""

import warnings
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import arena


@dataclass(frozen=True)
class ParameterBootstrap:
    """Estimates the model again on rebuilt samples, and forecasts from the true last values.

    Orders, delay and thresholds are held where the fit can hold them. The paths are shared out
    among the replicates, and draw their shocks from the original fit's centred residuals.
    """

    needs: ClassVar[str] = "simulator"

    paths: int = 1000
    replicates: int = 200

    def __post_init__(self) -> None:
        if not 1 <= self.replicates <= self.paths:
            raise ValueError(
                f"replicates must be from 1 to paths ({self.paths}), not {self.replicates}"
            )

    def forecast(self, request: arena.Request) -> arena.Forecast:
        fits = self._replicate_fits(request)
        shares = [len(share) for share in np.array_split(np.arange(self.paths), len(fits))]
        parts = [
            arena.simulate(
                fit.simulator(request.window, share, request.state_rng),
                request.horizon,
                arena.resampled_shocks(request.fit, share, request.rng),
            )
            for fit, share in zip(fits, shares, strict=True)
        ]
        regime = request.fit.simulator(request.window, 1, request.state_rng).upcoming()[2]
        return arena.Forecast(
            mean=np.average(np.array([part.mean for part in parts]), axis=0, weights=shares),
            paths=np.concatenate([np.asarray(part.paths) for part in parts]),
            regime=None if regime is None else int(np.ravel(regime)[0]),
        )

    def _replicate_fits(self, request: arena.Request) -> list[arena.Fit]:
        fit = request.fit
        estimate = fit.refit if fit.can("refit") else request.model.fit
        shocks = arena.resampled_shocks(fit, self.replicates, request.rng)
        samples = arena.simulate_histories(
            fit, request.fitted_on, self.replicates, shocks, request.state_rng
        )
        fits, causes = [], []
        with warnings.catch_warnings():
            # These would describe rebuilt samples, not the user's data.
            warnings.simplefilter("ignore")
            for sample in samples:
                try:
                    if not np.isfinite(sample.y).all():
                        raise arena.FitError("the rebuilt sample exploded")
                    fits.append(estimate(sample))
                except (arena.FitError, np.linalg.LinAlgError) as error:
                    causes.append(str(error))
        if causes:
            lost = f"{len(causes)} of {self.replicates} rebuilt samples could not be fitted"
            if len(causes) > len(fits):
                raise arena.FitError(f"{lost}: {causes[0]}")
            warnings.warn(f"{lost} and were left out: {causes[0]}", arena.FitWarning, stacklevel=2)
        return fits
