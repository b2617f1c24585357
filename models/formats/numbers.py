"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from memcon.models.networks.options import ReadOptions
from memcon.models.support.errors import MemconError, quoted

_SPACERS = str.maketrans({"−": "-", **dict.fromkeys(" \u00a0\u202f\u2009'’")})
_NUMBER = re.compile(
    r"[-+−]?(\d+|\d{1,3}([ \u00a0\u202f\u2009'’.,]\d{3})+|(?=[.,]\d))([.,]\d*)?([eE][-+−]?\d+)?", re.ASCII
)
_FRACTION = re.compile(r"([-+−]?\d{1,30})/([1-9]\d{0,30})", re.ASCII)
_ZERO = re.compile(r"[-+−]?(0+[.,]?0*|[.,]0+)([eE][-+]?\d+|/\d+)?|false|no|off", re.IGNORECASE)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


def is_number(cell: str) -> bool:
    return len(cell) < 400 and _NUMBER.fullmatch(cell) is not None


def is_amount(cell: str) -> bool:
    """A number or a fraction. As a node's name, 1/2 is only text."""
    return is_number(cell) or _FRACTION.fullmatch(cell) is not None


def parse_weights(cells: Sequence[str], place: Callable[[int], str], options: ReadOptions) -> np.ndarray:
    """The cells as weights. If weights are to be ignored, only a 0 counts, and no cell is an error."""
    if options.weight is None:
        return np.array([not _ZERO.fullmatch(cell) for cell in cells], dtype=float)
    remedy = "Mend it, name another column or attribute with --weight, or use --unweighted."
    return parse_numbers(cells, place, options.decimal, remedy)


def parse_numbers(cells: Sequence[str], place: Callable[[int], str], decimal: str | None, remedy: str) -> np.ndarray:
    """The cells as floats, all with one decimal mark. `place(i)` says where cell i stands, for a message."""
    if decimal != "," and not any("_" in cell for cell in cells):
        try:
            values = np.array(cells, dtype=float)
            if np.isfinite(values).all() and not _underflowed(cells, values):
                return values
        except ValueError:
            pass
    fractions = {i: match for i, cell in enumerate(cells) if "/" in cell and (match := _FRACTION.fullmatch(cell))}
    if not fractions:
        return _written_numbers(cells, place, decimal, remedy)
    values = parse_numbers(["0" if i in fractions else cell for i, cell in enumerate(cells)], place, decimal, remedy)
    values[list(fractions)] = [int(match[1].replace("−", "-")) / int(match[2]) for match in fractions.values()]
    return values


def _written_numbers(cells: Sequence[str], place: Callable[[int], str], decimal: str | None, remedy: str) -> np.ndarray:
    """Numbers with either decimal mark, and perhaps with marks between their thousands."""
    for i, cell in enumerate(cells):
        if not is_number(cell):
            found = f"has {quoted(cell)}" if cell else "has nothing"
            raise MemconError(f"{place(i)} {found} where a number belongs. {remedy}")
    plain = [cell.translate(_SPACERS) for cell in cells]
    decimal = decimal or _decimal_mark(plain, place)
    group = "," if decimal == "." else "."
    for i, cell in enumerate(plain):
        whole, _, fraction = cell.partition(decimal)
        if group in fraction or decimal in fraction or (group in whole and not _GROUPED[group].fullmatch(whole)):
            raise MemconError(
                f"{place(i)} has {quoted(cells[i])}, but the decimal mark is '{decimal}'. Write all numbers alike."
            )
    values = np.array([cell.replace(group, "").replace(decimal, ".") for cell in plain], dtype=float)
    for i in [*np.flatnonzero(~np.isfinite(values)), *_underflowed(cells, values)][:1]:
        raise MemconError(f"{place(i)} has {quoted(cells[i])}, which is beyond double precision. Rescale the numbers.")
    return values


def _underflowed(cells: Sequence[str], values: np.ndarray) -> list[int]:
    return [i for i in np.flatnonzero(values == 0).tolist() if len(cells[i]) > 5 and re.match("[^eE]*[1-9]", cells[i])]


def _decimal_mark(cells: list[str], place: Callable[[int], str]) -> str:
    """The mark that some cell can only be using as a decimal mark."""
    for cell in cells:
        marks = [character for character in cell if character in ".,"]
        if len(set(marks)) == 2 or (marks and not _GROUPED[marks[0]].fullmatch(cell)):
            return marks[-1]
        if len(marks) > 1:
            return "," if marks[0] == "." else "."
    for i, cell in enumerate(cells):
        if "," in cell:
            raise MemconError(
                f"{place(i)} has {quoted(cell)}, which is ambiguous: the comma may mark decimals or thousands. "
                "Give the decimal mark with --decimal , or --decimal ."
            )
    return "."
