"""What an agency's own tables share: telling them apart, finding their columns, and reading their grades."""

import pandas as pd

from bms.domain.members import WORK_TEXTS
from bms.domain.messages import formats as messages
from bms.domain.scales import LETTER_SCALE, LETTERS, NBI_SCALE, SCALES
from bms.errors import BmsError
from bms.ingest.formats import vocabulary
from bms.ingest.reading.cells import Cells, ReadOptions
from bms.ingest.reading.sheets import Sheet, key
from bms.ingest.reading.values import CellError, is_unknown, parse_number
from bms.settings.layouts import TABLES, fields_of

HEADERS = set(vocabulary.HEADERS)
# The grade that says that a member was not inspected.
NOT_INSPECTED = "N"


def is_bridges(sheet: Sheet) -> bool:
    """Whether a sheet is an agency's list of its bridges."""
    return _table_of(sheet) == "bridges"


def is_inspections(sheet: Sheet) -> bool:
    """Whether a sheet is an agency's table of inspections."""
    return _table_of(sheet) == "inspections"


def is_maintenance(sheet: Sheet) -> bool:
    """Whether a sheet is an agency's table of work done."""
    return _table_of(sheet) == "maintenance"


def is_committed(sheet: Sheet) -> bool:
    """Whether a sheet is an agency's table of promised work."""
    return _table_of(sheet) == "committed"


def _table_of(sheet: Sheet) -> str | None:
    """The table whose required columns the sheet has. Raises BmsError if that is true of two."""
    fields = {vocabulary.HEADERS.get(header_key) for header_key in sheet.keys}
    matches = [table for table, (required, _) in TABLES.items() if fields.issuperset(required)]
    # A bridges table may carry each bridge's last grade. With members, it is inspections that repeat the year built.
    if matches == ["bridges", "inspections"] and "member" not in fields:
        return "bridges"
    if len(matches) > 1:
        cause = f"it has the columns of both {' and '.join(matches)}"
        raise BmsError(cause, "Put each table in a file or sheet of its own.", file=sheet.label, row=sheet.header_row)
    return matches[0] if matches else None


def cells_of(sheet: Sheet, table: str, options: ReadOptions) -> Cells:
    """The columns of a sheet that this table can have, with a warning that names the others."""
    positions = {field: position for field in fields_of(table) if (position := _position_of(field, sheet)) is not None}
    cells = Cells(sheet, positions, options, short_rows_ok=True)
    unused = [header for position, header in enumerate(sheet.header) if header and position not in positions.values()]
    if unused:
        cells.warnings.append(messages.COLUMNS_NOT_USED(headers=", ".join(unused)))
    return cells


def _position_of(field: str, sheet: Sheet) -> int | None:
    """The position of the column that is named for this field, or else of the one that has a synonym."""
    keys = list(enumerate(sheet.keys))
    synonyms = [position for position, header_key in keys if vocabulary.HEADERS.get(header_key) == field]
    positions = [position for position in synonyms if sheet.keys[position] == key(field)] or synonyms
    # A second column of description changes no figure, so it is only named as unused.
    if len(positions) > 1 and field not in WORK_TEXTS:
        cause = f"{' and '.join(sheet.header[position] for position in positions)} both mean {field}"
        raise BmsError(cause, "Remove or rename one of them.", file=sheet.label, row=sheet.header_row)
    return positions[0] if positions else None


def read_grades(cells: Cells, column: str) -> tuple[pd.Series, pd.Series]:
    """A column's grades, and the name of the scale of each. A member that was not inspected has no grade.

    Letters are always letters. Numbers are NBI ratings, unless the options name a continuous scale.
    """
    declared = SCALES.get(cells.options.scale or "")
    numeric_scale = declared if declared and declared.continuous else NBI_SCALE
    highest = 100 if numeric_scale.continuous else int(numeric_scale.grades[0])
    mark = cells.decimal_mark(column) or "."

    def parse_grade(text: str) -> str | None:
        letter = text.upper().removesuffix("등급").strip()
        if letter in LETTERS:
            return letter
        if not text:
            raise CellError(messages.BLANK_GRADE(highest=highest))
        if letter == NOT_INSPECTED or is_unknown(text):
            return None
        try:
            number = parse_number(text, mark) or 0.0
        except CellError:
            raise CellError(messages.NOT_A_GRADE(highest=highest)) from None
        if 0 <= number <= highest and (numeric_scale.continuous or number.is_integer()):
            return f"{number:g}"
        raise CellError(messages.NOT_A_GRADE(highest=highest))

    if cells.options.scale is None:
        _stop_if_an_index(cells, column)
    grades = cells.read(column, parse_grade)
    return grades, grades.isin(LETTERS).map({True: LETTER_SCALE.name, False: numeric_scale.name})


def _stop_if_an_index(cells: Cells, column: str) -> None:
    """Raise BmsError if most numbers lie from 10 to 100, or the 7 of an index would load as a good NBI rating."""
    texts = cells.read(column, lambda text: text.replace(",", "."))
    numbers = pd.to_numeric(texts, errors="coerce").dropna()
    high = numbers[numbers.between(10, 100)]
    if len(high) > max(len(numbers) / 2, len(cells.index) / 4):
        cause = f"grade {high.iloc[0]:g} and most others are above 9, so they are not NBI ratings"
        raise BmsError(cause, "Pass --scale index for a 0-100 index.", file=cells.sheet.label, row=high.index[0])
