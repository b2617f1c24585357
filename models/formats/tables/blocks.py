"""Finding a block of numbers in a table, beneath its titles and beside its labels. `matrices.py` says what it is."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from memcon.models.formats.numbers import is_amount, is_number, parse_numbers
from memcon.models.formats.tables.cells import Row, Table, column, counts_rows, node_name, series_prefix
from memcon.models.formats.tables.margins import TOTAL, account_for, is_count, without_totals
from memcon.models.networks.links import Links
from memcon.models.networks.matrices import Kind, is_network, kind_of, matrix_links, possible_kinds
from memcon.models.networks.options import ReadOptions
from memcon.models.networks.square import has_pattern
from memcon.models.support.errors import LimitError, MemconError, quoted

MAX_DENSE_NODES = 10_000
_EMPTY = ("", "-", "–", ".")
_SUMMARIES = ("", "id", "index", "node", "total", "sum", "degree", "all")
_TRUTH = {"TRUE": "1", "FALSE": "0"}
_MISSING = ("NA", "NAN", "INF", "INFINITY", "∞")
_TITLE_ROWS = 10


@dataclass(frozen=True)
class Block:
    """Rows of entries, with their labels. `named` says that the labels on its two sides show it to be a matrix."""

    rows: list[Row]
    labels: list[str] | None = None
    named: bool = False
    notes: list[str] = field(default_factory=list)


def read_block(table: Table, options: ReadOptions, prefer: Kind | None) -> Links | None:
    """The links of the matrix in a table; None if it holds none, or if its numbers are a link in each row."""
    rows = _rows(table)
    if options.matrix == "delivery":
        rows = [(line, [re.sub(r"^([\d.,]+)\s*%$", r"\1e-2", cell) for cell in cells]) for line, cells in rows]
    widest = max((len(cells) for _, cells in rows), default=0)
    for start in range(min(_TITLE_ROWS, len(rows) - 1)):
        for block, kind in _readings(rows[start:], options, prefer):
            if kind == "edges":
                return None
            links = _links(block, kind, options)
            account_for(rows[:start], links, headed=block.rows[0][0] != rows[start][0])
            return links
        cells = rows[start][1]
        counts = is_count(cells) and len(cells) < widest
        if not counts and len(cells) > 1 and (all(map(_is_entry, cells[1:])) or len(cells) >= widest - 1 > 2):
            break  # not a title
        if len(cells) == widest and all(map(_is_entry, rows[start + 1][1][1:])):
            break  # a heading, which the numbers below it did not fit
    return None


def _rows(table: Table) -> list[Row]:
    """All the rows, unless the first show that this is a long list of links and nothing else."""
    sample = [cells for _, cells in table.head[_TITLE_ROWS:]]
    widest = max(len(cells) for _, cells in table.head)
    rows = list(islice(table.rows(), widest + _TITLE_ROWS + 3))
    if min(widest, len(rows)) > MAX_DENSE_NODES + _TITLE_ROWS:
        raise LimitError(
            f"A matrix table may have {MAX_DENSE_NODES:,} nodes. Save it as an edge list or Matrix Market."
        )
    if table.is_short or len(rows) <= widest + _TITLE_ROWS + 2:
        return table.head if table.is_short else rows
    a_row_each = len(set(column(sample, 0))) == len(sample) and all(all(map(str.isdigit, row[:3])) for row in sample)
    wide = widest > 4 and all(all(map(_is_entry, row[1:20])) for row in sample)
    return list(table.rows()) if wide or (widest > 2 and a_row_each) else []


def _readings(rows: list[Row], options: ReadOptions, prefer: Kind | None) -> Iterator[tuple[Block, Kind]]:
    """The ways to part these rows into labels and numbers, best first, each with what the numbers then are."""
    top, below = rows[0][1], rows[1:]
    asked = bool(options.matrix or options.format)
    series = series_prefix(top) is not None
    cornered = not top[0] or {len(cells) for _, cells in below} == {len(top) + 1}
    if options.header is not False and len(below) > 1:
        if options.matrix != "incidence" and (block := _labelled_square(rows[0], below)):
            numbers = _numbers(block, options)
            yield block, "matrix" if block.named else kind_of(numbers, options, prefer)
        words = any(top) and not any(_is_entry(cell) for cell in top if cell)
        fitting = abs(max(len(cells) for _, cells in below) - len(top)) <= 1
        if (words or series or options.header) and fitting:
            labelled = cornered or not any(_is_entry(cells[0]) for _, cells in below)
            block = _after_labels(below) if labelled else Block(below, top if words or len(top) == len(below) else None)
            as_floats = series and top[0] == "0" and not any(cell.isdigit() for _, cells in below for cell in cells)
            certain = bool(words or cornered or as_floats or options.header)
            says_nothing = series and certain and (not labelled or counts_rows(block.labels or []))
            if says_nothing and _is_complete(block.rows):
                yield from _judged(
                    replace(block, labels=block.labels if len(below) == len(below[0][1]) - labelled else None),
                    options,
                    prefer,
                )
            elif kind := _evident_kind(
                block, options, asked, doubted=not certain and len(top) <= 4 and _may_be_links(rows)
            ):
                yield replace(block, notes=[f"took line {rows[0][0]} as labels"] * (not certain)), kind
    if options.header:
        return
    first = [cells[0] for _, cells in rows]
    numbered = counts_rows(first) and len(top) == len(rows) + 1
    if len(rows) > 2 and (numbered or not any(map(_is_entry, first))):
        block = _after_labels(rows)
        if kind := _evident_kind(block, options, asked, doubted=len(rows) == 3 and _may_be_links(rows), strict=True):
            yield block, kind
    if _is_complete(rows):
        yield from _judged(Block(rows), options, prefer)
    elif (_is_entry(top[0]) or len(top) == len(rows)) and _is_square_with_gaps(rows):
        yield Block(rows), "matrix"


def _after_labels(rows: list[Row]) -> Block:
    return Block([(line, cells[1:]) for line, cells in rows], [cells[0] for _, cells in rows])


def _judged(block: Block, options: ReadOptions, prefer: Kind | None) -> Iterator[tuple[Block, Kind]]:
    if any(re.fullmatch(r"0\d+", cell) for _, cells in block.rows[:200] for cell in cells[:2]) and not options.format:
        return  # 007 is a name, and another than 7
    try:
        numbers = _numbers(block, options)
    except MemconError:
        if len(block.rows) == len(block.rows[0][1]) > 2:
            raise
        return  # the reader of links has its own message, and may not need these numbers
    # Whole ids beside weights with a point, as in "1 2 1.0", are in rows.
    spelled = numbers.shape == (2, 3) and all(
        [*map(str.isdigit, cells)] == [True, True, False] for _, cells in block.rows
    )
    prefer = "edges" if spelled else prefer
    if not (options.matrix and numbers.shape[1] == 3 < len(numbers) and options.matrix != "incidence"):
        yield block, kind_of(numbers, options, prefer)


def _evident_kind(
    block: Block, options: ReadOptions, asked: bool, *, doubted: bool = False, strict: bool = False
) -> Kind | None:
    """Labels on one side may as well head a list of links, so the numbers have to show that they are a matrix."""
    size, width = len(block.rows), max(len(cells) for _, cells in block.rows)
    square = len(block.labels or ()) == size and size - 1 <= width <= size and _fits(block.rows)
    if not ((square and (width == size or size > 3)) or _is_complete(block.rows)):
        return None
    try:
        numbers = _numbers(block, options, size if square and not _is_complete(block.rows) else width)
    except MemconError:
        if square and size > 3 and not strict:
            raise
        return None
    kinds = possible_kinds(numbers)
    if options.matrix == "incidence" or (kinds == ["incidence"] and (width > 2 or numbers.min() < 0) and not asked):
        return kind_of(numbers, options)
    if numbers.shape != (size, size) or not square:
        return None
    symmetric = size > 2 and (numbers == numbers.T).all() and not (strict and _may_be_links(block.rows))
    patterned = has_pattern(numbers) or symmetric
    if doubted and patterned and not asked:
        raise MemconError(
            "Its first row or column counts upward, so it may label a matrix or be part of a list of links. "
            "Say which with --format matrix or --format edges."
        )
    return "matrix" if asked or patterned or (size > 3 and kinds == ["matrix"] and not strict) else None


def _may_be_links(rows: list[Row]) -> bool:
    cells = [row for _, row in rows]
    signed = any(cell[:1] == "-" for row in cells for cell in row[:2])
    return _is_complete(rows) and not signed and is_network(column(cells, 0), column(cells, 1), column(cells, 2))


def _labelled_square(heading: Row, rows: list[Row]) -> Block | None:
    """A table in which one column repeats the heading's labels, in any order. Columns of text beside it are ignored."""
    widest = max(len(cells) for _, cells in rows)
    dropped: list[str] = []
    if _folded(rows[-1][1][0]) not in map(_folded, heading[1]):
        rows = list(without_totals(rows, dropped)) or rows
    corner = [""] * (len(heading[1]) == widest - 1)  # R leaves it out
    top = corner + heading[1] if _is_entry(rows[0][1][-1]) or not _is_entry(rows[0][1][0]) else heading[1] + corner
    if not top[0] and (prefix := series_prefix(top)) and rows[0][1][0].isdigit():
        top = [cell.removeprefix(prefix) for cell in top]  # R heads the column of row 1 with V1 or X1
    if (
        (top[0] and all(map(_is_entry, top)))
        or sum(map(bool, top)) < 2
        or widest > len(top)
        or (top[1:2] == rows[0][1][1:2] and not _is_entry(top[1]))  # a keyword, and no label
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
        if (None in places or spare) and not (entries and len(top) > 3 and series_prefix(top) is None):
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
        ignored = [f"ignored the column {quoted(top[i])}" for i in numeric if top[i]]
        if _fits(body):
            return Block(body, labels, named=series_prefix(top) is None, notes=dropped + ignored)
    return None


def _folded(label: str) -> str:
    return node_name(label).casefold()


def _is_entry(cell: str) -> bool:
    return cell in _EMPTY or cell == "0" or is_amount(cell) or cell.upper() in (*_TRUTH, *_MISSING)


def _is_complete(rows: list[Row]) -> bool:
    """Whether it is a rectangle with a number in every cell."""
    rectangle = len({len(cells) for _, cells in rows}) == 1 and bool(rows[0][1])
    return rectangle and all(
        cell == "0" or is_amount(cell) or cell.upper() in _TRUTH for _, row in rows for cell in row
    )


def _fits(rows: list[Row]) -> bool:
    """Whether no row is too long and nearly every cell is a number. The few that are not get their own message."""
    cells = [cell for _, row in rows[:50] for cell in row[:50]]
    return all(len(row) <= len(rows) for _, row in rows) and sum(map(_is_entry, cells)) > 0.85 * len(cells)


def _leaves_cells_out(rows: list[Row]) -> bool:
    """Whether short rows are meant: the table is a triangle, or has blanks for its zeros."""
    lengths = {len(cells) - i for i, (_, cells) in enumerate(rows)}
    return lengths in ({0}, {1}) or any(cell in _EMPTY for _, cells in rows for cell in cells)


def _is_square_with_gaps(rows: list[Row]) -> bool:
    size, complete = len(rows), sum(len(cells) == len(rows) for _, cells in rows)
    if not _fits(rows) or max(len(cells) for _, cells in rows) < size - 1:
        return False
    # A short list of links with a weight left out is no matrix.
    listed = size <= 4 and all(len(cells) > 1 and all(map(str.isdigit, cells[:2])) for _, cells in rows)
    listed = listed or all(len(cells) > 2 and cells[1] in ("-", "–") for _, cells in rows)
    return (2 * complete > size or _leaves_cells_out(rows)) and not listed and (size > 2 or complete == size)


def _numbers(block: Block, options: ReadOptions, width: int | None = None) -> np.ndarray:
    rows = block.rows
    width = width or (len(rows[0][1]) if not block.named and _is_complete(rows) else len(rows))
    cells = [cell for _, row in rows for cell in row + [""] * (width - len(row))]
    if width == len(rows):
        # The diagonal of an adjacency matrix does not matter, so a gap is allowed there.
        cells[:: width + 1] = ["0" if cell.upper() in _MISSING else cell for cell in cells[:: width + 1]]
    return parse_numbers(
        ["0" if cell in _EMPTY else _TRUTH.get(cell.upper(), cell) for cell in cells],
        lambda i: f"Line {rows[i // width][0]}",
        options.decimal,
        "Write 0 where there is no link.",
    ).reshape(len(rows), width)


def _links(block: Block, kind: Kind, options: ReadOptions) -> Links:
    numbers, notes = _numbers(block, options), list(block.notes)
    labels = [node_name(label) for label in block.labels or ()]
    if len(set(labels)) < len(labels):
        repeated = next(label for label in labels if labels.count(label) > 1)
        raise MemconError(f"The label {quoted(repeated)} stands on two rows or columns. Give each node its own.")
    if kind == "matrix":
        numbers = _completed(block, numbers, notes, options)
        summed = labels and (TOTAL.fullmatch(labels[-1]) or labels[-1] == "All")
        if summed and np.allclose(numbers[:-1, :-1].sum(axis=1), numbers[:-1, -1], rtol=1e-2):
            notes.append(f"dropped the row and column {quoted(labels.pop())}")
            numbers = numbers[:-1, :-1]
    gaps = _gaps(block.rows) if kind == "matrix" and options.matrix != "delivery" else {}
    try:
        links = matrix_links(numbers, labels if len(labels) == len(numbers) else None, options, kind)
    except MemconError:
        _refuse_gaps(gaps, gaps)
        raise
    _refuse_gaps(gaps, links.tails[links.heads == len(numbers)].tolist())  # the rows that would hear a leader
    if kind == "edge-columns" and counts_rows([cells[0] for _, cells in block.rows]) and not options.format:
        notes.append("took the first column as a link; if it numbers the rows, remove it")
    links.notes += notes
    links.heeded.add("header")
    return links


def _gaps(rows: list[Row]) -> dict[int, str]:
    """For each row that lacks a number, what it has instead. A blank is a gap where most zeros are written out."""
    cells = Counter(cell for _, row in rows for cell in row + [""] * (len(rows) - len(row)))
    zeros = sum(count for cell, count in cells.items() if re.fullmatch(r"0([.,]0*)?", cell))
    marks = {cell for cell in cells if cell.upper() in _MISSING or (cell in _EMPTY and cells[cell] < zeros)}
    found = ((i, line, marks.intersection([*row, ""][: len(rows)])) for i, (line, row) in enumerate(rows))
    return {i: f"Line {line} has {quoted(max(gap)) if max(gap) else 'a blank'}" for i, line, gap in found if gap}


def _refuse_gaps(gaps: dict[int, str], rows: Iterable[int]) -> None:
    """A gap counts as 0, so the sum of its row says nothing about the matrix. Stop if it is one of these rows."""
    for row in rows:
        if row in gaps:
            raise MemconError(f"{gaps[row]} where a number belongs, so its sum is not known. Write the number there.")


def _completed(block: Block, numbers: np.ndarray, notes: list[str], options: ReadOptions) -> np.ndarray:
    """The square, with a lone triangle mirrored. Any other short row is a fault."""
    size = len(numbers)
    blank = np.array([[cell in _EMPTY[:3] for cell in row] + [True] * (size - len(row)) for _, row in block.rows])
    above = np.triu(np.ones((size, size), dtype=bool), 1)
    if (blank[above].all() or blank[above.T].all()) and not options.directed:
        numbers = numbers + numbers.T - np.diag(numbers.diagonal())
        notes.append("mirrored the triangle that is filled in")
        correlations = (numbers.diagonal() == 1).all() and (numbers % 1).any()
        if not (block.labels or options.format or options.matrix or correlations or has_pattern(numbers)):
            raise MemconError(
                "It is a triangle of numbers, and it is not clear whether the diagonal is left out. If it is, write "
                "a 0 for each of its entries; if not, use --format matrix."
            )
    elif not _leaves_cells_out(block.rows):
        for line, row in block.rows:
            if len(row) < size:
                raise MemconError(f"Line {line} has {len(row)} numbers, and the matrix has {size} rows. Complete it.")
    counts = size > 3 and (np.diff(numbers[0, 1:]) == 1).all() and (numbers[0] == numbers[:, 0]).all()
    if counts and not (block.labels or options.format or options.matrix):
        raise MemconError(
            "Its first row and column count upward, so they may be labels or weights. If they are labels, empty the "
            "corner cell; if they are weights, use --format matrix."
        )
    return numbers
