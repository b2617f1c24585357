"""Stability tests that can be printed and checked by hand. All are exact.

Coefficients come highest power first, as integers, fractions, strings such as "1/3", or floats. A float is read as
the shortest decimal that identifies it, so 0.1 means 1/10.
"""

import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise, product
from typing import Any

import numpy as np
from flint import fmpq, fmpq_poly

from memcon.models.support.display import html_table
from memcon.models.support.errors import LimitError, MemconError, expect, quoted
from memcon.models.support.exact import shortest_text
from memcon.models.support.foreign import is_instance
from memcon.robust.proofs.rates.schur_cohn import hurwitz_image, in_disc

MAX_DEGREE = 60
Row = tuple[Fraction, ...]


@dataclass(frozen=True)
class StabilityTable:
    """A worked test: labelled rows, each with a remark if something special was done, and the verdict.

    `unstable_roots` counts the roots in the open right half-plane; only the Routh table gives it. In the table of a
    polynomial with a free gain, the entries are formulas as text, and `stable` is None.
    """

    labels: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...]
    remarks: tuple[str, ...]
    stable: bool | None = None
    unstable_roots: int | None = None

    def __str__(self) -> str:
        return "\n".join([*table_lines(self), *self._verdict()])

    def _repr_html_(self) -> str:
        return html_table(table_cells(self), after=self._verdict())

    def _verdict(self) -> list[str]:
        if self.stable is None:
            return []
        count = "" if self.unstable_roots is None else f"; roots in the open right half-plane: {self.unstable_roots}"
        return ["stable" if self.stable else f"not stable{count}"]


def table_cells(table: StabilityTable) -> list[list[str]]:
    """Rows of equal length: the label, the entries and the remark."""
    width = max(map(len, table.rows))
    rows = ([*map(entry_text, row), *[""] * (width - len(row))] for row in table.rows)
    return [[label, *row, remark] for label, row, remark in zip(table.labels, rows, table.remarks)]


def table_lines(table: StabilityTable) -> list[str]:
    cells = table_cells(table)
    widths = [max(map(len, column)) for column in zip(*cells)]
    aligned = (([cell.rjust(width) for cell, width in zip(row[:-1], widths)], row[-1]) for row in cells)
    return [f"{label} | {'  '.join(entries)}   {remark}".rstrip() for (label, *entries), remark in aligned]


def entry_text(entry: Any) -> str:
    """Python refuses to print a whole number of many thousand digits, and FLINT does not."""
    return str(fmpq(*entry.as_integer_ratio()) if isinstance(entry, Fraction) else entry)


def bilinear(coefficients: Iterable[Any], radius: Any = 1) -> Row:
    """The coefficients of p(r(s+1)/(s−1))·(s−1)^n, which is Hurwitz exactly when p's roots are inside radius r.

    >>> [int(c) for c in bilinear([4, 0, -1])]
    [3, 10, 3]
    """
    row = _within_radius(coefficients, radius)
    image = hurwitz_image(_polynomial(row), len(row) - 1)
    if image.degree() < len(row) - 1:
        raise MemconError("z = r is a root, which the map sends to infinity: the polynomial is not stable. Raise r.")
    return tuple(Fraction(int(c.p), int(c.q)) for c in reversed(image.coeffs()))


def routh_table(coefficients: Iterable[Any]) -> StabilityTable:
    """Routh's test: are all roots in the open left half-plane?

    A row of zeros is replaced by the derivative of the row above. A row with k leading zeros is multiplied by
    1 + (−s²)^k, which is positive on the imaginary axis; unlike the ε method, this always counts the roots correctly.

    >>> routh_table([1, 2, 3, 10]).unstable_roots
    2
    """
    table = routh_rows(_coefficients(coefficients))
    changes = sign_changes(table)
    return replace(table, stable=changes == 0 and not any(table.remarks), unstable_roots=changes)


def routh_rows(row: tuple[Any, ...]) -> StabilityTable:
    """The table without its verdict, for numbers or formulas."""
    degree = len(row) - 1
    rows, remarks = [row[0::2]], [""]
    for power in range(degree - 1, -1, -1):
        width, above, remark = power // 2 + 1, (*rows[-1], 0 * row[0]), ""
        if len(rows) == 1:
            current = row[1::2]
        else:
            current = tuple(rows[-2][i + 1] - rows[-2][0] * above[i + 1] / above[0] for i in range(width))
        if not any(current):
            current = tuple((power + 1 - 2 * i) * above[i] for i in range(width))
            remark = "zero row: the derivative of the row above"
        elif not current[0]:
            k = next(i for i, entry in enumerate(current) if entry)
            current = tuple(entry + (-1) ** k * moved for entry, moved in zip(current, current[k:] + (0,) * k))
            remark = f"zero pivot: the row times 1 {'-' if k % 2 else '+'} s^{2 * k}"
        rows.append(current)
        remarks.append(remark)
    return StabilityTable(tuple(f"s^{power}" for power in range(degree, -1, -1)), tuple(rows), tuple(remarks))


def sign_changes(table: StabilityTable) -> int:
    return sum(upper[0] * lower[0] < 0 for upper, lower in pairwise(table.rows))


def jury_table(coefficients: Iterable[Any], radius: Any = 1) -> StabilityTable:
    """The Jury (Schur–Cohn) test: are all roots inside the radius?

    Each row is the one above less k times its reverse, where k = last/first. Stability needs |k| < 1 in every row.

    >>> jury_table([1, -1, "1/4"]).stable
    True
    """
    table = jury_rows(_within_radius(coefficients, radius), lambda k: abs(k) < 1)
    return replace(table, stable=len(table.rows[-1]) == 1)


