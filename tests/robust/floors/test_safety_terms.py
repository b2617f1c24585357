"""Inputs on which a lower bound would be false if one of the terms that make it safe were missing."""

import math
from fractions import Fraction

import mpmath
import networkx as nx
import numpy as np
import pytest

from memcon import Protocol, Spectrum, optimal_weights
from memcon.design.weights import first_order
from memcon.models.networks.sources import as_network
from memcon.models.support.exact import rational
from memcon.models.support.progress import Deadline
from memcon.robust.floors import kappa, quartic
from memcon.robust.floors.kappa import DualPoint, kappa_lower_bound
from memcon.robust.floors.linear import necessary_forms
from memcon.robust.floors.necessary import mode_forms, witnesses
from memcon.robust.floors.theorems import closed_form_bound, theorem_bound

from oracles import nonzero_eigenvalues, precise_radius

# The bound on κ


def test_the_bound_for_weights_of_any_sign_is_below_what_such_weights_reach():
    # Here negative weights help: 25.52 against 25.68. A bound that forgot them would land between the two.
    found = optimal_weights("karate", allow_negative=True, weight=None, time_limit=None)
    values = nonzero_eigenvalues(found.network.to_networkx())
    assert found.kappa_lower_bound <= values[-1] / values[0] < 25.6


def test_a_dual_point_for_non_negative_weights_is_paid_for_when_they_may_be_negative(monkeypatch):
    # It proves 25.67, which weights of any sign beat. Its scale is kept, so that only the check can lower the bound.
    calls, best_scale = [], kappa._best_scale
    monkeypatch.setattr(first_order, "kappa_lower_bound", lambda *args: calls.append(args) or kappa_lower_bound(*args))
    optimal_weights("karate", time_limit=None)
    monkeypatch.setattr(kappa, "_best_scale", lambda *args: best_scale(*args[:3], False))
    positive, signed = (max(kappa_lower_bound(*args[:3], sign) for args in calls) for sign in (False, True))
    assert signed < 25.53 and positive > 25.6


@pytest.mark.parametrize("negative", [False, True])
@pytest.mark.parametrize("scale", [0.1, 1, 3, 1e6])
def test_an_infeasible_dual_point_is_paid_for_at_any_scale(monkeypatch, negative, scale):
    # One link has κ = 1 and a weight of λN/2, so there is nothing to spare.
    monkeypatch.setattr(kappa, "_best_scale", lambda *_: scale)
    vector = np.array([[1.0], [-1.0]])
    assert kappa_lower_bound(DualPoint(vector, vector), np.array([0]), np.array([1]), negative) <= 1


def bipartite_bound(few, low=lambda vectors: vectors, high=lambda vectors: vectors):
    """The bound on K(few, 31) from its exact dual point. Equal weights give κ = (few + 31)/few.

    31 divides 2²⁵ − 1, so the vectors are not changed by their rounding to integers.
    """
    cyclic_differences = np.vstack([np.zeros((few, 31)), np.eye(31) - np.roll(np.eye(31), 1, axis=0)])
    sides = np.r_[np.full(few, 31.0), np.full(31, -few)][:, None]
    tails, heads, _ = as_network(nx.complete_bipartite_graph(few, 31)).links()
    return kappa_lower_bound(DualPoint(low(cyclic_differences), high(sides)), tails, heads, False)


def test_a_bound_on_kappa_that_is_attained_is_rounded_down():
    for few in range(1, 31):
        assert (few + 31) / few * (1 - 1e-12) < bipartite_bound(few) <= Fraction(few + 31, few)


def test_the_mean_of_a_vector_adds_nothing_to_the_bound_on_kappa():
    assert bipartite_bound(3, low=lambda vectors: vectors + 5) <= Fraction(34, 3)


@pytest.mark.parametrize("copies", [1100, 2100, 4200, 9000])
def test_many_dual_vectors_do_not_overflow(copies):
    vector = np.array([[1.0], [-1.0]])
    for point in (DualPoint(np.tile(vector, copies), vector), DualPoint(vector, np.tile(vector, copies))):
        assert kappa_lower_bound(point, np.array([0]), np.array([1]), False) <= 1
    assert 11 < bipartite_bound(3, high=lambda vectors: np.tile(vectors, copies)) <= Fraction(34, 3)


# The theorems


def best_rate(lo, hi, memory):
    with mpmath.workdps(60):
        ratio = (mpmath.mpf(hi) / lo) ** (0.5 if memory else 1)
        return (ratio - 1) / (ratio + 1)


@pytest.mark.parametrize("memory", [0, 1])
def test_closed_form_bounds_are_rounded_down(memory):
    for lo, hi in np.sort(np.random.default_rng(0).uniform(0.1, 50, (50, 2))).tolist():
        assert closed_form_bound(lo, hi, memory) <= best_rate(lo, hi, memory)


