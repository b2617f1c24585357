"""What a square matrix means: an adjacency matrix, a Laplacian with or without a leader, or a mixing matrix."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from memcon.models.networks.digits import DOUBLE, SINGLE, precision, printing_errors, prints_as_single
from memcon.models.networks.links import HEAVIEST, Links
from memcon.models.networks.network import check_counts, is_symmetric
from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import LimitError, MemconError, counted, first_few, quoted

_COARSE = 0.01
"""A row sum that misses by this share of the row is not put down to rounding unless nothing else explains it."""

_FAR = 0.25
"""No rounding takes the row sum of a mixing matrix this far from 1."""


@dataclass(frozen=True, eq=False)
class _Rows:
    """The rows of a matrix, or its columns, taken as those of a Laplacian L or of a mixing matrix I − L."""

    matrix: sp.csr_array
    spacing: float
    mixing: bool = False
    transposed: bool = False

    @cached_property
    def excess(self) -> np.ndarray:
        """L's row sums. A positive one is the weight with which that node listens to a leader."""
        sums = self.matrix.sum(axis=1)
        return np.asarray(1 - sums if self.mixing else sums)

    @cached_property
    def size(self) -> np.ndarray:
        return np.asarray(abs(self.matrix).sum(axis=1))

    def noise(self, spacing: float) -> np.ndarray:
        return np.asarray(spacing * (np.diff(self.matrix.indptr) + 2) * self.size)

    @cached_property
    def exact(self) -> bool:
        return bool((np.abs(self.excess) <= self.noise(self.spacing)).all())

    @cached_property
    def slack(self) -> np.ndarray:
        """What rounding can leave in each row's sum."""
        if self.exact:
            return self.noise(self.spacing)
        errors = printing_errors(self.matrix, self.spacing)
        if not self.mixing:
            return np.asarray(self.noise(self.spacing) + 0.999 * errors.sum(axis=1))
        # One digit, or an empty diagonal, must not make any matrix of small numbers a mixing matrix.
        most = _FAR if errors.max() < _COARSE and self.matrix.diagonal().any() else 2 * _COARSE
        return np.asarray(np.minimum(self.noise(self.spacing) + 1.001 * errors.sum(axis=1), 0.999 * most))

    @property
    def settled(self) -> np.ndarray:
        return np.asarray(np.abs(self.excess) <= self.slack)

    @property
    def sound(self) -> bool:
        """Whether every row sums to 0, or to a leader's weight."""
        return bool((self.excess >= -self.slack).all())


def square_links(matrix: Any, nodes: Sequence[Hashable] | None, options: ReadOptions) -> Links:
    if options.matrix == "delivery" and not sp.issparse(matrix):
        matrix = np.where(np.eye(len(matrix), dtype=bool), 0, matrix)  # nobody measures itself, so NaN may stand there
    numbers = checked_numbers(matrix)
    spacing, notes = precision(numbers, matrix.dtype), []
    nodes = range(numbers.shape[0]) if nodes is None else nodes
    if options.matrix == "delivery":
        entries = sp.coo_array(sp.triu(numbers, 1) + sp.tril(numbers, -1))
        return Links(nodes, entries.row, entries.col, entries.data, directed=True)
    if options.matrix != "adjacency" and _is_negated(numbers, spacing, asked=options.matrix in ("laplacian", "leader")):
        if not (options.matrix or np.ptp(numbers.diagonal()) or _Rows(-numbers, spacing).settled.any()):
            raise MemconError(
                "It may be minus a Laplacian in which every node hears a leader, or an adjacency matrix with a "
                "placeholder on its diagonal. Say which with --matrix leader or --matrix adjacency."
            )
        numbers = -numbers
        notes.append("changed every sign")
    rows = _rows(numbers, spacing, options)
    if rows is None:
        links = _arcs(numbers, nodes, spacing)
    else:
        weights = rows.matrix - sp.diags_array(rows.matrix.diagonal())
        links = _arcs(sp.csr_array(weights if rows.mixing else -weights), nodes, spacing)
        links.notes.insert(0, "read as a mixing matrix W, with L = I − W" if rows.mixing else "read as a Laplacian")
        # Reversing the arcs changes the diagonal too, so what is left is neither W nor its transpose.
        links.mixing = rows.mixing and (rows.transposed or not options.transpose)
        links.transposed = rows.transposed
        _add_leader(links, _pins(rows, links, options))
        if rows.transposed and options.transpose:
            links.reverse()  # --transpose is applied to every network later, and is already applied here
        elif rows.transposed:
            links.changes.append("transposed it, since its columns sum to 1 and its rows do not")
    links.notes += notes
    return links


