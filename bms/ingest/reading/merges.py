"""What merged cells mean in the rows of a table.

A cell that is merged down holds for each of its rows. One that is merged across is read in its first column only.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from bms.domain.messages import sources as messages
from bms.ingest.reading import looks
from bms.ingest.reading.grids import Merge, Merges, indices_of
from bms.ingest.reading.row_warnings import about_rows
from bms.ingest.reading.sheets import Row, Sheet
from bms.ingest.reading.stacked import Table
from bms.ingest.reading.worksheets import Worksheet

_LONGEST_QUOTED_HEADING = 40


def settled_merges(sheet: Worksheet, rows: list[Row]) -> Merges:
    """A sheet's merges, by their first row. Whatever they cover in these rows is blanked, as it is on the screen."""
    covered = [indices_of(rows, merge.top, merge.bottom) for merge in sheet.merges]
    sheet.book.count_cells(sum(map(len, covered)))
    merges = defaultdict(list)
    for merge, indices in zip(sheet.merges, covered, strict=True):
        for index in indices:
            number, cells = rows[index]
            span = slice(merge.left + (number == merge.top), merge.right + 1)
            cells[span] = [""] * len(cells[span])
        merges[merge.top].append(merge)
    return dict(merges)


def with_merges(sheet: Sheet, table: Table) -> Sheet:
    """The sheet of a table, with its merged cells filled down and its section headings passed over."""
    if not table.grid.merges:
        return sheet
    named = [position for position, name in enumerate(sheet.header) if name]
    headings: dict[int, str] = {}
    across = []
    downward: dict[int, list[Merge]] = defaultdict(list)
    merged_down: dict[int, list[range]] = defaultdict(list)
    for number, cells in table.rows():
        for merge in table.grid.merges.get(number, ()):
            columns = sum(merge.left <= position <= merge.right for position in named)
            if columns > max(1, len(named) / 2) and _is_heading(cells):
                headings[number] = cells[merge.left]
                continue
            if columns > 1:
                across.append(number)
            if merge.bottom > number:
                downward[number].append(merge)
                merged_down[merge.left].append(range(number, min(merge.bottom, table.grid.last) + 1))

    def rows() -> Iterator[Row]:
        return _filled_down((row for row in table.rows() if row[0] not in headings), downward)

    first_heading = " ".join(next(iter(headings.values()), "").split())[:_LONGEST_QUOTED_HEADING]
    warnings = [
        *sheet.warnings,
        *about_rows(list(headings), messages.SECTION_HEADING(text=first_heading)),
        *about_rows(sorted(set(across)), messages.MERGED_ACROSS()),
    ]
    return replace(sheet, rows=rows, warnings=warnings, merged_down=dict(merged_down))


def _is_heading(cells: list[str]) -> bool:
    return len(looks.filled(cells)) == 1


def _filled_down(rows: Iterator[Row], merges: Merges) -> Iterator[Row]:
    """Rows with the text of each merge in all its rows. A row that has nothing of its own stays blank."""
    running: list[tuple[Merge, str]] = []
    for number, cells in rows:
        running = [(merge, text) for merge, text in running if merge.bottom >= number]
        if any(cells):
            for merge, text in running:
                cells.extend([""] * (merge.left + 1 - len(cells)))
                cells[merge.left] = text
        running += [(merge, cells[merge.left]) for merge in merges.get(number, ())]
        yield number, cells
