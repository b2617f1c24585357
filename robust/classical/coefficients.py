"""Reading a polynomial whose coefficients may hold a free gain K. The text is parsed, and never run as code."""

import re
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from memcon.models.support.errors import LimitError, MemconError, quoted
from memcon.robust.classical.stability import MAX_DEGREE, coefficient_list, decimal_fraction

MAX_TEXT, MAX_DIGITS, MAX_NESTING = 5000, 400, 30

_RING = fmpq_mpoly_ctx.get(("x", "K"), "lex")
_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|\*\*|\S")
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_SPELLINGS = str.maketrans("−–·×" + _SUPERSCRIPTS, "--**0123456789")
_EXAMPLE = "Write numbers and the gain K with + - * / ^ and brackets, as in 1,3,3,1+K or 's^2 + 2s + K'."


def read_polynomial(given: Any) -> tuple[list[fmpq_poly], str | None]:
    """The coefficients as polynomials in K, highest power first, and the variable if the text names one."""
    if isinstance(given, str):
        text = _plain(given)
        if "," not in text and (variables := set(text.lower()) & {"s", "z"}):
            if len(variables) > 1:
                raise MemconError(f"{quoted(given)} has both s and z. Use s for continuous time, or z for discrete.")
            return without_leading_zeros(_by_power(_Parser(text, *variables).whole())), variables.pop()
        entries: list[Any] = _split(text)
    else:
        entries = coefficient_list(given)
    if len(entries) > MAX_DEGREE + 1:
        raise LimitError(f"The degree is above the limit of {MAX_DEGREE}. Reduce the model's order.")
    parsed = (_Parser(_plain(each)).whole() if isinstance(each, str) else _number(each) for each in entries)
    return without_leading_zeros([_by_power(each)[-1] for each in parsed]), None


def _plain(text: str) -> str:
    if len(text) > MAX_TEXT:
        raise LimitError(f"The polynomial has over {MAX_TEXT:,} characters. Give its coefficients with fewer digits.")
    return re.sub(f"[{_SUPERSCRIPTS}]+", r"^\g<0>", text).translate(_SPELLINGS).strip()


def _split(text: str) -> list[str]:
    """At commas, or as MATLAB does at spaces: `1 -3` is two entries, and `1 - K` is one."""
    if text[:1] + text[-1:] == "[]" or (text[:1] + text[-1:] == "()" and "," in text and text.count("(") == 1):
        text = text[1:-1]
    if "," in text:
        return text.split(",")
    return re.sub(r"\s*([*/^])\s*|\s*([-+])\s+|(\()\s+|\s+(\))", r"\1\2\3\4", text).split()


def _by_power(polynomial: fmpq_mpoly) -> list[fmpq_poly]:
    row = [fmpq_poly([0]) for _ in range(max(0, polynomial.degrees()[0]) + 1)]
    for (power, gain_power), coefficient in polynomial.terms():
        row[-1 - power] += fmpq_poly([0] * gain_power + [coefficient])
    return row


def without_leading_zeros(row: list[fmpq_poly]) -> list[fmpq_poly]:
    if not any(row):
        raise MemconError("The polynomial is zero. Give its coefficients, highest power first.")
    return row[next(i for i, entry in enumerate(row) if entry) :]


def _number(value: Any) -> fmpq_mpoly:
    return _limited(_RING.constant(fmpq(*decimal_fraction(value).as_integer_ratio())))


def _limited(value: fmpq_mpoly) -> fmpq_mpoly:
    """Asked after every operation, so that nothing huge is ever built."""
    if value.total_degree() > MAX_DEGREE:
        raise LimitError(f"The degree is above the limit of {MAX_DEGREE}. Reduce the model's order.")
    if any(c.height_bits() > 3.33 * MAX_DIGITS for c in value.coeffs()):
        raise LimitError(f"A coefficient has over {MAX_DIGITS} digits. Rescale the variable, or round the numbers.")
    return value


class _Parser:
    """Recursive descent. A product needs no sign, so 2K and K(K+1) are read as they are written by hand."""

    def __init__(self, text: str, variable: str | None = None) -> None:
        self._text, self._tokens, self._nesting = text.strip(), ["", *reversed(_TOKEN.findall(text.lower()))], 0
        self._names = {"k": _RING.gens()[1]} | ({variable: _RING.gens()[0]} if variable else {})

    def whole(self) -> fmpq_mpoly:
        if not self._text:
            raise MemconError(f"A coefficient is empty. Give 0 for a missing power. {_EXAMPLE}")
        value = self._sum()
        if self._tokens[-1]:
            raise self._unexpected()
        return value

    def _take(self, *wanted: str) -> str | None:
        return self._tokens.pop() if self._tokens[-1] in wanted else None

    def _sum(self) -> fmpq_mpoly:
        value = self._product()
        while sign := self._take("+", "-"):
            value = _limited(value + (1 if sign == "+" else -1) * self._product())
        return value

    def _product(self) -> fmpq_mpoly:
        value, sign = self._power(), None
        while True:
            divided, sign = sign == "/", self._take("*", "/")
            if not (sign or self._tokens[-1] in ("(", *self._names)):
                return value
            if divided and not sign:
                raise MemconError(f"{quoted(self._text)} can be read in two ways. Write K/2 or (1/2)K, and not 1/2K.")
            factor = self._power()
            if sign == "/" and (factor.is_zero() or not factor.is_constant()):
                raise MemconError(
                    f"{quoted(self._text)} divides by 0, or by more than a number. Give a polynomial; "
                    "or for an open loop N/D, give --num N and --den D."
                )
            value = _limited(value / factor if sign == "/" else value * factor)

    def _power(self) -> fmpq_mpoly:
        sign = -1 if self._take("+", "-") == "-" else 1
        base = self._atom()
        if not self._take("^", "**"):
            return sign * base
        exponent = self._tokens[-1]
        if not (exponent.isascii() and exponent.isdigit() and len(exponent) < 4):
            raise MemconError(
                f"In {quoted(self._text)}, a power must be a small whole number from 0. For 10^-3, write 1e-3."
            )
        value = _RING.constant(sign)
        for _ in range(int(self._tokens.pop())):
            value = _limited(value * base)
        return value

    def _atom(self) -> fmpq_mpoly:
        if self._take("("):
            self._nesting += 1
            if self._nesting > MAX_NESTING:
                raise LimitError(f"Brackets may be {MAX_NESTING} deep. Multiply some out.")
            value = self._sum()
            if not self._take(")"):
                raise self._unexpected()
            self._nesting -= 1
            return value
        if name := self._take(*self._names):
            return self._names[name]
        if re.match(r"\.?[0-9]", self._tokens[-1]):
            return _number(self._tokens.pop())
        raise self._unexpected()

    def _unexpected(self) -> MemconError:
        trouble = f"has an unexpected {quoted(self._tokens[-1])}" if self._tokens[-1] else "ends too early"
        return MemconError(f"{quoted(self._text)} {trouble}. {_EXAMPLE}")
