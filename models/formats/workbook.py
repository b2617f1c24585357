"""A sheet of an .xlsx workbook, as the CSV that it would be saved as."""

import csv
import io
import re
import warnings
import zipfile
from decimal import Decimal
from typing import Any

from memcon.models.networks.options import listing
from memcon.models.support.errors import MemconError
from memcon.models.support.storage import check_size, damage_reported

_NOT_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calc(Completed|OnSave)=["'](0|false)""")


def sheet_text(data: bytes, wanted: str | None, *, percents: bool = False) -> tuple[str, str | None]:
    """A sheet as CSV text, and its name if there were others to choose from.

    With `percents`, a cell that holds 0.03 and shows 3% is written as it shows.
    """
    from openpyxl import load_workbook

    with damage_reported(".xlsx"), warnings.catch_warnings(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
        values, formulas = (load_workbook(io.BytesIO(data), read_only=True, data_only=saved) for saved in (True, False))
        calculated = not _NOT_CALCULATED.search(archive.read("xl/workbook.xml"))
        filled = [sheet.title for sheet in formulas.worksheets if any(any(map(_text, row)) for row in _rows(sheet))]
        chosen = [name for name in filled if wanted is None or name.casefold() == wanted.casefold()]
        if not filled:
            raise MemconError("The workbook is empty. Give a network with at least two nodes and a link.")
        if len(chosen) != 1:
            raise MemconError(
                f"It is not clear which sheet to read. It has {listing(filled)}. Name one with --variable."
            )
        text = io.StringIO()
        table = csv.writer(text, lineterminator="\n")
        for number, (row, sources) in enumerate(zip(_rows(values[chosen[0]]), _rows(formulas[chosen[0]])), 1):
            if any(source.data_type == "f" and _is_placeholder(cell, calculated) for cell, source in zip(row, sources)):
                raise MemconError(
                    f"Row {number} has a formula with no saved value, as it was never computed. Open the workbook, "
                    "recalculate it (Ctrl+Alt+F9; in LibreOffice, Ctrl+Shift+F9), and save it again."
                )
            cells = [_text(cell, percents) for cell in row]
            table.writerow(cells if any(cells) else [])
            check_size(text.tell() + 100 * number)
    return text.getvalue(), chosen[0] if len(filled) > 1 else None


def _rows(sheet: Any) -> Any:
    sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    return sheet.iter_rows()


def _is_placeholder(cell: Any, calculated: bool) -> bool:
    """Whether a formula's cell has the blank or 0 of a program that cannot compute. Computed empty text has a type."""
    return not cell.value and not (calculated and (cell.value is not None or cell.data_type != "n"))


def _text(cell: Any, percents: bool = False) -> str:
    value = cell.value
    # A % in quotes or after a backslash is only text, and does not scale the value.
    if percents and type(value) in (int, float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    return "" if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
