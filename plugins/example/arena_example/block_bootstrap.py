from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import arena


@dataclass(frozen=True)
class BlockBootstrap:
    """Draws runs of consecutive residuals, so that calm and stormy spells stay together."""

    needs: ClassVar[str] = "simulator"

    paths: int = 1000
    block: int = 4

    def __post_init__(self) -> None:
        if self.block < 1:
            raise ValueError(f"block must be at least 1, not {self.block}")

    def forecast(self, request: arena.Request) -> arena.Forecast:
        rows = arena.residual_rows(request.fit)
        centred = rows - rows.mean(axis=0)
        steps = np.arange(request.horizon)
        starts = request.rng.integers(len(rows), size=(steps[-1] // self.block + 1, self.paths))
        places = (starts[steps // self.block] + steps[:, None] % self.block) % len(rows)
        shocks = iter(centred[places])
        simulator = request.fit.simulator(request.window, self.paths, request.state_rng)
        return arena.simulate(simulator, request.horizon, lambda *_: next(shocks))


@arena.hookimpl
def arena_methods() -> dict[str, type]:
    return {"block_bootstrap": BlockBootstrap}
