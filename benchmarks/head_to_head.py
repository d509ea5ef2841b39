"""Arena against each peer, on the same data, with a check that the answers agree."""

import functools
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import arena
from arena_diagnostics.linear_null import replicated, standardised
from arena_diagnostics.thresholds import Regimes
from benchmarks.peer_processes import PythonPeers, RPeers
from benchmarks.plain_race import plain_race
from benchmarks.timing import Figure, Timed, duration, in_turns, timed
from tests.plugins.diagnostics.twins import plain_hansen
from tests.plugins.models import twins_nonlinear, twins_threshold

HORIZON, FIRST_ORIGIN = 8, "1994Q4"
SETAR = "setar2:order=3,max_delay=3"
_FITS_PER_ROUND = 100
_EVERY_IN_R, _COPIES = 10, 20
_REPLICATES, _PLAIN_REPLICATES = 999, 20


class HeadToHead:
    def __init__(self, peers: PythonPeers, r: RPeers | None, folder: Path) -> None:
        self.peers, self.r = peers, r
        self.gdp = arena.read("builtin:us-macro", column="realgdp", transform="growth")
        self.y = self.gdp.to_numpy()
        self.first = len(self.gdp[:FIRST_ORIGIN])
        self.origins = len(self.y) - self.first
        self.stores = (folder / f"race-{number}.db" for number in itertools.count())

    def peer(self, name: str, **options: Any) -> Timed:
        return self.peers.work(name, self.y.tolist(), **options)

    def figures(self) -> Iterator[Figure]:
        yield from self._threshold_fits()
        yield from self._races()
        yield from self._races_in_r()
        yield from self._nonlinear_fits()
        yield self._hansen()

    def _fit(self, model: str, repeats: int) -> Timed:
        built, window = arena.model(model), arena.Window(self.y)
        return timed(lambda: built.fit(window), repeats)

    def _threshold_fits(self) -> Iterator[Figure]:
        ours = self._fit(SETAR, _FITS_PER_ROUND)
        theirs = self.peer("auto_tar", repeats=_FITS_PER_ROUND, ar_order=3, max_delay=3)
        (fast, fit), (slow, split) = in_turns(ours, theirs, rounds=20)
        np.testing.assert_allclose([fit.details["delay"], *fit.details["thresholds"]], split[:2])
        work, against = "`setar2` fit, order 3, delays to 3", "aeon's AutoTAR"
        yield _figure(work, against, fast, slow, _FITS_PER_ROUND, 3, 10, "same delay and threshold")

        ours = self._fit("setar2:min_order=0,max_order=5,max_delay=3", _FITS_PER_ROUND)
        theirs = self.peer("auto_tar", repeats=_FITS_PER_ROUND, max_order=5, max_delay=3)
        (fast, fit), (slow, _) = in_turns(ours, theirs, rounds=3)
        # AutoTAR ranks the same candidates by another criterion, so the twin checks the answer.
        twin = twins_threshold.slow_threshold_search(
            self.y, [range(6)] * 2, [1, 2, 3], criterion="aic"
        )
        np.testing.assert_allclose(fit.details["thresholds"], twin["thresholds"])
        work, agreed = "the same, orders 0 to 5 per regime", "same split as the slow twin"
        yield _figure(work, against, fast, slow, _FITS_PER_ROUND, 20, 100, agreed)

    def _races(self) -> Iterator[Figure]:
        design = {"first": self.first, "horizon": HORIZON}
        plain = timed(lambda: plain_race(self.y, self.first, HORIZON, next(self.stores)))
        statsforecast, arch, sktime = (
            self.peer(name, **design) for name in ("statsforecast_arima", "arch_loop", "sktime_ar")
        )
        # Simulated means differ by their draws, and optimisers stop at their own tolerances.
        yield from self._race(SETAR, plain, "a plain NumPy loop", 20, 50, 0.02)
        yield from self._race("arima:order=[2,0,1]", statsforecast, "statsforecast", 3, 10, 1e-3)
        yield from self._race("ar_garch:order=2", arch, "a loop over arch", 3, 10, 1e-3)
        yield from self._race("ar:order=2", sktime, "sktime's `evaluate`", 50, 100, 1e-10, True)

    def _races_in_r(self) -> Iterator[Figure]:
        if self.r is None:
            return
        sizes = range(self.first, len(self.y), _EVERY_IN_R)
        for model, against, reach, aim in (
            (SETAR, "R's tsDyn", 800, 1000),
            ("arima:order=[2,0,1]", "R's `forecast::Arima`", None, None),
            ("ets", "R's `forecast::ets`", None, None),
            ("auto_arima", "R's `forecast::auto.arima`", None, None),
        ):
            theirs = self.r.work(model.partition(":")[0], self.y.tolist(), sizes, HORIZON)
            many = model == SETAR
            yield from self._race(model, theirs, against, reach, aim, 0.1, many, _EVERY_IN_R)

    def _race(
        self,
        model: str,
        theirs: Timed,
        against: str,
        reach: int | None,
        aim: int | None,
        tolerance: float,
        many: bool = False,
        every: int = 1,
    ) -> Iterator[Figure]:
        """The peer forecasts from one origin in `every`. `many` adds a race on copies of GDP."""
        keys: dict[str, Any] = {"horizon": HORIZON, "first_origin": FIRST_ORIGIN, "progress": False}

        def ours(data: Any) -> Timed:
            return timed(lambda: arena.race(data, [model], db=next(self.stores), jobs=1, **keys))

        copies = pd.DataFrame({f"copy {number}": self.gdp for number in range(_COPIES)})
        sides = [theirs, *[ours(self.gdp)] * 4, *[ours(copies)] * many]
        (slow, means), *own = in_turns(*sides, rounds=10 if many else 2)
        fast, results = min(own[:4], key=lambda each: each[0])
        shared = results.forecasts()["mean"].to_numpy().reshape(-1, HORIZON)[::every]
        gaps, slow = np.abs(shared.ravel() - means), slow * self.origins / len(shared)
        np.testing.assert_array_less(gap := np.median(gaps), tolerance)
        agreed = f"forecasts differ by {gap:.0e} at the median, {gaps.max():.0e} at most"
        work = f"`{model.partition(':')[0]}` race, per origin"
        yield _figure(work, against, fast, slow, self.origins, reach, aim, agreed)
        if many:
            work, fast = f"the same, {_COPIES} series in one race", own[-1][0] / _COPIES
            yield _figure(work, against, fast, slow, self.origins, reach, aim, "")

    def _nonlinear_fits(self) -> Iterator[Figure]:
        for model, work, twin, reach, aim in (
            ("bbf:order=2", "`bbf` fit, full grid", twins_nonlinear.slow_bounce_back, 100, 1000),
            ("sdar1", "`sdar1` fit", twins_nonlinear.slow_sdar, 10, 50),
        ):
            theirs = timed(functools.partial(twin, self.y))
            *own, (slow, found) = in_turns(*[self._fit(model, 1)] * 20, theirs, rounds=2)
            fast, fit = min(own, key=lambda each: each[0])
            np.testing.assert_allclose(fit.details["ssr"], found["ssr"], rtol=1e-6)
            against = "its twin on `least_squares`"
            yield _figure(work, against, fast, slow, 1, reach, aim, "same SSR to 1e-6")

    def _hansen(self) -> Figure:
        counts = arena.read("builtin:sunspots", end="1988").to_numpy()
        y = standardised(2 * (np.sqrt(1 + counts) - 1), 0)
        family = Regimes(order=11, delays=[2], trim=0.1)
        statistic = functools.partial(family.statistic, fewer=1, more=2)

        def samples() -> np.ndarray:
            return family.samples(y, 1)(np.random.default_rng(1), _REPLICATES)

        # Only Arena's side pays for rebuilding the samples.
        few = samples()[:_PLAIN_REPLICATES]
        ours = timed(lambda: replicated(statistic, samples()))
        theirs = timed(lambda: [plain_hansen(sample, 11, [2], 0.1) for sample in few])
        (fast, found), (slow, expected) = in_turns(ours, theirs)
        np.testing.assert_allclose(np.ravel(found)[:_PLAIN_REPLICATES], expected, rtol=1e-8)
        work, slow = "`hansen`, per replicate", slow * _REPLICATES / _PLAIN_REPLICATES
        agreed = "same statistics to 1e-8"
        return _figure(work, "a plain NumPy loop", fast, slow, _REPLICATES, 30, 100, agreed)


def _figure(
    work: str,
    against: str,
    ours: float,
    theirs: float,
    count: int,
    reach: int | None,
    aim: int | None,
    agreed: str,
) -> Figure:
    measured = f"{duration(ours / count)} against {duration(theirs / count)}"
    return Figure(work, against, theirs / ours, measured, reach, aim, agreement=agreed)
