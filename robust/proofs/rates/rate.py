"""The exact rate of a recurrence on a spectrum of any shape."""

from flint import fmpq_poly

from memcon.models.recurrence import Recurrence
from memcon.models.spectrum import Spectrum
from memcon.models.support.exact import as_printed, rational, round_down
from memcon.robust.proofs.rates.bands import RateBounds, attained_on_bands
from memcon.robust.proofs.rates.ellipses import complex_attained, spectrum_bounds


def rate_bounds(rule: Recurrence, spectrum: Spectrum, *, decimal: bool = False) -> RateBounds:
    """The largest root modulus of h1(z) and of h(z; λ) over every λ in the spectrum.

    With `decimal`, the parameters, and bands that the user gave, are the decimals that they print as.
    """
    base, slope = rule.trimmed().exact_polynomials(decimal=decimal)
    return spectrum_bounds(base, slope, spectrum, as_printed if decimal and spectrum.basis == "given" else rational)


def attained_rate(base: fmpq_poly, slope: fmpq_poly, spectrum: Spectrum, bounds: RateBounds | None = None) -> float:
    """A lower bound on the rate of the target itself, whose eigenvalues the spectrum may only cover.

    `bounds` are those of base + λ·slope on the whole spectrum, if they are at hand.
    """
    bounds = bounds or spectrum_bounds(base, slope, spectrum, rational)
    if not spectrum.is_enclosed:
        return bounds.low
    attained = complex_attained if spectrum.is_complex else attained_on_bands
    return attained(base, slope, spectrum, bounds.worst_eigenvalue)


def spectral_gap(spectrum: Spectrum) -> float:
    """1 less the largest |1 − λ|, from below: the spectral gap of the mixing matrix I − L, or 0."""
    rate = spectrum_bounds(fmpq_poly([-1, 1]), fmpq_poly([1]), spectrum, rational).high
    return round_down(1 - rational(min(rate, 1.0))) + 0.0
