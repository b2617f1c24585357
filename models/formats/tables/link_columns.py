"""Where an edge list's links start, and which of its columns hold the nodes and the weight."""

import re
from dataclasses import dataclass, field
from itertools import combinations

from memcon.models.formats.attributes import is_switch, may_switch
from memcon.models.formats.numbers import is_amount, is_number
from memcon.models.formats.shares import flag_for
from memcon.models.formats.tables import headings
from memcon.models.formats.tables.cells import Row, Table, column, counts_rows, series_prefix
from memcon.models.formats.tables.margins import is_count, without_totals
from memcon.models.networks.matrices import is_network
from memcon.models.networks.options import ReadOptions, listing, plain_name
from memcon.models.support.errors import MemconError, quoted

_ROW_NUMBER = re.compile(r"(unnamed\d*|edge|link|row|line|branch|s[lr]?(?=no)|serial)?(id|no|nr|number|index)?")
ARROWS, BACK_ARROWS = ("->", "→", "-->", "=>"), ("<-", "←", "<--")
_KEYWORDS = re.compile(r"-{1,2}>?|=>|<--?|<->|[–→←↔]|p[pdrm]|rc|cr|gl|mp|e|edge|link")
"""What stands before or between two nodes in typed lists, in SIF and in DIMACS."""


@dataclass
class Layout:
    """The row at which a table's links start, and the columns that matter. `names` is empty if there is no header.

    `attributes` are further columns that may switch a link off, or bear on the measurements in `survey`.
    """

    first: int
    names: list[str] = field(default_factory=list)
    tail: int = 0
    head: int = 1
    weight: int | None = None
    survey: list[int] = field(default_factory=list)
    attributes: list[int] = field(default_factory=list)
    direction: int | None = None
    arrow: int | None = None
    above: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def find_layout(table: Table, options: ReadOptions) -> Layout:
    rows = table.sample
    named = None if options.header is False else _named_heading(table, options)
    layout = _guessed_start(table, options) if named is None else Layout(named + 1, rows[named])
    if layout.first >= len(rows):
        raise MemconError("It has a header and no links. Add a row for each link.")
    layout.above = table.head[: layout.first - (rows[layout.first - 1] is layout.names)]
    body = [cells for _, cells in without_totals(table.head[layout.first :], [])] or rows[layout.first :]
    one_more = len(body) > 1 and set(map(len, body)) == {len(layout.names) + 1}
    if layout.names and one_more and body[0][0] == "1" and counts_rows(column(body, 0)):
        layout.names = ["", *layout.names]  # R numbers the rows, and leaves the corner out
        layout.notes.append("took the first column as row numbers")
    # Made-up headings such as V1, V2, V3 say nothing about their columns, unless an option names one.
    by_name = options.names_weight or options.columns or options.surveyed
    if layout.names and (by_name or series_prefix(layout.names) is None):
        _headed_columns(layout, body, options)
    else:
        _unheaded_columns(layout, body, options, table)
    for name, i in zip(options.surveyed, layout.survey):
        if i in (layout.tail, layout.head):
            raise MemconError(f"The column {quoted(name)} holds nodes. Name the column of measurements.")
    return layout


def _named_heading(table: Table, options: ReadOptions) -> int | None:
    """The first row that names a link's two ends, or else the columns that the user named."""
    rows = table.sample
    wanted = {plain_name(str(each)) for each in options.columns or () if not str(each).isdigit()}
    found = [headings.header_row(table)]
    found += [i for i, row in enumerate(rows) if wanted and wanted <= set(map(plain_name, row))]
    if not all(map(str.isdigit, options.surveyed)):
        found += [i for i, row in enumerate(rows) if any(map(options.measures, row))]
    return next((i for i in found if i is not None), None)


