"""The textbook exercise: is this polynomial stable, and if it holds a free gain K, for which K?"""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import reduce
from itertools import pairwise, zip_longest
from operator import mul
from typing import Any

from flint import fmpq, fmpq_poly

from memcon.models.support.display import html_table
from memcon.models.support.errors import LimitError, MemconError, counted
from memcon.models.support.exact import ball_ends, nearest, round_down, round_up, working_precision
from memcon.models.support.results import Result, finite_or_none
from memcon.robust.classical.coefficients import read_polynomial, without_leading_zeros
from memcon.robust.classical.formulas import Formula, polynomial_text, root_text
from memcon.robust.classical.stability import (
    StabilityTable,
    checked_radius,
    entry_text,
    jury_rows,
    jury_table,
    routh_rows,
    routh_table,
    sign_changes,
    table_cells,
    table_lines,
)
from memcon.robust.proofs.rates.schur_cohn import hurwitz_image, scaled, separators

MAX_DEGREE_WITH_GAIN = 20
"""For the degree times the highest power of K."""

MAX_DIGITS, MAX_DIGITS_WITH_GAIN = 4000, 600
"""For that product, or the degree alone, times the digits of the coefficients as whole numbers."""


@dataclass(frozen=True, repr=False)
class Stability(Result):
    """What `stability` returns. Print it for the worked table.

    Attributes
    ----------
    stable, unstable_roots, boundary_roots
        Whether every root is strictly inside the stable region, how many are strictly outside it, and how many are on
        its edge. None with a free gain.
    gain_ranges
        With a free gain, the open intervals of K that are stable. An end that no float holds is rounded inward.
    radius
        The stable region is the disc of this radius, or the left half-plane if it is None.
    """

    polynomial: str
    table: StabilityTable
    radius: Fraction | None
    stable: bool | None = None
    unstable_roots: int | None = None
    boundary_roots: int | None = None
    gain_ranges: tuple[tuple[float, float], ...] | None = None
    _sentences: tuple[str, ...] = ()
    _coefficients: tuple[fmpq_poly, ...] = field(default=(), compare=False)

    def to_dict(self) -> dict[str, Any]:
        fields = {"stable": self.stable, "unstable_roots": self.unstable_roots, "boundary_roots": self.boundary_roots}
        ranges = [list(map(finite_or_none, each)) for each in self.gain_ranges or ()]
        table = [[label, *map(entry_text, row)] for label, row in zip(self.table.labels, self.table.rows)]
        return fields | ({} if self.gain_ranges is None else {"gain_ranges": ranges}) | {"table": table}

    def headline(self) -> dict[str, str]:
        if self.gain_ranges is None:
            return {"stable": str(self.stable), "unstable_roots": str(self.unstable_roots)}
        return {"gain_ranges": str(list(self.gain_ranges))}

    def __str__(self) -> str:
        answer, *others = self._sentences
        return "\n".join([answer, "", self._caption(), *table_lines(self.table), "", *others])

    def _repr_html_(self) -> str:
        return html_table(
            table_cells(self.table), self._caption(), before=self._sentences[:1], after=self._sentences[1:]
        )

    def _caption(self) -> str:
        scaled = f", with {self.radius}·z in place of z" if self.radius not in (None, 1) else ""
        return f"{'Routh' if self.radius is None else 'Jury'} table of {self.polynomial}{scaled}"


