"""The self-exciting threshold autoregression of Tong and Lim (1980).

y_t = c_j + Σ_i φ_{j,i} y_{t-i} + σ_j u_t    where r_{j-1} < y_{t-d} ≤ r_j
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import arena
from arena_models.threshold.block import SETARFitBlock
from arena_models.threshold.fit import ThresholdFit
from arena_models.threshold.normal_approximation import carry_forward
from arena_models.threshold.options import ThresholdOptions
from arena_models.threshold.simulator import SelfExcitingSimulator


@dataclass(frozen=True, kw_only=True)
class SETAR2(ThresholdOptions):
    """Two autoregressions, switched by the series' own past."""

    abilities: ClassVar[frozenset[str]] = frozenset({"simulator", "normal_approximation"})
    regimes: ClassVar[int] = 2
    stateless: ClassVar[bool] = True

    def __post_init__(self) -> None:
        self.validate(self.regimes)

    def fit(self, window: arena.Window) -> "SETARFit":
        return SETARFit(self, self.regimes, window)

    def fit_block(self, windows: arena.WindowBlock) -> arena.FitBlock | None:
        other_search = self.order == "ar" or self.same_order or self.thresholds is not None
        if other_search or self.variance == "garch" or self.seasonal_dummies:
            return None
        return SETARFitBlock(self, windows)


@dataclass(frozen=True, kw_only=True)
class SETAR3(SETAR2):
    """Three autoregressions, switched by the series' own past."""

    regimes: ClassVar[int] = 3
    stateless: ClassVar[bool] = True


class SETARFit(ThresholdFit):
    hidden_states = False

    def simulator(
        self, window: arena.Window, paths: int, rng: np.random.Generator
    ) -> arena.Simulator:
        return SelfExcitingSimulator(self, window, paths)

    def refit(self, window: arena.Window) -> arena.Fit:
        return SETARFit(self.model, len(self.orders), window, held=self)

    def normal_approximation(self, window: arena.Window, horizon: int) -> arena.Forecast:
        return carry_forward(self, window, horizon)
