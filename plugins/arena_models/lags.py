"""Lagged values: the options that choose them, what they ask of a window, and their terms."""

import functools
import math
from collections.abc import Mapping

import numpy as np

import arena


def check_choice(name: str, fixed: object, largest: int | None, smallest: int) -> None:
    """Check a pair of options such as `delay` and `max_delay`."""
    if fixed is not None and largest is not None:
        raise ValueError(f"give {name} to fix it or max_{name} to search for it, not both")
    for option, given in ((name, fixed), (f"max_{name}", largest)):
        for value in given if isinstance(given, list | tuple) else [given]:
            if isinstance(value, int | np.integer) and value < smallest:
                raise ValueError(f"{option} must be at least {smallest}, not {value}")


def check_orders(order: object, min_order: int, max_order: int | None, default: int) -> None:
    """Check the three options that choose an order; `default` stands for a missing `max_order`."""
    check_choice("order", order, max_order, 0)
    if order is not None and min_order != 1:
        raise ValueError("give order to fix it or min_order to search for it, not both")
    largest = default if max_order is None else max_order
    if not 0 <= min_order <= largest:
        raise ValueError(f"min_order must be from 0 to max_order ({largest}), not {min_order}")


def candidates(fixed: int | None, smallest: int, largest: int | None, default: int) -> range:
    """The orders or delays to try."""
    if fixed is not None:
        return range(fixed, fixed + 1)
    return range(smallest, (default if largest is None else largest) + 1)


def require_values(have: int, needed: int, what: str) -> None:
    if have < needed:
        raise arena.FitError(f"{what} needs at least {needed} values, but the window has {have}")


def require_variation(values: np.ndarray, what: str = "the series") -> None:
    _require_spread(float(values.item(values.argmin())), float(values.item(values.argmax())), what)


def require_variation_in_each(windows: arena.WindowBlock) -> None:
    for low, high in zip(*(each.tolist() for each in windows.extremes()), strict=True):
        _require_spread(low, high)


def _require_spread(low: float, high: float, what: str = "the series") -> None:
    if not math.isfinite((high - low) * (high - low)):
        raise arena.FitError(f"{what} has values that are missing, infinite or too large to square")
    # Not equality: the growth rate of a geometric series is constant only up to rounding.
    if high - low <= 1e-13 * max(abs(low), abs(high)):
        raise arena.FitError(f"{what} is constant ({low:g}) in this window")
    if high - low < 1e-152:
        raise arena.FitError(f"{what} has values that are too small to square; change its units")


def lag_matrix(y: np.ndarray, order: int, start: int) -> np.ndarray:
    """A constant and `order` lags, with a row for each period from `start` on."""
    matrix = np.ones((order + 1, len(y) - start))
    for lag in range(1, order + 1):
        matrix[lag] = y[start - lag : len(y) - lag]
    return matrix.T


def lag_names(order: int, prefix: str = "") -> list[str]:
    return list(_lag_names(order, prefix))


@functools.cache
def _lag_names(order: int, prefix: str) -> tuple[str, ...]:
    return (f"{prefix}constant", *(f"{prefix}lag{lag}" for lag in range(1, order + 1)))


def lag_terms(coefficients: list[float]) -> dict[str, float]:
    """A constant and the coefficients of its lags, by the text that follows each in an equation."""
    return {f"y[t-{lag}]" if lag else "": value for lag, value in enumerate(coefficients)}


def written_sum(terms: Mapping[str, float]) -> str:
    """`0.44 + 0.27 y[t-1] - y[t-2]`; terms that are zero are left out."""
    text = ""
    for name, value in terms.items():
        if value:
            size = "" if name and abs(value) == 1 else f"{abs(value):.4g}"
            sign = (" - " if value < 0 else " + ") if text else ("-" if value < 0 else "")
            text += sign + f"{size} {name}".strip()
    return text or "0"
