"""Adjacency matrices and Laplacians as text, with or without labels."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from memcon.models.errors import MemconError, quoted
from memcon.models.files.numbers import is_number, parse_numbers
from memcon.models.files.options import ReadOptions
from memcon.models.files.table import Row, Table, node_name
from memcon.models.links import Links, matrix_links

_EMPTY = ("", "-", "–")
_TITLE_ROWS = 10


@dataclass(frozen=True)
class Square:
    """Rows that form a square of numbers. `doubtful` says that they would also do as an edge list."""

    rows: list[Row]
    row_labels: list[str] | None
    column_labels: list[str] | None
    doubtful: bool = False

    @property
    def labelled(self) -> bool:
        return bool(self.row_labels or self.column_labels)


def find_square(table: Table) -> Square | None:
    """The square that ends the table, if there is one, below any title."""
    widest = max(len(cells) for _, cells in table.head)
    rows = list(islice(table.rows(), widest + _TITLE_ROWS + 3))
    for start in range(min(_TITLE_ROWS, len(rows) - 1)):
        if square := _square_from(rows[start:]):
            return square
        cells = rows[start][1]
        if len(cells) > 1 and (all(map(_is_entry, cells[1:])) or len(cells) >= widest - 1 > 2):
            break  # not a title
    return None


def _square_from(rows: list[Row]) -> Square | None:
    top, below = rows[0][1], rows[1:]
    size = len(below)
    if size >= 2 and len(top) in (size, size + 1):
        columns, labels = top[-size:], [cells[0] for _, cells in below]
        numbered = all(map(is_number, top))
        if len(set(columns)) == size and set(map(node_name, columns)) == set(map(node_name, labels)):
            square = Square([(line, cells[1:]) for line, cells in below], labels, columns)
            if _fits(square) and (not numbered or (len(top) == size and len(below[0][1]) > size)):
                return square
        counting = columns in ([str(i + first) for i in range(size)] for first in (0, 1))
        if len(top) == size and all(columns) and (counting or not any(map(is_number, top))):
            square = Square(below, None, columns)
            if _fits(square) and (size > 3 or _is_graph_like(square)):
                return square
    if len(rows) > 2 and not any(_is_entry(cells[0]) for _, cells in rows):
        square = Square([(line, cells[1:]) for line, cells in rows], [cells[0] for _, cells in rows], None)
        return square if _fits(square) and _is_graph_like(square) else None
    square = Square(rows, None, None)
    if len(rows) < 2 or not _fits(square) or max(len(cells) for _, cells in rows) < len(rows) - 1:
        return None
    complete = all(len(cells) == len(rows) for _, cells in rows)
    ids = all(cell.isdigit() for _, cells in rows for cell in cells[:2])
    if not complete and ids and len(rows) <= 4:
        return None
    if len(rows) == 2 and ids and (top[0], below[0][1][1]) != ("0", "0"):
        return None
    alike = [cells for _, cells in rows] == [["0", "1"], ["1", "0"]]
    return Square(
        rows, None, None, ids and not alike and (len(rows) <= 3 or (len(rows) <= 5 and not _is_graph_like(square)))
    )


def _is_entry(cell: str) -> bool:
    return cell in _EMPTY or cell == "0" or is_number(cell)


def _fits(square: Square) -> bool:
    """Whether no row is too long and nearly every cell is a number. The few that are not get their own message."""
    cells = [cell for _, row in square.rows[:50] for cell in row[:50]]
    return all(len(row) <= len(square.rows) for _, row in square.rows) and sum(map(_is_entry, cells)) > 0.85 * len(
        cells
    )


def _is_graph_like(square: Square) -> bool:
    """Whether it is symmetric or has nothing on its diagonal, as a list of links would be only by chance."""
    size = len(square.rows)
    grid = np.array([[cell.strip("0.,") for cell in row] + [""] * (size - len(row)) for _, row in square.rows])
    return bool((grid == grid.T).all() or (grid.diagonal() == "").all())


def read_matrix(square: Square | None, options: ReadOptions) -> Links:
    if square is None:
        raise MemconError(
            "It is not a square table of numbers. A matrix has one row and one column for each node, and its row and "
            "column labels, if any, are the same."
        )
    size = len(square.rows)
    cells = [cell for _, row in square.rows for cell in row + [""] * (size - len(row))]
    blank = np.array([cell in _EMPTY for cell in cells]).reshape(size, size)
    values = parse_numbers(
        ["0" if cell in _EMPTY else cell for cell in cells],
        lambda i: f"Line {square.rows[i // size][0]}",
        options.decimal,
        "Write 0 where there is no link.",
    ).reshape(size, size)
    notes = []
    above = np.triu(np.ones((size, size), dtype=bool), 1)
    if blank[above].all() or blank[above.T].all():
        if not options.directed:
            values = values + values.T - np.diag(values.diagonal())
            notes.append("mirrored the triangle that is filled in")
    elif not square.labelled or not blank[:, :-1].any():
        for line, row in square.rows:
            if len(row) < size and not any(cell in _EMPTY for cell in cells[:size] + row):
                raise MemconError(f"Line {line} has {len(row)} numbers, and the matrix has {size} rows. Complete it.")
    labels = [node_name(label) for label in square.row_labels or square.column_labels or ()]
    if len(set(labels)) < len(labels):
        repeated = next(label for label in labels if labels.count(label) > 1)
        raise MemconError(f"The label {quoted(repeated)} stands on two rows or columns. Give each node its own.")
    if square.row_labels and square.column_labels:
        column = {node_name(label): i for i, label in enumerate(square.column_labels)}
        values = values[:, [column[label] for label in labels]]
    links = matrix_links(values, labels or None)
    links.notes += notes
    return links
