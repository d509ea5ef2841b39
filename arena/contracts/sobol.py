"""Scrambled Sobol points, which cover a distribution more evenly than random draws do.

Each path is a point, and each draw for all paths takes the next dimension. A random digital shift
makes every path an exact sample, so that averages over the paths are unbiased. Past 64 dimensions
the same ones serve again, with new shifts and the paths shuffled (Owen's 1998 Latin supercube).

SciPy's generator needs the number of dimensions beforehand, and importing it would cost each
worker more than a small race does. The tests compare the two.
"""

import functools
import hashlib
import math
import sys
from collections.abc import Callable, Sequence
from statistics import NormalDist

import numpy as np

from arena.contracts.kernel import kernel, worth_compiling

# Joe and Kuo's (2008) primitive polynomial and first direction numbers, for dimensions 2 to 64.
_JOE_KUO = """
3 1; 7 1 3; 11 1 3 1; 13 1 1 1; 19 1 1 3 3; 25 1 3 5 13; 37 1 1 5 5 17; 41 1 1 5 5 5;
47 1 1 7 11 19; 55 1 1 5 1 1; 59 1 1 1 3 11; 61 1 3 5 5 31; 67 1 3 3 9 7 49; 91 1 1 1 15 21 21;
97 1 3 1 13 27 49; 103 1 1 1 15 7 5; 109 1 3 1 15 13 25; 115 1 1 5 5 19 61; 131 1 3 7 11 23 15 103;
137 1 3 7 13 13 15 69; 143 1 1 3 13 7 35 63; 145 1 3 5 9 1 25 53; 157 1 3 1 13 9 35 107;
167 1 3 1 5 27 61 31; 171 1 1 5 11 19 41 61; 185 1 3 5 3 3 13 69; 191 1 1 7 13 1 19 1;
193 1 3 7 5 13 19 59; 203 1 1 3 9 25 29 41; 211 1 3 5 13 23 1 55; 213 1 3 7 3 13 59 17;
229 1 3 1 3 5 53 69; 239 1 1 5 5 23 33 13; 241 1 1 7 7 1 61 123; 247 1 1 7 9 13 61 49;
253 1 3 3 5 3 55 33; 285 1 3 1 15 31 13 49 245; 299 1 3 5 15 31 59 63 97; 301 1 3 1 11 11 11 77 249;
333 1 3 1 11 27 43 71 9; 351 1 1 7 15 21 11 81 45; 355 1 3 7 3 25 31 65 79; 357 1 3 1 1 19 11 3 205;
361 1 1 5 9 19 21 29 157; 369 1 3 7 11 1 33 89 185; 391 1 3 3 3 15 9 79 71;
397 1 3 7 11 15 39 119 27; 425 1 1 3 1 11 31 97 225; 451 1 1 1 3 23 43 57 177;
463 1 3 7 7 17 17 37 71; 487 1 3 1 5 27 63 123 213; 501 1 1 3 5 11 43 53 133;
529 1 3 5 5 29 17 47 173 479; 539 1 3 3 11 3 1 109 9 69; 545 1 1 1 5 17 39 23 5 343;
557 1 3 1 5 25 15 31 103 499; 563 1 1 1 11 11 17 63 105 183; 601 1 1 5 11 9 29 97 231 363;
607 1 1 5 15 19 45 41 7 383; 617 1 3 7 7 31 19 83 137 221; 623 1 1 1 3 23 15 111 223 83;
631 1 1 5 13 31 15 55 25 161; 637 1 1 3 13 25 47 39 87 257
"""
DIMENSIONS = 64
_BITS = 32
_CELL_BITS = 16
_TAIL_CELLS = 32
_HIGH_HALVES = slice(int(sys.byteorder == "little"), None, 2)
_MOST_DIGITS_KEPT = 2**15
_normal_quantile = NormalDist().inv_cdf


class SobolPoints:
    """Stands in for a generator's `random` and `standard_normal`, a value per path at a time.

    `shifts` randomises the points. `rng` gives an ordinary generator, for whatever else is drawn.
    """

    def __init__(
        self, paths: int, shifts: np.random.Generator, rng: Callable[[], np.random.Generator]
    ) -> None:
        self.paths, self._shifts, self._rng = paths, shifts, rng
        self._taken = 0
        self._shift: np.ndarray
        self._order: np.ndarray | None = None

    @property
    def rng(self) -> np.random.Generator:
        return self._rng()

    def random(self, paths: int) -> np.ndarray:
        """The next dimension, uniform between 0 and 1 and never at either."""
        uniforms: np.ndarray = self._uniforms((1, paths))[0]
        return uniforms

    def standard_normal(self, paths: int) -> np.ndarray:
        """The next dimension, through the normal's inverse distribution function."""
        normals: np.ndarray = stacked_normals([self], (1, paths))[0, 0]
        return normals

    def _uniforms(self, shape: tuple[int, int]) -> np.ndarray:
        digits, shifts = self._next(*shape)
        return ((digits ^ shifts[:, None]) + 0.5) * 2.0**-_BITS

    def _next(self, count: int, paths: int) -> tuple[np.ndarray, np.ndarray]:
        """A row for each of the next `count` dimensions, and the shift of each."""
        if paths != self.paths:
            raise ValueError(f"Sobol points give one value per path, {self.paths}, not {paths}")
        first = self._taken % DIMENSIONS
        if first == 0:
            raw = self._shifts.bit_generator.random_raw(DIMENSIONS)
            self._shift = raw.view(np.uint32)[_HIGH_HALVES].copy()
            if self._taken:
                self._order = self._shifts.permutation(paths)
        stop = min(first + count, DIMENSIONS)
        self._taken += stop - first
        small = (stop - first) * paths <= _MOST_DIGITS_KEPT
        digits, shifts = (_kept if small else _table)(first, stop, paths), self._shift[first:stop]
        if self._order is not None:
            digits = digits.take(self._order, axis=1)
        if later := count - len(digits):
            more_digits, more_shifts = self._next(later, paths)
            return np.concatenate([digits, more_digits]), np.concatenate([shifts, more_shifts])
        return digits, shifts


