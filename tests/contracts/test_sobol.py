import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import arena
from arena.contracts import sobol
from arena.contracts.sobol import DIMENSIONS, direction_numbers


def points(paths, seed=0):
    return arena.SobolPoints(paths, np.random.default_rng(seed), np.random.default_rng)


def test_direction_numbers_are_those_of_scipy():
    # In Gray's order, point 2^(k + 1) - 1 is direction number k alone.
    theirs = stats.qmc.Sobol(DIMENSIONS, scramble=False, bits=32).random_base2(14)
    ours = np.array([direction_numbers(each)[:14] for each in range(DIMENSIONS)]).T
    np.testing.assert_array_equal(ours / 2**32, theirs[2 ** np.arange(1, 15) - 1])


@given(st.integers(0, 9), st.integers(0, 999))
def test_every_dimension_has_one_point_in_each_equal_interval(power, seed):
    paths = 2**power
    drawn = points(paths, seed)
    for _ in range(2 * DIMENSIONS + 1):
        assert sorted((drawn.random(paths) * paths).astype(int)) == list(range(paths))


def test_the_first_two_dimensions_have_one_point_in_each_square():
    drawn = points(256)
    assert (np.histogram2d(drawn.random(256), drawn.random(256), 16, [(0, 1)] * 2)[0] == 1).all()


def test_no_two_dimensions_move_together_even_where_they_are_used_again():
    drawn = points(1000)
    correlations = np.corrcoef([drawn.standard_normal(1000) for _ in range(3 * DIMENSIONS)])
    assert np.abs(np.triu(correlations, 1)).max() < 0.2


def test_normals_are_the_quantiles_of_the_uniforms():
    paths = 100_000
    expected = stats.norm.ppf(points(paths).random(paths))
    found = points(paths).standard_normal(paths)
    np.testing.assert_allclose(stats.norm.cdf(found), stats.norm.cdf(expected), atol=2**-17)
    np.testing.assert_allclose(found, expected, atol=0.005)


@given(st.sampled_from([1, 7, 1000, 5000]), st.integers(1, 2 * DIMENSIONS + 1), st.integers(0, 999))
def test_kernel_looks_up_the_very_normals_that_numpy_does(paths, steps, seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sobol, "worth_compiling", lambda _: True)
        compiled, drawn = sobol.normals(points(paths, seed), (steps, paths)), points(paths, seed)
        patch.setattr(sobol, "worth_compiling", lambda _: False)
        np.testing.assert_array_equal(compiled, [drawn.standard_normal(paths) for _ in compiled])


def test_a_single_path_is_an_exact_sample():
    drawn = [points(3, seed).standard_normal(3)[2] for seed in range(1000)]
    assert stats.kstest(drawn, "norm").pvalue > 0.01


def test_another_number_of_values_than_paths_is_refused():
    with pytest.raises(ValueError, match="one value per path, 8, not 5"):
        points(8).random(5)
