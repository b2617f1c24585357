"""Where an edge list's links start, and which of its columns hold the nodes and the weight."""

import re
from dataclasses import dataclass, field
from itertools import combinations

from memcon.models.formats.numbers import is_amount, is_number
from memcon.models.formats.tables.cells import Row, Table, column, counts_rows, series_prefix
from memcon.models.formats.tables.headings import best_named_ends, commented_header, header_row, is_konect
from memcon.models.formats.tables.margins import is_count, without_totals
from memcon.models.formats.tables.survey_columns import flag_for, radio_ends, refuse_counts, sender_first
from memcon.models.networks.matrices import is_network
from memcon.models.networks.options import ReadOptions, plain_name
from memcon.models.support.errors import MemconError, quoted

_ROW_NUMBER = re.compile(r"(unnamed\d*|edge|link|row|line|branch|s[lr]?(?=no)|serial)?(id|no|nr|number|index)?")
ARROWS, BACK_ARROWS = ("->", "→", "-->", "=>"), ("<-", "←", "<--")
_KEYWORDS = {
    *ARROWS,
    *BACK_ARROWS,
    "-",
    "--",
    "–",
    "<->",
    "↔",
    "pp",
    "pd",
    "pr",
    "rc",
    "cr",
    "gl",
    "pm",
    "mp",
    "e",
    "edge",
    "link",
}
"""What stands before or between two nodes in typed lists, in SIF and in DIMACS."""


@dataclass
class Layout:
    """Where the links start and which cells matter. `names` is empty if there is no header."""

    first: int
    names: list[str] = field(default_factory=list)
    tail: int = 0
    head: int = 1
    weight: int | None = None
    survey: int | None = None
    direction: int | None = None
    arrow: int | None = None
    above: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def find_layout(table: Table, options: ReadOptions) -> Layout:
    rows = [cells for _, cells in table.head]
    named = None if options.header is False else header_row(table)
    if named is None and options.columns and options.header is not False:
        wanted = {plain_name(str(each)) for each in options.columns if not str(each).isdigit()}
        named = next((i for i, row in enumerate(rows) if wanted and wanted <= set(map(plain_name, row))), None)
    if named is None and options.surveyed and not options.surveyed.isdigit() and options.header is not False:
        named = next((i for i, row in enumerate(rows) if plain_name(options.surveyed) in map(plain_name, row)), None)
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
    layout.above = table.head[: layout.first - (rows[layout.first - 1] is layout.names)]
    body = [cells for _, cells in without_totals(table.head[layout.first :], [])] or rows[layout.first :]
    one_more = {len(row) for row in body} == {len(layout.names) + 1}
    if layout.names and one_more and len(body) > 1 and body[0][0] == "1" and counts_rows(column(body, 0)):
        layout.names = ["", *layout.names]  # R numbers the rows, and leaves the corner out
        layout.notes.append("took the first column as row numbers")
    # Made-up headings such as V1, V2, V3 say nothing about their columns.
    if layout.names and (
        series_prefix(layout.names) is None or options.names_weight or options.columns or options.surveyed
    ):
        _headed_columns(layout, body, options)
    else:
        _unheaded_columns(layout, body, options, table)
    if layout.survey in (layout.tail, layout.head):
        raise MemconError(f"The column {quoted(options.surveyed)} holds nodes. Name the column of measurements.")
    return layout


def _is_title(row: list[str], width: int, later: list[list[str]]) -> bool:
    """Whether a row at the top has another shape than the links, and names none of their nodes."""
    if all(map(is_number, row)):
        return len(row) < min(map(len, later[3:] or later[-1:]), default=0) and is_count(row)
    over_row_numbers = len(row) == width - 1 > 1 and series_prefix(row) is not None
    if len(row) == width or over_row_numbers or row[-1].startswith("{"):
        return False
    return (len(row) < width or len(row) > max(map(len, later), default=0)) and not any(
        cell in other[:2] for cell in row[:2] for other in later
    )


