"""A block of cells as the entries of a matrix: blanks, gaps, a lone triangle and totals."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from memcon.models.formats.numbers import is_amount, parse_numbers
from memcon.models.formats.tables.cells import Row, column, counts_rows, first_repeat, node_name
from memcon.models.formats.tables.margins import TOTAL
from memcon.models.networks.links import Links
from memcon.models.networks.matrices import Kind, matrix_links
from memcon.models.networks.options import ReadOptions
from memcon.models.networks.square import has_pattern
from memcon.models.support.errors import MemconError, quoted

_EMPTY = ("", "-", "–", ".")
_TRUTH = {"TRUE": "1", "FALSE": "0"}
_MISSING = ("NA", "NAN", "INF", "INFINITY", "∞")


def is_entry(cell: str) -> bool:
    return cell in _EMPTY or cell == "0" or is_amount(cell) or cell.upper() in (*_TRUTH, *_MISSING)


@dataclass
class Block:
    """Rows of entries, with their labels and what they are. If `named`, labels on two sides show it to be square."""

    rows: list[Row]
    labels: list[str] | None = None
    named: bool = False
    notes: list[str] = field(default_factory=list)
    kind: Kind = "matrix"

    @property
    def cells(self) -> list[list[str]]:
        return [cells for _, cells in self.rows]

    def is_complete(self) -> bool:
        """Whether it is a rectangle with a number in every cell."""
        numeric = (cell == "0" or is_amount(cell) or cell.upper() in _TRUTH for row in self.cells for cell in row)
        return len(set(map(len, self.cells))) == 1 and bool(self.cells[0]) and all(numeric)

    def fits_a_square(self) -> bool:
        """Whether no row is too long and nearly every cell is a number. The few that are not get their own message."""
        cells = [cell for row in self.cells[:50] for cell in row[:50]]
        return max(map(len, self.cells)) <= len(self.rows) and sum(map(is_entry, cells)) > 0.85 * len(cells)

    def leaves_cells_out(self) -> bool:
        """Whether short rows are meant: the table is a triangle, or has blanks for its zeros."""
        lengths = {len(row) - i for i, row in enumerate(self.cells)}
        return lengths in ({0}, {1}) or any(cell in _EMPTY for row in self.cells for cell in row)

    def numbers(self, options: ReadOptions) -> np.ndarray:
        """The entries, with 0 for a blank. A block with blanks is filled up to a square."""
        width = len(self.cells[0]) if not self.named and self.is_complete() else len(self.rows)
        cells = [cell for row in self.cells for cell in row + [""] * (width - len(row))]
        if width == len(self.rows):
            # The diagonal of an adjacency matrix does not matter, so a gap is allowed there.
            cells[:: width + 1] = ["0" if cell.upper() in _MISSING else cell for cell in cells[:: width + 1]]
        cells = ["0" if cell in _EMPTY else _TRUTH.get(cell.upper(), cell) for cell in cells]
        remedy = "Write 0 where there is no link, and elsewhere the number."
        numbers = parse_numbers(cells, lambda i: f"Line {self.rows[i // width][0]}", options.decimal, remedy)
        return numbers.reshape(-1, width)


def block_links(block: Block, options: ReadOptions) -> Links:
    numbers, labels = block.numbers(options), [node_name(label) for label in block.labels or ()]
    if (again := first_repeat(labels)) is not None:
        raise MemconError(f"The label {quoted(labels[again])} stands on two rows or columns. Give each node its own.")
    gaps = {}
    if block.kind == "matrix":
        numbers, gaps = _completed(block, numbers, options), _gaps(block)
        summed = labels and (TOTAL.fullmatch(labels[-1]) or labels[-1] == "All")
        if summed and np.allclose(numbers[:-1, :-1].sum(axis=1), numbers[:-1, -1], rtol=1e-2):
            block.notes.append(f"dropped the row and column {quoted(labels.pop())}")
            numbers = numbers[:-1, :-1]
    try:
        links = matrix_links(numbers, labels if len(labels) == len(numbers) else None, options, block.kind)
    except MemconError:
        _refuse_gaps(gaps, gaps)
        raise
    _refuse_gaps(gaps, links.tails[links.heads == len(numbers)].tolist())  # the rows that would hear a leader
    if block.kind == "edge-columns" and counts_rows(column(block.cells, 0)) and not options.format:
        block.notes.append("took the first column as a link; if it numbers the rows, remove it")
    links.notes += block.notes
    links.heeded.add("header")
    return links


def _gaps(block: Block) -> dict[int, str]:
    """For each row that lacks a number, what it has instead. A blank is a gap where most zeros are written out."""
    rows = [row + [""] * (len(block.rows) - len(row)) for row in block.cells]
    counts = Counter(cell for row in rows for cell in row)
    zeros = sum(count for cell, count in counts.items() if re.fullmatch(r"0([.,]0*)?", cell))
    marks = {cell for cell in counts if cell.upper() in _MISSING or (cell in _EMPTY and counts[cell] < zeros)}
    found = {i: max(gaps) for i, gaps in enumerate(map(marks.intersection, rows)) if gaps}
    return {i: f"Line {block.rows[i][0]} has {quoted(gap) if gap else 'a blank'}" for i, gap in found.items()}


def _refuse_gaps(gaps: dict[int, str], rows: Iterable[int]) -> None:
    """Stop if one of these rows has a gap, since its sum then says nothing about the matrix."""
    for row in rows:
        if row in gaps:
            raise MemconError(f"{gaps[row]} where a number belongs, so its sum is not known. Write the number there.")


def _completed(block: Block, numbers: np.ndarray, options: ReadOptions) -> np.ndarray:
    """The square, with a lone triangle mirrored. Any other short row is a fault."""
    size, declared = len(numbers), any((block.labels, options.format, options.matrix))
    blank = np.array([[cell in _EMPTY[:3] for cell in row] + [True] * (size - len(row)) for row in block.cells])
    above = np.triu(np.ones((size, size), dtype=bool), 1)
    if (blank[above].all() or blank[above.T].all()) and not options.directed:
        numbers = numbers + numbers.T - np.diag(numbers.diagonal())
        block.notes.append("mirrored the triangle that is filled in")
        correlations = (numbers.diagonal() == 1).all() and (numbers % 1).any()
        if not (declared or correlations or has_pattern(numbers)):
            raise MemconError(
                "It is a triangle of numbers, and it is not clear whether the diagonal is left out. If it is, write "
                "a 0 for each of its entries; if not, use --format matrix."
            )
    elif not block.leaves_cells_out():
        for line, row in block.rows:
            if len(row) < size:
                raise MemconError(f"Line {line} has {len(row)} numbers, and the matrix has {size} rows. Complete it.")
    if size > 3 and not declared and (np.diff(numbers[0, 1:]) == 1).all() and (numbers[0] == numbers[:, 0]).all():
        raise MemconError(
            "Its first row and column count upward, so they may be labels or weights. If they are labels, empty the "
            "corner cell; if they are weights, use --format matrix."
        )
    return numbers
