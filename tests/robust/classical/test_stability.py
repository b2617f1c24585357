from fractions import Fraction
from itertools import product
from math import comb

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from memcon import MemconError
from memcon.robust import bilinear, corner_test, jury_table, kharitonov, routh_table

ROOTS = st.lists(st.tuples(st.integers(-2, 2), st.integers(0, 3)), min_size=1, max_size=5)


def from_roots(roots):
    """Integer coefficients for real roots x and pairs x ± iy."""
    coefficients = np.array([1], dtype=object)
    for x, y in roots:
        coefficients = np.convolve(coefficients, np.array([1, -2 * x, x * x + y * y] if y else [1, -x], dtype=object))
    return coefficients.tolist()


@settings(max_examples=400)
@given(ROOTS)
def test_routh_counts_the_right_half_plane(roots):
    table = routh_table(from_roots(roots))
    assert table.unstable_roots == sum((2 if y else 1) for x, y in roots if x > 0)
    assert table.stable == all(x < 0 for x, _ in roots)


def test_routh_on_every_small_sign_pattern():
    for tail in product((-1, 0, 1), repeat=6):
        assert routh_table([1, *tail]).unstable_roots == (np.roots([1, *tail]).real > 1e-4).sum()


def test_routh_table_prints_its_special_cases():
    assert (
        str(routh_table([1, 2, 3, 10]))
        == "s^3 |  1   3\ns^2 |  2  10\ns^1 | -2\ns^0 | 10\nnot stable; roots in the open right half-plane: 2"
    )
    assert "zero pivot" in str(routh_table([1, 1, 2, 2, 3]))
    assert "zero row" in str(routh_table([1, 1, 4, 4]))


@given(ROOTS, st.sampled_from(["1/2", 1, "3/2", 2, "7/3", 4]))
def test_jury_and_the_bilinear_map_agree_with_known_roots(roots, radius):
    inside = all(x * x + y * y < Fraction(radius) ** 2 for x, y in roots)
    assert jury_table(from_roots(roots), radius).stable == inside
    if (Fraction(radius), 0) in roots:
        with pytest.raises(MemconError, match="not stable"):
            bilinear(from_roots(roots), radius)
    else:
        assert routh_table(bilinear(from_roots(roots), radius)).stable == inside


def test_an_eightfold_root_that_numpy_calls_unstable():
    coefficients = [comb(8, k) * Fraction(-63, 64) ** k for k in range(9)]
    assert jury_table(coefficients).stable and routh_table(bilinear(coefficients)).stable
    assert not jury_table(coefficients, "63/64").stable


@pytest.mark.parametrize("seed", range(30))
def test_kharitonov_agrees_with_all_corners(seed):
    rng = np.random.default_rng(seed)
    middle = np.poly(-rng.uniform(0.5, 2, 3 + seed % 3))
    intervals = np.c_[
        middle * (1 - rng.uniform(0, 0.55, len(middle))), middle * (1 + rng.uniform(0, 0.55, len(middle)))
    ]
    assert kharitonov(intervals).stable == all(np.roots(corner).real.max() < 0 for corner in product(*intervals))


@pytest.mark.parametrize("seed", range(30))
def test_lemma_1_corners_decide_a_monic_cubic(seed):
    rng = np.random.default_rng(seed)
    middle = np.poly(rng.uniform(-0.7, 0.7, 3))[1:]
    intervals = [(1, 1), *zip(middle - rng.uniform(0, 0.2, 3), middle + rng.uniform(0, 0.2, 3))]
    members = product([1], *(np.linspace(lo, hi, 5) for lo, hi in intervals[1:]))
    assert corner_test(intervals).stable == all(np.abs(np.roots(member)).max() < 1 for member in members)


def test_the_corner_test_refuses_where_it_does_not_apply():
    assert [jury_table([lead, 2.38, 2.31, 0.9]).stable for lead in (1, 1.15, 2)] == [True, False, True]
    with pytest.raises(MemconError, match="fixed"):
        corner_test([(1, 2), (2.38, 2.38), (2.31, 2.31), (0.9, 0.9)])
    with pytest.raises(MemconError, match="degree 3"):
        corner_test([(1, 1), *[(0, 0.1)] * 4])


@pytest.mark.parametrize(
    "coefficients", [[], [0, 0], [1, float("nan")], [1, "x"], [1, 1j], [1, "1e999999999"], [1] * 99]
)
def test_bad_polynomials_are_refused(coefficients):
    with pytest.raises(MemconError):
        routh_table(coefficients)
