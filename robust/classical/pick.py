"""Nevanlinna–Pick interpolation for the complementary sensitivity T, which is 0 at unstable zeros and 1 at poles."""

import math

from flint import acb, acb_mat, acb_poly, arb, fmpq, fmpq_mat, fmpq_poly

from memcon.models.support.exact import rational, sqrt_up, working_precision
from memcon.robust.classical.plant import BOUNDARY, PRECISION, Plant, Roots
from memcon.robust.proofs.rates.schur_cohn import scaled


def inside(roots: Roots, radius: fmpq) -> Roots:
    """The roots in the open disc of this radius, scaled to the unit disc."""
    with working_precision(PRECISION):
        return [(root / radius, count) for root, count in roots if float(abs(root / radius)) < 1 - BOUNDARY]


def pick_matrices(zeros: Roots, poles: Roots, scale: fmpq) -> tuple[list[acb], acb_mat, acb_mat]:
    """The right-half-plane points c, B1 = [1/(ci + c̄j)] and B2 = [bi·b̄j/(ci + c̄j)], zeros first.

    A repeated point adds the derivatives of the kernel 1/(c + c̄), and T's own derivatives vanish there.
    """
    with working_precision(PRECISION):
        conditions = [
            (scale * (1 - root) / (1 + root), order, value)
            for value, roots in enumerate((zeros, poles))
            for root, count in roots
            for order in range(count)
        ]
        entries = [
            ((-1) ** (i + j) * math.comb(i + j, i) / (c + d.conjugate()) ** (i + j + 1), b * e)
            for c, i, b in conditions
            for d, j, e in conditions
        ]
        size = len(conditions)
        first = acb_mat(size, size, [kernel for kernel, _ in entries])
        return [c for c, _, _ in conditions], first, acb_mat(size, size, [kernel * both for kernel, both in entries])


def least_norm(zeros: Roots, poles: Roots) -> fmpq:
    """√λmax(B1⁻¹B2), to hundreds of bits."""
    if not (zeros and poles):
        return fmpq(1 if poles else 0)
    _, first, second = pick_matrices(zeros, poles, fmpq(1))
    with working_precision(PRECISION):
        # B2 is zero outside the poles' block, so that block of B1⁻¹B2 has all its nonzero eigenvalues.
        start = sum(count for _, count in zeros)
        block = acb_mat([row[start:] for row in first.solve(second, algorithm="approx").tolist()[start:]])
        return max(value.real.mid() for value in block.eig(algorithm="approx")).sqrt().mid().fmpq()


def slit_parameter(gain: float) -> fmpq:
    """g = (√K − 1)/(√K + 1). Gains in [1, K] can be stabilised exactly when g·γ_inf < 1."""
    root = sqrt_up(rational(gain))
    return (root - 1) / (root + 1)


def interpolating_controller(plant: Plant, gain: float, radius: fmpq) -> tuple[fmpq_poly, fmpq_poly] | None:
    """A controller that keeps the loop's poles out of the disc |v| < radius for every gain in [1, K].

    Those gains forbid T the ray from −1/(K−1) to −∞. The map F ↦ 4gF/((K−1)(1 − gF)²) sends the disc |F| < 1/g onto
    the rest of the plane and fixes 0 and 1. So take for F the all-pass interpolant of least norm, and C = T/(P(1−T)).
    """
    zeros, poles = (inside(roots, radius) for roots in plant.zeros_and_poles)
    unstable_zeros, unstable_poles = _real_polynomial(zeros), _real_polynomial(poles)
    norm, g = least_norm(zeros, poles), slit_parameter(gain)
    if not (zeros and poles) or (all_pass := _all_pass(unstable_zeros, unstable_poles, norm)) is None:
        return None
    free, bottom = all_pass
    top = unstable_zeros * free
    numerator, denominator = (scaled(polynomial, radius) for polynomial in plant.in_disc_variable())
    controller = (
        (1 - g) ** 2 * free * bottom * (denominator // unstable_poles),
        (numerator // unstable_zeros) * ((bottom - top) // unstable_poles) * (bottom - g * g * top),
    )
    return plant.from_disc_variable(*(scaled(_shortened(polynomial), 1 / radius) for polynomial in controller))


def _all_pass(zeros: fmpq_poly, poles: fmpq_poly, norm: fmpq) -> tuple[fmpq_poly, fmpq_poly] | None:
    """(±γ·e*, Z*·e) for F = ±γ·Z·e*/(Z*·e), with e of the least degree that gives F = 1 at the poles. * reverses."""
    mirrored, v, size = fmpq_poly(zeros.coeffs()[::-1]), fmpq_poly([0, 1]), poles.degree()
    for degree in range(size):
        for signed in (norm, -norm):
            remainders = [
                _shortened((signed * zeros * v ** (degree - k) - mirrored * v**k) % poles) for k in range(degree + 1)
            ]
            # e(0) = 1, and its other coefficients solve a linear least-squares problem.
            target = fmpq_mat(size, 1, [-remainders[0][i] for i in range(size)])
            matrix = fmpq_mat(size, degree, [remainder[i] for i in range(size) for remainder in remainders[1:]])
            try:
                solution = (matrix.transpose() * matrix).solve(matrix.transpose() * target)
            except ZeroDivisionError:
                continue
            if max(map(abs, (matrix * solution - target).entries())) < fmpq(1, 2 ** (PRECISION // 3)):
                outer = [fmpq(1), *(_short(entry) for entry in solution.entries())]
                return signed * fmpq_poly(outer[::-1]), mirrored * fmpq_poly(outer)
    return None


def _real_polynomial(roots: Roots) -> fmpq_poly:
    with working_precision(PRECISION):
        polynomial = acb_poly.from_roots([root for root, count in roots for _ in range(count)])
        return fmpq_poly([c.real.mid().fmpq() for c in polynomial.coeffs()])


def _short(value: fmpq) -> fmpq:
    with working_precision(PRECISION):
        return arb(value).mid().fmpq()


def _shortened(polynomial: fmpq_poly) -> fmpq_poly:
    """The coefficients rounded to the working precision, so that the rationals do not grow without end."""
    return fmpq_poly([_short(c) for c in polynomial.coeffs()])
