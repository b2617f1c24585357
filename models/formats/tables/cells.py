"""Text split into rows and cells, in whatever dialect it was saved."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from memcon.models.formats.numbers import is_number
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
    """`rows()` streams the cells, so that a large file is never held as lists. `head` is the first few rows."""

    def __init__(self, text: str, delimiter: str | None = None) -> None:
        declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text)
        self.text = text[declared.end() - 1 :] if declared else text
        self.comments: list[str] = []
        """The comment lines above the first row."""
        # A line that starts with # is a comment, unless names in other columns start that way too, as hashtags do.
        self._marked_names = ("#" in text or "%" in text) and any(
            _NAME_WITH_MARK.search(line) and line[0] not in "#%" and not _TRAILING_COMMENT.search(line)
            for _, line in islice(self._lines(), 20 * _SAMPLE)
        )
        for _, line in self._lines():
            if not self._is_comment(line):
                break
            self.comments.append(line.lstrip("#%/ \t"))
        sample = [line for _, line in islice(self._content(), _SAMPLE)]
        named = {"tab": "\t", "space": SPACE}.get(delimiter or "", delimiter)
        self.delimiter = named or (declared[1] if declared else _sniff(sample))
        # In a table of plain words and tabs, a later line may have a space where a tab belongs.
        plain = self.delimiter == "\t" and sample and not any(" " in line.strip() for line in sample[1:])
        self._plain_width = len(split(sample[-1], SPACE)) if plain else 0
        self._indent = 0
        self.head = list(islice(self.rows(), _SAMPLE))
        # A sheet's table may begin in any column.
        indents = [next(i for i, cell in enumerate(row) if cell) for _, row in self.head if sum(map(bool, row)) > 1]
        if indent := min(indents, default=0):
            self._indent = indent
            self.head = list(islice(self.rows(), _SAMPLE))

    @classmethod
    def of(cls, rows: Iterable[Iterable[str]]) -> "Table":
        """Cells that are split already. Each row stands on the line of its own number."""
        return cls("".join(",".join(map(in_quotes, row)).replace("\n", " ") + "\n" for row in rows), ",")

    @property
    def is_short(self) -> bool:
        """Whether `head` is all of it."""
        return len(self.head) < _SAMPLE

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
                line = (
                    kept if re.search(r"[,;|]", kept) or not re.search(r"[,;|\t]", line[len(kept) :].strip()) else line
                )
            yield number, line

    def _is_comment(self, line: str) -> bool:
        line = line.lstrip(_BLANKS)
        marked = line.startswith(("#", "%", "//")) and not SPREADSHEET_ERROR.match(line)
        return marked and not (self._marked_names and _NAME_WITH_MARK.match(" " + line))


def split(line: str, delimiter: str) -> list[str]:
    if "{" in line and (brace := re.search("[ \t]{" if delimiter == SPACE else re.escape(delimiter) + "{", line)):
        nodes, attributes = line[: brace.start()], line[brace.end() - 1 :].rstrip(_BLANKS)
        if attributes.endswith("}") and nodes.count('"') % 2 == 0 and "}" not in nodes:
            return [*split(nodes, delimiter), attributes]  # networkx writes a dictionary after the two nodes
    if delimiter != SPACE:
        if '"' in line:
            return [
                cell.strip(_BLANKS)
                for cell in next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True))
            ]
        return [cell.strip(_BLANKS) for cell in line.split(delimiter)]
    line = line.strip(_BLANKS)
    if '"' in line or not line.isascii():
        return [bare or inner.replace('""', '"') for inner, bare in _WORD.findall(line)]
    return line.split()


def series_prefix(cells: list[str]) -> str | None:
    """The "V" of a heading V1, V2, V3 that a program made up, after any empty corner; None for other rows."""
    cells = cells[1:] if cells and not cells[0] else cells
    first = re.fullmatch(r"([A-Za-z_ ]*)([01])", cells[0]) if len(cells) > 1 else None
    return (
        first[1]
        if first and cells == [f"{first[1]}{i}" for i in range(int(first[2]), int(first[2]) + len(cells))]
        else None
    )


def in_quotes(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"'


def cell_at(row: list[str], index: int) -> str:
    """A row's cell, which is empty beyond the row's end."""
    return row[index] if index < len(row) else ""


def column(rows: Iterable[list[str]], index: int) -> list[str]:
    return [cell_at(row, index) for row in rows]


def counts_rows(cells: list[str]) -> bool:
    return cells[:1] in (["0"], ["1"]) and cells == [str(i) for i in range(int(cells[0]), int(cells[0]) + len(cells))]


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
        return [
            cell.strip(_BLANKS + "\n") for cell in next(csv.reader(lines(), delimiter=delimiter, skipinitialspace=True))
        ]
    except csv.Error as error:
        raise MemconError(f"Line {number} cannot be split into cells: {error}. Mend its quotes.") from None


def _sniff(lines: list[str]) -> str:
    """The first delimiter that splits most rows, unless its marks are better explained another way."""
    # Titles are at the top, and what stands in quotes separates nothing.
    lines = [_QUOTED.sub("x", line) for line in lines[len(lines) // 3 :]]

    def filled(delimiter: str) -> list[list[str]]:
        rows = [split(line, delimiter) for line in lines]
        return [row for row in rows if any(row)]

    words = filled(SPACE)
    regular = bool(words) and Counter(map(len, words)).most_common(1)[0][1] == len(words) and len(words[0]) > 1
    if words and all(len(row) == 3 and row[2].startswith("{") and row[2].endswith("}") for row in words):
        return SPACE
    splits = {delimiter: filled(delimiter) for delimiter in "\t;|,"}
    shares = {mark: sum(sum(map(bool, row)) > 1 for row in rows) / max(len(rows), 1) for mark, rows in splits.items()}
    for delimiter in sorted((mark for mark in splits if shares[mark] >= 0.5), key=lambda mark: shares[mark] < 0.9):
        rows = splits[delimiter]
        # Tabs that align columns, or are mixed with spaces, are only white space.
        if delimiter == "\t" and regular and _tabs_are_padding(rows, words):
            return SPACE
        decimals = delimiter == "," and regular and all(map(_only_decimal_commas, words))
        if decimals and (len(words[0]) > 2 or min(map(len, rows)) == 1):
            return SPACE
        return delimiter
    return SPACE


def _only_decimal_commas(words: list[str]) -> bool:
    return all("," not in word or (is_number(word) and word.count(",") == 1 and word[-1] != ",") for word in words)


def _tabs_are_padding(cells: list[list[str]], words: list[list[str]]) -> bool:
    if all(len(row) == len(words[0]) for row in cells):
        return False
    if len(set(map(len, cells))) > 1 and len(words[0]) <= 4:
        return True
    return all(map(is_number, (word for row in words for word in row))) and any(
        " " in cell for row in cells for cell in row
    )
