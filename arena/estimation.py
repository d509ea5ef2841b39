"""One model on a whole series: its estimates, and its forecast of the coming periods."""

import json
import logging
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from arena.contracts.model import Fit
from arena.data.calendar import following, labels
from arena.data.reading import load_one
from arena.data.series import TimeSeries
from arena.data.spec import DataSpec
from arena.diagnosis import diagnose
from arena.engine import summary
from arena.engine.execution import _NOT_ABOUT_THE_FIT, _details, _failure
from arena.engine.forecasting import automatic_method, checked_fit, forecast_with
from arena.engine.tasks import Contender
from arena.errors import ArenaError, FitError
from arena.experiment.document import Document
from arena.experiment.entrants import roster_of
from arena.experiment.layout import Experiment
from arena.experiment.shorthand import model_entries
from arena.options import changed_options, option_defaults
from arena.registry import Registry
from arena.scoring.wording import at_horizons

log = logging.getLogger("arena")

FilePath = str | os.PathLike[str]
Plugins = FilePath | Iterable[FilePath]

_RESIDUAL_CHECKS = ["ljung_box", "mcleod_li", "jarque_bera"]
_OF_THE_OUTCOME = ["actual", "crps", "pit"]


def fit(data: Any, model: Any, *, plugins: Plugins = (), **options: Any) -> "Estimate":
    """Fit one model to the whole of one series: `arena.fit(gdp, "setar2", order=3).summary()`.

    `data` is a pandas object, a file or a source. `options` are the model's; those it does not
    have may be `[data]` keys, such as `column` and `transform`.
    """
    return Entry.of(model, options, plugins).estimate(data)


def forecast(
    data: Any,
    model: Any,
    horizon: int = 8,
    method: Any = "auto",
    *,
    paths: int | None = None,
    seed: int | None = None,
    plot: FilePath | None = None,
    plugins: Plugins = (),
    **options: Any,
) -> pd.DataFrame:
    """The periods after the series, a row per horizon, exactly as a race would log them.

    `plot` names a file for the fan chart. `data` and `options` are as for `fit`.
    """
    entry = Entry.of(model, options, plugins, method, horizon=horizon, paths=paths, seed=seed)
    return entry.estimate(data)._forecast(plot)


@dataclass(frozen=True)
class Entry:
    """A model and its method, checked as the only entrant of a race would be."""

    contender: Contender
    experiment: Experiment
    registry: Registry
    data_keys: Mapping[str, Any]

    @classmethod
    def of(
        cls,
        model: Any,
        options: Mapping[str, Any],
        plugins: Plugins,
        method: Any = "auto",
        **settings: int | None,
    ) -> "Entry":
        """`settings` are `horizon`, `paths` and `seed`; None leaves the default."""
        registry = Registry([plugins] if isinstance(plugins, str | os.PathLike) else plugins)
        entries = model_entries(model, [method])
        if len(entries) != 1 or len(entries[0]["methods"]) != 1:
            raise ArenaError("Give one model and one method. To compare several, race them.")
        (entry,) = entries
        if method != "auto" and entry["methods"] != [method]:
            raise ArenaError(f'The method is given twice: "{entry["methods"][0]}" and "{method}".')
        data_keys = _data_keys(entry.get("model"), options, registry)
        own = {key: value for key, value in options.items() if key not in data_keys}
        entry["options"] = {**entry.get("options", {}), **own}

        evaluation = {key: value for key, value in settings.items() if value is not None}
        seed = {"seed": evaluation.pop("seed")} if "seed" in evaluation else {}
        document = Document({**seed, "data": {}, "evaluation": evaluation, "models": entries})
        experiment = document.validated()
        (contender,) = roster_of(experiment, document, registry).contenders
        return cls(contender, experiment, registry, data_keys)

    def estimate(self, data: Any, data_keys: Mapping[str, Any] | None = None) -> "Estimate":
        keys = {**self.data_keys, **(data_keys or {})}
        series = load_one(data, keys, registry=self.registry, exog=self.contender.columns)
        return Estimate(self, series)


