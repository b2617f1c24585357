"""Brackets, as Python, numpy, MATLAB and JSON write them. They are parsed, and never evaluated."""

import ast
import re
import warnings
from itertools import chain, groupby, pairwise
from typing import Any

from memcon.models.support.errors import MemconError, quoted
from memcon.models.support.storage import check_nesting

CUT_SHORT = "It was printed with some entries left out. Print it in full, or save it to a file."
_START = re.compile(r"(?:\s*[#%].*\n)*+\s*(?:>>>? )?(?:[\w.]+\s*=\s*)?(?:[A-Za-z_][\w.]*\(|[(\[{])")
_TOKEN = re.compile(
    r"""[^\S\n]+|[#%].*|(?<![^\n])(?:>>>?|\.\.\.)(?= +[^ \n])|(?<= )\.\.\. *\n(?! *\[)"""
    r"""|(?P<text>(?<![])}\w])(?:'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+"))"""
    r"""|(?P<open>(?:[A-Za-z_][\w.]*+)?\(|[\[{])|(?P<close>[])}])|(?P<mark>[,;:=\n])"""
    r"""|(?P<word>[^\s,;:=()[\]{}'"]+)|(?P<other>.)"""
)
_WRAPPER = re.compile(
    r"(\w+\.)*(array|asarray|matrix|Matrix|tensor|sparse|list|(frozen)?set|(u?int|float)\d*|str_|bool_?|"
    r"(Out)?Edge(Data)?View|AdjacencyView|(Di)?Graph|DataFrame)"
)


class _Mark(str):
    """A mark of punctuation, as against a string that holds the same character."""


class _NotALiteral(Exception):
    pass


def parse_literal(text: str) -> dict[str, Any] | None:
    """The variables that the text assigns, as lists, tuples and dictionaries of strings; a bare value has the name "".

    None unless the brackets explain the whole text.
    """
    try:
        return _variables(_items(text)) if _START.match(text) else None
    except _NotALiteral:
        return None


def _items(text: str) -> list[Any]:
    stack: list[tuple[str, list[Any]]] = [("", [])]
    for token in _TOKEN.finditer(text):
        kind, word = token.lastgroup, token[0]
        if kind == "open":
            check_nesting(len(stack))
            stack.append((word, []))
        elif kind == "close" and stack[-1][0][-1:] + word in ("()", "[]", "{}"):
            opener, items = stack.pop()
            stack[-1][1].append(_group(opener, items, outermost=all(len(each) != 1 for each, _ in stack)))
        elif kind in ("close", "other"):
            raise _NotALiteral
        elif word in ("...", "…") and kind == "word":
            raise MemconError(CUT_SHORT)
        elif kind:
            stack[-1][1].append(_Mark(word) if kind == "mark" else _string(word) if kind == "text" else word)
    if len(stack) > 1:
        raise _NotALiteral
    return stack[0][1]


def _string(token: str) -> str:
    if "\\" not in token:
        return token[1:-1]
    try:
        with warnings.catch_warnings(action="ignore"):
            return str(ast.literal_eval(token))  # one quoted string, for its escapes
    except (SyntaxError, ValueError):
        return token[1:-1]


def _split(items: list[Any], marks: str) -> list[list[Any]]:
    runs = groupby(items, lambda item: isinstance(item, _Mark) and item in marks)
    return [list(run) for is_mark, run in runs if not is_mark]


def _values(items: list[Any]) -> list[Any]:
    values = [item for run in _split(items, ",\n") for item in run]
    if any(isinstance(value, _Mark) for value in values):
        raise _NotALiteral
    return values


def _group(opener: str, items: list[Any], *, outermost: bool) -> Any:
    """The value of the items between two brackets."""
    if opener in ("(", "c("):
        return tuple(_values(items)) if opener == "(" else _values(items)
    entries = _split([item for item in items if item != "\n"], ",")
    if len(opener) > 1:
        return _argument(opener[:-1], entries)
    if opener == "{" and (not items or any(isinstance(item, _Mark) and item == ":" for item in items)):
        return _dictionary(entries)
    rows = _split(items, ";\n" if outermost and _has_a_row_on_each_line(items) else ";")
    return list(filter(None, map(_values, rows))) if len(rows) > 1 else _values(rows[0] if rows else [])


def _has_a_row_on_each_line(items: list[Any]) -> bool:
    """Whether lines end rows, as in MATLAB. Python and numpy break a long row too, but after a comma or in brackets."""
    continued = any(before == "," and isinstance(after, _Mark) for before, after in pairwise(items))
    return not continued and all(isinstance(item, str) for item in items)


def _argument(function: str, arguments: list[list[Any]]) -> Any:
    """The value inside a call that only wraps it, such as array([1, 2], dtype=int)."""
    first, *others = arguments or [[]]
    plain = all(len(other) == 3 and other[0] in ("dtype", "shape", "device") for other in others)
    if not (_WRAPPER.fullmatch(function) and len(_values(first)) == 1 and plain):
        raise _NotALiteral
    return first[0]


def _dictionary(entries: list[list[Any]]) -> dict[Any, Any]:
    found: dict[Any, Any] = {}
    for entry in entries:
        if len(entry) != 3 or entry[1] != ":" or len(_values(entry[::2])) != 2 or not _is_key(entry[0]):
            raise _NotALiteral
        if found.setdefault(entry[0], entry[2]) != entry[2]:
            raise MemconError(f"It gives the key {quoted(entry[0])} two different values. Keep one.")
    return found


def _is_key(value: Any) -> bool:
    return isinstance(value, str) or (isinstance(value, tuple) and all(map(_is_key, value)))


def _variables(items: list[Any]) -> dict[str, Any]:
    lines = _split(items, ";\n")
    if all(len(line) == 3 and isinstance(line[0], str) and line[1] == "=" for line in lines):
        if len({line[0] for line in lines}) < len(lines):
            raise _NotALiteral
        return {line[0]: (_values(line[2:]) or [[]])[0] for line in lines}
    return {"": _unnamed_value(lines)}


def _unnamed_value(lines: list[list[Any]]) -> Any:
    """The one value that the lines hold, or their values as a list."""
    rows = list(filter(None, map(_values, lines)))
    if not rows or any(isinstance(row[0], str) for row in rows):
        raise _NotALiteral
    values = list(chain.from_iterable(rows))
    is_link = isinstance(values[0], tuple) and all(isinstance(cell, str) for cell in values[0][:2])
    if len(values) == 1 and not is_link:
        return values[0]
    if all(map(_links_tuples, rows)) and all(line[-1] != "," for line in lines) and (rows[1:] or "," not in lines[0]):
        return list(map(tuple, rows))
    if any(isinstance(value, str) for value in values):
        raise _NotALiteral
    return values


def _links_tuples(row: list[Any]) -> bool:
    """Whether a row is two nodes that are tuples, and perhaps attributes or a weight, as networkx writes them."""
    return [isinstance(value, str | dict) for value in row[1:]] in ([False], [False, True])
