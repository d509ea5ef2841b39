"""The least SSR of a smooth transition model at given transitions, and its gradient."""

import math

import numpy as np

import arena


# Sums may be reordered, so that they run on vector instructions.
@arena.kernel(fastmath={"reassoc"}, no_cfunc_wrapper=True, _nrt=False)
def concentrate(
    points: np.ndarray,
    lagged: np.ndarray,
    switch: np.ndarray,
    response: np.ndarray,
    columns: np.ndarray,
    shares: np.ndarray,
    ssrs: np.ndarray,
    gradient: np.ndarray,
) -> None:
    """Fill `ssrs[point, order]` for each row (ln γ, c) of `points`; infinity where collinear.

    `lagged` has a row of ones and a row per lag. The regressors are taken in the order 1, G, y₁,
    G y₁, …, so one pass of Gram-Schmidt gives every nested order. Unless empty, `gradient` receives
    that of the last point's SSR at the highest order.
    """
    n, last = len(response), 2 * len(lagged)
    weight = last + 1  # The row of `columns` that keeps G.
    for point in range(len(points)):
        gamma, location = math.exp(points[point, 0]), points[point, 1]
        for t in range(n):
            columns[weight, t] = 1 / (1 + math.exp(-gamma * (switch[t] - location)))
            columns[last, t] = response[t]
        for lag in range(len(lagged)):
            ssrs[point, lag] = math.inf
            for t in range(n):
                columns[2 * lag, t] = lagged[lag, t]
                columns[2 * lag + 1, t] = lagged[lag, t] * columns[weight, t]
        for a in range(last):
            for b in range(a, last + 1):
                total = 0.0
                for t in range(n):
                    total += columns[a, t] * columns[b, t]
                shares[a, b] = total if b == a else total / shares[a, a]
                if b > a:
                    share = shares[a, b]
                    for t in range(n):
                        columns[b, t] -= share * columns[a, t]
            # The series has unit variance, and is rounded to about 1e-9.
            if not shares[a, a] > 1e-14 * n:
                break
            if a % 2:
                total = 0.0
                for t in range(n):
                    total += columns[last, t] * columns[last, t]
                if total > 1e-14 * n:
                    ssrs[point, a // 2] = total
        if len(gradient):
            # The coefficients are at their best, so only G's own change moves the SSR.
            for a in range(last - 1, -1, -1):
                for b in range(a + 1, last):
                    shares[a, last] -= shares[a, b] * shares[b, last]
            gradient[0] = gradient[1] = 0.0
            for t in range(n):
                gap = 0.0
                for lag in range(len(lagged)):
                    gap += shares[2 * lag + 1, last] * lagged[lag, t]
                slope = gamma * columns[weight, t] * (1 - columns[weight, t])
                gradient[0] -= 2 * columns[last, t] * gap * slope * (switch[t] - location)
                gradient[1] += 2 * columns[last, t] * gap * slope
