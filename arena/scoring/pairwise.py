"""The tests between two forecasts, besides Diebold and Mariano's."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr

from arena.scoring.diebold_mariano import Tests, dm_tests
from arena.scoring.ranking import beats
from arena.scoring.segments import Segments

# Giacomini and Rossi's two-sided 5% critical value, for a window of 30% of the sample.
FLUCTUATION_SHARE = 0.3
FLUCTUATION_CRITICAL = 3.012
FLUCTUATION_FEWEST = 20
NEEDED_BARTLETT = "Clark-West used Bartlett weights, since its usual variance was not positive"


class Outcome(NamedTuple):
    """NaN where the test cannot be made."""

    statistic: float = math.nan
    p_value: float = math.nan


def sign_test(first: np.ndarray, second: np.ndarray, alternative: str = "two-sided") -> Outcome:
    """S = (#{d > 0} - m/2) / √(m/4) over the m non-zero differences, with the exact p-value."""
    above, below = int(beats(second, first).sum()), int(beats(first, second).sum())
    m = above + below
    if m == 0:
        return Outcome()
    less, greater = float(bdtr(above, m, 0.5)), float(bdtr(below, m, 0.5))
    p_values = {"less": less, "greater": greater, "two-sided": min(1.0, 2 * min(less, greater))}
    return Outcome((above - m / 2) / math.sqrt(m / 4), p_values[alternative])


def clark_west(
    actual: np.ndarray,
    entrant: np.ndarray,
    nested: np.ndarray,
    h: ArrayLike,
    series: Segments,
    bartlett: bool = False,
    stride: ArrayLike = 1,
) -> Tests:
    """Clark and West (2007): DM-HLN on e_nested² - e_entrant² + (f_nested - f_entrant)².

    A positive statistic favours the entrant, so the p-value is that of "greater".
    """
    with np.errstate(over="ignore"):
        adjusted = (actual - nested) ** 2 + (nested - entrant) ** 2
        return dm_tests(adjusted, (actual - entrant) ** 2, h, series, bartlett, stride)


def joint_notes(dm_notes: np.ndarray, west: Tests) -> np.ndarray:
    """DM's notes, with NEEDED_BARTLETT after those whose Clark-West test did."""
    notes = dm_notes.copy()
    needed = west.negative_variance & ~np.isnan(west.statistic)
    notes[needed] = ["; ".join(filter(None, (note, NEEDED_BARTLETT))) for note in notes[needed]]
    return notes


@dataclass(frozen=True)
class Fluctuation:
    """`path` is the standardised loss difference over each window; below 0 the first is ahead.

    Each window runs from the place in `starts` to that in `ends`.
    """

    path: np.ndarray
    starts: np.ndarray
    ends: np.ndarray

    @property
    def statistic(self) -> float:
        """The path's farthest point from zero, with its sign."""
        return float(self.path[self.peak])

    @property
    def peak(self) -> int:
        return int(np.abs(self.path).argmax())


def fluctuation_test(first: np.ndarray, second: np.ndarray, h: int) -> Fluctuation | None:
    """Giacomini and Rossi (2010): was either forecast ahead at some time?

    Each window's sum of loss differences is divided by √(window × V), where V is the whole
    sample's long-run variance, with Bartlett weights on h - 1 lags. None where n is too small or
    the difference is constant.
    """
    tests = dm_tests(first, second, h, Segments(np.array([len(first)])), bartlett=True)
    if tests.n[0] < FLUCTUATION_FEWEST or np.isnan(tests.statistic[0]):
        return None
    places = np.flatnonzero(~np.isnan(first - second))
    window = round(FLUCTUATION_SHARE * len(places))
    sums = np.convolve((first - second)[places] / tests.long_run_sd[0], np.ones(window), "valid")
    return Fluctuation(sums / math.sqrt(window), places[: len(sums)], places[window - 1 :])
