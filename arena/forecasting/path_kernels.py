"""What `paths.reduced` does with NumPy, to the same bits."""

import math

import numpy as np

from arena.contracts.kernel import kernel

LANES = 64
"""A sum is taken in so many interleaved parts: an order that a loop and NumPy both keep quickly."""
_MOST_MOVES_PER_PATH = 20


@kernel(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)
def bucket_sort(row: np.ndarray, ordered: np.ndarray, cells: np.ndarray, at: np.ndarray) -> bool:
    """Gives up, with False, on values so crowded that it would take quadratic time."""
    count, low, high, budget = len(row), row[0], row[0], _MOST_MOVES_PER_PATH * len(row)
    # The range of some, so that a few far values do not crowd the rest.
    for path in range(count // 8):
        low, high = row[path] if row[path] < low else low, row[path] if row[path] > high else high
    scale, last = count / (high - low), count - 1.0
    for path in range(count):
        cell = (row[path] - low) * scale
        cell = cell if cell > 0 else 0.0
        cells[path], at[path] = np.int32(cell if cell < last else last), 0
    for path in range(count):
        at[cells[path]] += 1
    before = 0
    for cell in range(count):
        at[cell], before = before, before + at[cell]
    for path in range(count):
        place = at[cells[path]]
        at[cells[path]], ordered[place] = place + 1, row[path]
    # Two bubble passes need no branch, and leave the insertion sort few to mispredict.
    later = ordered[1:]
    for _ in range(2):
        top = ordered[0]
        for path in range(len(later)):
            value = later[path]
            ordered[path], top = value if value < top else top, top if top > value else value
        ordered[count - 1] = top
    for path in range(len(later)):
        if ordered[path] > later[path]:
            value, below = later[path], path
            while below >= 0 and ordered[below] > value:
                later[below], below = ordered[below], below - 1
            ordered[below + 1], budget = value, budget - (path - below)
            if budget < 0:
                return False
    return True


@kernel(no_cfunc_wrapper=True, _nrt=False)
def reduce_rows(
    rows: np.ndarray,
    actuals: np.ndarray,
    places: np.ndarray,
    weights: np.ndarray,
    found: np.ndarray,
    ordered: np.ndarray,
    work: np.ndarray,
    parts: np.ndarray,
) -> bool:
    """Fills `found`, unless a row is too crowded to sort. The last three are room."""
    count, levels = len(ordered), len(places)
    for row in range(len(rows)):
        if not bucket_sort(rows[row], ordered, work[0], work[1]):
            return False
        for level in range(levels):
            below = int(places[level])
            lower, upper = ordered[below], ordered[below + (below + 1 < count)]
            found[row, level] = lower + (places[level] - below) * (upper - lower)
        centre, actual, at_most = ordered[count // 2], actuals[row], 0
        for lane in range(4 * LANES):
            parts[lane] = 0.0
        for first in range(0, count, LANES):
            some, own_weights = ordered[first : first + LANES], weights[first:]
            for lane in range(len(some)):
                centred = some[lane] - centre
                parts[lane] += centred
                parts[LANES + lane] += centred * centred
                parts[2 * LANES + lane] += centred * own_weights[lane]
                parts[3 * LANES + lane] += abs(some[lane] - actual)
                at_most += some[lane] <= actual
        total = squares = spread = distance = 0.0
        for lane in range(LANES):
            total, squares = total + parts[lane], squares + parts[LANES + lane]
            spread, distance = spread + parts[2 * LANES + lane], distance + parts[3 * LANES + lane]
        found[row, levels] = math.sqrt(squares / count - (total / count) * (total / count))
        found[row, levels + 1] = distance / count - spread
        found[row, levels + 2] = (at_most + 0.5) / (count + 1) + 0 * actual
    return True
