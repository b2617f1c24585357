"""Brackets, as Python, numpy, MATLAB and JSON write them. They are parsed, and never evaluated."""

import ast
import re
import warnings
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

from memcon.models.support.errors import MemconError, quoted
from memcon.models.support.storage import check_nesting

CUT_SHORT = "It was printed with some entries left out. Print it in full, or save it to a file."
START = re.compile(r"(?:\s*[#%].*\n)*+\s*(?:>>>? )?(?:[\w.]+\s*=\s*)?(?:[A-Za-z_][\w.]*\(|[(\[{])")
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
    """Punctuation, as against a string that holds the same character."""


class _NotALiteral(Exception):
    pass


@dataclass(frozen=True)
class Literal:
    """Lists, tuples and dictionaries of strings. `variables` has one entry, with no name, unless the text assigns."""

    variables: dict[str, Any]
    directed: bool


def parse_literal(text: str) -> Literal | None:
    """None unless the brackets explain the whole text."""
    if not START.match(text):
        return None
    try:
        variables = _variables(_items(text))
    except _NotALiteral:
        return None
    return Literal(variables, re.search(r"\b(OutEdge\w*View|DiGraph)\(", text[:1000]) is not None)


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
    marks = {item for item in items if isinstance(item, _Mark)}
    if opener == "(":
        return tuple(_values(items))
    if opener == "c(":
        return _values(items)
    if len(opener) > 1:
        first, *others = _split([item for item in items if item != "\n"], ",") or [[]]
        plain = all(len(other) == 3 and other[0] in ("dtype", "shape", "device") for other in others)
        if not (_WRAPPER.fullmatch(opener[:-1]) and len(_values(first)) == 1 and plain):
            raise _NotALiteral
        return first[0]
    if opener == "{" and (":" in marks or not items):
        return _dictionary(_split([item for item in items if item != "\n"], ","))
    # MATLAB ends a row with a line; numpy breaks a long row into lines, but only inside outer brackets.
    by_line = (
        outermost
        and all(isinstance(item, str) for item in items)
        and not any(before == "," and isinstance(after, _Mark) for before, after in pairwise(items))
    )
    rows = _split(items, ";\n" if by_line else ";")
    return [_values(row) for row in rows if _values(row)] if len(rows) > 1 else _values(rows[0] if rows else [])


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
        return {line[0]: _values(line[2:])[0] if _values(line[2:]) else [] for line in lines}
    rows = [row for row in map(_values, lines) if row]
    if not rows or any(isinstance(row[0], str) for row in rows):
        raise _NotALiteral
    if len(rows) == len(rows[0]) == 1 and not (
        isinstance(rows[0][0], tuple) and all(isinstance(cell, str) for cell in rows[0][0][:2])
    ):
        return {"": rows[0][0]}
    # networkx writes nodes that are tuples as they are, two to a line, and then the link's attributes or weight.
    paired = all(
        len(row) in (2, 3)
        and not isinstance(row[1], str | dict)
        and all(isinstance(last, str | dict) for last in row[2:])
        for row in rows
    )
    if paired and not any(line[-1] == "," for line in lines) and (len(rows) > 1 or "," not in lines[0]):
        return {"": [tuple(row) for row in rows]}
    if any(isinstance(cell, str) for row in rows for cell in row):
        raise _NotALiteral
    return {"": [cell for row in rows for cell in row]}
