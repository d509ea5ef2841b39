"""The built-in forecast methods."""

import arena
from arena_methods.closed_form import Analytic, NormalError
from arena_methods.parameter_bootstrap import ParameterBootstrap
from arena_methods.simulated import Bootstrap, MonteCarlo, RegimeBootstrap, Skeleton


@arena.hookimpl
def arena_methods() -> dict[str, type]:
    return {
        "analytic": Analytic,
        "skeleton": Skeleton,
        "monte_carlo": MonteCarlo,
        "bootstrap": Bootstrap,
        "regime_bootstrap": RegimeBootstrap,
        "parameter_bootstrap": ParameterBootstrap,
        "normal_error": NormalError,
    }
