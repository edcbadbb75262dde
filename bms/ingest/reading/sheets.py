"""A file as sheets of text cells, whatever its separator or workbook format, with the header row found."""

import csv
import re
import unicodedata
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from bms.ingest.reading import limits

Row = tuple[int, list[str]]

_SEPARATORS = (",", ";", "\t", "|")
_HEADER_WITHIN_ROWS = 50
_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")


@dataclass(frozen=True)
class Sheet:
    """`rows` yields what follows the header, numbered as the user's editor shows it. A workbook has no `separator`.

    `title` is whatever stands above the header.
    """

    file: str
    name: str
    separator: str | None
    header_row: int
    header: list[str]
    rows: Callable[[], Iterator[Row]]
    warnings: list[str] = field(default_factory=list)
    title: str = ""

    @property
    def label(self) -> str:
        return f"{self.file} [{self.name}]" if self.name else self.file

    @property
    def keys(self) -> list[str]:
        return [key(name) for name in self.header]


def key(name: str) -> str:
    """A header or a word without its case, spacing or punctuation."""
    return _NOT_ALPHANUMERIC.sub("", unicodedata.normalize("NFKC", name).casefold())


def split_lines(text: str) -> list[str]:
    return (text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text).split("\n")


def _find_header(rows: Sequence[Row], known: Container[str]) -> tuple[tuple[int, int], int, list[str]]:
    """The best candidate's score, row number and names."""
    best: tuple[tuple[int, int], int, list[str]] = ((0, 0), 0, [])
    for number, cells in rows:
        names = [cell.strip() for cell in cells]
        recognised = sum(each in known for each in set(map(key, set(names))))
        score = (recognised, 0 if recognised > 1 else sum(map(bool, names)))
        if score > best[0]:
            best = (score, number, names)
    return best


def text_sheet(file: str, text: str, notes: list[str], known: Container[str]) -> Sheet:
    """The header is the early row, and the separator the one, that gives the most `known` keys."""
    lines = split_lines(text)
    top = lines[: 4 * _HEADER_WITHIN_ROWS]
    if any(line.count(each) >= limits.MAX_COLUMNS for line in top for each in _SEPARATORS):
        raise limits.too_wide(file)
    found = {each: _find_header(list(islice(_split(top, each), _HEADER_WITHIN_ROWS)), known) for each in _SEPARATORS}
    separator = max(_SEPARATORS, key=lambda each: found[each][0])
    _, number, header = found[separator]

    def rows() -> Iterator[Row]:
        return islice(_split(lines, separator, number - 1, len(header)), 1, None)

    return Sheet(file, "", separator, number, header, rows, notes, " ".join(lines[: max(number - 1, 0)]))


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


def grid_sheet(file: str, name: str, grid: list[list[str]], known: Container[str]) -> Sheet:
    numbered = list(enumerate(grid, 1))
    _, number, header = _find_header(numbered[:_HEADER_WITHIN_ROWS], known)

    def rows() -> Iterator[Row]:
        return ((at, cells + [""] * (len(header) - len(cells))) for at, cells in numbered[number:])

    return Sheet(
        file,
        name,
        None,
        number,
        header,
        rows,
        title=" ".join(cell for cells in grid[: max(number - 1, 0)] for cell in cells),
    )
