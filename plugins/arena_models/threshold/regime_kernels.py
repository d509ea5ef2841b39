"""The regimes of a given split: their least-squares equations, and a step along every path."""

import math

import numpy as np

import arena
from arena_models.threshold.search_kernels import is_explosive, search


@arena.kernel(no_cfunc_wrapper=True, _nrt=False)
def estimate(
    y: np.ndarray,
    z: np.ndarray,
    delay: int,
    thresholds: np.ndarray,
    orders: np.ndarray,
    members: np.ndarray,
    regimes: np.ndarray,
    residuals: np.ndarray,
    coefficients: np.ndarray,
    measures: np.ndarray,
    work: np.ndarray,
) -> int:
    """Fit each regime to the last `len(regimes)` values, by modified Gram-Schmidt.

    Fills `regimes`, `residuals`, and each regime's row of `coefficients` and column of `measures`:
    its size, its SSR and whether it is explosive. Returns a regime that cannot be fitted, or 0.
    `members` is room for the periods of one regime, and `work` for the factorisation.
    """
    n, width = len(regimes), coefficients.shape[1]
    start = len(y) - n
    for t in range(n):
        regimes[t] = 1
        for threshold in thresholds:
            regimes[t] += z[start + t - delay] > threshold
    means, floors, slopes = work[0], work[1], work[2]
    columns, products = work[3:], work[3 + width :]
    for regime in range(len(orders)):
        order, size = orders[regime], 0
        for t in range(n):
            members[size] = t
            size += regimes[t] == regime + 1
        if size < order + 2:
            return regime + 1
        # The lags and then the response, each less its mean.
        for a in range(order + 1):
            offset = start - (a + 1 if a < order else 0)
            anchor, total, squares = y[offset + members[0]], 0.0, 0.0
            for i in range(size):
                columns[a, i] = y[offset + members[i]] - anchor
                total += columns[a, i]
                squares += columns[a, i] * columns[a, i]
            for i in range(size):
                columns[a, i] -= total / size
            means[a], floors[a] = anchor + total / size, 1e-20 * squares
        for a in range(order + 1):
            for b in range(a, order + 1):
                total = 0.0
                for i in range(size):
                    total += columns[a, i] * columns[b, i]
                products[a, b] = total
                if b > a:
                    share = total / products[a, a]
                    for i in range(size):
                        columns[b, i] -= share * columns[a, i]
            if not floors[a] < products[a, a] < math.inf:
                return regime + 1
        constant = means[order]
        for a in range(order - 1, -1, -1):
            total = products[a, order]
            for b in range(a + 1, order):
                total -= products[a, b] * slopes[b]
            slopes[a] = coefficients[regime, 1 + a] = total / products[a, a]
            constant -= slopes[a] * means[a]
        for i in range(size):
            residuals[members[i]] = columns[order, i]
        measures[0, regime], measures[1, regime] = size, products[order, order]
        measures[2, regime], coefficients[regime, 0] = is_explosive(slopes, order), constant
    return 0


@arena.kernel(no_cfunc_wrapper=True, _nrt=False)
def fit_windows(
    y: np.ndarray,
    ranking: np.ndarray,
    windows: np.ndarray,
    start: int,
    delays: np.ndarray,
    orders: np.ndarray,
    penalties: np.ndarray,
    markups: np.ndarray,
    reject: bool,
    profiles: np.ndarray,
    bests: np.ndarray,
    coefficients: np.ndarray,
    measures: np.ndarray,
    by_delay: np.ndarray,
    numbers: np.ndarray,
    residuals: np.ndarray,
    factors: np.ndarray,
    sums: np.ndarray,
    columns: np.ndarray,
    places: np.ndarray,
    results: np.ndarray,
    work: np.ndarray,
) -> bool:
    """`search` for two regimes and `estimate`, on each window. False if either fails on one.

    `windows` has a row each of starts, stops and least sizes of a regime. The four arrays from
    `profiles` on receive each window's, the profile at its own delay. The rest are room.
    """
    for window in range(len(bests)):
        first, stop, best = windows[0, window], windows[1, window], bests[window]
        own, ranks, count = y[first:stop], numbers[0], 0
        for place in ranking:
            ranks[count] = place - first
            count += first <= place < stop
        search(
            own, own, ranks[:count], start, delays, orders, windows[2, window], residuals[:0],
            penalties, markups, reject, by_delay, best, sums, columns, places, results, work,
        )  # fmt: skip
        if best[0] == math.inf:
            return False
        delay, chosen = int(best[1]), numbers[1, :2]
        chosen[0], chosen[1] = best[2], best[3]
        for row in range(2):
            for place in range(profiles.shape[2]):
                profiles[window, row, place] = by_delay[delay - delays[0], row, place]
        if estimate(
            own, own, delay, best[5:6], chosen, numbers[2], numbers[3, : count - start], residuals,
            coefficients[window], measures[window], factors,
        ):  # fmt: skip
            return False
    return True


