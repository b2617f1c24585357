"""Inputs on which a proven rate or range of gains would be false if it were rounded the other way."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import fmpq, fmpq_poly

from memcon import Protocol, Spectrum, certify
from memcon.robust.proofs.rates import gain_range
from memcon.robust.proofs.rates.gain_range import range_around, stable_gains
from memcon.robust.proofs.rates.rate import attained_rate

from oracles import precise_radius


def test_rational_ends_of_the_stable_gains_are_rounded_inward():
    # z − a + b·k is stable for (a − 1)/b < k < (a + 1)/b.
    for a in range(-5, 6):
        for b in (3, 7, 10):
            [(low, high)] = stable_gains(fmpq_poly([-a, 1]), fmpq_poly([b]))
            assert Fraction(a - 1, b) <= low < high <= Fraction(a + 1, b)


@pytest.mark.parametrize("blur", [0, fmpq(1, 1000)], ids=str)
@pytest.mark.parametrize("middle", [1, 2, 3, 4, 5])
def test_irrational_ends_of_the_stable_gains_are_rounded_inward(monkeypatch, blur, middle):
    # z³ + c·z + k is stable for k² < 1 − c. Wider intervals around the crossings are still true
    # ones, and show which of their ends is taken.
    honest, c = gain_range.real_roots, Fraction(middle + 11, 19)
    monkeypatch.setattr(
        gain_range, "real_roots", lambda p, bits: [(lo - blur, hi + blur) for lo, hi in honest(p, bits)]
    )
    [(low, high)] = stable_gains(fmpq_poly([0, fmpq(c.numerator, c.denominator), 0, 1]), fmpq_poly([1]))
    assert low < 0 < high
    assert max(Fraction(low) ** 2, Fraction(high) ** 2) <= 1 - c


def test_the_ends_of_a_range_of_gains_are_not_in_it():
    # At k = 0 and k = 2 the root of z − 1 + k is on the circle.
    ranges = stable_gains(fmpq_poly([-1, 1]), fmpq_poly([1]))
    assert range_around(ranges, 0, 1) is None and range_around(ranges, 1, 2) is None


def test_a_certificates_gain_range_is_rounded_inward():
    # With these taps, one of the two ranges of stable αλ is exactly (5/4, 2). α = 1 keeps its ends floats, so that
    # only their division by the eigenvalues is rounded.
    protocol = Protocol.from_taps(1, (-0.5, 0.25, 0.5))
    assert precise_radius(protocol, 1.25 - 1e-9) > 1 < precise_radius(protocol, 2 + 1e-9)
    for lo, hi in np.sort(np.random.default_rng(0).uniform(1.5, 1.8, (12, 2))).tolist():
        for spectrum in (Spectrum.interval(lo, hi), Spectrum.points([lo, hi])):
            least, greatest = certify(protocol, spectrum, tol=0.5).gain_range
            assert Fraction(least) * Fraction(lo) >= Fraction(5, 4) and Fraction(greatest) * Fraction(hi) <= 2


@pytest.mark.parametrize("seed", range(8))
def test_the_two_ends_of_a_rate_hold_as_floats_and_as_text(seed):
    # Large taps make the memory polynomial the slowest.
    rng = np.random.default_rng(seed)
    protocol = Protocol.from_taps(0.5, [rng.uniform(-0.2, 0.2) if seed % 2 else rng.uniform(0.6, 0.7)])
    eigenvalues = rng.uniform(0.5, 0.9, 2).tolist()
    certificate = certify(protocol, Spectrum.points(eigenvalues))
    with mpmath.workdps(60):
        truth = max(precise_radius(protocol, value) for value in (None, *eigenvalues))
        # The oracle is good to 30 digits, and the rate may be a float exactly.
        assert certificate.rate_low - mpmath.mpf("1e-28") <= truth <= certificate.rate + mpmath.mpf("1e-28")
        assert mpmath.mpf(certificate.headline()["rate_low"]) <= truth <= mpmath.mpf(certificate.headline()["rate"])


@pytest.mark.parametrize(("witness", "eigenvalue"), [((1, 2), 2), ((5, 6), 5), ((2, 5), 4)], ids=str)
def test_the_low_rate_holds_wherever_the_eigenvalue_is_in_its_witness(witness, eigenvalue):
    certificate = certify(Protocol(0.25), Spectrum(((0.5, 6.5),), real_enclosures=(witness,)))
    assert not certificate.refutes(abs(1 - 0.25 * eigenvalue))


def test_the_low_rate_of_a_network_is_rounded_down():
    for value in np.random.default_rng(0).uniform(0.1, 1, 10).tolist():
        point, truth = ((value, value),), 1 - Fraction(0.3) * Fraction(value)
        assert attained_rate(*Protocol(0.3).exact_polynomials(), Spectrum(point, real_enclosures=point)) <= truth
        assert (
            attained_rate(*Protocol(0.3).exact_polynomials(), Spectrum(point, real_enclosures=point, attained=point))
            <= truth
        )
