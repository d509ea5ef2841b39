"""The state-dependent autoregressions, `sdar1` and `sdar2`."""

import arena
from arena_models.sdar.model import SDAR1, SDAR2


@arena.hookimpl
def arena_models() -> dict[str, type]:
    return {"sdar1": SDAR1, "sdar2": SDAR2}
