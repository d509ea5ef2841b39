"""Other libraries' models. Each library is an extra, imported only when its model is used."""

import arena
from arena_adapters.regressors import LagRegressor
from arena_adapters.statistical import StatsForecastModel


@arena.hookimpl
def arena_models() -> dict[str, type]:
    return {"statsforecast": StatsForecastModel, "sklearn": LagRegressor}