@pytest.mark.parametrize("memory", [0, 1, 2, 3])
def test_theorems_count_only_on_the_inner_ends_of_witnesses(memory):
    # The eigenvalues may be just 2 and 7.
    spectrum = Spectrum(((1, 9),), witnesses=((1, 2), (7, 9)))
    assert theorem_bound(spectrum, memory) <= (best_rate(2, 7, memory) if memory <= 2 else 0)


def test_bands_that_only_cover_the_eigenvalues_give_no_witnesses():
    spectrum = Spectrum(((1, 9),), witnesses=((1, 2), (7, 9)), attained=((3, 4),))
    assert all(band in spectrum.witnesses or 3 <= band[0] <= band[1] <= 4 for band in witnesses(spectrum))


# What a protocol must satisfy


def fraction(value):
    return Fraction(int(value.p), int(value.q))


def image(protocol, eigenvalue, radius):
    """b0, b1, … of h(rz; λ)/r^(M+1) at z = (s + 1)/(s − 1), times (s − 1)^(M+1)."""
    taps = [Fraction(tap) for tap in protocol.theta[1:]]
    row = [1, Fraction(protocol.alpha) * Fraction(eigenvalue) - 1 + sum(taps), *(-tap for tap in taps)]
    total = 0
    for k, coefficient in enumerate(row):
        term = np.array([coefficient / Fraction(radius) ** k])
        for factor in [[1, 1]] * (len(row) - 1 - k) + [[-1, 1]] * k:
            term = np.convolve(term, np.array(factor, dtype=object))
        total = total + term
    return total.tolist()


def values_of(forms, protocol, radius, hi):
    r = Fraction(radius)
    taps = (Fraction(tap) / r ** (m + 1) for m, tap in enumerate(protocol.theta[1:], 1))
    unknowns = [1, Fraction(protocol.alpha) * Fraction(hi) / r, *taps]
    return [sum(fraction(entry) * unknown for entry, unknown in zip(form, unknowns, strict=True)) for form in forms]


def reached_radius(protocol, eigenvalues):
    """A float just above the protocol's rate on these eigenvalues."""
    return math.nextafter(float(max(precise_radius(protocol, value) for value in (None, *eigenvalues))), 1)


# Within about 1e-7 of the best at depth 3 on each pair of eigenvalues.
NEARLY_BEST = {
    (1, 9): (0.2587384405624481, -0.30125517597484225, -1.360767519326506e-08, 0.0075628964304398),
    (1, 100): (0.037100488283682884, -0.9485543075452028, -2.5919694081961275e-08, 0.07497962048797327),
    (2, 5): (0.30214014183625504, -0.05776863201958751, -1.008391435759942e-09, 0.0002781016897129173),
    (1, 20): (0.14174153472307977, -0.5099575991611305, -2.5880224125647954e-08, 0.021671408949522394),
}


@pytest.fixture(scope="module", params=NEARLY_BEST, ids=str)
def reached(request):
    """Two eigenvalues, a protocol, and a radius that it reaches there and that can hardly be bettered."""
    alpha, *taps = NEARLY_BEST[request.param]
    protocol = Protocol.from_taps(alpha, taps)
    return request.param, protocol, reached_radius(protocol, request.param)


@pytest.mark.parametrize("memory", [1, 3, 4])
def test_forms_bracket_each_coefficient_wherever_the_eigenvalue_is_in_its_witness(memory):
    protocol = Protocol.from_taps(0.3, np.random.default_rng(memory).normal(size=memory) / 5)
    below, above = (values_of(forms, protocol, 0.7, 9) for forms in mode_forms(memory, rational(0.7), (2, 3), 9))
    for eigenvalue in (2, 2.4, 3):
        assert all(lo <= b <= hi for lo, b, hi in zip(below, image(protocol, eigenvalue, 0.7), above, strict=True))


def witnesses_around(eigenvalues, down, up):
    return [(value * (1 - down), value * (1 + up)) for value in eigenvalues]


@pytest.mark.parametrize("widths", [(0.1, 0), (0, 0.1)], ids=str)
def test_a_protocol_that_reaches_the_radius_meets_every_necessary_form(reached, widths):
    eigenvalues, protocol, radius = reached
    ends = witnesses_around(eigenvalues, *widths)
    assert min(values_of(necessary_forms(ends, 3, radius), protocol, radius, ends[1][1])) >= 0


# Branch and bound


@pytest.fixture
def few_boxes(monkeypatch):
    """A false proof needs far fewer boxes than this, and without one the search runs to its limit."""
    monkeypatch.setattr(quartic, "MAX_BOXES", 20_000)


@pytest.mark.parametrize("widths", [(0, 0), (0.01, 0), (0, 0.01)], ids=str)
def test_a_radius_that_is_only_just_reached_is_not_refuted(few_boxes, reached, widths):
    eigenvalues, _, radius = reached
    assert not quartic.out_of_reach(witnesses_around(eigenvalues, *widths), radius, Deadline(None))


