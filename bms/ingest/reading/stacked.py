"""Tables that lie one under another."""

from collections import deque
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, takewhile

from bms.ingest.reading import headers, looks
from bms.ingest.reading.grids import Grid, TextGrid
from bms.ingest.reading.headers import Header
from bms.ingest.reading.sheets import Row, key
from bms.ingest.reading.titles import stated_by
from bms.ingest.reading.values import is_unknown

# A row is compared with this many rows of data above it.
_ROWS_REMEMBERED = 20


@dataclass
class Table:
    """One table. Its `grid` runs from its title to its last row.

    repeats: the numbers of the rows in which its header comes again.
    """

    grid: Grid
    header: Header
    title: str
    repeats: set[int] = field(default_factory=set)

    def rows(self) -> Iterator[Row]:
        """The rows under the header."""
        rows = islice(self.grid.rows(self.header.last, len(self.header.names)), 1, None)
        return (row for row in rows if row[0] not in self.repeats) if self.repeats else rows


def top_rows(grid: Grid) -> list[Row]:
    """The rows among which the header of the main table lies."""
    return list(islice(grid.rows(), headers.WITHIN_ROWS + headers.MOST_ROWS))


def stacked_tables(grid: Grid, known: Container[str]) -> Iterator[Table]:
    """The tables of a grid, from the top down."""
    top = top_rows(grid)
    main = headers.best_header(top, grid.merges, known)
    if main is None:
        return
    table = _table(grid, _earlier_header(top, main, grid, known) or main)
    while following := _next_table(table, main, known):
        yield replace(table, grid=replace(table.grid, last=following.grid.first - 1))
        table = following
    yield table


def _table(grid: Grid, header: Header) -> Table:
    above = takewhile(lambda row: row[0] < header.first, grid.rows())
    lines = [(grid.separator or " ").join(looks.filled(cells)) for _, cells in above]
    return Table(grid, header, " ".join(looks.filled([*lines, *header.notes])))


def _earlier_header(top: list[Row], main: Header, grid: Grid, known: Container[str]) -> Header | None:
    """The first header above the main one. It has rows of data under it, which a block of titles has not."""
    above = [row for row in top if row[0] < main.first]
    for index, (_, cells) in enumerate(above):
        texts = looks.filled(cells)
        if len(texts) < 2 or looks.has_values(cells) or any(map(looks.is_note, texts)):
            continue
        header = headers.header_around(above, index, grid.merges, known)
        names = looks.filled(header.names)
        data = [cells for number, cells in above if number > header.last and _is_plainly_data(cells)]
        is_familiar = 2 * len(looks.known_keys(names, known)) > len(names) or _open_alike(names, main.names)
        if (data and is_familiar) or (len(data) > 1 and len(names) > 2):
            return header
    return None


def _is_plainly_data(cells: Sequence[str]) -> bool:
    texts = looks.filled(cells)
    return len(texts) > 1 and (looks.has_values(cells) or any(map(looks.is_year, texts)))


def _open_alike(cells: Sequence[str], names: Sequence[str]) -> bool:
    return key(looks.filled(cells)[0]) == key(looks.filled(names)[0])


def _next_table(table: Table, main: Header, known: Container[str]) -> Table | None:
    """The table that follows this one. The repeats of this one's header are noted on the way."""
    grid = table.grid
    if table.header.last >= main.first and _holds_only_data(table):
        return None
    data: deque[list[str]] = deque(maxlen=_ROWS_REMEMBERED)
    # The rows since the last row of data: blanks, titles, and perhaps the upper rows of a header.
    gap: list[Row] = []
    for number, cells in table.rows():
        if number in table.repeats:
            continue
        if number == main.first:
            header = main
        elif looks.has_values(cells):
            data.append(cells)
            gap = []
            continue
        elif _is_header(cells, table.header, data, bool(gap), known):
            window = [*gap[-headers.MOST_ROWS :], *islice(grid.rows(number), headers.MOST_ROWS)]
            header = headers.header_around(window, min(len(gap), headers.MOST_ROWS), grid.merges, known)
        else:
            if _is_label(cells) or any(_is_label(row) for _, row in gap[1 - headers.MOST_ROWS :]):
                gap.append((number, cells))
            else:
                data.append(cells)
                gap = []
            continue

        title = " ".join(cell for number, cells in gap if number < header.first for cell in cells)
        says_nothing_new = stated_by(title) <= stated_by(table.title)
        if says_nothing_new and _keys(header.names) in (_keys(table.header.names), _keys(table.header.lowest)):
            table.repeats.update(range(header.first, header.last + 1))
            gap = []
        else:
            return _table(replace(grid, first=_start_of_title(gap, header)), header)
    return None


def _holds_only_data(table: Table) -> bool:
    """Whether a quick look at each line of a text rules out another header."""
    grid = table.grid
    if not isinstance(grid, TextGrid):
        return False
    has_value = looks.value_finder(grid.separator).search
    lines = (grid.lines[index] for index in range(table.header.last, grid.last))
    return all(has_value(line) or grid.separator not in line for line in lines)


def _keys(names: Sequence[str]) -> list[str]:
    """The keys of a header, up to its last name."""
    keys = [key(name) for name in names]
    while keys and not keys[-1]:
        keys.pop()
    return keys


def _is_label(cells: Sequence[str]) -> bool:
    """Whether a row is blank, or has a single text besides any notes."""
    return sum(not looks.is_note(text) for text in looks.filled(cells)) < 2


def _is_header(
    cells: list[str], header: Header, data: Sequence[list[str]], after_gap: bool, known: Container[str]
) -> bool:
    """Whether a row of words opens another table, to judge by the `header` and the rows of `data` above it."""
    texts = {position: cell.strip() for position, cell in enumerate(cells) if cell.strip()}
    if len(texts) < 2:
        return False
    if _open_alike(cells, header.names):
        return True
    recognised = {position for position, text in texts.items() if key(text) in known}
    if not data or (len(recognised) < 2 and not after_gap):
        return False

    above = {position: [row[position].strip() for row in data if position < len(row)] for position in texts}
    if any(looks.is_year(text) and any(map(looks.is_year, above[position])) for position, text in texts.items()):
        return False
    # Words in columns that have held nothing but numbers, dates and codes.
    out_of_place = {
        position
        for position, text in texts.items()
        if looks.filled(above[position])
        and all(map(_has_digit, looks.filled(above[position])))
        and not (is_unknown(text) or (_has_digit(text) and position not in recognised))
    }
    # A column of members or actions holds known words in every row.
    fresh = {position for position in recognised if not looks.known_keys(above[position], known)}
    if len(recognised) > 1 and recognised & out_of_place:
        return after_gap or 2 * len(recognised) >= len(texts)
    if after_gap and len(fresh) > 1 and 2 * len(recognised) > len(texts):
        return True
    is_all_words = not any(_has_digit(text) or is_unknown(text) for text in texts.values())
    return after_gap and is_all_words and len(out_of_place) > 1 and len(texts) > 2


def _has_digit(text: str) -> bool:
    return any(map(str.isdecimal, text))


def _start_of_title(gap: list[Row], header: Header) -> int:
    """The first row of a table's title. A footnote before the blank row stays with the table above."""
    above = [row for row in gap if row[0] < header.first]
    short = list(takewhile(lambda row: _is_label(row[1]) or len(looks.filled(row[1])) == 2, reversed(above)))
    blanks = [number for number, cells in short if not looks.filled(cells)]
    labels = [number for number, _ in takewhile(lambda row: _is_label(row[1]), short)]
    return min(blanks or labels, default=header.first)
