"""Which of the two reductions runs depends on the process, so they must agree to the bit."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from arena.forecasting import paths
from arena.forecasting.summary import LEVELS

SHAPES = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "heavy tails": lambda rng, shape: rng.standard_cauchy(shape),
    "ties": lambda rng, shape: rng.integers(-2, 3, shape).astype(float),
    "constant": lambda rng, shape: np.ones(shape),
    "falling": lambda rng, shape: -np.sort(rng.normal(size=shape)),
    "crowded": lambda rng, shape: np.exp(20 * rng.normal(size=shape)),
}


def both_ways(rows, actuals):
    found = []
    for compiled in (False, True):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(paths, "worth_compiling", lambda _, compiled=compiled: compiled)
            found.append(paths.reduced(rows, actuals, LEVELS))
    return found


@pytest.mark.parametrize("shape", SHAPES)
@given(
    count=st.integers(1, 140) | st.sampled_from([1000, 9001]),
    level=st.sampled_from([0, -1e6]),
    scale=st.sampled_from([1, 1e-310, 1e60]),
    seed=st.integers(0, 999),
)
def test_kernel_gives_the_bits_of_numpy(shape, count, level, scale, seed):
    rng = np.random.default_rng(seed)
    rows = level + scale * SHAPES[shape](rng, (3, count))
    before = rows.copy()
    plain, compiled = both_ways(rows, np.array([rows[0, 0], level + scale * rng.normal(), np.nan]))
    np.testing.assert_array_equal(compiled, plain)
    np.testing.assert_array_equal(rows, before)


@pytest.mark.parametrize(("shape", "sorts"), [("normal", True), ("ties", True), ("crowded", False)])
def test_kernel_leaves_only_crowded_paths_to_numpy(monkeypatch, shape, sorts):
    monkeypatch.setattr(paths, "worth_compiling", lambda _: True)
    monkeypatch.setattr(paths, "_reduced", lambda ordered, *_: np.full((len(ordered), 12), np.nan))
    rows = SHAPES[shape](np.random.default_rng(0), (2, 1000))
    assert np.isfinite(paths.reduced(rows, np.zeros(2), LEVELS)).all() == sorts


@pytest.mark.parametrize("level", [0, 1e9])
def test_both_equal_the_definitions_at_any_level(level):
    rows = level + np.random.default_rng(0).lognormal(size=(1, 1000))
    drawn = rows[0] - level
    crps = np.abs(drawn - 2).mean() - np.abs(drawn[:, None] - drawn).mean() / 2
    for (found,) in both_ways(rows, np.array([level + 2.0])):
        assert found[:-3] == pytest.approx(np.quantile(rows, LEVELS), rel=1e-15)
        pit = ((drawn <= 2).sum() + 0.5) / 1001
        assert found[-3:] == pytest.approx([drawn.std(), crps, pit], rel=1e-12)


def test_numba_is_started_only_once_there_are_paths_enough_to_pay_for_it():
    script = """
import sys
from arena.contracts.kernel import worth_compiling
import arena
arena.forecast([1.0, 3, 2, 5, 4, 4, 7], "naive/monte_carlo")
print("numba" in sys.modules, worth_compiling(8000), worth_compiling(10**8), worth_compiling(1))
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.split() == ["False", "False", "True", "True"]
