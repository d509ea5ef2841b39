"""Data sources: `builtin:`, `fred:` and `dbnomics:`."""

import arena
from arena_sources.builtin import builtin


@arena.hookimpl
def arena_sources() -> dict[str, "arena.Source"]:
    return {"builtin": builtin}
