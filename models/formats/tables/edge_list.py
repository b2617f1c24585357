"""Edge lists: a row for each link, with or without a header."""

import re
from array import array
from collections.abc import Callable, Iterator
from itertools import chain, islice

import numpy as np

from memcon.models.formats.numbers import is_number, parse_numbers
from memcon.models.formats.options import ReadOptions
from memcon.models.formats.tables.cells import SPACE, SPREADSHEET_ERROR, Row, Table, node_name, series_prefix
from memcon.models.formats.tables.edge_layout import Layout, find_layout
from memcon.models.formats.tables.plain_integers import read_plain_integers
from memcon.models.networks.links import Links
from memcon.models.networks.network import check_counts
from memcon.models.support.errors import MemconError, quoted
from memcon.models.support.progress import progress

_MISSING = ("NA", "N/A", "NaN", "nan", "NULL", "null", "None")
_ATTRIBUTE = re.compile(r"""['"]([^'"]+)['"]:\s*(?:np\.\w+\()?([^,})]*)""")
_WEIGHT_REMEDY = "Mend it, name another column with --weight, or use --unweighted."


def read_edge_list(table: Table, options: ReadOptions) -> Links:
    layout = find_layout(table, options)
    line, cells = table.head[layout.first]
    weighted = layout.weight is not None
    in_order = (layout.tail, layout.head, layout.weight or 2, len(cells)) == (0, 1, 2, 2 + weighted)
    links = (read_plain_integers(table, line, weighted) if in_order else None) or _read_rows(table, layout, options)
    if not layout.names and options.header is None:
        _question_first_row(links, line, cells, table.delimiter)
    declared = any(re.match(r"(?i)asym\b|directed graph", comment) for comment in table.comments)
    links.directed = links.directed if layout.direction is not None else declared
    if any(re.match(r"bip\b", comment) for comment in table.comments[:1]):
        # KONECT numbers the two sides of a bipartite network separately.
        used, ends = np.unique(np.r_[links.tails, links.heads + len(links.nodes)], return_inverse=True)
        links.tails, links.heads = np.split(ends, 2)
        links.nodes = [f"{'LR'[i // len(links.nodes)]}{links.nodes[i % len(links.nodes)]}" for i in used.tolist()]
    links.notes[:0] = layout.notes
    return links


def _question_first_row(links: Links, line: int, cells: list[str], delimiter: str) -> None:
    """Stop if the first link is more likely a count of nodes and links, and say so if it may be a heading."""
    later = len(links.tails) - 1
    recurs = [bool((links.tails[1:] == node).any() or (links.heads[1:] == node).any()) for node in (0, 1)]
    if later > 2 and cells[-1] == str(later) and cells[0] == str(len(links.nodes) - recurs.count(False)):
        raise MemconError(
            f"Line {line} may be a link, or the counts of the {cells[0]} nodes and {later} links below it. "
            "Skip it with --header, or keep it with --no-header."
        )
    made_up = delimiter == "," and cells[0] == "0" and series_prefix(cells) == "" and not recurs[0]
    if later and (made_up or not (any(recurs) or is_number(cells[0]))):
        links.notes.append(f"took line {line} as a link; if it is a heading, use --header")


