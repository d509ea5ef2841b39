"""Race forecasting models out of sample, and learn which differences are real."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Imported on first use, so that `arena --help` loads no numerical library.
_PUBLIC = {
    "arena.contracts.autoregression": ("Autoregression",),
    "arena.contracts.block": ("BlockRequest", "FitBlock", "WindowBlock"),
    "arena.contracts.diagnostic": ("Diagnostic", "DiagnosticRequest", "DiagnosticResult"),
    "arena.contracts.forecast": ("Forecast",),
    "arena.contracts.method": ("Method", "Request"),
    "arena.contracts.hooks": ("hookimpl",),
    "arena.contracts.kernel": ("kernel",),
    "arena.contracts.metric": ("Metric",),
    "arena.contracts.model": ("Curve", "Fit", "Model", "Simulator", "Step"),
    "arena.contracts.simulation": (
        "Shocks",
        "model_shocks",
        "resampled_shocks",
        "residual_rows",
        "simulate",
        "simulate_histories",
    ),
    "arena.contracts.sobol": ("SobolPoints",),
    "arena.contracts.source": ("Download", "Source"),
    "arena.contracts.untimed": ("untimed",),
    "arena.contracts.window": ("Window",),
    "arena.data.reading": ("read",),
    "arena.api.diagnosis": ("diagnose",),
    "arena.errors": ("ArenaError", "FitError", "FitWarning", "suggestion"),
    "arena.api.estimation": ("fit", "forecast"),
    "arena.api.importing": ("import_forecasts",),
    "arena.api.submitting": ("submit",),
    "arena.api.power_study": ("power",),
    "arena.api.racing": ("race", "run"),
    "arena.registry": ("model",),
    "arena.api.results": ("Results", "open"),
    "arena.scoring.cosine": ("cosine_test",),
    "arena.scoring.diebold_mariano": ("dm_test",),
    "arena.store.sql": ("sql",),
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_HOMES)

if TYPE_CHECKING:
    from arena.api.diagnosis import diagnose as diagnose
    from arena.api.estimation import fit as fit
    from arena.api.estimation import forecast as forecast
    from arena.api.importing import import_forecasts as import_forecasts
    from arena.api.power_study import power as power
    from arena.api.racing import race as race
    from arena.api.racing import run as run
    from arena.api.results import Results as Results
    from arena.api.results import open as open
    from arena.api.submitting import submit as submit
    from arena.contracts.autoregression import Autoregression as Autoregression
    from arena.contracts.block import BlockRequest as BlockRequest
    from arena.contracts.block import FitBlock as FitBlock
    from arena.contracts.block import WindowBlock as WindowBlock
    from arena.contracts.diagnostic import Diagnostic as Diagnostic
    from arena.contracts.diagnostic import DiagnosticRequest as DiagnosticRequest
    from arena.contracts.diagnostic import DiagnosticResult as DiagnosticResult
    from arena.contracts.forecast import Forecast as Forecast
    from arena.contracts.hooks import hookimpl as hookimpl
    from arena.contracts.kernel import kernel as kernel
    from arena.contracts.method import Method as Method
    from arena.contracts.method import Request as Request
    from arena.contracts.metric import Metric as Metric
    from arena.contracts.model import Curve as Curve
    from arena.contracts.model import Fit as Fit
    from arena.contracts.model import Model as Model
    from arena.contracts.model import Simulator as Simulator
    from arena.contracts.model import Step as Step
    from arena.contracts.simulation import Shocks as Shocks
    from arena.contracts.simulation import model_shocks as model_shocks
    from arena.contracts.simulation import resampled_shocks as resampled_shocks
    from arena.contracts.simulation import residual_rows as residual_rows
    from arena.contracts.simulation import simulate as simulate
    from arena.contracts.simulation import simulate_histories as simulate_histories
    from arena.contracts.sobol import SobolPoints as SobolPoints
    from arena.contracts.source import Download as Download
    from arena.contracts.source import Source as Source
    from arena.contracts.untimed import untimed as untimed
    from arena.contracts.window import Window as Window
    from arena.data.reading import read as read
    from arena.errors import ArenaError as ArenaError
    from arena.errors import FitError as FitError
    from arena.errors import FitWarning as FitWarning
    from arena.errors import suggestion as suggestion
    from arena.registry import model as model
    from arena.scoring.cosine import cosine_test as cosine_test
    from arena.scoring.diebold_mariano import dm_test as dm_test
    from arena.store.sql import sql as sql
else:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'arena' has no attribute {name!r}")
        globals()[name] = getattr(import_module(_HOMES[name]), name)
        return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
