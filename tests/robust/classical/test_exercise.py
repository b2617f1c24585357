"""`stability`, against textbook answers and mpmath's roots."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from memcon import MemconError, stability
from memcon.robust import jury_table

from oracles import said, seeds


@pytest.mark.parametrize(
    ("words", "ranges"),
    [
        ("1,3,3,1+K", [[-1, 8]]),
        ("1,6,11,6+2K", [[-3, 30]]),
        ("1,K-1.5,0.5 --discrete", [[0, 3]]),
        ("1,K --radius 0.5", [[-0.5, 0.5]]),
        ("1,2,K", [[0, None]]),
        ("1,K^2,1", [[None, 0], [0, None]]),
        ("1,1,K^2+1", [[None, None]]),
        ("K,K", [[None, 0], [0, None]]),
        ("1,0,K", []),
        ("1,K,1 --discrete", []),
        ("1,K-1,-K --discrete", []),
    ],
)
def test_the_stable_gains(command, words, ranges):
    found = command.json("stability --poly", words, status=0 if ranges else 1)
    assert (found["gain_ranges"], found["stable"], found["unstable_roots"]) == (ranges, None, None)


@pytest.mark.parametrize(
    ("words", "outside", "on"),
    [
        ("1,3,2,6,5,7", 2, 0),
        ("1,3,3,1", 0, 0),
        ("1,3,3,9", 0, 2),
        ("1,0,2,0,1,0", 0, 5),
        ("1,0,0,0,4", 2, 0),
        ("-1,-2", 0, 0),
        ("1,-2,1 --discrete", 0, 2),
        ("1,-2.5,1 --discrete", 1, 0),
        ("1,0,-0.25 --radius 1/2", 0, 2),
        ("1,0,0 --discrete", 0, 0),
    ],
)
def test_the_roots_are_counted(command, words, outside, on):
    found = command.json("stability --poly", words, status=int(bool(outside or on)))
    assert (found["stable"], found["unstable_roots"], found["boundary_roots"]) == (not (outside or on), outside, on)


def test_the_answer_comes_first_and_the_table_is_in_k(command):
    first, *rest = command("stability --poly 1,3,3,1+K").stdout.splitlines()
    assert first == "Stable for -1 < K < 8." and "s^1 | (8 - K)/3" in rest and "For K > 8: 2 unstable roots." in rest


def test_ends_are_exact_in_words_and_rounded_inward_in_floats():
    third, root = stability("1,1,1,3K"), stability("1,1,2-K^2")
    assert "0 < K < 1/3" in str(third) and "-√2 (≈-1.414213562) < K < √2" in str(root)
    assert Fraction(third.gain_ranges[0][1]) < Fraction(1, 3) < Fraction(math.nextafter(third.gain_ranges[0][1], 1))
    assert all(Fraction(end) ** 2 < 2 < Fraction(math.nextafter(end, 2 * end)) ** 2 for end in root.gain_ranges[0])
    assert "-1 + √6)/5" in str(stability("1,1,1-2K-5K^2")) and "a root of" in str(stability("1,K^3-2"))


def excesses(row, radius):
    with mpmath.workdps(40):
        roots = mpmath.polyroots(
            [mpmath.mpf(c.numerator) / c.denominator for c in row[::-1]], 400, extraprec=200, asc=True
        )
        return [
            mpmath.re(z) if radius is None else abs(z) - mpmath.mpf(radius.numerator) / radius.denominator
            for z in roots
        ]


@pytest.mark.parametrize("seed", seeds(16, of=40))
def test_ranges_and_counts_agree_with_mpmath(seed):
    rng = np.random.default_rng(seed)
    degree, radius = rng.integers(1, 7), [None, Fraction(1), None, Fraction(3, 4)][seed % 4]
    roots = rng.uniform(-2, 0.2, degree) if radius is None else rng.uniform(-0.9, 0.9, degree)
    table = np.c_[np.poly(roots), rng.normal(size=(degree + 1, 2)) * (rng.random((degree + 1, 2)) < [0.5, 0.1])].round(
        2
    )
    table[-1, 1] = table[-1, 1] or 1
    found = stability([f"{a}+({b})K+({c})K^2" for a, b, c in table.tolist()], radius=radius)
    ends = [end for each in found.gain_ranges for end in each if math.isfinite(end)]
    for gain in [*rng.normal(size=5) * [0.1, 0.3, 1, 3, 30], *(end + side * 1e-9 for end in ends for side in (-1, 1))]:
        row = [sum(Fraction(str(c)) * Fraction(gain) ** n for n, c in enumerate(each)) for each in table.tolist()]
        beyond = excesses(row, radius)
        assert any(lo < gain < hi for lo, hi in found.gain_ranges) == (max(beyond) < -1e-30), gain
        assert stability(row, radius=radius).unstable_roots == sum(each > 1e-30 for each in beyond)


@pytest.mark.parametrize(
    "text",
    [
        "1, 3, 3, 1 + k",
        "[1 3 3 1+K]",
        "1 3 3 1 + K",
        "(1, 3, 3, K+1)",
        "0,1,3.0,6/2,1−(−K)",
        "s^3 + 3s^2 + 3*s + 1 + K",
        "(s+1)**3+K",
        "s³+3s²+3s+1+K",
        "s(s(s+3)+3) + 2(K+1)/2",
        [1, "3", Fraction(3), "1+K"],
        "(S+1)^3 + 1E0k",
    ],
    ids=str,
)
def test_ways_of_writing_the_same(text):
    assert stability(text) == stability("1,3,3,1+K")


def test_numpys_polynomials_keep_their_own_order():
    for given in (np.polynomial.Polynomial([0.5, 1]), np.polynomial.Chebyshev([0.5, 1]), np.poly1d([1, 0.5])):
        assert stability(given, discrete=True).polynomial == "z + 0.5" and jury_table(given).stable


@pytest.mark.parametrize(("text", "gain"), [("s^2-K^2 s+1", "0"), ("s-K^2", "0"), ("z^4+(0.5K+1)z^3+0.5z^2-z+1", "-4")])
def test_no_count_is_claimed_at_a_gain_where_roots_touch_the_boundary(text, gain):
    assert stability(text.replace("K", f"({gain})")).unstable_roots == 0
    assert f"K < {gain}:" in str(stability(text))


def test_words_that_the_shell_has_split(command):
    assert command.json("stability --poly 1 -3 2", status=1)["unstable_roots"] == 2
    assert command.json("stability --poly z^2 + (K - 1.5)z + 0.5")["gain_ranges"] == [[0, 3]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,__import__('os').mkdir('run')", "unexpected '_'"),
        ("1,2,x", "unexpected 'x'"),
        ("1,,2", "empty"),
        ("1,2 3", "unexpected '3'"),
        ("1,(2", "ends too early"),
        ("1,1/K", "divides"),
        ("1,1/0", "divides"),
        ("1,1/2K", "two ways"),
        ("1,K^-1", "whole number"),
        ("1,9^9^9", "unexpected"),
        ("1,(9^99)^99", "digits"),
        ("1,1e99999", "finite"),
        ("1,K^99", "degree"),
        ("(s+K)^6", "highest power of K"),
        ("1," + "(" * 500 + "1" + ")" * 500, "deep"),
        ("1," * 99 + "1", "degree"),
        ("1" * 6000, "characters"),
        ("s+z", "both s and z"),
        ("0,0", "zero"),
        ("K", "no roots"),
        (5, "list"),
        ({2: 1, 0: 5}, "list"),
        ({1, 2}, "list"),
        (b"1,2", "list"),
        ("1,(K-1)(1+1e-20-K)", "too narrow"),
        ("1,1e-200K-1e200", "too far out"),
        ("(z-0.1234)^20+K", "digits"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_polynomials_are_refused_and_never_run(text, cause):
    with pytest.raises(MemconError, match=cause):
        stability(text)


def test_an_open_loop_is_closed_with_the_gain(command):
    # s³ + 5s² + (K − 6)s + 2K needs 5(K − 6) > 2K.
    for words in ("--num 1,2 --den 1 5 -6 0", "--num K(s+2) --den s(s-1)(s+6)", "--num s + 2 --den 1,5,-6,0"):
        assert command.json("stability", words)["gain_ranges"] == [[10, None]]
    assert command.json("stability --num 1 --den z-0.5")["gain_ranges"] == [[-0.5, 1.5]]
    assert "--num N and --den D" in said(command("stability --poly K/(s+1)", status=2))
    for words in ("", "--num 1", "--den 1,1", "--poly 1,1 --num 1", "--poly 1,1 --den 1,1", "--num z --den s^2"):
        command("stability", words, status=2)


def test_flags_that_contradict_the_polynomial(command):
    assert "write it in z" in said(command("stability --poly s+1 --discrete", status=2))
    assert "must be positive" in said(command("stability --poly 1,1 --radius 0", status=2))
