"""Check a memcon design, schedule or certificate file, without trusting memcon:  python check.py FILE

Agents on a network with the Laplacian L seek to agree. A *protocol* has a gain alpha and *taps* theta[1..M]:

    x(k+1) = x(k) - alpha L x(k) + sum over m of theta[m] (x(k-m) - x(k))

Its *rate* is the factor by which their disagreement shrinks at each step, in the long run. A *schedule* has other gains
in each round, and its *error* is the share of the disagreement that is left after the last. The file's *spectrum* is
where L's nonzero eigenvalues lie: in *bands* [lo, hi], and for a directed network also in discs and ellipses.

What is checked
    That the rate or the error holds on the whole spectrum, and that each network in the file has its eigenvalues there.
    The table KEYS, in section 9, says what is done with each key. Every other claim is printed as not checked.

What is assumed
    That the file's links, or its spectrum if it has no links, are the real network's; that the agents run these
    parameters without rounding; and what the file lists under 'assumes'. Each number stands for the binary64 float that
    it reads as. All arithmetic is on integers and fractions, and wherever one is rounded the error is counted.

Exit status
    0  The rate or the error is proven, for the spectrum and for every network in the file.
    1  A claim is false, or does not follow from its proof.
    2  It is not such a file, or is malformed.
    3  Nothing is false, but the rate, the error or a network cannot be checked.
"""

# Section 1 is algebra that the others share. Each of 2 to 8 is a proof, which begins with its argument. Section 9 reads
# the file, and 10 gives the verdict. Only Python's standard library is used, from version 3.10.

import json
import math
import sys
import textwrap
import threading
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, zip_longest
from operator import mul
from typing import Any, NamedTuple

File = dict[str, Any]  # each key of KEYS, with its numbers as fractions
Polynomial = list[Any]  # integers or fractions, lowest power first
Matrix = list[list[Any]]
Pairs = list[tuple[Fraction, Fraction]]
Links = tuple[tuple[int, int, Fraction], ...]


class Finding(NamedTuple):
    key: str
    holds: bool | None  # None if it is not checked
    claim: str


class Network(NamedTuple):
    label: str
    directed: bool
    size: int
    links: Links


# ==== 1. Exact algebra


def add(p: Polynomial, q: Polynomial, factor: Any) -> Polynomial:
    """p + factor * q."""
    return [a + factor * b for a, b in zip_longest(p, q, fillvalue=0)]


def multiply(p: Polynomial, q: Polynomial) -> Polynomial:
    return [sum(a * q[n - i] for i, a in enumerate(p) if 0 <= n - i < len(q)) for n in range(len(p) + len(q) - 1)]


def sign_at(p: Polynomial, x: Fraction) -> int:
    """The sign of p(x), by Horner's rule with x's denominator multiplied out."""
    total, power = 0, 1
    for a in reversed(p):
        total, power = total * x.numerator + a * power, power * x.denominator
    return (total > 0) - (total < 0)


def derivative(p: Polynomial) -> Polynomial:
    return [n * a for n, a in enumerate(p)][1:]


def scaled(p: Polynomial, radius: Fraction) -> Polynomial:
    """p(radius * z), whose roots are in the unit disc if those of p are within the radius."""
    return [a * radius**n for n, a in enumerate(p)]


def trimmed(p: Polynomial) -> Polynomial:
    """p without zeros at its top."""
    return p[: max((n + 1 for n, a in enumerate(p) if a), default=0)]


