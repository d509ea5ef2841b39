"""Hamilton's (1989) Markov-switching autoregression, as statsmodels defines it.

y_t - μ(s_t) = Σ φ_i (y_{t-i} - μ(s_{t-i})) + e_t, where the regime s_t is a hidden Markov chain.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

import arena
from arena_models.lag_regression import linear_order
from arena_models.lags import candidates, check_orders, require_values
from arena_models.markov.fit import MarkovFit
from arena_models.optimiser import check_among

_MAX_ORDER = 4
_MOST_STATES = 1024


@dataclass(frozen=True)
class MarkovAR:
    """An autoregression whose mean, and if asked its lags and variance, follow a Markov chain."""

    abilities: ClassVar[frozenset[str]] = frozenset({"predict", "simulator"})
    normal_errors: ClassVar[bool] = False
    libraries: ClassVar[tuple[str, ...]] = ("statsmodels",)

    order: int | None = None
    max_order: int | None = None
    min_order: int = 1
    criterion: Literal["aic", "bic"] = "aic"
    regimes: int = 2
    switching_ar: bool = False
    switching_variance: bool = False
    engine: Literal["auto", "compiled", "statsmodels"] = "auto"

    def __post_init__(self) -> None:
        check_orders(self.order, self.min_order, self.max_order, _MAX_ORDER)
        check_among("criterion", self.criterion, ("aic", "bic"))
        check_among("engine", self.engine, ("auto", "compiled", "statsmodels"))
        if self.regimes < 2:
            raise ValueError(f"regimes must be at least 2, not {self.regimes}")
        order = self._orders()[-1]
        if order > 10 or self.regimes ** (max(order, 1) + 1) > _MOST_STATES:
            raise ValueError(
                f"{self.regimes} regimes at order {order} are too many: the filter follows "
                f"regimes^(order + 1) states, and at most {_MOST_STATES}. Lower one of them"
            )

    def fit(self, window: arena.Window) -> MarkovFit:
        orders = self._orders()
        lags = orders[-1] * (self.regimes if self.switching_ar else 1)
        parameters = self.regimes**2 + lags + (self.regimes if self.switching_variance else 1)
        option = "max_order" if self.order is None else "order"
        what = f"a Markov-switching AR with {self.regimes} regimes and {option} {orders[-1]}"
        require_values(len(window), orders[-1] + parameters + 1, what)
        return MarkovFit(self, window, linear_order(window.y, orders, self.criterion))

    def _orders(self) -> range:
        return candidates(self.order, self.min_order, self.max_order, _MAX_ORDER)


@arena.hookimpl
def arena_models() -> dict[str, type]:
    return {"markov_ar": MarkovAR}
