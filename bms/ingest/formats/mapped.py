"""Any other layout, read through a column mapping in the settings."""

import re
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from bms.domain.members import WHOLE_BRIDGE
from bms.domain.time import mid_year_dates
from bms.errors import BmsError
from bms.ingest.formats import agency
from bms.ingest.reading.cells import Cells, Parsed, ReadOptions
from bms.ingest.reading.sheets import Sheet, key
from bms.settings.config import Settings
from bms.settings.layouts import Layout


def keys(layouts: Mapping[str, Layout]) -> set[str]:
    return {key(header) for layout in layouts.values() for header in layout.columns.values()}


def _missing(sheet: Sheet, layout: Layout) -> list[str]:
    return [header for header in layout.columns.values() if key(header) not in sheet.keys]


def layout_of(sheet: Sheet, layouts: Mapping[str, Layout]) -> str | None:
    """The layout with the most columns, among those whose columns the sheet has."""
    fitting = [name for name, layout in layouts.items() if not _missing(sheet, layout)]
    return max(fitting, key=lambda name: len(layouts[name].columns), default=None)


def near_misses(sheet: Sheet, layouts: Mapping[str, Layout]) -> str:
    """For an error message: the layouts that nearly fit, and what they lack."""
    notes = []
    for name, layout in layouts.items():
        if len(missing := _missing(sheet, layout)) <= len(layout.columns) / 2:
            notes.append(f". Layout {name} would fit, but for {', '.join(missing)}")
    return "".join(notes)


def parse(sheet: Sheet, name: str, options: ReadOptions, settings: Settings) -> Parsed:
    layout = settings.layouts[name]
    positions = {field: sheet.keys.index(key(header)) for field, header in layout.columns.items()}
    years = _grade_years(sheet, layout, name)
    words = {word.casefold(): meaning for word, meaning in layout.words.items()}
    options = replace(options, scale=options.scale or layout.scale, date_order=options.date_order or layout.date_order)
    cells = Cells(sheet, positions | {str(year): at for year, at in years.items()}, options, short_rows_ok=True)
    for column in ("grade", "member", "action", *map(str, years)):
        cells.translate(column, lambda text: words.get(re.sub(r"[.,]0+$", "", text.casefold()), text))
    if layout.table != "bridges":
        return agency.read_records(cells, layout.table, settings)

    graded = []
    for year in years:
        cells.translate(str(year), lambda text: text or "N")
        grade, scale = agency.read_grades(cells, str(year), options.scale)
        graded.append(pd.DataFrame({"grade": grade, "scale": scale, "year": year}).dropna())
    # A table that holds its own history is a register: its name does not date it.
    parsed = agency.read_bridges(cells, settings, feet=layout.lengths_in == "ft", dated_by_name=not years)
    if graded:
        records = pd.concat(graded).join(parsed.sightings[["authority", "bridge_id"]], how="inner")
        dates = mid_year_dates(records.pop("year"))
        records = records.assign(date=dates.to_numpy(), date_precision="year", member=WHOLE_BRIDGE)
        both = pd.concat([parsed.records, records]) if len(parsed.records) else records
        parsed.records = both.drop_duplicates(["bridge_id", "date"])
    return parsed


def _grade_years(sheet: Sheet, layout: Layout, name: str) -> dict[int, int]:
    """The position of each year's grade column."""
    if layout.grade_by_year is None:
        return {}
    before, _, after = layout.grade_by_year.partition("{year}")
    pattern = re.compile(rf"{re.escape(key(before))}((?:19|20)\d\d){re.escape(key(after))}")
    years = {int(found[1]): at for at, each in enumerate(sheet.keys) if (found := pattern.fullmatch(each))}
    if not years:
        cause = f"no column is named like '{layout.grade_by_year}'"
        raise BmsError(cause, f"Correct layouts.{name}.grade_by_year.", file=sheet.label, row=sheet.header_row)
    return years
