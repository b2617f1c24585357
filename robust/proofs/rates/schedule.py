"""The proof of a schedule's error: a bound on |p(λ)| over bands, where its rounds multiply the mode λ by p(λ).

p is built in FLINT's ball arithmetic, which encloses every rounding, and written on each band as Σ cj·cos(jφ). At a
distance δ from its maximum such a sum of degree d is still cos(dδ) of it (M. Riesz, 1914), so samples bound it.
"""

import math
from collections.abc import Sequence

import numpy as np
from flint import arb, arb_poly, fmpq

from memcon.models.schedule import Gains
from memcon.models.spectrum import Band
from memcon.models.support.exact import (
    UNIT_ROUNDOFF,
    as_printed,
    ball_ends,
    rational,
    round_down,
    round_up,
    working_precision,
)
from memcon.models.support.progress import progress

_TIGHT = 1e-7
_NEGLIGIBLE = 2.0**-36
_TINY = fmpq(1, 2**1100)
_MOST_SAMPLES = 200_000

Interval = tuple[fmpq, fmpq]
_Matrix = tuple[arb_poly, arb_poly, arb_poly, arb_poly]


class ErrorPolynomial:
    def __init__(self, gains: Gains) -> None:
        self._gains, self._bits = gains, 3 * len(gains) + 192
        self._polynomial = self._built()

    def bounds(self, bands: Sequence[Band]) -> tuple[float, float]:
        """Floats below and above the largest |p| on the bands, whether their ends are read as floats or as decimals."""
        ends = [end for band in bands for end in band]
        intervals = [(min(_as_float_and_decimal(lo)), max(_as_float_and_decimal(hi))) for lo, hi in bands]
        while True:
            seen = self._largest(ends)
            with working_precision(self._bits):
                search = _Cover(seen)
                search.cover(self._polynomial, (fmpq(-1), fmpq(1)), intervals, fmpq(0))
            if search.blur <= max(search.high, _TINY) * rational(_TIGHT):
                return round_down(seen), round_up(search.high)
            self._refine()

    def sizes(self, eigenvalues: Sequence[float]) -> list[float]:
        """|p| at these points, for a picture. Floats would show their own rounding instead."""
        with working_precision(self._bits):
            return [float(abs(self._polynomial(arb(value))).mid()) for value in eigenvalues]

    def _largest(self, eigenvalues: Sequence[float]) -> fmpq:
        """The largest |p| at these points, from below."""
        while True:
            with working_precision(self._bits):
                sizes = [ball_ends(abs(self._polynomial(arb(value)))) for value in set(eigenvalues)]
            low, high = (max(fmpq(0), *ends) for ends in zip(*sizes))
            if high - low <= max(high, _TINY) * rational(_NEGLIGIBLE):
                return low
            self._refine()

    def _refine(self) -> None:
        self._bits *= 2
        self._polynomial = self._built()

    def _built(self) -> arb_poly:
        with working_precision(self._bits):
            a, b, _, _ = _rounds(self._gains)
            return a + b


def _as_float_and_decimal(end: float) -> tuple[fmpq, fmpq]:
    return rational(end), as_printed(end)