def _looks_like_header(row: list[str], later: list[list[str]], line: int, options: ReadOptions) -> bool:
    if options.header is not None or not later:
        return bool(options.header)
    if (prefix := series_prefix(row)) is not None and not (row[0] and prefix):
        # pandas heads its columns 0, 1, …. That is no link if the nodes are words, or are all written as 0.0 is.
        cells = [cell for other in later for cell in other[:2]]
        if not row[0] or (row[0] == "0" and not any(map(str.isdigit, cells))):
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


def _headed_columns(layout: Layout, rows: list[list[str]], options: ReadOptions) -> None:
    names = layout.names
    if weight := options.weight_name(names):
        layout.weight = names.index(weight)
    if measured := options.survey_name(names):
        layout.survey = names.index(measured)
    if options.columns:
        layout.tail, layout.head = (_column_number(each, names) for each in options.columns)
    else:
        layout.tail, layout.head = best_named_ends(names, rows, layout.notes) or _guess_ends(layout, rows)
    if layout.survey is not None and layout.tail < len(names):
        layout.tail, layout.head = sender_first(names, layout.tail, layout.head, named=bool(options.columns))
        layout.notes.append(f"took the senders from {quoted(names[layout.tail])}")
        if layout.survey not in (layout.tail, layout.head):
            refuse_counts(names, rows, layout.survey)
    for i, name in enumerate(names[:100]):
        cells = [cell for cell in column(rows, i) if cell]
        if plain_name(name) == "type" and cells and {cell.lower() for cell in cells} <= {"directed", "undirected"}:
            layout.direction = i
        if i in (layout.tail, layout.head, layout.survey, layout.weight) or _numbers_rows(name, cells):
            continue
        flag = None if options.surveyed else flag_for(name, cells)
        if options.weight and layout.weight is None and cells and all(map(is_amount, cells)):
            flag = flag or "--weight"
            if "0" in {cell.rstrip("0").rstrip(".") or "0" for cell in cells} and _lists_every_pair(layout, rows):
                raise MemconError(
                    f"It pairs each node with itself too, so it looks like a matrix, entry by entry, whose values are "
                    f"in the column {quoted(name)}. Name the column of values with --weight."
                )
        if flag:
            layout.notes.append(f"ignored the column {quoted(name)}, which {flag} can name")


def _numbers_rows(name: str, cells: list[str]) -> bool:
    """A column headed `row` or `id` whose cells repeat holds nodes. pandas' unnamed index repeats after a concat."""
    plain = plain_name(name)
    unnamed = not plain or plain.startswith("unnamed")
    return _ROW_NUMBER.fullmatch(plain) is not None and (unnamed or len(set(cells)) == len(cells))


def _lists_every_pair(layout: Layout, rows: list[list[str]]) -> bool:
    tails, heads = column(rows, layout.tail), column(rows, layout.head)
    return sum(tail == head for tail, head in zip(tails, heads)) >= min(len(set(tails)), len(set(heads)))


