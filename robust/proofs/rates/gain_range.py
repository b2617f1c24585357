"""The exact range of gains for which a loop is stable."""

import math
from collections.abc import Sequence

from flint import fmpq_poly

from memcon.models.support.exact import rational, round_down, round_up
from memcon.robust.proofs.rates.schur_cohn import crossing_polynomial, in_disc, real_roots, separators

Range = tuple[float, float]


def stable_gains(base: fmpq_poly, slope: fmpq_poly) -> list[Range]:
    """The open intervals of k on which base + k·slope has every root inside the unit circle, rounded inward."""
    crossing = crossing_polynomial(base, slope)
    roots = real_roots(crossing, bits=80)
    # A crossing at a float, such as 0 for a loop with an integrator, is given exactly.
    exact = [root for root, _ in crossing.roots()]
    ends = [next(((root, root) for root in exact if lo <= root <= hi), (lo, hi)) for lo, hi in roots]
    lows = [-math.inf, *(round_up(hi) for _, hi in ends)]
    highs = [*(round_down(lo) for lo, _ in ends), math.inf]
    return [
        (low, high)
        for low, high, gain in zip(lows, highs, separators(roots))
        if low < high and in_disc(base + gain * slope, closed=False)
    ]


def range_around(ranges: list[Range], lo: float, hi: float) -> Range | None:
    """The range that holds all of [lo, hi], if one does."""
    return next(((low, high) for low, high in ranges if low < lo and hi < high), None)


def stable_factors(base: fmpq_poly, slope: fmpq_poly, bands: Sequence[Range]) -> Range:
    """Bands of k that are stable stay so if each k is multiplied by any factor strictly between these two."""
    stable, least, greatest = stable_gains(base, slope), 0.0, math.inf
    for lo, hi in bands:
        low, high = range_around(stable, lo, hi) or (lo, hi)
        least = max(least, round_up(rational(max(low, 0.0)) / rational(lo)))
        if high < math.inf:
            greatest = min(greatest, round_down(rational(high) / rational(hi)))
    return least, greatest
