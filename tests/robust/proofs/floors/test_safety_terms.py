"""Inputs on which a lower bound would be false if one of the terms that make it safe were missing."""

import math
from copy import deepcopy
from fractions import Fraction
from functools import reduce

import mpmath
import networkx as nx
import numpy as np
import pytest
from flint import fmpq, fmpq_mat, fmpq_mpoly_ctx

from memcon import Protocol, Spectrum, optimal_weights
from memcon.design.bounds.refuter import Refuter
from memcon.design.weights import first_order
from memcon.models.networks.sources import as_network
from memcon.models.support.exact import nearest, rational
from memcon.models.support.progress import Deadline, Effort
from memcon.robust.proofs.floors import kappa, squares
from memcon.robust.proofs.floors.kappa import DualPoint, kappa_lower_bound
from memcon.robust.proofs.floors.linear import necessary_faces
from memcon.robust.proofs.floors.necessary import known_eigenvalues, mode_coefficients
from memcon.robust.proofs.floors.squares import box_sides, greatest_on_box, hermite_half, part_half
from memcon.robust.proofs.floors.theorems import closed_form_bound, theorem_bound
from memcon.robust.proofs.floors.witness import is_refuted, witness_holds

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
    spectrum = Spectrum(((1, 9),), real_enclosures=((1, 2), (7, 9)))
    assert theorem_bound(spectrum, memory) <= (best_rate(2, 7, memory) if memory <= 2 else 0)


def test_bands_that_only_cover_the_eigenvalues_give_no_witnesses():
    spectrum = Spectrum(((1, 9),), real_enclosures=((1, 2), (7, 9)), attained=((3, 4),))
    assert all(band in spectrum.real_enclosures or 3 <= band[0] <= band[1] <= 4 for band in known_eigenvalues(spectrum))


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
    below, above = (values_of(forms, protocol, 0.7, 9) for forms in mode_coefficients(memory, rational(0.7), (2, 3), 9))
    for eigenvalue in (2, 2.4, 3):
        assert all(lo <= b <= hi for lo, b, hi in zip(below, image(protocol, eigenvalue, 0.7), above, strict=True))


def witnesses_around(eigenvalues, down, up):
    return [(value * (1 - down), value * (1 + up)) for value in eigenvalues]


@pytest.mark.parametrize("widths", [(0.1, 0), (0, 0.1)], ids=str)
def test_a_protocol_that_reaches_the_radius_meets_every_necessary_form(reached, widths):
    eigenvalues, protocol, radius = reached
    ends = witnesses_around(eigenvalues, *widths)
    assert min(values_of(necessary_faces(ends, 3, radius), protocol, radius, ends[1][1])) >= 0


# Sums of squares


def hermite_halves(roots):
    coefficients = [Fraction(c) for c in np.poly(roots).real[::-1]]
    return [np.array(hermite_half(coefficients, parity), dtype=float) for parity in (0, 1)]


@pytest.mark.parametrize("degree", range(2, 11))
def test_hermites_halves_count_the_roots_on_the_right(degree):
    rng = np.random.default_rng(degree)
    for _ in range(20):
        pairs = rng.uniform(0.2, 1, degree // 2) * rng.choice([-1, -1, -1, 1], degree // 2) + 1j * rng.normal(
            size=degree // 2
        )
        roots = np.r_[pairs, pairs.conj(), rng.normal(size=degree % 2)]
        assert sum((np.linalg.eigvalsh(half) < 0).sum() for half in hermite_halves(roots)) == (roots.real > 0).sum()