def stability(polynomial: Any, *, numerator: Any = None, discrete: bool = False, radius: Any = None) -> Stability:
    """The Routh or Jury table of a polynomial, with its unstable roots or, if it holds a gain K, the K that are stable.

    Give the coefficients, highest power first, as a list or as text; or the polynomial as text in s or z. Stable means
    that every root has a negative real part; or if `discrete`, or a `radius` is given, or the variable is z, that every
    root is inside the circle of that radius, which is 1 by default. All arithmetic is exact.

    With a `numerator` N, the polynomial is an open loop's denominator D, and the test is of the loop in negative
    feedback: D + K·N, or D + N if either holds K already.

    >>> stability("1,3,3,1+K").gain_ranges
    ((-1.0, 8.0),)
    >>> stability([1, 3, 2, 6, 5, 7]).unstable_roots
    2
    """
    row, variable = read_polynomial(polynomial) if numerator is None else _closed_loop(numerator, polynomial)
    if variable == "s" and (discrete or radius is not None):
        raise MemconError("A polynomial in s is continuous. For --discrete or --radius, write it in z.")
    circle = (
        checked_radius(1 if radius is None else radius) if discrete or radius is not None or variable == "z" else None
    )
    if len(row) < 2:
        raise MemconError("A constant has no roots. Give all the coefficients, with commas between, as in 1,3,3,1+K.")
    _check_size(_scaled(row, circle))
    text = polynomial_text(row, "s" if circle is None else "z")
    if any(entry.degree() > 0 for entry in row):
        return _with_gain(row, text, circle)
    numbers = [entry[0] for entry in row]
    table = routh_table(numbers) if circle is None else jury_table(numbers, circle)
    outside, on = _root_counts(numbers, circle)
    region, edge = _places(circle)
    found = ((outside, f"{counted(outside, 'unstable root')} {region}"), (on, f"{counted(on, 'root')} on {edge}"))
    counts = [text for count, text in found if count]
    answer = f"Not stable: {', and '.join(counts)}." if counts else f"Stable: no root is {region}, or on {edge}."
    return Stability(text, table, circle, table.stable, outside, on, None, (answer, _rule(circle)), tuple(row))


def _closed_loop(numerator: Any, denominator: Any) -> tuple[list[fmpq_poly], str | None]:
    (top, first), (bottom, second) = read_polynomial(numerator), read_polynomial(denominator)
    if first and second and first != second:
        raise MemconError("The numerator and the denominator are in different variables. Use s in both, or z.")
    gain = 1 if any(entry.degree() > 0 for entry in (*top, *bottom)) else fmpq_poly([0, 1])
    sums = [gain * n + d for n, d in zip_longest(top[::-1], bottom[::-1], fillvalue=0)]
    return without_leading_zeros(sums[::-1]), first or second


def _with_gain(row: list[fmpq_poly], text: str, circle: Fraction | None) -> Stability:
    """One exact test between each two gains at which the answer can change; a discrete polynomial is mapped to s first.

    While no root is on the axis or at infinity, the counts stay the same. At infinity the leading coefficient vanishes,
    and on the axis the last Hurwitz determinant, which is the product of the rest of the Routh table's first column. No
    such gain is stable. If the table needed mending, no gain is stable at all, and every entry of that column counts.
    """
    table, pivots = _tables_with_gain(row, circle)
    column = [entries[0] for entries in pivots.rows]
    critical = column if any(pivots.remarks) else [column[0], reduce(mul, column[1:], Formula(fmpq_poly([1])))]
    ends = _real_zeros([row[0], *(each.top for each in critical)])
    counts = [_root_counts([c(gain) for c in row], circle) for gain in separators([(end.lo, end.hi) for end in ends])]
    pieces = list(zip(pairwise([None, *ends, None]), counts))
    stable = [span for span, count in pieces if count == (0, 0)]
    answer = f"Stable for {', and for '.join(_span(*span) for span in stable)}." if stable else "Not stable for any K."
    others = [f"For {_span(*span)}: {_count_text(*count)}." for span, count in pieces if count != (0, 0)]
    if drops := [end.text for end in _real_zeros(row[:1])]:
        others.append(f"At K = {' and '.join(drops)} the degree drops, and no answer is given for that.")
    ranges = tuple((_inward(lo, -math.inf), _inward(hi, math.inf)) for lo, hi in stable)
    if any(lo >= hi for lo, hi in ranges) or any(abs(nearest(end.lo)) > 1e300 for end in ends):
        raise LimitError("A range of K is too narrow, or too far out, for floats to hold. Rescale or shift K.")
    sentences = (answer, _rule(circle, "q"), *others)
    return Stability(text, table, circle, gain_ranges=ranges, _sentences=sentences, _coefficients=tuple(row))


