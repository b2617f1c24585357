"""Finding a block of numbers in a table, beneath its titles and beside its labels. `matrices.py` says what it is.

Each way to part the rows into labels and numbers is a function that returns the block, or declines with None.
"""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from memcon.models.formats.numbers import is_number
from memcon.models.formats.tables.cells import Row, Table, cell_at, column, counts_rows, node_name, series_prefix
from memcon.models.formats.tables.entries import Block, block_links, is_entry
from memcon.models.formats.tables.headings import refuse_rows_of_receivers
from memcon.models.formats.tables.margins import account_for, is_count, without_totals
from memcon.models.networks.links import Links
from memcon.models.networks.matrices import Kind, is_network, kind_of, possible_kinds
from memcon.models.networks.options import ReadOptions
from memcon.models.networks.square import has_pattern
from memcon.models.support.errors import LimitError, MemconError, quoted

MAX_DENSE_NODES = 10_000
_SUMMARIES = ("", "id", "index", "node", "total", "sum", "degree", "all")
_TITLE_ROWS = 10


def read_block(table: Table, options: ReadOptions, prefer: Kind | None) -> Links | None:
    """The links of the matrix in a table; None if it holds none, or if its numbers are a link in each row."""
    rows = _rows(table)
    if options.matrix == "delivery":
        rows = [(line, [re.sub(r"^([\d.,]+)\s*%$", r"\1e-2", cell) for cell in cells]) for line, cells in rows]
    widest = max((len(cells) for _, cells in rows), default=0)
    for start in range(min(_TITLE_ROWS, len(rows) - 1)):
        if block := _block(rows[start:], options, prefer):
            if block.kind == "edges":
                return None
            if options.matrix == "delivery" and block.named and not options.transpose:
                refuse_rows_of_receivers(rows[start][1][0])
            links = block_links(block, options)
            account_for(rows[:start], links, headed=block.rows[0][0] != rows[start][0])
            return links
        cells = rows[start][1]
        counts = is_count(cells) and len(cells) < widest
        if not counts and len(cells) > 1 and (all(map(is_entry, cells[1:])) or len(cells) >= widest - 1 > 2):
            break  # not a title
        if len(cells) == widest and all(map(is_entry, rows[start + 1][1][1:])):
            break  # a heading, which the numbers below it did not fit
    return None


def _rows(table: Table) -> list[Row]:
    """All the rows of a table; or none, if the first show that it is a long list of links and nothing else."""
    sample = table.sample[_TITLE_ROWS:]
    widest = max(map(len, table.sample))
    rows = list(islice(table.rows(), widest + _TITLE_ROWS + 3))
    if min(widest, len(rows)) > MAX_DENSE_NODES + _TITLE_ROWS:
        raise LimitError(
            f"A matrix table may have {MAX_DENSE_NODES:,} nodes. Save it as an edge list or Matrix Market."
        )
    if table.is_short or len(rows) <= widest + _TITLE_ROWS + 2:
        return table.head if table.is_short else rows
    a_row_each = len(set(column(sample, 0))) == len(sample) and all(all(map(str.isdigit, row[:3])) for row in sample)
    wide = widest > 4 and all(all(map(is_entry, row[1:20])) for row in sample)
    return list(table.rows()) if wide or (widest > 2 and a_row_each) else []


def _block(rows: list[Row], options: ReadOptions, prefer: Kind | None) -> Block | None:
    """The first way to part the rows into labels and numbers that does not decline."""
    block = None
    if options.header is not False and len(rows) > 2:
        block = _labelled_on_both_sides(rows, options, prefer) or _under_a_heading(rows, options, prefer)
    if block or options.header:
        return block
    return _beside_labels(rows, options) or _unlabelled(Block(rows), options, prefer)


def _labelled_on_both_sides(rows: list[Row], options: ReadOptions, prefer: Kind | None) -> Block | None:
    """A table in which one column repeats the heading's labels, in any order. Columns of text beside it are ignored."""
    (line, heading), *below = rows
    top, dropped = _column_labels(heading, below), list[str]()
    if _folded(below[-1][1][0]) not in map(_folded, heading):
        below = list(without_totals(below, dropped)) or below
    if options.matrix == "incidence" or len(top) < max(2, len(below) - 1):
        return None
    for at in range(len(top)) if len(top) < 50 else (0, 1, len(top) - 1):
        places = _label_places(top, below, at)
        if places and (block := _in_label_order((line, top), below, at, places)) and block.fits_a_square():
            block.notes[:0] = dropped
            return block if block.named else replace(block, kind=kind_of(block.numbers(options), options, prefer))
    return None


