"""The bounce-back model, `bbf`, and its restrictions."""

import arena
from arena_models.bounce_back.model import MODELS


@arena.hookimpl
def arena_models() -> dict[str, type]:
    return dict(MODELS)
