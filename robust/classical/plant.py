"""A single-input, single-output plant as two exact polynomials."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import acb, fmpq, fmpq_mat, fmpq_poly

from memcon.models.support.errors import LimitError, MemconError, expect
from memcon.models.support.exact import nearest, rational, working_precision
from memcon.robust.classical.stability import decimal_fraction, decimal_polynomial
from memcon.robust.proofs.rates.gain_range import Range, stable_gains
from memcon.robust.proofs.rates.schur_cohn import hurwitz_image

if TYPE_CHECKING:
    import control

MAX_ORDER = 20
PRECISION = 600
"""Bits. Pick matrices of nearby poles are as ill-conditioned as a matrix can be."""

BOUNDARY = 1e-12
"""A root this close to the stability boundary is taken to be on it."""

Roots = list[tuple[acb, int]]


@dataclass(frozen=True)
class Plant:
    """numerator/denominator in s or z, with python-control's `dt`.

    The variable v, which is 1/z or (scale − s)/(scale + s), maps the unstable region onto the closed unit disc, so that
    one method serves both kinds of time, and infinity is a point like any other.
    """

    numerator: fmpq_poly
    denominator: fmpq_poly
    dt: float | bool

    @classmethod
    def from_system(cls, system: Any, most: int = MAX_ORDER) -> Plant:
        """Coefficients are read as the decimals that they print as, so that a pole typed at z = 1 is exactly there."""
        import control

        expect(system, control.TransferFunction | control.StateSpace, "a plant from control.tf or control.ss")
        if not system.issiso():
            raise MemconError(
                f"The plant is MIMO, with {system.ninputs} inputs and {system.noutputs} outputs, and the gain margin "
                "is for one of each. Pick a channel, such as plant[0, 0]."
            )
        in_states = isinstance(system, control.StateSpace)
        if (system.nstates if in_states else len(system.den[0][0]) - 1) > most:
            raise LimitError(f"The order is above the limit of {most}. Reduce the model first.")
        if not in_states and not np.any(system.num[0][0]):
            raise MemconError("The plant is zero, so no controller can act on it. Give a nonzero numerator.")
        numerator, denominator = (
            _from_states(system) if in_states else map(decimal_polynomial, (system.num[0][0], system.den[0][0]))
        )
        if numerator.is_zero():
            raise MemconError("The plant is zero, so no controller can act on it. Check its B and C.")
        if numerator.degree() > denominator.degree():
            raise MemconError(
                "The plant is improper: its numerator has a higher degree than its denominator. "
                "Add the missing poles, and list coefficients highest power first."
            )
        return cls(numerator, denominator, system.dt or 0)

    def nudged(self) -> list[Plant]:
        """The plant with the last bit of each long coefficient changed, in ways that add up at z = 1 and at z = −1."""

        def nudge(polynomial: fmpq_poly, step: int) -> fmpq_poly:
            long = [len(f"{nearest(c):.14e}".partition("e")[0].rstrip("0")) > 13 for c in polynomial.coeffs()]
            return polynomial + fmpq_poly(
                [abs(c) * step**k * int(long[k]) / 2**52 for k, c in enumerate(polynomial.coeffs())]
            )

        plants = [Plant(nudge(self.numerator, step), nudge(self.denominator, step), self.dt) for step in (1, -1)]
        return [plant for plant in plants if plant != self]

    @property
    def order(self) -> int:
        return int(self.denominator.degree())

    @cached_property
    def scale(self) -> fmpq:
        """A power of two amid the sizes of the poles and zeros."""
        with working_precision():
            sizes = [float(abs(root)) for root, _ in (self.numerator * self.denominator).complex_roots()]
        logs = [math.log2(size) for size in sizes if 1e-14 * max(sizes) < size < math.inf]
        return fmpq(2) ** round(sum(logs) / len(logs)) if logs and not self.dt else fmpq(1)

    def in_disc_variable(self) -> tuple[fmpq_poly, fmpq_poly]:
        top, bottom = (
            (fmpq_poly([1]), fmpq_poly([0, 1])) if self.dt else (self.scale * fmpq_poly([1, -1]), fmpq_poly([1, 1]))
        )
        return _substituted(self.numerator, self.denominator, top, bottom)

    def from_disc_variable(self, numerator: fmpq_poly, denominator: fmpq_poly) -> tuple[fmpq_poly, fmpq_poly]:
        top, bottom = (
            (fmpq_poly([1]), fmpq_poly([0, 1]))
            if self.dt
            else (fmpq_poly([self.scale, -1]), fmpq_poly([self.scale, 1]))
        )
        return _substituted(numerator, denominator, top, bottom)

    @cached_property
    def zeros_and_poles(self) -> tuple[Roots, Roots]:
        """In v, with their multiplicities."""
        with working_precision(PRECISION):
            zeros, poles = (polynomial.complex_roots() for polynomial in self.in_disc_variable())
        return zeros, poles

    def minimal(self) -> Plant:
        """The plant without common factors, which must be stable."""
        zeros, poles = self.zeros_and_poles
        for pole in (complex(pole) for pole, _ in poles if abs(complex(pole)) <= 1 + BOUNDARY):
            # How far v moves when z or s moves by its own size, so that "near" is relative in those.
            reach = abs(pole) if self.dt else abs(1 - pole * pole) / 2 + 1e-5
            if any(abs(complex(zero) - pole) < 1e-10 * reach for zero, _ in zeros):
                place = np.real_if_close(1 / pole if self.dt else nearest(self.scale) * (1 - pole) / (1 + pole))
                raise MemconError(
                    f"The plant has an unstable pole-zero cancellation at {place.item():.6g}: a hidden mode that no "
                    "controller can stabilise. Remove it from the model if it is not real."
                )
        common = self.numerator.gcd(self.denominator)
        return Plant(self.numerator // common, self.denominator // common, self.dt)

    def stable_gains(self) -> list[Range]:
        """The open intervals of k for which unit feedback around k times this plant is internally stable."""
        base, slope = self.denominator, self.numerator
        if not self.dt:
            base, slope = (hurwitz_image(polynomial, self.order) for polynomial in (base, slope))
        # A degree that drops in both is a common root at s = 1.
        return stable_gains(base, slope) if max(base.degree(), slope.degree()) == self.order else []

    def transfer_function(self, numerator: fmpq_poly, denominator: fmpq_poly) -> control.TransferFunction:
        """The ratio in floats, on this plant's time base."""
        import control

        lead = denominator.leading_coefficient()
        num, den = ([nearest(c / lead) for c in reversed(p.coeffs())] or [0.0] for p in (numerator, denominator))
        return control.tf(num, den, dt=self.dt)

    def in_series(self, controller: control.TransferFunction) -> Plant:
        """The loop with a controller whose floats are taken exactly."""
        num, den = (fmpq_poly([rational(c) for c in row[0][0][::-1]]) for row in (controller.num, controller.den))
        return Plant(self.numerator * num, self.denominator * den, self.dt)


