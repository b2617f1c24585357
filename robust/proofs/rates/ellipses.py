"""The exact rate over discs and ellipses of complex eigenvalues.

base + λ·slope has a root on |z| = r exactly when λ is on the curve Λ(z) = −base(z)/slope(z). So if that curve stays
outside a region, all of the region has as many roots inside the circle as its centre has. Not crossing its edge
would not be enough, since the curve can lie wholly inside it.
"""

import math
from dataclasses import dataclass

import numpy as np
from flint import fmpq, fmpq_poly

from memcon.models.roots import root_radii
from memcon.models.spectrum import Disc, Spectrum
from memcon.models.support.exact import nearest, rational
from memcon.models.support.progress import progress
from memcon.robust.proofs.rates.bands import (
    Exact,
    RateBounds,
    attained_on_bands,
    band_bounds,
    least_radius,
    memory_radius,
    root_radius,
)
from memcon.robust.proofs.rates.schur_cohn import in_disc, real_roots, scaled

_Z = fmpq_poly([0, 1])


@dataclass(frozen=True)
class Region:
    """The filled ellipse around x + iy with these semi-axes, of which both or neither are 0."""

    x: fmpq
    y: fmpq
    width: fmpq
    height: fmpq

    @classmethod
    def of_disc(cls, disc: Disc, exact: Exact = rational) -> "Region":
        x, y, radius = map(exact, disc)
        return cls(x, y, radius, radius)

    def at_centre(self, base: fmpq_poly, slope: fmpq_poly) -> fmpq_poly:
        """A real polynomial with the roots of the centre and of its conjugate."""
        return (base + self.x * slope) ** 2 + (self.y * slope) ** 2 if self.y else base + self.x * slope

    def avoids_curve(self, base: fmpq_poly, slope: fmpq_poly, radius: fmpq) -> bool:
        """Whether no λ of the region has a root on the circle: its quadratic form is positive on the curve."""
        degree = base.degree()
        (a, b), (c, d) = (_on_circle(scaled(each, radius), degree) for each in (base + self.x * slope, slope))
        # (Λ − centre)·slope = −(real + i·imaginary), and |slope|² = size.
        real, imaginary, size = a - self.y * d, b + self.y * c, c * c + d * d
        if self.width == self.height:
            quadratic, top = real**2 + imaginary**2 - self.width**2 * size, 2 * degree
        else:
            across, up = (real * c + imaginary * d) / self.width, (imaginary * c - real * d) / self.height
            quadratic, top = across**2 + up**2 - size**2, 4 * degree
        # The highest coefficient is the value at z = −r, which no finite s reaches.
        return quadratic[top] > 0 and not real_roots(quadratic // quadratic.gcd(quadratic.derivative()))

    def is_within(self, base: fmpq_poly, slope: fmpq_poly, radius: float) -> bool:
        """True only if no root is outside the radius, and false only if one is on it or outside."""
        centre, r = self.at_centre(base, slope), rational(radius)
        if not self.width or slope.is_zero():
            return in_disc(centre, r, closed=True)
        return in_disc(centre, r, closed=False) and self.avoids_curve(base, slope, r)

    def slowest(self, base: fmpq_poly, slope: fmpq_poly) -> tuple[float, complex]:
        """An estimate of the largest root modulus, and of where it is. It only chooses the order of the exact tests."""
        x, y, width, height = map(nearest, (self.x, self.y, self.width, self.height))
        turns = np.linspace(0, 2 * np.pi, 721 if width > 1e-3 * x else 1)
        points = x + width * np.cos(turns) + 1j * np.abs(y + height * np.sin(turns).round(15))
        rows = [np.array([nearest(each[n]) for n in range(base.degree(), -1, -1)]) for each in (base, slope)]
        with np.errstate(all="ignore"):
            radii = root_radii(np.nan_to_num(rows[0] + points[:, None] * rows[1], posinf=1e300, neginf=-1e300))
        return float(radii.max()), complex(points[radii.argmax()])


def _on_circle(polynomial: fmpq_poly, degree: int) -> tuple[fmpq_poly, fmpq_poly]:
    """The real and imaginary parts of (1 − is)^degree·p((1 + is)/(1 − is)), as polynomials in s."""
    image = sum((polynomial[k] * (1 + _Z) ** k * (1 - _Z) ** (degree - k) for k in range(degree + 1)), fmpq_poly([]))
    signed = [term * (-1) ** (k // 2) for k, term in enumerate(image.coeffs())]
    real, imaginary = (fmpq_poly([term * int(k % 2 == odd) for k, term in enumerate(signed)]) for odd in (0, 1))
    return real, imaginary


def _whole_regions(spectrum: Spectrum, discs: tuple[Disc, ...], exact: Exact) -> list[Region]:
    ellipses = [tuple(map(exact, ellipse)) for ellipse in spectrum.ellipses]
    regions = [Region((lo + hi) / 2, fmpq(0), (hi - lo) / 2, height) for lo, hi, height in ellipses]
    return regions + [Region.of_disc(disc, exact) for disc in discs]


def spectrum_bounds(base: fmpq_poly, slope: fmpq_poly, spectrum: Spectrum, exact: Exact) -> RateBounds:
    """The largest root modulus of base/(z − 1), and of base + λ·slope over the bands, discs and ellipses."""
    real = spectrum.real_part()
    bounds = band_bounds(base, slope, real, exact) if real else RateBounds(*memory_radius(base), None)
    return _raised(bounds, base, slope, _whole_regions(spectrum, spectrum.discs, exact))


def _raised(bounds: RateBounds, base: fmpq_poly, slope: fmpq_poly, regions: list[Region]) -> RateBounds:
    """The bounds with these regions counted too. Those that seem slowest go first, so that the rest need one test."""
    estimates = sorted(((*region.slowest(base, slope), region) for region in regions), key=lambda each: -each[0])
    for done, (_, where, region) in enumerate(estimates):
        progress(f"proving the rate on region {done + 1:,} of {len(regions):,}")
        if bounds.high == math.inf or (bounds.high > 0 and region.is_within(base, slope, bounds.high)):
            continue
        if region.width:
            low, high = least_radius(lambda radius: region.is_within(base, slope, radius))  # noqa: B023
        else:
            low, high = root_radius(region.at_centre(base, slope))
        bounds = RateBounds(low, high, where if where.imag else where.real)
    return bounds


def complex_attained(base: fmpq_poly, slope: fmpq_poly, spectrum: Spectrum, worst: complex | None) -> float:
    """A lower bound on the rate of a target whose eigenvalues the spectrum only encloses."""
    memory, real = RateBounds(*memory_radius(base), None), spectrum.real_part()
    low = _raised(memory, base, slope, _whole_regions(spectrum, spectrum.whole_discs, rational)).low
    if real:
        low = max(
            low,
            attained_on_bands(base, slope, real, worst) if real.real_enclosures else band_bounds(base, slope, real).low,
        )
    enclosures = sorted(map(Region.of_disc, spectrum.enclosures), key=lambda region: -region.slowest(base, slope)[0])
    for region in enclosures[:3]:
        # Where the curve avoids it, every point of the enclosure has a root outside, as its centre has.
        centre = root_radius(region.at_centre(base, slope))[0]
        radii = (radius for gap in 2.0 ** np.arange(-52, 0) if (radius := centre * (1 - gap)) > low)
        low = next((float(radius) for radius in radii if region.avoids_curve(base, slope, rational(radius))), low)
    return low
