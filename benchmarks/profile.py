"""Where the time of a small race goes, part by part."""

import itertools
import time
from pathlib import Path
from typing import Any

import numpy as np

import arena
from arena.forecasting.calls import automatic_method, forecast_with
from arena.forecasting.summary import outline, steps
from arena.registry import Registry
from benchmarks.head_to_head import FIRST_ORIGIN, HORIZON, SETAR
from benchmarks.timing import in_turns, timed

MODELS = (SETAR, "arima:order=[2,0,1]", "ar_garch:order=2", "ar:order=2", "naive")


def race_profile(folder: Path) -> dict[str, list[float]]:
    """Per origin: the fit, the forecast, its summary, the set-up, the race, and its writer."""
    return {model.partition(":")[0]: _parts(model, folder) for model in MODELS}


def _parts(name: str, folder: Path) -> list[float]:
    gdp = arena.read("builtin:us-macro", column="realgdp", transform="growth")
    windows = [arena.Window(gdp[:stop]) for stop in range(len(gdp[:FIRST_ORIGIN]), len(gdp))]
    model = arena.model(name)
    fits = [model.fit(window) for window in windows]
    how = automatic_method(fits[0])
    method = Registry().build("method", how)

    def forecast() -> list[arena.Forecast]:
        return [
            forecast_with(how, method, model, fit, window, window, HORIZON, 1, "gdp", "origin")
            for fit, window in zip(fits, windows, strict=True)
        ]

    def race(**origins: Any) -> None:
        db = folder / f"profile-{name.partition(':')[0]}-{next(numbers)}.db"
        arena.race(gdp, [name], horizon=HORIZON, db=db, jobs=1, progress=False, **origins)

    def without_its_worker() -> tuple[float, None]:
        began = time.process_time()
        race(first_origin=FIRST_ORIGIN)
        return time.process_time() - began, None

    made, numbers = forecast(), itertools.count()
    actuals = np.ones((len(made), HORIZON))
    sides = (
        lambda: [model.fit(window).details for window in windows],
        forecast,
        lambda: steps([outline(each, HORIZON) for each in made], actuals),
        lambda: race(origins=1),
        lambda: race(first_origin=FIRST_ORIGIN),
    )
    best = in_turns(*map(timed, sides), without_its_worker, rounds=20)
    return [seconds / len(windows) for seconds, _ in best]