def checked_numbers(matrix: Any) -> sp.csr_array:
    if matrix.dtype.kind not in "biuf":
        raise MemconError(f"The matrix must hold real numbers, not {matrix.dtype}. Convert it to float.")
    check_counts(min(matrix.shape), max(matrix.shape))
    numbers = sp.csr_array(matrix.astype(float))
    numbers.sum_duplicates()
    numbers.eliminate_zeros()
    for i in np.flatnonzero(~np.isfinite(numbers.data))[:1]:
        raise MemconError(
            f"The matrix holds NaN or infinity in row {numbers.tocoo().row[i] + 1}, column {numbers.indices[i] + 1}. "
            "Write the number that belongs there, or 0 where there is no link."
        )
    sizes = np.abs(numbers.data)
    if sizes.max(initial=0) > 1e3 * HEAVIEST or sizes.min(initial=1) < 1e-300:
        raise LimitError(f"The matrix has entries beyond the limits of {1 / HEAVIEST:g} to {HEAVIEST:g}. Rescale them.")
    return numbers


def has_pattern(matrix: Any) -> bool:
    """Whether its diagonal is empty, or its signs or sums are those of a Laplacian or a mixing matrix."""
    numbers = checked_numbers(matrix)
    if not numbers.diagonal().any() or _has_laplacian_signs(numbers):
        return True
    sides = (numbers, sp.csr_array(numbers.T))
    return _is_negated(numbers, DOUBLE) or any(_Rows(side, DOUBLE, mixing=True).settled.all() for side in sides)


def _has_laplacian_signs(numbers: sp.csr_array) -> bool:
    diagonal = numbers.diagonal()
    return bool(
        diagonal.min() >= 0 < diagonal.max() and (numbers.data > 0).sum() == np.count_nonzero(diagonal) < numbers.nnz
    )


def _is_negated(numbers: sp.csr_array, spacing: float, *, asked: bool = False) -> bool:
    """Whether it is −L, as in ẋ = −Lx."""
    if not _has_laplacian_signs(-numbers):
        return False
    sides = (_Rows(sp.csr_array(side), spacing) for side in (-numbers, -numbers.T))
    return asked or any(rows.sound for rows in sides)


def _rows(numbers: sp.csr_array, spacing: float, options: ReadOptions) -> _Rows | None:
    """The way in which the matrix is a Laplacian or a mixing matrix; None if it is an adjacency matrix."""
    if options.matrix == "adjacency" or not (numbers.nnz and (options.matrix or (numbers.data != 1).any())):
        return None
    diagonal = numbers.diagonal()
    opposed = diagonal.max() > 0 and numbers.sum() < diagonal.sum()
    mixing = options.matrix == "mixing" or not (options.matrix or opposed)
    sides = [_Rows(numbers, spacing, mixing), _Rows(sp.csr_array(numbers.T), spacing, mixing, transposed=True)]
    first, second = sides[::-1] if options.transpose else sides
    if mixing and not options.matrix:
        return _mixing_rows(first, second)
    if first.exact or (first.sound and not second.exact):
        return first if first.settled.all() or options.matrix == "leader" else _whole_triangle(first, options)
    if second.sound and (mixing or not second.transposed):
        return second
    raise _unbalanced(first, second)


def _mixing_rows(first: _Rows, second: _Rows) -> _Rows | None:
    near = [rows for rows in (first, second) if rows.excess.min() > -_FAR]
    if fitting := [rows for rows in near if rows.excess.max() < _FAR and rows.settled.all()]:
        return max(fitting, key=lambda rows: rows.exact)
    diagonal = first.matrix.diagonal()
    for rows in near if diagonal.any() else ():
        if rows.sound and (diagonal.min() > 0 or 2 * rows.settled.sum() >= len(diagonal)):
            raise MemconError(
                "Its sums are 1 or less, so it may be a mixing matrix in which the nodes with less listen "
                "to a leader, or an adjacency matrix. Say which with --matrix mixing or --matrix adjacency."
            )
    return None


def _whole_triangle(rows: _Rows, options: ReadOptions) -> _Rows:
    """The symmetric Laplacian of which the rows are one triangle, if there is one; otherwise the rows as given."""
    matrix = rows.matrix
    if rows.mixing or options.directed or (sp.triu(matrix, 1).nnz and sp.tril(matrix, -1).nnz):
        return rows
    whole = _Rows(sp.csr_array(matrix + matrix.T - sp.diags_array(matrix.diagonal())), rows.spacing)
    if whole.settled.all() and options.directed is None:
        raise MemconError(
            "It may be one triangle of an undirected Laplacian, or a directed Laplacian with a leader. "
            "Say which with --undirected or --matrix leader."
        )
    return whole if whole.settled.all() else rows


