"""The logistic smooth transition autoregression, `lstar`."""

import arena
from arena_models.lstar.model import LSTAR


@arena.hookimpl
def arena_models() -> dict[str, type]:
    return {"lstar": LSTAR}