def _rounds(gains: Gains) -> _Matrix:
    """The matrix that takes (p(k), p(k−1)) through these rounds, row by row. Halving is far quicker than a loop."""
    if len(gains) == 1:
        ((alpha, beta),) = gains
        return arb_poly([1 + arb(beta), -alpha]), arb_poly([-beta]), arb_poly([1]), arb_poly([])
    (a, b, c, d), (e, f, g, h) = _rounds(gains[len(gains) // 2 :]), _rounds(gains[: len(gains) // 2])
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h


class _Cover:
    """`high` bounds |p| on what is covered so far, and `blur` is the most that the balls' radii added to a bound."""

    def __init__(self, seen: fmpq) -> None:
        self.high, self.blur = seen, fmpq(0)

    def cover(self, polynomial: arb_poly, span: Interval, bands: list[Interval], slack: fmpq) -> None:
        """On `span`, mapped to [−1, 1], p is within `slack` of the polynomial. A narrower span needs fewer terms."""
        hull, width = (bands[0][0], bands[-1][1]), span[1] - span[0]
        centre, radius = (hull[0] + hull[1] - span[0] - span[1]) / width, (hull[1] - hull[0]) / width
        terms = polynomial(arb_poly([arb(centre), arb(radius)])).coeffs()
        dropped, negligible = arb(0), arb(self.high) * _NEGLIGIBLE
        while terms and dropped + abs(terms[-1]) <= negligible:
            dropped += abs(terms.pop())
        slack += ball_ends(dropped)[1]
        if ball_ends(_size(terms))[1] + slack <= self.high:
            return
        if len(bands) == 1:
            self._cover_band(_chebyshev_series(terms), slack)
            return
        progress(f"proving the error from λ = {round_down(hull[0]):.6g} on")
        for half in (bands[: len(bands) // 2], bands[len(bands) // 2 :]):
            self.cover(arb_poly(terms), hull, half, slack)

    def _cover_band(self, series: list[arb], slack: fmpq) -> None:
        size, blur = ball_ends(_size(series))[1], ball_ends(sum((term.rad() for term in series), arb(0)))[1]
        bound = size
        if size > self.high * (1 + rational(_TIGHT)) and blur <= size * rational(_TIGHT):
            scaled = np.array([float((term.mid() / arb(size)).mid()) for term in series])
            bound = min(size, size * rational(series_bound(scaled, round_down(self.high / size))) + blur)
        self.high, self.blur = max(self.high, bound + slack), max(self.blur, blur)


def _size(terms: list[arb]) -> arb:
    return sum(map(abs, terms), arb(0))


def _chebyshev_series(terms: list[arb]) -> list[arb]:
    """The cj with Σ terms[n]·cos(φ)^n = Σ cj·cos(jφ), from the expansion in z = e^(iφ)."""
    powers = {1: arb_poly([0.5, 0, 0.5])}

    def power(n: int) -> arb_poly:
        if n not in powers:
            powers[n] = power(n // 2) * power(n - n // 2)
        return powers[n]

    def expanded(part: list[arb]) -> arb_poly:
        """The sum for these terms, times z to their degree."""
        if len(part) < 2:
            return arb_poly(part)
        half = len(part) // 2
        return expanded(part[:half]).left_shift(len(part) - half) + power(half) * expanded(part[half:])

    laurent = expanded(terms)
    return [laurent[len(terms) - 1 + j] * (2 if j else 1) for j in range(len(terms))]


def series_bound(series: np.ndarray, enough: float) -> float:
    """A bound on |Σ cj·cos(jφ)|, where Σ|cj| ≤ 1. It is not made tighter than `enough`.

    The samples are at cos φ = ±(1 − s²)/(1 + s²) for s in [0, 1]. There φ moves at most twice as fast as s.
    """
    degree = len(series) - 1
    count = 2 ** math.ceil(math.log2(2 * degree + 2))
    reach, bound = 0.5 / count, 0.0
    # Each cell is its middle, with the sign of its side.
    cells = (2 * np.arange(-count, count) + 1) * reach
    while len(cells):
        sizes, rounding = _sampled(series, np.sign(cells) * (1 - cells**2) / (1 + cells**2))
        enough = max(enough, float(sizes.max()))
        tops = (sizes + rounding) / (1 - (2 * degree * reach) ** 2 / 2) * (1 + 8 * UNIT_ROUNDOFF)
        wanted = (tops > (enough + rounding) * (1 + _TIGHT)) & (len(cells) < _MOST_SAMPLES)
        bound, reach = max(bound, float(tops[~wanted].max(initial=0))), reach / 2
        cells = np.r_[cells[wanted] - reach, cells[wanted] + reach]
    return bound


def _sampled(series: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, float]:
    """Clenshaw's sums, and a bound on their error.

    Each step's rounding is as if its coefficient were off, and no partial sum exceeds degree + 1. A point that is off
    by a few roundings moves the sum by at most degree² times as much (Markov).
    """
    later = latest = np.zeros(len(points))
    twice = 2 * points
    for term in series[:0:-1].tolist():
        latest, later = twice * latest - later + term, latest
    return np.abs(points * latest - later + series[0]), 24 * UNIT_ROUNDOFF * len(series) ** 2
