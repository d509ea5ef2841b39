"""Forecasts made elsewhere meet a run's actuals, and are stored as entrants like any other."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from arena.contracts.forecast import Forecast
from arena.engine.keys import key_of
from arena.forecasting import summary, tails
from arena.store.competitions import IMPORTED, Competition, Entry, Outside, entered, read_entry
from arena.store.rows import ForecastRow
from arena.store.runs import drop_unused, run_row
from arena.store.slots import Origin, SeriesSlots, outside_place, own_names, slots
from arena.store.writer import RunWriter
from arena.text import counted

MISSED = "nothing was submitted in time for this round"

Standing = dict[str, dict[str, dict[int, Outside]]]
"""The forecasts that count, by series, origin and horizon."""

_MEAN, _EXPLOSIVE = map(summary.COLUMNS.index, ("mean", "explosive"))


def standing(entries: Sequence[Entry], include_late: bool = False) -> Standing:
    """A series' latest import, and over it the rounds. A late forecast replaces nothing."""
    counting: Standing = {}
    for entry in sorted(entries, key=lambda each: each.submitted):
        if not entry.submitted:
            counting |= {each.series: {} for each in entry.forecasts}
        for each in entry.forecasts:
            if include_late or not each.late:
                own = counting.setdefault(each.series, {}).setdefault(each.origin, {})
                if not (each.late and each.horizon in own):
                    own[each.horizon] = each
    return counting


def join_competition(writer: RunWriter, only: str | None = None) -> list[str]:
    """Give a run its competition's forecasts, or those of one name. Returns what to warn of.

    The caller holds a transaction, so a round that is submitted meanwhile is either all here, or
    joins by itself afterwards.
    """
    store, run = writer.store, writer.run
    competition = Competition.of(store, run)
    if not (rows := entered(store, competition.name)):
        return []
    taken = own_names(store, run)
    series = {each["name"] for each in store.table("run_series").rows_where("run = ?", [run])}
    everyone: dict[str, list[Entry]] = {}
    left_out: dict[str, str] = {}
    for row in rows:
        if only not in (None, name := row["name"]):
            continue
        entry = read_entry(store, row)
        if name in taken:
            left_out[name] = "the experiment has an entrant of that name"
        elif row["target"] != competition.target:
            left_out[name] = f"they are for {row['target']}, and the run has {competition.target}"
        elif series.isdisjoint(each.series for each in entry.forecasts):
            left_out[name] = "they are of other series"
        else:
            everyone.setdefault(name, []).append(entry)
    return [
        *(
            f"The forecasts of {name} are kept, but do not join this run: {reason}."
            for name, reason in left_out.items()
            if name not in everyone
        ),
        *store_outside(writer, everyone),
    ]


def store_outside(writer: RunWriter, everyone: Mapping[str, Sequence[Entry]]) -> list[str]:
    """Link these entrants to the run, in place of what they had. Returns what to warn of."""
    if not everyone:
        return []
    store, run, notes, before = writer.store, writer.run, [], set()
    evaluation = json.loads(run_row(store, run)["experiment"])["evaluation"]
    asked = list(slots(store, run))
    for name, entries in everyone.items():
        place = outside_place(store, run, name)
        scorer = _Scorer(place, evaluation.get("target", "value"), evaluation.get("quantiles", []))
        before |= writer.unlink(place)
        in_time = list(scorer.rows(asked, entries, include_late=False))
        before -= writer.add(in_time)
        if any(each.late for entry in entries for each in entry.forecasts):
            same = {(row.series, row.key) for row in in_time}
            rows = scorer.rows(asked, entries, include_late=True)
            before -= writer.add_late([row for row in rows if (row.series, row.key) not in same])
        if strays := _not_asked_for(asked, standing(entries)):
            notes.append(
                f"The run lacks the origin or horizon of {counted(len(strays), 'forecast')} by "
                f"{name}, such as {strays[0].origin} at horizon {strays[0].horizon}. What it "
                "lacks is kept for a run that has it."
            )
    if before:
        drop_unused(store)
    return notes


def _not_asked_for(asked: Sequence[SeriesSlots], counting: Standing) -> list[Outside]:
    """Those from the series' last period, or after it, are only waiting for their round."""
    strays = []
    for series in asked:
        horizons = {origin.label: origin.horizons for origin in series.origins}
        for label, own in counting.get(series.name, {}).items():
            if _in_order(label) < _in_order(series.last_period):
                strays += [
                    each for each in own.values() if each.horizon not in horizons.get(label, ())
                ]
    return strays


