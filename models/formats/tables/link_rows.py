"""Edge lists: a row for each link, with or without a heading."""

import re
from array import array
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from memcon.models.formats.attributes import add_attributes, add_columns
from memcon.models.formats.numbers import is_number, parse_weights
from memcon.models.formats.tables.cells import SPACE, Row, Table, cell_at, series_prefix
from memcon.models.formats.tables.link_columns import ARROWS, BACK_ARROWS, Layout, find_layout
from memcon.models.formats.tables.margins import account_for, without_totals
from memcon.models.formats.tables.names import name_nodes
from memcon.models.formats.tables.plain_integers import read_plain_integers
from memcon.models.networks.links import Links
from memcon.models.networks.matrices import entry_links, refuse_edge_keys
from memcon.models.networks.network import check_counts
from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import MemconError, counted, quoted
from memcon.models.support.progress import progress

_ATTRIBUTE = re.compile(r"""['"]([^'"]+)['"]:\s*(?:np\.\w+\()?([^,})]*)""")


def read_link_rows(table: Table, options: ReadOptions) -> Links:
    layout = find_layout(table, options)
    line, cells = table.head[layout.first]
    weighted = layout.weight is not None
    in_order = (layout.tail, layout.head, layout.weight or 2, len(cells)) == (0, 1, 2, 2 + weighted)
    in_order = in_order and not layout.survey
    links = (read_plain_integers(table, line, weighted) if in_order else None) or _read_rows(table, layout, options)
    links.notes[:0] = layout.notes
    account_for(layout.above, links, headed=bool(layout.names))
    if not layout.names and options.header is None:
        _question_first_row(links, table, layout.first)
    if layout.direction is None and layout.arrow is None:
        links.directed = any(re.match(r"(?i)asym\b|directed graph", each) for each in table.comments)
    if any(re.match(r"bip\b", comment) for comment in table.comments[:1]):
        # KONECT numbers the two sides of a bipartite network separately.
        used, ends = np.unique(np.r_[links.tails, links.heads + len(links.nodes)], return_inverse=True)
        links.tails, links.heads = np.split(ends, 2)
        links.nodes = [f"{'LR'[i // len(links.nodes)]}{links.nodes[i % len(links.nodes)]}" for i in used.tolist()]
    if not (layout.names or options.names_weight or options.surveyed):
        refuse_edge_keys(links, options)
    if options.matrix or _has_laplacian_signs(links):
        entries = entry_links(links, replace(options, format=None))
        entries.notes[:0], links = links.notes, entries
    links.heeded |= {"format", "weight", "header", "columns"}
    return links


def _has_laplacian_signs(links: Links) -> bool:
    """Whether the rows are the entries of a Laplacian, as MATLAB's `find` lists them."""
    if links.weights is None or links.weights.min() >= 0:
        return False
    loops = links.tails == links.heads
    return bool(links.weights[loops].sum() > 0 >= links.weights[~loops].max(initial=-1))


def _question_first_row(links: Links, table: Table, first: int) -> None:
    """Stop if the first link is as likely a count or a heading, and say so if it only may be a heading."""
    (line, cells), later, below = table.head[first], len(links.tails) - 1, table.sample[first + 1 :]
    recurs = [node in links.tails[1:] or node in links.heads[1:] for node in (0, 1)]
    nodes = str(len(links.nodes) - recurs[: len(set(cells[:2]))].count(False))
    if later > 1 and cells[-1] == str(later) and {*cells[:-1]} == {nodes}:
        raise MemconError(
            f"Line {line} may be a link, or the counts of the {cells[0]} nodes and {later} links below it. "
            "Skip it with --header, or keep it with --no-header."
        )
    made_up = table.delimiter != SPACE and cells[0] == "0" and series_prefix(cells) == ""
    if made_up and len(cells) > 2 and _is_unlike(cells, below):
        raise MemconError(
            f"Line {line} may be a link, or the heading that pandas makes up. Say which with --header or --no-header."
        )
    if later and ((made_up and all(row[:2] != cells[:2] for row in below)) or not (any(recurs) or is_number(cells[0]))):
        links.notes.append(f"took line {line} as a link; if it is a heading, use --header")


def _is_unlike(cells: list[str], below: list[list[str]]) -> bool:
    """Whether a later row gives the same pair another weight, or all later weights have a point."""
    again = any(sorted(row[:2]) == cells[:2] and row[2:] != cells[2:] for row in below)
    return again or (len(below) > 1 and all("." in row[-1] for row in below))


