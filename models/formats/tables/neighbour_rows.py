"""Tables with a row for each node: lists of neighbours, Cytoscape's SIF, and METIS."""

import re
from collections.abc import Hashable
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from memcon.models.formats.numbers import is_number, parse_weights
from memcon.models.formats.tables.cells import SPACE, Row, Table, cell_at, column, first_repeat, series_prefix
from memcon.models.formats.tables.headings import named_ends
from memcon.models.formats.tables.link_columns import ARROWS
from memcon.models.formats.tables.margins import account_for
from memcon.models.formats.tables.names import name_nodes
from memcon.models.networks.links import Links
from memcon.models.networks.neighbours import is_closed, is_mutual, neighbour_links
from memcon.models.networks.options import ReadOptions, plain_name
from memcon.models.support.errors import MemconError

_NEIGHBOURS = re.compile(r"neighbou?r|adjacen|nbr", re.IGNORECASE)
_COUNT = re.compile(r"\d{1,9}")
_NUMBERED_LINE = re.compile(r"\n[ \t]*\d")


def read_neighbour_rows(table: Table, options: ReadOptions) -> Links | None:
    """A row for each node and its neighbours; None unless the rows show that they are such, or the user says so."""
    sample, asked = table.sample, options.format == "neighbours"
    colons = all(re.search(r":(\s|$)", cells[0]) or cells[1:2] == [":"] for cells in sample[1:] or sample)
    first, declared = (0, False) if options.header is False else _first_list(sample, colons, options)
    heading, certain = sample[first - 1] if first else [], asked or colons
    if options.matrix or options.names_weight or not (certain or _may_be_lists(sample, first, heading, declared)):
        return None
    rows, arrows = _without_marks(list(table.rows())[first:], colons=colons, asked=asked)
    lists = _lists(rows, split_cells=certain or (declared and heading[1].lower().endswith("s")))
    if not (certain or declared or _is_evident(lists, rows, heading)):
        return None
    links = _named(neighbour_links(lists, replace(options, directed=True) if arrows else options), rows, table, options)
    account_for(table.head[: max(first - 1, 0)], links, headed=True)
    links.heeded.add("header")
    links.directed = arrows
    return links


def _first_list(sample: list[list[str]], colons: bool, options: ReadOptions) -> tuple[int, bool]:
    """The row at which the lists start, and whether a heading says that all columns but the first hold neighbours."""
    start = next((i for i, cells in enumerate(sample[:5]) if _NEIGHBOURS.search(cell_at(cells, 1))), None)
    if start is not None and sample[start][1] not in column(sample, 0):
        return start + 1, all(map(_NEIGHBOURS.search, sample[start][1:]))
    apart = len(sample) > 2 and set(sample[0]).isdisjoint(chain.from_iterable(sample[1:]))
    return int(options.header or (apart and not colons and not all(map(is_number, sample[0])))), False


def _may_be_lists(sample: list[list[str]], first: int, heading: list[str], declared: bool) -> bool:
    """Whether each node has one row, and something speaks against each row being one link."""
    if {"weight", "value"} & {*map(plain_name, heading)} or 0 in (named_ends(heading) or ()):
        return False
    several = any(len(cells) > 2 or re.search(r"[,; ]", cell_at(cells, 1)) for cells in sample[first:])
    return first_repeat(column(sample[first:], 0)) is None and (several or declared or min(map(len, sample)) == 1)


def _without_marks(rows: list[Row], *, colons: bool, asked: bool) -> tuple[list[Row], bool]:
    """The rows without the colon or the arrow after each node, and whether they had arrows."""
    if colons:
        rows = [(line, _split_at_colon(cells)) for line, cells in rows]
    if asked and all(cells[1] in ARROWS for _, cells in rows if len(cells) > 1):
        return [(line, [cells[0], *cells[2:]]) for line, cells in rows], True
    return rows, False


