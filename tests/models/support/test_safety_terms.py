"""Every directed rounding lands on the side that its name promises."""

import math
import sys
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx, fmpq

from memcon import Spectrum
from memcon.models.spectrum import coarsen, kappa_up
from memcon.models.support.exact import ball_ends, rational, round_down, round_up, sqrt_up, text_down, text_up

RATIOS = [Fraction(p, q) for p, q in np.random.default_rng(0).integers(1, 10**6, (50, 2)).tolist()]


def fraction(value):
    return Fraction(int(value.p), int(value.q))


def test_a_float_is_taken_as_the_rational_that_it_is_and_not_as_its_decimal():
    assert fraction(rational(0.1)) == Fraction(3602879701896397, 2**55)


@pytest.mark.parametrize(
    "scale", [1, Fraction(1, 2**1060), Fraction(1, 2**1200), 2**1200], ids=["normal", "subnormal", "tiny", "huge"]
)
def test_rationals_are_rounded_to_the_floats_on_each_side(scale):
    for value in (sign * scale * ratio for ratio in [*RATIOS, Fraction(3, 4)] for sign in (1, -1)):
        below, above = (rounded(fmpq(value.numerator, value.denominator)) for rounded in (round_down, round_up))
        assert below <= value < math.nextafter(below, math.inf)
        assert math.nextafter(above, -math.inf) < value <= above


def test_square_roots_are_rounded_up():
    for value in [*RATIOS, Fraction(9, 4), Fraction(sys.float_info.min) / 3]:
        assert fraction(sqrt_up(fmpq(value.numerator, value.denominator))) ** 2 >= value


def test_the_ends_of_a_ball_hold_its_number():
    for number in (2, 3, 5, 6, 7, 10):
        with ctx.workprec(20):
            lo, hi = map(fraction, ball_ends(arb(number).sqrt()))
        assert lo**2 <= number <= hi**2


@pytest.mark.parametrize("digits", [3, 6, 10, 17])
def test_bounds_are_still_bounds_as_text(digits):
    # 0.1 and 0.3 print as short decimals that are on the wrong side of them.
    numbers = [0.1, 0.3, 1 - 1e-9, math.nextafter(1, 0), *(float(ratio) ** 7 for ratio in RATIOS)]
    for number in (*numbers, *(-number for number in numbers)):
        assert Fraction(text_down(number, digits)) <= number <= Fraction(text_up(number, digits))


def test_kappa_is_rounded_up():
    for lo, hi in np.sort(np.random.default_rng(0).uniform(0.1, 50, (50, 2))).tolist():
        assert kappa_up(Spectrum.interval(lo, hi)) >= Fraction(hi) / Fraction(lo)


@pytest.mark.parametrize("most", [1, 3, 2000])
def test_coarsened_bands_cover_intervals_that_nest_or_overlap(most):
    rng = np.random.default_rng(0)
    lows = rng.uniform(1, 100, 40)
    intervals = np.column_stack([lows, lows + 10 ** rng.uniform(-2, 1.3, 40)])
    bands = coarsen(intervals, most)
    assert all(any(a <= lo and hi <= b for a, b in bands) for lo, hi in intervals)
