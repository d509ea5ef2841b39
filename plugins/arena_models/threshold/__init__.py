"""Threshold autoregressions: `setar2`, `setar3` and `tar`."""

import arena
from arena_models.threshold.setar import SETAR2, SETAR3
from arena_models.threshold.tar import TAR


@arena.hookimpl
def arena_models() -> dict[str, type]:
    return {"setar2": SETAR2, "setar3": SETAR3, "tar": TAR}
