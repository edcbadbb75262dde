"""Tables that lie beside each other, with a blank column between."""

from collections.abc import Container, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from bms.ingest.reading import headers, limits, looks
from bms.ingest.reading.grids import CellGrid, Grid, columns_of
from bms.ingest.reading.sheets import Row, key

_ROWS_SAMPLED = 200
# A shorter number may be a count or a year, and proves nothing by coming twice.
_SHORTEST_NUMERIC_IDENTIFIER = 5


class _Block(NamedTuple):
    """Columns between two blank ones: the position of the first, their header, and a sample of their rows."""

    left: int
    header: headers.Header
    data: list[list[str]]


def parts_side_by_side(grid: Grid, known: Container[str]) -> list[CellGrid]:
    """The parts of a grid that hold tables of their own, from the left. There are none if the grid is all one."""
    sample = list(islice(grid.rows(), _ROWS_SAMPLED))
    main = headers.best_header(sample, grid.merges, known)
    if main is None:
        return []
    openers: list[_Block] = []
    for left, stop in pairwise([*_starts_of_blocks(sample, main.first), limits.MAX_COLUMNS]):
        if (left, stop) == (0, limits.MAX_COLUMNS):
            return []
        block = _block(columns_of(grid, sample, left, stop), left, known)
        if block and (not openers or _is_another_table(openers[-1], block, known)):
            openers.append(block)
    if len(openers) < 2:
        return []

    rows = list(grid.rows())
    starts = [block.left for block in openers[1:]]
    # A wider table further down runs through the blank column.
    if not set(starts) <= set(_starts_of_blocks(rows, main.first)):
        return []
    width = max(len(cells) for _, cells in rows)
    return [columns_of(grid, rows, left, stop) for left, stop in pairwise([0, *starts, width])]


def _starts_of_blocks(rows: Sequence[Row], first: int) -> list[int]:
    """The position of each column that is in use from row `first` on, and follows one that is not."""
    used = {
        position for number, cells in rows if number >= first for position, cell in enumerate(cells) if cell.strip()
    }
    return sorted(position for position in used if position - 1 not in used)


def _block(part: CellGrid, left: int, known: Container[str]) -> _Block | None:
    header = headers.best_header(part.numbered, part.merges, known)
    if header is None or len(looks.filled(header.names)) < 2:
        return None
    return _Block(left, header, [cells for number, cells in part.numbered if number > header.last and cells])


def _is_another_table(first: _Block, second: _Block, known: Container[str]) -> bool:
    """Whether the second block says for itself what its rows are about. If not, the blank column is a spacer."""
    first_names = looks.filled(first.header.names)
    second_names = looks.filled(second.header.names)
    if key(first_names[0]) in map(key, second_names):
        return True
    if first.header.last < second.header.first or second.header.last < first.header.first:
        return all(len(looks.known_keys(names, known)) > 1 for names in (first_names, second_names))
    codes = {cells[0].strip() for cells in second.data if _is_code(cells[0].strip())}
    shared = codes.intersection(cell.strip() for cells in first.data for cell in cells)
    return key(second_names[0]) in known and 2 * len(shared) > len(codes)


def _is_code(text: str) -> bool:
    if text.isdecimal():
        return len(text) >= _SHORTEST_NUMERIC_IDENTIFIER
    return looks.is_identifier(text) and not looks.is_number(text)