def _substituted(first: fmpq_poly, second: fmpq_poly, top: fmpq_poly, bottom: fmpq_poly) -> tuple[fmpq_poly, fmpq_poly]:
    """The ratio first/second at top/bottom, cleared of fractions."""
    degree = max(first.degree(), second.degree())
    new_first, new_second = (
        sum((c * top**k * bottom ** (degree - k) for k, c in enumerate(p.coeffs())), fmpq_poly([0]))
        for p in (first, second)
    )
    return new_first, new_second


def _from_states(system: Any) -> tuple[fmpq_poly, fmpq_poly]:
    """det(sI − A + BC) − det(sI − A) + D·det(sI − A), over det(sI − A). Hidden modes stay as common factors."""
    a, b, c, d = (
        fmpq_mat(*matrix.shape, [fmpq(*decimal_fraction(entry).as_integer_ratio()) for entry in matrix.ravel()])
        for matrix in (system.A, system.B, system.C, system.D)
    )
    denominator = a.charpoly()
    coefficients = ((a - b * c).charpoly() - denominator).coeffs()
    # In a rounded realisation a Markov parameter that should vanish is noise, which would be a huge false zero.
    response, bound = system.B, np.abs(system.B)
    for power in range(system.nstates - 1, 0, -1):
        if abs((system.C @ response).item()) > 1e-14 * system.nstates * (np.abs(system.C) @ bound).item():
            break
        coefficients, response, bound = coefficients[:power], system.A @ response, np.abs(system.A) @ bound
    return fmpq_poly(coefficients) + d[0, 0] * denominator, denominator