def _guessed_start(table: Table, options: ReadOptions) -> Layout:
    """Where the links start, by the shapes of the first rows alone."""
    rows = table.sample
    width = min(map(len, rows[len(rows) // 2 :]))
    first = next(i for i, row in enumerate(rows) if not _is_title(row, width, rows[i + 1 :]) or i == len(rows) - 1)
    headed, later = options.header, rows[first + 1 :]
    if headed is None and later:
        headed = headings.is_made_up(rows[first], later) or headings.looks_like_header(table.head[first], later)
    return Layout(first + 1, rows[first]) if headed else Layout(first, headings.commented_header(table))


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


def _headed_columns(layout: Layout, rows: list[list[str]], options: ReadOptions) -> None:
    names = layout.names
    if weight := options.weight_name(names):
        layout.weight = names.index(weight)
    layout.survey = [names.index(name) for name in options.survey_names(names)]
    if options.columns:
        layout.tail, layout.head = (_column_number(each, names) for each in options.columns)
    else:
        layout.tail, layout.head = headings.best_named_ends(names, rows, layout.notes) or _guess_ends(layout, rows)
    if layout.survey and layout.tail < len(names):
        layout.tail, layout.head = headings.sender_first(names, layout.tail, layout.head, named=bool(options.columns))
        layout.notes.append(f"took the senders from {quoted(names[layout.tail])}")
    for i, name in enumerate(names[:100]):
        cells = list(filter(None, column(rows, i)))
        if plain_name(name) == "type" and cells and set(map(str.lower, cells)) <= {"directed", "undirected"}:
            layout.direction = i
        if i not in (layout.tail, layout.head, layout.weight, *layout.survey) and not _numbers_rows(name, cells):
            _account_for_column(layout, i, cells, rows, options)


def _account_for_column(layout: Layout, i: int, cells: list[str], rows: list[list[str]], options: ReadOptions) -> None:
    """Have a spare column read if it may matter, and say so if it holds numbers that a flag could name."""
    name = layout.names[i]
    flag = None if layout.survey else flag_for(name, cells)
    if options.weight and layout.weight is None and cells and all(map(is_amount, cells)):
        flag = flag or "--weight"
        if "0" in {cell.rstrip("0").rstrip(".") or "0" for cell in cells} and _lists_every_pair(layout, rows):
            raise MemconError(
                f"It pairs each node with itself too, so it looks like a matrix, entry by entry, whose values are "
                f"in the column {quoted(name)}. Name the column of values with --weight."
            )
    if flag and not is_switch(name):
        layout.notes.append(f"ignored the column {quoted(name)}, which {flag} can name")
    if layout.survey or is_switch(name) or (not flag and may_switch(name, cells)):
        layout.attributes.append(i)


def _numbers_rows(name: str, cells: list[str]) -> bool:
    """Whether a column numbers the rows. One headed `id` whose cells repeat holds nodes; pandas' index may repeat."""
    plain = plain_name(name)
    unnamed = not plain or plain.startswith("unnamed")
    return _ROW_NUMBER.fullmatch(plain) is not None and (unnamed or len(set(cells)) == len(cells))


def _lists_every_pair(layout: Layout, rows: list[list[str]]) -> bool:
    tails, heads = column(rows, layout.tail), column(rows, layout.head)
    return sum(tail == head for tail, head in zip(tails, heads)) >= min(len(set(tails)), len(set(heads)))


def _guess_ends(layout: Layout, rows: list[list[str]]) -> tuple[int, int]:
    """The first two columns that are neither weights nor row numbers, unless others hold nodes as well."""
    names = layout.names
    taken = (layout.weight, *layout.survey)
    free = [i for i, name in enumerate(names[:100]) if i not in taken and plain_name(name) not in ("weight", "value")]
    if len(free) > 2:
        free = [i for i in free if not _numbers_rows(names[i], column(rows, i))]
    ends = None
    if len(free) == 2 or (len(free) > 2 and _only_two_hold_nodes(free, names, rows)):
        ends = free[0], free[1]
    elif layout.survey:
        ends = headings.radio_ends(names, rows)
    if ends:
        layout.notes.append(f"took the nodes from columns {quoted(names[ends[0]])} and {quoted(names[ends[1]])}")
        return ends
    raise MemconError(
        f"It is not clear which of the columns {', '.join(map(quoted, names[:8]))} hold the two nodes of a link. "
        "Name them with --columns A,B; or use --format neighbours if a row lists a node's neighbours, or --radius R "
        "if it is a position."
    )


def _only_two_hold_nodes(free: list[int], names: list[str], rows: list[list[str]]) -> bool:
    """Whether the first two of the `free` columns share nodes, and no later one could hold nodes as well."""
    values = [set(column(rows, i)) - {""} for i in free]
    stems = [plain_name(names[i]).rstrip("0123456789") for i in free]
    for cells, stem in zip(values[2:], stems[2:]):
        if cells and cells <= values[0] | values[1] and (stem == stems[1] or not all(map(is_number, cells))):
            return False
    # A counter, such as a round, may stand before the two nodes.
    first, second, third = (column(rows, i) for i in free[:3])
    rival = all(map(str.isdigit, third)) and values[1] & values[2] and is_network(second, third)
    return bool(values[0] & values[1]) and not (rival and (counts_rows(first) or not is_network(first, second)))


def _unheaded_columns(layout: Layout, rows: list[list[str]], options: ReadOptions, table: Table) -> None:
    """Find two nodes and then a weight. Any other column must be a keyword, a row number, or not made of nodes."""
    columns = [column(rows, i) for i in range(min(max(map(len, rows)), 100))]
    dictionaries = any(row[-1].startswith("{") for row in rows)
    declared = dictionaries or headings.is_konect(table)
    settled = declared or options.format == "edges"
    start = int(layout.names[:1] == [""])
    if options.columns:
        layout.tail, layout.head = (_column_number(each, []) for each in options.columns)
    elif start or declared or len(columns) < 3:
        layout.tail, layout.head = start, start + 1
    else:
        layout.tail, layout.head = _unheaded_ends(layout, columns, settled)
    after = max(layout.tail, layout.head) + 1
    _unheaded_numbers(layout, columns, after, options, dictionaries=dictionaries)
    if not (settled or options.columns):
        _question_other_nodes(layout, columns, after)
    if not settled and options.weight and layout.weight == after < len(columns):
        _question_short_rows(layout, rows, table.head[layout.first :])
    skipped = range(start if options.columns else after, len(columns))
    if unused := [str(i + 1) for i in skipped if i not in (layout.tail, layout.head, layout.weight, *layout.survey)]:
        layout.notes.append(f"ignored {'columns' if len(unused) > 1 else 'column'} {', '.join(unused[:12])}")


def _unheaded_numbers(
    layout: Layout, columns: list[list[str]], after: int, options: ReadOptions, *, dictionaries: bool
) -> None:
    """Find the measurements and the weights. Unless they are named, the weights are in the column `after` the nodes."""
    if not dictionaries:
        layout.survey = [_column_number(each, []) for each in options.surveyed]
        if options.names_weight:
            layout.weight = _column_number(str(options.weight), [])
            return
    if after in layout.survey or after >= len(columns):
        return
    if options.columns and not dictionaries:
        # Among a line's several figures, a resistance of 0 does not say that there is no line.
        one_of_several = options.weight is None and 2 < after < len(columns) - 1
        if one_of_several or not all(map(is_amount, columns[after])):
            return
    layout.weight = after
    if options.weight and (options.columns or layout.survey):
        layout.notes.append(f"took column {after + 1} as the weights")


def _question_other_nodes(layout: Layout, columns: list[list[str]], after: int) -> None:
    """Stop if a row seems to hold more nodes than two."""
    nodes = {cell for i, cells in enumerate(columns) if i in (layout.tail, layout.head) for cell in cells}
    for i in range(after, len(columns)):
        cells = set(columns[i]) - {""}
        amounts = all(map(is_amount, cells)) and (i in (layout.weight, *layout.survey) or len(cells) <= 2)
        if cells <= nodes and not amounts:
            raise MemconError(
                f"Column {i + 1} holds nodes too, so a row is not one link. If a row lists a node's neighbours, use "
                "--format neighbours; otherwise name the two nodes of a link with --columns A,B."
            )
    if len(columns) == 2:
        _question_joined_pairs(*columns)


def _question_short_rows(layout: Layout, rows: list[list[str]], numbered: list[Row]) -> None:
    """Stop if only some rows have a cell after their two nodes, and it may be no weight."""
    after, lengths = max(layout.tail, layout.head) + 1, set(map(len, rows))
    tails, heads, weights = (column(rows, i) for i in (layout.tail, layout.head, after))
    if len(lengths) > 1 and set(weights) <= {"", *tails, *heads} and len(set(tails)) == len(rows):
        line = next(line for line, cells in numbered if len(cells) < max(lengths))
        raise MemconError(
            f"Line {line} is shorter than others. If a row lists a node's neighbours, use --format neighbours; if "
            "the last numbers are weights, give each link one."
        )
    if len(lengths) > 1 and not any(map(is_amount, weights)):
        line = next(line for line, cells in numbered if len(cells) > after)
        raise MemconError(
            f"Line {line} has more names than others. If a row lists a node's neighbours, use --format neighbours; "
            "if a name holds spaces, put it in quotes; and if the last words are remarks, use --unweighted."
        )


def _question_joined_pairs(first: list[str], second: list[str]) -> None:
    """Stop if the first of two columns seems to hold whole links, as in `1-2 0.5`."""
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
    for idle, tail in ((1, 0), (0, 1)):
        if numeric[tail] != numeric[2] or "" in values[2] or values[idle] & (values[tail] | values[2]):
            continue
        if idle == 0 and counts_rows(columns[0]) and not numeric[2]:
            layout.notes.append("took the first column as row numbers")
            return tail, 2
        if _is_keyword(columns, idle, settled):
            layout.arrow = idle if values[idle] & {*ARROWS, *BACK_ARROWS, "<->"} else None
            layout.notes.append(f"took {quoted(columns[idle][0])} in column {idle + 1} as a keyword")
            return tail, 2
    if not (settled or values[0] & values[1]):
        _question_ends(columns, values, numeric)
    return 0, 1


def _is_keyword(columns: list[list[str]], idle: int, settled: bool) -> bool:
    """Whether column `idle`, one of the first two, holds words that only stand before or between a link's nodes."""
    words, tails, heads = (set(columns[i]) for i in (idle, 1 - idle, 2))
    shared, numeric, count = bool(tails & heads), all(map(is_number, heads)), len(columns[0])
    evident = shared or 1 in (len(tails), len(heads)) or not "".join(words).isalpha()
    if evident and all(map(_KEYWORDS.fullmatch, words)):
        return True
    constant = len(words) == 1 < count and not is_number(columns[idle][0])
    if not (constant and (shared or (len(tails) == 1 and not numeric))):
        return False
    if not numeric or len(tails) < count:
        return True
    # These may as well be the leaves of a star, with whole weights.
    repeats = len(set(map(frozenset, zip(columns[1 - idle], columns[2])))) < count
    if settled or repeats or not is_network(columns[1 - idle], columns[2]):
        return False
    raise _other_columns(1 - idle, 2, f"Column {idle + 1} never changes, so it may be a hub or a keyword")


def _question_ends(columns: list[list[str]], values: list[set[str]], numeric: list[bool]) -> None:
    """Stop if two columns share nodes, when the first two do not."""
    names_rows = len(values[0]) == len(columns[0]) > 3 and not is_network(columns[0], columns[1])
    if names_rows and all(map(str.isdigit, values[1] | values[2])) and is_network(columns[1], columns[2]):
        flags = "--columns 2,3 --unweighted" if len(columns) > 4 else "--columns 2,3"
        raise MemconError(f"Column 1 seems to name each link. If so, use {flags}; if it holds nodes, --columns 1,2.")
    for tail, head in combinations(range(len(values)), 2):
        if values[tail] & values[head] - {""} and not (numeric[head] and (numeric[0] == numeric[1] or head == 2)):
            weights = [i + 1 for i in range(head) if i != tail and numeric[i]]
            raise _other_columns(tail, head, "Columns 1 and 2 share no node", weights)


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
    listed = f"The columns are {listing(names)}." if names else "Without a header, count from 1."
    raise MemconError(f"There is no column {quoted(wanted)}. {listed}")
