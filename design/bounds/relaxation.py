"""The moment relaxation of "some protocol in this polytope has rate ≤ r", in floats. `robust/floors/` checks its duals.

Each monomial of degree up to 4 in the coordinates u becomes an unknown, its *moment*. A condition Q(u) ⪰ 0 of degree 2
then gives the linear matrix inequality (1, u)(1, u)ᵀ ⊗ Q ⪰ 0. That is order 2; order 1 stops at degree 2, and takes Q
as it is. A quadratic is a row of coefficients, one for each pair of entries of (1, u).
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations, combinations_with_replacement
from typing import Any

import numpy as np
import scipy.sparse as sp
from flint import fmpq_mat

from memcon.design.bounds.semidefinite import Blocks, Stacks
from memcon.models.spectrum import Band
from memcon.models.support.exact import nearest, rational
from memcon.robust.proofs.floors.necessary import Affine, memory_coefficients, mode_coefficients
from memcon.robust.proofs.floors.squares import hermite_half, part_half

_MOMENTS = "one"


class Relaxation:
    """For one radius and one polytope, in coordinates that make the polytope round.

    `ends` are the least and the greatest eigenvalue. Raises `LinAlgError` if the polytope has no inside in floats.
    """

    def __init__(self, faces: list[Affine], ends: tuple[Band, Band], radius: float, order: int) -> None:
        self._size, self._ends = len(faces[0]), (ends[0][0], ends[1][1])
        self._width = self._size if order == 2 else 1
        self.frame = _round_frame(_floats(fmpq_mat(faces)))
        # Multiplied exactly: in a thin polytope, most digits cancel.
        change = fmpq_mat([[rational(entry) for entry in row] for row in self.frame])
        memory, r = self._size - 2, rational(radius)
        self._faces = _floats(fmpq_mat(faces) * change)
        self._memory = _floats(fmpq_mat(memory_coefficients(memory, r)) * change)
        self._modes = [
            _floats(fmpq_mat(mode_coefficients(memory, r, (x, x), ends[1][1])[0]) * change) for x in self._ends
        ]
        self.box, sides = _box(self._faces)
        monomials, products = _monomials(self._size)
        # The monomials of degree up to 2 come first.
        self._products = products if order == 2 else products[: self._size, : self._size]
        self.prices = np.r_[1, sides][monomials[: self._products.max() + 1]].prod(axis=1)

    def conditions(self, eigenvalues: Sequence[Band]) -> dict[str, np.ndarray]:
        """Each as (row, column, coefficient), under the name by which the check knows it."""
        images = self._images(eigenvalues)
        # The products of two faces imply each face alone, since some of the faces add up to 1.
        pairs = combinations(enumerate(self._faces), 2)
        return {
            _MOMENTS: np.empty(0),
            **{
                f"hermite {i} {half}": _half(hermite_half, image, half)
                for i, image in enumerate(images)
                for half in (0, 1)
            },
            **{f"faces {i} {j}": _times(a, b)[None, None] for (i, a), (j, b) in pairs},
        }

    def parts(self, eigenvalues: Sequence[Band]) -> dict[str, np.ndarray]:
        """The conditions on the even and odd parts, of which the search takes in those that it needs."""
        images = enumerate(self._images(eigenvalues))
        return {f"part {i} {half}": _half(part_half, b, half) for i, b in images for half in (0, 1)}

    def groups(self, conditions: dict[str, np.ndarray]) -> list[Blocks]:
        products = self._products
        moments = sp.csr_array((np.ones(products.size), products.ravel(), np.arange(products.size + 1)))
        stacks = (np.array([_balanced(conditions[name])[0] for name in names]) for names in _by_size(conditions)[1:])
        return [Blocks(len(products), moments), *map(self._localised, stacks)]

    def digits(self, groups: list[Blocks], duals: Stacks) -> int:
        """About the fewest that the factors need, if their rounding is to leave the duals' constant negative."""
        constant = sum((dual.ravel() @ group.entries)[0] for group, dual in zip(groups, duals))
        sizes = sum(dual.ravel() ** 2 @ group.entries**2 for group, dual in zip(groups, duals)) ** 0.5
        return int(np.clip(np.ceil(np.log10(sizes @ self.prices / -constant) + 0.7), 3, 17))

    def factors(self, conditions: dict[str, np.ndarray], duals: Stacks, digits: int) -> dict[str, list[list[float]]]:
        """Triangular roots of the duals, as the check takes them."""
        found: dict[str, list[list[float]]] = {}
        for names, stack in zip(_by_size(conditions), duals):
            values, vectors = np.linalg.eigh(stack[:, ::-1, ::-1])
            roots = np.flip(np.linalg.qr(np.sqrt(values.clip(0))[:, :, None] * vectors.mT).R, axis=2)
            for name, root in zip(names, roots):
                scaled = root if name == _MOMENTS else root * np.tile(_balanced(conditions[name])[1], self._width)
                rows = (row[: len(row) - k] for k, row in enumerate(scaled.tolist()))
                found[name] = [[float(f"{entry:.{digits}g}") for entry in row] for row in rows]
        return found

    def violations(self, eigenvalues: Sequence[Band], moments: np.ndarray) -> np.ndarray:
        """How far the moments are from satisfying each eigenvalue's conditions. Positive where they do not."""
        halves = ([_half(hermite_half, self._image(lo), half) for lo, _ in eigenvalues] for half in (0, 1))
        return np.asarray(np.maximum(*(self.shortfalls(conditions, moments) for conditions in halves)))

    def shortfalls(self, conditions: list[np.ndarray], moments: np.ndarray) -> np.ndarray:
        """The same for any conditions of one size."""
        stack = np.array([_balanced(condition)[0] for condition in conditions])
        return np.asarray(-np.linalg.eigvalsh(self._localised(stack).at(moments))[:, 0])

    def spread(self, moments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean of u that the moments describe, and its principal axes as rows, the longest first."""
        second = moments[self._products[: self._size, : self._size]]
        mean = second[0, 1:]
        variances, axes = np.linalg.eigh(second[1:, 1:] - np.outer(mean, mean))
        return mean, (axes * np.sqrt(variances.clip(1e-12))).T[::-1]

    def cut(self, moments: np.ndarray) -> list[float]:
        """An affine function of the unknowns v that is 0 at the mean, across the longest axis."""
        mean, axes = self.spread(moments)
        row = np.linalg.solve(self.frame.T, np.r_[-axes[0] @ mean, axes[0]])
        return list(map(float, row / np.abs(row).max()))

    def _localised(self, stack: np.ndarray) -> Blocks:
        """The blocks for a stack of conditions."""
        products, pair = _monomials(self._size)[1], np.zeros((self._size, self._size), dtype=int)
        pair[_pairs(self._size)] = pair.T[_pairs(self._size)] = np.arange(len(products))
        places = products[pair[: self._width, : self._width]]
        values, columns = np.broadcast_arrays(stack[:, None, :, None], places[:, None, :, None])
        starts = np.arange(0, values.size + 1, len(products))
        entries = sp.csr_array((values.ravel(), columns.ravel(), starts), shape=(len(starts) - 1, len(self.prices)))
        return Blocks(stack.shape[1] * self._width, entries)

    def _images(self, eigenvalues: Sequence[Band]) -> list[np.ndarray]:
        """In the order by which the check numbers them: h1, and then each eigenvalue."""
        return [self._memory, *(self._image(lo) for lo, _ in eigenvalues)]

    def _image(self, eigenvalue: float) -> np.ndarray:
        lo, hi = self._ends
        return np.asarray((self._modes[0] * (hi - eigenvalue) + self._modes[1] * (eigenvalue - lo)) / (hi - lo))


def _floats(matrix: fmpq_mat) -> np.ndarray:
    return np.array([[nearest(entry) for entry in row] for row in matrix.tolist()])


def _round_frame(faces: np.ndarray) -> np.ndarray:
    """v = frame·(1, u), with u = 0 at the analytic centre and the barrier's Hessian there the identity.

    The faces are moved outward until they hold a point, and drawn back as Newton's method follows their centre.
    """
    faces = faces / np.linalg.norm(faces[:, 1:], axis=1, keepdims=True)
    slopes = faces[:, 1:]
    centre = np.linalg.lstsq(slopes, -faces[:, 0])[0]
    give = 1 + np.abs(faces[:, 0] + slopes @ centre).max()
    for _ in range(500):
        slacks = faces[:, 0] + slopes @ centre + give
        if slacks.min() <= 0:
            break
        scaled = slopes / slacks[:, None]
        turn, triangle = np.linalg.qr(scaled)
        decrement = np.linalg.norm(pull := turn.sum(axis=0))
        if decrement < 1e-3 and not give:
            inverse = np.linalg.inv(triangle)
            return np.block([[np.eye(1, len(centre) + 1)], [centre[:, None], inverse]])
        if decrement < 0.5 and give:
            # The centre moves too, along the tangent of its path, which allows a far longer stride.
            along = turn.T @ (1 / slacks)
            stride = min(give, 0.8 / max((1 / slacks - turn @ along).max(), 1e-300))
            centre, give = centre + stride * np.linalg.solve(triangle, along), give - stride
        else:
            lengths = np.array([1, 0.5, 1 / (1 + decrement)])
            gains = np.log((1 + lengths[:, None] * (turn @ pull)).clip(1e-300)).sum(axis=1)
            centre = centre + lengths[gains.argmax()] * np.linalg.solve(triangle, pull)
    raise np.linalg.LinAlgError("the polytope has no inside")


def _box(faces: np.ndarray) -> tuple[list[list[float]], np.ndarray]:
    """For each ±ui, the multipliers of the faces that bound it best; and the bound on each |ui|."""
    from scipy.optimize import linprog

    directions = np.kron(np.eye(faces.shape[1] - 1), [[1], [-1]])
    # One program of independent parts is far quicker than one call for each.
    parts = sp.block_diag([(faces[:, 1:] / faces[:, :1]).T] * len(directions))
    result = linprog(np.ones(parts.shape[1]), A_eq=parts, b_eq=-directions.ravel(), method="highs-ds")
    if result.status != 0:
        raise np.linalg.LinAlgError("the polytope has no box")
    shares = result.x.clip(0).reshape(len(directions), -1)
    rows = [[float(f"{y:.6g}") for y in row] for row in shares / faces[:, 0]]
    return rows, shares.sum(axis=1).reshape(-1, 2).max(axis=1)


@cache
def _monomials(size: int) -> tuple[np.ndarray, np.ndarray]:
    """Each monomial as four places in (1, u), and which of them is the product of each two quadratic ones."""
    places: dict[tuple[int, ...], int] = {
        each: k for k, each in enumerate(combinations_with_replacement(range(size), 4))
    }
    pairs = list(combinations_with_replacement(range(size), 2))
    return np.array(list(places)), np.array([[places[tuple(sorted(p + q))] for q in pairs] for p in pairs])


@cache
def _pairs(size: int) -> tuple[Any, Any]:
    return np.triu_indices(size)


def _times(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    i, j = _pairs(len(a))
    return np.asarray(a[i] * b[j] + (i != j) * a[j] * b[i])


@cache
def _signs(half_of: Callable[..., Any], length: int, half: int) -> np.ndarray:
    """The multiple of each product b[k]·b[l] in each entry of the check's own matrix."""
    return np.array(half_of(list(np.eye(length)), half, np.outer))


def _half(half_of: Callable[..., Any], image: np.ndarray, half: int) -> np.ndarray:
    i, j = _pairs(image.shape[1])
    products = image.T @ _signs(half_of, len(image), half) @ image
    return np.asarray(products[..., i, j] + (i != j) * products[..., j, i])


def _balanced(condition: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The condition with its rows and columns scaled to a unit diagonal, and the scales."""
    scales = np.linalg.norm(np.diagonal(condition), axis=0) ** -0.5
    return condition * scales[:, None, None] * scales[:, None], scales


def _by_size(conditions: dict[str, np.ndarray]) -> list[list[str]]:
    sizes = sorted({len(condition) for condition in conditions.values()})
    return [[name for name, condition in conditions.items() if len(condition) == size] for size in sizes]
