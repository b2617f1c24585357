"""The exact check of a sum of squares that rules out every protocol in a polytope. docs/method.md has the argument.

A *condition* is a matrix Q(u) that is positive semidefinite at any protocol with rate ≤ r, whose coordinates are u.
So is p(u) = Σ g(u)ᵀ·Q(u)·g(u) ≥ 0 there, for any vectors g. If p is negative on a box around the polytope, no such
protocol exists. The *factors* hold the coefficients of each g.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations_with_replacement
from operator import mul
from typing import Any

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx

from memcon.models.spectrum import Band
from memcon.models.support.exact import rational
from memcon.robust.proofs.floors.necessary import Affine, memory_coefficients, mode_coefficients

Table = Sequence[Sequence[float]]


def hermite_half(b: Sequence[Any], parity: int, times: Callable[[Any, Any], Any] = mul) -> list[list[Any]]:
    """The even or the odd rows and columns of Hermite's matrix of Σ b[k]·s^k, with its signs turned to match.

    It is positive semidefinite if that polynomial is a limit of ones with all their roots in the left half-plane.
    """
    degree = len(b) - 1

    def entry(i: int, j: int) -> Any:
        low = min(i, j)
        terms = range(max(0, i + j + 1 - degree), low + 1)
        return sum((-1) ** (low + k) * times(b[k], b[i + j + 1 - k]) for k in terms)

    indices = range(parity, degree, 2)
    return [[entry(i, j) for j in indices] for i in indices]


def part_half(b: Sequence[Any], parity: int, times: Callable[[Any, Any], Any] = mul) -> list[list[Any]]:
    """The same for E + E′, where E is that polynomial's even or odd part. It says that E's roots are imaginary.

    If the other part is 0, so is Hermite's matrix of b, which then rules out nothing.
    """
    degree = len(b) - 1 - (len(b) - 1 - parity) % 2
    return hermite_half([b[k] if k % 2 == parity else (k + 1) * b[k + 1] for k in range(degree + 1)], 1, times)


def squares_refute(
    eigenvalues: Sequence[Band],
    radius: float,
    faces: list[Affine],
    frame: Table,
    box: Table,
    factors: Mapping[str, Table],
) -> bool:
    """True proves that no protocol with every face ≥ 0 has rate ≤ radius at an eigenvalue in each interval.

    The frame's rows give the unknowns v1, v2, … as affine functions of u1, u2, …. A factor is named for its
    condition: `one`; `faces I J`, the product of two; or `hermite I PARITY` and `part I PARITY`, of h1 for I = 0 and
    else of the I-th eigenvalue.
    """
    size = len(faces[0])
    change = fmpq_mat([[1] + [0] * (size - 1), *([rational(entry) for entry in row] for row in frame)])
    if change.det() == 0:
        return False
    sides = box_sides(fmpq_mat(faces) * change, box)
    if sides is None:
        return False
    # Each eigenvalue is lo + τ·(hi − lo), for an unknown τ from 0 to 1 that is paid for like any other leftover.
    ring = fmpq_mpoly_ctx.get(("x", size - 1 + len(eigenvalues)), "lex")
    u, shares = [ring.constant(1), *ring.gens()[: size - 1]], ring.gens()[size - 1 :]

    def linear(rows: list[Affine]) -> list[fmpq_mpoly]:
        return [sum(c * x for c, x in zip(row, u)) for row in (fmpq_mat(rows) * change).tolist()]

    memory, r, scale = size - 2, rational(radius), eigenvalues[1][1]
    images = [linear(memory_coefficients(memory, r))]
    for band, share in zip(eigenvalues, shares):
        low, high = (linear(mode_coefficients(memory, r, (end, end), scale)[0]) for end in band)
        images.append([a + share * (b - a) for a, b in zip(low, high)])
    positive, total = linear(faces), ring.constant(0)
    for name, rows in factors.items():
        match name.split():
            case ["one"]:
                total += _squares([[u[0]]], [a * b for a, b in combinations_with_replacement(u, 2)], rows)
            case ["faces", i, j]:
                total += _squares([[positive[int(i)] * positive[int(j)]]], u, rows)
            case ["hermite", i, "0" | "1" as parity]:
                total += _squares(hermite_half(images[int(i)], int(parity)), u, rows)
            case ["part", i, "0" | "1" as parity]:
                total += _squares(part_half(images[int(i)], int(parity)), u, rows)
            case _:
                return False
    return bool(greatest_on_box(total, sides + [fmpq(1)] * len(shares)) < 0)


def box_sides(faces: fmpq_mat, multipliers: Table) -> list[fmpq] | None:
    """Bounds on each |ui| in the polytope. Rows 2i and 2i + 1 of the multipliers combine the faces to about c ∓ ui.

    With e for the sum of what a row leaves over in absolute value, ±ui ≤ c + e·max|u|. So max|u| ≤ max c/(1 − max e).
    """
    count = faces.ncols() - 1
    if len(multipliers) != 2 * count or any(y < 0 for row in multipliers for y in row):
        return None
    rows = (fmpq_mat([[rational(y) for y in row] for row in multipliers]) * faces).tolist()
    for k, row in enumerate(rows):
        row[1 + k // 2] += (-1) ** k
    constants, leftovers = [row[0] for row in rows], [sum(map(abs, row[1:])) for row in rows]
    if max(leftovers) >= 1:
        return None
    widest = max(fmpq(0), *constants) / (1 - max(leftovers))
    reach = [c + e * widest for c, e in zip(constants, leftovers)]
    # Rounded up to short numbers, which keeps their fourth powers cheap.
    return [fmpq((1024 * max(fmpq(0), *reach[2 * i : 2 * i + 2])).ceil(), 1024) for i in range(count)]


def greatest_on_box(polynomial: fmpq_mpoly, sides: list[fmpq]) -> fmpq:
    """At least its greatest value where each |variable| is at most its side."""
    total = fmpq(0)
    for powers, c in zip(polynomial.monoms(), polynomial.coeffs()):
        total += abs(c) * math.prod(side**n for side, n in zip(sides, powers) if n) if any(powers) else c
    return total


def _squares(condition: list[list[fmpq_mpoly]], basis: list[fmpq_mpoly], rows: Table) -> fmpq_mpoly:
    """Σ gᵀ·condition·g. A row lists the vector that multiplies each member of the basis in g, up to the last not 0."""
    count = len(condition)
    basis = basis[: math.ceil(max(map(len, rows)) / count)]
    factor = fmpq_mat(len(rows), len(basis) * count)
    for k, row in enumerate(rows):
        for place, entry in enumerate(row):
            factor[k, place] = rational(entry)
    gram, total = (factor.transpose() * factor).tolist(), 0
    for i, j in combinations_with_replacement(range(count), 2):
        block = (row[j::count] for row in gram[i::count])
        quadratic = sum(x * sum(c * y for c, y in zip(row, basis)) for x, row in zip(basis, block))
        total += (1 if i == j else 2) * condition[i][j] * quadratic
    return total