@arena.kernel(no_cfunc_wrapper=True, _nrt=False)
def conditional_means(
    past: np.ndarray,
    newest: int,
    switch: np.ndarray,
    thresholds: np.ndarray,
    coefficients: np.ndarray,
    regimes: np.ndarray,
    means: np.ndarray,
) -> None:
    """Each path's regime and mean. `past` is a ring of rows, with lag 1 in row `newest`.

    There are always two thresholds, the second perhaps infinite, and three rows of coefficients,
    so that choosing among them needs no branch.
    """
    low, high = thresholds[0], thresholds[1]
    first, second, third = coefficients[0, 0], coefficients[1, 0], coefficients[2, 0]
    for path in range(len(means)):
        means[path] = third if switch[path] > high else second if switch[path] > low else first
    for lag in range(1, coefficients.shape[1]):
        first, second, third = coefficients[0, lag], coefficients[1, lag], coefficients[2, lag]
        lagged = past[(newest + lag - 1) % len(past)]
        for path in range(len(means)):
            slope = third if switch[path] > high else second if switch[path] > low else first
            means[path] += slope * lagged[path]
    for path in range(len(regimes)):
        regimes[path] = 1 + (switch[path] > low) + (switch[path] > high)


@arena.kernel(no_cfunc_wrapper=True, _nrt=False)
def run_paths(
    past: np.ndarray,
    newest: int,
    delay: int,
    thresholds: np.ndarray,
    coefficients: np.ndarray,
    sds: np.ndarray,
    effects: np.ndarray,
    garch: np.ndarray,
    variances: np.ndarray,
    regimes: np.ndarray,
    means: np.ndarray,
    values: np.ndarray,
) -> bool:
    """Every step of every path. `values` comes with the draws, and leaves with the paths.

    `effects` has each step's seasonal one, and `garch` has ω, α and β; either may be empty.
    `regimes` receives the first step's. Returns whether the paths agree on its regime and mean.
    """
    steps, paths = values.shape
    low, high, first, second, third = thresholds[0], thresholds[1], sds[0], sds[1], sds[-1]
    for step in range(steps):
        switch, mean, value = past[(newest + delay - 1) % len(past)], means[step], values[step]
        wanted = regimes[: 0 if step else paths]
        conditional_means(past, newest, switch, thresholds, coefficients, wanted, mean)
        for path in range(paths):
            value[path] *= third if switch[path] > high else second if switch[path] > low else first
        for path in range(paths if len(garch) else 0):
            error = value[path] = value[path] * math.sqrt(variances[path])
            variances[path] = garch[0] + garch[1] * (error * error) + garch[2] * variances[path]
        newest = (newest - 1) % len(past)
        coming, effect = past[newest], effects[step] if len(effects) else 0.0
        for path in range(paths):
            mean[path] += effect
            value[path] += mean[path]
            coming[path] = value[path] - effect
    agreed = True
    for path in range(paths):
        agreed &= (means[0, path] == means[0, 0]) & (regimes[path] == regimes[0])
    return agreed