def _duties(entries: Sequence[Entry], include_late: bool) -> dict[str, tuple[str, set[int]]]:
    """For each series that a submitter has ever entered: the first origin owed, and the horizons.

    A series that was taken up later is owed from the first round, like the rest.
    """
    rounds = [standing([entry], include_late) for entry in entries if entry.submitted]
    duties: dict[str, tuple[str, set[int]]] = {}
    opening = None
    for played in filter(None, rounds):
        firsts = {name: min(origins, key=_in_order) for name, origins in played.items()}
        # The latest, since some series may end sooner than others.
        opening = opening or max(firsts.values(), key=_in_order)
        for name, origins in played.items():
            first, horizons = duties.get(name, (opening, set()))
            duties[name] = (
                min(first, firsts[name], key=_in_order),
                horizons.union(*origins.values()),
            )
    return duties


def _in_order(label: str) -> tuple[int, str]:
    """Labels of one frequency sort as text, and numbers of periods by their length first."""
    return len(label), label


class _Scorer:
    """Makes the rows of one entrant. `kind` is the run's target, and `levels` its quantiles."""

    def __init__(self, entrant: int, kind: str, levels: Sequence[float]) -> None:
        self.entrant, self.kind, self.levels = entrant, kind, levels

    def rows(
        self, asked: Sequence[SeriesSlots], entries: Sequence[Entry], include_late: bool
    ) -> Iterator[ForecastRow]:
        """From a submitter's first round on, each that has closed has a row, if only a blank."""
        counting = standing(entries, include_late)
        duties = _duties(entries, include_late)
        for series in asked:
            own = counting.get(series.name, {})
            first, entered_at = duties.get(series.name, ("", set()))
            for origin in series.origins:
                given = own.get(origin.label, {})
                closed = origin.label != series.last_period
                owed = entered_at if closed and _in_order(origin.label) >= _in_order(first) else ()
                if at := [i for i, h in enumerate(origin.horizons) if h in given or h in owed]:
                    yield self._row(series, origin, at, given)

    def _row(
        self, series: SeriesSlots, origin: Origin, at: list[int], given: Mapping[int, Outside]
    ) -> ForecastRow:
        horizons, targets = [origin.horizons[i] for i in at], [origin.targets[i] for i in at]
        actuals, forecasts = origin.actuals[at], [given.get(horizon) for horizon in horizons]
        steps, quantiles = summary.blank(actuals), []
        for row, each in enumerate(forecasts):
            if each is None:
                continue
            steps[row, _MEAN] = each.mean
            if each.sd is not None or each.quantiles:
                steps[row] = self._summary(each, actuals[row])
                actual = actuals[row]
                if self.kind == "variance" and not math.isnan(actual):
                    actual = series.values[origin.position + each.horizon]
                quantiles += [(each.horizon, p, actual, *rest) for p, *rest in self._tails(each)]
        if self.kind == "value":
            seen = np.append(series.values[: origin.position + 1], np.array(origin.last, float))
            if len(seen := seen[np.isfinite(seen)]):
                steps[:, _EXPLOSIVE] = summary.is_explosive(steps[:, _MEAN], seen)
        failure = None if any(forecasts) else MISSED
        scale, squared_scale, last = np.array(origin[2:5], float).tolist()
        table = np.array(quantiles, float)
        content = repr((IMPORTED, origin[1:5], horizons, targets, failure)).encode()
        return ForecastRow(
            series=series.place,
            entrant=self.entrant,
            position=origin.position,
            key=key_of(content, steps.tobytes(), table.tobytes()),
            origin=origin.label,
            method=IMPORTED,
            regime=None,
            scale=scale,
            squared_scale=squared_scale,
            last=last,
            failure=failure,
            time_limit=None,
            horizons=horizons,
            targets=targets,
            steps=steps,
            quantiles=table if quantiles else None,
        )

    def _summary(self, forecast: Outside, actual: float) -> np.ndarray:
        # Under `variance` the mean is of the variance, but the quantiles are of the series.
        own = {} if self.kind == "variance" else forecast.quantiles or {}
        sd = None if forecast.sd is None else [forecast.sd]
        whole = Forecast([forecast.mean], sd, {level: [value] for level, value in own.items()})
        return summary.summarise(whole, 1, [actual], None)

    def _tails(self, forecast: Outside) -> list[tuple[float, ...]]:
        """Each level with its quantile and its tail mean."""
        if forecast.quantiles:
            return [(level, value, math.nan) for level, value in forecast.quantiles.items()]
        if self.kind == "variance" or not self.levels:
            return []
        mean, sd = np.array([[forecast.mean], [forecast.sd]])
        values, means = tails.of_normal(mean, sd, np.array(self.levels))
        return list(zip(self.levels, values[0], means[0], strict=True))
