"""The loop that one channel's losses travel when all channels lose alike, in exact arithmetic.

The mean network then splits along L's eigenvectors, and a loss on one channel reaches the others through
g(z) = numerator/(base + λ·slope). With ‖g‖² = Σ gk²·r^(−2k), a mode's *load* is λ‖g‖². See docs/method.md.
"""

from bisect import bisect_left
from dataclasses import dataclass

from flint import fmpq, fmpq_mat, fmpq_poly

from memcon.models.recurrence import Recurrence
from memcon.models.support.exact import as_printed, rational, sqrt_up
from memcon.models.uncertainty import CATCH_UP
from memcon.robust.proofs.rates.schur_cohn import in_disc, interpolate, real_roots, scaled

Z = fmpq_poly([0, 1])
Interval = tuple[fmpq, fmpq]


@dataclass(frozen=True)
class Loop:
    """`memory` is h1. `backlog` is z − q under catch-up, and otherwise 1."""

    alpha: fmpq
    loss: fmpq
    memory: fmpq_poly
    backlog: fmpq_poly
    base: fmpq_poly
    slope: fmpq_poly
    numerator: fmpq_poly

    @property
    def catches_up(self) -> bool:
        return bool(self.backlog.degree())

    def price(self, radius: fmpq) -> fmpq | None:
        """The rate is below r if this times each channel's load, weighted by its link, is below 1. None if never."""
        variance = self.loss * (1 - self.loss)
        if not (self.catches_up and variance):
            return variance * self.alpha**2
        if radius <= self.loss:
            return None
        room = 1 / sqrt_up(variance) - sqrt_up(1 / (radius**2 - self.loss**2))
        return (self.alpha / room) ** 2 if room > 0 else None

    def load(self, radius: fmpq) -> tuple[fmpq_poly, fmpq_poly]:
        """λ‖g‖² as a quotient of polynomials in λ. The divisor vanishes wherever a root lies on |z| = r.

        If a(z)·x(1/z) + a(1/z)·x(z) = b(z)·b(1/z), the mean of |b/a|² on the circle is twice x/a at infinity. This is
        Cramer's rule for that leading coefficient of x.
        """
        base, slope, top = (scaled(each, radius) for each in (self.base, self.slope, self.numerator))
        degree, unit = base.degree(), self.alpha or fmpq(1)
        span = range(degree + 1)
        products = [sum((top[j] * top[j + lag] for j in span), fmpq(0)) for lag in span]
        dividends, divisors = [], []
        for gain in range(degree + 2):
            a = base + gain / unit * slope
            rows = [[a[j + lag] + (a[j - lag] if j >= lag else 0) for j in span] for lag in span]
            divisors.append(fmpq_mat(rows).det() * base[degree])
            dividends.append(2 * fmpq_mat([[*row[:-1], product] for row, product in zip(rows, products)]).det())
        return Z * interpolate(dividends)(unit * Z), interpolate(divisors)(unit * Z)

    def stays_below(self, radius: fmpq, factor: fmpq, bands: list[Interval]) -> bool:
        """Whether h1's roots are within r and, on all the sorted bands, g's are inside it and factor·λ‖g‖² < 1."""
        if not in_disc(self.memory, radius, closed=True):
            return False
        dividend, divisor = self.load(radius)
        margin, scale = divisor - factor * dividend, bands[-1][1]
        # Neither answer can change between two of these roots, so one point there speaks for all.
        changes = [
            (lo * scale, hi * scale)
            for polynomial in ((margin, divisor) if factor else (divisor,))
            for lo, hi in _roots(scaled(polynomial, scale))
        ]
        highs = [hi for _, hi in bands]
        firsts = {0}
        for lo, hi in changes:
            above = bisect_left(highs, lo)
            if above < len(bands) and bands[above][0] <= hi:
                return False
            firsts.add(min(above, len(bands) - 1))
        points = (bands[first][0] for first in firsts)
        return all(
            in_disc(self.base + point * self.slope, radius, closed=False) and margin(point) * divisor(point) > 0
            for point in points
        )


def loop_of(rule: Recurrence, model: str, loss: float, *, decimal: bool = False) -> Loop:
    """With `decimal`, the parameters and the loss are the decimals that they print as."""
    rule = rule.trimmed()
    base, slope = rule.exact_polynomials(decimal=decimal)
    exact = as_printed if decimal else rational
    q, alpha, memory, power = exact(loss), exact(rule.gain), base // (Z - 1), Z**rule.memory
    if model != CATCH_UP:
        return Loop(alpha, q, memory, fmpq_poly([1]), base, (1 - q) * slope, power)
    backlog = Z - q
    return Loop(alpha, q, memory, backlog, backlog**2 * base, backlog * (1 - q) * Z * slope, (Z - 1) * Z * power)


def float_and_decimal_loops(rule: Recurrence, model: str, loss: float) -> list[Loop]:
    """A printed rate must hold whether its reader takes the printed numbers as floats or as decimals."""
    return [loop_of(rule, model, loss, decimal=decimal) for decimal in (False, True)]


def _roots(polynomial: fmpq_poly) -> list[Interval]:
    """Intervals around the real roots that could lie in [0, 1]. The zero polynomial has them everywhere."""
    if polynomial.is_zero():
        return [(fmpq(0), fmpq(1))]
    return real_roots(polynomial // polynomial.gcd(polynomial.derivative()), bits=80)