@pytest.mark.parametrize("degree", range(3, 11))
def test_the_parts_of_a_stable_polynomial_pass_even_on_the_boundary(degree):
    rng = np.random.default_rng(degree)
    for _ in range(20):
        factors = [[rng.integers(9), rng.choice([0, 1, 5]), rng.choice([0, 1, 1, 1])] for _ in range(degree // 2)]
        b = reduce(np.convolve, factors, rng.integers(1, 4, 1 + degree % 2)).tolist()
        for parity in (0, 1):
            half = np.array(part_half(b, parity), dtype=float)
            assert np.linalg.eigvalsh(half).min() >= -1e-13 * np.abs(half).max()


def test_a_part_rules_out_what_hermites_matrix_misses():
    b = [1, 0, 1, 0, 1]  # two roots are on the right, and two mirror them
    assert not any(np.any(hermite_half(b, parity)) for parity in (0, 1))
    assert np.linalg.eigvalsh(np.array(part_half(b, 0), dtype=float)).min() < -0.1


def leaf_of(eigenvalues, radius, order):
    """A true proof, from the product's search."""
    effort = Effort(1e8, Deadline(None))
    return Refuter(Spectrum.points(eigenvalues), Protocol(0.1).padded(3), effort).refute(radius, order)


@pytest.fixture(scope="module", params=[1, 2], ids=["order 1", "order 2"])
def close_call(request):
    """On 1, 5 and 9 the best rate at depth 3 is the closed form's 0.5. This proof is for just below it."""
    witness = leaf_of([1, 5, 9], 0.49999, request.param)
    assert witness_holds(witness, Spectrum.points([1, 5, 9]), 3)
    return witness


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_the_width_of_an_eigenvalues_interval_is_paid_for(close_call, place, side):
    # The interval still holds the proof's eigenvalue, at one end. At its other end the radius is reached.
    points, wide = [1, 9, 5], deepcopy(close_call)
    for step, holds in ((1e-13, True), (0.05, False)):
        points[place] = wide["eigenvalues"][place][side] = [1, 9, 5][place] * (1 + step * (2 * side - 1))
        assert witness_holds(wide, Spectrum.points(points), 3) is holds


def test_leftovers_are_paid_for_on_the_whole_box():
    x, y = fmpq_mpoly_ctx.get(("x", 2), "lex").gens()
    assert greatest_on_box(-5 - x * y**2 + x**3, [fmpq(2), fmpq(3)]) == -5 + 18 + 8


SQUARE = fmpq_mat([[3, -1, 0], [1, 1, 0], [2, 0, -1], [7, 0, 1]])  # −1 ≤ x ≤ 3 and −7 ≤ y ≤ 2


def test_a_box_holds_its_polytope_whatever_the_multipliers():
    assert box_sides(SQUARE, np.eye(4)) == [3, 7]
    rng = np.random.default_rng(0)
    boxes = [
        box_sides(SQUARE, np.eye(4) + size * rng.normal(size=(4, 4)) * (rng.random((4, 4)) < 0.2))
        for size in np.geomspace(1e-4, 2, 600)
    ]
    assert sum(box is not None for box in boxes) > 50
    assert all(box[0] >= 3 and box[1] >= 7 for box in boxes if box)
    assert box_sides(SQUARE, np.zeros((4, 4))) is None and box_sides(SQUARE, np.eye(4)[:2]) is None


def test_a_frame_that_misses_some_protocols_proves_nothing(monkeypatch):
    # Pinned to a point outside the polytope, two faces have a negative product. The box would refuse such a frame too.
    monkeypatch.setattr(squares, "box_sides", lambda *_: [fmpq(0)] * 4)
    faces = [[fmpq(c) for c in row] for row in ([1, 0, 0, 0, 0], [-1, 1, 0, 0, 0])]
    assert not squares.squares_refute([(1, 1)], 0.5, faces, np.zeros((4, 5)), [], {"faces 0 1": [[1]]})


def test_both_sides_of_a_cut_need_a_proof():
    # The polytope has no point where its own first face is below −1, so that side is refuted at any radius.
    eigenvalues, radius = [(1.0, 1.0), (9.0, 9.0)], 0.5
    faces = necessary_faces(eigenvalues, 3, radius)
    cut, empty = [nearest(faces[0][0]) + 1, *map(nearest, faces[0][1:])], {"conflict": [0, len(faces)]}
    assert is_refuted(empty, eigenvalues, radius, [*faces, [-rational(entry) for entry in cut]])
    for form in (cut, [-entry for entry in cut]):
        assert not is_refuted({"cut": form, "above": empty, "below": empty}, eigenvalues, radius, faces)


@pytest.mark.parametrize("order", [1, 2])
def test_a_radius_that_is_only_just_reached_is_not_refuted(reached, order):
    eigenvalues, _, radius = reached
    assert leaf_of(eigenvalues, radius * (1 + 1e-6), order) is None
