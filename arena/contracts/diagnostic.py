"""A test of a series, or of a fit's residuals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

Draw = Callable[[np.random.Generator, int], ArrayLike]
"""Given a generator and a count, gives that many replicates of a statistic, or rows of several."""


@dataclass(frozen=True)
class DiagnosticRequest:
    """The values to test, read-only, and the user's settings; None where none was given.

    `bootstrap(statistic, draw)` gives the upper-tail p-value of a statistic, or an array for
    several. It calls `draw` on threads, in batches whose generators do not depend on their
    number. A replicate that is NaN is left out, and the result says so.
    """

    y: np.ndarray
    lags: int | None
    delay: int | None
    trim: float | None
    rng: np.random.Generator
    bootstrap: Callable[[ArrayLike, Draw], np.ndarray]


@dataclass(frozen=True)
class DiagnosticResult:
    """A row of the table. `part` tells a test's rows apart; `lags` are those it chose itself."""

    statistic: float | None
    p_value: float | None = None
    df: int | None = None
    part: str | None = None
    lags: int | None = None
    note: str | None = None


@dataclass(frozen=True)
class Diagnostic:
    """`run` gives a result or several. A plain function registered alone is `Diagnostic(run)`.

    It raises `ArenaError` where the test cannot be made. `lags` says what `request.lags` is:
    the "order" of the linear AR under the null, always given; the test's "own" number of lags,
    given only when no test that takes an order runs beside it; or "none".
    """

    run: Callable[[DiagnosticRequest], DiagnosticResult | Sequence[DiagnosticResult]]
    lags: Literal["order", "own", "none"] = "order"
    by_default: bool = True

    def __post_init__(self) -> None:
        if self.lags not in ("order", "own", "none"):
            raise ValueError(f'lags must be "order", "own" or "none", not {self.lags!r}')

    @property
    def description(self) -> str:
        return self.run.__doc__ or ""
