"""A file as sheets of text cells, whatever its separator or workbook format, with the header row found."""

import csv
import re
import unicodedata
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from bms.domain.messages import Message
from bms.domain.messages.formats import NOT_LOADED
from bms.errors import BmsError
from bms.ingest.reading import limits

# A row's number, as the user's editor shows it, and its cells.
Row = tuple[int, list[str]]

_SEPARATORS = (",", ";", "\t", "|")
_HEADER_WITHIN_ROWS = 50
_MOST_LINES_IN_A_ROW = 50
_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")


@dataclass(frozen=True)
class Sheet:
    """One table of text cells.

    name: that of the sheet in a workbook, and otherwise empty.
    separator: what stands between the cells of a text file. A workbook has none.
    rows: yields the rows that follow the header, each time that it is called.
    title: whatever stands above the header.
    """

    file: str
    name: str
    separator: str | None
    header_row: int
    header: list[str]
    rows: Callable[[], Iterator[Row]]
    warnings: list[Message] = field(default_factory=list)
    title: str = ""

    @property
    def label(self) -> str:
        """How messages name it: by its file, and in a workbook by its sheet too."""
        return f"{self.file} [{self.name}]" if self.name else self.file

    @cached_property
    def keys(self) -> list[str]:
        """The `key` of each header."""
        return [key(name) for name in self.header]


class NoTableError(BmsError):
    """A sheet that holds nothing to load. If another sheet of its file does, the load goes on with `warning`."""

    def __init__(
        self, cause: Message, remedy: str, sheet: Sheet, *, row: int | None = None, brief: Message | None = None
    ) -> None:
        """`brief` stands for a long cause in the warning."""
        super().__init__(str(cause), remedy, file=sheet.label, row=row)
        self.warning = NOT_LOADED(file=sheet.label, cause=brief or cause)


class _Header(NamedTuple):
    """A row that may be the header. `score` counts its known names and then, if they are few, its filled cells."""

    score: tuple[int, int]
    row: int
    names: list[str]


def key(name: str) -> str:
    """A header or a word without its case, spacing or punctuation."""
    return _NOT_ALPHANUMERIC.sub("", unicodedata.normalize("NFKC", name).casefold())


def split_lines(text: str) -> list[str]:
    """The lines of a text, whether they end as on Unix, Windows or an old Mac."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.split("\n")


def text_sheet(file: str, text: str, warnings: list[Message], known: Container[str]) -> Sheet:
    """A delimited text as a sheet. Its separator and header row are those that give the most `known` header keys."""
    lines = split_lines(text)
    top = lines[: 4 * _HEADER_WITHIN_ROWS]
    if any(line.count(separator) >= limits.MAX_COLUMNS for line in top for separator in _SEPARATORS):
        raise limits.too_wide(file)
    headers = {separator: _find_header(_split(top, separator), known) for separator in _SEPARATORS}
    separator = max(headers, key=lambda separator: headers[separator].score)
    header = headers[separator]

    def rows() -> Iterator[Row]:
        from_header_on = _split(lines, separator, header.row - 1, len(header.names))
        return islice(from_header_on, 1, None)

    title = " ".join(lines[: max(header.row - 1, 0)])
    return Sheet(file, "", separator, header.row, header.names, rows, warnings, title)


def grid_sheet(file: str, name: str, grid: list[list[str]], known: Container[str]) -> Sheet:
    """The rows of a workbook's sheet as a sheet. Its header row is the one with the most `known` header keys."""
    numbered = list(enumerate(grid, 1))
    header = _find_header(numbered, known)
    width = len(header.names)

    def rows() -> Iterator[Row]:
        return ((number, cells + [""] * (width - len(cells))) for number, cells in numbered[header.row :])

    title = " ".join(cell for cells in grid[: max(header.row - 1, 0)] for cell in cells)
    return Sheet(file, name, None, header.row, header.names, rows, title=title)


def _find_header(rows: Iterable[Row], known: Container[str]) -> _Header:
    best = _Header(score=(0, 0), row=0, names=[])
    for number, cells in islice(rows, _HEADER_WITHIN_ROWS):
        names = [cell.strip() for cell in cells]
        recognised = sum(name in known for name in set(map(key, set(names))))
        filled = 0 if recognised > 1 else sum(map(bool, names))
        if (recognised, filled) > best.score:
            best = _Header((recognised, filled), number, names)
    return best


def _split(lines: list[str], separator: str, start: int = 0, width: int | None = None) -> Iterator[Row]:
    """Split lines into cells, honouring double quotes only where they open a cell.

    FHWA's files use `"` as data, and a quote that is never closed must not swallow the rows after it.
    """
    opens_cell = re.compile(f'(?:^|{re.escape(separator)}) *"')
    position = start
    while position < len(lines):
        line = lines[position]
        if '"' in line and opens_cell.search(line) and (quoted := _split_quoted(lines, position, separator, width)):
            cells, lines_used = quoted
        else:
            cells = line.split(separator)
            lines_used = 1
        yield position + 1, cells
        position += lines_used


def _split_quoted(lines: list[str], start: int, separator: str, width: int | None) -> tuple[list[str], int] | None:
    """The cells of the row that starts at this line, and its number of lines. None if a quote seems never to close."""
    end = min(start + _MOST_LINES_IN_A_ROW, len(lines))
    following = (lines[position] + "\n" for position in range(start, end))
    reader = csv.reader(following, delimiter=separator, skipinitialspace=True)
    try:
        cells = next(reader)
    except csv.Error:
        return None
    if reader.line_num > 1:
        # A cell that holds as many separators as a row has swallowed a row.
        multiline_text = "".join(cell for cell in cells if "\n" in cell)
        if width is not None and (len(cells) != width or multiline_text.count(separator) >= max(width - 1, 2)):
            return None
        if cells[-1].endswith("\n"):
            return None
    return cells, reader.line_num
