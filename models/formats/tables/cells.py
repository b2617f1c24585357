"""Text split into rows and cells, in whatever dialect it was saved."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain, islice, takewhile

import numpy as np

from memcon.models.formats.numbers import is_number, parse_numbers
from memcon.models.support.errors import MemconError

Row = tuple[int, list[str]]
"""A line number and the line's cells."""

SPACE = " "
_SAMPLE = 200
_BLANKS = " \t\u00a0\u200b\u202f\u3000"
_WORD = re.compile(r'"((?:[^"]|"")*)"(?![^ \t])|([^ \t]+)')
_QUOTED = re.compile(r'(?<![^ \t,;|])"(?:[^"]|"")*+"?')
_TRAILING_COMMENT = re.compile(r"[ \t]+(#|%|//)[ \t][^\"]*$")
_NAME_WITH_MARK = re.compile(r"[,;\t ][#%][^\W\d]")
SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!)")
_FORMULA_GUARD = re.compile(r"'+[-=+@]")


class Table:
    """Text as rows of cells. `rows()` streams them, so that a large file is never held as lists.

    `head` is the first few rows, which are all of them if `is_short`. `sample` is their cells alone, and `comments`
    are the comment lines above them.
    """

    def __init__(self, text: str, delimiter: str | None = None) -> None:
        declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text)
        self.text = text[declared.end() - 1 :] if declared else text
        top = (line for _, line in islice(self._lines(), 20 * _SAMPLE))
        self._marked_names = ("#" in text or "%" in text) and any(map(_has_marked_name, top))
        self.comments = [line.lstrip("#%/ \t") for line in takewhile(self._is_comment, (x for _, x in self._lines()))]
        lines = [line for _, line in islice(self._content(), _SAMPLE)]
        named = {"tab": "\t", "space": SPACE}.get(delimiter or "", delimiter)
        self.delimiter = named or (declared[1] if declared else _sniff(lines))
        # In a table of plain words and tabs, a later line may have a space where a tab belongs.
        plain = self.delimiter == "\t" and lines and not any(" " in line.strip() for line in lines[1:])
        self._plain_width = len(split(lines[-1], SPACE)) if plain else 0
        self._indent = 0
        self.head = list(islice(self.rows(), _SAMPLE))
        self._indent = _indent(self.head)
        if self._indent:
            self.head = list(islice(self.rows(), _SAMPLE))
        self.sample, self.is_short = [cells for _, cells in self.head], len(self.head) < _SAMPLE

    @classmethod
    def of(cls, rows: Iterable[Iterable[str]]) -> "Table":
        """A table of cells that are split already. Each row stands on the line of its own number."""
        return cls("".join(",".join(map(in_quotes, row)).replace("\n", " ") + "\n" for row in rows), ",")

    def rows(self) -> Iterator[Row]:
        """The rows that are not empty, without their trailing empty cells."""
        lines = self._content()
        for number, line in lines:
            if self.delimiter != SPACE and '"' in line:
                cells = _quoted_cells(line, lines, self.delimiter, number)
            else:
                cells = split(line, self.delimiter)
                if len(cells) < self._plain_width == len(split(line, SPACE)) and number > _SAMPLE:
                    cells = split(line, SPACE)
            while cells and not cells[-1]:
                cells.pop()
            if cells and not (len(cells) == 1 and '"' in line and re.match(r"[#%] ", cells[0])):
                yield number, cells[self._indent :] if self._indent and not any(cells[: self._indent]) else cells

    def blocks(self, first_line: int = 1) -> Iterator[str]:
        """The text from that line on, in runs of whole lines."""
        start = 0
        for _ in range(first_line - 1):
            start = self.text.index("\n", start) + 1
        while start < len(self.text):
            end = self.text.find("\n", start + 2**17) + 1 or len(self.text)
            yield self.text[start:end]
            start = end

    def _lines(self) -> Iterator[tuple[int, str]]:
        lines = chain.from_iterable(block.removesuffix("\n").split("\n") for block in self.blocks())
        return ((number, line) for number, line in enumerate(lines, 1) if line.strip(_BLANKS))

    def _content(self) -> Iterator[tuple[int, str]]:
        for number, line in self._lines():
            if "#" in line or "%" in line or "//" in line:
                if self._is_comment(line):
                    continue
                # In "Gate # 4,Gate # 5" the marks belong to names: a comment follows a whole row.
                kept = _TRAILING_COMMENT.sub("", line)
                if re.search(r"[,;|]", kept) or not re.search(r"[,;|\t]", line[len(kept) :].strip()):
                    line = kept
            yield number, line

    def _is_comment(self, line: str) -> bool:
        line = line.lstrip(_BLANKS)
        marked = line.startswith(("#", "%", "//")) and not SPREADSHEET_ERROR.match(line)
        return marked and not (self._marked_names and _NAME_WITH_MARK.match(" " + line))


def _has_marked_name(line: str) -> bool:
    """Whether a name in a later column starts with # or %, as hashtags do. One in the first is then no comment."""
    return bool(_NAME_WITH_MARK.search(line)) and line[0] not in "#%" and not _TRAILING_COMMENT.search(line)


def _indent(rows: list[Row]) -> int:
    """How many empty columns stand before the table, which in a sheet may begin anywhere."""
    return min((list(map(bool, row)).index(True) for _, row in rows if sum(map(bool, row)) > 1), default=0)


