"""Headings and comments that say which columns hold the two ends of a link, and which of the two sends."""

import re
from itertools import product

from memcon.models.formats.numbers import is_number
from memcon.models.formats.tables.cells import Row, Table, column, series_prefix, split
from memcon.models.networks.options import plain_name
from memcon.models.support.errors import MemconError, quoted

_NOUN = "(?:nodes?|endnodes|vertex|agent|id|name|station|sensor|city|bus)"
_TAIL = re.compile(
    rf"{_NOUN}*(source|src|from|origin|start|sender|tail|von|quelle){_NOUN}*|{_NOUN}+[1aui]|[uvn]1|[ui]|f{_NOUN}"
)
_HEAD = re.compile(
    rf"{_NOUN}*(target|dst|dest|to|destination|end|receiver|head|nach|ziel|senke|sink|tgt){_NOUN}*|"
    rf"{_NOUN}+[2bvj]|[uvn]2|[vj]|t{_NOUN}"
)
_PREFIXES = (("from", "to"), ("source", "target"), ("src", "dst"))
_PARTNERS = ("source target", "src dst", "from to", "sender receiver", "origin dest", "tail head", "start end")
"""Headings that name two ends together. Those least likely to head something else, such as years, come first."""

_SENDS, _RECEIVES = 1, -1
_ROLES = (
    (_SENDS, r"(heard|hears|received|receives) ?from|sent ?by|listens ?to"),
    (_RECEIVES, r"(heard|seen|received) ?by|(sent|sends) ?to"),
    (_SENDS, r"tx\w*|transmitt(er|ing)\w*|send(er\w*|ing)?|snd|emitter|talker|speaker|source\w*|src\w*|from|origin"),
    (_RECEIVES, r"rx\w*|receiv(er|ing)\w*|recipient|recv|rcv|listen(er|ing)|observer|sink|de?st\w*|target\w*|to"),
)
"""Headings of a survey's senders and receivers. Phrases come first, since "listens to" heads the senders."""

_TITLE_ROWS = 30


def header_row(table: Table) -> int | None:
    """Which of the first rows names a source column and a target column, if any does."""
    for i, cells in enumerate(table.sample[:_TITLE_ROWS]):
        if (ends := named_ends(cells)) and not any(map(is_number, cells)):
            # In a flow network, "source" and "target" are nodes, and so appear again.
            later = {cell for row in table.sample if row != cells for cell in row}
            return None if {cells[end] for end in ends} & later else i
    return None


def is_made_up(row: list[str], later: list[list[str]]) -> bool:
    """Whether a row is pandas' heading 0, 1, …. It is no link if the nodes are words, or are written as 0.0 is."""
    as_link = row[0] and (row[0] != "0" or any(cell.isdigit() for other in later for cell in other[:2]))
    return series_prefix(row) is not None and not as_link


def looks_like_header(first: Row, later: list[list[str]]) -> bool:
    """Whether a row has words where the later ones have numbers, or names a weight."""
    line, row = first
    below = [[other[i] for other in later if i < len(other)] for i in range(len(row))]
    numeric = [all(map(is_number, cells)) for cells in below]
    words = [i for i, cell in enumerate(row) if numeric[i] and below[i] and cell and not is_number(cell)]
    recurs = any(set(row[:2]) & set(other[:2]) for other in later)
    if words and not (recurs or any(map(is_number, row))):
        return True
    if words[:1] in ([0], [1]) and numeric[:2] == [True, True] and len(later) > 1:
        raise MemconError(
            f"Line {line} has {quoted(row[words[0]])} where the other lines have numbers, so it may be a heading or a "
            "link. Say which with --header or --no-header."
        )
    return not recurs and not {"weight", "value"}.isdisjoint(map(plain_name, row[2:]))


def commented_header(table: Table) -> list[str]:
    """The cells of a header that is written as the last comment, as SNAP's are; empty if there is none."""
    cells = split(table.comments[-1], table.delimiter) if table.comments else []
    return cells if len(cells) == len(table.head[0][1]) and named_ends(cells) else []


def named_ends(cells: list[str]) -> tuple[int, int] | None:
    if len(cells) > 2 and series_prefix(cells) is not None:
        return None  # V1, V2, V3 could as well head a matrix
    names = [plain_name(cell) for cell in cells[:100]]
    tail, head = (next((i for i, name in enumerate(names) if end.fullmatch(name)), None) for end in (_TAIL, _HEAD))
    if tail is not None and head is not None:
        return tail, head
    # "From Bus" and "To Bus": the same word follows both.
    for (i, name), (start, end) in product(enumerate(names), _PREFIXES):
        if name.startswith(start) and (twin := end + name.removeprefix(start)) in names:
            return i, names.index(twin)
    return None


def best_named_ends(heading: list[str], rows: list[list[str]], notes: list[str]) -> tuple[int, int] | None:
    """Of several headings that could name a link's ends, the pair that shares nodes and belongs together."""
    names = [plain_name(name) for name in heading[:100]]
    tails, heads = ([i for i, name in enumerate(names) if end.fullmatch(name)] for end in (_TAIL, _HEAD))
    if len(tails) * len(heads) < 2 or not named_ends(heading):
        return named_ends(heading)

    def rank(pair: tuple[int, int]) -> tuple[bool, bool, int]:
        fits = (all(word in names[i] for word, i in zip(words.split(), pair)) for words in _PARTNERS)
        family = next((i for i, fit in enumerate(fits) if fit), len(_PARTNERS))
        return family == len(_PARTNERS), not set(column(rows, pair[0])) & set(column(rows, pair[1])), family

    tail, head = min(product(tails, heads), key=rank)
    notes.append(f"took the nodes from columns {quoted(heading[tail])} and {quoted(heading[head])}")
    return tail, head


def is_konect(table: Table) -> bool:
    return any(re.match(r"(sym|asym|bip)\b", comment) for comment in table.comments[:1])


def _role(heading: str) -> int:
    words = re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", heading[:200]).casefold()
    return next((role for role, pattern in _ROLES if re.search(rf"\b({pattern})\b", words)), 0)


def radio_ends(names: list[str], rows: list[list[str]]) -> tuple[int, int] | None:
    """The one column of senders and the one of receivers, if they share nodes."""
    ends = [[i for i, name in enumerate(names[:100]) if _role(name) == role] for role in (_SENDS, _RECEIVES)]
    if all(len(each) == 1 for each in ends) and set(column(rows, ends[0][0])) & set(column(rows, ends[1][0])):
        return ends[0][0], ends[1][0]
    return None


def sender_first(names: list[str], first: int, second: int, *, named: bool) -> tuple[int, int]:
    """Two columns, with the senders' first if a heading says which that is. Stop if the user `named` them otherwise."""
    if max(first, second) >= len(names) or _role(names[first]) >= _role(names[second]):
        return first, second
    if named:
        raise MemconError(
            f"--columns names the sender first, but the headings {quoted(names[first])} and {quoted(names[second])} "
            "say the opposite. Swap the two, and add --transpose if the headings are wrong."
        )
    return second, first


def refuse_rows_of_receivers(corner: str) -> None:
    """Stop if the corner of a matrix of deliveries, such as rx/tx, says that its rows are the receivers."""
    if _role(re.split(r"[/\\]", corner)[0]) == _RECEIVES:
        raise MemconError(f"The corner {quoted(corner)} says that each row is a receiver. If so, add --transpose.")
