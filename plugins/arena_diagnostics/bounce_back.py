"""The tests of Bec, Bouabdallah and Ferrara: is there a bounce-back, and of which shape?"""

import functools
import math

import numpy as np

import arena
from arena_diagnostics.linear_null import autoregression, order_of, rebuilt, replicated
from arena_models.bounce_back.fit import BounceBackFit
from arena_models.bounce_back.model import BBF, MODELS
from arena_models.bounce_back.search import Grid, Shape, search

_PAPERS_TEST = "the paper's χ² p-value, which ignores the search and rejects far too often"


def bounce_back(request: arena.DiagnosticRequest) -> list[arena.DiagnosticResult]:
    """The AR, and each restricted bounce-back model, against `bbf`; bootstrapped."""
    from scipy.special import chdtrc

    trim = BBF.trim if request.trim is None else request.trim
    grid = BBF(delay=request.delay, trim=trim).grid(order_of(request))
    y = np.array(request.y)
    point = search(y, BBF.shape, grid)
    notes = []
    if point.threshold > 0:
        notes.append("too few values are at or below 0, so trim alone set the threshold")
    if point.unfinished:
        notes.append("the search did not converge at every point of the grid")
    statistic = functools.partial(likelihood_ratio, grid=grid, null=None)
    samples = functools.partial(rebuilt, y, *autoregression(y, grid.order, grid.start))
    observed = statistic(y)
    p_value = request.bootstrap(observed, lambda *draw: replicated(statistic, samples(*draw)))
    note = "; ".join(notes) or None
    results = [arena.DiagnosticResult(observed, float(p_value), part="ar against bbf", note=note)]
    printed = []
    for name in ("bb0", "bbu", "bbv", "bbd", "bbfc"):
        shape, part = MODELS[name].shape, f"{name} against bbf"
        ratio, p = _restriction(request, grid, shape)
        results.append(arena.DiagnosticResult(ratio, p, part=part))
        df = 3 - len(shape.names)
        printed.append(
            arena.DiagnosticResult(ratio, chdtrc(df, ratio), df, f"{name}, χ²", note=_PAPERS_TEST)
        )
    return results + printed


def likelihood_ratio(y: np.ndarray, grid: Grid, null: Shape | None) -> float:
    """n ln(SSR_0 / SSR_1), each model at its own best point. Without a shape the null is the AR."""
    full = search(y, BBF.shape, grid)
    restricted = full.linear_ssr if null is None else search(y, null, grid).ssr
    return max((len(y) - grid.start) * math.log(restricted / full.ssr), 0.0)


def _restriction(request: arena.DiagnosticRequest, grid: Grid, null: Shape) -> tuple[float, float]:
    window = arena.Window(request.y)
    fit = BounceBackFit(window.y, null, grid, search(window.y, null, grid))
    statistic = functools.partial(likelihood_ratio, grid=grid, null=null)

    def draw(rng: np.random.Generator, count: int) -> list[float]:
        shocks = arena.resampled_shocks(fit, count, rng)
        with np.errstate(all="ignore"):  # A sample that explodes is counted as failed.
            samples = arena.simulate_histories(fit, window, count, shocks, rng)
        return replicated(statistic, (sample.y for sample in samples))

    observed = statistic(window.y)
    return observed, float(request.bootstrap(observed, draw))
