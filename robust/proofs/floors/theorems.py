"""The lower bounds that theorems give, with no search."""

from flint import fmpq

from memcon.models.spectrum import Spectrum
from memcon.models.support.exact import rational, round_down, sqrt_up
from memcon.robust.proofs.rates.waiting import per_step


def closed_form_bound(lo: float, hi: float, memory: int) -> float:
    """(κ − 1)/(κ + 1) without memory and γ* = (√κ − 1)/(√κ + 1) with it, rounded down."""
    if hi <= lo:
        return 0.0
    ratio: fmpq = rational(lo) / rational(hi)
    ratio = sqrt_up(ratio) if memory else ratio
    return max(0.0, round_down((1 - ratio) / (1 + ratio)))


def theorem_bound(spectrum: Spectrum, memory: int) -> float:
    """Theorems 3 and 4 on the spectrum's ends up to depth 2; beyond it, Theorem 5 on any one band that is all there."""
    if memory <= 2:
        known = [*(spectrum.real_enclosures or ()), *((end, end) for band in spectrum.solid_bands for end in band)]
        return closed_form_bound(min(hi for _, hi in known), max(lo for lo, _ in known), memory)
    return any_depth_bound(spectrum)


def any_depth_bound(spectrum: Spectrum) -> float:
    """γ* of the widest band that is all there. By Chebyshev's bound it holds for gains that change by step, too."""
    return closed_form_bound(*max(spectrum.solid_bands, key=lambda band: band[1] / band[0], default=(1.0, 1.0)), 1)


def whole_region_bound(spectrum: Spectrum) -> float:
    """No polynomial with p(0) = 1 falls faster on a whole ellipse or disc (Bernstein and Walsh), at any depth."""
    bounds = [fmpq(0)]
    for x, y, radius in (map(rational, disc) for disc in spectrum.whole_discs):
        bounds.append(radius / sqrt_up(x * x + y * y))
    for lo, hi, height in (map(rational, ellipse) for ellipse in spectrum.ellipses):
        bounds.append(((hi - lo) / 2 + height) / ((hi + lo) / 2 + sqrt_up(lo * hi + height**2)))
    return round_down(max(bounds))


def delayed_bound(spectrum: Spectrum, delay: int) -> float:
    """A rate for each step that holds at any depth. In k steps a protocol applies L at most ⌈k/(delay + 1)⌉ times."""
    return per_step(max(any_depth_bound(spectrum), whole_region_bound(spectrum)), delay + 1, up=False)
