"""How often the tests between forecasts reject when they should not.

Run with `python -m benchmarks.comparison_size`. Each figure is a percentage, with its Monte Carlo
standard error in brackets.
"""

import argparse
import math

import numpy as np
import pandas as pd

from arena.report.records import write_records
from arena.scoring.confidence_set import SIZE, confidence_set
from arena.scoring.diebold_mariano import LEVEL, dm_tests
from arena.scoring.pairwise import clark_west
from arena.scoring.segments import Segments

SAMPLES = (8, 16, 32, 64, 128)
HORIZONS = (1, 4, 8)
FIRST_WINDOW = 120


def share(events: np.ndarray) -> str:
    """Of the replicates in which there was a result; NaN marks the others."""
    events = events[~np.isnan(events)]
    if not len(events):
        return "-"
    mean = events.mean()
    return f"{100 * mean:.1f} ({100 * math.sqrt(mean * (1 - mean) / len(events)):.1f})"


def rejections(p_values: np.ndarray) -> str:
    return share(np.where(np.isnan(p_values), np.nan, p_values < LEVEL).ravel())


def overlapping_errors(rng: np.random.Generator, shape: tuple[int, ...], h: int) -> np.ndarray:
    """Sums of h consecutive normal shocks, as a random walk's h-step errors are."""
    shocks = rng.normal(size=(*shape[:-1], shape[-1] + h)).cumsum(axis=-1)
    return shocks[..., h:] - shocks[..., :-h]


def dm_size(rng: np.random.Generator, replicates: int, n: int, h: int) -> str:
    first, second = overlapping_errors(rng, (2, replicates, n), h) ** 2
    return rejections(dm_tests(first, second, h, Segments(np.array([n]))).p_values())


def nested_sizes(rng: np.random.Generator, replicates: int, n: int, h: int) -> tuple[str, str]:
    """Clark-West, and one-sided DM, for a recursive AR(1) against the mean, on white noise."""
    y = rng.normal(size=(replicates, FIRST_WINDOW + n + h - 1))
    lagged, current = y[:, :-1], y[:, 1:]
    origins = np.arange(FIRST_WINDOW - 1, FIRST_WINDOW - 1 + n)

    def so_far(values: np.ndarray) -> np.ndarray:
        return values.cumsum(axis=1)[:, origins - 1] / origins

    x, mean = so_far(lagged), so_far(current)
    slope = (so_far(lagged * current) - x * mean) / (so_far(lagged**2) - x**2)
    forecast = y[:, origins]
    for _ in range(h):
        forecast = mean + slope * (forecast - x)
    actual, whole = y[:, origins + h], Segments(np.array([n]))
    west = clark_west(actual, forecast, mean, h, whole)
    dm = dm_tests((actual - forecast) ** 2, (actual - mean) ** 2, h, whole)
    return rejections(west.p_values("greater")), rejections(dm.p_values("less"))


def set_coverage(rng: np.random.Generator, replicates: int, n: int, h: int) -> tuple[str, str]:
    """How often the set holds all three best entrants, and how often a given one of them.

    Two more entrants have errors with 1.5 times the variance.
    """
    scales = np.array([1, 1, 1, 1.5, 1.5])[:, None]
    kept = np.array(
        [
            confidence_set(scales * errors**2, None, h, seed).p_values[:3] > SIZE
            for seed, errors in enumerate(overlapping_errors(rng, (replicates, 5, n), h))
        ]
    )
    return share(kept.min(axis=1) * 1.0), share(kept[:, 0] * 1.0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=10_000, help="for each test's size")
    parser.add_argument("--sets", type=int, default=300, help="replicates of each confidence set")
    options = parser.parse_args()
    rng = np.random.default_rng(1)

    rows = {
        f"DM-HLN, h = {h}": [dm_size(rng, options.replicates, n, h) for n in SAMPLES]
        for h in HORIZONS
    }
    for h in HORIZONS[:2]:
        west, dm = zip(*(nested_sizes(rng, options.replicates, n, h) for n in SAMPLES), strict=True)
        rows |= {f"nested, Clark-West, h = {h}": list(west), f"nested, DM-HLN, h = {h}": list(dm)}
    show(rows, SAMPLES, "Rejections of a true hypothesis at 5%")

    rows, samples = {}, (16, 64, 128)
    for h in HORIZONS[:2]:
        every, one = zip(*(set_coverage(rng, options.sets, n, h) for n in samples), strict=True)
        rows |= {f"all three best, h = {h}": list(every), f"a given one, h = {h}": list(one)}
    print()
    show(rows, samples, "Coverage of the 90% confidence set")


def show(rows: dict[str, list[str]], samples: tuple[int, ...], title: str) -> None:
    frame = pd.DataFrame.from_dict(rows, "index", columns=[f"n = {n}" for n in samples])
    write_records(frame.reset_index(names="case"), "markdown", title=title)


if __name__ == "__main__":
    main()
