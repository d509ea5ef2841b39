"""The leaderboard as numbers: scores, ranks and tests against the benchmark."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from arena.contracts.metric import Metric
from arena.errors import ArenaError
from arena.scoring.confidence_set import SIZE, confidence_set
from arena.scoring.diebold_mariano import Tests, dm_tests
from arena.scoring.pairwise import clark_west, joint_notes
from arena.scoring.pooling import (
    geometric_mean,
    logarithms,
    mean_intervals,
    shared_series,
    without_exact,
)
from arena.scoring.ranking import beats, holm, mean_of_known, ranks
from arena.scoring.sample import Sample
from arena.scoring.scores import Scores, badness

Columns = dict[str, np.ndarray]

ALWAYS = ("rmse", "mae")
_LEADING = ("n", "failed", *ALWAYS, "relative_rmse", "relative_mae", "dm", "p_value")


@dataclass(frozen=True)
class Standing:
    """One table: a series, or with `series` None all of them pooled.

    Each of `columns` is indexed [entrant, horizon], in the order of `entrants`, best first.
    `shown` names the one to display: "relative" where every score has a ratio, else "score".
    `overall` is that column averaged over the horizons.
    """

    series: str | None
    entrants: list[str]
    horizons: list[int]
    columns: Columns
    shown: str
    overall: np.ndarray
    benchmark: int


class Leaderboard:
    """Ranks a sample by `metric`, and scores it by all of `metrics`, which include rmse and mae.

    `columns` holds the numbers, indexed [entrant, horizon, series]; `records` is their long form,
    and `standing(name)` one table. Pooled, there is a single place on the series axis.
    `horizons` picks some of the sample's, as cumulative scores need the earlier ones too.
    """

    def __init__(
        self,
        sample: Sample,
        metrics: Mapping[str, Metric],
        metric: str = "rmse",
        *,
        horizons: Sequence[int] | None = None,
        cumulative: bool = False,
        pooled: bool = False,
        mcs: bool = False,
        seed: int = 1,
        remarks: Sequence[str] = (),
    ) -> None:
        self.sample, self.metrics, self.metric = sample, metrics, metric
        self.cumulative, self.pooled, self.mcs, self.seed = cumulative, pooled, mcs, seed
        self.remarks = list(remarks)
        self.entrants = sample.panel.entrants
        self.benchmark = self.entrants[sample.benchmark]
        self.series: list[str | None] = [None] if pooled else list(sample.panel.series)
        self.horizons = [int(h) for h in (sample.panel.horizons if horizons is None else horizons)]
        self.picked = np.searchsorted(sample.panel.horizons, self.horizons)
        self.overlaps = sample.panel.overlaps(sample.strides)
        self.tested_on = metric if metrics[metric].testable else "rmse"

        self.scores: dict[str, Scores] = {}
        for name, each in metrics.items():
            try:
                self.scores[name] = Scores(sample, each, cumulative)
            except ArenaError as error:
                if name in (metric, *ALWAYS):
                    raise
                self.remarks.append(f"{error} It is left out.")
        self._total = self.scores[metric].total
        own = sample.scored & ~sample.failed
        self.has_score = self._total(own) > 0
        columns = self._pooled() if pooled else self._by_series()
        if mcs:
            columns |= self._confidence_sets()
        self.columns = {name: values[:, self.picked] for name, values in columns.items()}

    @cached_property
    def tests(self) -> Tests | None:
        """DM-HLN of each entrant against the benchmark; cumulative and pooled scores have none."""
        if self.cumulative or self.pooled:
            return None
        losses, sample = self._tested_losses(), self.sample
        h, stride = self.overlaps[..., None], sample.strides[:, None, None]
        return dm_tests(losses, losses[sample.benchmark], h, sample.segments, stride=stride)

    @cached_property
    def dm_notes(self) -> np.ndarray:
        """Why each of `tests` has no statistic, or how it departs from the usual one."""
        if self.tests is None:
            return np.full(self.has_score.shape, None)
        notes = self.tests.notes()
        notes[self.tests.n == 0] = notes[self.sample.benchmark] = None
        return notes

    @cached_property
    def records(self) -> pd.DataFrame:
        """A row per series, entrant and horizon, best entrant first."""
        order = np.argsort(self._ordering[2], axis=0, kind="stable")
        place, horizon = np.indices((len(self.series), len(order), len(self.horizons)))[[0, 2]]
        place, horizon = place.ravel(), horizon.ravel()
        entrant = order.T.repeat(len(self.horizons))
        names = [*_LEADING, *(name for name in self.columns if name not in _LEADING)]
        records = pd.DataFrame(
            {
                "series": np.array(self.series, dtype=object)[place],
                "entrant": np.array(self.entrants, dtype=object)[entrant],
                "horizon": np.array(self.horizons)[horizon],
                **{name: self.columns[name][entrant, horizon, place] for name in names},
                "metric": self.metric,
                "benchmark": self.benchmark,
            }
        )
        return records.astype({"in_mcs": "boolean"}) if self.mcs else records

    def standing(self, series: str | None) -> Standing:
        place = self.series.index(series)
        relative, overall, order = (each[..., place] for each in self._ordering)
        order = np.argsort(order, kind="stable")
        return Standing(
            series=series,
            entrants=[self.entrants[entrant] for entrant in order],
            horizons=self.horizons,
            columns={name: values[order, :, place] for name, values in self.columns.items()},
            shown="relative" if relative else "score",
            overall=overall[order],
            benchmark=list(order).index(self.sample.benchmark),
        )

    @cached_property
    def _ordering(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Whether each series is shown as ratios; its entrants' averages; and their ranks."""
        score, ratio = self.columns["score"], self.columns["relative"]
        relative = (np.isnan(score) == np.isnan(ratio)).all(axis=(0, 1))
        relative &= self.metrics[self.metric].testable
        # A horizon counts by the share of its targets that an entrant covers, lest one lucky
        # imported forecast top the table.
        n = self.columns["n"]
        covered = np.where(np.isnan(ratio), np.nan, n / np.maximum(n[self.sample.benchmark], 1))
        average = np.exp(mean_of_known(covered * logarithms(ratio), 1) / mean_of_known(covered, 1))
        if not self.pooled:
            # The ratio of two single errors is wild, so from one origin the scores are averaged.
            theirs = np.where(
                np.isnan(score), np.nan, self.scores[self.metric].benchmark[:, self.picked]
            )
            with np.errstate(all="ignore"):
                steady = mean_of_known(score, axis=1) / mean_of_known(theirs, axis=1)
            average = np.where(self.sample.single_origin, steady, average)
        overall = np.where(relative, average, mean_of_known(score, axis=1))
        distance = mean_of_known(badness(self.metrics[self.metric], score), axis=1)
        order = ranks(np.where(relative, overall, distance))
        # Among equals the benchmark comes first: a tie has not beaten it.
        order[self.sample.benchmark] -= 0.25
        return relative, overall, order

    def _tested_losses(self) -> np.ndarray:
        scores = self.scores[self.tested_on]
        entered = self.has_score & ~np.isnan(scores.own)
        return np.where(self.sample.segments.spread(entered), scores.losses, np.nan)

    def _ranks(self, score: np.ndarray, ratio: np.ndarray) -> np.ndarray:
        """By ratio where all have one, which is fairer to entrants on different targets."""
        by_ratio = (np.isnan(score) == np.isnan(ratio)).all(axis=0)
        return ranks(np.where(by_ratio, ratio, badness(self.metrics[self.metric], score)))

    def _counts(self, entered: np.ndarray) -> Columns:
        return {
            "n": self._total(self.sample.scored) * entered,
            "failed": self._total(self.sample.failed),
            "explosive": self._total(self.sample.explosive),
        }

    def _by_series(self) -> Columns:
        def entered(values: np.ndarray) -> np.ndarray:
            return np.where(self.has_score, values, np.nan)

        chosen = self.scores[self.metric]
        score, ratio = entered(chosen.own), entered(chosen.relative)
        dm = p_value = west = west_p_value = np.full(score.shape, np.nan)
        note = np.full(score.shape, None)
        if self.tests:
            dm, p_value = self.tests.statistic, self.tests.p_values()
            actual, forecast = self.sample.values("actual"), self.sample.values("forecast")
            nested = clark_west(
                actual,
                forecast,
                forecast[self.sample.benchmark],
                self.overlaps[..., None],
                self.sample.segments,
                stride=self.sample.strides[:, None, None],
            )
            west, west_p_value = nested.statistic, nested.p_values("greater")
            note = joint_notes(self.dm_notes, nested)
        columns = self._counts(self.has_score) | {
            "dm": dm,
            "p_value": p_value,
            "holm_p_value": holm(p_value),
            "clark_west": west,
            "clark_west_p_value": west_p_value,
            "score": score,
            "relative": ratio,
            "rank": self._ranks(score, ratio),
            "note": note,
        }
        for name, scores in self.scores.items():
            # A user's metric must not displace a column such as n.
            columns[f"{name}_score" if _taken(name, columns) else name] = entered(scores.own)
            if name in (*ALWAYS, self.metric) and scores.metric.testable:
                columns[f"relative_{name}"] = entered(scores.relative)
        return columns

    def _for_pooling(self, values: np.ndarray) -> np.ndarray:
        """On a series where an entrant always failed the benchmark stands in, as at an origin."""
        values = np.where(self.has_score.any(axis=-1, keepdims=True), values, np.nan)
        return shared_series(values) if self.sample.on_failure == "drop" else values

    def _pooled(self) -> Columns:
        chosen, metric = self.scores[self.metric], self.metrics[self.metric]
        score, ratio = self._for_pooling(chosen.own), self._for_pooling(chosen.relative)
        won = beats(badness(metric, score), badness(metric, chosen.benchmark))
        won = np.where(np.isnan(score + chosen.benchmark), np.nan, won)
        won[self.sample.benchmark] = np.nan
        logs = logarithms(without_exact(ratio))
        per_series = np.stack([logs, won, shared_series(self._ranks(score, ratio))])
        low, high = mean_intervals(per_series, self.seed)
        mean = mean_of_known(per_series, axis=-1)

        counts = self._counts(~np.isnan(score))
        columns = {name: values.sum(axis=-1) for name, values in counts.items()}
        columns |= {name: np.full(mean[0].shape, np.nan) for name in ("dm", "p_value")}
        columns |= {"n_series": (~np.isnan(score)).sum(axis=-1), "score": mean_of_known(score, -1)}
        for place, name in enumerate(("relative", "share_won", "mean_rank")):
            for suffix, values in (("", mean), ("_low", low), ("_high", high)):
                columns[name + suffix] = values[place] if place else np.exp(values[place])
        for name, scores in self.scores.items():
            key = f"{name}_score" if _taken(name, columns) else name
            columns[key] = mean_of_known(self._for_pooling(scores.own), axis=-1)
            if scores.metric.testable:
                columns[f"relative_{name}"] = geometric_mean(self._for_pooling(scores.relative))
        return {name: values[..., None] for name, values in columns.items()}

    def _confidence_sets(self) -> Columns:
        shape = (len(self.entrants), len(self.sample.panel.horizons), len(self.series))
        p_values, spa, n = np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(shape, int)
        if self.pooled:
            # Series take the place of origins, and their log scores that of the losses.
            scores = self._for_pooling(self.scores[self.tested_on].own)
            positive = (scores > 0) | np.isnan(scores)
            losses = logarithms(scores) if positive.all() else scores
        else:
            losses = self._tested_losses()
        for place in range(0 if self.cumulative else len(self.series)):
            part = slice(None) if self.pooled else self.sample.segments.of(place)
            for horizon in self.picked:
                own = losses[:, horizon, part]
                stride = np.lcm.reduce(self.sample.strides[~np.isnan(own).all(axis=1)], initial=1)
                h = 1 if self.pooled else int(self.sample.panel.overlaps(stride)[horizon])
                found = confidence_set(own, self.sample.benchmark, h, self.seed, self.pooled)
                cell = (slice(None), horizon, place)
                p_values[cell], spa[cell], n[cell] = found.p_values, found.spa, found.n
        in_set = np.where(np.isnan(p_values), np.nan, p_values > SIZE)
        return {"mcs_p_value": p_values, "in_mcs": in_set, "mcs_n": n, "spa_p_value": spa}


def _taken(name: str, columns: Columns) -> bool:
    return name in columns or name in ("series", "entrant", "horizon", "metric", "benchmark")
