"""One sheet of a workbook as it is read, whichever of the two file formats it is in."""

import datetime as dt
import unicodedata
from dataclasses import dataclass, field

from bms.ingest.reading import limits
from bms.ingest.reading.grids import Merge
from bms.ingest.reading.number_formats import NumberFormat
from bms.ingest.reading.sheets import Row

# A cell's row number, and its position in the row.
Place = tuple[int, int]


@dataclass
class Workbook:
    """What the sheets of a workbook share: its name, the day from which it counts dates, and the limit on cells."""

    file: str
    epoch: dt.datetime = dt.datetime(1899, 12, 30)
    cell_count: int = 0

    def count_from_1904(self) -> None:
        """Count dates as Excel for the Mac once did."""
        self.epoch = dt.datetime(1904, 1, 1)

    def count_cells(self, count: int) -> None:
        """Add to the number of cells. Raises BmsError beyond the limit."""
        self.cell_count += count
        if self.cell_count > limits.MAX_CELLS:
            raise limits.too_many_cells(self.file)


@dataclass
class Worksheet:
    """The filled cells of a sheet, and what else bears on reading them. Cells with only a style are not kept.

    cells: the texts of each row that has any, by its number.
    uncalculated: the formulas that have no stored value.
    years_as_dates: the years that have a date's format.
    typed_columns: the positions at which a fraction is stored as a number.
    """

    book: Workbook
    name: str
    is_hidden: bool = False
    cells: dict[int, list[str]] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    uncalculated: list[Place] = field(default_factory=list)
    years_as_dates: list[Place] = field(default_factory=list)
    typed_columns: set[int] = field(default_factory=set)

    def put_text(self, row: int, position: int, text: str) -> None:
        """Fill a cell."""
        if not text or text.isspace():
            return
        if position >= limits.MAX_COLUMNS:
            raise limits.too_wide(self.book.file, sheet=self.name, row=row)
        cells = self.cells.setdefault(row, [])
        if (missing := position + 1 - len(cells)) > 0:
            self.book.count_cells(missing)
            cells.extend([""] * missing)
        cells[position] = unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))

    def put_number(self, row: int, position: int, number: float, shown_as: NumberFormat) -> None:
        """Fill a cell with the text of a number."""
        if shown_as.hides_year(number):
            self.years_as_dates.append((row, position))
        elif not (shown_as.is_date or number.is_integer()):
            self.typed_columns.add(position)
        self.put_text(row, position, shown_as.text(number, self.book.epoch))

    def put_merge(self, merge: Merge) -> None:
        """Note a merged cell. One that is blank changes nothing."""
        self.book.count_cells(1)
        if any(self.cells.get(merge.top, [])[merge.left : merge.left + 1]):
            self.merges.append(merge)

    def rows(self) -> list[Row]:
        """The filled rows in order, with one blank row for each run of others."""
        rows: list[Row] = []
        for number in sorted(self.cells):
            if rows and rows[-1][0] + 1 < number:
                rows.append((rows[-1][0] + 1, []))
            rows.append((number, self.cells[number]))
        return rows
