"""The best delay, thresholds and orders of a threshold autoregression, from plain arrays."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import arena
from arena_models.lags import require_values, require_variation
from arena_models.threshold import search_kernels

_NOT_FIXED = np.empty(0)


class Split(NamedTuple):
    """`score` is the total SSR, or the criterion. The sample begins at `y[start]`.

    With two regimes, `profile` has a row of thresholds and a row of their scores at this delay,
    padded at both ends with infinity.
    """

    score: float
    delay: int
    thresholds: tuple[float, ...]
    orders: tuple[int, ...]
    start: int
    profile: np.ndarray

    @property
    def ssr(self) -> float:
        """The score of a search by SSR."""
        return self.score


def best_split(
    y: np.ndarray, order: int, delays: Sequence[int], trim: float = 0.15, regimes: int = 2
) -> Split:
    """The split with the least SSR, on the values after the first max(order, largest delay)."""
    return search(y, [(order, order)] * regimes, delays, trim)


def search(
    y: np.ndarray,
    orders: Sequence[tuple[int, int]],
    delays: Sequence[int],
    trim: float,
    *,
    z: np.ndarray | None = None,
    thresholds: Sequence[float] | None = None,
    criterion: str = "ssr",
    reject: bool = False,
    start: int = 0,
    largest: int = 0,
) -> Split:
    """Try every split by `z`, which is `y` unless given.

    `orders` has each regime's lowest and highest order, and `delays` ascends. `reject` passes over
    explosive regimes. A search that is part of a wider one gives that one's `start` and `largest`
    order, so that both have the same sample and the same candidates.
    """
    regimes = len(orders)
    highest, tried_delays, tried_orders = as_arrays(tuple(orders), tuple(delays))
    largest = max(largest, highest)
    start = max(start, largest, delays[-1])
    n = len(y) - start
    if thresholds is not None:
        trim = 0.0
    least = require_regimes(len(y), start, regimes, trim, largest + 2)
    y = _plain(y)
    z = y if z is None else _plain(z)
    require_variation(y)
    profiles, best = np.empty((len(delays), 2, n - 2 * least + 3)), np.empty(7)
    splits = search_kernels.search(
        y,
        z,
        z.argsort(kind="stable"),
        start,
        tried_delays,
        tried_orders,
        least,
        _NOT_FIXED if thresholds is None else np.array(thresholds, dtype=float),
        *penalties(criterion, n.bit_length()),
        reject,
        profiles,
        best,
        *search_kernels.scratch_for(n, highest),
    )
    score, delay, *found = best.tolist()
    if score == math.inf:
        raise _no_split(splits, z[start - delays[-1] : -delays[0]], least, thresholds, reject)
    return Split(
        score,
        int(delay),
        tuple(found[3 : 2 + regimes] if thresholds is None else map(float, thresholds)),
        tuple(map(int, found[:regimes])),
        start,
        profiles[delays.index(int(delay))],
    )


def search_same_order(
    y: np.ndarray, orders: range, regimes: int, delays: Sequence[int], trim: float, **options: Any
) -> Split:
    """As `search`, with one order for all regimes."""
    splits, failures = [], []
    for order in orders:
        try:
            same = [(order, order)] * regimes
            splits.append(search(y, same, delays, trim, largest=orders[-1], **options))
        except arena.FitError as error:
            failures.append(error)
    if not splits:
        raise failures[0]
    least = min(split.score for split in splits)
    tie = search_kernels.TIE * (least if options.get("criterion", "ssr") == "ssr" else len(y))
    tied = [split for split in splits if split.score <= least + tie]
    return min(tied, key=lambda split: (split.delay, split.thresholds, split.orders))


def require_regimes(have: int, start: int, regimes: int, trim: float, fewest: int) -> int:
    """The least size of a regime in a window of `have` values, which must have room for all."""
    for n in itertools.count(max(have - start, 0)):
        # Less a hair: 0.07 × 100 is 7.000000000000001.
        least = max(math.ceil(trim * n - 1e-9), fewest)
        if n >= regimes * least:
            break
    if start + n > have:
        what = f"a search for {regimes} regimes of {least} observations, after {start} for lags,"
        require_values(have, start + n, what)
    return least


def _plain(values: np.ndarray) -> np.ndarray:
    """numba would compile again for a read-only or strided array."""
    values = np.asarray(values, float)
    return values if values.flags.carray else values.copy()


@functools.lru_cache(maxsize=256)
def as_arrays(
    orders: tuple[tuple[int, int], ...], delays: tuple[int, ...]
) -> tuple[int, np.ndarray, np.ndarray]:
    """The highest order, and then the kernel's `delays` and `orders`."""
    return max(high for _, high in orders), np.array(delays, np.int64), np.array(orders, np.int64)


@functools.cache
def penalties(criterion: str, bits: int) -> tuple[np.ndarray, np.ndarray]:
    """The kernel's tables, for regimes of fewer than 2^bits periods."""
    sizes = np.arange(0 if criterion == "ssr" else 2**bits).clip(1)
    logs = np.array([math.log(size) for size in sizes])
    costs = logs if criterion == "bic" else np.full(len(sizes), 2.0)
    return np.column_stack([costs, logs]), np.array([math.exp(each) for each in costs / sizes])


def _no_split(
    splits: int, z: np.ndarray, least: int, thresholds: Sequence[float] | None, reject: bool
) -> arena.FitError:
    if splits and reject:
        return arena.FitError(
            "every split has a regime that is explosive, or has collinear lags or a perfect fit; "
            'try explosive = "keep"'
        )
    if splits:
        return arena.FitError(
            "every split has a regime with collinear lags or a perfect fit; try a smaller order"
        )
    if thresholds is not None:
        return arena.FitError(
            f"thresholds = {list(thresholds)} leaves a regime with fewer than {least} "
            f"observations; the threshold variable runs from {z.min():g} to {z.max():g}"
        )
    return arena.FitError(
        f"no threshold leaves {least} observations in each regime: the threshold variable has too "
        f"few distinct values ({len(np.unique(z))}) or too many ties; try a smaller trim"
    )