def _read_rows(table: Table, layout: Layout, options: ReadOptions) -> Links:
    index: dict[str, int] = {}
    ends, lines = array("i"), array("i")
    wanted = (layout.weight, layout.direction, layout.arrow, *layout.survey, *layout.attributes)
    columns: dict[int, list[str]] = {i: [] for i in wanted if i is not None}
    notes: list[str] = []
    needed, remarks = max(layout.tail, layout.head), set()
    width = len(layout.names) or len(table.head[layout.first][1])
    for line, cells in without_totals(_body(table, layout), notes):
        if len(cells) <= needed or not cells[layout.tail] or not cells[layout.head]:
            raise MemconError(f"Line {line} does not name two nodes: {quoted(' '.join(cells))}. Mend or remove it.")
        if len(cells) > width:
            remarks |= _remarks(line, cells, width, table, layout)
        ends.append(index.setdefault(cells[layout.tail], len(index)))
        ends.append(index.setdefault(cells[layout.head], len(index)))
        lines.append(line)
        for i, column in columns.items():
            column.append(cell_at(cells, i))
        if not len(lines) % 2**18:
            progress(f"read {len(lines):,} links")
            check_counts(len(index), len(lines) / 2)
    if not lines:
        raise MemconError("It has no links. Add a row for each link.")
    for line, cell in sorted(remarks):
        if cell in index:
            raise MemconError(f"Line {line} names the third node {quoted(cell)}. Give each line one link.")
    if remarks:
        notes.append(f"ignored {counted(len(remarks), 'remark')} beyond the last column")
    numbered = np.array(ends)
    links = Links(list(index), numbered[0::2], numbered[1::2], notes=notes)
    name_nodes(links, lambda node: lines[int(np.argmax(numbered == node)) // 2], table, options)
    _add_directions(links, columns, layout)
    _add_numbers(links, columns, layout, lambda i: f"Line {lines[i]}", options)
    return links


def _add_directions(links: Links, columns: dict[int, list[str]], layout: Layout) -> None:
    if layout.direction is not None:
        links.directed = np.array([cell.lower() == "directed" for cell in columns[layout.direction]])
    if layout.arrow is not None:
        links.directed, back = (np.isin(columns[layout.arrow], marks) for marks in (ARROWS + BACK_ARROWS, BACK_ARROWS))
        links.tails, links.heads = np.where(back, [links.heads, links.tails], [links.tails, links.heads])


def _add_numbers(
    links: Links, columns: dict[int, list[str]], layout: Layout, place: Callable[[int], str], options: ReadOptions
) -> None:
    """Act on the weights and the other columns. networkx's `{'weight': 2}` is read by pattern, and never evaluated."""
    weights = [] if layout.weight is None else columns[layout.weight]
    if not layout.names and any(cell.startswith("{") for cell in weights[:200]):
        found = (
            _ATTRIBUTE.findall(cell) if cell[:1] in "{" else [(options.weight or "weight", cell)] for cell in weights
        )
        add_attributes(links, [{key: value.strip("'\" ") for key, value in pairs} for pairs in found], place, options)
        return
    if weights:
        links.weights = parse_weights(weights, place, options)
    names = {i: layout.names[i] if i < len(layout.names) else f"column {i + 1}" for i in columns}
    named = {names[i]: columns[i] for i in layout.attributes + layout.survey}
    add_columns(links, named, [names[i] for i in layout.survey], place, options)


def _body(table: Table, layout: Layout) -> Iterator[Row]:
    start = table.head[layout.first][0]
    # A heading can stand again where files were joined, unless it is numbers and so could be a link.
    repeated = [] if all(map(is_number, layout.names)) else layout.names
    return (row for row in table.rows() if row[0] >= start and row[1] != repeated)


def _remarks(line: int, cells: list[str], width: int, table: Table, layout: Layout) -> set[tuple[int, str]]:
    """The words beyond a row's last column. Numbers there, or cells that may have shifted the columns, are refused."""
    extra = [cell for i, cell in enumerate(cells[width:], width) if cell and i != layout.weight]
    shifted = table.delimiter == SPACE or (table.delimiter == "," and bool(layout.names))
    if (shifted and not cells[-1].startswith("{")) or any(map(is_number, extra)):
        raise MemconError(
            f"Line {line} has {len(cells)} cells where the lines above have {width}. Give each line one link, put "
            "quotes around a name or number that holds the delimiter, or name the --delimiter. If a line lists a "
            "node's neighbours, use --format neighbours."
        )
    return {(line, cell) for cell in extra}
