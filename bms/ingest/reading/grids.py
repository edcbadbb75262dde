"""Numbered rows of cells, before it is known where their tables and headers are."""

import csv
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from bms.ingest.reading.sheets import Row

_MOST_LINES_IN_A_ROW = 50


class Merge(NamedTuple):
    """A merged cell: its first and last row numbers, and its first and last positions in a row."""

    top: int
    bottom: int
    left: int
    right: int


# The merged cells that start in each row.
Merges: TypeAlias = Mapping[int, Sequence[Merge]]


@dataclass(frozen=True)
class TextGrid:
    """The lines `first` to `last` of a delimited text. They are split only when they are asked for."""

    lines: list[str]
    separator: str
    first: int
    last: int
    merges: Merges = field(default_factory=dict)
    offset: int = 0

    def rows(self, first: int | None = None, width: int | None = None) -> Iterator[Row]:
        """The rows from number `first` on. The table's `width` tells a cell of several lines from an open quote."""
        return _split(self.lines, self.separator, (first or self.first) - 1, self.last, width)


@dataclass(frozen=True)
class CellGrid:
    """Rows `first` to `last` of cells that are already apart. One blank row may stand for a run of them.

    offset: the number of the sheet's columns that lie to its left.
    """

    numbered: list[Row]
    separator: str | None
    first: int
    last: int
    merges: Merges = field(default_factory=dict)
    offset: int = 0

    def rows(self, first: int | None = None, width: int | None = None) -> Iterator[Row]:
        """The rows from number `first` on, filled up to `width` cells."""
        for index in indices_of(self.numbered, first or self.first, self.last):
            number, cells = self.numbered[index]
            yield number, cells + [""] * ((width or 0) - len(cells))


Grid: TypeAlias = TextGrid | CellGrid


def indices_of(rows: Sequence[Row], first: int, last: int) -> range:
    """Where the rows with numbers `first` to `last` are, among rows that are in order."""
    return range(bisect_left(rows, first, key=itemgetter(0)), bisect_right(rows, last, key=itemgetter(0)))


def columns_of(grid: Grid, rows: Sequence[Row], left: int, stop: int) -> CellGrid:
    """The cells from position `left` up to `stop`, in these rows of a grid."""
    merges = {
        number: [
            merge._replace(left=merge.left - left, right=min(merge.right, stop - 1) - left)
            for merge in grid.merges[number]
            if left <= merge.left < stop
        ]
        for number, _ in rows
        if number in grid.merges
    }
    numbered = [(number, cells[left:stop]) for number, cells in rows]
    return CellGrid(numbered, grid.separator, grid.first, grid.last, merges, grid.offset + left)


def _split(lines: list[str], separator: str, start: int, stop: int, width: int | None) -> Iterator[Row]:
    """Split lines into cells, honouring double quotes only where they open a cell.

    FHWA's files use `"` as data, and a quote that is never closed must not swallow the rows after it.
    """
    opens_cell = re.compile(f'(?:^|{re.escape(separator)}) *"')
    position = start
    while position < stop:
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
