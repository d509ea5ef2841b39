"""A method: what turns a fit into a forecast, and what it is asked."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from arena.contracts.forecast import Forecast
from arena.contracts.model import Fit, Model
from arena.contracts.sobol import SobolPoints
from arena.contracts.window import Window

Stream = Callable[[str], np.random.Generator]
"""Gives an origin's generator for a purpose."""


def random_shocks(stream: Stream) -> np.random.Generator:
    return stream("shocks")


def sobol_points(
    stream: Stream, paths: int, rng: Callable[[], np.random.Generator], purpose: str = "paths"
) -> SobolPoints:
    return SobolPoints(paths, stream(f"sobol {purpose}"), rng)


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
        return random_shocks(self.stream)

    @cached_property
    def state_rng(self) -> np.random.Generator:
        """For a simulator's hidden states, so that they do not shift the shocks."""
        return self.stream("states")

    def sobol(self, paths: int, purpose: str = "paths") -> SobolPoints:
        """Even draws, to use in place of `rng`. Those for another `purpose` are independent."""
        return sobol_points(self.stream, paths, lambda: self.rng, purpose)


class Method(Protocol):
    """Turns a fit into a forecast. A frozen dataclass whose fields are its options.

    A class attribute `needs` names what it calls on the fit, such as `"simulator"`, so that a
    model without it is refused by name. A field `paths` defaults to the experiment's.

    Its own class may add `forecast_block(request)`, which takes a `BlockRequest` and gives its
    forecasts in order, in one piece or several.
    """

    def forecast(self, request: Request) -> Forecast: ...
