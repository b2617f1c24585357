"""The optimal protocols of depth 0 and 1 (Theorems 3, 4 and 5), in floats that keep their promise."""

import math

from memcon.models.protocol import Protocol
from memcon.models.support.exact import as_printed, nearest, rational, round_down, round_up, sqrt_up


def plain_protocol(lo: float, hi: float) -> Protocol:
    """α = 2/(lo + hi), rounded down so that αλ stays below 2 however wide the band."""
    exact = 2 / (rational(lo) + rational(hi))
    return Protocol(nearest(exact) if hi < 1e12 * lo else round_down(exact))


def one_tap_protocol(lo: float, hi: float) -> Protocol:
    """α* = 4/(√hi + √lo)² and θ0 = γ*².

    The exact optimum has a double root at each end of the band, which rounding would split by 1e-8. θ0 is therefore
    the least float that keeps both root pairs complex for the rounded α; the rate is then √θ0.
    """
    if lo == hi:
        return plain_protocol(lo, hi).padded(1)
    alpha = nearest(4 / (sqrt_up(rational(lo)) + sqrt_up(rational(hi))) ** 2)
    return Protocol.from_taps(alpha, [-least_theta(alpha, lo, hi)])


def least_theta(alpha: float, lo: float, hi: float) -> float:
    """The least float θ0 with |1 + θ0 − αλ| ≤ 2√θ0 at both ends, that is with √θ0 ≥ |1 − √(αλ)|.

    It holds for the floats, and for the decimals that they print as.
    """
    gains = [
        first * second(end)
        for first in (rational(alpha), as_printed(alpha))
        for second in (rational, as_printed)
        for end in (lo, hi)
    ]
    theta = round_up(max((1 - sqrt_up(gain)) ** 2 for gain in gains))
    for _ in range(2):
        if any((1 + each - gain) ** 2 > 4 * each for gain in gains for each in (rational(theta), as_printed(theta))):
            theta = math.nextafter(theta, math.inf)
    return theta


def closed_form_protocol(lo: float, hi: float, memory: int) -> Protocol:
    return one_tap_protocol(lo, hi).padded(memory) if memory else plain_protocol(lo, hi)
