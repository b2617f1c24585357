"""Quotients of polynomials in a gain K, with the arithmetic that a stability table needs, and how they are written."""

from __future__ import annotations

import math
from typing import Any

from flint import fmpq, fmpq_poly, fmpz_poly

from memcon.models.support.exact import as_printed, full, nearest


class Formula:
    """In lowest terms. It is false if it is zero for every K."""

    def __init__(self, top: fmpq_poly, bottom: fmpq_poly | None = None) -> None:
        bottom = fmpq_poly([1]) if bottom is None else bottom
        common = top.gcd(bottom) * bottom.leading_coefficient()
        self.top, self.bottom = top // common, bottom // common

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __add__(self, other: Formula | int) -> Formula:
        other = _formula(other)
        return Formula(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __sub__(self, other: Formula) -> Formula:
        return self + -1 * other

    def __mul__(self, other: Formula | int) -> Formula:
        other = _formula(other)
        return Formula(self.top * other.top, self.bottom * other.bottom)

    __rmul__ = __mul__

    def __truediv__(self, other: Formula) -> Formula:
        return Formula(self.top * other.bottom, self.bottom * other.top)

    def __repr__(self) -> str:
        scale = math.lcm(int(self.top.denom()), int(self.bottom.denom()))
        top, bottom = (_in_gain(each * scale) for each in (self.top, self.bottom))
        if bottom == "1":
            return top
        return _bracketed(top) + "/" + (bottom if bottom.isdigit() or bottom == "K" else f"({bottom})")


def _formula(value: Formula | int) -> Formula:
    return value if isinstance(value, Formula) else Formula(fmpq_poly([value]))


def polynomial_text(row: list[fmpq_poly], variable: str) -> str:
    """From its coefficients in K, highest power first."""
    terms = [(_in_gain(c), _power(variable, len(row) - 1 - i)) for i, c in enumerate(row) if c]
    return _sum(
        [(c if len(terms) == 1 and not name else _bracketed(c, "/" if name else ""), name) for c, name in terms]
    )


def root_text(factor: fmpz_poly, rank: int, value: float) -> str:
    """A real root of an irreducible polynomial, exactly. `rank` counts its real roots from the left."""
    c, b, *higher = map(int, factor.coeffs())
    if not higher:
        exact = _number_text(fmpq(-c, b), False)
        return f"{exact} (≈{value:.10g})" if "/" in exact else exact
    if len(higher) > 1:
        return f"≈{value:.10g} (a root of {_in_gain(fmpq_poly(factor))})"
    a, radicand, outside = higher[0], b * b - 4 * higher[0] * c, 1
    for prime in range(2, 1000):
        while radicand % prime**2 == 0:
            radicand, outside = radicand // prime**2, outside * prime
    common = math.gcd(b, outside, 2 * a)
    whole = [(str(-b // common), "")] if b else []
    surd = _sum([*whole, (str((2 * rank - 1) * outside // common), f"√{radicand}")])
    exact = surd if common == 2 * a else f"{_bracketed(surd)}/{2 * a // common}"
    return f"{exact} (≈{value:.10g})"


def _in_gain(polynomial: fmpq_poly) -> str:
    terms = [(_number_text(c, bool(n)), _power("K", n)) for n, c in enumerate(polynomial.coeffs()) if c]
    # 8 - K reads better than -K + 8.
    return _sum(terms if terms and terms[-1][0][0] == "-" else terms[::-1])


def _number_text(number: fmpq, is_factor: bool) -> str:
    """As a short decimal if it is one exactly."""
    if number.q != 1 and as_printed(nearest(number)) == number:
        return full(nearest(number))
    return f"{'-' * (number < 0)}({abs(number)})" if is_factor and number.q != 1 else str(number)


def _power(name: str, exponent: int) -> str:
    return f"{name}^{exponent}" if exponent > 1 else name * exponent


def _sum(terms: list[tuple[str, Any]]) -> str:
    words = [c.removesuffix("1") + name if name and c in ("1", "-1") else c + name for c, name in terms]
    return " + ".join(words).replace("+ -", "- ") or "0"


def _bracketed(text: str, also: str = "") -> str:
    """In brackets if it is a sum, or has the sign `also`."""
    return f"({text})" if " " in text or (also and also in text) else text