def _read_rows(table: Table, layout: Layout, options: ReadOptions) -> Links:
    index: dict[str, int] = {}
    ends, lines, weights, arcs = array("i"), array("i"), [], []
    needed, spaced = max(layout.tail, layout.head), table.delimiter == SPACE
    width = len(layout.names) or len(table.head[layout.first][1])
    # Cells that spaces or commas split wrongly shift the columns, so there the count of cells has to be right.
    strict = spaced or (table.delimiter == "," and bool(layout.names))
    for line, cells in _body(table, layout):
        if len(cells) <= needed or not cells[layout.tail] or not cells[layout.head]:
            raise MemconError(f"Line {line} does not name two nodes: {quoted(' '.join(cells))}. Mend or remove it.")
        if len(cells) != width:
            _check_width(line, cells, width, strict, layout, options)
        ends.append(index.setdefault(cells[layout.tail], len(index)))
        ends.append(index.setdefault(cells[layout.head], len(index)))
        lines.append(line)
        if layout.weight is not None:
            weights.append(cells[layout.weight] if layout.weight < len(cells) else "")
        elif options.weight and cells[-1].startswith("{") and not layout.names:
            weights.append(cells[-1])
        if layout.direction is not None:
            arcs.append("".join(cells[layout.direction : layout.direction + 1]).lower() == "directed")
        if not len(lines) % 2**18:
            progress(f"read {len(lines):,} links")
            check_counts(len(index), len(lines) / 2)
    numbered = np.array(ends)

    def line_of(node: int) -> int:
        return lines[int(np.argmax(numbered == node)) // 2]

    names = _checked_names(list(index), line_of, spaced and '"' not in table.text, options)
    # Among numbers, or bare among quoted names as R writes it, NA is a gap and not a name.
    others = [cell for cell in islice(index, 100) if cell not in _MISSING]
    for cell in (cell for cell in _MISSING if cell in index and others):
        if all(map(is_number, others)) or (
            all(f'"{other}"' in table.text for other in others[:5]) and f'"{cell}"' not in table.text
        ):
            raise MemconError(f"Line {line_of(index[cell])} has {cell} where a node belongs. Mend or remove it.")
    merged = {name: i for i, name in enumerate(dict.fromkeys(names))}
    numbered = numbered if len(merged) == len(names) else np.array([merged[name] for name in names])[numbered]
    links = Links(list(merged), numbered[0::2], numbered[1::2], directed=np.array(arcs) if arcs else False)
    if len(merged) < 100_000 and len({name.casefold().lstrip("0") for name in merged}) < len(merged):
        links.notes.append("kept apart names that differ only in letter case or leading zeros")
    if weights and weights[0].startswith("{"):
        weights = _dictionary_weights(weights, options)
    if weights:
        links.weights = parse_numbers(weights, lambda i: f"Line {lines[i]}", options.decimal, _WEIGHT_REMEDY)
    return links


def _body(table: Table, layout: Layout) -> Iterator[Row]:
    start = table.head[layout.first][0]
    # A heading can stand again where files were joined, unless it is numbers and so could be a link.
    repeated = [] if all(map(is_number, layout.names)) else layout.names
    return (row for row in table.rows() if row[0] >= start and row[1] != repeated)


def _check_width(line: int, cells: list[str], width: int, strict: bool, layout: Layout, options: ReadOptions) -> None:
    unseen_weight = not layout.names and layout.weight is None and options.weight and not options.columns
    if (strict and len(cells) > width) or (unseen_weight and len(cells) > 2):
        raise MemconError(
            f"Line {line} has {len(cells)} cells where the lines above have {width}. Give each line one link, put "
            "quotes around a name or number that holds the delimiter, or name the --delimiter."
        )


def _checked_names(cells: list[str], line_of: Callable[[int], int], bare: bool, options: ReadOptions) -> list[str]:
    """The nodes' names, after the signs of a misread have been looked for."""
    if all(map(is_number, cells)):
        # numpy and spreadsheets write the id 3 as 3.0 or 3.000e+00.
        whole = [re.fullmatch(r"(-?\d+)(?:[.,]0{1,2}|[.,]0{4,})?|-?\d(?:\.\d+)?[eE]\+0\d", cell) for cell in cells]
        if all(match and (match[1] or float(match[0]).is_integer()) for match in whole):
            return [match[1] or str(int(float(match[0]))) for match in whole if match]
        if options.format is None:
            odd = next(i for i, cell in enumerate(cells) if not re.fullmatch(r"-?\d+", cell))
            raise MemconError(
                f"Line {line_of(odd)} has {quoted(cells[odd])} as a node, which looks like a measurement. If the "
                "rows are positions, add --radius R; if they are links, use --format edges or --columns A,B."
            )
    for i in (i for i, cell in enumerate(cells) if cell[0] == "#" and SPREADSHEET_ERROR.fullmatch(cell)):
        raise MemconError(f"Line {line_of(i)} has the spreadsheet error {cells[i]} as a node. Mend its formula.")
    if bare and options.delimiter is None:
        for i, cell in enumerate(cells):
            if "," in cell or ";" in cell or cell in ("--", "->", "-", "{", "}"):
                raise MemconError(
                    f"Line {line_of(i)} has {quoted(cell)} as a node, which looks like a misplaced delimiter. "
                    "Use one delimiter throughout, or name it with --delimiter."
                )
    return [node_name(cell) for cell in cells]


def _dictionary_weights(cells: list[str], options: ReadOptions) -> list[str]:
    """The weights in networkx's `{'weight': 2}` cells, read by pattern and never evaluated."""
    attributes = [dict(_ATTRIBUTE.findall(cell)) for cell in cells]
    name = options.weight_name(dict.fromkeys(chain.from_iterable(attributes)))
    return (
        [found.get(name, "1").strip("'\" ") if cell.startswith("{") else cell for cell, found in zip(cells, attributes)]
        if name
        else []
    )
