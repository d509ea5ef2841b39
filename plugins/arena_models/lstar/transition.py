"""The search for the transition: a grid over γ and c, refined from its best valleys."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import arena
from arena_models.lags import lag_matrix
from arena_models.lstar.transition_kernels import concentrate
from arena_models.optimiser import Optimum, minimise, vouch_for, without_last_bits

GAMMA_BOUNDS = (1.0, 100.0)
_LOG_GAMMAS = np.log(np.geomspace(*GAMMA_BOUNDS, num=7))
_LOCATIONS = 80
_STARTS = 5


class Transition(NamedTuple):
    """G = 1 / (1 + exp(-gamma (y_{t-delay} - location) / scale)), on the sample from `start`."""

    order: int
    delay: int
    start: int
    gamma: float
    location: float
    scale: float
    on_bound: tuple[str, ...]

    def weight(self, switch: np.ndarray) -> np.ndarray:
        # As tanh, which cannot overflow.
        return 0.5 + 0.5 * np.tanh(self.gamma / (2 * self.scale) * (switch - self.location))


class Surface:
    """The SSR over (ln γ, c) at one delay, for a series of unit variance."""

    def __init__(self, standard: np.ndarray, order: int, delay: int, start: int) -> None:
        self.lagged = np.ascontiguousarray(lag_matrix(standard, order, start).T)
        self.switch = standard[start - delay : -delay]
        self.response = standard[start:]
        self.n = len(self.response)
        self.columns = np.empty((2 * order + 4, self.n))
        self.shares = np.empty((2 * order + 3, 2 * order + 3))

    def ssrs(self, points: np.ndarray, order: int, gradient: np.ndarray) -> np.ndarray:
        """A row per point, and a column for each order up to `order`."""
        found = np.empty((len(points), order + 1))
        arrays = self.lagged[: order + 1], self.switch, self.response, self.columns, self.shares
        concentrate(points, *arrays, found, gradient)
        return found

    def refine(self, order: int, starts: np.ndarray, low: float, high: float) -> Optimum:
        """The value is n/2 ln SSR."""

        def objective(point: np.ndarray, gradient: np.ndarray) -> float:
            ssr = self.ssrs(point[None], order, gradient).item(order)
            gradient *= self.n / (2 * ssr)
            return self.n / 2 * math.log(ssr)

        return minimise(objective, starts, np.array([_LOG_GAMMAS[[0, -1]], [low, high]]), self.n)


def find_transition(
    y: np.ndarray, orders: range, delays: Sequence[int], least: int, penalty: float
) -> Transition:
    """The best order, delay and transition. c leaves `least` observations on each side.

    `penalty` is what a coefficient adds to n ln SSR.
    """
    start = max(orders[-1], delays[-1])
    centre, scale = float(y.mean()), float(y.std())
    standard = without_last_bits((y - centre) / scale)
    best, winner, splittable = math.inf, None, False
    for delay in delays:
        surface = Surface(standard, orders[-1], delay, start)
        ranked = np.sort(surface.switch)[least - 1 : surface.n - least + 1]
        low, high = float(ranked[0]), float(ranked[-1])
        if low == high:
            continue
        splittable = True
        locations = np.unique(np.quantile(ranked, np.linspace(0, 1, _LOCATIONS)))
        grid = np.stack(np.meshgrid(_LOG_GAMMAS, locations, indexing="ij"), axis=-1)
        ssrs = surface.ssrs(grid.reshape(-1, 2), orders[-1], np.empty(0))
        for order in orders:
            starts = grid[_valleys(ssrs[:, order].reshape(grid.shape[:2]))]
            optimum = surface.refine(order, starts, low, high)
            score = 2 * optimum.value + 2 * penalty * order
            if score < best - 1e-7:
                best, winner = score, (order, delay, optimum, low, high)
    if winner is None:
        raise arena.FitError(
            "the lags are collinear or fit perfectly at every transition; try a smaller order"
            if splittable
            else f"the series has too few distinct values to leave {least} observations on each "
            "side of a transition; try a smaller trim"
        )
    order, delay, optimum, low, high = winner
    vouch_for(optimum)
    log_gamma, location = optimum.point.tolist()
    gamma, on_bound = _gamma(log_gamma)
    if location in (low, high):
        on_bound += ("threshold",)
    return Transition(order, delay, start, gamma, centre + scale * location, scale, on_bound)


def refine_gamma(y: np.ndarray, held: Transition) -> Transition:
    """The best γ for other values, with all else held."""
    standard = without_last_bits((y - held.location) / held.scale)
    surface = Surface(standard, held.order, held.delay, held.start)
    grid = np.column_stack([_LOG_GAMMAS, np.zeros(len(_LOG_GAMMAS))])
    ssrs = surface.ssrs(grid, held.order, np.empty(0))[:, -1]
    if ssrs.min() == math.inf:
        raise arena.FitError("the lags are collinear or fit perfectly at this transition")
    optimum = surface.refine(held.order, grid[[ssrs.argmin()]], 0.0, 0.0)
    vouch_for(optimum)
    gamma, on_bound = _gamma(float(optimum.point[0]))
    return held._replace(gamma=gamma, on_bound=on_bound)


def _gamma(log_gamma: float) -> tuple[float, tuple[str, ...]]:
    for bound, logarithm in zip(GAMMA_BOUNDS, _LOG_GAMMAS[[0, -1]], strict=True):
        if log_gamma == logarithm:
            return bound, ("gamma",)
    return math.exp(log_gamma), ()


def _valleys(ssrs: np.ndarray) -> tuple[np.ndarray, ...]:
    """The places of the lowest few grid points that are below their neighbours."""
    padded = np.full((len(ssrs) + 2, ssrs.shape[1] + 2), math.inf)
    padded[1:-1, 1:-1] = ssrs
    neighbours = padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]
    places = np.flatnonzero((ssrs <= np.minimum.reduce(neighbours)) & (ssrs < math.inf))
    lowest = places[ssrs.flat[places].argsort(kind="stable")[:_STARTS]]
    return np.unravel_index(lowest, ssrs.shape)
