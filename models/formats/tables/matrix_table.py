"""Adjacency matrices and Laplacians as text, with or without labels."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from memcon.models.formats.numbers import is_number, parse_numbers
from memcon.models.formats.options import ReadOptions
from memcon.models.formats.tables.cells import Row, Table, node_name, series_prefix
from memcon.models.networks.links import Links, matrix_links
from memcon.models.support.errors import LimitError, MemconError, quoted

MAX_DENSE_NODES = 10_000
_EMPTY = ("", "-", "–")
_SUMMARIES = ("", "id", "index", "node", "total", "sum", "degree")
_TRUTH = {"TRUE": "1", "FALSE": "0"}
_MISSING = ("NA", "NAN")
_TOTALS = ("total", "totals", "sum", "all", "grand total")
_TITLE_ROWS = 10


@dataclass(frozen=True)
class Square:
    """Rows that form a square of numbers. `doubtful` says that they would also do as an edge list."""

    rows: list[Row]
    labels: list[str] | None
    doubtful: bool = False


def find_square(table: Table) -> Square | None:
    """The square that ends the table, if there is one, below any title."""
    widest = max(len(cells) for _, cells in table.head)
    rows = list(islice(table.rows(), widest + _TITLE_ROWS + 3))
    if len(rows) > widest + _TITLE_ROWS + 2:
        return None
    if min(widest, len(rows)) > MAX_DENSE_NODES + _TITLE_ROWS:
        raise LimitError(
            f"A matrix table may have {MAX_DENSE_NODES:,} nodes. Save it as an edge list or Matrix Market."
        )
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
    if size >= 2 and (square := _labelled_square(rows[0], below)):
        return square
    if size >= 2 and len(top) == size:
        counting = top in ([str(i + first) for i in range(size)] for first in (0, 1))
        if all(top) and (counting or not any(map(is_number, top))):
            square = Square(below, top, doubtful=counting and size <= 3)
            if _fits(square) and (size > 3 or _is_graph_like(square)) and (size > 2 or _has_empty_diagonal(square)):
                return square
    if len(rows) > 2 and not any(_is_entry(cells[0]) for _, cells in rows):
        square = Square([(line, cells[1:]) for line, cells in rows], [cells[0] for _, cells in rows])
        return square if _fits(square) and _is_graph_like(square) else None
    return _unlabelled_square(rows) if len(rows) > 1 and (_is_entry(top[0]) or len(top) == len(rows)) else None


def _labelled_square(heading: Row, rows: list[Row]) -> Square | None:
    """A table in which one column repeats the heading's labels, in any order. Columns of text beside it are ignored."""
    widest = max(len(cells) for _, cells in rows)
    top = [""] * (len(heading[1]) == widest - 1) + heading[1]  # R leaves the corner out
    if not top[0] and (prefix := series_prefix(top)) and rows[0][1][0].isdigit():
        top = [cell.removeprefix(prefix) for cell in top]  # R heads the column of row 1 with V1 or X1
    if (
        (top[0] and all(map(_is_entry, top)))
        or sum(map(bool, top)) < 2
        or widest > len(top)
        or len(top) < len(rows) - 1
    ):
        return None
    exact = len({_folded(cell) for cell in top}) < len(set(top))
    key = node_name if exact else _folded
    for at in range(len(top)) if len(top) < 50 else (0, 1, len(top) - 1):
        column = {key(cell): i for i, cell in enumerate(top) if i != at and cell}
        if not any(key("".join(cells[at : at + 1])) in column for _, cells in rows[:3]):
            continue
        labels = ["".join(cells[at : at + 1]) for _, cells in rows]
        places = [column.get(key(label)) if label else None for label in labels]
        taken = {at, *places}
        numeric = [
            i for i in range(len(top)) if i not in taken and all(_is_entry("".join(c[i : i + 1])) for _, c in rows[:20])
        ]
        spare = [top[i] for i in numeric if _folded(top[i]) not in _SUMMARIES]
        # A list of links has names beside its names, where a matrix has numbers.
        entries = all(
            _is_entry("".join(cells[i : i + 1])) for _, cells in rows[-2:] for i in places[:50] if i is not None
        )
        if (None in places or spare) and not (entries and len(top) > 3):
            continue
        if 2 * places.count(None) >= len(rows) or (at and is_number(labels[0]) and _folded(top[at]) not in _SUMMARIES):
            continue
        if len({place for place in places if place is not None}) < len(rows) - places.count(None):
            continue  # a label repeats, as nodes do in a list of links
        if None in places or spare:
            line, label = (
                (rows[places.index(None)][0], labels[places.index(None)]) if None in places else (heading[0], spare[0])
            )
            raise MemconError(
                f"Line {line} has the label {quoted(label)}, which is on only one side of the matrix. Give every node "
                "a row and a column, or use --format edges if this is a list of links."
            )
        chosen = [i for i in places if i is not None]
        # A row keeps its true length when nothing is moved, so that a short one can be told from blank cells.
        plain = chosen == list(range(1, len(top)))
        body = [(line, cells[1:] if plain else ["".join(cells[i : i + 1]) for i in chosen]) for line, cells in rows]
        if _fits(square := Square(body, labels)):
            return square
    return None


