"""Whether the compiled searches end as high as the libraries that define the likelihoods.

Run with `python -m benchmarks.optima`. The series are in turn one of M3's quarterly series, a
stretch of a US macroeconomic series, and a simulation, which is seldom of the model fitted.
"""

import argparse
import dataclasses
import itertools
import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import arena
from arena.report.records import write_records
from arena_models.arima import Arima
from arena_models.garch import ARGarch
from arena_models.markov import MarkovAR

ORDINARY = [(1, 0, 1), (2, 0, 1), (2, 0, 2), (0, 1, 1), (1, 1, 1), (0, 0, 2), (2, 1, 2), (3, 0, 3)]
SEASONAL = [
    ((0, 1, 1), (0, 1, 1)),
    ((1, 0, 0), (1, 0, 1)),
    ((1, 1, 1), (1, 0, 1)),
    ((2, 0, 1), (0, 1, 1)),
    ((2, 0, 2), (1, 1, 1)),
    ((3, 0, 2), (1, 0, 1)),
]
SHOCKS: list[dict[str, Any]] = [
    {},
    {"distribution": "t"},
    {"asymmetric": True},
    {"distribution": "skewt", "asymmetric": True},
]
# The library, the models taken in turn, and the number of fits.
DESIGNS: dict[str, tuple[str, list[Any], int]] = {
    "arima": ("statsmodels", [Arima(order) for order in ORDINARY], 600),
    "arima, seasonal": ("statsmodels", list(itertools.starmap(Arima, SEASONAL)), 300),
    "ar_garch (1,1)": (
        "arch",
        [ARGarch(order, **shocks) for order in (0, 1, 2) for shocks in SHOCKS],
        900,
    ),
    "ar_garch, other lags": (
        "arch",
        [
            ARGarch(1, garch=lags, **shocks)
            for lags in ((1, 0), (2, 1), (1, 2))
            for shocks in SHOCKS
        ],
        300,
    ),
    "markov_ar": (
        "statsmodels",
        [MarkovAR(order, switching_variance=both) for order in (0, 1, 2) for both in (False, True)],
        60,
    ),
}
MACRO = ["realgdp", "realcons", "realinv", "realgovt", "realdpi", "cpi", "m1"]
# A smaller difference in the log-likelihood counts as none.
TIE = 1e-3


def simulated(rng: np.random.Generator) -> np.ndarray:
    """An ARMA with GARCH errors, normal or t."""
    from scipy.signal import lfilter

    n = 100 + rng.choice([40, 60, 120, 250, 1000])
    errors = rng.standard_t(5, n) * math.sqrt(0.6) if rng.random() < 0.5 else rng.normal(size=n)
    alpha = rng.choice([0, 0.05, 0.15, 0.4])
    beta, variance = rng.uniform(0, 0.99 - alpha), 1.0
    for t in range(n):
        errors[t] *= math.sqrt(variance)
        variance = 1 - alpha - beta + alpha * errors[t] ** 2 + beta * variance
    ma, ar = (np.poly(rng.uniform(-0.95, 0.95, rng.integers(1, 3))) for _ in range(2))
    return lfilter(ma, ar, errors)[100:]


def cases(models: list[Any], seed: int) -> Iterator[tuple[Any, arena.Window]]:
    """Without end. Even and odd seeds draw from different halves of M3."""
    m3 = arena.read("builtin:m3-quarterly").iloc[:, seed % 2 :: 2]
    macro = [arena.read("builtin:us-macro", column=column).to_numpy() for column in MACRO]
    rng = np.random.default_rng(seed)
    for model in itertools.cycle(models):
        length = rng.integers(40, 200)
        first = rng.integers(len(macro[0]) - length)
        stretch = macro[rng.integers(len(macro))][first : first + length]
        for levels in (m3.iloc[:, rng.integers(m3.shape[1])].dropna().to_numpy(), stretch):
            differenced = isinstance(model, Arima) and model.order is not None and model.order[1]
            logs = 100 * np.log(levels)
            yield model, arena.Window(logs if differenced else np.diff(logs), season=4)
        yield model, arena.Window(simulated(rng), season=4)


def loglik(model: Any, window: arena.Window, engine: str) -> float:
    try:
        return float(dataclasses.replace(model, engine=engine).fit(window).details["loglik"])
    except arena.FitError:
        return -math.inf


def comparison(name: str, seed: int, share: float) -> dict[str, Any]:
    library, models, count = DESIGNS[name]
    ours, theirs = np.transpose(
        [
            [loglik(model, window, engine) for engine in ("auto", library)]
            for model, window in itertools.islice(cases(models, seed), math.ceil(share * count))
        ]
    )
    gains = ours[theirs > -math.inf] - theirs[theirs > -math.inf]
    return {
        "model": name,
        "fits": len(ours),
        "library failed": len(ours) - len(gains),
        "higher": int((gains > TIE).sum()),
        "equal": int((np.abs(gains) <= TIE).sum()),
        "lower": int((gains < -TIE).sum()),
        "largest shortfall": -gains[gains < -TIE].min(initial=-0.0),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--share", type=float, default=1.0, help="of the usual number of fits")
    options = parser.parse_args()
    warnings.simplefilter("ignore", arena.FitWarning)
    rows = [comparison(name, options.seed, options.share) for name in DESIGNS]
    write_records(pd.DataFrame(rows), "markdown")


if __name__ == "__main__":
    main()
