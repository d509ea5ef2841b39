"""Methods that draw no random numbers: the fit works the forecast out itself."""

from dataclasses import dataclass
from typing import ClassVar

import arena


@dataclass(frozen=True)
class Analytic:
    """The model's own closed form, read as a normal; or a black box's own forecast."""

    needs: ClassVar[str] = "predict"

    def forecast(self, request: arena.Request) -> arena.Forecast:
        return request.fit.predict(request.window, request.horizon)

    def forecast_block(self, request: arena.BlockRequest) -> list[arena.Forecast]:
        return [request.fits.predict(request.horizon)]


@dataclass(frozen=True)
class NormalError:
    """For SETAR: carries a normal approximation forward through each regime's truncated moments.

    Exact in mean and sd up to horizon d + 1, where d is the delay.
    """

    needs: ClassVar[str] = "normal_approximation"

    def forecast(self, request: arena.Request) -> arena.Forecast:
        return request.fit.normal_approximation(request.window, request.horizon)
