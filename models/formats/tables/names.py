"""Cells as the names of nodes, and the signs that they are something else."""

import re
import unicodedata
from collections.abc import Callable
from itertools import islice

from memcon.models.formats.numbers import is_number
from memcon.models.formats.tables.cells import SPACE, SPREADSHEET_ERROR, Table, node_name
from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import MemconError, quoted

_MISSING = ("NA", "N/A", "NaN", "nan", "NULL", "null", "None", "<NA>", "inf", "Inf")
_WHOLE = re.compile(r"(-?\d+)(?:[.,]0{0,2}|[.,]0{4,})?|-?\d{1,3}(?:\.\d+)?[eE][-+]0\d")
_ONLY_MARKS = re.compile(r"[-=*&.:<>|\\_{}[\]()…⋮]+")


def checked_names(cells: list[str], line_of: Callable[[int], int], table: Table, options: ReadOptions) -> list[str]:
    """The names in these distinct cells. `line_of(i)` says where cell i first stands."""

    def refuse(i: int, fault: str) -> None:
        raise MemconError(f"Line {line_of(i)} has {fault}")

    if all(map(is_number, cells)):
        # numpy and spreadsheets write the id 3 as 3.0 or 3.000e+00.
        whole = [_WHOLE.fullmatch(cell) for cell in cells]
        odd = [i for i, match in enumerate(whole) if not (match and (match[1] or float(match[0]).is_integer()))]
        if not odd:
            return [match[1] or str(int(float(match[0]))) for match in whole if match]
        if options.format is None:
            refuse(
                odd[0],
                f"{quoted(cells[odd[0]])} as a node, which looks like a measurement. If the rows are positions, add "
                "--radius R; if they are links, use --format edges or --columns A,B.",
            )
    others = list(islice((cell for cell in cells if cell not in _MISSING), 100))
    bare = table.delimiter == SPACE and options.delimiter is None
    for i, cell in enumerate(cells):
        # Among numbers, or bare among quoted names as R writes it, NA is a gap and not a name.
        if cell in _MISSING and others and (all(map(is_number, others)) or _only_unquoted(cell, others, table)):
            refuse(i, f"{cell} where a node belongs. Mend or remove it.")
        if cell.isalnum():
            continue
        if SPREADSHEET_ERROR.fullmatch(cell):
            refuse(i, f"the spreadsheet error {cell} as a node. Mend its formula.")
        if bare and ("," in cell or ";" in cell) and not _is_torn(cell) and '"' not in table.text:
            refuse(
                i,
                f"{quoted(cell)} as a node, which looks like a misplaced delimiter. Use one delimiter throughout, or "
                "name it with --delimiter.",
            )
        if (_is_torn(cell) or _ONLY_MARKS.fullmatch(cell)) and '"' + cell.replace('"', '""') + '"' not in table.text:
            refuse(
                i,
                f"{quoted(cell)} as a node, which looks like a piece of something else. Give each link as two names "
                "on a line, and put a name like this in double quotes.",
            )
    return [node_name(cell) for cell in cells]


def near_twins(names: list[str]) -> list[str]:
    """A note if two names may be one node, spelt in two ways."""
    seen: dict[str, str] = {}
    for name in names if len(names) < 100_000 else ():
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).strip(".,;:!?'\"*‘’“”").lstrip("0")
        if seen.setdefault(plain, name) != name:
            kinds = "letter case, width, punctuation or leading zeros"
            return [f"kept apart names that differ only in {kinds}, such as {quoted(seen[plain])} and {quoted(name)}"]
    return []


def _only_unquoted(cell: str, others: list[str], table: Table) -> bool:
    return all(f'"{other}"' in table.text for other in others[:5]) and f'"{cell}"' not in table.text


def _is_torn(cell: str) -> bool:
    """Whether it has a bracket or a quote without its partner, as when a printed list is cut at its commas."""
    cell = re.sub("\x1b[][]", "", cell)  # a terminal's escape sequence has no partner
    unmatched = any(cell.count(left) != cell.count(right) for left, right in ("()", "[]", "{}"))
    return unmatched or (cell.count('"') % 2 == 1 and '"' in (cell[0], cell[-1]))