def _tables_with_gain(row: list[fmpq_poly], circle: Fraction | None) -> tuple[StabilityTable, StabilityTable]:
    """The table to show, with its entries as text, and the Routh table that decides, with formulas in K."""
    degree, within = len(row) - 1, _scaled(row, circle)
    if circle is None:
        table = pivots = routh_rows(tuple(map(Formula, row)))
    else:
        table = jury_rows(tuple(map(Formula, within)), lambda q: bool(q * q + -1), "q")
        basis = [hurwitz_image(fmpq_poly([0] * (degree - i) + [1]), degree) for i in range(degree + 1)]
        image = [sum(c * each[n] for c, each in zip(within, basis)) for n in range(degree, -1, -1)]
        pivots = routh_rows(tuple(map(Formula, image[next(i for i, c in enumerate(image) if c) :])))
    return replace(table, rows=tuple(tuple(map(str, entries)) for entries in table.rows)), pivots


@dataclass(frozen=True)
class _End:
    """A real algebraic number between two rationals, which are equal if it is rational."""

    lo: fmpq
    hi: fmpq
    text: str


def _real_zeros(polynomials: list[fmpq_poly]) -> list[_End]:
    factors = {str(factor): factor for each in polynomials for factor, _ in each.numer().factor()[1]}
    bits = 120
    while True:
        ends = []
        for factor in factors.values():
            if factor.degree() == 1:
                spans = [(fmpq(-factor[0], factor[1]),) * 2]
            else:
                with working_precision(bits):
                    spans = sorted(ball_ends(root.real) for root, _ in factor.complex_roots() if root.imag.is_zero())
            ends += [_End(lo, hi, root_text(factor, rank, nearest(lo))) for rank, (lo, hi) in enumerate(spans)]
        ends.sort(key=lambda end: end.lo)
        if all(left.hi < right.lo for left, right in pairwise(ends)):
            return ends
        bits *= 4


def _root_counts(numbers: list[fmpq], circle: Fraction | None) -> tuple[int, int]:
    """The roots strictly outside the stable region, and those on its edge."""
    polynomial, degree = fmpq_poly(numbers[::-1]), len(numbers) - 1
    if circle is not None:
        polynomial = hurwitz_image(scaled(polynomial, fmpq(*circle.as_integer_ratio())), degree)

    def on_the_right(each: fmpq_poly) -> int:
        return sign_changes(routh_rows(tuple(each.coeffs()[::-1])))

    # Roots on the axis are among those whose negatives are roots too. The others of these are half on the right.
    paired = polynomial.gcd(scaled(polynomial, fmpq(-1)))
    return on_the_right(polynomial), paired.degree() - 2 * on_the_right(paired) + degree - polynomial.degree()


def _scaled(row: list[fmpq_poly], circle: Fraction | None) -> list[fmpq_poly]:
    return [c * fmpq(*(circle or 1).as_integer_ratio()) ** (len(row) - 1 - i) for i, c in enumerate(row)]


def _check_size(row: list[fmpq_poly]) -> None:
    power = max(entry.degree() for entry in row)
    size = (len(row) - 1) * max(power, 1)
    if power and size > MAX_DEGREE_WITH_GAIN:
        raise LimitError(
            f"The degree times the highest power of K may be {MAX_DEGREE_WITH_GAIN}. Reduce the order, or fix K."
        )
    whole = fmpq_poly([c for entry in row for c in entry.coeffs()]).numer()
    if size * whole.height_bits() > 3.33 * (MAX_DIGITS_WITH_GAIN if power else MAX_DIGITS):
        raise LimitError("The table would have too many digits. Rescale the variable, or round the numbers.")


def _inward(end: _End | None, endless: float) -> float:
    return endless if end is None else round_up(end.hi) if endless < 0 else round_down(end.lo)


def _span(lo: _End | None, hi: _End | None) -> str:
    if lo and hi:
        return f"{lo.text} < K < {hi.text}"
    return f"K > {lo.text}" if lo else f"K < {hi.text}" if hi else "every K"


def _count_text(outside: int, on: int) -> str:
    found = ((outside, counted(outside, "unstable root")), (on, f"{on} on the boundary"))
    return ", and ".join(text for count, text in found if count)


def _places(circle: Fraction | None) -> tuple[str, str]:
    if circle is None:
        return "in the right half-plane", "the imaginary axis"
    name = "the unit circle" if circle == 1 else f"the circle of radius {circle}"
    return f"outside {name}", "that circle"


def _rule(circle: Fraction | None, k: str = "k") -> str:
    if circle is None:
        return "Each change of sign down the first column is one root in the right half-plane."
    return f"Each row is the one above less {k} times its reverse, with {k} = last/first. Stable means every |{k}| < 1."
