"""One move of a quasi-Newton search within bounds (Nocedal and Wright 2006, chapters 16 and 18).

The caller evaluates the objective between moves, so one compiled search serves every likelihood.
"""

import math

import numpy as np

import arena

SEARCHING, CONVERGED, STALLED = 0, 1, 2

# The rows of `vectors`, and the places in `scalars`.
POINT, GRADIENT, DIRECTION, LOWER, UPPER, FREE, WORK = range(7)
VALUE, LENGTH, SLOPE, CURVATURE, RESET_AT = range(5)

_LONGEST_MOVE = 0.4
_FLAT_GRADIENT = 1e-5
_SMALL_GAIN = 1e-13


@arena.kernel(no_cfunc_wrapper=True, _nrt=False)
def move(
    value: float,
    trial: np.ndarray,
    gradient: np.ndarray,
    vectors: np.ndarray,
    scalars: np.ndarray,
    hessian: np.ndarray,
    factor: np.ndarray,
) -> int:
    """Take the objective's `value` and `gradient` at `trial`, and write the next point there."""
    size = len(trial)
    curvature, length, slope = scalars[CURVATURE], scalars[LENGTH], scalars[SLOPE]
    noise = _SMALL_GAIN * curvature
    started = scalars[VALUE] < math.inf
    reset = not started
    backtrack = False

    if value <= scalars[VALUE] + 1e-4 * length * slope and value < math.inf:
        # BFGS with Powell's damping, which keeps the Hessian positive definite.
        expected = found = 0.0
        for i in range(size):
            product = 0.0
            for j in range(size):
                product += hessian[i, j] * (trial[j] - vectors[POINT, j])
            vectors[WORK, i] = product
            expected += product * (trial[i] - vectors[POINT, i])
            found += (gradient[i] - vectors[GRADIENT, i]) * (trial[i] - vectors[POINT, i])
        weight = 1.0 if found >= 0.2 * expected else 0.8 * expected / (expected - found)
        found = weight * found + (1 - weight) * expected
        for i in range(size):
            change = gradient[i] - vectors[GRADIENT, i]
            vectors[DIRECTION, i] = weight * change + (1 - weight) * vectors[WORK, i]
            vectors[POINT, i] = trial[i]
            vectors[GRADIENT, i] = gradient[i]
        if expected > 0:
            for i in range(size):
                gained, lost = vectors[DIRECTION, i] / found, vectors[WORK, i] / expected
                for j in range(size):
                    hessian[i, j] += gained * vectors[DIRECTION, j] - lost * vectors[WORK, j]
        scalars[VALUE] = value
    elif not started:
        return STALLED
    elif -slope * length > noise:
        backtrack = True
        parabola = -0.5 * slope * length / (value - scalars[VALUE] - slope * length)
        length *= parabola if parabola > 0.1 else 0.1
    else:
        reset = True

    while not backtrack:
        if reset:
            # A search begun afresh that gains nothing is at the limit of the arithmetic.
            if not scalars[RESET_AT] - scalars[VALUE] >= 1e4 * noise:
                return CONVERGED if value < math.inf else STALLED
            scalars[RESET_AT] = scalars[VALUE]
            for i in range(size):
                for j in range(size):
                    hessian[i, j] = curvature if i == j else 0.0
        steepest = 0.0
        for i in range(size):
            rise = vectors[GRADIENT, i]
            held = vectors[POINT, i] == vectors[LOWER if rise > 0 else UPPER, i]
            vectors[FREE, i] = 0.0 if held else 1.0
            steepest += vectors[FREE, i] * rise * rise

        # Newton's direction in the free variables; one that it would push out is held too.
        for _ in range(size + 1):
            for i in range(size):
                solved = -vectors[GRADIENT, i] * vectors[FREE, i]
                for j in range(i + 1):
                    entry = hessian[i, j] * (1.0 if i == j else vectors[FREE, i] * vectors[FREE, j])
                    for k in range(j):
                        entry -= factor[i, k] * factor[j, k]
                    if j < i:
                        factor[i, j] = entry / factor[j, j]
                        solved -= factor[i, j] * vectors[WORK, j]
                    else:
                        factor[i, i] = math.sqrt(entry)
                vectors[WORK, i] = solved / factor[i, i]
            length, slope = 1.0, 0.0
            for back in range(size):
                i = size - 1 - back
                solved = vectors[WORK, i]
                for j in range(i + 1, size):
                    solved -= factor[j, i] * vectors[DIRECTION, j]
                solved /= factor[i, i]
                vectors[DIRECTION, i] = solved
                slope += solved * vectors[GRADIENT, i]
                room = abs(vectors[UPPER if solved > 0 else LOWER, i] - vectors[POINT, i])
                reach = _LONGEST_MOVE + 0.1 * abs(vectors[POINT, i])
                room = room if room < reach else reach
                if abs(solved) * length > room:
                    length = room / abs(solved)
                    if room == 0.0:
                        vectors[FREE, i] = 0.0
            if length > 0:
                break
        # A Hessian that rounding has made singular leaves no length, and is begun afresh.
        if length > 0 and -slope > noise:
            break
        if math.sqrt(steepest) < _FLAT_GRADIENT * curvature:
            return CONVERGED
        if math.isnan(steepest):
            return STALLED
        reset = True

    scalars[LENGTH], scalars[SLOPE] = length, slope
    for i in range(size):
        place = vectors[POINT, i] + length * vectors[DIRECTION, i]
        if place < vectors[LOWER, i] + 1e-14:
            place = vectors[LOWER, i]
        if place > vectors[UPPER, i] - 1e-14:
            place = vectors[UPPER, i]
        trial[i] = place
    return SEARCHING