def _column_labels(heading: list[str], rows: list[Row]) -> list[str]:
    """The heading with a cell for every column; empty if it cannot label the columns of these rows."""
    first, widest, top = rows[0][1], max(len(cells) for _, cells in rows), heading
    if len(heading) == widest - 1:  # R leaves the corner out
        top = ["", *heading] if is_entry(first[-1]) or not is_entry(first[0]) else [*heading, ""]
    if not top[0] and (prefix := series_prefix(top)) and first[0].isdigit():
        top = [cell.removeprefix(prefix) for cell in top]  # R heads the column of row 1 with V1 or X1
    if (top[0] and all(map(is_entry, top))) or sum(map(bool, top)) < 2 or widest > len(top):
        return []
    return [] if top[1:2] == first[1:2] and not is_entry(top[1]) else top  # a keyword is no label


def _label_places(top: list[str], rows: list[Row], at: int) -> list[int | None]:
    """For each row, the column that its label in column `at` heads. Empty unless most rows have one of their own."""
    key = node_name if len(set(map(_folded, top))) < len(set(top)) else _folded
    headed = {key(cell): i for i, cell in enumerate(top) if i != at and cell}
    if not any(key(cell_at(cells, at)) in headed for _, cells in rows[:3]):
        return []
    if at and is_number(cell_at(rows[0][1], at)) and _folded(top[at]) not in _SUMMARIES:
        return []
    places = [headed.get(key(cell_at(cells, at))) for _, cells in rows]
    found = [place for place in places if place is not None]
    return places if 2 * len(found) > len(rows) and len(set(found)) == len(found) else []


def _in_label_order(heading: Row, rows: list[Row], at: int, places: list[int | None]) -> Block | None:
    """The entries, with a column for each row's label in turn. A label on one side only declines, or is a fault."""
    (line, top), cells, taken = heading, Block(rows).cells, {at, *places}
    labels, named = column(cells, at), series_prefix(top) is None
    numeric = [name for i, name in enumerate(top) if i not in taken and all(map(is_entry, column(cells[:20], i)))]
    strays = [(row[0], label) for row, label, place in zip(rows, labels, places) if place is None]
    strays += [(line, name) for name in numeric if _folded(name) not in _SUMMARIES]
    chosen = [i for i in places if i is not None]
    if not strays:
        notes = [f"ignored the column {quoted(name)}" for name in filter(None, numeric)]
        return Block([(number, _cells_in(row, chosen, len(top))) for number, row in rows], labels, named, notes)
    # A list of links has names beside its names, where a matrix has numbers.
    if named and len(top) > 3 and all(is_entry(cell_at(row, i)) for row in cells[-2:] for i in chosen[:50]):
        raise MemconError(
            f"Line {strays[0][0]} has the label {quoted(strays[0][1])}, which is on only one side of the matrix. Give "
            "every node a row and a column, or use --format edges if this is a list of links."
        )
    return None


def _cells_in(row: list[str], columns: list[int], width: int) -> list[str]:
    """A row's cells in these columns. If none is moved it keeps its length, so that a short row stays short."""
    return row[1:] if columns == list(range(1, width)) else [cell_at(row, i) for i in columns]


def _folded(label: str) -> str:
    return node_name(label).casefold()


def _under_a_heading(rows: list[Row], options: ReadOptions, prefer: Kind | None) -> Block | None:
    """Numbers under a row of words, or of labels that a program made up, such as V1, V2, V3."""
    (line, top), below = rows[0], Block(rows[1:])
    widths = set(map(len, below.cells))
    series, words = series_prefix(top) is not None, not any(map(is_entry, filter(None, top)))
    if not any((words, series, options.header)) or abs(max(widths) - len(top)) > 1:
        return None
    cornered = not top[0] or widths == {len(top) + 1}
    labelled = cornered or not any(map(is_entry, column(below.cells, 0)))
    block = _after_labels(below) if labelled else below
    if not labelled and (words or len(top) == len(below.rows)):
        block.labels = top
    over_floats = top[0] == "0" and not any(any(map(str.isdigit, row)) for row in below.cells)
    if not any((words, cornered, over_floats, options.header)):
        block.notes.append(f"took line {line} as labels")
        return _evident(block, options, doubted=len(top) <= 4 and _may_be_links(Block(rows)))
    if series and (not labelled or counts_rows(column(below.cells, 0))) and block.is_complete():
        return _judged(block, options, prefer)  # such labels say nothing
    return _evident(block, options)


