"""Tables with a row for each node: lists of neighbours, Cytoscape's SIF, and METIS."""

import re
from collections.abc import Hashable
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from memcon.models.formats.numbers import is_number, parse_weights
from memcon.models.formats.tables.cells import SPACE, Row, Table, column, series_prefix
from memcon.models.formats.tables.headings import named_ends
from memcon.models.formats.tables.link_columns import ARROWS
from memcon.models.formats.tables.margins import account_for
from memcon.models.formats.tables.names import name_nodes
from memcon.models.networks.links import Links
from memcon.models.networks.neighbours import is_closed, is_mutual, neighbour_links
from memcon.models.networks.options import ReadOptions, plain_name
from memcon.models.support.errors import MemconError

_NEIGHBOURS = re.compile(r"neighbou?r|adjacen|nbr")
_NUMBERED_LINE = re.compile(r"\n[ \t]*\d")


def read_neighbour_rows(table: Table, options: ReadOptions) -> Links | None:
    """None unless the rows show that they are lists of neighbours, or the user says so."""
    asked, sample = options.format == "neighbours", [cells for _, cells in table.head]
    colons = all(re.search(r":(\s|$)", cells[0]) or cells[1:2] == [":"] for cells in sample[1:] or sample)
    start = next((i for i, cells in enumerate(sample[:5]) if _NEIGHBOURS.search("".join(cells[1:2]).lower())), None)
    later = {cell for cells in sample[1:] for cell in cells}
    headed = options.header is not False and (
        options.header
        or (not colons and len(sample) > 2 and not later & {*sample[0]} and not all(map(is_number, sample[0])))
    )
    declared = start is not None and options.header is not False and sample[start][1] not in column(sample, 0)
    first = start + 1 if declared and start is not None else int(bool(headed))
    heading = sample[first - 1] if first else []
    several = any(len(cells) > 2 or re.search(r"[,; ]", "".join(cells[1:2])) for cells in sample[first:])
    # A heading that names a weight, or the first column as one end of a link, is that of an edge list.
    of_links = {"weight", "value"} & {*map(plain_name, heading)} or 0 in (named_ends(heading) or ())
    once_each = len(set(column(sample[first:], 0))) == len(sample[first:])
    declared = declared and all(_NEIGHBOURS.search(name.lower()) for name in heading[1:])
    if not (asked or colons or (once_each and not of_links and (several or declared or min(map(len, sample)) == 1))):
        return None
    rows = [(line, _split_at_colon(cells) if colons else cells) for line, cells in table.rows()][first:]
    arrows = asked and all(cells[1] in ARROWS for _, cells in rows if len(cells) > 1)
    rows = [(line, [cells[0], *cells[2:]]) for line, cells in rows] if arrows else rows
    options = replace(options, directed=True) if arrows else options
    lists = _lists(rows, split_cells=asked or colons or (declared and heading[1].lower().endswith("s")))
    if not (asked or colons or declared) and not _is_evident(
        lists, rows, headed=bool(first) and series_prefix(heading) is None
    ):
        return None
    links = _named(neighbour_links(lists, options), rows, table, options)
    account_for(table.head[: max(first - 1, 0)], links, headed=True)
    links.heeded.add("header")
    links.directed = arrows
    return links


def _is_evident(lists: dict[Hashable, list[Hashable]], rows: list[Row], *, headed: bool) -> bool:
    widths = {len(others) for others in lists.values()}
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
            pieces = [
                piece.strip(" '\"")
                for piece in re.split("[,;|]" if re.search("[,;|]", cell) else " ", cell.strip("[](){} "))
            ]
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
    """Under `nodes links [weights]`, line i lists node i's neighbours. None unless the counts and the lists agree."""
    top = table.head[0][1]
    if not (2 <= len(top) <= 4 and all(re.fullmatch(r"\d{1,9}", cell) for cell in top)):
        return None
    size, count, code, kinds = [*map(int, top), 0, 0][:4]
    if code not in (0, 1, 10, 11, 100, 101, 110, 111) or size > table.text.count("\n") or count < 2:
        return None
    if next(islice(_NUMBERED_LINE.finditer(table.text), size + 1, None), None):
        return None  # more rows than nodes, found without splitting a long list of links into cells
    skipped, step = code // 100 + code // 10 % 10 * (kinds or 1), 1 + code % 10
    listed = {str(i): cells[skipped::step] for i, (_, cells) in enumerate(table.head[1:], 1)}
    if any(node not in listed.get(other, [node]) for node, others in listed.items() for other in others):
        return None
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
