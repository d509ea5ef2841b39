"""The exact Gaussian likelihood of a stationary ARMA, with its gradient by a backward pass.

The Kalman filter is run as the Chandrasekhar recursions (Morf, Sidhu and Kailath 1974), which
carry two vectors in place of the state's covariance. Variances are in units of σ².
"""

import math

import numpy as np

import arena

# The rows of a process. The filter starts from the first four; THETA holds -θ.
ROWS = 11
PHI, COVARIANCE, CHANGE, VARIANCE, THETA, COEFFICIENTS, AR_VARIANCE = range(7)
_G, _PARTIALS, _INVERSES, _WORK = range(7, ROWS)

# The log-likelihood's rounding error grows with the variance of the AR part alone. Beyond this
# the search could climb that error.
_LARGEST_VARIANCE = 1e9
_STEP = 1e-30
# No innovation's variance is below σ², unless the arithmetic has broken down.
LEAST_VARIANCE = 0.9999


@arena.kernel(no_cfunc_wrapper=True, _nrt=False)
def describe(
    point: np.ndarray, orders: np.ndarray, season: int, size: int, processes: np.ndarray
) -> None:
    """Fill `processes`, each with a complex step in one place of `point` for its derivative.

    The point has the partial autocorrelations of the AR, MA, seasonal AR and seasonal MA
    polynomials, whose degrees are `orders`; those of the AR polynomials as their artanh.
    """
    p, q = orders[0] + season * orders[2], orders[1] + season * orders[3]
    for varied in range(len(processes)):
        process = processes[varied]
        phi, theta, coefficients = process[PHI], process[THETA], process[COEFFICIENTS]
        g, partials, inverses = process[_G], process[_PARTIALS], process[_INVERSES]
        work = process[_WORK]
        for i in range(size + 1):
            phi[i] = theta[i] = g[i] = 0j

        first = 0
        for part in range(4):
            for k in range(orders[part]):
                value = point[first + k] if part & 1 else math.tanh(point[first + k])
                slope = 1.0 if part & 1 else 1 - value * value
                partial = complex(value, _STEP * slope if first + k == varied else 0.0)
                for j in range(k):
                    work[j] = coefficients[first + k - 1 - j]
                for j in range(k):
                    coefficients[first + j] -= partial * work[j]
                coefficients[first + k] = partial
            # Multiply 1 - Σ φ_i L^i, or the same in θ, by this polynomial.
            row = THETA if part & 1 else PHI
            plain, spacing = (orders[part - 2], season) if part > 1 else (0, 1)
            for j in range(plain):
                work[j] = process[row, j]
            for k in range(orders[part]):
                lag = (k + 1) * spacing
                process[row, lag - 1] += coefficients[first + k]
                for j in range(plain):
                    process[row, lag + j] -= coefficients[first + k] * work[j]
            first += orders[part]

        # Solve φ(z)g(1/z) + φ(1/z)g(z) = θ(z)θ(1/z) (Tunnicliffe Wilson 1979). Near a unit root,
        # going by the AR part's own autocovariances would cancel most of the digits.
        for lag in range(q + 1):
            weight = -theta[lag - 1] if lag else 1 + 0j
            for j in range(q - lag):
                weight += theta[j] * theta[j + lag]
            g[lag] = weight
        for j in range(p):
            partials[j] = phi[j]
        process[AR_VARIANCE, 0] = 1
        for k in range(size - 1, -1, -1):
            if k < p:
                partial = partials[k]
                rest = (1 - partial) * (1 + partial)
                value = 1 / rest.real if rest.real > 0 else math.nan
                inverses[k] = value - 1j * (rest.imag * value * value)
                process[AR_VARIANCE, 0] *= inverses[k]
                for j in range(k):
                    work[j] = partials[k - 1 - j]
                for j in range(k):
                    partials[j] = (partials[j] + partial * work[j]) * inverses[k]
            if k < q:
                for j in range(k if k < p else p):
                    g[k - j] += g[k + 1] * partials[j]
        g[0] *= 0.5
        for k in range(p):
            for j in range(k + 2):
                work[j] = g[k + 1 - j]
            for j in range(k + 2):
                g[j] = (g[j] + partials[k] * work[j]) * inverses[k]

        # g(z) / φ(z) has the autocovariances as its coefficients, with half of the variance.
        process[VARIANCE, 0] = 2 * g[0]
        for i in range(size):
            process[CHANGE, i] = g[i + 1] + phi[i] * g[0]
            process[COVARIANCE, i] = g[i + 1] - phi[i] * g[0]


