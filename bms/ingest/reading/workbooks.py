"""Excel workbooks as grids of text."""

import datetime as dt
import io
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Sequence

from bms.errors import BmsError
from bms.ingest.reading import limits

_Rows = Iterable[Sequence[object]]


def read_workbook(data: bytes, file: str) -> list[tuple[str, list[list[str]]]]:
    """The name and the rows of text of each sheet of an .xlsx or .xls workbook."""
    grids = []
    cell_count = 0
    try:
        # openpyxl warns of styles and extensions that it skips, none of which hold data.
        with warnings.catch_warnings(action="ignore"):
            for name, rows in _xlsx(data) if data.startswith(b"PK") else _xls(data):
                grid = []
                for row in rows:
                    if any(value not in (None, "") for value in row[limits.MAX_COLUMNS :]):
                        raise limits.too_wide(file)
                    cell_count += len(row) + 1
                    if cell_count > limits.MAX_WORKBOOK_CELLS:
                        raise limits.beyond(file, "it holds more than", limits.MAX_WORKBOOK_CELLS, "cells")
                    grid.append([_text(value) for value in row[: limits.MAX_COLUMNS]])
                grids.append((name, grid))
    except (BmsError, MemoryError):
        raise
    except Exception as error:  # the two libraries raise many unrelated types for a damaged file
        cause = f"cannot be opened as a workbook ({error.__cause__ or error})"
        raise BmsError(cause, "Save it again as .xlsx or CSV, without a password.", file=file) from None
    return grids


def _xlsx(data: bytes) -> Iterator[tuple[str, _Rows]]:
    # With defusedxml installed, as it is with bms, openpyxl refuses XML entities.
    import openpyxl

    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()
        yield sheet.title, sheet.iter_rows(values_only=True)


def _xls(data: bytes) -> Iterator[tuple[str, _Rows]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return xlrd.xldate_as_datetime(cell.value, book.datemode) if cell.ctype == xlrd.XL_CELL_DATE else cell.value

    for sheet in book.sheets():
        yield sheet.name, ([value(cell) for cell in row] for row in sheet.get_rows())


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, dt.date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return unicodedata.normalize("NFC", str(value))
