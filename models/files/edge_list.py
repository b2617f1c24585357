"""Edge lists: a row for each link, with or without a header."""

import re
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from memcon.models.errors import MemconError, counted, quoted
from memcon.models.files.numbers import is_number, parse_numbers
from memcon.models.files.options import ReadOptions, plain_name
from memcon.models.files.plain_integers import read_plain_integers
from memcon.models.files.table import SPACE, SPREADSHEET_ERROR, Row, Table, node_name, series_prefix, split
from memcon.models.links import Links
from memcon.models.network import check_counts
from memcon.models.progress import progress

_NOUN = "(?:node|vertex|agent|id|name|station|sensor|city)"
_TAIL = re.compile(rf"{_NOUN}*(source|src|from|origin|start|sender|tail|von|quelle){_NOUN}*|{_NOUN}+[1aui]|[uvn]1|[ui]")
_HEAD = re.compile(
    rf"{_NOUN}*(target|dst|dest|to|destination|end|receiver|head|nach|ziel|senke|sink|tgt){_NOUN}*|{_NOUN}+[2bvj]|[uvn]2|[vj]"
)
_PREFIXES = (("from", "to"), ("source", "target"), ("src", "dst"))
_ROW_NUMBER = re.compile(r"(unnamed\d*|edge|link|row|line|branch)?(id|no|nr|number|index)?")
_MISSING = ("NA", "N/A", "NaN", "nan", "NULL", "null", "None")
_ATTRIBUTE = re.compile(r"""['"]([^'"]+)['"]:\s*(?:np\.\w+\()?([^,})]*)""")
_TITLE_ROWS = 30
_WEIGHT_REMEDY = "Mend it, name another column with --weight, or use --unweighted."


@dataclass
class _Layout:
    """Where the links start and which cells matter. `names` is empty if there is no header."""

    first: int
    names: list[str] = field(default_factory=list)
    tail: int = 0
    head: int = 1
    weight: int | None = None
    direction: int | None = None
    notes: list[str] = field(default_factory=list)


def header_row(table: Table) -> int | None:
    """Which of the first rows names a source column and a target column, if any does."""
    for i, (_, cells) in enumerate(table.head[:_TITLE_ROWS]):
        if (ends := _named_ends(cells)) and not any(map(is_number, cells)):
            # In a flow network, "source" and "target" are nodes, and so appear again.
            later = {cell for _, row in table.head if row != cells for cell in row}
            return None if {cells[end] for end in ends} & later else i
    return None


def commented_header(table: Table) -> list[str]:
    """The cells of a header that is written as the last comment, as SNAP's are; empty if there is none."""
    cells = split(table.comments[-1], table.delimiter) if table.comments else []
    return cells if len(cells) == len(table.head[0][1]) and _named_ends(cells) else []


def read_edge_list(table: Table, options: ReadOptions) -> Links:
    layout = _layout(table, options)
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


def _named_ends(cells: list[str]) -> tuple[int, int] | None:
    if len(cells) > 2 and series_prefix(cells) is not None:
        return None  # V1, V2, V3 could as well head a matrix
    names = [plain_name(cell) for cell in cells[:100]]
    tail, head = (next((i for i, name in enumerate(names) if end.fullmatch(name)), None) for end in (_TAIL, _HEAD))
    if tail is not None and head is not None:
        return tail, head
    # "From Bus" and "To Bus": the same word follows both.
    pairs = (
        (i, name.replace(start, end, 1))
        for i, name in enumerate(names)
        for start, end in _PREFIXES
        if name.startswith(start)
    )
    return next(((i, names.index(twin)) for i, twin in pairs if twin in names), None)


