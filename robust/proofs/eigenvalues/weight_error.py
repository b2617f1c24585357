"""The spectrum when every weight may be off by a share ε."""

from dataclasses import replace

from flint import fmpq

from memcon.models.spectrum import Band, Spectrum
from memcon.models.support.errors import MemconError
from memcon.models.support.exact import as_printed, rational, round_down, round_up


def check_monotone(spectrum: Spectrum, what: str) -> None:
    if not spectrum.monotone:
        raise MemconError(
            f"{what} cannot be bounded for a network with negative weights or directed cycles, whose eigenvalues need "
            "not grow with each weight or stay real. Use --unweighted or --undirected, or give wider bounds with "
            "--interval or --ellipse."
        )


def with_weight_error(spectrum: Spectrum, error: float) -> Spectrum:
    """Each band [lo, hi] as [(1 − ε)·lo, (1 + ε)·hi]. Scaling all the weights alike attains every point of that."""
    check_monotone(spectrum, "A weight error")
    # 0.02 stands for the decimal and for the float beside it: cover the larger, and count on the smaller.
    least, most = sorted((rational(error), as_printed(error)))
    bands = tuple(
        (round_down((1 - most) * rational(lo)), round_up((1 + most) * rational(hi))) for lo, hi in spectrum.bands
    )
    if not spectrum.real_enclosures:
        return replace(spectrum, bands=bands)
    known = set(spectrum.real_enclosures)
    enclosures = [
        (round_down(factor * rational(lo)), round_up(factor * rational(hi)))
        for lo, hi in known
        for factor in (1 - least, 1 + least)
    ]
    inner = [*spectrum.attained, *((hi, lo) for lo, hi in known)]
    attained = [(round_up((1 - least) * rational(lo)), round_down((1 + least) * rational(hi))) for lo, hi in inner]
    return replace(
        spectrum,
        bands=bands,
        real_enclosures=tuple(sorted(enclosures)),
        attained=tuple(sorted((lo, hi) for lo, hi in attained if lo <= hi)),
    )


def heaviest_with_error(weight: float, error: float) -> float:
    """(1 + ε)·weight, rounded up, whether the two are floats or the decimals that they print as."""
    return round_up(max((1 + exact(error)) * exact(weight) for exact in (rational, as_printed))) if error else weight


def allows_weight_error(spectrum: Spectrum, error: float) -> bool:
    """Whether every band is wide enough to have been widened by this error. That does not show that it was."""
    share = min(rational(error), as_printed(error))
    wide = all(rational(hi) * (1 - share) >= rational(lo) * (1 + share) for lo, hi in spectrum.bands)
    return wide and spectrum.monotone


def further_error(spectrum: Spectrum, error: float, more: float) -> list[Band]:
    """From bands that allow for a weight error, those that allow for `more` besides."""
    own, extra = rational(error), rational(more)
    down, up = max(1 - extra / (1 - own), fmpq(0)), 1 + extra / (1 + own)
    return [(round_down(down * rational(lo)), round_up(up * rational(hi))) for lo, hi in spectrum.bands]
