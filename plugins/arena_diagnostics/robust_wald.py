"""Hansen's (1996) test for a threshold, which allows for heteroskedasticity."""

import numpy as np

import arena
from arena_diagnostics.bootstrap_kernels import largest_wald
from arena_diagnostics.linear_null import autoregression, delays_of, order_of, standardised
from arena_diagnostics.thresholds import TRIM
from arena_models.lags import lag_matrix
from arena_models.threshold.search import require_regimes


def hansen_robust(request: arena.DiagnosticRequest) -> arena.DiagnosticResult:
    """Linearity against a threshold, by the largest robust Wald statistic (Hansen 1996)."""
    order, delays = order_of(request), delays_of(request)
    start = max(order, delays[-1])
    y = standardised(request.y, start + 2 * (order + 2))
    trim = TRIM if request.trim is None else request.trim
    least = require_regimes(len(y), start, 2, trim, order + 2)
    residuals = autoregression(y, order, start)[1]
    # The statistic is the same in any basis, and an orthonormal one keeps the moments accurate.
    basis = np.linalg.qr(lag_matrix(y, order, start))[0]
    splits = [_Splits(basis, y[start - delay : -delay], least) for delay in delays]

    def statistics(responses: np.ndarray) -> np.ndarray:
        return np.fmax.reduce([each.largest_walds(responses) for each in splits])

    def draw(rng: np.random.Generator, count: int) -> np.ndarray:
        return statistics(residuals[:, None] * rng.standard_normal((len(residuals), count)))

    observed = statistics(residuals[:, None])[0]
    if np.isnan(observed):
        raise arena.ArenaError(
            f"no threshold leaves {least} observations in each regime, with lags that are not "
            "collinear; try a smaller trim or fewer lags"
        )
    note = "rejects too often in samples of a few hundred values" if len(y) < 500 else None
    return arena.DiagnosticResult(observed, float(request.bootstrap(observed, draw)), note=note)


class _Splits:
    """The admissible splits by one threshold variable. The regressors are fixed, so X'X is too."""

    def __init__(self, regressors: np.ndarray, switch: np.ndarray, least: int) -> None:
        self.ranking = switch.argsort(kind="stable")
        self.x, ordered = regressors[self.ranking], switch[self.ranking]
        cuts = np.arange(least, len(switch) - least + 1)
        cuts = cuts[ordered[cuts - 1] < ordered[cuts]]
        running = np.cumsum(self.x[:, :, None] * self.x[:, None, :], axis=0)
        moments = np.stack([running[cuts - 1], running[-1] - running[cuts - 1]], axis=1)
        regular = (np.linalg.eigvalsh(moments)[..., 0] > 1e-11).all(axis=1)
        self.cuts, self.inverses = cuts[regular], np.linalg.inv(moments[regular])

    def largest_walds(self, responses: np.ndarray) -> np.ndarray:
        """For each column of `responses`; NaN where no split has a statistic."""
        largest = np.full(responses.shape[1], np.nan)
        width, cuts = self.x.shape[1], len(self.cuts)
        pairs = (width + 1) * (width + 2) // 2
        for column, response in enumerate(responses[self.ranking].T):
            largest[column] = largest_wald(
                np.column_stack([self.x, response]),
                self.cuts,
                self.inverses,
                np.zeros((pairs + 3, pairs)),
                np.zeros((cuts + 2, width + 1, width + 1)),
            )
        return largest