def _unbalanced(rows: _Rows, columns: _Rows) -> MemconError:
    worst = int((rows.excess + rows.slack).argmin())
    kind, target = ("mixing matrix", 1) if rows.mixing else ("Laplacian", 0)
    fault = (
        f"As a {kind} its rows should sum to {target}, but row {worst + 1} sums to {rows.matrix.sum(axis=1)[worst]:g}."
    )
    if columns.sound:
        return MemconError(f"{fault} Its columns do, as in scipy's directed Laplacian. Use --transpose.")
    if _looks_normalised(rows):
        return MemconError(f"{fault} It looks like a normalised Laplacian. Give D − A without normalisation.")
    return MemconError(f"{fault} That is more than rounding explains. Mend it, or give the adjacency matrix.")


def _looks_normalised(rows: _Rows) -> bool:
    mixed = rows.excess.min() < 0 < rows.excess.max()
    return bool(mixed and not rows.mixing and np.allclose(rows.matrix.diagonal(), 1))


def _pins(rows: _Rows, links: Links, options: ReadOptions) -> np.ndarray:
    """Each node's weight on the leader. The rest of each row's excess is rounding, and is noted as mended."""
    noise = rows.noise(rows.spacing)
    pinned = rows.excess > (noise if options.matrix == "leader" else rows.slack)
    mended = np.where(pinned, 0, rows.excess)
    if (np.abs(mended) > rows.noise(DOUBLE)).any():
        links.mended = True
        note = f"mended row sums that were off by up to {np.abs(mended).max():.2g}"
        beyond_floats = np.abs(mended) > np.maximum(noise, 1e-12 * rows.size)
        if beyond_floats.any() and not options.matrix and not rows.mixing:
            if _looks_normalised(rows) and links.triangle and (np.abs(mended) > 1e-5 * rows.size).any():
                raise MemconError(
                    "Its diagonal is 1 and its rows do not sum to 0, so it looks like a normalised Laplacian. Give "
                    "D − A without normalisation, or use --matrix laplacian if it is that, rounded."
                )
            if (mended[beyond_floats] > 0).all():
                _question_mending(rows, mended)
                links.changes.append(f"{note} (if that is a leader's weight, use --matrix leader)")
                return np.where(pinned, rows.excess, 0)
        links.notes.append(note)
    return np.where(pinned, rows.excess, 0)


def _question_mending(rows: _Rows, mended: np.ndarray) -> None:
    for row in np.flatnonzero(mended > _COARSE * rows.size)[:1]:
        raise MemconError(
            f"Row {row + 1} of the Laplacian sums to {mended[row]:g}, which may be rounding or the weight with which "
            "that node listens to a leader. Say which with --matrix laplacian or --matrix leader."
        )


def _add_leader(links: Links, pins: np.ndarray) -> None:
    if not len(followers := np.flatnonzero(pins)):
        return
    name = "leader"
    while name in links.nodes:
        name += "'"
    listed = first_few(followers, 5, lambda i: quoted(links.nodes[i]))
    links.notes.append(f"added the node {quoted(name)}, which is heard by {counted(len(followers), 'node')} ({listed})")
    links.directed = np.r_[np.full(len(links.tails), not links.triangle), np.full(len(followers), True)]
    links.tails, links.heads = np.r_[links.tails, followers], np.r_[links.heads, np.full(len(followers), len(pins))]
    links.weights = np.r_[np.asarray(links.weights), pins[followers]]
    links.nodes = [*links.nodes, name]


def _arcs(weights: sp.csr_array, nodes: Sequence[Hashable], spacing: float) -> Links:
    symmetric, notes = is_symmetric(weights), []
    if not symmetric:
        gaps = abs(weights - weights.T)
        spacing = max(spacing, SINGLE) if prints_as_single(weights) else spacing
        relative = 1e-14 if spacing == DOUBLE else min(1e3 * spacing, 1e-2)
        if (gaps > relative * abs(weights)).nnz == 0 and gaps.max() <= 50 * spacing * abs(weights).max():
            weights, symmetric = (weights + weights.T) / 2, True
            notes.append(f"averaged entries that differ from their mirror image by rounding, up to {gaps.max():.2g}")
    entries = sp.coo_array(weights)
    kept = (entries.data != 0) & ((entries.row <= entries.col) | (not symmetric))
    tails, heads, values = entries.row[kept], entries.col[kept], entries.data[kept]
    return Links(nodes, tails, heads, values, directed=not symmetric, triangle=symmetric, notes=notes)
