"""The sheets of an .xls workbook."""

import io
from collections.abc import Iterator
from typing import Any

from bms.ingest.reading.grids import Merge
from bms.ingest.reading.number_formats import PLAIN, NumberFormat, number_format
from bms.ingest.reading.worksheets import Workbook, Worksheet


def xls_sheets(data: bytes, file: str) -> Iterator[Worksheet]:
    """Each sheet of the workbook. A hidden one is left empty."""
    import xlrd

    source = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), ragged_rows=True, formatting_info=True, on_demand=True
    )
    book = Workbook(file)
    if source.datemode:
        book.count_from_1904()
    formats = {
        index: number_format(style.format_key, getattr(source.format_map.get(style.format_key), "format_str", None))
        for index, style in enumerate(source.xf_list)
    }
    for index in range(source.nsheets):
        stored = source.sheet_by_index(index)
        sheet = Worksheet(book, stored.name, is_hidden=bool(stored.visibility))
        if not sheet.is_hidden:
            _copy(stored, sheet, formats)
        source.unload_sheet(index)
        yield sheet


def _copy(stored: Any, sheet: Worksheet, formats: dict[int, NumberFormat]) -> None:
    import xlrd

    for index in range(stored.nrows):
        row = index + 1
        for position, (kind, value) in enumerate(zip(stored.row_types(index), stored.row_values(index), strict=True)):
            if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                shown_as = formats.get(stored.cell_xf_index(index, position), PLAIN)
                sheet.put_number(row, position, float(value), shown_as)
            elif kind == xlrd.XL_CELL_ERROR:
                sheet.put_text(row, position, xlrd.error_text_from_code[value])
            else:
                sheet.put_text(row, position, str(value))
    sheet.hidden_rows = {index + 1 for index, row in stored.rowinfo_map.items() if row.hidden}
    for top, below, left, beyond in stored.merged_cells:
        sheet.put_merge(Merge(top + 1, below, left, beyond - 1))