def split(line: str, delimiter: str) -> list[str]:
    if "{" in line and (brace := re.search("[ \t]{" if delimiter == SPACE else re.escape(delimiter) + "{", line)):
        nodes, attributes = line[: brace.start()], line[brace.end() - 1 :].rstrip(_BLANKS)
        if attributes.endswith("}") and nodes.count('"') % 2 == 0 and "}" not in nodes:
            return [*split(nodes, delimiter), attributes]  # networkx writes a dictionary after the two nodes
    if delimiter != SPACE:
        cells = _csv_row([line[:100_000]], delimiter) if '"' in line else line.split(delimiter)
        return [cell.strip(_BLANKS) for cell in cells]
    line = line.strip(_BLANKS)
    if '"' in line or not line.isascii():
        return [bare or inner.replace('""', '"') for inner, bare in _WORD.findall(line)]
    return line.split()


def series_prefix(cells: list[str]) -> str | None:
    """The "V" of a heading V1, V2, V3 that a program made up, after any empty corner; None for other rows."""
    cells = cells[1:] if cells and not cells[0] else cells
    first = re.fullmatch(r"([A-Za-z_ ]*)([01])", cells[0]) if len(cells) > 1 else None
    counts = first and cells == [f"{first[1]}{i + int(first[2])}" for i in range(len(cells))]
    return first[1] if first and counts else None


def in_quotes(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"'


def cell_at(row: list[str], index: int) -> str:
    """A row's cell, which is empty beyond the row's end."""
    return row[index] if index < len(row) else ""


def column(rows: Iterable[list[str]], index: int) -> list[str]:
    return [cell_at(row, index) for row in rows]


def refuse_long_rows(rows: list[Row], width: int) -> None:
    for line, cells in rows:
        if len(cells) > width:
            raise MemconError(f"Line {line} has {len(cells)} cells where the lines above have {width}. Mend it.")


def numbers_in(rows: list[Row], columns: list[int], decimal: str | None, remedy: str) -> np.ndarray:
    """The numbers in these columns, with a row for each row."""
    cells = [cell_at(row, i) for _, row in rows for i in columns]
    return parse_numbers(cells, lambda i: f"Line {rows[i // len(columns)][0]}", decimal, remedy).reshape(len(rows), -1)


def first_repeat(names: Iterable[str]) -> int | None:
    """The place of the first name that has stood before."""
    seen: dict[str, int] = {}
    return next((i for i, name in enumerate(names) if seen.setdefault(name, i) != i), None)


def counts_rows(cells: list[str]) -> bool:
    """Whether the cells count upward from 0 or 1."""
    return cells[:1] in (["0"], ["1"]) and cells == [str(i + int(cells[0])) for i in range(len(cells))]


def node_name(cell: str) -> str:
    """A cell as a node's name: in one Unicode form, and without the apostrophe that keeps it from being a formula."""
    cell = cell if cell.isascii() else unicodedata.normalize("NFC", cell)
    return cell[1:] if cell.startswith("'") and _FORMULA_GUARD.match(cell) else cell


def _quoted_cells(line: str, later: Iterator[tuple[int, str]], delimiter: str, number: int) -> list[str]:
    """The cells of a row that has quotes, and so may run over several lines."""

    def lines() -> Iterator[str]:
        yield line + "\n"
        yield from (text + "\n" for _, text in islice(later, 50))
        raise csv.Error("a quote is never closed")

    try:
        return [cell.strip(_BLANKS + "\n") for cell in _csv_row(lines(), delimiter)]
    except csv.Error as error:
        raise MemconError(f"Line {number} cannot be split into cells: {error}. Mend its quotes.") from None


def _csv_row(lines: Iterable[str], delimiter: str) -> list[str]:
    return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))


def _sniff(lines: list[str]) -> str:
    """The first delimiter that splits most rows, unless its marks are better explained another way."""
    # Titles are at the top, and what stands in quotes separates nothing.
    lines = [_QUOTED.sub("x", line) for line in lines[len(lines) // 3 :]]
    splits = {mark: list(filter(any, (split(line, mark) for line in lines))) for mark in " \t;|,"}
    words = splits.pop(SPACE)
    if words and all(len(row) == 3 and row[2].startswith("{") and row[2].endswith("}") for row in words):
        return SPACE
    shares = {mark: sum(sum(map(bool, row)) > 1 for row in rows) / max(len(rows), 1) for mark, rows in splits.items()}
    mark = next((mark for least in (0.9, 0.5) for mark in splits if shares[mark] >= least), None)
    return SPACE if mark is None or _spaces_explain(mark, splits[mark], words) else mark


def _spaces_explain(mark: str, rows: list[list[str]], words: list[list[str]]) -> bool:
    """Whether spaces split the lines evenly into `words`, and the commas are decimal or the tabs only align."""
    if len(set(map(len, words))) != 1 or len(words[0]) < 2:
        return False
    flat, widths = list(chain.from_iterable(words)), set(map(len, rows))
    if mark == ",":
        decimals = all(is_number(word) and word.count(",") == 1 and word[-1] != "," for word in flat if "," in word)
        return decimals and (len(words[0]) > 2 or min(widths) == 1)
    if mark != "\t" or widths == {len(words[0])}:
        return False
    spaced = " " in "".join(chain.from_iterable(rows))
    return (len(widths) > 1 and len(words[0]) <= 4) or (spaced and all(map(is_number, flat)))
