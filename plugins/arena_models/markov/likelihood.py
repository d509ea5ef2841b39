"""The likelihood of a Markov-switching autoregression and its maximum, here or by statsmodels."""

import itertools
import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import arena
from arena_models.lag_regression import LagRegression
from arena_models.markov.chain import Chain, lagged, state_regimes
from arena_models.optimiser import Optimum, minimise, without_last_bits

_SMALLEST_SIGMA = 1e-4  # Beside the linear AR's.
_SPIKE_SIGMA, _SPIKE_SHARE = 0.1, 0.15

# The search sees the means and the log odds in these units, which even out the curvature.
_MEAN_UNIT, _ODDS_UNIT = 2.0, 5.0
_LONGEST_ODDS = 20.0


class Likelihood:
    """Of a scaled series. A point has the means, φ, ln σ, and the log odds of each move."""

    def __init__(
        self, start: LagRegression, regimes: int, switching_ar: bool, switching_variance: bool
    ) -> None:
        self.regimes, self.order = regimes, len(start.coefficients) - 1
        self.linear_phi = without_last_bits(start.coefficients[1:])
        self.series = without_last_bits(start.scaled)
        self.values, self.lags = self.series[self.order :], lagged(self.series, self.order)[:-1]
        self.phi_rows = regimes if switching_ar else 1
        self.variances = regimes if switching_variance else 1
        self.sizes = [regimes, self.phi_rows * self.order, self.variances, regimes * (regimes - 1)]
        ends = np.cumsum([0, *self.sizes]).tolist()
        self.parts = [slice(*pair) for pair in itertools.pairwise(ends)]
        self.moves = ~np.eye(regimes, dtype=bool)
        # in_regime[k, state, j] is 1 where that state was in regime j, k periods back.
        self.in_regime = np.eye(regimes)[state_regimes(regimes, self.order)]

    def chain_at(self, point: np.ndarray) -> Chain:
        means, phi, log_sigmas, log_odds = (point[part] for part in self.parts)
        odds = np.ones((self.regimes, self.regimes))
        odds[self.moves] = np.exp(_ODDS_UNIT * log_odds)
        return Chain(
            _MEAN_UNIT * means,
            phi.reshape(self.phi_rows, self.order).repeat(self.regimes // self.phi_rows, axis=0),
            np.exp(log_sigmas).repeat(self.regimes // self.variances),
            odds / odds.sum(axis=1, keepdims=True),
        )

    def point_of(self, chain: Chain) -> np.ndarray:
        chances = np.log(np.maximum(chain.transition, math.exp(-_LONGEST_ODDS)))
        return np.concatenate(
            [
                chain.means / _MEAN_UNIT,
                chain.phi[: self.phi_rows].ravel(),
                np.log(chain.sigmas[: self.variances]),
                (chances - chances.diagonal()[:, None])[self.moves] / _ODDS_UNIT,
            ]
        )

    def negative_loglik(self, point: np.ndarray, gradient: np.ndarray) -> float:
        """The score is that of the states and values together, averaged over smoothed states."""
        chain, in_regime, order = self.chain_at(point), self.in_regime, self.order
        loglik, shocks, states, _ = chain.smooth(self.values, self.lags)
        weighted, occupied = states * shocks, states.sum(axis=0)
        by_coefficient = self.lags.T @ weighted / chain.sd
        by_intercept = by_coefficient[0]
        by_lag_mean = chain.coefficients[1:] * by_intercept
        by_mean = by_intercept @ in_regime[0]
        by_mean -= by_lag_mean.ravel() @ in_regime[1 : order + 1].reshape(-1, self.regimes)
        by_phi = (by_coefficient[1:] - chain.lag_means * by_intercept) @ in_regime[0]
        by_sigma = ((weighted * shocks).sum(axis=0) - occupied) @ in_regime[0]

        # The moves in the sample and in the first history, and its start from the steady state.
        first = states[0][:, None] * in_regime
        moves = (in_regime[1].T * occupied) @ in_regime[0]
        moves += first[2:].reshape(-1, self.regimes).T @ in_regime[1:-1].reshape(-1, self.regimes)
        by_steady = chain.fundamental @ (first[-1].sum(axis=0) / chain.steady)
        moves += chain.transition * chain.steady[:, None] * by_steady
        by_odds = moves - chain.transition * moves.sum(axis=1, keepdims=True)

        means, phi, sigmas, odds = self.parts
        gradient[means] = -_MEAN_UNIT * by_mean
        gradient[phi] = -(by_phi.T.ravel() if self.phi_rows > 1 else by_phi.sum(axis=1))
        gradient[sigmas] = -(by_sigma if self.variances > 1 else by_sigma.sum())
        gradient[odds] = -_ODDS_UNIT * by_odds[self.moves]
        return -loglik

    def maximum(self) -> Optimum:
        free, odds = (-math.inf, math.inf), _LONGEST_ODDS / _ODDS_UNIT
        sigmas = (math.log(_SMALLEST_SIGMA), 10.0)
        bounds = np.repeat([free, free, sigmas, (-odds, odds)], self.sizes, axis=0)
        starts = map(self.point_of, self._starts())
        return minimise(self.negative_loglik, starts, bounds, len(self.values), self.spike)

    def spike(self, point: np.ndarray) -> bool:
        """Whether a rare regime owes its likelihood to fitting a few values almost exactly."""
        chain = self.chain_at(point)
        narrow = chain.sigmas < _SPIKE_SIGMA * chain.sigmas.max()
        return bool((narrow & (chain.steady < _SPIKE_SHARE)).any())

    def collapsed(self, point: np.ndarray) -> bool:
        """Whether a variance is shrinking to zero, where the likelihood has no maximum."""
        return self.spike(point) or self.chain_at(point).sigmas.min() < 1.001 * _SMALLEST_SIGMA

    def _starts(self) -> Iterator[Chain]:
        """Regimes that are rare or even, lasting or brief, and that take over the lags or not."""
        count, phi = self.regimes, np.tile(self.linear_phi, (self.regimes, 1))

        def start(low: float, high: float, stay: tuple[float, float], **given: Any) -> Chain:
            stays = np.linspace(*stay, count)[:, None]
            # Where the lags explain nearly all, the series' own spread says nothing of the means.
            shrink = 1.0 if "phi" in given else min(1.0, 2 / self.series.std())
            return Chain(
                shrink * np.quantile(self.series, np.linspace(low, high, count)),
                given.get("phi", phi),
                given.get("sigmas", np.full(count, 0.8)),
                np.where(self.moves, (1 - stays) / (count - 1), stays),
            )

        yield start(0.1, 0.6, (0.75, 0.95), phi=phi / 2)
        yield start(0.4, 0.9, (0.95, 0.75), phi=phi / 2)
        yield start(0.3, 0.7, (0.98, 0.98))
        yield start(0.2, 0.8, (0.4, 0.4))
        yield start(0.0, 0.5, (0.2, 0.98))
        yield start(0.5, 1.0, (0.98, 0.2))
        yield start(0.05, 0.55, (0.3, 0.9))
        yield start(0.45, 0.95, (0.9, 0.3))
        if self.variances > 1:
            for stay in (0.95, 0.6):
                yield start(0.5, 0.5, (0.95, stay), sigmas=np.linspace(0.6, 1.5, count))
        if self.phi_rows > 1 and self.order:
            apart = np.outer(np.linspace(-0.3, 0.3, count), np.eye(self.order)[0])
            for stay in (0.95, 0.5):
                yield start(0.5, 0.5, (stay, stay), phi=phi + apart)

    def library_model(self) -> Any:
        """The statsmodels model that defines the likelihood."""
        with arena.untimed():
            from statsmodels.tsa.regime_switching import markov_autoregression, markov_regression

        switching = self.variances > 1
        if not self.order:
            return markov_regression.MarkovRegression(
                self.series, self.regimes, switching_variance=switching
            )

        class CurrentVariance(markov_autoregression.MarkovAutoregression):
            # statsmodels 0.15 takes the variance of the regime order - 1 periods back.
            def _conditional_loglikelihoods(self, params: np.ndarray) -> np.ndarray:
                errors = self._resid(params)
                variance = params[self.parameters["variance"]].reshape(-1, *[1] * (errors.ndim - 1))
                return -0.5 * (errors**2 / variance + np.log(2 * np.pi * variance))

        return CurrentVariance(
            self.series,
            self.regimes,
            self.order,
            switching_ar=self.phi_rows > 1,
            switching_variance=switching,
        )

    def library_parameters(self, chain: Chain) -> np.ndarray:
        return np.concatenate(
            [
                chain.transition.T[:-1].ravel(),
                chain.means,
                chain.sigmas[: self.variances] ** 2,
                chain.phi[: self.phi_rows].T.ravel(),
            ]
        )

    def library_maximum(self) -> Optimum:
        library, count = self.library_model(), self.regimes
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Convergence is read from the result.
            try:
                result = library.fit(
                    maxiter=500, search_reps=10, rng=np.random.default_rng(0), cov_type="none"
                )
            except (ValueError, RuntimeError, np.linalg.LinAlgError) as error:
                message = f'statsmodels failed ({error}); try engine = "compiled"'
                raise arena.FitError(message) from error
        ends = np.cumsum([self.sizes[3], count, self.variances])
        _, means, variances, phi = np.split(result.params, ends)
        chain = Chain(
            means,
            np.broadcast_to(phi.reshape(self.order, self.phi_rows).T, (count, self.order)),
            np.broadcast_to(np.sqrt(variances), count),
            library.regime_transition_matrix(result.params)[:, :, 0].T,
        )
        converged = bool(result.mle_retvals["converged"])
        return Optimum(self.point_of(chain), -float(result.llf), converged, "statsmodels")
