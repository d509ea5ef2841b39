"""Nonlinear least squares at every point of the bounce-back grid, on moment matrices.

With w = (1, -φ) and v = (-β, 1), the SSR is Σ w_i w_j v'C_ij v, where C_ij holds the moments of
(the mean's terms, y) at lags i and j. The constant is taken out by centring, β is solved for, and
Newton's method runs on φ alone (variable projection), without another look at the data.
"""

import math

import numpy as np

import arena

TERMS = 4
"""s_t and the three λ terms. One that a model lacks is a column of zeros: fixed loops are fast."""
WIDTH = TERMS + 1
_COLLINEAR = 1e-11
_LAST_GAIN = 1e-9
"""A Newton step that gains this share of the SSR leaves about its square."""
_MOST_STEPS = 200

# Only kernels call these, and wrappers for Python would add to the compile time.
_INNER = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}


def scratch_for(length: int, rows: int, order: int) -> tuple[np.ndarray, ...]:
    """Room for a search. Allocating inside a kernel is slow to compile."""
    lags = order + 1
    return (
        np.zeros((2, length + 1)),
        np.zeros((WIDTH, rows)),
        np.zeros((lags, lags, WIDTH * WIDTH)),
        np.zeros((lags + WIDTH + 2, WIDTH)),
        np.zeros((3, lags + 1, lags + 1)),
    )


@arena.kernel(fastmath={"reassoc", "contract"}, **_INNER)
def _moments(columns: np.ndarray, moments: np.ndarray, sums: np.ndarray) -> None:
    """The centred C_ij. Each is the one a lag earlier, with a period changed at either end."""
    order, rows = len(moments) - 1, columns.shape[1]
    n = rows - order
    for gap in range(order + 1):
        for a in range(WIDTH):
            total = c0 = c1 = c2 = c3 = c4 = 0.0
            for t in range(n):
                # Unsigned, which spares the test for a negative index.
                value, earlier = columns[a, np.uint64(t + order)], np.uint64(t + order - gap)
                total += value
                c0 += value * columns[0, earlier]
                c1 += value * columns[1, earlier]
                c2 += value * columns[2, earlier]
                c3 += value * columns[3, earlier]
                c4 += value * columns[4, earlier]
            sums[0, a] = total
            for b, product in enumerate((c0, c1, c2, c3, c4)):
                moments[0, gap, a * WIDTH + b] = product
    for i in range(1, order + 1):
        for a in range(WIDTH):
            gained, lost = columns[a, order - i], columns[a, rows - i]
            sums[i, a] = sums[i - 1, a] + gained - lost
            for j in range(i, order + 1):
                for b in range(WIDTH):
                    change = gained * columns[b, order - j] - lost * columns[b, rows - j]
                    moments[i, j, a * WIDTH + b] = moments[i - 1, j - 1, a * WIDTH + b] + change
    for i in range(order + 1):
        for a in range(WIDTH):
            mean = sums[i, a] / n
            for j in range(i, order + 1):
                for b in range(WIDTH):
                    moments[i, j, a * WIDTH + b] -= mean * sums[j, b]
    for i in range(order):
        for j in range(i + 1, order + 1):
            for a in range(WIDTH):
                for b in range(WIDTH):
                    moments[j, i, b * WIDTH + a] = moments[i, j, a * WIDTH + b]


