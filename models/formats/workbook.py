"""A sheet of an .xlsx workbook, as the CSV that it would be saved as."""

import csv
import io
import re
import warnings
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from memcon.models.support.errors import MemconError, quoted
from memcon.models.support.storage import check_size, damage_reported


def sheet_text(data: bytes, wanted: str | None, *, percents: bool = False) -> tuple[str, str | None]:
    """The text, and the sheet's name if there were others to choose from.

    With `percents`, a cell that holds 0.03 and shows 3% is written as it shows.
    """
    from openpyxl import load_workbook

    with damage_reported(".xlsx"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
        values, formulas = (load_workbook(io.BytesIO(data), read_only=True, data_only=saved) for saved in (True, False))
        filled = [sheet.title for sheet in values.worksheets if any(any(map(_text, row)) for row in _rows(sheet))]
        chosen = [name for name in filled if wanted is None or name.casefold() == wanted.casefold()]
        if not filled:
            raise MemconError("The workbook is empty. Give a network with at least two nodes and a link.")
        if len(chosen) != 1:
            listed = ", ".join(map(quoted, filled[:12]))
            raise MemconError(f"It is not clear which sheet to read. It has {listed}. Name one with --variable.")
        text = io.StringIO()
        table = csv.writer(text, lineterminator="\n")
        for number, (row, sources) in enumerate(zip(_rows(values[chosen[0]], percents), _rows(formulas[chosen[0]])), 1):
            cells = list(map(_text, row))
            # An empty cell would count as 0. A formula that gives empty text says so in its source.
            if any(cell is None and source and '""' not in str(source) for cell, source in zip_longest(row, sources)):
                raise MemconError(
                    f"Row {number} has a formula with no saved value. Open the workbook and save it again."
                )
            table.writerow(cells if any(cells) else [])
            check_size(text.tell() + 100 * number)
    return text.getvalue(), chosen[0] if len(filled) > 1 else None


def _rows(sheet: Any, percents: bool = False) -> Any:
    sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    return (list(map(_as_shown, row)) for row in sheet.iter_rows()) if percents else sheet.iter_rows(values_only=True)


def _as_shown(cell: Any) -> Any:
    # A % in quotes or after a backslash is only text, and does not scale the value.
    scaled = type(cell.value) in (int, float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    return f"{Decimal(repr(cell.value)).scaleb(2):f}%" if scaled else cell.value


def _text(value: Any) -> str:
    return "" if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
