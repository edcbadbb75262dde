"""The tables in a delimited text or in a workbook's sheet."""

from collections.abc import Container, Iterator
from dataclasses import replace
from itertools import islice

from bms.domain.messages import Message
from bms.ingest.reading import headers, limits
from bms.ingest.reading.grids import Grid, TextGrid
from bms.ingest.reading.sheets import Sheet, split_lines
from bms.ingest.reading.side_by_side import parts_side_by_side
from bms.ingest.reading.stacked import Table, stacked_tables, top_rows

_SEPARATORS = (",", ";", "\t", "|")


def text_sheets(file: str, text: str, warnings: list[Message], known: Container[str]) -> list[Sheet]:
    """The tables of a delimited text. Its separator is the one that gives a row the most `known` header keys."""
    lines = split_lines(text)
    top = lines[: 4 * headers.WITHIN_ROWS]
    if any(line.count(separator) >= limits.MAX_COLUMNS for line in top for separator in _SEPARATORS):
        raise limits.too_wide(file)
    grids = [TextGrid(lines, separator, 1, len(lines)) for separator in _SEPARATORS]
    grid = max(grids, key=lambda grid: max(headers.score(cells, known) for _, cells in top_rows(grid)))
    return [replace(sheet, warnings=list(warnings)) for _, sheet in tables_of(grid, file, "", known)]


def tables_of(grid: Grid, file: str, name: str, known: Container[str]) -> list[tuple[Table, Sheet]]:
    """Each table of a grid, and its sheet. If there are several, their names are numbered."""
    tables = list(islice(_tables(grid, known), limits.MAX_TABLES + 1))
    if len(tables) > limits.MAX_TABLES:
        raise limits.beyond(file, "it holds more than", limits.MAX_TABLES, "tables")
    if any(len(table.header.names) > limits.MAX_COLUMNS for table in tables):
        raise limits.too_wide(file)
    if len(tables) == 1:
        return [(tables[0], _sheet(tables[0], file, name))]
    return [(table, _sheet(table, file, f"{name} table {number}".strip())) for number, table in enumerate(tables, 1)]


def _sheet(table: Table, file: str, name: str) -> Sheet:
    header = table.header
    return Sheet(
        file,
        name,
        table.grid.separator,
        header.last,
        header.names,
        table.rows,
        title=table.title,
        lowest_header=header.lowest,
    )


def _tables(grid: Grid, known: Container[str]) -> Iterator[Table]:
    if beside := list(_tables_side_by_side(grid, known)):
        yield from beside
        return
    for table in stacked_tables(grid, known):
        is_whole_grid = (table.grid.first, table.grid.last) == (grid.first, grid.last)
        beside = [] if is_whole_grid else list(_tables_side_by_side(table.grid, known))
        yield from beside or [table]


def _tables_side_by_side(grid: Grid, known: Container[str]) -> Iterator[Table]:
    """The tables of a grid that falls into parts. A title over the first part serves any that has none of its own."""
    shared_title = None
    for part in parts_side_by_side(grid, known):
        for table in stacked_tables(part, known):
            if shared_title is None:
                shared_title = table.title
            is_uppermost = table.grid.first == grid.first
            yield replace(table, title=table.title or shared_title) if is_uppermost else table
