from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import arena
from arena.forecasting.calls import forecast_with
from arena_methods.parameter_bootstrap import ParameterBootstrap
from arena_methods.simulated import Bootstrap, MonteCarlo, RegimeBootstrap, Skeleton


def forecast(method, fit, window, horizon=1, model=None, seed=1, series="y", origin="1"):
    name = type(method).__name__
    return forecast_with(name, method, model, fit, window, window, horizon, seed, series, origin)


def two_regimes():
    """The next value is 0 plus a shock; regime 1, after a negative value, is the wilder."""
    return arena.Autoregression(
        lags=1,
        mean=lambda past: np.zeros(len(past)),
        residuals=[-9.0, 1.0, 11.0, 3.0],
        regime=lambda past: 1 + (past[:, 0] > 0),
        regimes=[1, 2, 1, 2],
    )


LOW, HIGH = arena.Window([-1.0]), arena.Window([1.0])


def test_bootstrap_draws_from_all_residuals_centred():
    made = forecast(Bootstrap(), two_regimes(), HIGH)
    assert set(made.paths[:, 0]) == {-10.5, -0.5, 9.5, 1.5}
    assert made.regime == 2


def test_regime_bootstrap_follows_each_paths_own_regime():
    paths = forecast(RegimeBootstrap(), two_regimes(), LOW, horizon=2).paths
    assert set(map(tuple, paths)) == {(-10, -10), (-10, 10), (10, -1), (10, 1)}


@pytest.mark.parametrize(("window", "variance"), [(LOW, (81 + 121) / 2), (HIGH, (1 + 9) / 2)])
def test_monte_carlo_is_normal_with_the_regimes_variance(window, variance):
    paths = forecast(MonteCarlo(paths=20_000), two_regimes(), window).paths
    assert stats.kstest(paths[:, 0], stats.norm(0, np.sqrt(variance)).cdf).pvalue > 0.01


@pytest.mark.parametrize("method", [MonteCarlo(), Bootstrap(paths=7), RegimeBootstrap(paths=333)])
def test_mean_at_one_step_is_the_skeletons_to_the_bit(gdp, method):
    window = arena.Window(gdp)
    fit = arena.model("setar2", order=2).fit(window)
    made = forecast(method, fit, window)
    assert made.mean[0] == forecast(Skeleton(), fit, window).mean[0]
    assert made.paths[:, 0].std() > 0.3


def test_monte_carlo_of_an_ar1_has_the_closed_form_moments():
    fit = arena.Autoregression(1, lambda past: 1 + 0.8 * past[:, 0], residuals=[-2.0, 2.0])
    made = forecast(MonteCarlo(paths=100_000), fit, arena.Window([10.0]), horizon=6)
    ahead = np.arange(1, 7)
    np.testing.assert_allclose(made.mean, 5 + 5 * 0.8**ahead, atol=0.03)
    sd = 2 * np.sqrt((1 - 0.64**ahead) / 0.36)
    np.testing.assert_allclose(made.paths.std(axis=0), sd, rtol=0.01)


def test_random_numbers_depend_on_seed_series_and_origin_but_not_on_the_model():
    def shocks(level=0.0, **identity):
        fit = arena.Autoregression(1, lambda past: level, residuals=[-1.0, 1.0])
        return forecast(MonteCarlo(paths=5), fit, HIGH, **identity).paths - level

    np.testing.assert_allclose(shocks(level=3.0), shocks())
    for change in ({"seed": 2}, {"series": "z"}, {"origin": "2"}):
        assert not np.isclose(shocks(**change), shocks()).any()


def test_parameter_bootstrap_adds_the_variance_of_an_estimated_mean():
    # With n values the mean's variance is σ²/n, so the forecast's is σ² (1 + 1/n).
    window = arena.Window([1.0, 4.0, 2.0, 8.0, 5.0])

    class Mean:
        def fit(self, window):
            level = window.y[1:].mean()
            return arena.Autoregression(1, lambda past: level, window.y[1:] - level)

    method = ParameterBootstrap(paths=40_000, replicates=4000)
    made = forecast(method, Mean().fit(window), window, model=Mean())
    assert made.paths.shape == (40_000, 1)
    assert made.paths.var() == pytest.approx(window.y[1:].var() * (1 + 1 / 4), rel=0.03)
    assert made.mean[0] == pytest.approx(4.75, abs=0.05)