def test_a_radius_just_below_that_is_refuted(few_boxes, reached):
    # Or the tests around this one would pass for want of boxes.
    eigenvalues, _, radius = reached
    assert quartic.out_of_reach(witnesses_around(eigenvalues, 0, 0), radius * (1 - 1e-4), Deadline(None))


def test_a_radius_that_is_reached_is_not_refuted_in_low_precision(monkeypatch, few_boxes, reached):
    # The coefficients keep 14 bits in place of 53, and the slack grows to match.
    def coarsely(value):
        mantissa, exponent = math.frexp(fraction(value))
        return math.ldexp(round(mantissa * 2**14), exponent - 14)

    monkeypatch.setattr(quartic, "nearest", coarsely)
    monkeypatch.setattr(quartic, "_SLACK", quartic._SLACK * 2 ** (53 - 14))
    eigenvalues, _, radius = reached
    assert not quartic.out_of_reach(witnesses_around(eigenvalues, 0, 0), radius, Deadline(None))


@pytest.mark.parametrize("scale", [1, 2.0**-1060], ids=["rounds", "underflows"])
@pytest.mark.parametrize("constant", [0, 1, 1e6])
def test_the_greatest_value_on_a_box_covers_the_exact_form(scale, constant):
    rng = np.random.default_rng(0)
    lows, highs = np.sort(rng.uniform(0, 17, (2, 10, 4)), axis=0)
    forms = [
        [Fraction(scale * entry) / 3 for entry in row] for row in rng.normal(size=(20, 5)) * [constant, 1, 1, 1, 1]
    ]
    for low, high, bounds in zip(lows, highs, quartic._greatest(np.array(forms, dtype=float), lows, highs).tolist()):
        for (first, *slopes), bound in zip(forms, bounds):
            corner = (max(slope * Fraction(a), slope * Fraction(b)) for slope, a, b in zip(slopes, low, high))
            assert first + sum(corner) <= bound


@pytest.mark.parametrize("scale", [1, 2.0**-378], ids=["rounds", "underflows"])
def test_a_quartic_with_roots_on_the_circle_does_not_break_the_cubic_condition(monkeypatch, scale):
    # (s² + a)(s² + ps + q) meets the condition with equality. Its coefficients are exact, and only the products round.
    monkeypatch.setattr(quartic, "MAX_BOXES", 1)
    monkeypatch.setattr(quartic, "_side_to_cut", lambda *args: np.zeros(len(args[-1]), dtype=int))
    monkeypatch.setattr(quartic, "_greatest", lambda forms, lows, _: np.tile(forms[:, 0], (len(lows), 1)))
    for a, p, q in np.random.default_rng(0).integers(2**10, 2**20, (100, 3)).tolist():
        forms = np.zeros((5, 5))
        forms[:, 0] = scale * np.array([a * q, a * p, a + q, p, 1], dtype=float)
        monkeypatch.setattr(quartic, "_forms_on_boxes", lambda *_, forms=forms: (forms, forms))
        assert not quartic.out_of_reach([(1, 1)], 0.5, Deadline(None))


def assert_some_box_always_holds(monkeypatch, protocol, bands, radius):
    """The protocol's coordinates are its b4 and b3 on the first band, and b0 and b1 on the last, at their greatest."""
    first, last = (np.max([image(protocol, end, radius) for end in band], axis=0) for band in (bands[0], bands[-1]))
    point, honest, held = np.array([first[4], first[3], last[0], last[1]], dtype=float), quartic._greatest, []

    def watched(forms, lows, highs):
        held.append(((lows <= point) & (point <= highs)).all(axis=1).any())
        return honest(forms, lows, highs)

    monkeypatch.setattr(quartic, "_greatest", watched)
    monkeypatch.setattr(quartic, "MAX_BOXES", 3000)
    assert not quartic.out_of_reach(bands, radius, Deadline(None))
    assert held and all(held)


def test_no_box_that_holds_a_nearly_best_protocol_is_dropped(monkeypatch, reached):
    eigenvalues, protocol, radius = reached
    assert_some_box_always_holds(monkeypatch, protocol, witnesses_around(eigenvalues, 0, 0), radius)


@pytest.mark.parametrize("root", [-1, 1])
@pytest.mark.parametrize("band", [(1, 1), (1, 1.01), (1, 4), (0.25, 1)], ids=str)
def test_the_first_box_holds_the_protocols_that_are_furthest_out(monkeypatch, root, band):
    # h(z; 1) = (z ∓ r)⁴ puts all of the sum 16 in one coefficient, and a witness's width adds to it.
    r = 1 / 64
    _, *row = np.poly([root * r] * 4)
    protocol, radius = Protocol.from_taps(1 + sum(row), [-entry for entry in row[1:]]), r * (1 + 2.0**-20)
    assert reached_radius(protocol, [1]) <= radius
    assert_some_box_always_holds(monkeypatch, protocol, [band], radius)


def test_a_search_that_is_cut_short_proves_nothing():
    deadline = Deadline(None)
    deadline.interrupt()
    assert not quartic.out_of_reach([(1, 1), (9, 9)], 0.5, deadline)
