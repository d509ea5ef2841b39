"""The SDAR likelihood, with α and the variance concentrated out."""

import math

import numpy as np

import arena


@arena.kernel(no_cfunc_wrapper=True)
def objective(
    x: np.ndarray,
    logs: np.ndarray,
    exponential: bool,
    work: np.ndarray,
    point: np.ndarray,
    gradient: np.ndarray,
) -> float:
    """n/2 ln(SSR/n) and its gradient. `point` has each lag's peak, log rate and r in turn.

    `logs` is ln x², less a constant. `work` has a row per parameter, and one for the residuals.
    """
    order, n = len(point) // 3, work.shape[1]
    last = 3 * order
    mean = 0.0
    for t in range(n):
        residual = x[t + order]
        for lag in range(order):
            place, row = t + order - 1 - lag, 3 * lag
            decay = math.exp(point[row + 1] + point[row + 2] * logs[place])
            share = math.exp(-decay) if exponential else 1 / (1 + decay)
            term = share * x[place]
            residual -= point[row] * term
            work[row, t] = term
            work[row + 1, t] = -point[row] * term * decay * (1.0 if exponential else share)
            work[row + 2, t] = work[row + 1, t] * logs[place]
        work[last, t] = residual
        mean += residual
    mean /= n
    ssr = 0.0
    for t in range(n):
        work[last, t] -= mean
        ssr += work[last, t] * work[last, t]
    ssr += 1e-20 * n  # A perfect fit has no logarithm.
    for row in range(last):
        total = 0.0
        for t in range(n):
            total += work[row, t] * work[last, t]
        gradient[row] = -n * total / ssr
    return n / 2 * math.log(ssr / n)
