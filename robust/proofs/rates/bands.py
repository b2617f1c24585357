"""The exact rate over bands of real eigenvalues, to the last bit of a float."""

import math
import struct
import sys
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

from flint import fmpq, fmpq_poly

from memcon.models.spectrum import Spectrum
from memcon.models.support.exact import nearest, rational
from memcon.robust.proofs.rates.schur_cohn import (
    crossing_polynomial,
    crossings_decide,
    in_disc,
    real_roots,
    scaled,
    separators,
)

Exact = Callable[[float], fmpq]
"""The rational that a float stands for: itself, or the decimal that it prints as."""


@dataclass(frozen=True)
class RateBounds:
    """low ≤ rate ≤ high, equal or neighbouring floats. `worst_eigenvalue` is None if h1 alone sets the rate."""

    low: float
    high: float
    worst_eigenvalue: complex | None


def band_bounds(base: fmpq_poly, slope: fmpq_poly, spectrum: Spectrum, exact: Exact = rational) -> RateBounds:
    """The largest root modulus of base/(z − 1), and of base + λ·slope over every λ in the bands.

    Take the rate at one eigenvalue, ask for an eigenvalue that is slower still, and repeat until there is none.
    """
    slower = [exact(spectrum.hi), exact(spectrum.lo)]
    low, high, worst = 0.0, -1.0, slower[0]
    while slower:
        for eigenvalue in slower:
            polynomial = base + eigenvalue * slope
            if high <= 0 or (high < math.inf and not in_disc(polynomial, rational(high), closed=True)):
                (low, high), worst = max(((low, high), worst), (root_radius(polynomial), eigenvalue))
        # Radius 0 scales to nothing. It holds at both ends only if h = z^(M+1) there, and so in between.
        if high in (0, math.inf):
            break
        while not crossings_decide(scaled(base, rational(high)), scaled(slope, rational(high))):
            high = math.nextafter(high, math.inf)
        slower = slower_eigenvalues(base, slope, spectrum, rational(high), exact)
    memory_low, memory_high = memory_radius(base)
    if memory_high > high:
        return RateBounds(memory_low, memory_high, None)
    return RateBounds(max(low, memory_low), high, nearest(worst))


def attained_on_bands(base: fmpq_poly, slope: fmpq_poly, spectrum: Spectrum, worst_eigenvalue: complex | None) -> float:
    """A lower bound on the rate of a target whose eigenvalues the bands only cover."""
    bounds = [memory_radius(base)[0]]
    if spectrum.attained:
        bounds.append(band_bounds(base, slope, Spectrum(spectrum.attained)).low)
    enclosures, suspect = spectrum.real_enclosures or (), (worst_eigenvalue or spectrum.lo).real
    nearest_worst = min(enclosures, key=lambda band: abs(band[0] - suspect) + abs(band[1] - suspect))
    for band in {enclosures[0], enclosures[-1], nearest_worst}:
        # The eigenvalue may be anywhere in the band, so its least rate counts.
        faster = [rational(end) for end in set(band)]
        for _ in range(8):
            radius = min(root_radius(base + point * slope)[0] for point in faster)
            faster = (
                faster_eigenvalues(base, slope, Spectrum((band,)), rational(radius)) if radius > max(bounds) else []
            )
            if not faster:
                bounds.append(radius)
                break
    return max(bounds)


def slower_eigenvalues(
    base: fmpq_poly, slope: fmpq_poly, spectrum: Spectrum, radius: fmpq, exact: Exact = rational
) -> list[fmpq]:
    """Points of the spectrum with a root beyond `radius`. The list is empty only if there is no such point."""
    return _points_where(
        lambda p: not in_disc(p, closed=True), scaled(base, radius), scaled(slope, radius), spectrum, exact
    )


def faster_eigenvalues(base: fmpq_poly, slope: fmpq_poly, spectrum: Spectrum, radius: fmpq) -> list[fmpq]:
    """Points of the spectrum with every root strictly inside `radius`. The list is empty only if there is none."""
    return _points_where(lambda p: in_disc(p, closed=False), scaled(base, radius), scaled(slope, radius), spectrum)


def _points_where(
    holds: Callable[[fmpq_poly], bool], base: fmpq_poly, slope: fmpq_poly, spectrum: Spectrum, exact: Exact = rational
) -> list[fmpq]:
    """Some points of the spectrum at which a condition on the unit disc holds, if it holds at any.

    Between two crossings the answer cannot change, and the set where it is yes is open. So such a point lies in or at
    the end of an interval that says yes, and then so does the spectrum's nearest point on that side of the interval's
    separator.
    """
    # The crossings are isolated in units of the gain αλ, where they are of order 1 at every scale.
    unit = slope.leading_coefficient() / base.leading_coefficient() or fmpq(1)
    crossings = real_roots(crossing_polynomial(base, slope / unit))
    centres = (gain / unit for gain in separators(crossings))
    candidates = [
        point
        for centre in centres
        if holds(base + centre * slope)
        for point in _nearest_points(spectrum, centre, exact)
    ]
    return [point for point in candidates if holds(base + point * slope)]


def _nearest_points(spectrum: Spectrum, target: fmpq, exact: Exact) -> list[fmpq]:
    """`target` if it is in the spectrum, and otherwise the spectrum's nearest point on each side."""
    above = bisect_left(spectrum.bands, target, key=lambda band: exact(band[1]))
    neighbours = spectrum.bands[max(above - 1, 0) : above + 1]
    points = [min(max(target, exact(lo)), exact(hi)) for lo, hi in neighbours]
    return [target] if target in points else points


def memory_radius(base: fmpq_poly) -> tuple[float, float]:
    """The floats at or next to the largest root modulus of h1 = base/(z − 1), below and above."""
    return root_radius(base // fmpq_poly([-1, 1]))


def root_radius(polynomial: fmpq_poly) -> tuple[float, float]:
    """The floats at or next to the largest root modulus, below and above."""
    if not any(polynomial.coeffs()[:-1]):
        return 0.0, 0.0

    low, high = least_radius(lambda radius: in_disc(polynomial, rational(radius), closed=True))
    return (low if high == math.inf or in_disc(polynomial, rational(high), closed=False) else high), high


def least_radius(inside: Callable[[float], bool]) -> tuple[float, float]:
    """Neighbouring floats, of which the test passes at the higher only. It must pass at all that are higher still."""
    low, high = 0.5, 2.0
    while not inside(high):
        if high == sys.float_info.max:
            return high, math.inf
        low, high = high, min(high * high, sys.float_info.max)
    while low > 0 and inside(low):
        low, high = low * low, low
    # Positive floats are ordered as their bit patterns are.
    below, above = _bits(low), _bits(high)
    while above - below > 1:
        middle = (below + above) // 2
        below, above = (below, middle) if inside(_float(middle)) else (middle, above)
    return _float(below), _float(above)


def _bits(number: float) -> int:
    return int(struct.unpack("q", struct.pack("d", number))[0])


def _float(bits: int) -> float:
    return float(struct.unpack("d", struct.pack("q", bits))[0])
