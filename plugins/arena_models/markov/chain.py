"""A Markov-switching autoregression with given parameters, and its filter."""

import functools
import math
from typing import NamedTuple

import numpy as np

from arena_models.lags import lag_matrix
from arena_models.markov import filter_kernels as kernels

# No state is ruled out altogether, so that an outlier cannot leave the filter with none.
_LOWEST_LOG_DENSITY = -300.0


@functools.cache
def state_regimes(regimes: int, order: int) -> np.ndarray:
    """A column per state; row k is its regime k periods back. There are two rows at least."""
    return np.indices((regimes,) * (max(order, 1) + 1)).reshape(max(order, 1) + 1, -1)


def lagged(y: np.ndarray, order: int) -> np.ndarray:
    """A row per period that has its lags, and for the one after the last: 1, then the lags."""
    return lag_matrix(np.append(y, 0.0), order, order)


class Smoothed(NamedTuple):
    """`shocks` and `states` (their smoothed probabilities) have a column per state."""

    loglik: float
    shocks: np.ndarray
    states: np.ndarray
    histories: np.ndarray


class Chain:
    """A value of `means` and `sigmas`, and a row of `phi` and `transition`, per regime.

    A state is a regime with those of the lags, its history. Given a state the model is linear:
    its mean is a row of `lagged` times its column of `coefficients`.
    """

    def __init__(
        self, means: np.ndarray, phi: np.ndarray, sigmas: np.ndarray, transition: np.ndarray
    ) -> None:
        self.means, self.phi, self.sigmas, self.transition = means, phi, sigmas, transition
        self.count, self.order = phi.shape
        self.regimes = regimes = state_regimes(self.count, self.order)
        self.lag_means = means[regimes[1 : self.order + 1]]
        slopes = phi[regimes[0]].T
        intercepts = means[regimes[0]] - (slopes * self.lag_means).sum(axis=0)
        self.coefficients = np.concatenate([intercepts[None], slopes])
        self.sd = sigmas[regimes[0]]
        self.entering = transition[regimes[1], regimes[0]]
        self.fundamental = np.linalg.inv(np.eye(self.count) - transition + 1)
        self.steady = self.fundamental.sum(axis=0)

    def densities(self, shocks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of each state relative to its row's largest, and the logarithm of that largest."""
        logs = -0.5 * shocks * shocks - (np.log(self.sd) + 0.5 * math.log(2 * math.pi))
        largest = logs.max(axis=1, keepdims=True)
        return np.exp(np.maximum(logs - largest, _LOWEST_LOG_DENSITY)), largest

    def smooth(self, values: np.ndarray, lags: np.ndarray) -> Smoothed:
        """From the steady state, over `values` and their rows of `lagged`."""
        shocks = (values[:, None] - lags @ self.coefficients) / self.sd
        joint, largest = self.densities(shocks)
        past = self.regimes[1:, : len(self.sd) // self.count]
        histories = np.empty((len(values) + 1, past.shape[1]))
        histories[0] = self.steady[past[-1]] * self.transition[past[1:], past[:-1]].prod(axis=0)
        work = np.zeros((2, len(self.sd)))
        loglik = kernels.smooth(np.ascontiguousarray(joint), self.entering, histories, work)
        return Smoothed(loglik + float(largest.sum()), shocks, joint, histories)

    def ahead(self, histories: np.ndarray, lags: np.ndarray) -> tuple[np.ndarray, ...]:
        """For each row: the next state's probabilities and means, then the value's mean and sd."""
        chances = np.tile(histories, self.count) * self.entering
        means = lags @ self.coefficients
        mean = (chances * means).sum(axis=1)
        variance = (chances * ((means - mean[:, None]) ** 2 + self.sd**2)).sum(axis=1)
        return chances, means, mean, np.sqrt(variance)

    def by_regime(self, states: np.ndarray) -> np.ndarray:
        """Probabilities of states, summed to those of their newest regime."""
        return states.reshape(len(states), self.count, -1).sum(axis=2)

    def by_mean(self) -> "Chain":
        """The same model, with its regimes from the lowest mean to the highest."""
        order = np.argsort(self.means, kind="stable")
        transition = self.transition[order][:, order]
        return Chain(self.means[order], self.phi[order], self.sigmas[order], transition)