def _guess_ends(layout: Layout, rows: list[list[str]]) -> tuple[int, int]:
    """The first two columns that are neither weights nor row numbers, unless others hold nodes as well."""
    names = layout.names
    free = [
        i
        for i, name in enumerate(names[:100])
        if i not in (layout.weight, layout.survey) and plain_name(name) not in ("weight", "value")
    ]
    if len(free) > 2:
        free = [i for i in free if not _numbers_rows(names[i], column(rows, i))]
    values = [set(column(rows, i)) - {""} for i in free]
    stems = [plain_name(names[i]).rstrip("0123456789") for i in free]
    more_nodes = any(
        cells and cells <= values[0] | values[1] and (stem == stems[1] or not all(map(is_number, cells)))
        for cells, stem in zip(values[2:], stems[2:])
    )
    if len(free) > 2 and not more_nodes:
        # A counter, such as a round, may stand before the two nodes.
        first, second, third = (column(rows, i) for i in free[:3])
        rival = all(map(str.isdigit, third)) and values[1] & values[2] and is_network(second, third)
        more_nodes = bool(rival) and (counts_rows(first) or not is_network(first, second))
    ends = None
    if len(free) == 2 or (len(free) > 2 and values[0] & values[1] and not more_nodes):
        ends = free[0], free[1]
    elif layout.survey is not None:
        ends = radio_ends(names, rows)
    if ends:
        layout.notes.append(f"took the nodes from columns {quoted(names[ends[0]])} and {quoted(names[ends[1]])}")
        return ends
    raise MemconError(
        f"It is not clear which of the columns {', '.join(map(quoted, names[:8]))} hold the two nodes of a link. "
        "Name them with --columns A,B; or use --format neighbours if a row lists a node's neighbours, or --radius R "
        "if it is a position."
    )


def _unheaded_columns(layout: Layout, rows: list[list[str]], options: ReadOptions, table: Table) -> None:
    """Two nodes and then a weight. Any other column must be a keyword, a row number, or not made of nodes."""
    columns = [column(rows, i) for i in range(min(max(map(len, rows)), 100))]
    attributes, declared = any(row[-1].startswith("{") for row in rows), is_konect(table)
    settled = declared or attributes or options.format == "edges"
    start = int(layout.names[:1] == [""])
    if options.columns:
        layout.tail, layout.head = (_column_number(each, []) for each in options.columns)
    elif start or declared or attributes or len(columns) < 3:
        layout.tail, layout.head = start, start + 1
    else:
        layout.tail, layout.head = _unheaded_ends(layout, columns, settled)
    after = max(layout.tail, layout.head) + 1
    if options.surveyed and not attributes:
        layout.survey = _column_number(options.surveyed, [])
    if options.names_weight and not attributes:
        layout.weight = _column_number(str(options.weight), [])
    elif layout.survey != after < len(columns) and (
        attributes or not options.columns or all(map(is_amount, columns[after]))
    ):
        layout.weight = after
        if options.weight and (options.columns or layout.survey is not None):
            layout.notes.append(f"took column {after + 1} as the weights")
    nodes = {cell for i in (layout.tail, layout.head) for cell in column(rows, i)}
    for i in range(after, len(columns)):
        cells = set(columns[i]) - {""}
        numeric = all(map(is_amount, cells))
        if (
            not (settled or options.columns)
            and cells
            and cells <= nodes
            and (not numeric or (i not in (layout.weight, layout.survey) and len(cells) > 2))
        ):
            raise MemconError(
                f"Column {i + 1} holds nodes too, so a row is not one link. If a row lists a node's neighbours, use "
                "--format neighbours; otherwise name the two nodes of a link with --columns A,B."
            )
    ragged = len(set(map(len, rows))) > 1 and layout.weight == after < len(columns) and options.weight and not settled
    if ragged and set(columns[after]) <= {"", *nodes} and len(set(columns[layout.tail])) == len(rows):
        line = next(line for line, cells in table.head[layout.first :] if len(cells) < len(columns))
        raise MemconError(
            f"Line {line} is shorter than others. If a row lists a node's neighbours, use --format neighbours; if "
            "the last numbers are weights, give each link one."
        )
    if len(columns) == 2 and not (settled or options.columns):
        _question_joined_pairs(*columns)
    if ragged and not any(map(is_amount, columns[after])):
        line = next(line for line, cells in table.head[layout.first :] if len(cells) > after)
        raise MemconError(
            f"Line {line} has more names than others. If a row lists a node's neighbours, use --format neighbours; "
            "if a name holds spaces, put it in quotes; and if the last words are remarks, use --unweighted."
        )
    skipped = range(start if options.columns else after, len(columns))
    if unused := [str(i + 1) for i in skipped if i not in (layout.tail, layout.head, layout.weight, layout.survey)]:
        layout.notes.append(f"ignored column{'s' * (len(unused) > 1)} {', '.join(unused[:12])}")


