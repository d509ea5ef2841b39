"""The options that the threshold models share, and the search that they ask for."""

import itertools
import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from arena_models.ar import choose_order
from arena_models.lags import candidates, check_choice, check_orders
from arena_models.threshold.search import Split, search, search_same_order

Orders = tuple[tuple[int, int], ...]

MAX_ORDER = 5
MAX_DELAY = 3
_WORDS = {
    "criterion": ("ssr", "aic", "bic"),
    "variance": ("regime", "pooled", "garch"),
    "explosive": ("keep", "reject", "reflect"),
}


@dataclass(frozen=True, kw_only=True)
class ThresholdOptions:
    order: int | tuple[int, ...] | Literal["ar"] | None = None
    max_order: int | None = None
    min_order: int = 1
    same_order: bool = False
    delay: int | None = None
    max_delay: int | None = None
    thresholds: tuple[float, ...] | None = None
    trim: float = 0.15
    criterion: Literal["ssr", "aic", "bic"] | None = None
    variance: Literal["regime", "pooled", "garch"] = "regime"
    seasonal_dummies: bool = False
    explosive: Literal["keep", "reject", "reflect"] = "keep"

    def validate(self, regimes: int) -> None:
        for name in ("order", "thresholds"):
            if isinstance(getattr(self, name), list | np.ndarray):
                object.__setattr__(self, name, tuple(np.asarray(getattr(self, name)).tolist()))
        check_orders(self.order, self.min_order, self.max_order, MAX_ORDER)
        check_choice("delay", self.delay, self.max_delay, 1)
        for name, words in _WORDS.items():
            given = getattr(self, name)
            if given not in words and (name, given) != ("criterion", None):
                raise ValueError(f'{name} must be one of {", ".join(words)}, not "{given}"')
        if isinstance(self.order, str) and self.order != "ar":
            raise ValueError(f'order must be a number, a list or "ar", not "{self.order}"')
        if isinstance(self.order, tuple):
            if len(self.order) != regimes:
                raise ValueError(
                    f"order must list one number for each of the {regimes} regimes, "
                    f"not {list(self.order)}"
                )
            if self.same_order and len(set(self.order)) > 1:
                raise ValueError(f"same_order contradicts order = {list(self.order)}")
        if not 0 <= self.trim < 1 / regimes:
            raise ValueError(f"trim must be at least 0 and below 1/{regimes}, not {self.trim}")
        if self.thresholds is not None:
            bounds = (-math.inf, *self.thresholds, math.inf)
            if len(bounds) != regimes + 1 or not all(a < b for a, b in itertools.pairwise(bounds)):
                wanted = "one finite number" if regimes == 2 else "two finite numbers, rising"
                raise ValueError(f"thresholds must list {wanted}, not {list(self.thresholds)}")

    @property
    def search_criterion(self) -> str:
        return self.criterion or ("aic" if self.order is None else "ssr")

    @property
    def largest_order(self) -> int | None:
        """Of an order search; None where there is none."""
        if self.order is not None:
            return None
        return MAX_ORDER if self.max_order is None else self.max_order

    def tried_orders(self, regimes: int, order: int | tuple[int, ...] | None) -> Orders:
        """Each regime's lowest and highest. `order` is the option's, once `ar` has chosen."""
        if isinstance(order, tuple):
            return tuple((each, each) for each in order)
        orders = candidates(order, self.min_order, self.max_order, MAX_ORDER)
        return ((orders[0], orders[-1]),) * regimes

    def tried_delays(self, default: int = MAX_DELAY) -> range:
        return candidates(self.delay, 1, self.max_delay, default)

    def find_split(self, regimes: int, y: np.ndarray, z: np.ndarray | None = None) -> Split:
        order, max_delay = self.order, MAX_DELAY
        if isinstance(order, str):
            order = max_delay = choose_order(y)
        orders, delays = self.tried_orders(regimes, order), self.tried_delays(max_delay)
        settings: dict[str, Any] = {
            "z": z,
            "thresholds": self.thresholds,
            "criterion": self.search_criterion,
            "reject": self.explosive == "reject",
        }
        if self.same_order and not isinstance(order, tuple):
            shared = range(orders[0][0], orders[0][1] + 1)
            return search_same_order(y, shared, regimes, delays, self.trim, **settings)
        return search(y, orders, delays, self.trim, **settings)
