"""Reading an owner's table, once its columns are known."""

import re
from dataclasses import replace

from bms.domain.members import ACTIONS
from bms.ingest.formats.owners import bridges, records
from bms.ingest.formats.owners.columns import Columns, column_name
from bms.ingest.formats.owners.recognition import columns_of
from bms.ingest.formats.owners.words import member_mentioned
from bms.ingest.reading.cells import Cells, ReadOptions
from bms.ingest.reading.parsed import Draft
from bms.ingest.reading.sheets import Sheet
from bms.settings.config import Settings
from bms.settings.layouts import Layout


def read_unmapped(table: str, sheet: Sheet, options: ReadOptions, settings: Settings) -> list[Draft]:
    """Read a sheet as this table, with the columns that its headers and cells show."""
    return read_columns(columns_of(sheet, table, settings.members), options, settings)


def read_columns(columns: Columns, options: ReadOptions, settings: Settings) -> list[Draft]:
    """Read a table with these columns. The command's options overrule those of a layout."""
    if layout := columns.layout:
        options = replace(
            options, scale=options.scale or layout.scale, date_order=options.date_order or layout.date_order
        )
    cells = columns.cells(options)
    if layout:
        _translate_words(cells, columns, layout)
    reader = bridges if columns.table == "bridges" else records
    drafts = reader.read_table(cells, columns, settings)
    return [replace(draft, authority=layout.authority) for draft in drafts] if layout else drafts


def _translate_words(cells: Cells, columns: Columns, layout: Layout) -> None:
    words = {" ".join(word.casefold().split()): meaning for word, meaning in layout.words.items()}

    def meaning_of(text: str) -> str | None:
        # A spreadsheet may have made 1.0 of the code 1.
        return words.get(re.sub(r"[.,]0+$", "", " ".join(text.casefold().split())))

    def grade_or_member(text: str) -> str:
        meaning = meaning_of(text)
        return text if meaning is None else meaning

    def work(text: str) -> str:
        """A word such as NEW DECK that is given only an action keeps its member."""
        meaning = grade_or_member(text)
        member = member_mentioned(text) if meaning in ACTIONS and "member" not in cells else None
        return f"{meaning} {member}" if member else meaning

    for column in ("grade", "member", *map(column_name, columns.grades)):
        cells.translate(column, grade_or_member)
    cells.translate("action", work)
