"""The exhaustive threshold search, on moment matrices.

Periods are sorted by the threshold variable, so that a regime is a segment of them and its
moments are a difference of running sums. One Cholesky factorisation gives the SSR of every nested
order, and a batch of segments is factorised at once, with the segment as the innermost index.
"""

import math

import numpy as np

import arena

BATCH = 72
COLLINEAR = 1e-11
"""A pivot below this share of its sum of squares is rounding error."""
TIE = 1e-10
UNIT_ROOT = 1 - 1e-10


def scratch_for(n: int, order: int) -> tuple[np.ndarray, ...]:
    """Room for a search of `n` periods. Allocating inside a kernel is slow to compile."""
    width = max(order + 2, 4)
    return (
        np.empty((width * (width + 1) // 2, n + 1)),
        np.empty((width, n)),
        np.empty((6, n), dtype=np.int64),
        np.empty((4, 3, n)),
        np.empty((width + 2, width, max(BATCH, order))),
    )


# Only kernels call these, and wrappers for Python would add to the compile time.
inner_kernel = arena.kernel(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)


@inner_kernel
def is_explosive(slopes: np.ndarray, order: int) -> bool:
    """Whether 1 - Σ φ_i L^i has a root on or inside the unit circle. Overwrites `slopes`.

    Levinson's recursion, run backwards, gives the partial autocorrelations.
    """
    for last in range(order - 1, -1, -1):
        partial = slopes[last]
        if not abs(partial) < UNIT_ROOT:
            return True
        for lag in range((last + 1) // 2):
            near, far = slopes[lag], slopes[last - 1 - lag]
            slopes[lag] = (near + partial * far) / (1 - partial * partial)
            slopes[last - 1 - lag] = (far + partial * near) / (1 - partial * partial)
    return False


@inner_kernel
def accumulate(
    y: np.ndarray,
    periods: np.ndarray,
    count: int,
    anchor: int,
    order: int,
    columns: np.ndarray,
    sums: np.ndarray,
) -> None:
    """`sums[pair, i]`: the upper triangle of the moments of (1, lags, y) over i periods."""
    for a in range(order + 2):
        lag = a % (order + 1)
        # Measured from a period inside the regime: levels near 1e6 would cancel in X'X.
        origin = y[anchor - lag]
        for i in range(count):
            columns[a, i] = y[np.uint64(periods[i] - lag)] - origin if a else 1.0
    # Three sums at a time, since each must wait for its own last addition.
    pair, last = 0, order + 1
    for a in range(order + 2):
        own = columns[a]
        for b in range(a, order + 2, 3):
            c, d = b + (b < last), b + (b < last) + (b + 1 < last)
            x, u, v = columns[b], columns[c], columns[d]
            xs, us, vs = sums[pair, 1:], sums[pair + c - b, 1:], sums[pair + d - b, 1:]
            one = two = three = sums[pair, 0] = sums[pair + c - b, 0] = sums[pair + d - b, 0] = 0.0
            for i in range(count):
                factor = own[i]
                one, two, three = one + factor * x[i], two + factor * u[i], three + factor * v[i]
                xs[i], us[i], vs[i] = one, two, three
            pair += d - b + 1


@inner_kernel
def score_segments(
    sums: np.ndarray,
    begins: np.ndarray,
    ends: np.ndarray,
    count: int | np.int64,
    lowest: int,
    highest: int,
    markups: np.ndarray,
    reject: bool,
    work: np.ndarray,
    results: np.ndarray,
) -> None:
    """Fill the rows of `results`: each segment's score, its order, and the SSR at `highest`.

    The score is the least over the orders of SSR × markup^(order + 1), where the markup goes by
    the segment's size: its logarithm ranks orders as AIC or BIC does. It is infinite where no
    order is admissible; and the SSR is 0 where `highest` is not.
    """
    response = highest + 1
    # The spare rows of `work`, which holds the moments as [a, b, segment].
    spare = work.shape[0] - 1
    inverse, factor, weight, slopes = work[spare, 0], work[spare, 1], work[spare, 2], work[spare, 3]
    tolerances = work[spare - 1]
    for first in range(0, count, BATCH):
        size = BATCH if count - first > BATCH else count - first
        bottoms, tops = begins[first:], ends[first:]
        scores, orders, ssrs = results[0, first:], results[1, first:], results[2, first:]
        # Without ties an outer regime's segments follow each other, and their sums are one slice.
        rising = bottoms[0] == bottoms[size - 1] == 0 and tops[size - 1] - tops[0] == size - 1
        pair = 0
        for a in range(response + 1):
            for b in range(a, response + 1):
                if rising:
                    run = sums[pair, tops[0] :]
                    for c in range(size):
                        work[a, b, c] = run[c]
                else:
                    for c in range(size):
                        # Unsigned, which spares the test for a negative index.
                        bottom, top = np.uint64(bottoms[c]), np.uint64(tops[c])
                        work[a, b, c] = sums[pair, top] - sums[pair, bottom]
                if b == a:
                    for c in range(size):
                        whole = work[a, a, c] if rising else sums[pair, np.uint64(tops[c])]
                        tolerances[a, c] = COLLINEAR * whole
                pair += 1
        for c in range(size):
            scores[c], weight[c], ssrs[c] = math.inf, 1.0, 0.0
        for order in range(response):
            for c in range(size):
                pivot = work[order, order, c]
                # A collinear lag spoils this order and all above it: NaN carries that along.
                inverse[c] = 1.0 / pivot if pivot > tolerances[order, c] else math.nan
            for a in range(order + 1, response + 1):
                for c in range(size):
                    factor[c] = work[order, a, c] * inverse[c]
                for b in range(a, response + 1):
                    for c in range(size):
                        work[a, b, c] -= factor[c] * work[order, b, c]
            if len(markups):
                for c in range(size):
                    weight[c] *= markups[np.uint64(tops[c] - bottoms[c])]
            if order < lowest:
                continue
            for c in range(size):
                ssr = work[response, response, c]
                if not ssr > tolerances[response, c]:
                    continue
                if order == highest:
                    ssrs[c] = ssr
                if ssr * weight[c] >= scores[c] * (1 - 1e-13):
                    continue
                if reject:
                    for a in range(order, 0, -1):
                        rest = work[a, response, c]
                        for b in range(a + 1, order + 1):
                            rest -= work[a, b, c] * slopes[b - 1]
                        slopes[a - 1] = rest / work[a, a, c]
                    if is_explosive(slopes, order):
                        continue
                scores[c], orders[c] = ssr * weight[c], order
        if len(markups):
            for c in range(size):
                held = tops[c] - bottoms[c]
                scores[c] = held * math.log(scores[c] / held)


@arena.kernel(nogil=True, no_cfunc_wrapper=True, _nrt=False)
def search(
    y: np.ndarray,
    z: np.ndarray,
    ranking: np.ndarray,
    start: int,
    delays: np.ndarray,
    orders: np.ndarray,
    least: int,
    fixed: np.ndarray,
    penalties: np.ndarray,
    markups: np.ndarray,
    reject: bool,
    profiles: np.ndarray,
    best: np.ndarray,
    sums: np.ndarray,
    columns: np.ndarray,
    places: np.ndarray,
    results: np.ndarray,
    work: np.ndarray,
) -> int:
    """Find the best split, and return how many splits leave `least` periods in each regime.

    `ranking` sorts `z`. `orders` has each regime's lowest and highest. `fixed` holds the
    thresholds, if given. By a regime's size, `penalties` has the cost of a coefficient and
    ln size, and `markups` has exp(cost / size); both are empty to compare by SSR.

    `best` receives the score, the delay, three orders and two thresholds. With two regimes,
    `profiles[k]` receives the thresholds of `delays[k]` and their scores, from place 1 on. The rest
    are from `scratch_for`.
    """
    n, top = len(y) - start, len(orders) - 1
    best[0] = best[1] = math.inf
    for k in range(len(delays)):
        for j in range(profiles.shape[2]):
            profiles[k, 0, j] = profiles[k, 1, j] = math.inf
    periods, walk, cuts = places[0], places[1], places[2]
    begins, ends, lower_cuts = places[3], places[4], places[5]
    lower, middle, upper = results[0], results[1], results[2]
    floors = results[3, 0]
    splits, winner, tie = 0, 0, 0.0
    for k in range(len(delays)):
        delay = delays[k]
        count = np.int64(0)  # A bare 0 would compile the callees twice, once for the literal.
        for place in ranking:
            if start <= place + delay < len(y):
                periods[count] = place + delay
                count += 1
        count = np.int64(0)
        for cut in range(least, n - least + 1):
            below, above = z[periods[cut - 1] - delay], z[periods[cut] - delay]
            wanted = below < above and len(fixed) == 0
            for threshold in fixed:
                wanted = wanted or below <= threshold < above
            if wanted:
                cuts[count] = cut
                count += 1
        # The outer regimes, each summed from its own end; then the sums for the middle one.
        for turn in range(top + 1):
            regime = 0 if turn == 0 else top + 1 - turn
            skipped = least if turn == 2 else 0
            for i in range(n - least - skipped):
                walk[i] = periods[n - 1 - i] if turn == 1 else periods[skipped + i]
            accumulate(
                y, walk, n - least - skipped, walk[least // 2], orders[regime, 1], columns, sums
            )
            if turn < 2:
                for i in range(count):
                    begins[i], ends[i] = 0, n - cuts[count - 1 - i] if turn else cuts[i]
                score_segments(
                    sums, begins, ends, count, orders[regime, 0], orders[regime, 1],
                    markups, reject, work, results[2 * turn],
                )  # fmt: skip
        for j in range(count):
            floors[j], last = -math.inf, count - 1 - j  # `upper` goes from the last cut back.
            size = np.int64(0)
            if top == 1:
                splits += 1
                profiles[k, 0, j + 1] = z[periods[cuts[j] - 1] - delay]
                profiles[k, 1, j + 1] = lower[0, j] + upper[0, last]
                lower_cuts[0], middle[0, 0], middle[1, 0], size = j, 0.0, 0.0, np.int64(1)
            else:
                # A segment's SSR cannot fall as it grows. So the last one found from cut i bounds
                # the score, and a pair that cannot win needs no factorisation.
                for i in range(j):
                    held = cuts[j] - cuts[i]
                    if held < least:
                        break
                    splits += 1
                    bound = floors[i]
                    if len(penalties):
                        # Here a floor is ln SSR.
                        bound = held * (bound - penalties[held, 1])
                        bound += penalties[held, 0] * (orders[1, 0] + 1)
                    if lower[0, i] + upper[0, last] + bound <= best[0] + 1000 * tie:
                        lower_cuts[size] = i
                        begins[size], ends[size] = cuts[i] - least, cuts[j] - least
                        size += 1
                score_segments(
                    sums, begins, ends, size, orders[1, 0], orders[1, 1],
                    markups, reject, work, middle,
                )  # fmt: skip
            for c in range(size):
                i = lower_cuts[c]
                if top == 2 and middle[2, c] > 0:
                    floors[i] = math.log(middle[2, c]) if len(penalties) else middle[2, c]
                score = lower[0, i] + middle[0, c] + upper[0, last]
                earlier = best[1] == delay and i < winner
                if score < best[0] - tie or (earlier and score <= best[0] + tie):
                    winner, tie = i, TIE * (n if len(penalties) else score)
                    best[0], best[1], best[2], best[3] = score, delay, lower[1, i], middle[1, c]
                    best[2 + top] = upper[1, last]
                    best[5] = z[periods[cuts[i] - 1] - delay]
                    best[6] = z[periods[cuts[j] - 1] - delay]
    return splits
