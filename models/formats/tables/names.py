"""Cells as the names of nodes, and the signs that they are something else."""

import re
from collections.abc import Callable
from itertools import islice

import numpy as np

from memcon.models.formats.numbers import is_number
from memcon.models.formats.tables.cells import SPACE, SPREADSHEET_ERROR, Table, in_quotes, node_name
from memcon.models.networks.links import Links
from memcon.models.networks.network import near_twins
from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import MemconError, quoted

_MISSING = ("NA", "N/A", "NaN", "nan", "NULL", "null", "None", "<NA>", "inf", "Inf")
_WHOLE = re.compile(r"(-?\d+)(?:[.,]0{0,2}|[.,]0{4,})?|-?\d{1,3}(?:\.\d+)?[eE][-+]0\d")
_ONLY_MARKS = re.compile(r"[-=*&.:<>|\\_{}[\]()…⋮]+")


def name_nodes(links: Links, line_of: Callable[[int], int], table: Table, options: ReadOptions) -> None:
    """Turn the cells that stand for the nodes into names. `line_of(i)` says where node i first stands."""
    cells = list(map(str, links.nodes))
    names = _whole_numbers(cells, line_of, options)
    if names is None:
        others = list(islice((cell for cell in cells if cell not in _MISSING), 100))
        for i, cell in enumerate(cells):
            if (cell in _MISSING or not cell.isalnum()) and (fault := _fault(cell, others, table, options)):
                raise MemconError(f"Line {line_of(i)} has {fault}")
        names = [node_name(cell) for cell in cells]
    index = {name: i for i, name in enumerate(dict.fromkeys(names))}
    links.nodes = list(index)
    if len(index) < len(names):
        position = np.array([index[name] for name in names])
        links.tails, links.heads = position[links.tails], position[links.heads]
    for twins in islice(near_twins(links.nodes), 1):
        example = " and ".join(quoted(links.nodes[i]) for i in twins)
        links.notes.append(
            f"kept apart names that differ only in letter case, width, punctuation or leading zeros, such as {example}"
        )


def _whole_numbers(cells: list[str], line_of: Callable[[int], int], options: ReadOptions) -> list[str] | None:
    """The ids, if every cell is a whole number. numpy and spreadsheets write the id 3 as 3.0 or 3.000e+00."""
    if not all(map(is_number, cells)):
        return None
    whole = [_WHOLE.fullmatch(cell) for cell in cells]
    odd = [i for i, match in enumerate(whole) if not (match and (match[1] or float(match[0]).is_integer()))]
    if odd and options.format is None:
        raise MemconError(
            f"Line {line_of(odd[0])} has {quoted(cells[odd[0]])} as a node, which looks like a measurement. If the "
            "rows are positions, add --radius R; if they are links, use --format edges or --columns A,B."
        )
    return None if odd else [match[1] or str(int(float(match[0]))) for match in whole if match]


def _fault(cell: str, others: list[str], table: Table, options: ReadOptions) -> str | None:
    """Why a cell is no name beside some `others`, and the remedy; None if it is one."""
    # Among numbers, or bare among quoted names as R writes it, NA is a gap and not a name.
    if cell in _MISSING and others and (all(map(is_number, others)) or _only_unquoted(cell, others, table)):
        return f"{cell} where a node belongs. Mend or remove it."
    if SPREADSHEET_ERROR.fullmatch(cell):
        return f"the spreadsheet error {cell} as a node. Mend its formula."
    bare = table.delimiter == SPACE and options.delimiter is None
    if bare and ("," in cell or ";" in cell) and not _is_torn(cell) and '"' not in table.text:
        return (
            f"{quoted(cell)} as a node, which looks like a misplaced delimiter. Use one delimiter throughout, or "
            "name it with --delimiter."
        )
    if (_is_torn(cell) or _ONLY_MARKS.fullmatch(cell)) and in_quotes(cell) not in table.text:
        return (
            f"{quoted(cell)} as a node, which looks like a piece of something else. Give each link as two names "
            "on a line, and put a name like this in double quotes."
        )
    return None


def _only_unquoted(cell: str, others: list[str], table: Table) -> bool:
    return all(f'"{other}"' in table.text for other in others[:5]) and f'"{cell}"' not in table.text


def _is_torn(cell: str) -> bool:
    """Whether it has a bracket or a quote without its partner, as when a printed list is cut at its commas."""
    cell = re.sub("\x1b[][]", "", cell)  # a terminal's escape sequence has no partner
    unmatched = any(cell.count(left) != cell.count(right) for left, right in ("()", "[]", "{}"))
    return unmatched or (cell.count('"') % 2 == 1 and '"' in (cell[0], cell[-1]))