def _folded(label: str) -> str:
    return node_name(label).casefold()


def _unlabelled_square(rows: list[Row]) -> Square | None:
    square, size = Square(rows, None), len(rows)
    complete = sum(len(cells) == size for _, cells in rows)
    ids = all(cell.isdigit() for _, cells in rows for cell in cells[:2])
    if not _fits(square) or max(len(cells) for _, cells in rows) < size - 1:
        return None
    if complete < size:
        return square if (2 * complete > size or _leaves_cells_out(square)) and (size > 4 or not ids) else None
    if size == 2 and ids and not _has_empty_diagonal(square):
        return None
    alike = [cells for _, cells in rows] == [["0", "1"], ["1", "0"]]
    return Square(rows, None, ids and not alike and (size <= 3 or (size <= 5 and not _is_graph_like(square))))


def _leaves_cells_out(square: Square) -> bool:
    """Whether short rows are meant: the table is a triangle, or has blanks for its zeros."""
    lengths = [len(cells) - i for i, (_, cells) in enumerate(square.rows)]
    return set(lengths) in ({0}, {1}) or any(cell in _EMPTY for _, cells in square.rows for cell in cells)


def _is_entry(cell: str) -> bool:
    return cell in _EMPTY or cell == "0" or is_number(cell) or cell.upper() in (*_TRUTH, *_MISSING)


def _fits(square: Square) -> bool:
    """Whether no row is too long and nearly every cell is a number. The few that are not get their own message."""
    cells = [cell for _, row in square.rows[:50] for cell in row[:50]]
    return all(len(row) <= len(square.rows) for _, row in square.rows) and sum(map(_is_entry, cells)) > 0.85 * len(
        cells
    )


def _has_empty_diagonal(square: Square) -> bool:
    return not any(
        "".join(cells[i : i + 1]).upper().strip("0.,") not in ("", "FALSE", *_MISSING)
        for i, (_, cells) in enumerate(square.rows)
    )


def _is_graph_like(square: Square) -> bool:
    """Whether it is symmetric or has nothing on its diagonal, as a list of links would be only by chance."""
    grid = np.array([row + [""] * (len(square.rows) - len(row)) for _, row in square.rows])
    return bool((grid == grid.T).all()) or _has_empty_diagonal(square)


def read_matrix(square: Square | None, options: ReadOptions) -> Links:
    if square is None:
        raise MemconError(
            "It is not a square table of numbers. A matrix has one row and one column for each node, and its row and "
            "column labels, if any, are the same."
        )
    size = len(square.rows)
    cells = [cell for _, row in square.rows for cell in row + [""] * (size - len(row))]
    # The diagonal does not matter, so a gap is allowed there.
    cells[:: size + 1] = ["0" if cell.upper() in _MISSING else cell for cell in cells[:: size + 1]]
    blank = np.array([cell in _EMPTY for cell in cells]).reshape(size, size)
    values = parse_numbers(
        ["0" if cell in _EMPTY else _TRUTH.get(cell.upper(), cell) for cell in cells],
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
    elif not _leaves_cells_out(square):
        for line, row in square.rows:
            if len(row) < size:
                raise MemconError(f"Line {line} has {len(row)} numbers, and the matrix has {size} rows. Complete it.")
    counts = size > 3 and (np.diff(values[0, 1:]) == 1).all() and (values[0] == values[:, 0]).all()
    if counts and not square.labels and options.format is None:
        raise MemconError(
            "Its first row and column count upward, so they may be labels or weights. If they are labels, empty the "
            "corner cell; if they are weights, use --format matrix."
        )
    labels = [node_name(label) for label in square.labels or ()]
    if len(set(labels)) < len(labels):
        repeated = next(label for label in labels if labels.count(label) > 1)
        raise MemconError(f"The label {quoted(repeated)} stands on two rows or columns. Give each node its own.")
    if (
        labels
        and labels[-1].casefold() in _TOTALS
        and np.allclose(values[:-1, :-1].sum(axis=1), values[:-1, -1], rtol=1e-2)
    ):
        notes.append(f"dropped the row and column {quoted(labels.pop())}")
        values = values[:-1, :-1]
    links = matrix_links(values, labels or None)
    links.notes += notes
    return links
