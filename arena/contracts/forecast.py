"""A forecast, and the methods that make one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from arena.contracts.model import Fit, Model
from arena.contracts.window import Window


@dataclass(frozen=True)
class Forecast:
    """One value per horizon in `mean`, with as much of the distribution as is known.

    `sd` alone is read as a normal. `quantiles` maps a probability to a value per horizon.
    `paths` has a row per simulated path and a column per horizon. `regime` is the one in force
    for the first step.
    """

    mean: ArrayLike
    sd: ArrayLike | None = None
    quantiles: Mapping[float, ArrayLike] | None = None
    paths: ArrayLike | None = None
    regime: int | None = None


@dataclass(frozen=True)
class Request:
    """What a method is asked: `horizon` steps of `fit`, from the end of `window`.

    `fitted_on` is the window that `model` was fitted to; under `fixed` it ends before `window`.
    """

    model: Model
    fit: Fit
    fitted_on: Window
    window: Window
    horizon: int
    stream: Callable[[str], np.random.Generator]

    @cached_property
    def rng(self) -> np.random.Generator:
        """For shocks. It depends on the seed, the series, the origin and the method alone."""
        return self.stream("shocks")

    @cached_property
    def state_rng(self) -> np.random.Generator:
        """For a simulator's hidden states, so that they do not shift the shocks."""
        return self.stream("states")


class Method(Protocol):
    """Turns a fit into a forecast. A frozen dataclass whose fields are its options.

    A class attribute `needs` names what it calls on the fit, such as `"simulator"`, so that a
    model without it is refused by name. A field `paths` defaults to the experiment's.
    """

    def forecast(self, request: Request) -> Forecast: ...
