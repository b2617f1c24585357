"""Check a memcon design, schedule or certificate file, without trusting memcon:  python check.py FILE

Every number in the file stands for the binary64 float that it reads as. All arithmetic is on integers and fractions,
and wherever an integer is rounded the error is counted. Only Python's standard library is used.

Exit status: 0, the rate or error is proven; 1, a claim is false; 2, not such a file; 3, the rate cannot be checked.
"""

import json
import math
import sys
import textwrap
import threading
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction as Q
from functools import cache
from itertools import combinations, pairwise, zip_longest
from operator import mul
from typing import Any

Poly = list[Any]  # integers or fractions, lowest power first
Bands = list[tuple[Q, Q]]
Finding = tuple[str, bool | None, str]  # a key of the file, its verdict (None if undecided), and what it claims
MOST_NODES, MOST_WORK = 200, 5e7
INPUTS = """format kind version target assumes memory alpha theta period delay rounds gains spectrum basis symmetric
monotone method finished loss loss_model loss_proof max_weight weight_error link_failures networks_only floor_points
rounds_floor_points switching_form tol nodes discs ellipses"""


# ---- Polynomials and matrices
def plus(p: Poly, factor: Any, q: Poly) -> Poly:
    return [a + factor * b for a, b in zip_longest(p, q, fillvalue=0)]


def times(p: Poly, q: Poly) -> Poly:
    return [sum(a * q[n - i] for i, a in enumerate(p) if 0 <= n - i < len(q)) for n in range(len(p) + len(q) - 1)]


def value(p: Poly, x: Q) -> Q:
    return p[0] + x * value(p[1:], x) if p else Q(0)


def derivative(p: Poly) -> Poly:
    return [n * a for n, a in enumerate(p)][1:]


def scaled(p: Poly, radius: Q) -> Poly:
    return [a * radius**n for n, a in enumerate(p)]


