"""The two-regime SETAR's fits to a block of windows, and their paths."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

import arena
from arena_models.lags import require_variation_in_each
from arena_models.threshold.estimates import ThresholdEstimates
from arena_models.threshold.options import ThresholdOptions
from arena_models.threshold.regime_kernels import fit_windows, run_paths
from arena_models.threshold.search import Split, as_arrays, penalties, require_regimes
from arena_models.threshold.search_kernels import scratch_for

_NONE = np.empty(0)


class SETARFitBlock(arena.FitBlock):
    """For one search of each window, without seasonal effects or a GARCH."""

    def __init__(self, model: ThresholdOptions, windows: arena.WindowBlock) -> None:
        self.fits = fits = list(_estimated(model, windows))
        self.parameters = [fit.parameters for fit in fits]
        self.details = [fit.described() for fit in fits]
        alike = {(fit.orders, fit.delay): fit for fit in fits}
        chosen = {choice: fit.chosen for choice, fit in alike.items()}
        self.chosen = [chosen[fit.orders, fit.delay] for fit in fits]
        self.thresholds = np.array([(*fit.thresholds, math.inf) for fit in fits])
        self.sigmas = np.array([fit.sigmas for fit in fits])
        lags = np.arange(1, 1 + fits[0].start)
        self.latest = windows.y.take(windows.stops[:, None] - lags)[..., None]

    def advance_all(self, windows: slice, normals: np.ndarray) -> arena.Forecast:
        count, steps, paths = normals.shape
        past, means = np.empty((self.latest.shape[1], paths)), np.empty((steps, paths))
        sums, first = np.empty((count, steps)), []
        regimes: Any = []
        regime = np.empty(paths, np.int64)
        for fit, latest, thresholds, sigmas, values, own in zip(
            self.fits[windows], self.latest[windows], self.thresholds[windows],
            self.sigmas[windows], normals, sums, strict=True,
        ):  # fmt: skip
            past[:] = latest
            run_paths(
                past, 0, fit.delay, thresholds, fit.coefficients, sigmas,
                _NONE, _NONE, _NONE, regime, means, values,
            )  # fmt: skip
            np.add.reduce(means, 1, None, own)
            first.append(means.item(0))
            regimes.append(regime.item(0))
        mean = sums / paths
        mean[:, 0] = first  # All paths have it, and averaging equal values would move the last bit.
        return arena.Forecast(mean, None, None, normals.swapaxes(1, 2), regimes)


def _estimated(model: Any, windows: arena.WindowBlock) -> Iterator[ThresholdEstimates]:
    require_variation_in_each(windows)
    tried = model.tried_delays()
    highest, delays, orders = as_arrays(model.tried_orders(2, model.order), tuple(tried))
    start, lengths = max(highest, tried[-1]), (windows.stops - windows.starts).tolist()
    leasts = [require_regimes(length, start, 2, model.trim, highest + 2) for length in lengths]
    y, count, n, width = windows.y.copy(), len(lengths), max(lengths) - start, 1 + max(highest, 1)
    profiles, bests = np.empty((count, 2, n - 2 * min(leasts) + 3)), np.empty((count, 7))
    estimates, measures = np.zeros((count, 3, width)), np.empty((count, 3, 2))
    if not fit_windows(
        y, y.argsort(kind="stable"), np.array([windows.starts, windows.stops, leasts]), start,
        delays, orders, *penalties(model.search_criterion, n.bit_length()),
        model.explosive == "reject", profiles, bests, estimates, measures,
        np.empty((len(delays), *profiles.shape[1:])), np.empty((4, len(y)), np.int64),
        np.empty(n), np.empty((2 * width + 3, n)), *scratch_for(n, highest),
    ):  # fmt: skip
        raise arena.FitError("a window of the block has no split")
    chosen = bests[:, 1:4].astype(int).tolist()
    for rows, best, (delay, *own), profile, coefficients, sums in zip(
        windows.slices(),
        bests.tolist(),
        chosen,
        profiles,
        estimates,
        measures.tolist(),
        strict=True,
    ):
        split, values = Split(best[0], delay, (best[5],), tuple(own), start, profile), y[rows]
        yield ThresholdEstimates(model, values, values, split, coefficients, sums)
