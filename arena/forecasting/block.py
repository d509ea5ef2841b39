"""A block of origins, fitted and forecast in one call each, and checked as arrays."""

from collections.abc import Iterable
from itertools import repeat
from typing import Any

import numpy as np

from arena.contracts.block import BlockRequest, FitBlock, WindowBlock
from arena.contracts.forecast import Forecast
from arena.errors import FitError
from arena.forecasting import paths, summary
from arena.forecasting.inputs import Inputs
from arena.forecasting.outcome import as_json, logged_details
from arena.forecasting.splits import Splits
from arena.forecasting.summary import Outline


def takes_blocks(model: Any, methods: Iterable[Any]) -> bool:
    # Their own classes must say so: a subclass may fit or forecast in another way.
    own = all("forecast_block" in vars(type(method)) for method in methods)
    return own and "fit_block" in vars(type(model))


def is_plain(splits: Splits, inputs: Inputs) -> bool:
    """Whether a model sees one series alone, and its forecast is stored as it comes."""
    series, target = splits.series, splits.target
    sees_more = inputs.direct or inputs.names(series) or series.vintages is not None
    stores_more = target.quantiles or target.kind == "variance" or splits.route(inputs).moves
    return not (sees_more or stores_more)


def logs_of(fits: FitBlock, count: int) -> list[tuple[str, str]]:
    """Each fit's details and what it chose, as they are stored."""
    chosen = list(fits.chosen)
    texts = {
        key: as_json(own) for key, own in dict(zip(map(id, chosen), chosen, strict=True)).items()
    }
    return [
        (logged_details(parameters, details["n"], details), texts[id(own)])
        for _, parameters, details, own in zip(
            range(count), fits.parameters, fits.details, chosen, strict=True
        )
    ]


def outlines_of(
    method: Any, request: BlockRequest, windows: WindowBlock, splits: Splits, actuals: np.ndarray
) -> tuple[list[Outline], list[int | None]]:
    """With each one's regime. Raises unless all are sound: one at a time will show why."""
    bounds = np.array(summary.sane_ranges(*windows.extremes()))[..., None]
    outlines: list[Outline] = []
    regimes: list[int | None] = []
    for piece in method.forecast_block(request):
        count = len(piece.mean)
        rows = slice(len(outlines), len(outlines) + count)
        outlines += _outlines(piece, bounds[:, rows], splits, actuals[rows])
        if piece.regime is None:
            regimes += [None] * count
        else:
            regimes += np.asarray(piece.regime).astype(int, casting="safe").reshape(count).tolist()
        del piece  # The next one's paths can then use its memory, which fresh would cost more.
    if len(outlines) != len(windows):
        raise FitError(f"forecast_block gave {len(outlines)} forecasts for {len(windows)} windows")
    return outlines, regimes


def _outlines(
    forecast: Forecast, bounds: np.ndarray, splits: Splits, actuals: np.ndarray
) -> Iterable[Outline]:
    shape, places = (len(actuals), splits.target.longest), splits.target.places
    if forecast.quantiles:
        raise FitError("a block's forecast cannot have quantiles of its own")
    mean, sd = _finite("mean", forecast.mean, shape), np.full(shape, np.nan)
    explosive = (mean < bounds[0]) | (mean > bounds[1])
    own: Iterable[Any] = repeat(None)
    if forecast.paths is not None:
        rows = np.asarray(forecast.paths, dtype=float).transpose(0, 2, 1)
        if rows.shape[:2] != shape or not rows.size:
            raise FitError(f"the block's paths have the shape {np.shape(forecast.paths)}")
        rows = np.ascontiguousarray(rows)
        own, ends = summary.of_paths(rows[:, places], actuals)
        # Sorting has found their extremes, unless some horizons are not scored.
        if not paths.within(
            ends if splits.target.complete else rows, (bounds[0].max(), bounds[1].min())
        ):
            explosive |= _exploded(rows, bounds[..., 0])
    elif forecast.sd is not None:
        sd = _finite("sd", forecast.sd, shape)
        if sd.min() < 0:
            raise FitError("the block's sd is negative")
    # Copies, since the method may write to its arrays again.
    return map(Outline, *np.array([mean, sd, explosive])[..., places], own)


def _exploded(rows: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    exploded = np.zeros(rows.shape[:2], bool)
    for place, (low, high) in enumerate(bounds.T.tolist()):
        exploded[place] = paths.exploded(rows[place], (low, high)) or False
    return exploded


def _finite(name: str, values: Any, shape: tuple[int, int]) -> np.ndarray:
    array = np.asarray(values, float)
    if array.shape != shape or not np.isfinite(array).all():
        raise FitError(f"the block's {name} must be finite, with the shape {shape}")
    return array