def whole(p: Poly) -> Poly:
    """A positive multiple of p in coprime integers, without zeros at its top."""
    common = math.lcm(*(a.denominator for a in p))
    p = [int(a * common) for a in p[: max((n + 1 for n, a in enumerate(p) if a), default=0)]]
    content = math.gcd(*p)
    return [a // content for a in p]


def through(values: Poly) -> Poly:
    """The polynomial that has these values at 0, 1, 2, ..., by Newton's forward differences."""
    total: Poly = []
    binomial: Poly = [1]
    for n in range(len(values)):
        total, binomial = plus(total, values[0], binomial), times(binomial, [Q(-n, n + 1), Q(1, n + 1)])
        values = [b - a for a, b in pairwise(values)]
    return total


def eliminate(matrix: list[Poly]) -> tuple[int, Q]:
    """The rank and the determinant of a square matrix, by Bareiss's elimination, whose divisions are exact."""
    common = math.lcm(*(a.denominator for row in matrix for a in row))
    rows, rank, last, sign = [[int(a * common) for a in row] for row in matrix], 0, 1, 1
    for _ in matrix:
        if (place := next((i for i, row in enumerate(rows) if row[0]), None)) is not None:
            top = rows.pop(place)
            rows = [[(top[0] * a - row[0] * b) // last for a, b in zip(row, top)] for row in rows]
            rank, last, sign = rank + 1, top[0], sign * (-1) ** place
        rows = [row[1:] for row in rows]
    return rank, Q(sign * last * (rank == len(matrix)), common ** len(matrix))


def sign_changes(numbers: Sequence[Any]) -> int:
    return sum(a != b for a, b in pairwise(number > 0 for number in numbers if number))


def everywhere(test: Callable[[Q], bool], events: Poly, bands: Bands) -> bool:
    """Whether a test holds on all the bands, if its answer changes only at roots of `events` and passes to limits."""
    chain = [whole(events), whole(derivative(events))]
    while chain[-1]:  # Sturm's chain counts distinct real roots
        rest, divisor = chain[-2:]
        while len(rest) >= len(divisor):
            shifted = [0] * (len(rest) - len(divisor)) + divisor
            rest = plus([a * abs(divisor[-1]) for a in rest], rest[-1] * (-1 if divisor[-1] > 0 else 1), shifted)[:-1]
        chain.append(whole([-a for a in rest]))

    def just_above(p: Poly, x: Q) -> Q:
        return (value(p, x) or just_above(derivative(p), x)) if p else Q(0)

    changes, groups = cache(lambda x: sign_changes([just_above(p, x) for p in chain])), [bands]
    while groups:
        group = groups.pop()
        lo, hi = group[0][0], group[-1][1]
        roots, clear = changes(lo) - changes(hi), bool(value(chain[0], lo) and value(chain[0], hi))
        if lo == hi or (clear and roots <= (len(group) == 1)):
            if not (test(lo) and test(hi)):
                return False
        elif len(group) > 1:
            groups += [group[: len(group) // 2], group[len(group) // 2 :]]
        elif roots > (not value(chain[0], hi)):
            groups += [[(lo, (lo + hi) / 2)], [((lo + hi) / 2, hi)]]
        elif not test((lo + hi) / 2):
            return False
    return True


# ---- The rate. For each eigenvalue x, the error follows the roots of base(z) + x * slope(z).
def inside(p: Poly, *, closed: bool) -> bool:
    """Whether all roots are in the unit disc: the Schur-Cohn test, with Miller's step (1971) for the closed disc."""
    while len(p := whole(p)) > 1:
        lower = plus([p[-1] * a for a in p], -p[0], p[::-1])[1:]
        if abs(p[0]) >= abs(p[-1]) and (any(lower) or not closed):
            return False
        p = lower if any(lower) else derivative(p)
    return True


def energy(top: Poly, base: Poly, slope: Poly) -> tuple[Poly, Poly]:
    """The mean of |top/a|^2 on the unit circle for a stable a = base + x * slope, as a quotient of polynomials in x.

    It is twice y/a at infinity, where a(z) y(1/z) + a(1/z) y(z) = top(z) top(1/z); Cramer's rule gives that. The
    divisor vanishes wherever two roots of a have the product 1, or one is 1 or -1: so wherever a root is on the circle.
    """
    size, dividends, divisors = len(base), [], []
    for x in range(size + 1):
        a = plus(base, x, slope) + [0] * size
        rows = [[a[j + lag] + a[j - lag] for j in range(size)] for lag in range(size)]
        divisors.append(eliminate(rows)[1] * base[-1])
        rows = [[*row[:-1], sum(map(mul, top, top[lag:]))] for lag, row in enumerate(rows)]
        dividends.append(2 * eliminate(rows)[1] if top else 0)
    return through(dividends), through(divisors)


def rate_holds(base: Poly, slope: Poly, radius: Q, bands: Bands) -> bool:
    ends = (bands[0][0], bands[-1][1])
    if not radius:
        return not any(any(plus(base, x, slope)[:-1]) for x in ends)
    base, slope = scaled(base, radius), scaled(slope, radius)
    test, events = cache(lambda x: inside(plus(base, x, slope), closed=True)), energy([], base, slope)[1]
    # If roots mirror each other for every x, then x is in the middle of a palindrome. In w = z + 1/z that is
    # P(w) + x, whose roots are all in [-2, 2] on one interval of x; so the two ends decide.
    return all(map(test, ends)) and (not any(events) or everywhere(test, events, bands))


def region_holds(base: Poly, slope: Poly, x: Q, y: Q, width: Q, height: Q) -> bool:
    """The same on the ellipse around x + iy: its centre passes, and the curve -base/slope on the circle stays out."""
    shifted, harmonics = plus(base, x, slope), (len(base) - 1) * (1 if width == height else 2)

    def form(s: Q) -> Q:
        u, v, real, imaginary = (1 - s * s) / (1 + s * s), 2 * s / (1 + s * s), Q(0), Q(0)
        for term in reversed(shifted):
            real, imaginary = real * u - imaginary * v + term / slope[-1], real * v + imaginary * u
        for _ in slope[1:]:
            real, imaginary = real * u + imaginary * v, imaginary * u - real * v
        return ((real / width) ** 2 + ((imaginary + y) / height) ** 2 - 1) * (1 + s * s) ** harmonics

    curve = whole(through([form(Q(s)) for s in range(2 * harmonics + 1)])) if width and slope[-1] else [1]
    far, centre = Q(1 + sum(map(abs, curve))), plus(times(shifted, shifted), y * y, times(slope, slope))
    stable = bool(curve) and inside(centre, closed=not (width and slope[-1]))
    return stable and everywhere(lambda s: value(curve, s) > 0, curve, [(-far, far)])


def loss_bound_holds(alpha: Q, h1: Poly, radius: Q, q: Q, weight: Q, catch_up: bool, bands: Bands) -> bool:
    """The small-gain bound: the poles of g are inside the radius, and price * 2 * weight * x * ||g||^2 < 1."""
    power, p = [0] * (len(h1) - 1) + [1], 1 - q
    top, base, slope, price = power, times([-1, 1], h1), times([alpha * p], power), p * q * alpha**2
    if catch_up:
        top, base, slope = times([0, -1, 1], top), times([q * q, -2 * q, 1], base), times([0, -q, 1], slope)
        own = Q(math.isqrt(math.ceil(p * q / (radius**2 - q**2) * 4**100)) + 1, 2**100) if radius > q else Q(1)
        if own >= 1:
            return False
        price /= (1 - own) ** 2
    top, base, slope = (scaled(each, radius) for each in (top, base, slope))
    dividend, divisor = energy(top, base, slope)
    margin = plus(divisor, -2 * weight * price, [0, *dividend])
    stable = any(divisor) and everywhere(lambda x: inside(plus(base, x, slope), closed=False), divisor, bands)
    return stable and any(margin) and everywhere(lambda x: value(margin, x) * value(divisor, x) > 0, margin, bands)


def contracts(basis: list[Poly], step: Poly, radius: Q) -> bool:
    """Whether the companion matrix of `step` shrinks every |basis * state| by the radius, by leading minors."""
    moved = [plus([*row[1:], 0], -row[0], step[-2::-1]) for row in basis]
    span = range(len(basis))
    gap = [[sum(radius**2 * a[i] * a[j] - b[i] * b[j] for a, b in zip(basis, moved)) for j in span] for i in span]
    return all(eliminate([row[: n + 1] for row in gap[: n + 1]])[1] > 0 for n in span)


def check_protocol(file: dict[str, Any], bands: Bands) -> Iterator[Finding]:
    alpha, theta, period = number(file["alpha"]), [number(tap) for tap in file["theta"]], file.get("period", 1)
    require(file.get("memory", len(theta) - 1) == len(theta) - 1 <= 16 and theta, "'theta' does not fit 'memory'")
    if abs(sum(theta, Q(0))) > max(max(theta), -min(theta)) / 10**13:
        yield "theta", False, "the memory weights sum to zero"
    taps, age = theta[1 : max((m + 1 for m, tap in enumerate(theta) if tap), default=1)], file.get("delay", 0) // period
    h1 = [*(sum(taps[m:]) for m in reversed(range(len(taps)))), 1]
    base, slope = [0] * age + times([-1, 1], h1), [0] * len(taps) + [alpha]
    if file["rate"] is None or age > 20:
        return
    rate, lossy = number(file["rate"]), bool(file.get("loss_model") or file.get("loss") or "channels" in file)
    radius = power_below(max(rate, Q(0)), period)
    remembers = rate >= 0 and (inside(scaled(h1, radius), closed=True) if radius else not taps)
    claim = f"at most {file['rate']} for alpha {file['alpha']} and theta {file['theta']}"
    where = "on every fixed network with a simple eigenvalue 0 and the others in the file's spectrum"
    where += f", with a delay of {file.get('delay', 0)} and a period of {period}" if age or period > 1 else ""
    if not lossy:
        holds = remembers and (not bands or rate_holds(base, slope, radius, bands))
        for region in regions(file):
            holds = holds and radius > 0 and region_holds(scaled(base, radius), scaled(slope, radius), *region)
        yield "rate", holds, f"{claim}, {where}, if nothing is lost"
    elif age or "channels" in file or file.get("loss_proof", "eigenvalues") != "eigenvalues":
        yield "rate", remembers and None, f"{claim}, under loss. It can check one --loss with --worst-case"
    else:
        q, heaviest, model = number(file["loss"]), number(file.get("max_weight", 1)), file["loss_model"]
        require(0 < q < 1 and heaviest > 0 and model in ("one-way", "both-ways", "catch-up"), "the loss is not sound")
        weight = min(heaviest, bands[-1][1] / 2)  # a link of weight w makes an eigenvalue of 2w or more
        applies = remembers and radius > 0 and file.get("symmetric", True) and file.get("monotone", True)
        holds = applies and loss_bound_holds(alpha, h1, radius, q, weight, model == "catch-up", bands)
        where += f", undirected and with weights from 0 to {float(heaviest)}, at independent {model} loss {float(q)}"
        yield "rate", holds, f"{claim} in mean square, by the bound from eigenvalues, {where}"
    for key in (key for key in ("rate_low", "lower_bound") if file.get(key) and number(file[key]) > rate):
        yield key, False, f"{file[key]} is a lower bound, and the rate is {claim}"
    if file.get("switching_rate") is not None and not (lossy or age or period > 1):
        bound, steps = number(file["switching_rate"]), [plus(base, x, slope) for x in (bands[0][0], bands[-1][1])]
        basis = [[number(entry) for entry in row] for row in file.get("switching_form") or []]
        shrinks = None if taps else all(abs(step[0]) <= bound for step in steps)
        if taps and {len(basis), *map(len, basis)} == {len(h1)}:
            shrinks = bound > 0 and inside(scaled(h1, bound), closed=True) and contracts(basis, steps[0], bound)
            shrinks = shrinks and contracts(basis, steps[1], bound)
        yield "switching_rate", shrinks, f"at most {float(bound)} if an undirected network changes at every step"


# ---- Schedules. The rounds multiply the mode x by a polynomial p(x).
def stays_within(gains: Bands, lo: Q, hi: Q, claim: Q) -> bool | None:
    """Whether |p| <= claim on [lo, hi]. There x = centre + radius * cos(phi), and p is a sum of cos(j * phi)."""
    if claim <= 0:
        now = before = Q(1)
        for alpha, beta in gains:
            now, before = (1 + beta - alpha * lo) * now - beta * before, now
        return claim == now == 0 and lo == hi
    slip = earlier = 0  # how far the integers' polynomial can be from the true one
    for k, (alpha, beta) in enumerate(gains):
        growth = max(abs(1 + beta - alpha * x) for x in (lo, hi))
        slip, earlier = math.ceil(growth * slip + abs(beta) * earlier) + k + 2, slip
    unit = 2 ** (math.ceil(slip / claim).bit_length() + 64)
    series = previous = [unit]
    for alpha, beta in gains:
        factors = (1 + beta - alpha * (lo + hi) / 2, -alpha * (hi - lo) / 4, -beta)
        shift = max(factor.denominator for factor in factors).bit_length()  # floats have a power of 2 below the line
        (a, b, c), half, padded = (int(factor * 2**shift) for factor in factors), 2 ** (shift - 1), [*series, 0, 0]
        terms = zip_longest(padded[:-1], [padded[1], *series], padded[1:], previous, fillvalue=0)
        series, previous = [(a * u + b * (v + w) + c * y + half) >> shift for u, v, w, y in terms], series
        while len(series) > 1 and not series[-1]:
            series.pop()
    coarse = slip.bit_length()
    series = [(term * (2 if j else 1) + 2 ** (coarse - 1)) >> coarse for j, term in enumerate(series)]
    series = series[: max((j + 1 for j, term in enumerate(series) if term), default=1)]
    return series_within(series, claim * unit / 2**coarse, 2 * len(gains) + 4)


def series_within(series: Poly, claim: Q, slip: int) -> bool | None:
    """At an angle g from its maximum, a cosine sum of degree d is still cos(d * g) of it (M. Riesz, 1914)."""
    cells = [(Q(-1), Q(1))] if sum(map(abs, series)) + slip > claim else []
    while cells:
        lo, hi = cells.pop()
        middle, reach, latest, later = (lo + hi) / 2, (hi - lo) / 2, 0, 0
        top, bottom = middle.as_integer_ratio()
        for term in series[:0:-1]:  # Clenshaw's rule: each rounding is as if a term were off by 1
            latest, later = 2 * top * latest // bottom - later + term, latest
        size, edge = abs(middle * latest - later + series[0]), 1 - max(lo * lo, hi * hi)
        angle_squared = min(5 * reach, reach**2 / edge) if edge else 5 * reach
        if size > claim + 2 * slip or reach < Q(1, 2**90):
            return False if size > claim + 2 * slip else None
        if size + slip > (claim - slip) * (1 - len(series) ** 2 * angle_squared / 2):
            cells += [(lo, middle), (middle, hi)]
    return True


def floor_of(points: Bands) -> Q:
    """p(0) = 1 is the sum of li(0) * p(xi) over Lagrange's polynomials, so some |p(xi)| >= 1/sum(|li(0)|)."""
    common, total = math.lcm(*(end.denominator for point in points for end in point)), 0
    ends = [(int(lo * common), int(hi * common)) for lo, hi in points]
    for i, (lo, hi) in enumerate(ends):
        product = 2**128
        for above, _ in ends[i + 1 :]:
            product = product * above // (above - hi) + 1
        for _, below in reversed(ends[:i]):
            product = product * below // (lo - below) + 1
        total += product
    return Q(2**128, total)


def check_schedule(file: dict[str, Any], bands: Bands) -> Iterator[Finding]:
    gains = [(number(alpha), number(beta)) for alpha, beta in file["gains"]]
    require(0 < file.get("rounds", len(gains)) == len(gains) <= 2000, "'gains' does not fit 'rounds'")
    require(not {"loss", "loss_model", "rate"} & set(file), "a schedule has no loss and no rate")
    proven: list[Q] = []
    applies = file.get("symmetric", True) and file.get("delay", 0) < file.get("period", 1)
    where = "on every fixed, connected and undirected network with its eigenvalues in the bands, if nothing is lost"
    for key, rounds in (("error", 1), ("tol", 1), ("repeat_rate", len(gains))):
        if file.get(key) is not None:
            claim = power_below(number(file[key]), rounds) if file[key] >= 0 else Q(-1)
            answers = (stays_within(gains, lo, hi, claim) for lo, hi in bands if all(claim < c for c in proven))
            holds = applies and next((answer for answer in answers if not answer), True)
            proven += [claim] if holds else []
            bound = f"{file[key]}" + f" to the power {rounds}" * (rounds > 1)
            yield key, holds, f"the error after {len(gains)} rounds is at most {bound} of the first, {where}"
    who = "no protocol with shared gains, on the worst network with eigenvalues in the bands,"
    for key, witness in (("error_floor", "floor_points"), ("rounds_floor", "rounds_floor_points")):
        if file.get(key):
            points = intervals(file.get(witness, []))
            met = all(any(a <= hi and lo <= b for a, b in bands) for lo, hi in points)
            floor = floor_of(points) if points and met and len(points) <= 2001 else Q(0)
            if key == "error_floor":
                holds = number(file[key]) <= (floor if len(points) > len(gains) else 0)
                yield key, holds, f"by its points, {who} has an error below {file[key]} after {len(gains)} rounds"
            else:
                holds = number(file[key]) <= (len(points) if floor > number(file["tol"]) else 1)
                yield key, holds, f"by its points, {who} reaches {file['tol']} in under {file[key]} rounds"


# ---- From the links to the bands
def eigenvalue_counter(size: int, links: Sequence[tuple[int, int, Q]]) -> Callable[[Q, Q], int]:
    """A function that counts the Laplacian's eigenvalues in a closed interval, exactly.

    A reflection along a vector of integers is exactly orthogonal, so making the matrix tridiagonal moves an eigenvalue
    by no more than the roundings, which `slip` adds up. One that is as near as that to an end is settled by a rank.
    """
    laplacian = [[Q(0)] * size for _ in range(size)]
    for u, v, weight in links:
        for i, j, sign in ((u, u, 1), (v, v, 1), (u, v, -1), (v, u, -1)):
            laplacian[i][j] += sign * weight
    unit = math.lcm(*(weight.denominator for *_, weight in links)) << 128
    block, slip, entries = [[int(a * unit) for a in row] for row in laplacian], 1, []
    while block:
        (corner, *column), block, beside = block[0], [row[1:] for row in block[1:]], 0
        if any(column):
            along = [column[0] + math.isqrt(sum(map(mul, column, column))) * (1 if column[0] > 0 else -1), *column[1:]]
            length, image = sum(map(mul, along, along)), [sum(map(mul, row, along)) for row in block]
            bits, both = length.bit_length() // 2 + 2, sum(map(mul, along, image))
            overlap = sum(map(mul, along, column))
            other = [(2 * (u * length - both * v) << bits) // length**2 for u, v in zip(image, along)]
            block = [
                [a - ((v * x + w * y) >> bits) for a, x, y in zip(row, other, along)]
                for row, v, w in zip(block, along, other)
            ]
            beside, *dropped = (a - 2 * overlap * v // length for a, v in zip(column, along))
            slip += sum(map(abs, dropped))
        slip += 3 * size + 1
        entries.append((corner, beside**2 or 1))

    def below(x: int) -> int:
        minors, coupling = [0, 1], 0
        for corner, following in entries:
            minors.append((corner - x) * minors[-1] - coupling * minors[-2])
            coupling = following
        return sign_changes(minors)

    @cache
    def around(x: Q) -> tuple[int, int]:
        """How many eigenvalues are below x, and how many are at most x."""
        fewest, most = below(math.floor(x * unit) - slip), below(math.ceil(x * unit) + slip)
        shifted = ([a - x * (i == j) for j, a in enumerate(row)] for i, row in enumerate(laplacian))
        if fewest < most and size - eliminate(list(shifted))[0] < most - fewest:
            raise ArithmeticError("an eigenvalue is too near the end of a band")
        return fewest, most

    return lambda lo, hi: around(hi)[1] - around(lo)[0] if lo <= hi else 0


def check_networks(file: dict[str, Any], bands: Bands) -> Iterator[Finding]:
    """With no negative weight, each eigenvalue is off by no greater share than the weights are."""
    error, failures = number(file.get("weight_error", 0)), file.get("link_failures", 0)
    require(0 <= error < 1, "'weight_error' is no share")
    networks = [("networks", network) for network in file.get("networks", [])]
    networks += [("weights", {"links": file["weights"], "name": "the designed weights"})] if file.get("weights") else []
    points = [point for key in ("floor_points", "rounds_floor_points") for point in intervals(file.get(key, []))]
    unseen, complete = set(points), bool(file.get("networks_only") and networks)
    heaviest = number(file.get("max_weight", 1)) if file.get("loss") and "channels" not in file else None
    claim = "fits the proof, with its eigenvalues in the bands" + f" and {failures} links down" * bool(failures)
    claim += f", even with weights off by {float(error)}" * bool(error)
    for key, network in networks:
        names = network.get("nodes") or dict.fromkeys(name for link in network["links"] for name in link[:2])
        index = {name: i for i, name in enumerate(names)}
        links = [(index[u], index[v], number(weight)) for u, v, weight in network["links"]]
        pairs = {(u, v) if network.get("directed") or u < v else (v, u) for u, v, _ in links}
        require(len(pairs) == len(links), "a link is listed twice")
        weights, size, holds = [weight for *_, weight in links], len(index), None
        left = range(max(len(links) - failures, 0), len(links) + 1)
        work = sum(math.comb(len(links), kept) for kept in left[-30:]) * size * (size**2 + 30 * len(bands))
        if ((error or heaviest) and min(weights) < 0) or (heaviest and max(weights) * (1 + error) > heaviest):
            holds = False
        elif network.get("directed") or regions(file):
            holds = False if file.get("symmetric", True) or "switching_rate" in file or heaviest else None
        elif holds := (size <= MOST_NODES and work <= MOST_WORK) or None:
            for count in (eigenvalue_counter(size, case) for kept in left for case in combinations(links, kept)):
                holds = holds and sum(count(lo / (1 - error), hi / (1 + error)) for lo, hi in bands) == size - 1
                unseen = {(lo, hi) for lo, hi in unseen if not count(lo / (1 + error), hi / (1 - error))}
        complete = complete and holds is not None
        origin = f", said to be from the file with SHA-256 {network['sha256']!a}" if network.get("sha256") else ""
        name = f"{network.get('name')!a} ({size} nodes, {len(links)} links{origin})"
        limit = f"; only undirected networks of up to {MOST_NODES} nodes and few failures are checked"
        yield key, holds, f"{name} {claim}" + limit * (holds is None)
    if points and (networks or file.get("basis", "given") != "given"):
        yield "floor_points", (not unseen) if complete else None, "the networks can have the floors' eigenvalues"
    if not networks:
        yield "spectrum", None, "that your network's eigenvalues lie in the bands; `memcon certify -o` saves the links"


# ---- The file, and the verdict
def require(condition: Any, complaint: str) -> bool:
    if not condition:
        raise ValueError(complaint)
    return True


def number(entry: Any) -> Q:
    require(type(entry) in (int, float), "a number is missing")
    return Q(float(entry))


def power_below(base: Q, exponent: int) -> Q:
    """base^exponent, rounded down to 128 binary digits."""
    power = base**exponent
    unit = Q(2) ** (power.numerator.bit_length() - power.denominator.bit_length() - 128)
    return power // unit * unit


def intervals(pairs: Any) -> Bands:
    bands = [(number(lo), number(hi)) for lo, hi in pairs]
    require(all(0 < lo <= hi for lo, hi in bands), "an interval is not positive, or is reversed")
    require(all(a[1] < b[0] for a, b in pairwise(bands)), "intervals overlap, or are out of order")
    return bands


def regions(file: dict[str, Any]) -> list[tuple[Q, Q, Q, Q]]:
    """Each disc and ellipse of complex eigenvalues, by its centre and its two semi-axes."""
    discs, ellipses = ([list(map(number, each)) for each in file.get(key, [])] for key in ("discs", "ellipses"))
    require(all(r >= 0 for *_, r in discs) and all(a < b and h > 0 for a, b, h in ellipses), "a region is not sound")
    return [(x, y, r, r) for x, y, r in discs] + [((a + b) / 2, Q(0), (b - a) / 2, h) for a, b, h in ellipses]


def findings(text: bytes) -> list[Finding]:
    file = json.loads(text, object_pairs_hook=lambda p: require(len(dict(p)) == len(p), "a key repeats") and dict(p))
    require(type(file["format"]) is int and file["format"] in (1, 2), "this checker reads formats 1 and 2")
    later = "gains period delay loss loss_model channels networks weight_error link_failures discs ellipses"
    notes = {key: file.pop(key) for key in later.split() if key in file and file["format"] == 1}
    for key, least in (("period", 1), ("delay", 0), ("link_failures", 0)):
        require(type(count := file.get(key, least)) is int and least <= count <= 10_001, f"'{key}' is out of range")
    require(all(type(file.get(key, True)) is bool for key in ("symmetric", "monotone")), "a flag is not true or false")
    bands = intervals(file["spectrum"])
    require(not file.get("symmetric", True) if regions(file) else bands, "the spectrum is empty, or should be real")
    found = [*(check_schedule if "gains" in file else check_protocol)(file, bands)]
    try:
        found += check_networks(file, bands)
    except ArithmeticError as error:
        found.append(("networks", None, str(error)))
    done = {*INPUTS.split(), *(key for key, _, _ in found)}
    keys = [key for key, entry in file.items() if key not in done and entry not in (None, [])] + list(notes)
    found += [("assumes", None, "of your real network: " + ascii(each)) for each in file.get("assumes") or []]
    if any((file.get(key) or 0) >= 1 for key in ("rate", "error", "switching_rate")):
        found.append(("convergence", None, "a bound of 1 or more shows none"))
    return found + [("other keys", None, ", ".join(map(ascii, keys)))] * bool(keys)


def main(arguments: list[str]) -> int:
    if len(arguments) != 1 or arguments[0] in ("-h", "--help"):
        print(__doc__, file=sys.stderr)
        return 2
    try:
        with open(arguments[0], "rb") as stream:
            found = findings(stream.read())
    except (OSError, ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        cause = ascii(str(error))[1:-1] + " is missing" * isinstance(error, KeyError)
        print(f"Cannot read a memcon design, schedule or certificate with a claim: {cause}", file=sys.stderr)
        return 2
    for heading, answer in (("Checked:", True), ("FALSE:", False), ("Not checked:", None)):
        if lines := [f"  {key}: {claim}" for key, holds, claim in found if holds is answer]:
            print(heading, *(textwrap.fill(line, 100, subsequent_indent="      ") for line in lines), "", sep="\n")
    if any(holds is False for _, holds, _ in found):
        print("Verdict: a claim is false, or does not follow from its proof. Even rounding the numbers can do that.")
        return 1
    proven = [key for key, holds, _ in found if holds and key in ("rate", "error")]
    verdict = f"the {proven[0]} is proven" if proven else "nothing is false, but the rate is not checked"
    print(f"Verdict: {verdict}" + ", but it does NOT show convergence" * ("convergence" in [f[0] for f in found]) + ".")
    return 0 if proven else 3


if __name__ == "__main__":
    (slow := threading.Timer(1.5, print, ["Checking..."], {"file": sys.stderr})).daemon = True
    slow.start()
    sys.exit(main(sys.argv[1:]))
