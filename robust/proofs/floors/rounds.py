"""The floor under the error of every protocol with shared gains, after a given number of rounds.

K rounds multiply the mode λ by a polynomial p of degree K with p(0) = 1. At any K + 1 eigenvalues, 1 = Σ ℓi(0)·p(λi)
for their Lagrange polynomials ℓi, so the largest |p(λi)| is at least 1/Σ|ℓi(0)|.
"""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np
from flint import arb, fmpq

from memcon.models.spectrum import Band, Spectrum
from memcon.models.support.exact import UNIT_ROUNDOFF, ball_ends, rational, round_down, working_precision


def error_floor(points: Sequence[Band], rounds: int) -> float:
    """The floor, rounded down, from ascending intervals that each hold an eigenvalue. 0 if they prove nothing."""
    if not 0 <= rounds < len(points):
        return 0.0
    lows, highs = np.array(points, dtype=float).T
    if not (lows[0] > 0 and (lows <= highs).all() and (highs[:-1] < lows[1:]).all()):
        return 0.0
    # |ℓi(0)| = Π λj/|λj − λi|, each factor at its largest over the two intervals. The exponents are kept apart.
    mantissas, exponents = np.ones(len(points)), np.zeros(len(points), dtype=int)
    for j, (lo, hi) in enumerate(points):
        factors = np.concatenate([lo / (lo - highs[:j]), [1.0], hi / (lows[j + 1 :] - hi)])
        mantissas, more = np.frexp(mantissas * factors)
        exponents += more
    total = sum((rational(m) * fmpq(2) ** e for m, e in zip(mantissas.tolist(), exponents.tolist())), fmpq(0))
    return round_down((1 - rational(4 * len(points) * UNIT_ROUNDOFF)) / total)


def are_known(points: Sequence[Band], spectrum: Spectrum) -> bool:
    """Whether each interval is known to hold an eigenvalue that the target can have."""
    solid, enclosures = spectrum.solid_bands, sorted(spectrum.real_enclosures or ())

    def meets_solid(lo: float, hi: float) -> bool:
        above = bisect_left(solid, lo, key=lambda band: band[1])
        return above < len(solid) and solid[above][0] <= hi

    def holds_enclosure(lo: float, hi: float) -> bool:
        inside = enclosures[bisect_left(enclosures, (lo, lo)) : bisect_left(enclosures, (hi, np.inf))]
        return any(end <= hi for _, end in inside)

    return all(lo <= hi and (meets_solid(lo, hi) or holds_enclosure(lo, hi)) for lo, hi in points)


def least_rounds(points: Sequence[Band], spectrum: Spectrum, tol: float) -> int:
    """No fewer rounds reach `tol` on the target: the number of points, if they prove that, and otherwise 1."""
    return len(points) if are_known(points, spectrum) and error_floor(points, len(points) - 1) > tol else 1


def chebyshev_rounds(band: Band, tol: float) -> int:
    """No fewer rounds reach `tol` on a whole band, where the least error is 1/cosh(K·acosh((hi + lo)/(hi − lo)))."""
    lo, hi = map(rational, band)
    if lo == hi:
        return 1
    with working_precision(1200):
        least = ball_ends((1 / arb(tol)).acosh() / arb((hi + lo) / (hi - lo)).acosh())[0]
    return max(1, int(least.ceil()))