def _question_joined_pairs(first: list[str], second: list[str]) -> None:
    """In `1-2 0.5` the first cell is the whole link."""
    pairs = [re.split("<?-+>?|–|→", cell) for cell in first]
    if len(pairs) > 1 and all(len(pair) == 2 and all(pair) for pair in pairs) and all(map(is_amount, second)):
        tails, heads = zip(*pairs)
        if set(tails) & set(heads) or all(map(str.isdigit, tails + heads)):
            raise MemconError(
                f"Column 1 seems to hold whole links, such as {quoted(first[0])}. Put the two nodes in separate "
                "columns; or, if these are the names of nodes, use --format edges."
            )


def _unheaded_ends(layout: Layout, columns: list[list[str]], settled: bool) -> tuple[int, int]:
    """The first two columns, unless one of them has nothing in common with the nodes that two others share."""
    values = [set(cells) for cells in columns[:4]]
    numeric = [all(map(is_number, cells)) for cells in values]
    for idle, (tail, head) in ((1, (0, 2)), (0, (1, 2))):
        if numeric[tail] != numeric[head] or "" in values[head] or values[idle] & (values[tail] | values[head]):
            continue
        shared, constant = bool(values[tail] & values[head]), len(values[idle]) == 1 < len(columns[idle])
        if idle == 0 and counts_rows(columns[0]) and not numeric[head]:
            layout.notes.append("took the first column as row numbers")
            return tail, head
        if values[idle] <= _KEYWORDS and (
            shared or 1 in (len(values[tail]), len(values[head])) or not "".join(values[idle]).isalpha()
        ):
            layout.arrow = idle if values[idle] & {*ARROWS, *BACK_ARROWS} or "<->" in values[idle] else None
        elif numeric[idle] or not (constant and (shared or (len(values[tail]) == 1 and not numeric[head]))):
            continue
        elif numeric[head] and len(values[tail]) == len(columns[tail]):
            # These may as well be the leaves of a star, with whole weights.
            repeats = len({frozenset(pair) for pair in zip(columns[tail], columns[head])}) < len(columns[tail])
            if settled or repeats or not is_network(columns[tail], columns[head]):
                continue
            raise _other_columns(tail, head, f"Column {idle + 1} never changes, so it may be a hub or a keyword")
        layout.notes.append(f"took {quoted(columns[idle][0])} in column {idle + 1} as a keyword")
        return tail, head
    if not (settled or values[0] & values[1]):
        for tail, head in combinations(range(len(values)), 2):
            if values[tail] & values[head] - {""} and not (numeric[head] and (numeric[0] == numeric[1] or head == 2)):
                weights = [i + 1 for i in range(head) if i != tail and numeric[i]]
                raise _other_columns(tail, head, "Columns 1 and 2 share no node", weights)
    return 0, 1


def _other_columns(tail: int, head: int, cause: str, weights: list[int] | None = None) -> MemconError:
    return MemconError(
        f"{cause}. Name the two nodes of a link with --columns {tail + 1},{head + 1} or --columns 1,2."
        + (f" If column {weights[0]} holds weights, add --weight {weights[0]}." if weights else "")
    )


def _column_number(wanted: str, names: list[str]) -> int:
    plain = [plain_name(name) for name in names]
    if plain_name(str(wanted)) in plain:
        return plain.index(plain_name(str(wanted)))
    if re.fullmatch(r"[1-9]\d{0,5}", str(wanted)):
        return int(wanted) - 1
    listed = f"The columns are {', '.join(map(quoted, names[:12]))}." if names else "Without a header, count from 1."
    raise MemconError(f"There is no column {quoted(wanted)}. {listed}")