def test_parameter_bootstrap_forecasts_from_the_true_last_value(gdp):
    window = arena.Window([*gdp, 30.0])
    model = arena.model("ar", order=1)
    fit = model.fit(window.head(len(gdp)))
    made = forecast_with(
        "parameter_bootstrap",
        ParameterBootstrap(),
        model,
        fit,
        window.head(len(gdp)),
        window,
        1,
        1,
        "y",
        "1",
    )
    assert made.mean[0] == pytest.approx(fit.predict(window, 1).mean[0], rel=0.08)


@pytest.mark.parametrize(("every", "outcome"), [(5, pytest.warns), (1, pytest.raises)])
def test_replicates_that_cannot_be_fitted_are_reported(every, outcome):
    calls = iter(range(100))

    class Shaky:
        def fit(self, window):
            if next(calls) % every == 0:
                raise arena.FitError("no luck")
            return two_regimes()

    kind = arena.FitWarning if outcome is pytest.warns else arena.FitError
    with outcome(kind, match=f"{20 // every} of 20 rebuilt samples could not be fitted.*no luck"):
        forecast(
            ParameterBootstrap(replicates=20),
            two_regimes(),
            arena.Window(np.ones(6)),
            model=Shaky(),
        )


def test_a_few_exploding_paths_are_marked_with_a_warning(gdp, caplog):
    fit = arena.Autoregression(1, lambda past: 100 * past[:, 0] * (abs(past[:, 0]) > 3), [-1, 1])

    @dataclass(frozen=True)
    class Touchy:
        def fit(self, window):
            return fit

    rows = arena.forecast(gdp, Touchy(), horizon=2)
    assert rows["mean"].abs().max() < 1
    assert list(rows["explosive"]) == [0, 1]
    assert "explosive at h = 2" in caplog.text


class Stepwise:
    """Hides all of a simulator but its single steps."""

    def __init__(self, simulator):
        self.upcoming, self.advance = simulator.upcoming, simulator.advance


@pytest.mark.parametrize("shocks", [arena.model_shocks, arena.resampled_shocks])
@pytest.mark.parametrize("sobol", [False, True])
@pytest.mark.parametrize(
    "name", ["setar2:order=3", "setar3:seasonal_dummies=true", "setar2:order=1,variance=garch"]
)
def test_compiled_loop_gives_the_very_paths_of_single_steps(gdp, name, sobol, shocks):
    window = arena.Window(gdp, season=4)
    fit = arena.model(name).fit(window)

    def simulated(wrap, steps_taken):
        rng = np.random.default_rng(1)
        draws = shocks(fit, 50, arena.SobolPoints(50, rng, lambda: rng) if sobol else rng)
        simulator = fit.simulator(window, 50, rng)
        for _ in range(steps_taken):
            simulator.advance(draws(simulator, simulator.upcoming()))
        simulator.upcoming()
        # Twice, since a simulator goes on from where it was left.
        return [arena.simulate(wrap(simulator), horizon, draws) for horizon in (70, 3)]

    compiled = [each for taken in (0, 2) for each in simulated(lambda own: own, taken)]
    stepwise = [each for taken in (0, 2) for each in simulated(Stepwise, taken)]
    for whole, steps in zip(compiled, stepwise, strict=True):
        np.testing.assert_array_equal(whole.paths, steps.paths)
        np.testing.assert_array_equal(whole.mean, steps.mean)
        assert whole.regime == steps.regime


@pytest.mark.parametrize("method", [Skeleton(), MonteCarlo()])
def test_a_subclass_gets_a_generator_though_its_parent_has_no_hidden_states(method):
    given = []

    class Plain(arena.Autoregression):
        hidden_states = False

    class Hidden(Plain):
        def simulator(self, window, paths, rng):
            given.append(rng)
            return super().simulator(window, paths, rng)

    fit, window = Hidden(1, lambda past: past[:, 0], [1.0, -1.0]), arena.Window([1.0, 2.0])
    forecast(method, fit, window)
    assert [type(each) for each in given] == [np.random.Generator]


def test_a_method_may_number_its_streams():
    class Numbered:
        def forecast(self, request):
            return arena.Forecast([request.stream(purpose).random() for purpose in (1, 1, 2)])

    first, again, other = forecast(Numbered(), two_regimes(), LOW, 3).mean
    assert first == again != other