def uniforms(rng: np.random.Generator | SobolPoints, shape: tuple[int, int]) -> np.ndarray:
    """What a call of `random` for each row would give."""
    return rng._uniforms(shape) if isinstance(rng, SobolPoints) else rng.random(shape)


def normals(rng: np.random.Generator | SobolPoints, shape: tuple[int, int]) -> np.ndarray:
    """What a call of `standard_normal` for each row would give."""
    if not isinstance(rng, SobolPoints):
        return rng.standard_normal(shape)
    own: np.ndarray = stacked_normals([rng], shape)[0]
    return own


def stacked_normals(points: Sequence[SobolPoints], shape: tuple[int, int]) -> np.ndarray:
    """The `normals` of each."""
    taken, cells = [each._next(*shape) for each in points], _normal_cells()
    stack, size = np.empty((len(points), *shape)), shape[0] * shape[1]
    compiled, room, tails = worth_compiling(stack.size), np.empty(size, np.intp), []
    for place, (digits, shifts) in enumerate(taken):
        found = stack[place]
        if compiled:
            own = room[: _look_up(digits, shifts, cells, found, room)]
        else:
            digits = digits ^ shifts[:, None]
            found[:] = cells.take(digits >> (_BITS - _CELL_BITS))
            own = np.isnan(found).ravel().nonzero()[0]
            found.put(own, (digits.take(own) + 0.5) * 2.0**-_BITS)
        tails.append(own + place * size)
    places = np.concatenate(tails)
    stack.put(places, list(map(_normal_quantile, stack.take(places).tolist())))
    return stack


def direction_numbers(dimension: int) -> list[int]:
    """As binary fractions of 32 digits, by Bratley and Fox's (1988) recurrence."""
    numbers = [1] * _BITS
    if dimension:
        polynomial, *numbers = map(int, _JOE_KUO.split(";")[dimension - 1].split())
        degree = len(numbers)
        while len(numbers) < _BITS:
            number = numbers[-degree]
            for back in range(1, degree + 1):
                if polynomial >> (degree - back) & 1:
                    number ^= numbers[-back] << back
            numbers.append(number)
    return [number << (_BITS - 1 - place) for place, number in enumerate(numbers)]


@functools.cache
def _scrambled(dimension: int) -> list[int]:
    """Matoušek's (1998) linear scramble, the same in every run: a digit flips some later ones."""
    noise = np.frombuffer(hashlib.shake_128(b"sobol %d" % dimension).digest(4 * _BITS), "<u4")
    digits = 1 << np.arange(_BITS, dtype=np.int64)
    flips = digits | (noise & (digits - 1))
    present = np.array(direction_numbers(dimension))[:, None] & digits > 0
    scrambled: list[int] = np.bitwise_xor.reduce(flips * present, axis=1).tolist()
    return scrambled


def _coordinates(dimension: int, paths: int) -> np.ndarray:
    digits = np.zeros(paths, np.uint32)
    for place, number in enumerate(_scrambled(dimension)[: int(paths - 1).bit_length()]):
        later = digits[2**place : 2 ** (place + 1)]
        np.bitwise_xor(digits[: len(later)], number, out=later)
    return digits


def _table(first: int, stop: int, paths: int) -> np.ndarray:
    return np.array([_coordinates(dimension, paths) for dimension in range(first, stop)])


_kept = functools.lru_cache(maxsize=4 * DIMENSIONS)(_table)


@functools.cache
def _normal_cells() -> np.ndarray:
    """The quantile in the middle of each of 65,536 cells; NaN in the tails, where it is too steep.

    Looking it up is quicker than drawing a normal, which computing it is not. Single precision is
    finer than the cells, and halves the table.
    """
    middles = (np.arange(2 ** (_CELL_BITS - 1)) + 0.5) * 2.0**-_CELL_BITS
    lower = np.array(list(map(_normal_quantile, middles.tolist())))
    lower[:_TAIL_CELLS] = np.nan
    return np.concatenate([lower, -lower[::-1]], dtype=np.float32)


@kernel(no_cfunc_wrapper=True, _nrt=False)
def _look_up(
    digits: np.ndarray, shifts: np.ndarray, cells: np.ndarray, found: np.ndarray, tails: np.ndarray
) -> int:
    """Finds normals, but uniforms in the tails. Returns how many places it has put in `tails`."""
    count, paths = 0, digits.shape[1]
    for row in range(len(digits)):
        shift, own, normals = shifts[row], digits[row], found[row]
        for path in range(paths):
            shifted = own[path] ^ shift
            normal = normals[path] = cells[shifted >> np.uint64(_BITS - _CELL_BITS)]
            if math.isnan(normal):
                normals[path], tails[count] = (shifted + 0.5) * 2.0**-_BITS, row * paths + path
                count += 1
    return count
