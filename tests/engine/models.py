"""Small models whose right answers, and whose faults, are known."""

import os
import signal
import sys
import time
import warnings
from dataclasses import dataclass

import numpy as np

import arena


def constant_fit(level, **more):
    return arena.Autoregression(
        lags=1, mean=lambda past: np.full(len(past), level), residuals=[-1.0, 1.0], **more
    )


@dataclass(frozen=True)
class Counted:
    """Forecasts the window's mean, and adds a line to a file for each fit."""

    tally: str
    shift: float = 0.0

    def fit(self, window):
        with open(self.tally, "a") as file:
            print(window.periods[-1], file=file)
        return constant_fit(window.y.mean() + self.shift)


@dataclass(frozen=True)
class Spy:
    """Logs what it was shown."""

    columns: tuple[str, ...] = ()

    def fit(self, window):
        seen = {"y": window.y, "first": str(window.periods[0]), **window.exog}
        return constant_fit(0.0, details=seen)


@dataclass(frozen=True)
class Faulty:
    """Goes wrong on windows of length `at`, or on all if it is 0."""

    fault: str
    at: int = 0
    unless: str = ""

    def fit(self, window):
        if self.at in (0, len(window)) and not os.path.exists(self.unless):
            match self.fault:
                case "raise":
                    raise RuntimeError("no good")
                case "warn":
                    warnings.warn("rather shaky", arena.FitWarning, stacklevel=1)
                case "print":
                    print("chatter from a plugin")
                case "exit":
                    sys.exit(3)
                case "abort":
                    os._exit(7)
                case "kill":
                    os.kill(os.getpid(), signal.SIGKILL)
                case "sleep":
                    time.sleep(600)
                case "spin":
                    sum(range(10**13))  # Never lets go of the interpreter's lock.
                case "crash later":
                    return arena.Autoregression(1, lambda past: os._exit(9), [-1.0, 1.0])
                case "nan":
                    return constant_fit(np.nan)
                case "explode":
                    return constant_fit(1e9)
        return constant_fit(window.y[-1])


@dataclass(frozen=True)
class BlackBox:
    """Only forecasts: the last value, with a growing sd."""

    def fit(self, window):
        return _BlackBoxFit()


class _BlackBoxFit(arena.Fit):
    def predict(self, window, horizon):
        return arena.Forecast(np.full(horizon, window.y[-1]), sd=np.sqrt(np.arange(1, horizon + 1)))


def misbehave(fault, last):
    """On the line 1, 2, 3 and so on, at the windows that end with 35 and 37."""
    match fault, last:
        case "raises", 35:
            raise arena.FitError("not at 35")
        case "warns", 35:
            warnings.warn("odd at 35", arena.FitWarning, stacklevel=1)
        case "dies", 35:
            time.sleep(60)
        case "dies", 37:
            os._exit(3)
