"""Any other layout, read through a column mapping in the settings."""

import re
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from bms.domain.members import WHOLE_BRIDGE
from bms.domain.time import mid_year_dates
from bms.errors import BmsError
from bms.ingest.formats import agency, bridges, records
from bms.ingest.reading.cells import Cells, ReadOptions
from bms.ingest.reading.parsed import Draft
from bms.ingest.reading.sheets import Sheet, key
from bms.settings.config import Settings
from bms.settings.layouts import Layout


def header_keys(layouts: Mapping[str, Layout]) -> set[str]:
    """The keys of all the headers that these layouts name."""
    return {key(header) for layout in layouts.values() for header in layout.columns.values()}


def layout_of(sheet: Sheet, layouts: Mapping[str, Layout]) -> str | None:
    """The name of the layout with the most columns, among those whose columns the sheet has."""
    fitting = [name for name, layout in layouts.items() if not _missing_headers(sheet, layout)]
    return max(fitting, key=lambda name: len(layouts[name].columns), default=None)


def near_misses(sheet: Sheet, layouts: Mapping[str, Layout]) -> dict[str, list[str]]:
    """The headers that the sheet lacks, for each layout of which it has at least half."""
    missing = {name: _missing_headers(sheet, layout) for name, layout in layouts.items()}
    return {name: headers for name, headers in missing.items() if len(headers) <= len(layouts[name].columns) / 2}


def _missing_headers(sheet: Sheet, layout: Layout) -> list[str]:
    return [header for header in layout.columns.values() if key(header) not in sheet.keys]


def read(sheet: Sheet, layout_name: str, options: ReadOptions, settings: Settings) -> Draft:
    """Read a sheet as the agency table that its layout names. The command's options overrule the layout's."""
    layout = settings.layouts[layout_name]
    positions = {field: sheet.keys.index(key(header)) for field, header in layout.columns.items()}
    year_columns = _year_columns(sheet, layout, layout_name)
    options = replace(options, scale=options.scale or layout.scale, date_order=options.date_order or layout.date_order)
    cells = Cells(sheet, positions | year_columns, options, short_rows_ok=True)
    words = {word.casefold(): meaning for word, meaning in layout.words.items()}
    for column in ("grade", "member", "action", *year_columns):
        # A spreadsheet may have made 1.0 of the code 1.
        cells.translate(column, lambda text: words.get(re.sub(r"[.,]0+$", "", text.casefold()), text))
    if layout.table != "bridges":
        return records.read_cells(cells, settings)

    yearly_grades = [_grades_of_year(cells, year) for year in year_columns]
    # A table that holds its own history is a register: its name does not date it.
    draft = bridges.read_cells(cells, settings, feet=layout.lengths_in == "ft", dated_by_name=not year_columns)
    if yearly_grades:
        grades = pd.concat(yearly_grades).join(draft.sightings[["authority", "bridge_id"]], how="inner")
        dates = mid_year_dates(grades.pop("year"))
        grades = grades.assign(date=dates.to_numpy(), date_precision="year", member=WHOLE_BRIDGE)
        if len(draft.records):
            grades = pd.concat([draft.records, grades])
        draft.records = grades.drop_duplicates(["bridge_id", "date"])
    return draft


def _grades_of_year(cells: Cells, year: str) -> pd.DataFrame:
    cells.translate(year, lambda text: text or agency.NOT_INSPECTED)
    grade, scale = agency.read_grades(cells, year)
    return pd.DataFrame({"grade": grade, "scale": scale, "year": int(year)}).dropna()


def _year_columns(sheet: Sheet, layout: Layout, layout_name: str) -> dict[str, int]:
    """The position of each column that holds one year's grades, by that year."""
    if layout.grade_by_year is None:
        return {}
    before, _, after = layout.grade_by_year.partition("{year}")
    pattern = re.compile(rf"{re.escape(key(before))}(?P<year>(?:19|20)\d\d){re.escape(key(after))}")
    matches = enumerate(map(pattern.fullmatch, sheet.keys))
    positions = {match["year"]: position for position, match in matches if match}
    if not positions:
        cause = f"no column is named like '{layout.grade_by_year}'"
        raise BmsError(cause, f"Correct layouts.{layout_name}.grade_by_year.", file=sheet.label, row=sheet.header_row)
    return positions