@arena.kernel(**_INNER)
def _descend(
    moments: np.ndarray, w: np.ndarray, work: np.ndarray, square: np.ndarray
) -> tuple[float, bool]:
    """Move `w` to the least SSR. Gives that, and whether the search converged."""
    lags = len(w)
    # Rows of `work`: the filtered moments; v; the pivots' inverses; a cross-derivative per lag.
    v, inverse, cross = WIDTH, WIDTH + 1, WIDTH + 2
    # Planes of `square`: v'C_ij v; the Newton system; in the first row of the last, the step.
    least = math.inf
    for _ in range(_MOST_STEPS):
        for a in range(WIDTH):
            for b in range(WIDTH):
                work[a, b] = 0.0
        for i in range(lags):
            for j in range(lags):
                weight = w[i] * w[j]
                for a in range(WIDTH):
                    for b in range(WIDTH):
                        work[a, b] += weight * moments[i, j, a * WIDTH + b]
        for a in range(TERMS):
            size = moments[0, 0, a * WIDTH + a] + moments[lags - 1, lags - 1, a * WIDTH + a]
            # A term that is zero, or collinear with earlier ones, gets the coefficient 0.
            work[inverse, a] = 1 / work[a, a] if work[a, a] > _COLLINEAR * (size + 1e-3) else 0.0
            for b in range(a + 1, WIDTH):
                factor = work[a, b] * work[inverse, a]
                for c in range(b, WIDTH):
                    work[b, c] -= factor * work[a, c]
        ssr = work[TERMS, TERMS]
        if lags == 1:
            return ssr, True
        if not ssr <= least:
            for i in range(1, lags):
                square[2, 0, i] /= 2
                w[i] += square[2, 0, i]
            continue
        least = ssr
        work[v, TERMS] = 1.0
        for a in range(TERMS - 1, -1, -1):
            total = 0.0
            for b in range(a + 1, WIDTH):
                total -= work[a, b] * work[v, b]
            work[v, a] = total * work[inverse, a]
        for i in range(lags):
            for a in range(WIDTH):
                work[cross + i, a] = 0.0
        for i in range(lags):
            for j in range(lags):
                quadratic = 0.0
                for a in range(WIDTH):
                    total = 0.0
                    for b in range(WIDTH):
                        total += moments[i, j, a * WIDTH + b] * work[v, b]
                    quadratic += total * work[v, a]
                    work[cross + i, a] += w[j] * total
                    work[cross + j, a] += w[i] * total
                square[0, i, j] = quadratic
        for i in range(1, lags):
            for a in range(TERMS):
                for b in range(a + 1, TERMS):
                    work[cross + i, b] -= work[a, b] * work[inverse, a] * work[cross + i, a]
        # Where the Hessian is not positive definite, lean toward the step that holds β fixed.
        trust, gain = 1.0, math.nan
        while math.isnan(gain):
            if trust < 1e-6:
                return ssr, False
            for i in range(1, lags):
                slope = 0.0
                for j in range(lags):
                    slope += square[0, i, j] * w[j]
                    coupling = 0.0
                    for a in range(TERMS):
                        coupling += work[cross + i, a] * work[cross + j, a] * work[inverse, a]
                    square[1, i, j] = square[0, i, j] - trust * coupling
                square[1, i, lags] = slope
            gain = 0.0
            for i in range(1, lags):
                pivot = 1 / square[1, i, i] if square[1, i, i] > 0 else math.nan
                gain += square[1, i, lags] * square[1, i, lags] * pivot
                for j in range(i + 1, lags):
                    for c in range(j, lags + 1):
                        square[1, j, c] -= square[1, i, j] * pivot * square[1, i, c]
            trust *= 0.8
        for i in range(lags - 1, 0, -1):
            total = square[1, i, lags]
            for j in range(i + 1, lags):
                total -= square[1, i, j] * square[2, 0, j]
            square[2, 0, i] = total / square[1, i, i]
            w[i] -= square[2, 0, i]
        if gain <= _LAST_GAIN * ssr + 1e-15 * moments[0, 0, WIDTH * WIDTH - 1]:
            return ssr - gain, True
    return least, False


@arena.kernel(nogil=True, no_cfunc_wrapper=True, _nrt=False)
def search(
    y: np.ndarray,
    scaled: np.ndarray,
    scale: float,
    thresholds: np.ndarray,
    delays: np.ndarray,
    durations: np.ndarray,
    shape: np.ndarray,
    filters: np.ndarray,
    ssrs: np.ndarray,
    scratch: tuple[np.ndarray, ...],
) -> int:
    """Fill `ssrs[delay, threshold, duration]`, and count the points that did not converge.

    `filters` comes with each point's starting w, and leaves with its best. `shape` weighs the
    term of λ1 in recession and in expansion, that of λ2, and that of λ3.
    """
    running, columns, moments, work, square = scratch
    rows = columns.shape[1]
    first, unfinished = len(y) - rows, 0
    inside, outside, after, deep = shape[0], shape[1], shape[2], shape[3]
    for t in range(rows):
        columns[TERMS, t] = scaled[first + t]
    for k in range(len(thresholds)):
        threshold = thresholds[k]
        # Depth from κ where λ1 and λ2 absorb the rest: at levels near 1e6 it would mimic them.
        origin = threshold * inside * after
        for t in range(1, len(y)):
            low = y[t - 1] <= threshold
            running[0, t + 1] = running[0, t] + low
            running[1, t + 1] = running[1, t] + low * (y[t - 1] - origin) / scale
        for t in range(rows):
            columns[0, t] = y[first + t - 1] <= threshold
        for d in range(len(delays)):
            for m in range(len(durations)):
                newest = first - delays[d]
                oldest = newest - durations[m]
                for t in range(rows):
                    top, bottom = np.uint64(newest + t), np.uint64(oldest + t)
                    count, low = running[0, top] - running[0, bottom], columns[0, t]
                    columns[1, t] = count * (inside * low + outside * (1 - low))
                    columns[2, t] = count * after * (1 - low)
                    columns[3, t] = deep * (running[1, top] - running[1, bottom])
                _moments(columns, moments, work)
                ssrs[d, k, m], converged = _descend(moments, filters[d, k, m], work, square)
                unfinished += not converged
    return unfinished