class Estimate:
    """A model fitted to a series.

    Attributes:
        name: the model's name.
        model: the model object, with its options.
        fit: the `arena.Fit` that it returned.
        details: what a race logs about a fit, the parameters included.
        warnings: what the model warned of.
    """

    def __init__(self, entry: Entry, series: TimeSeries) -> None:
        self._entry, self._series, self._window = entry, series, series.window()
        self.name, self.model = entry.contender.name, entry.contender.model
        self.warnings: list[str] = []
        with self._guarded(f"could not be fitted to {series.name}"):
            self.fit: Fit = checked_fit(self.model, self._window)
            self.details: dict[str, Any] = json.loads(_details(self.fit, self._window))

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self.fit.parameters)

    @property
    def standard_errors(self) -> dict[str, float]:
        """By parameter; one that has none is left out."""
        return dict(self._optional("standard_errors"))

    @property
    def series(self) -> pd.Series:
        """The values fitted."""
        return self._dated(self._series.values, self._series.name)

    @property
    def residuals(self) -> pd.Series | None:
        """Standardised where the model has a volatility; None where the fit gives none."""
        if self.fit.residuals is None or len(self.fit.residuals) == 0:
            return None
        values = np.asarray(self.fit.residuals, dtype=float)
        return self._dated(values.reshape(len(values), -1)[:, 0], "residual")

    @property
    def regimes(self) -> pd.Series | None:
        """Each residual's regime, counted from 1."""
        regimes = self.fit.regimes
        return None if regimes is None else self._dated(np.asarray(regimes), "regime")

    def summary(self) -> str:
        """The estimation table, as text."""
        from arena.report.estimation import estimation_tables
        from arena.report.terminal import as_terminal

        return _Text("\n".join(map(as_terminal, estimation_tables(self._record()))))

    def plot(self, path: FilePath) -> Path:
        """Draw the series with its regimes, and the fit's curves, into a PDF, SVG or PNG file."""
        from arena.report.fit_figures import save_fit

        curves = self._optional("curves")
        return save_fit(path, self._title, self.series, self.regimes, self.residuals, curves)

    def _forecast(self, plot: FilePath | None = None) -> pd.DataFrame:
        """What `arena.forecast` returns, with the horizon, method and seed of the entry."""
        series, window, experiment = self._series, self._window, self._entry.experiment
        horizon, (entrant,) = experiment.evaluation.horizon, self._entry.contender.entrants
        (origin,) = labels(series.periods[-1:])
        with self._guarded(f"could not forecast {series.name}"):
            name = entrant.method_name
            name = automatic_method(self.fit) if name == "auto" else name
            method, identity = entrant.methods.content[name], (experiment.seed, series.name, origin)
            made = forecast_with(
                name, method, self.model, self.fit, window, window, horizon, *identity
            )
            steps = pd.DataFrame(summary.summarise(made, horizon, None, window))
        steps = steps.set_axis(list(summary.COLUMNS), axis=1).drop(columns=_OF_THE_OUTCOME)
        coming = following(series.periods, series.frequency, horizon)
        keys = {
            "series": series.name,
            "entrant": f"{self.name}/{name}",
            "origin": origin,
            "horizon": np.arange(1, horizon + 1),
            "target": labels(coming),
        }
        rows = pd.concat([pd.DataFrame(keys), steps.astype({"explosive": int})], axis=1)
        rows.insert(len(rows.columns) - 1, "regime", pd.array([made.regime] * horizon, "Int64"))
        if rows["explosive"].any():
            log.warning(
                f"The forecast is explosive at {at_horizons(rows['horizon'][rows.explosive == 1])}:"
                " it lies far outside the range of the series."
            )
        if plot is not None:
            from arena.report.fit_figures import save_fan

            save_fan(plot, self.series, rows)
        return rows.set_index(coming.rename("period"))

    def __repr__(self) -> str:
        return f"<{self._title}: see .summary(), .parameters, .residuals and .plot(path)>"

    @property
    def _title(self) -> str:
        first, last = labels(self._series.periods[[0, -1]])
        options = ", ".join(f"{key}={value}" for key, value in changed_options(self.model).items())
        model = f"{self.name} ({options})" if options else self.name
        return f"{model} on {self._series.name}, {first} to {last}"

    def _record(self) -> dict[str, Any]:
        """All that the estimation table shows, as plain values."""
        checks, remarks = self._residual_checks()
        regimes = self.regimes
        return {
            "series": self._series.name,
            "model": self.name,
            "origin": labels(self._series.periods[-1:])[0],
            "title": self._title,
            "details": self.details,
            "standard_errors": self.standard_errors,
            "regime_sizes": [] if regimes is None else np.bincount(regimes)[1:].tolist(),
            "equations": list(map(str, self._optional("equations"))),
            "residual_checks": checks,
            "notes": [*map(str, self._optional("notes")), *remarks],
            "warnings": self.warnings,
        }

    def _residual_checks(self) -> tuple[list[dict[str, Any]], list[str]]:
        residuals = self.residuals
        if residuals is None:
            return [], ["The fit gives no residuals, so they are not checked."]
        try:
            found = diagnose(residuals.to_numpy(), tests=_RESIDUAL_CHECKS)
        except ArenaError as error:
            return [], [f"The residuals could not be checked: {error}"]
        return found.astype(object).where(found.notna(), None).to_dict("records"), []

    def _optional(self, ability: str) -> Any:
        """One of a fit's extras. If it fails, the estimates are still worth having."""
        try:
            with self._guarded(f"failed in {ability}()"):
                return getattr(self.fit, ability)()
        except FitError as error:
            self._warn(str(error))
            return ()

    def _dated(self, values: np.ndarray, name: str) -> pd.Series:
        periods = self._series.periods
        if len(values) > len(periods):
            raise FitError(f"{self.name} gives {len(values)} {name}s for {len(periods)} periods.")
        return pd.Series(values, periods[len(periods) - len(values) :], name=name, copy=True)

    @contextmanager
    def _guarded(self, failing: str) -> Iterator[None]:
        """Around a plugin's code: its warnings are logged once, and its error is one message."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                yield
            except (Exception, SystemExit) as error:
                raise FitError(f"{self.name} {failing}: {_failure(error)}") from error
            finally:
                for each in caught:
                    if not issubclass(each.category, _NOT_ABOUT_THE_FIT):
                        self._warn(f"{self.name}: {each.message}")

    def _warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            log.warning(text)


class _Text(str):
    """Shows as itself at a prompt and in a notebook, not in quotes."""

    def __repr__(self) -> str:
        return str.__str__(self)


def _data_keys(model: Any, options: Mapping[str, Any], registry: Registry) -> dict[str, Any]:
    """The options that are `[data]` keys. Where a model has one of that name, it is the model's."""
    kind = registry.find("model", model.partition(":")[0]) if isinstance(model, str) else model
    own = option_defaults(kind) if isinstance(kind, type) else {}
    return {k: v for k, v in options.items() if k in DataSpec.model_fields and k not in own}