def primitive(p: Polynomial) -> Polynomial:
    """A positive multiple of p in coprime integers, trimmed."""
    denominator = math.lcm(*(a.denominator for a in p))
    integers = [int(a * denominator) for a in trimmed(p)]
    content = math.gcd(*integers)
    return [a // content for a in integers]


def interpolate(values: list[Any]) -> Polynomial:
    """The polynomial that has these values at 0, 1, 2, ..., by Newton's forward differences."""
    total: Polynomial = []
    binomial: Polynomial = [1]
    for n in range(len(values)):
        total = add(total, binomial, values[0])
        binomial = multiply(binomial, [Fraction(-n, n + 1), Fraction(1, n + 1)])
        values = [b - a for a, b in pairwise(values)]
    return total


def dot(u: Sequence[Any], v: Sequence[Any]) -> Any:
    return sum(map(mul, u, v))


def eliminate(matrix: Matrix) -> tuple[int, Fraction]:
    """The rank and the determinant of a square matrix, by Bareiss's elimination, whose divisions are exact."""
    denominator = math.lcm(*(a.denominator for row in matrix for a in row))
    rows = [[int(a * denominator) for a in row] for row in matrix]
    rank, pivot, sign = 0, 1, 1
    for _ in matrix:
        place = next((i for i, row in enumerate(rows) if row[0]), None)
        if place is not None:
            top = rows.pop(place)
            rows = [[(top[0] * a - row[0] * b) // pivot for a, b in zip(row, top)] for row in rows]
            rank, pivot, sign = rank + 1, top[0], sign * (-1) ** place
        rows = [row[1:] for row in rows]
    return rank, Fraction(sign * pivot if rank == len(matrix) else 0, denominator ** len(matrix))


def determinant(matrix: Matrix) -> Fraction:
    return eliminate(matrix)[1]


def power_below(base: Fraction, exponent: int) -> Fraction:
    """base^exponent, rounded down to 128 binary digits. A negative base gives -1, which bounds no size."""
    if base < 0:
        return Fraction(-1)
    power = base**exponent
    unit = Fraction(2) ** (power.numerator.bit_length() - power.denominator.bit_length() - 128)
    return power // unit * unit


def in_unit_disc(p: Polynomial, *, closed: bool) -> bool:
    """Whether all roots are in the unit disc: the Schur-Cohn test, with Miller's step (1971) for the closed disc."""
    while len(p := primitive(p)) > 1:
        reduced = add([p[-1] * a for a in p], p[::-1], -p[0])[1:]
        if abs(p[0]) < abs(p[-1]):
            p = reduced
        elif closed and not any(reduced):
            p = derivative(p)
        else:
            return False
    return True


def circle_equations(p: Polynomial) -> Matrix:
    """The matrix that takes a polynomial y of p's degree to the terms in 1, z, z^2, ... of p(z) y(1/z) + p(1/z) y(z).

    It is singular just if two roots of p, or one taken twice, have the product 1. A root on the unit circle does that.
    """
    term, span = dict(enumerate(p)), range(len(p))
    return [[term.get(j + power, 0) + term.get(j - power, 0) for j in span] for power in span]


def sign_changes(terms: Sequence[Any]) -> int:
    return sum(a != b for a, b in pairwise(term > 0 for term in terms if term))


def root_counter(p: Polynomial) -> Callable[[Fraction, Fraction], int]:
    """A function that counts the distinct roots of p with lo < x <= hi, by Sturm's theorem."""
    chain = [primitive(p), primitive(derivative(p))]
    while chain[-1]:
        rest, divisor = chain[-2:]
        while len(rest) >= len(divisor):  # long division, with only positive factors on the rest
            shifted = [0] * (len(rest) - len(divisor)) + divisor
            factor = -rest[-1] if divisor[-1] > 0 else rest[-1]
            rest = add([a * abs(divisor[-1]) for a in rest], shifted, factor)[:-1]
        chain.append(primitive([-a for a in rest]))

    def sign_just_above(q: Polynomial, x: Fraction) -> int:
        return sign_at(q, x) or sign_just_above(derivative(q), x)

    changes = cache(lambda x: sign_changes([sign_just_above(q, x) for q in chain[:-1]]))
    return lambda lo, hi: changes(lo) - changes(hi)


def holds_on_bands(test: Callable[[Fraction], bool], boundary: Polynomial, bands: Pairs) -> bool:
    """Whether each point of the sorted bands passes a test, or is a limit of points that do.

    The test's answer may change only at roots of `boundary`, so one point between each two roots speaks for all there.
    """
    if not any(boundary):
        return False
    boundary = primitive(boundary)
    count_roots, groups = root_counter(boundary), [bands]
    while groups:
        group = groups.pop()
        lo, hi = group[0][0], group[-1][1]
        middle, half = (lo + hi) / 2, len(group) // 2
        lo_is_root, hi_is_root = sign_at(boundary, lo) == 0, sign_at(boundary, hi) == 0
        inner_roots = count_roots(lo, hi) - hi_is_root
        if lo == hi or (inner_roots <= 1 and not lo_is_root and not hi_is_root):
            if not (test(lo) and test(hi)):
                return False
        elif len(group) > 1:
            groups += [group[:half], group[half:]]
        elif inner_roots:
            groups += [[(lo, middle)], [(middle, hi)]]
        elif not test(middle):
            return False
    return True


# ==== 2. The rate, if nothing is lost
#
# Along an eigenvector of L with the eigenvalue x, the protocol is a linear recurrence. Its polynomial is
#
#     base(z) + x slope(z) = z^age (z - 1) memory(z) + x alpha z^M,
#     memory(z) = z^M + (theta[1] + ... + theta[M]) z^(M-1) + (theta[2] + ... + theta[M]) z^(M-2) + ... + theta[M],
#
# if what the agents hear is `age` updates old. At x = 0 the root 1 carries the value that they agree on. So one update
# has a rate of at most r if the roots of `memory`, and those for each x in the spectrum, are within the radius r. An
# update takes `period` steps, so r is rate^period. Roots move continuously with x, and so can leave the disc only by
# way of its circle.

MOST_TAPS, MOST_AGE = 16, 20


def age(file: File) -> int:
    return int(file["delay"] // file["period"])


def polynomials(file: File) -> tuple[Polynomial, Polynomial, Polynomial]:
    """memory, base and slope. Taps of 0 at the end would only add roots at 0."""
    taps = trimmed(file["theta"][1:])
    memory = [*(sum(taps[m:]) for m in reversed(range(len(taps)))), 1]
    return memory, [0] * age(file) + multiply([-1, 1], memory), [0] * len(taps) + [file["alpha"]]


def roots_within(p: Polynomial, radius: Fraction) -> bool:
    if radius > 0:
        return in_unit_disc(scaled(p, radius), closed=True)
    return radius == 0 and not any(p[:-1])


def bands_within(base: Polynomial, slope: Polynomial, radius: Fraction, bands: Pairs) -> bool:
    """Whether base + x * slope has its roots within the radius for every x in the bands."""
    test = cache(lambda x: roots_within(add(base, slope, x), radius))
    if not (test(bands[0][0]) and test(bands[-1][1])):
        return False
    if radius == 0:
        return True  # The lower terms are linear in x, and 0 at both ends.
    samples = (scaled(add(base, slope, x), radius) for x in range(len(base) + 1))
    boundary = interpolate([determinant(circle_equations(p)) for p in samples])
    # If that is 0 for every x, then either alpha is 0, or the scaled base/slope is a polynomial P in w = z + 1/z. The
    # roots of P(w) + x must then all be in [-2, 2], which they are on one interval of x. So the two ends decide.
    return not any(boundary) or holds_on_bands(test, boundary, bands)


def ellipse_within(base: Polynomial, slope: Polynomial, radius: Fraction, ellipse: Sequence[Fraction]) -> bool:
    """Whether base + x * slope has its roots within the radius for every complex x in a filled ellipse.

    A root is on the circle just if x is on the curve -base(z)/slope(z), as z goes round it. So it is enough that the
    centre has its roots inside, and that the curve does not enter the ellipse.
    """
    if radius <= 0:
        return False
    centre_x, centre_y, width, height = ellipse
    slope = scaled(slope, radius)
    shifted = add(scaled(base, radius), slope, centre_x)
    centre_and_conjugate = add(multiply(shifted, shifted), multiply(slope, slope), centre_y**2)
    if width == 0 or slope[-1] == 0:
        return in_unit_disc(centre_and_conjugate, closed=True)
    harmonics = (len(base) - 1) * (1 if width == height else 2)

    def clearance(s: Fraction) -> Fraction:
        """Positive if the curve is outside at the angle 2 arctan(s). It is a polynomial of degree 2 * harmonics."""
        cos, sin = (1 - s * s) / (1 + s * s), 2 * s / (1 + s * s)
        real = imaginary = Fraction(0)
        for term in reversed(shifted):  # Horner's rule
            real, imaginary = real * cos - imaginary * sin + term / slope[-1], real * sin + imaginary * cos
        for _ in slope[1:]:  # division by z^M
            real, imaginary = real * cos + imaginary * sin, imaginary * cos - real * sin
        return ((real / width) ** 2 + ((imaginary + centre_y) / height) ** 2 - 1) * (1 + s * s) ** harmonics

    curve = primitive(interpolate([clearance(Fraction(s)) for s in range(2 * harmonics + 1)]))
    far = Fraction(1 + sum(map(abs, curve)))  # beyond all its roots, by Cauchy's bound
    stays_out = holds_on_bands(lambda s: sign_at(curve, s) > 0, curve, [(-far, far)])
    return stays_out and in_unit_disc(centre_and_conjugate, closed=False)


def lossless_rate_holds(file: File, rate: Fraction, bands: Pairs) -> bool:
    """On these bands, and on the file's discs and ellipses."""
    memory, base, slope = polynomials(file)
    radius = power_below(rate, file["period"])
    return (
        roots_within(memory, radius)
        and (not bands or bands_within(base, slope, radius, bands))
        and all(ellipse_within(base, slope, radius, ellipse) for ellipse in file["discs"] + file["ellipses"])
    )


def rate_claim(file: File) -> str:
    theta = [float(tap) for tap in file["theta"]]
    claim = f"at most {float(file['rate'])} for alpha {float(file['alpha'])} and theta {theta}"
    claim += ", on every fixed network with a simple eigenvalue 0 and the others in the file's spectrum"
    if file["delay"] or file["period"] > 1:
        claim += f", with a delay of {file['delay']} and a period of {file['period']}"
    return claim


def check_lossless_rate(file: File) -> Iterator[Finding]:
    theta = file["theta"]
    if theta and abs(sum(theta)) > max(map(abs, theta)) / 10**13:
        yield Finding("theta", False, "the memory weights sum to zero")
    if file["rate"] is not None and not is_lossy(file) and age(file) <= MOST_AGE:
        holds = lossless_rate_holds(file, file["rate"], file["spectrum"])
        yield Finding("rate", holds, f"{rate_claim(file)}, if nothing is lost")


# ==== 3. The mean-square rate under loss, by the bound from eigenvalues
#
# Each message is lost with the chance q = 1 - p, independently. So a link delivers p times its message, plus a noise
# with the variance p q times the message's square. Without the noise the network is p L, which splits along L's
# eigenvectors if it is undirected. There, a noise on one link reaches the messages on the others through
#
#     one-way, both-ways:  g(z) = z^M / ((z - 1) memory(z) + x alpha p z^M)
#     catch-up:            g(z) = (z - 1) z^(M+1) / ((z - q) ((z - q) (z - 1) memory(z) + x alpha p z^(M+1)))
#
# Let |g|^2 be the sum of the squares of g's impulse response, with the k-th divided by r^(2k). With weights from 0 to
# w, the variance that a noise causes on all links is at most 2 w p q alpha^2 x |g|^2 times its own, for the worst x. If
# that is below 1 and g's poles are inside r, the loop has a small gain, and the rate is at most r. Under catch-up a
# lost message also returns to its own link, through 1/(z - q), with the gain own = sqrt(p q / (r^2 - q^2)). By the
# triangle inequality, that divides the bound by (1 - own)^2. A limit of points that pass does so for every greater r.


def is_lossy(file: File) -> bool:
    return bool(file["loss"] or file["channels"])


def uses_loss_bound(file: File) -> bool:
    return bool(file["loss"]) and not file["channels"] and file["loss_proof"] in (None, "eigenvalues")


def squared_norm(top: Polynomial, base: Polynomial, slope: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The mean of |top/a|^2 on the unit circle for a stable a = base + x * slope, as a quotient of polynomials in x.

    It is twice y/a at infinity, where a(z) y(1/z) + a(1/z) y(z) = top(z) top(1/z). Cramer's rule gives y's last term.
    """
    dividends, divisors = [], []
    for x in range(len(base) + 1):
        rows = circle_equations(add(base, slope, x))
        divisors.append(determinant(rows) * base[-1])
        dividends.append(2 * determinant([[*row[:-1], dot(top, top[power:])] for power, row in enumerate(rows)]))
    return interpolate(dividends), interpolate(divisors)


def loss_bound_holds(file: File, memory: Polynomial, radius: Fraction) -> bool:
    if not (radius > 0 and file["symmetric"] and file["monotone"]):
        return False
    alpha, bands, q, p = file["alpha"], file["spectrum"], file["loss"], 1 - file["loss"]
    weight = min(file["max_weight"], bands[-1][1] / 2)  # A link of weight w makes an eigenvalue of 2 w or more.
    factor = 2 * weight * p * q * alpha**2
    top: Polynomial = [0] * (len(memory) - 1) + [1]
    base, slope = multiply([-1, 1], memory), multiply([alpha * p], top)
    if file["loss_model"] == "catch-up":
        if radius <= q:
            return False
        own = Fraction(math.isqrt(math.ceil(p * q / (radius**2 - q**2) * 4**100)) + 1, 2**100)  # rounded up
        if own >= 1:
            return False
        factor /= (1 - own) ** 2
        top, base, slope = multiply([0, -1, 1], top), multiply([q * q, -2 * q, 1], base), multiply([0, -q, 1], slope)
    top, base, slope = (scaled(each, radius) for each in (top, base, slope))
    dividend, divisor = squared_norm(top, base, slope)
    margin = add(divisor, [0, *dividend], -factor)  # (1 - factor x |g|^2) times the divisor
    stable = holds_on_bands(lambda x: in_unit_disc(add(base, slope, x), closed=False), divisor, bands)
    return stable and holds_on_bands(lambda x: sign_at(margin, x) * sign_at(divisor, x) > 0, margin, bands)


def check_rate_under_loss(file: File) -> Iterator[Finding]:
    if file["rate"] is None or not is_lossy(file) or age(file) > MOST_AGE:
        return
    memory, radius = polynomials(file)[0], power_below(file["rate"], file["period"])
    if not roots_within(memory, radius):
        yield Finding("rate", False, f"{rate_claim(file)}, under loss")
    elif uses_loss_bound(file) and age(file) == 0:
        claim = f"{rate_claim(file)}, undirected and with weights from 0 to {float(file['max_weight'])}, in mean square"
        claim += f" at independent {file['loss_model']} loss {float(file['loss'])}, by the bound from eigenvalues"
        yield Finding("rate", loss_bound_holds(file, memory, radius), claim)
    else:
        yield Finding("rate", None, "under loss, only a proof for one --loss with --worst-case can be checked")


# ==== 4. The rate if the network changes at every step
#
# Along an eigenvector, a step multiplies the state (the last M + 1 values) by the companion matrix A(x) of section 2's
# polynomial. The file gives a matrix R. Suppose that r^2 R'R - (R A(x))' R A(x) is positive definite at the two ends of
# the spectrum. Then R is invertible, and |R state| shrinks by r at every x between, since A is linear in x. The sum of
# |R state|^2 over the agents is the same in every orthonormal basis, so it shrinks on each undirected network alike.


def contracts(norm: Matrix, step: Polynomial, radius: Fraction) -> bool:
    """Whether the companion matrix of `step` shrinks |norm * state| by the radius, by Sylvester's leading minors."""
    moved = [add([*row[1:], 0], step[-2::-1], -row[0]) for row in norm]
    span = range(len(norm))
    gap = [[sum(radius**2 * a[i] * a[j] - b[i] * b[j] for a, b in zip(norm, moved)) for j in span] for i in span]
    return all(determinant([row[: n + 1] for row in gap[: n + 1]]) > 0 for n in span)


def check_switching_rate(file: File) -> Iterator[Finding]:
    rate, norm, bands = file["switching_rate"], file["switching_form"] or [], file["spectrum"]
    if rate is None or is_lossy(file) or file["delay"] or file["period"] > 1 or not file["symmetric"]:
        return
    memory, base, slope = polynomials(file)
    steps = [add(base, slope, x) for x in (bands[0][0], bands[-1][1])]
    holds = None
    if len(memory) == 1:  # Without taps, A(x) is a number.
        holds = all(roots_within(step, rate) for step in steps)
    elif len(norm) == len(memory):
        holds = roots_within(memory, rate) and all(contracts(norm, step, rate) for step in steps)
    yield Finding("switching_rate", holds, f"at most {float(rate)} if an undirected network changes at every step")


# ==== 5. A schedule's error
#
# A round with the gains (alpha, beta) is x(k+1) = x(k) - alpha L x(k) + beta (x(k) - x(k-1)), with x(-1) = x(0). So the
# rounds multiply an eigenvector with the eigenvalue x by a polynomial p(x), and on an undirected network the error is
# the greatest |p(x)|. Across a band, x = middle + half cos(phi), and p is a sum of cos(j phi) up to a degree d. At an
# angle g from its greatest size, such a sum still has cos(d g) of that size (M. Riesz, 1914). So samples bound it.

MOST_ROUNDS = 2000


def cosine_series(gains: Pairs, lo: Fraction, hi: Fraction, unit: int) -> list[int]:
    """The terms of unit * p in cos(j phi). Those in exp(i j phi) are worked out, and rounded in each round."""
    series = previous = [unit]
    for alpha, beta in gains:
        factors = (1 + beta - alpha * (lo + hi) / 2, -alpha * (hi - lo) / 4, -beta)
        shift = max(factor.denominator for factor in factors).bit_length()  # A float's denominator is a power of 2.
        own, beside, past = (int(factor * 2**shift) for factor in factors)
        padded, half = [*series, 0, 0], 2 ** (shift - 1)
        terms = zip_longest(padded[:-1], [padded[1], *series], padded[1:], previous, fillvalue=0)
        following = [(own * a + beside * (below + above) + past * b + half) >> shift for a, below, above, b in terms]
        series, previous = trimmed(following) or [0], series
    return [series[0], *(2 * term for term in series[1:])]


def series_within(series: list[int], bound: Fraction, slack: int) -> bool | None:
    """Whether a function is within the bound, if `slack` covers its distance from a cosine sum, and 1 for each term."""
    if sum(map(abs, series)) + slack <= bound:
        return True
    cells = [(Fraction(-1), Fraction(1))]  # of cos(phi)
    while cells:
        lo, hi = cells.pop()
        middle, reach = (lo + hi) / 2, (hi - lo) / 2
        numerator, denominator = middle.as_integer_ratio()
        latest = later = 0
        for term in series[:0:-1]:  # Clenshaw's rule. Each rounding is as if a term were off by 1.
            latest, later = 2 * numerator * latest // denominator - later + term, latest
        size = abs(middle * latest - later + series[0])
        if size > bound + 2 * slack:
            return False
        if reach < Fraction(1, 2**90):
            return None
        least_sine_squared = 1 - max(lo * lo, hi * hi)
        angle_squared = 5 * reach  # at least that of any angle in the cell from its middle's, since 5 > pi^2/2
        if least_sine_squared:
            angle_squared = min(angle_squared, reach**2 / least_sine_squared)
        if size + slack > (bound - slack) * (1 - len(series) ** 2 * angle_squared / 2):
            cells += [(lo, middle), (middle, hi)]
    return True


def error_within(gains: Pairs, lo: Fraction, hi: Fraction, bound: Fraction) -> bool | None:
    """Whether |p| <= bound on [lo, hi]. None if the two are too close to tell."""
    if bound <= 0:
        now = before = Fraction(1)
        for alpha, beta in gains:
            now, before = (1 + beta - alpha * lo) * now - beta * before, now
        return bound == now == 0 and lo == hi
    rounding = earlier = 0  # how far `cosine_series` can be from unit * p. Round k adds k + 2, and later ones scale it.
    for k, (alpha, beta) in enumerate(gains):
        growth = max(abs(1 + beta - alpha * x) for x in (lo, hi))
        rounding, earlier = math.ceil(growth * rounding + abs(beta) * earlier) + k + 2, rounding
    unit = 2 ** (math.ceil(rounding / bound).bit_length() + 64)
    # Dropping the digits that may be wrong leaves an error of 1 from before, and 1/2 for each term.
    scale = 2 ** rounding.bit_length()
    series = trimmed([(term + scale // 2) // scale for term in cosine_series(gains, lo, hi, unit)])
    return series_within(series, bound * unit / scale, 2 * len(gains) + 4)


def check_schedule_error(file: File) -> Iterator[Finding]:
    gains = file["gains"]
    if not gains:
        return
    proven: Any = math.inf  # the least bound so far, which spares the work for a greater one
    for key, power in (("error", 1), ("tol", 1), ("repeat_rate", len(gains))):
        if file[key] is None:
            continue
        bound = power_below(file[key], power)
        holds = file["symmetric"] and age(file) == 0
        if holds and bound < proven:
            answers = (error_within(gains, lo, hi, bound) for lo, hi in file["spectrum"])
            holds = next((answer for answer in answers if not answer), True)
            proven = bound if holds else proven
        figure = f"{float(file[key])} to the power {power}" if power > 1 else float(file[key])
        claim = f"the error after {len(gains)} rounds is at most {figure} of the first, on every fixed, connected and "
        yield Finding(key, holds, claim + "undirected network with its eigenvalues in the bands, if nothing is lost")


# ==== 6. The least error that any schedule can have
#
# K rounds of any protocol whose agents share their gains multiply an eigenvector by some p(x) of degree K, with
# p(0) = 1. Take more than K eigenvalues x[i], with their Lagrange polynomials l[i]. Then 1 = sum of l[i](0) p(x[i]), so
# some |p(x[i])| is at least 1 / sum of |l[i](0)|. That is a *floor*. The file gives each x[i] as an interval.


def error_floor(points: Pairs, bands: Pairs) -> Fraction:
    """Each factor x[j] / |x[j] - x[i]| of |l[i](0)| is taken at its greatest on the intervals, and rounded up."""
    if not 0 < len(points) <= MOST_ROUNDS + 1:
        return Fraction(0)
    if not all(any(start <= hi and lo <= end for start, end in bands) for lo, hi in points):
        return Fraction(0)
    denominator = math.lcm(*(end.denominator for point in points for end in point))
    ends, total = [(int(lo * denominator), int(hi * denominator)) for lo, hi in points], 0
    for i, (lo, hi) in enumerate(ends):
        product = 2**128
        for above, _ in ends[i + 1 :]:
            product = product * above // (above - hi) + 1
        for _, below in reversed(ends[:i]):
            product = product * below // (lo - below) + 1
        total += product
    return Fraction(2**128, total)


def check_floors(file: File) -> Iterator[Finding]:
    if not file["gains"]:
        return
    nobody = "by its points, no protocol with shared gains, on the worst network with eigenvalues in the bands,"
    if floor := file["error_floor"]:
        points, rounds = file["floor_points"], len(file["gains"])
        holds = len(points) > rounds and floor <= error_floor(points, file["spectrum"])
        yield Finding("error_floor", holds, f"{nobody} has an error below {float(floor)} after {rounds} rounds")
    if (rounds := file["rounds_floor"]) and (tol := file["tol"]):
        points = file["rounds_floor_points"]
        needed = len(points) if error_floor(points, file["spectrum"]) > tol else 1
        yield Finding("rounds_floor", rounds <= needed, f"{nobody} reaches {float(tol)} in under {rounds} rounds")


# ==== 7. From an undirected network's links to its eigenvalues
#
# If the bands, which are positive, hold all but one of L's eigenvalues, then that one is 0 and is simple. To count
# them, L is made tridiagonal by reflections. One along a vector of integers is exactly orthogonal, so by Weyl's
# inequality an eigenvalue moves by no more than the norms of the roundings. Sturm's sequence of leading minors then
# counts those below any x. One that is within the roundings of x is counted only if the rank of L - x shows it to be x.
#
# If no weight is negative, each eigenvalue grows with each weight. So weights that are off by a share e move it by no
# greater share, and it must lie in [lo / (1 - e), hi / (1 + e)]. Each way for links to fail is one more network.

MOST_NODES, MOST_WORK = 200, 50_000_000


class TooCloseError(Exception):
    """An eigenvalue is so near a point that its side is not known."""


def laplacian(size: int, links: Links, shift: Fraction) -> Matrix:
    """L - shift."""
    matrix = [[-shift if i == j else 0 for j in range(size)] for i in range(size)]
    for u, v, weight in links:
        for i, j, sign in ((u, u, 1), (v, v, 1), (u, v, -1), (v, u, -1)):
            matrix[i][j] += sign * weight
    return matrix


def reflect(column: list[int], block: Matrix) -> tuple[list[int], Matrix]:
    """H column to within 1 and H block H to within 2 in each entry, where the reflection H aims the column at an axis.

    With H = I - 2 v v' / v'v, H block H is block - v w' - w v', where w = 2 (block v - v (v' block v) / v'v) / v'v.
    """
    length = math.isqrt(dot(column, column))
    v = [column[0] + (length if column[0] > 0 else -length), *column[1:]]
    image = [dot(row, v) for row in block]
    square, energy, overlap = dot(v, v), dot(v, image), dot(v, column)
    bits = square.bit_length() // 2 + 2  # w's digits after the point: 2^bits is over twice any entry of v
    w = [(2 * (a * square - energy * b) << bits) // square**2 for a, b in zip(image, v)]
    block = [[a - ((vi * wj + wi * vj) >> bits) for a, vj, wj in zip(row, v, w)] for row, vi, wi in zip(block, v, w)]
    return [a - 2 * overlap * b // square for a, b in zip(column, v)], block


def tridiagonal(matrix: Matrix) -> tuple[list[tuple[int, int]], int]:
    """Each diagonal entry with the square of the one below it, and a strict bound on how far eigenvalues have moved."""
    entries, moved, size = [], 1, len(matrix)
    while matrix:
        corner, *column = matrix[0]
        matrix = [row[1:] for row in matrix[1:]]
        if any(column):
            column, matrix = reflect(column, matrix)
        entries.append((corner, column[0] ** 2 if column and column[0] else 1))  # Sturm's sequence allows no 0 there.
        moved += 3 * size + 1 + sum(map(abs, column[1:]))  # the reflection's roundings, that 1, and what is dropped
    return entries, moved


@cache
def eigenvalue_counter(size: int, links: Links) -> Callable[[Fraction, Fraction], int]:
    """A function that counts the Laplacian's eigenvalues in a closed interval, exactly."""
    unit = math.lcm(*(weight.denominator for _, _, weight in links)) << 128
    entries, moved = tridiagonal([[int(a * unit) for a in row] for row in laplacian(size, links, Fraction(0))])

    def below(x: int) -> int:
        minors, coupling = [0, 1], 0
        for corner, next_coupling in entries:
            minors.append((corner - x) * minors[-1] - coupling * minors[-2])
            coupling = next_coupling
        return sign_changes(minors)

    @cache
    def below_and_up_to(x: Fraction) -> tuple[int, int]:
        fewest, most = below(math.floor(x * unit) - moved), below(math.ceil(x * unit) + moved)
        if fewest < most and size - eliminate(laplacian(size, links, x))[0] < most - fewest:
            raise TooCloseError
        return fewest, most

    return lambda lo, hi: below_and_up_to(hi)[1] - below_and_up_to(lo)[0] if lo <= hi else 0


def affordable_failures(size: int, links: int, bands: int, failures: int) -> int:
    """Up to how many of the failures every case can be tried. It is -1 if even the intact network is too large."""
    if size > MOST_NODES:
        return -1
    cases = 1
    for lost in range(1, min(failures, links) + 1):
        cases += math.comb(links, lost)
        if cases * size * (size**2 + 30 * bands) > MOST_WORK:
            return lost - 1
    return failures


def counters(network: Network, failures: int) -> Iterator[Callable[[Fraction, Fraction], int]]:
    """One for each way that up to so many links can fail, the intact network first."""
    for lost in range(min(failures, len(network.links)) + 1):
        for links in combinations(network.links, len(network.links) - lost):
            yield eigenvalue_counter(network.size, links)


def network_fits(file: File, network: Network) -> bool | None:
    bands, error, failures = file["spectrum"], file["weight_error"], file["link_failures"]
    weights = [weight for _, _, weight in network.links]
    if (error or uses_loss_bound(file)) and min(weights) < 0:
        return False
    if uses_loss_bound(file) and max(weights) * (1 + error) > file["max_weight"]:
        return False
    if network.directed:
        return False if file["symmetric"] else None
    tried = affordable_failures(network.size, len(weights), len(bands), failures)
    for count in counters(network, tried):
        if sum(count(lo / (1 - error), hi / (1 + error)) for lo, hi in bands) != network.size - 1:
            return None if file["discs"] or file["ellipses"] else False
    return True if tried == failures else None


def check_networks(file: File) -> Iterator[Finding]:
    error, bands = file["weight_error"], file["spectrum"]
    claim = "has its eigenvalues in the spectrum"
    if file["link_failures"]:
        claim += f", with up to {file['link_failures']} links down"
    if error:
        claim += f", even with weights off by {float(error)}"
    if uses_loss_bound(file):
        claim += f", and has weights from 0 to {float(file['max_weight'])}"
    for key in ("networks", "weights"):
        for network in file[key]:
            holds = network_fits(file, network)
            limit = f"; only undirected networks of up to {MOST_NODES} nodes and few failures are checked"
            yield Finding(key, holds, f"{network.label} {claim}{limit if holds is None else ''}")
    if not file["networks"] and not file["weights"]:
        yield Finding("spectrum", None, f"that your network {claim}; `memcon certify -o` saves the links")
        if bands and all(lo / (1 - error) > hi / (1 + error) for lo, hi in bands):
            yield Finding("weight_error", False, f"some band is wide enough for weights that are off by {float(error)}")


# ==== 8. What a lower bound is about
#
# The bands may hold points that no network of the file has. That is safe for an upper bound, but not for a lower one,
# which with 'networks_only' is about the networks. So a floor's points must be eigenvalues that they can have, and the
# file's own protocol must not beat 'lower_bound' on them. A lower bound on the rate is never proven here, only refuted.


def can_have(file: File, lo: Fraction, hi: Fraction) -> bool:
    """Whether a network can have an eigenvalue in [lo, hi]. Scaling all its weights scales each eigenvalue alike."""
    error = file["weight_error"]
    cases = (count for network in file["networks"] for count in counters(network, file["link_failures"]))
    return any(count(lo / (1 + error), hi / (1 - error)) for count in cases)


def is_about_known_networks(file: File) -> bool:
    return file["networks_only"] and all(network_fits(file, network) for network in file["networks"])


def beats_on_networks(file: File, bound: Fraction) -> bool:
    """Whether the protocol's rate is below the bound on the parts of the bands that hold the networks' eigenvalues."""
    parts = file["spectrum"]
    for _ in range(20):
        if len(parts) < 100:
            halves = {half for lo, hi in parts for half in ((lo, (lo + hi) / 2), ((lo + hi) / 2, hi))}
            parts = sorted(half for half in halves if can_have(file, *half))
    return lossless_rate_holds(file, bound * (1 - Fraction(1, 2**60)), parts)


def check_lower_bounds(file: File) -> Iterator[Finding]:
    for low, high in (("rate_low", "rate"), ("lower_bound", "rate"), ("switching_rate_low", "switching_rate")):
        if None not in (file[low], file[high]) and file[low] > file[high]:
            yield Finding(low, False, f"{float(file[low])} is a lower bound, and '{high}' is {float(file[high])}")
    bound, is_lossless = file["lower_bound"], file["theta"] and not is_lossy(file) and age(file) <= MOST_AGE
    if bound and is_lossless and is_about_known_networks(file) and beats_on_networks(file, bound):
        yield Finding("lower_bound", False, f"{float(bound)} is a lower bound, and the networks' own rate is below it")
    points = file["floor_points"] + file["rounds_floor_points"]
    if points and (file["networks"] or file["basis"] != "given"):
        holds = all(can_have(file, lo, hi) for lo, hi in points) if is_about_known_networks(file) else None
        yield Finding("floor_points", holds, "the networks can have the floors' eigenvalues")


# ==== 9. The file
#
# A reader returns a key's value as the proofs use it, or raises ValueError. KEYS gives each key's reader and role.

Reader = Callable[[Any], Any]


def require(condition: Any, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)


def of_type(kind: type) -> Reader:
    def read(entry: Any) -> Any:
        require(type(entry) is kind, f"expected {kind.__name__}, and found {type(entry).__name__}")
        return entry

    return read


def one_of(*choices: str) -> Reader:
    def read(entry: Any) -> Any:
        require(entry in choices, f"expected one of {choices}")
        return entry

    return read


def whole(least: int, most: int) -> Reader:
    def read(entry: Any) -> Any:
        require(type(entry) is int and least <= entry <= most, f"expected a whole number from {least} to {most}")
        return entry

    return read


def list_of(read: Reader) -> Reader:
    return lambda entries: [read(entry) for entry in of_type(list)(entries)]


def number(entry: Any) -> Fraction:
    require(type(entry) in (int, float) and abs(entry) <= sys.float_info.max, "expected a finite number")
    return Fraction(float(entry))


def share(entry: Any) -> Fraction:
    require(0 <= number(entry) < 1, "expected a number from 0 to below 1")
    return number(entry)


def numbers(entry: Any, count: int) -> tuple[Fraction, ...]:
    require(type(entry) is list and len(entry) == count, f"expected a list of {count} numbers")
    return tuple(map(number, entry))


def square_matrix(entry: Any) -> Matrix:
    return [list(numbers(row, len(entry))) for row in of_type(list)(entry)]


def pairs(entry: Any) -> list[Any]:
    return [numbers(pair, 2) for pair in of_type(list)(entry)]


def intervals(entry: Any) -> Pairs:
    bands = pairs(entry)
    require(all(0 < lo <= hi for lo, hi in bands), "an interval is not positive, or is reversed")
    require(all(a[1] < b[0] for a, b in pairwise(bands)), "intervals overlap, or are out of order")
    return bands


def read_disc(entry: Any) -> tuple[Fraction, ...]:
    """As an ellipse: the real and imaginary part of its centre, and its two semi-axes."""
    x, y, radius = numbers(entry, 3)
    require(radius >= 0, "a radius is negative")
    return x, y, radius, radius


def read_ellipse(entry: Any) -> tuple[Fraction, ...]:
    lo, hi, height = numbers(entry, 3)
    require(lo < hi and height > 0, "an ellipse is empty")
    return (lo + hi) / 2, Fraction(0), (hi - lo) / 2, height


def read_network(entry: Any) -> Network:
    require(type(entry) is dict and type(entry.get("directed")) is bool, "a network does not say if it is 'directed'")
    directed, nodes = entry["directed"], list_of(of_type(str))(entry.get("nodes"))
    index = {name: i for i, name in enumerate(nodes)}
    require(len(index) == len(nodes), "a node is listed twice")
    rows = named_links(entry.get("links"))
    require(all(u in index and v in index and u != v for u, v, _ in rows), "a link does not join two of the nodes")
    links = tuple((index[u], index[v], weight) for u, v, weight in rows)
    ends = {(u, v) if directed or u < v else (v, u) for u, v, _ in links}
    require(len(ends) == len(links), "a link is listed twice")
    origin = f", said to be from the file with SHA-256 {entry['sha256']!a}" if entry.get("sha256") else ""
    label = f"{entry.get('name')!a} ({len(nodes)} nodes, {len(links)} links{origin})"
    return Network(label, directed, len(nodes), links)


def named_links(entry: Any) -> list[tuple[str, str, Fraction]]:
    rows, name = list_of(of_type(list))(entry), of_type(str)
    require(rows and all(len(row) == 3 for row in rows), "expected links as [node, node, weight]")
    return [(name(u), name(v), number(weight)) for u, v, weight in rows]


def read_weights(entry: Any) -> list[Network]:
    nodes = list(dict.fromkeys(name for link in named_links(entry) for name in link[:2]))
    return [read_network({"name": "the designed weights", "directed": False, "nodes": nodes, "links": entry})]


NOTE = "says where the file is from, and no proof uses it"
INPUT = "says what the claims are about, or is data for a proof"
CLAIM = "is checked where a proof applies, and otherwise listed as not checked"
ESSENTIAL = "is a claim that must be checked for the exit status to be 0"


class Key(NamedTuple):
    role: str
    since: int  # the first format in which it has a meaning
    read: Reader = lambda entry: entry
    default: Any = None  # if it is missing. Where that is None, null is allowed too.


# A key that is not here is listed as not checked. Among memcon's are the optimality, the range of gains, the error
# under a further weight error, and what it computes without proof: steps, peak, noise, drift and rounding.
KEYS = {
    "format": Key(INPUT, 1),
    "kind": Key(NOTE, 1),
    "version": Key(NOTE, 1),
    "target": Key(NOTE, 1),
    "method": Key(NOTE, 1),
    "finished": Key(NOTE, 1),
    "nodes": Key(NOTE, 2, whole(1, 10**18)),
    "assumes": Key(CLAIM, 2, list_of(of_type(str)), []),  # in words, which are printed for the reviewer
    # The spectrum
    "spectrum": Key(INPUT, 1, intervals, []),
    "discs": Key(INPUT, 2, list_of(read_disc), []),
    "ellipses": Key(INPUT, 2, list_of(read_ellipse), []),
    "basis": Key(INPUT, 1, one_of("given", "proven", "probable"), "given"),  # how memcon came by the spectrum
    "symmetric": Key(INPUT, 1, of_type(bool), True),  # whether it is about undirected networks only
    "monotone": Key(INPUT, 1, of_type(bool), True),  # whether it is about weights that are not negative
    # Section 2
    "rate": Key(ESSENTIAL, 1, number),
    "alpha": Key(INPUT, 1, number),
    "theta": Key(INPUT, 1, list_of(number)),  # theta[0] is minus the sum of the taps
    "memory": Key(INPUT, 1, whole(0, MOST_TAPS)),
    "period": Key(INPUT, 2, whole(1, 10_001), 1),
    "delay": Key(INPUT, 2, whole(0, 10_001), 0),
    # Section 3
    "loss": Key(INPUT, 2, share),
    "loss_model": Key(INPUT, 2, one_of("one-way", "both-ways", "catch-up")),
    "loss_proof": Key(INPUT, 2, one_of("eigenvalues", "links", "lyapunov")),
    "max_weight": Key(INPUT, 2, number, Fraction(1)),
    "channels": Key(ESSENTIAL, 2, of_type(list)),  # the links of any other proof under loss, which no section checks
    # Section 4
    "switching_rate": Key(ESSENTIAL, 1, number),
    "switching_form": Key(INPUT, 1, square_matrix),
    # Section 5
    "error": Key(ESSENTIAL, 2, number),
    "gains": Key(INPUT, 2, pairs),
    "rounds": Key(INPUT, 2, whole(1, MOST_ROUNDS)),
    "tol": Key(INPUT, 1, share),  # for a schedule, a claim about its error
    "repeat_rate": Key(CLAIM, 2, number),
    # Section 6
    "error_floor": Key(CLAIM, 2, number),
    "floor_points": Key(INPUT, 2, intervals, []),
    "rounds_floor": Key(CLAIM, 1, number),
    "rounds_floor_points": Key(INPUT, 2, intervals, []),
    # Section 7
    "networks": Key(ESSENTIAL, 2, list_of(read_network), []),
    "weights": Key(ESSENTIAL, 1, read_weights, []),
    "weight_error": Key(INPUT, 2, share, Fraction(0)),
    "link_failures": Key(INPUT, 2, whole(0, 10**18), 0),
    # Section 8
    "networks_only": Key(INPUT, 2, of_type(bool), False),
    "lower_bound": Key(CLAIM, 1, number),
    "rate_low": Key(CLAIM, 1, number),
    "switching_rate_low": Key(CLAIM, 2, number),
}


def without_repeats(items: list[tuple[str, Any]]) -> dict[str, Any]:
    require(len(dict(items)) == len(items), "a key repeats")
    return dict(items)


def read_keys(fields: dict[str, Any]) -> File:
    require(type(fields.get("format")) is int and fields["format"] in (1, 2), "this checker reads formats 1 and 2")
    file = {}
    for name, key in KEYS.items():
        is_null = fields.get(name) is None and key.default is None
        is_given = name in fields and fields["format"] >= key.since and not is_null
        try:
            file[name] = key.read(fields[name]) if is_given else key.default
        except ValueError as error:
            raise ValueError(f"in '{name}', {error}") from None
    return file


def require_one_rule(file: File, fields: dict[str, Any]) -> None:
    """The file holds a schedule or a protocol, and a claim about it. The claim may be null, for infinite."""
    if file["gains"] is not None:
        require("error" in fields, "'error' is missing")
        require(0 < len(file["gains"]) <= MOST_ROUNDS, f"'gains' must have from 1 to {MOST_ROUNDS} pairs")
        require(file["rounds"] in (None, len(file["gains"])), "'gains' does not fit 'rounds'")
        for name in ("alpha", "theta", "rate", "switching_rate", "loss", "loss_model", "channels"):
            require(name not in fields, f"a schedule has no '{name}'")
    else:
        require("rate" in fields, "'rate' is missing")
        require(file["alpha"] is not None and file["theta"], "'alpha' or 'theta' is missing")
        taps = len(file["theta"]) - 1
        require(file["memory"] in (None, taps) and taps <= MOST_TAPS, "'theta' does not fit 'memory'")


def require_one_problem(file: File) -> None:
    if file["discs"] or file["ellipses"]:
        require(not file["symmetric"], "an undirected network has no complex eigenvalues")
    else:
        require(file["spectrum"], "'spectrum' is missing or empty")
    if is_lossy(file):
        require(file["loss_model"] and file["max_weight"] > 0, "'loss_model' is missing, or 'max_weight' not positive")
    else:
        require(not file["loss_proof"], "'loss_proof' needs 'loss' or 'channels'")
    require(file["networks"] or not file["networks_only"], "'networks_only' needs 'networks'")


def read_file(text: bytes) -> tuple[File, dict[str, Any]]:
    """The file as the proofs use it, and as it is written."""
    fields = of_type(dict)(json.loads(text, object_pairs_hook=without_repeats))
    file = read_keys(fields)
    require_one_rule(file, fields)
    require_one_problem(file)
    return file, fields


# ==== 10. The verdict
#
# Each proof gives findings on the keys that it applies to. A claim with no finding is never taken to hold.

PROOFS = (
    check_lossless_rate,
    check_rate_under_loss,
    check_switching_rate,
    check_schedule_error,
    check_floors,
    check_networks,
    check_lower_bounds,
)


def role(name: str, fields: dict[str, Any]) -> str:
    """A key that is unknown, or too new for the file's format, is a claim that no proof has looked at."""
    key = KEYS.get(name)
    return key.role if key and (key.role == ESSENTIAL or fields["format"] >= key.since) else CLAIM


def findings(file: File, fields: dict[str, Any]) -> list[Finding]:
    """What the proofs find, and then each claim that they have left."""
    found: list[Finding] = []
    for proof in PROOFS:
        try:
            for finding in proof(file):
                found.append(finding)
        except TooCloseError:
            found.append(Finding("networks", None, "an eigenvalue is too near the end of a band"))
    found += [Finding("assumes", None, f"of your real network: {each!a}") for each in file["assumes"]]
    if any(name in fields and (file[name] is None or file[name] >= 1) for name in ("rate", "error", "switching_rate")):
        found.append(Finding("convergence", None, "a bound of 1 or more shows none"))
    seen = {finding.key for finding in found if finding.key in KEYS}
    left = [name for name, entry in fields.items() if name not in seen and entry not in (None, [])]
    found += [Finding(name, None, "no proof here applies to it") for name in left if role(name, fields) == ESSENTIAL]
    if others := [ascii(name) for name in left if role(name, fields) == CLAIM]:
        found.append(Finding("other keys", None, ", ".join(others)))
    return found


def verdict(found: list[Finding]) -> tuple[int, str]:
    """The exit status, and the sentence that goes with it."""
    if any(finding.holds is False for finding in found):
        return 1, "a claim is false, or does not follow from its proof. Even rounding the numbers can do that"
    proven = [key for key, holds, _ in found if holds and key in ("rate", "error")]
    unchecked = [key for key, holds, _ in found if holds is None]
    warning = ", but it does NOT show convergence" if "convergence" in unchecked else ""
    if not proven:
        return 3, f"nothing is false, but the rate is not checked{warning}"
    if gaps := [name for name, key in KEYS.items() if key.role == ESSENTIAL and name in unchecked]:
        return 3, f"nothing is false, but a part of the proof is not checked: {', '.join(gaps)}"
    return 0, f"the {proven[0]} is proven{warning}"


def main(arguments: list[str]) -> int:
    if len(arguments) != 1 or arguments[0] in ("-h", "--help"):
        print(__doc__, file=sys.stderr)
        return 2
    try:
        with open(arguments[0], "rb") as stream:
            file, fields = read_file(stream.read())
    except (OSError, ValueError, RecursionError) as error:
        cause = ascii(str(error))[1:-1]
        print(f"Cannot read a memcon design, schedule or certificate with a claim: {cause}", file=sys.stderr)
        return 2
    found = findings(file, fields)
    for heading, answer in (("Checked:", True), ("FALSE:", False), ("Not checked:", None)):
        if lines := [f"  {key}: {claim}" for key, holds, claim in found if holds is answer]:
            print(heading, *(textwrap.fill(line, 100, subsequent_indent="      ") for line in lines), "", sep="\n")
    status, sentence = verdict(found)
    print(f"Verdict: {sentence}.")
    return status


if __name__ == "__main__":
    reassurance = threading.Timer(1.5, print, ["Checking..."], {"file": sys.stderr})
    reassurance.daemon = True
    reassurance.start()
    sys.exit(main(sys.argv[1:]))
