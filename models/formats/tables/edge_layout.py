"""Where an edge list's links start, and which of its columns hold the nodes and the weight."""

import re
from dataclasses import dataclass, field

from memcon.models.formats.numbers import is_number
from memcon.models.formats.options import ReadOptions, plain_name
from memcon.models.formats.tables.cells import Table, series_prefix, split
from memcon.models.support.errors import MemconError, counted, quoted

_NOUN = "(?:node|vertex|agent|id|name|station|sensor|city)"
_TAIL = re.compile(rf"{_NOUN}*(source|src|from|origin|start|sender|tail|von|quelle){_NOUN}*|{_NOUN}+[1aui]|[uvn]1|[ui]")
_HEAD = re.compile(
    rf"{_NOUN}*(target|dst|dest|to|destination|end|receiver|head|nach|ziel|senke|sink|tgt){_NOUN}*|{_NOUN}+[2bvj]|[uvn]2|[vj]"
)
_PREFIXES = (("from", "to"), ("source", "target"), ("src", "dst"))
_ROW_NUMBER = re.compile(r"(unnamed\d*|edge|link|row|line|branch)?(id|no|nr|number|index)?")
_TITLE_ROWS = 30


@dataclass
class Layout:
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


def find_layout(table: Table, options: ReadOptions) -> Layout:
    rows = [cells for _, cells in table.head]
    named = None if options.header is False else header_row(table)
    if named is None and options.columns and options.header is not False:
        wanted = {plain_name(str(column)) for column in options.columns if not str(column).isdigit()}
        named = next((i for i, row in enumerate(rows) if wanted and wanted <= set(map(plain_name, row))), None)
    if named is not None:
        layout = Layout(named + 1, rows[named])
    else:
        width = min(len(row) for row in rows[len(rows) // 2 :])
        first = next(i for i, row in enumerate(rows) if not _is_title(row, width, rows[i + 1 :]) or i == len(rows) - 1)
        headed = _looks_like_header(rows[first], rows[first + 1 :], table.head[first][0], options)
        layout = Layout(first + headed, rows[first] if headed else [])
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


def _choose_columns(layout: Layout, rows: list[list[str]], options: ReadOptions) -> None:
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
