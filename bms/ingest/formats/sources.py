"""The sheets in one file, whatever kind of file it is."""

from collections.abc import Container

from bms.ingest.formats.registry import FORMATS
from bms.ingest.reading.archives import WORKBOOK_MARKS, Content
from bms.ingest.reading.decoding import decode
from bms.ingest.reading.sheets import Sheet, grid_sheet, text_sheet
from bms.ingest.reading.workbooks import read_workbook


def sheets_of(content: Content, known: Container[str], encoding: str | None) -> list[Sheet]:
    """The sheets of one file that are not empty. The `known` header keys tell which row is the header."""
    if content.data.startswith(WORKBOOK_MARKS):
        grids = read_workbook(content.data, content.name)
        sheets = [grid_sheet(content.name, name, grid, known) for name, grid in grids]
    else:
        sheets = [_sheet_of_text(content, known, encoding)]
    return [sheet for sheet in sheets if sheet.header]


def _sheet_of_text(content: Content, known: Container[str], encoding: str | None) -> Sheet:
    text, warnings = decode(content.data, content.name, encoding)
    for entry in FORMATS:
        if entry.as_sheet and (sheet := entry.as_sheet(content, text, warnings)):
            return sheet
    return text_sheet(content.name, text, warnings, known)