def jury_rows(row: tuple[Any, ...], goes_on: Callable[[Any], bool], name: str = "k") -> StabilityTable:
    """The table without its verdict, for numbers or formulas. It ends at the first k that fails `goes_on`."""
    rows, remarks = [row], []
    while len(rows[-1]) > 1 and goes_on(k := rows[-1][-1] / rows[-1][0]):
        remarks.append(f"{name} = {entry_text(k)}")
        rows.append(tuple(a - k * b for a, b in zip(rows[-1][:-1], reversed(rows[-1]))))
    remarks.append("" if len(rows[-1]) == 1 else f"{name} = {entry_text(k)}, and |{name}| is not below 1")
    return StabilityTable(tuple(f"z^{len(row) - 1}" for row in rows), tuple(rows), tuple(remarks))


def kharitonov(intervals: Iterable[Sequence[Any]]) -> StabilityTable:
    """Kharitonov's four polynomials, which are Hurwitz exactly when every polynomial in the intervals is.

    >>> kharitonov([(1, 1), (3, 4), (3, 4), (1, 8)]).stable
    True
    """
    bounds = _intervals(intervals)
    if bounds[0][0] * bounds[0][1] <= 0:
        raise MemconError("The leading coefficient's interval holds 0, so the degree can drop. Narrow that interval.")
    degree = len(bounds) - 1
    patterns = ((0, 0, 1, 1), (1, 1, 0, 0), (0, 1, 1, 0), (1, 0, 0, 1))
    rows = [tuple(ends[pattern[(degree - i) % 4]] for i, ends in enumerate(bounds)) for pattern in patterns]
    return _family_table("K", rows, [bool(routh_table(row).stable) for row in rows])


def corner_test(intervals: Iterable[Sequence[Any]], radius: Any = 1) -> StabilityTable:
    """Lemma 1: a discrete interval polynomial of degree ≤ 3 with a fixed lead is stable exactly when its corners are.

    >>> corner_test([(1, 1), (-1, 1), ("1/4", "1/4")]).stable
    True
    """
    bounds = _intervals(intervals)
    if len(bounds) > 4:
        raise MemconError("Above degree 3, stable corners do not make a stable family. For a protocol, use certify.")
    if bounds[0][0] != bounds[0][1] or bounds[0][0] == 0:
        raise MemconError("The corner test needs a fixed, nonzero leading coefficient. Divide the family by it.")
    rows = list(product(*(sorted(set(ends)) for ends in bounds)))
    return _family_table("C", rows, [in_disc(_polynomial(_within_radius(row, radius)), closed=False) for row in rows])


def decimal_polynomial(coefficients: Iterable[Any]) -> fmpq_poly:
    return _polynomial(_coefficients(coefficients))


def decimal_fraction(value: Any) -> Fraction:
    # Only an exact number is as it prints. A float's printed form depends on settings.
    inexact = isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational)
    text = shortest_text(value) if inexact else str(value)
    try:
        if not isinstance(value, str) or len(text.lower().partition("e")[2]) <= 4:
            return Fraction(text)
    except (ValueError, ZeroDivisionError):
        pass
    raise MemconError(f"{quoted(value)} is not a finite real number. Write coefficients such as 2, 0.5 or '1/3'.")


def _family_table(letter: str, rows: list[Row], verdicts: list[bool]) -> StabilityTable:
    labels = tuple(f"{letter}{i + 1}" for i in range(len(rows)))
    return StabilityTable(
        labels, tuple(rows), tuple("stable" if ok else "not stable" for ok in verdicts), all(verdicts)
    )


def coefficient_list(given: Any) -> list[Any]:
    """Highest power first. numpy's polynomial classes list theirs the other way round."""
    if is_instance(given, "numpy.polynomial._polybase", "ABCPolyBase"):
        return list(given.convert(kind=np.polynomial.Polynomial).coef[::-1])
    if isinstance(given, Mapping | Set | bytes) or not isinstance(given, Iterable):
        raise MemconError(f"Expected a list of coefficients, such as system.den[0][0], not {type(given).__name__}.")
    return list(given)


def _coefficients(coefficients: Iterable[Any]) -> Row:
    row = tuple(map(decimal_fraction, coefficient_list(coefficients)))
    if not any(row):
        raise MemconError("The polynomial is zero. Give its coefficients, highest power first.")
    row = row[next(i for i, entry in enumerate(row) if entry) :]
    if len(row) > MAX_DEGREE + 1:
        raise LimitError(f"The degree is above the limit of {MAX_DEGREE}. Reduce the model's order.")
    return row


def checked_radius(radius: Any) -> Fraction:
    if (r := decimal_fraction(radius)) <= 0:
        raise MemconError(f"The radius must be positive, not {quoted(radius)}.")
    return r


def _within_radius(coefficients: Iterable[Any], radius: Any) -> Row:
    row, r = _coefficients(coefficients), checked_radius(radius)
    return tuple(a * r ** (len(row) - 1 - i) for i, a in enumerate(row))


def _polynomial(row: Row) -> fmpq_poly:
    return fmpq_poly([fmpq(a.numerator, a.denominator) for a in reversed(row)])


def _intervals(intervals: Iterable[Sequence[Any]]) -> list[Row]:
    expect(intervals, Iterable, "a list of pairs (least, greatest)")
    bounds = [tuple(map(decimal_fraction, ends)) if isinstance(ends, Iterable) else () for ends in intervals]
    if not bounds or any(len(ends) != 2 or ends[0] > ends[1] for ends in bounds):
        raise MemconError("Give each coefficient as a pair (least, greatest), highest power first.")
    return bounds