@arena.kernel(no_cfunc_wrapper=True, _nrt=False)
def run_filter(
    processes: np.ndarray,
    series: np.ndarray,
    covariances: np.ndarray,
    changes: np.ndarray,
    variances: np.ndarray,
    innovations: np.ndarray,
) -> int:
    """Filter `series` and a constant, into the two rows of `innovations`.

    Past the series' end those rows hold the predicted state, negated. The gain at t is
    `covariances[t] / variances[t]`, up to the period returned; from there it stays the same.
    """
    n, size = len(series), covariances.shape[1]
    for i in range(size):
        covariances[0, i] = processes[0, COVARIANCE, i].real
        changes[0, i] = processes[0, CHANGE, i].real
    variances[0] = processes[0, VARIANCE, 0].real
    for t in range(n + size):
        innovations[0, t] = series[t] if t < n else 0.0
        innovations[1, t] = 1.0 if t < n else 0.0
    settled, moving = 0, True
    for t in range(n):
        value, inverse = series[t], 1 / variances[t]
        own, constant = innovations[0, t] * inverse, innovations[1, t] * inverse
        for i in range(size):
            phi, covariance = processes[0, PHI, i].real, covariances[settled, i]
            innovations[0, t + 1 + i] -= phi * value + covariance * own
            innovations[1, t + 1 + i] -= phi + covariance * constant
        variances[t + 1] = variances[t]
        if moving:
            ratio, left = changes[t, 0] * inverse, 0.0
            variances[t + 1] -= ratio * changes[t, 0]
            for i in range(size):
                covariances[t + 1, i] = covariances[t, i] - ratio * changes[t, i + 1]
                change = changes[t, i + 1] - ratio * covariances[t, i]
                changes[t + 1, i] = change
                left += change * change
            settled, moving = t + 1, left > 1e-20
    return settled


@arena.kernel(no_cfunc_wrapper=True, _nrt=False)
def backward_pass(
    processes: np.ndarray,
    series: np.ndarray,
    covariances: np.ndarray,
    changes: np.ndarray,
    variances: np.ndarray,
    innovations: np.ndarray,
    settled: int,
    constant: int,
    pulls: np.ndarray,
    gradient: np.ndarray,
) -> float:
    """The negative log-likelihood at the best mean and σ², after `run_filter`.

    `pulls` gets its derivatives by the first four rows of a process, and `gradient` by the point.
    """
    n, size = len(series), covariances.shape[1]
    cross = weight = logs = squares = 0.0
    for t in range(n):
        share = innovations[1, t] / variances[t]
        cross += share * innovations[0, t]
        weight += share * innovations[1, t]
    mean = cross / weight if constant else 0.0
    product = 1.0
    for t in range(n):
        if not variances[t + 1] > LEAST_VARIANCE:
            return math.inf
        innovations[0, t] -= mean * innovations[1, t]
        squares += innovations[0, t] * innovations[0, t] / variances[t]
        product *= variances[t]
        if product > 1e100:
            logs += math.log(product)
            product = 1.0
    if not (processes[0, AR_VARIANCE, 0].real < _LARGEST_VARIANCE and squares > 0):
        return math.inf

    for i in range(size + 1):
        pulls[PHI, i] = pulls[COVARIANCE, i] = pulls[CHANGE, i] = 0.0
    by_innovation = innovations[1]
    for i in range(size):
        by_innovation[n + i] = 0.0
    by_variance, precision = 0.0, n / squares
    for t in range(n - 1, -1, -1):
        inverse, row = 1 / variances[t], (t if t < settled else settled)
        if t < settled:
            ratio, by_ratio = changes[t, 0] * inverse, -by_variance * changes[t, 0]
            for i in range(size - 1, -1, -1):
                by_covariance, by_change = pulls[COVARIANCE, i], pulls[CHANGE, i]
                by_ratio -= by_covariance * changes[t, i + 1] + by_change * covariances[t, i]
                pulls[CHANGE, i + 1] = by_change - ratio * by_covariance
                pulls[COVARIANCE, i] = by_covariance - ratio * by_change
            pulls[CHANGE, 0] = by_ratio * inverse - by_variance * ratio
            by_variance -= by_ratio * ratio * inverse
        scaled, value, later = innovations[0, t] * inverse, series[t] - mean, 0.0
        for i in range(size):
            pull = by_innovation[t + 1 + i]
            pulls[PHI, i] -= pull * value
            pulls[COVARIANCE, i] -= pull * scaled
            later += pull * covariances[row, i]
        by_innovation[t] = precision * scaled - later * inverse
        by_variance += (0.5 + later * scaled) * inverse - 0.5 * precision * scaled * scaled
    pulls[VARIANCE, 0] = by_variance
    for varied in range(len(gradient)):
        slope = 0.0
        for row in range(4):
            for i in range(size):
                slope += pulls[row, i] * processes[varied, row, i].imag
        gradient[varied] = slope / _STEP
    return 0.5 * (n * (math.log(2 * math.pi / precision) + 1) + logs + math.log(product))
