"""Least squares by QR, in NumPy, so that the linear models need no compiler."""

import math
from typing import Any

import numpy as np

NEGLIGIBLE = 1e-10
"""A column is explained by others when less than this share of its length is left."""


# Columns are padded with zeros to a multiple of this, so that a stack has each one's own bits.
_ROWS_AT_A_TIME = 64


def triangle(columns: np.ndarray) -> tuple[list[list[float]], list[float], int]:
    """The R of regressors and, in the last column, their response; the first is the constant.

    Gives the columns of R, each of which holds only down to the diagonal; the means taken out;
    and the number of leading regressors that are not collinear.
    """
    n, width = columns.shape
    padded = np.zeros((width, n + -n % _ROWS_AT_A_TIME))
    padded[:, :n] = columns.T
    # As lists: at these sizes NumPy's tidying costs more than the factorisation.
    upper, means = (each.tolist() for each in _factorised(padded, n))
    for rank in range(width - 1):
        if not _adds_something(
            upper[rank][rank], math.hypot(*upper[rank][: rank + 1]), means[rank], n
        ):
            return upper, means, rank
    return upper, means, width - 1


def triangles(
    columns: np.ndarray, starts: np.ndarray, counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """`triangle` of so many rows from each start, in a last axis; None if one is near collinear."""
    width, lengths = columns.shape[1], counts + -counts % _ROWS_AT_A_TIME
    upper, means = np.empty((len(counts), width, width)), np.empty((len(counts), width))
    for length in set(lengths.tolist()):
        own, rows = lengths == length, np.arange(length)
        padded = columns.T.take(starts[own, None] + rows, axis=1, mode="clip")
        padded *= rows < counts[own, None]
        upper[own], means[own] = _factorised(padded.swapaxes(0, 1), counts[own, None])
    upper *= np.tri(width)
    diagonal, sizes = upper.diagonal(0, 1, 2), np.hypot.reduce(upper, axis=2)
    sound = _adds_something(diagonal / 2, sizes, means, counts[:, None])[:, :-1].all()
    return (upper.transpose(1, 2, 0), means.T) if sound else None


def _factorised(padded: np.ndarray, n: Any) -> tuple[np.ndarray, np.ndarray]:
    # Centred first: beside levels near 1e6, the spread would look like rounding error.
    means = np.add.reduce(padded, -1) / n
    means[..., 0] = 0.0
    padded -= means[..., None] * padded[..., :1, :]
    return np.linalg.qr(padded.swapaxes(-1, -2), mode="raw")[0][..., : padded.shape[-2]], means


def _adds_something(left: Any, length: Any, mean: Any, n: Any) -> Any:
    # The second term is what is left of a constant column once its mean is out.
    return abs(left) > NEGLIGIBLE * length + 1e-14 * n**0.5 * abs(mean)


def solve(upper: Any, means: Any) -> list[Any]:
    """The coefficients from a `triangle` of full rank, or from `triangles`."""
    solved, constant = list(upper[-1][:-1]), means[-1]
    for column in reversed(range(len(solved))):
        own = solved[column] = solved[column] / upper[column][column]
        constant = constant - means[column] * own
        for row in range(column):
            solved[row] = solved[row] - upper[column][row] * own
    return [solved[0] + constant, *solved[1:]]


def residuals_of(columns: np.ndarray, coefficients: Any) -> np.ndarray:
    return np.asarray(columns[:, -1] - columns[:, :-1] @ coefficients)


def regress(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Coefficients and residuals for columns as `triangle` takes them; None if collinear."""
    upper, means, rank = triangle(columns)
    if rank < len(upper) - 1:
        return None
    coefficients = np.array(solve(upper, means))
    return coefficients, residuals_of(columns, coefficients)


def standard_errors(regressors: np.ndarray, sigma: float | np.ndarray) -> list[float]:
    """For errors with sd `sigma`. Given the residuals in its place, these are White's (1980)."""
    return list(np.linalg.norm(_influence(regressors) * sigma, axis=1).tolist())


def newey_west(
    regressors: np.ndarray, residuals: np.ndarray, periods: np.ndarray, lags: int
) -> list[float]:
    """Newey and West's (1987) standard errors, for rows that stand at these `periods`."""
    scores = np.zeros((regressors.shape[1], periods[-1] + 1))
    scores[:, periods] = _influence(regressors) * residuals
    # Bartlett's weights are those of a moving sum.
    sums = [np.convolve(row, np.ones(lags + 1)) for row in scores]
    return list((np.linalg.norm(sums, axis=1) / math.sqrt(lags + 1)).tolist())


def _influence(regressors: np.ndarray) -> np.ndarray:
    """(X'X)⁻¹X', from columns of equal length, so that units do not matter."""
    lengths = np.linalg.norm(regressors, axis=0)
    basis, upper = np.linalg.qr(regressors / lengths)
    return np.asarray(np.linalg.solve(upper, basis.T) / lengths[:, None])


def normal_loglik(ssr: float, n: int) -> float:
    return -n / 2 * (math.log(2 * math.pi * ssr / n) + 1)


def fit_measures(ssr: float, n: int, coefficients: int) -> dict[str, Any]:
    """The details of a regression. A perfect fit has no likelihood."""
    measures = {"n": n, "ssr": ssr}
    if ssr > 0:
        measures["loglik"] = normal_loglik(ssr, n)
        measures["aic"] = n * math.log(ssr / n) + 2 * coefficients
    return measures
