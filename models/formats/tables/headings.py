"""Headings and comments that say which columns hold the two ends of a link."""

import re
from itertools import product

from memcon.models.formats.numbers import is_number
from memcon.models.formats.tables.cells import Table, column, series_prefix, split
from memcon.models.networks.options import plain_name
from memcon.models.support.errors import quoted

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
"""Those that are least likely to head something else, such as years, come first."""

_TITLE_ROWS = 30


def header_row(table: Table) -> int | None:
    """Which of the first rows names a source column and a target column, if any does."""
    for i, (_, cells) in enumerate(table.head[:_TITLE_ROWS]):
        if (ends := named_ends(cells)) and not any(map(is_number, cells)):
            # In a flow network, "source" and "target" are nodes, and so appear again.
            later = {cell for _, row in table.head if row != cells for cell in row}
            return None if {cells[end] for end in ends} & later else i
    return None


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
    pairs = (
        (i, name.replace(start, end, 1))
        for i, name in enumerate(names)
        for start, end in _PREFIXES
        if name.startswith(start)
    )
    return next(((i, names.index(twin)) for i, twin in pairs if twin in names), None)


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