def _beside_labels(rows: list[Row], options: ReadOptions) -> Block | None:
    """Numbers after a column of words, or of row numbers."""
    table = Block(rows)
    first = column(table.cells, 0)
    numbered = counts_rows(first) and len(rows[0][1]) == len(rows) + 1
    if len(rows) < 3 or (not numbered and any(map(is_entry, first))):
        return None
    return _evident(_after_labels(table), options, doubted=len(rows) == 3 and _may_be_links(table), strict=True)


def _after_labels(table: Block) -> Block:
    return Block([(line, cells[1:]) for line, cells in table.rows], column(table.cells, 0))


def _unlabelled(block: Block, options: ReadOptions, prefer: Kind | None) -> Block | None:
    """Numbers alone: a full rectangle, or a square with some cells left out."""
    if block.is_complete():
        return _judged(block, options, prefer)
    rows, size = block.cells, len(block.rows)
    lengths = list(map(len, rows))
    if not (is_entry(rows[0][0]) or lengths[0] == size) or not block.fits_a_square() or max(lengths) < size - 1:
        return None
    # A short list of links with a weight left out is no matrix.
    short_list = size <= 4 and min(lengths) > 1 and all(map(str.isdigit, column(rows, 0) + column(rows, 1)))
    if short_list or (min(lengths) > 2 and set(column(rows, 1)) <= {"-", "–"}):
        return None
    meant = 2 * lengths.count(size) > size or block.leaves_cells_out()
    return block if meant and (size > 2 or min(lengths) == size) else None


def _judged(block: Block, options: ReadOptions, prefer: Kind | None) -> Block | None:
    """A full rectangle, as whatever its numbers alone show it to be."""
    rows = block.cells
    if any(re.fullmatch(r"0\d+", cell) for row in rows[:200] for cell in row[:2]) and not options.format:
        return None  # 007 is a name, and another than 7
    try:
        numbers = block.numbers(options)
    except MemconError:
        if len(rows) == len(rows[0]) > 2:
            raise
        return None  # the reader of links has its own message, and may not need these numbers
    if options.matrix not in (None, "incidence") and numbers.shape[1] == 3 < len(numbers):
        return None  # a matrix, listed entry by entry
    if len(rows) == 2 and all([*map(str.isdigit, row)] == [True, True, False] for row in rows):
        prefer = "edges"  # whole ids beside weights with a point, as in "1 2 1.0"
    labels = block.labels if len(rows) == len(rows[0]) else None
    return replace(block, labels=labels, kind=kind_of(numbers, options, prefer))


def _evident(block: Block, options: ReadOptions, *, doubted: bool = False, strict: bool = False) -> Block | None:
    """A block with labels on one side, if its numbers show that it is a matrix and no list of links."""
    size, width = len(block.rows), max(map(len, block.cells))
    square = len(block.labels or ()) == size and size - 1 <= width and block.fits_a_square()
    if not ((square and (width == size or size > 3)) or block.is_complete()):
        return None
    try:
        numbers = block.numbers(options)
    except MemconError:
        if square and size > 3 and not strict:
            raise
        return None
    if options.matrix == "incidence" or (not (options.matrix or options.format) and _is_incidence(numbers)):
        return replace(block, kind=kind_of(numbers, options))
    shown = square and numbers.shape == (size, size) and _shows_a_matrix(block, numbers, options, doubted, strict)
    return block if shown else None


def _is_incidence(numbers: np.ndarray) -> bool:
    return possible_kinds(numbers) == ["incidence"] and bool(numbers.shape[1] > 2 or numbers.min() < 0)


def _shows_a_matrix(block: Block, numbers: np.ndarray, options: ReadOptions, doubted: bool, strict: bool) -> bool:
    """Whether a square has a matrix's pattern. If its labels are `doubted`, the user is asked."""
    if options.matrix or options.format:
        return True
    symmetric = len(numbers) > 2 and (numbers == numbers.T).all() and not (strict and _may_be_links(block))
    if not (has_pattern(numbers) or symmetric):
        return len(numbers) > 3 and not strict and possible_kinds(numbers) == ["matrix"]
    if doubted:
        raise MemconError(
            "Its first row or column counts upward, so it may label a matrix or be part of a list of links. "
            "Say which with --format matrix or --format edges."
        )
    return True


def _may_be_links(block: Block) -> bool:
    tails, heads, weights = (column(block.cells, i) for i in range(3))
    signed = any(end.startswith("-") for end in tails + heads)
    return block.is_complete() and not signed and is_network(tails, heads, weights)