def _is_evident(lists: dict[Hashable, list[Hashable]], rows: list[Row], heading: list[str]) -> bool:
    widths, headed = set(map(len, lists.values())), heading and series_prefix(heading) is None
    numeric = all(is_number(str(node)) for node in lists)
    if len(lists) < len(rows) or widths <= {1} or max(widths) == 0 or not is_closed(lists):
        return False
    if not {node for node, others in lists.items() if not others} <= {*chain.from_iterable(lists.values())}:
        return False  # a lone word that nobody lists is more likely half a link
    if len(widths) == 1 and numeric and not headed and len(rows[0][1]) > 2:
        return False  # a plain block of numbers, which matrices.py judges
    # Unless the nodes list each other, rows of two or three numbers are links, some without their weight.
    return is_mutual(lists) or (len(widths) > 1 and not (numeric and widths <= {1, 2}))


def _split_at_colon(cells: list[str]) -> list[str]:
    node, _, rest = re.sub(r":$", ": ", cells[0]).partition(": ")
    return [node.strip(), *(cell for cell in (rest, *cells[1:]) if cell != ":")]


def _lists(rows: list[Row], *, split_cells: bool) -> dict[Hashable, list[Hashable]]:
    """A cell that names no row may hold several neighbours, as "2, 5" and "[2, 5]" do."""
    lists: dict[Hashable, list[Hashable]] = {cells[0]: [] for _, cells in rows}
    for _, (node, *cells) in rows:
        for cell in filter(None, cells):
            gap = "[,;|]" if re.search("[,;|]", cell) else " "
            pieces = [piece.strip(" '\"") for piece in re.split(gap, cell.strip("[](){} "))]
            several = cell not in lists and (split_cells or all(piece in lists for piece in pieces))
            lists[node] += filter(None, pieces) if several else [cell]
    return lists


def _named(links: Links, rows: list[Row], table: Table, options: ReadOptions) -> Links:
    cells = list(map(str, links.nodes))
    if "" in cells:
        raise MemconError(f"Line {next(line for line, row in rows if not row[0])} names no node. Mend or remove it.")
    name_nodes(links, lambda i: next(n for n, row in rows if any(cells[i] in c for c in row)), table, options)
    links.heeded.add("format")
    return links


def read_sif(text: str, options: ReadOptions) -> Links:
    """A line is a node alone, or a node, the kind of link, and its neighbours. Tabs let names hold spaces."""
    table = Table(text, options.delimiter or ("tab" if "\t" in text else SPACE))
    rows = list(table.rows())
    index: dict[str, int] = {}
    pairs = []
    for line, cells in rows:
        if len(cells) == 2:
            raise MemconError(
                f"Line {line} lacks the kind of link that SIF puts between two nodes. Use --format edges."
            )
        node = index.setdefault(cells[0], len(index))
        pairs += [(node, index.setdefault(other, len(index))) for other in cells[2:] if other]
    tails, heads = np.array(pairs, dtype=int).reshape(-1, 2).T
    return _named(Links(list(index), tails, heads, heeded={"delimiter"}), rows, table, options)


def read_metis(table: Table, options: ReadOptions) -> Links | None:
    """METIS, whose line i under `nodes links [weights]` lists node i's neighbours; None unless all of that agrees."""
    if not (2 <= len(table.sample[0]) <= 4 and all(map(_COUNT.fullmatch, table.sample[0]))):
        return None
    size, count, code, kinds = [*map(int, table.sample[0]), 0, 0][:4]
    if code not in (0, 1, 10, 11, 100, 101, 110, 111) or size > table.text.count("\n") or count < 2:
        return None
    if next(islice(_NUMBERED_LINE.finditer(table.text), size + 1, None), None):
        return None  # more rows than nodes, found without splitting a long list of links into cells
    skipped, step = code // 100 + code // 10 % 10 * (kinds or 1), 1 + code % 10
    rows = list(table.rows())[1:]
    lists: dict[Hashable, list[str]] = {str(i): cells[skipped::step] for i, (_, cells) in enumerate(rows, 1)}
    entries = sum(len(cells) - skipped for _, cells in rows)
    if len(rows) != size or entries != 2 * count * step or not is_mutual(lists):
        return None
    links = neighbour_links(lists, options)
    if step == 2:
        weights = [(line, cell) for line, cells in rows for cell in cells[skipped + 1 :: 2]]
        links.weights = parse_weights([cell for _, cell in weights], lambda i: f"Line {weights[i][0]}", options)
    links.directed, links.notes, links.heeded = True, ["read as METIS"], {"format"}
    return links
