"""A file as sheets of text cells, whatever its separator or workbook format, with the header row found."""

import csv
import datetime as dt
import io
import re
import unicodedata
import warnings
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from bms.errors import BmsError
from bms.ingest.decoding import decode

Row = tuple[int, list[str]]

_SEPARATORS = (",", ";", "\t", "|")
_HEADER_WITHIN_ROWS = 50
_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")


@dataclass(frozen=True)
class Sheet:
    """`rows` yields what follows the header, numbered as the user's editor shows it. A workbook has no `separator`."""

    file: str
    name: str
    separator: str | None
    header_row: int
    header: list[str]
    rows: Callable[[], Iterator[Row]]
    warnings: list[str] = field(default_factory=list)

    @property
    def label(self) -> str:
        return f"{self.file} [{self.name}]" if self.name else self.file

    @property
    def keys(self) -> list[str]:
        return [key(name) for name in self.header]


def key(name: str) -> str:
    """A header or a word without its case, spacing or punctuation."""
    return _NOT_ALPHANUMERIC.sub("", unicodedata.normalize("NFKC", name).casefold())


def read_sheets(data: bytes, file: str, known: Container[str], encoding: str | None = None) -> list[Sheet]:
    """Every sheet that has content. Its header is the early row with the most `known` keys."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        sheets = [_grid_sheet(file, name, grid, known) for name, grid in _workbook(data, file)]
    else:
        sheets = [_text_sheet(file, *decode(data, file, encoding), known)]
    if not any(sheet.header for sheet in sheets):
        raise BmsError("the file is empty", "Export or download it again.", file=file)
    return [sheet for sheet in sheets if sheet.header]


def _find_header(rows: Sequence[Row], known: Container[str]) -> tuple[tuple[int, int], int, list[str]]:
    """The best candidate's score, row number and names."""
    best: tuple[tuple[int, int], int, list[str]] = ((0, 0), 0, [])
    for number, cells in rows:
        names = [cell.strip() for cell in cells]
        recognised = len({key(name) for name in names if key(name) in known})
        score = (recognised, 0 if recognised > 1 else sum(map(bool, names)))
        if score > best[0]:
            best = (score, number, names)
    return best


def _text_sheet(file: str, text: str, notes: list[str], known: Container[str]) -> Sheet:
    lines = (text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text).split("\n")
    top = lines[: 4 * _HEADER_WITHIN_ROWS]
    found = {each: _find_header(list(islice(_split(top, each), _HEADER_WITHIN_ROWS)), known) for each in _SEPARATORS}
    separator = max(_SEPARATORS, key=lambda each: found[each][0])
    _, number, header = found[separator]

    def rows() -> Iterator[Row]:
        return islice(_split(lines, separator, number - 1, len(header)), 1, None)

    return Sheet(file, "", separator, number, header, rows, notes)


def _split(lines: list[str], separator: str, start: int = 0, width: int | None = None) -> Iterator[Row]:
    """Split lines into cells, honouring double quotes only where they open a cell.

    FHWA's files use `"` as data, and a quote that is never closed must not swallow the rows after it.
    """
    opens_cell = re.compile(f'(?:^|{re.escape(separator)}) *"')
    at = start
    while at < len(lines):
        line, used = lines[at], 1
        cells = line.split(separator)
        if '"' in line and opens_cell.search(line):
            cells, used = _split_quoted(lines, at, separator, width) or (cells, 1)
        yield at + 1, cells
        at += used


def _split_quoted(lines: list[str], at: int, separator: str, width: int | None) -> tuple[list[str], int] | None:
    following = (lines[i] + "\n" for i in range(at, min(at + 50, len(lines))))
    reader = csv.reader(following, delimiter=separator, skipinitialspace=True)
    try:
        cells = next(reader)
    except csv.Error:
        return None
    if reader.line_num > 1:
        held = "".join(cell for cell in cells if "\n" in cell)
        if width is not None and (len(cells) != width or held.count(separator) >= max(width - 1, 2)):
            return None
        if cells[-1].endswith("\n"):
            return None
    return cells, reader.line_num


def _grid_sheet(file: str, name: str, grid: list[list[str]], known: Container[str]) -> Sheet:
    numbered = list(enumerate(grid, 1))
    _, number, header = _find_header(numbered[:_HEADER_WITHIN_ROWS], known)

    def rows() -> Iterator[Row]:
        return ((at, cells + [""] * (len(header) - len(cells))) for at, cells in numbered[number:])

    return Sheet(file, name, None, number, header, rows)


def _workbook(data: bytes, file: str) -> list[tuple[str, list[list[str]]]]:
    try:
        return _xlsx(data) if data.startswith(b"PK") else _xls(data)
    except Exception as error:  # the two libraries raise many unrelated types for a damaged file
        cause = f"cannot be opened as a workbook ({error})"
        raise BmsError(cause, "Save it again as .xlsx or CSV, without a password.", file=file) from None


def _xlsx(data: bytes) -> list[tuple[str, list[list[str]]]]:
    import openpyxl

    # openpyxl warns of styles and extensions that it skips, none of which hold data.
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        grids = []
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            grids.append((sheet.title, [[_cell(value) for value in row] for row in sheet.iter_rows(values_only=True)]))
    book.close()
    return grids


def _xls(data: bytes) -> list[tuple[str, list[list[str]]]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())

    def value(cell: xlrd.sheet.Cell) -> object:
        return xlrd.xldate_as_datetime(cell.value, book.datemode) if cell.ctype == xlrd.XL_CELL_DATE else cell.value

    return [(sheet.name, [[_cell(value(cell)) for cell in row] for row in sheet.get_rows()]) for sheet in book.sheets()]


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, dt.date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return unicodedata.normalize("NFC", str(value))
