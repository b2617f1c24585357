import math
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from memcon import MemconError, Spectrum
from memcon.models.spectrum import coarsen
from memcon.models.support.exact import round_down, round_up, text_down, text_up


def test_bands_are_sorted_and_merged():
    assert Spectrum([(5, 6), (1, 2), (1.5, 3), (6, 6)]).bands == ((1, 3), (5, 6))


@pytest.mark.parametrize(
    "bands", [[], [(0, 1)], [(-1, 1)], [(2, 1)], [(math.nan, 1)], [(1, math.inf)], [1, 9], [(1, 1e200)]]
)
def test_bad_bands_are_refused(bands):
    with pytest.raises(MemconError):
        Spectrum(bands)


def test_a_union_is_known_as_well_as_its_weakest_part():
    proven, probable = Spectrum([(1, 2)], basis="proven"), Spectrum([(3, 4)], basis="probable")
    assert proven.union(probable).basis == "probable"
    assert proven.union(Spectrum.points([7])).basis == "given"


def test_coarsening_loses_no_point():
    lows = np.random.default_rng(0).uniform(1, 100, 500)
    spectrum = Spectrum(coarsen(np.c_[lows, lows + 0.01], most=20))
    assert len(spectrum.bands) == 20
    assert all(low in spectrum and low + 0.01 in spectrum for low in lows)


@given(st.fractions())
def test_directed_rounding_brackets_a_rational(value):
    exact = fmpq(value.numerator, value.denominator)
    assert round_down(exact) <= value <= round_up(exact) <= math.nextafter(round_down(exact), math.inf)


@given(st.floats(0, 1e300) | st.floats(0.9, 1), st.integers(1, 12))
def test_printed_bounds_are_on_the_safe_side(number, digits):
    assert Fraction(text_down(number, digits)) <= Fraction(number) <= Fraction(text_up(number, digits))


def test_a_rate_below_one_is_printed_below_one():
    assert Fraction(text_up(1 - 1e-12, 4)) < 1
