"""The check of `fit_block`: each window of a block must get what it gets alone, to the bit."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from arena.contracts.block import BlockRequest, FitBlock, WindowBlock
from arena.forecasting import summary
from arena.forecasting.block import is_plain, logs_of, outlines_of
from arena.forecasting.calls import forecast_with, streams_of
from arena.forecasting.outcome import as_json, details_of
from arena.testing.findings import Fault, Inapplicable
from arena.testing.sample import HORIZON, SEED
from arena.testing.trial import Trial

_MEND = (
    "Each window must get what fit gives for it alone, by the same arithmetic. Read nothing of "
    "windows.y outside its own start and stop: the rest is its future, or another window's past."
)
_ABILITIES = {"analytic": "predict", "monte_carlo": "advance_all"}


def check_block(trial: Trial) -> str:
    if not is_plain(trial.splits, trial.inputs):
        raise Inapplicable("A model with further columns or outcomes is given no blocks.")
    first, *later = trial.sample.origins
    origins, taken = [first, first + 1, *later], False
    for scheme, length in (("growing", None), ("rolling", first)):
        windows = dataclasses.replace(trial.splits, window=length).windows_at(origins, trial.inputs)
        try:
            fits = trial.model.fit_block(windows)
            found = None if fits is None else list(_differences(trial, fits, windows, origins))
        except (Exception, SystemExit) as error:
            raise Fault(f"On {scheme} windows: {trial.described(error)}", _MEND) from error
        if found:
            raise Fault(f"On {scheme} windows, a block differs from fit in {found[0]}.", _MEND)
        taken |= found is not None
    if not taken:
        raise Inapplicable("It declines the sample's blocks.")
    return "A block of windows gives what each gives alone."


def _differences(
    trial: Trial, fits: FitBlock, windows: WindowBlock, origins: list[int]
) -> Iterator[str]:
    series, labels = trial.sample.series.name, list(map(trial.sample.label, origins))
    alone = [
        (trial.fit(window), window, label) for window, label in zip(windows, labels, strict=True)
    ]
    for (fit, window, label), logs in zip(alone, logs_of(fits, len(alone)), strict=True):
        if logs != (details_of(fit, window), as_json(fit.chosen)):
            yield f"the parameters, details or choices at {label}"
    actuals = trial.splits.actuals(origins)
    for name, ability in _ABILITIES.items():
        if getattr(type(fits), ability, None) in (None, getattr(FitBlock, ability)):
            continue
        method, streams = trial.methods[name], streams_of(SEED, series, labels, name)
        block = outlines_of(
            method, BlockRequest(fits, HORIZON, streams), windows, trial.splits, actuals
        )
        for (fit, window, label), outline, regime, known in zip(
            alone, *block, actuals, strict=True
        ):
            own = forecast_with(
                name, method, trial.model, fit, window, window, HORIZON, SEED, series, label
            )
            rows = (
                summary.summarise(own, HORIZON, known, window),
                summary.steps([outline], known[None]),
            )
            if own.regime != regime or not np.array_equal(*rows, equal_nan=True):
                yield f"the {name} forecast at {label}"