def _layout(table: Table, options: ReadOptions) -> _Layout:
    rows = [cells for _, cells in table.head]
    named = None if options.header is False else header_row(table)
    if named is None and options.columns and options.header is not False:
        wanted = {plain_name(str(column)) for column in options.columns if not str(column).isdigit()}
        named = next((i for i, row in enumerate(rows) if wanted and wanted <= set(map(plain_name, row))), None)
    if named is not None:
        layout = _Layout(named + 1, rows[named])
    else:
        width = min(len(row) for row in rows[len(rows) // 2 :])
        first = next(i for i, row in enumerate(rows) if not _is_title(row, width, rows[i + 1 :]) or i == len(rows) - 1)
        headed = _looks_like_header(rows[first], rows[first + 1 :], table.head[first][0], options)
        layout = _Layout(first + headed, rows[first] if headed else [])
        layout.names = layout.names or commented_header(table)
    if layout.first >= len(rows):
        raise MemconError("It has a header and no links. Add a row for each link.")
    body = rows[layout.first :]
    if (
        layout.names
        and all(row[0] == str(i) and len(row) == len(layout.names) + 1 for i, row in enumerate(body, 1))
        and len(body) > 1
    ):
        layout.names.insert(0, "")  # R numbers the rows, and leaves the corner out
        layout.notes.append("took the first column as row numbers")
    if titles := layout.first - (rows[layout.first - 1] is layout.names):
        layout.notes.append(f"skipped {counted(titles, 'title line')}")
    _choose_columns(layout, rows[layout.first :], options)
    return layout


def _is_title(row: list[str], width: int, later: list[list[str]]) -> bool:
    """Whether a row at the top has another shape than the links, and names none of their nodes."""
    if len(row) == width or all(map(is_number, row)) or row[-1].startswith("{"):
        return False
    return (len(row) < width or len(row) > max(map(len, later), default=0)) and not any(
        cell in other[:2] for cell in row[:2] for other in later
    )


def _looks_like_header(row: list[str], later: list[list[str]], line: int, options: ReadOptions) -> bool:
    if options.header is not None or not later:
        return bool(options.header)
    if not row[0] and series_prefix(row) is not None:
        return True
    numeric = [i for i in range(len(row)) if all(is_number(other[i]) for other in later if i < len(other))]
    words = [i for i in numeric if row[i] and not is_number(row[i]) and any(i < len(other) for other in later)]
    recurs = any(cell in other[:2] for cell in row[:2] for other in later)
    if words and not any(map(is_number, row)) and not recurs:
        return True
    if words and words[0] < 2 and numeric[:2] == [0, 1] and len(later) > 1:
        raise MemconError(
            f"Line {line} has {quoted(row[words[0]])} where the other lines have numbers, so it may be a heading or a "
            "link. Say which with --header or --no-header."
        )
    return not recurs and any(plain_name(cell) in ("weight", "value") for cell in row[2:])


def _choose_columns(layout: _Layout, rows: list[list[str]], options: ReadOptions) -> None:
    names = layout.names
    if not names:
        if options.columns:
            layout.tail, layout.head = (_column_number(column, names) for column in options.columns)
        if options.weight not in (None, "weight") and not rows[0][-1].startswith("{"):
            layout.weight = _column_number(options.weight, names)
        elif options.weight and not options.columns and any(len(row) > 2 for row in rows):
            layout.weight = 2
        return
    if series_prefix(names) is not None and not options.columns and options.weight in (None, "weight"):
        # Made-up headings say nothing, so the columns count as unheaded.
        layout.tail = int(not names[0])
        layout.head = layout.tail + 1
        layout.weight = layout.tail + 2 if options.weight and len(names) > layout.tail + 2 else None
        return
    if weight := options.weight_name(names):
        layout.weight = names.index(weight)
    if options.columns:
        layout.tail, layout.head = (_column_number(column, names) for column in options.columns)
    elif ends := _named_ends(names):
        layout.tail, layout.head = ends
    else:
        layout.tail, layout.head = _guess_ends(names, rows)
        layout.notes.append(
            f"took the nodes from columns {quoted(names[layout.tail])} and {quoted(names[layout.head])}"
        )
    for i, name in enumerate(names):
        cells = [row[i] for row in rows if i < len(row)]
        if plain_name(name) == "type" and cells and {cell.lower() for cell in cells} <= {"directed", "undirected"}:
            layout.direction = i
        unused = i not in (layout.tail, layout.head) and not _ROW_NUMBER.fullmatch(plain_name(name))
        if unused and options.weight and layout.weight is None and cells and all(map(is_number, cells)):
            layout.notes.append(f"ignored the column {quoted(name)}, which --weight can name")


def _guess_ends(names: list[str], rows: list[list[str]]) -> tuple[int, int]:
    free = [i for i, name in enumerate(names) if plain_name(name) not in ("weight", "value")]
    if len(free) > 2:
        free = [i for i in free if not _ROW_NUMBER.fullmatch(plain_name(names[i]))]
    values = [{row[i] for row in rows if i < len(row)} for i in free[:2]]
    if len(free) == 2 or (len(free) > 2 and values[0] & values[1]):
        return free[0], free[1]
    raise MemconError(
        f"It is not clear which of the columns {', '.join(map(quoted, names[:8]))} hold the two nodes of a link. "
        "Name them with --columns A,B, or use --radius if the rows are positions."
    )


def _column_number(column: str, names: list[str]) -> int:
    plain = [plain_name(name) for name in names]
    if plain_name(str(column)) in plain:
        return plain.index(plain_name(str(column)))
    if re.fullmatch(r"[1-9]\d{0,5}", str(column)):
        return int(column) - 1
    listed = f"The columns are {', '.join(map(quoted, names[:12]))}." if names else "Without a header, count from 1."
    raise MemconError(f"There is no column {quoted(column)}. {listed}")


def _read_rows(table: Table, layout: _Layout, options: ReadOptions) -> Links:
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


def _body(table: Table, layout: _Layout) -> Iterator[Row]:
    start = table.head[layout.first][0]
    # A heading can stand again where files were joined, unless it is numbers and so could be a link.
    repeated = [] if all(map(is_number, layout.names)) else layout.names
    return (row for row in table.rows() if row[0] >= start and row[1] != repeated)


def _check_width(line: int, cells: list[str], width: int, strict: bool, layout: _Layout, options: ReadOptions) -> None:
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
