"""An agency's own list of its bridges, which may carry the last grade of each."""

import pandas as pd

from bms.domain.authorities import AGENCY
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.messages import formats as messages
from bms.ingest.formats import agency
from bms.ingest.formats.inventory import finish_inventory, named_year, parse_identifier, parse_name, parse_year
from bms.ingest.formats.structure_types import classify
from bms.ingest.reading.cells import Cells, ReadOptions
from bms.ingest.reading.parsed import Draft
from bms.ingest.reading.sheets import Sheet
from bms.ingest.reading.units import FOOT_M
from bms.settings.config import Settings
from bms.settings.layouts import DECIMALS, TEXTS


def read(sheet: Sheet, options: ReadOptions, settings: Settings) -> list[Draft]:
    """Read a bridges table whose headers are ours, or their synonyms."""
    return [read_cells(agency.cells_of(sheet, "bridges", options), settings)]


def read_cells(cells: Cells, settings: Settings, *, feet: bool = False, dated_by_name: bool = True) -> Draft:
    """Read a bridges table whose columns were found. With no identifier column, its bridges get generated ones.

    feet: lengths are in feet, and areas in square feet.
    dated_by_name: a year in the name of the file or the sheet makes the table that year's dump.
    """
    bridges = _descriptions(cells, settings, feet)
    year = cells.options.year or (named_year(cells.sheet, title=False) if dated_by_name else None)
    grades = _last_grades(cells, year) if "grade" in cells else None
    draft = finish_inventory(cells, bridges.assign(authority=AGENCY), year)
    if grades is not None:
        draft.records = grades.join(draft.sightings[["authority", "bridge_id"]], how="inner")
    return draft


def _descriptions(cells: Cells, settings: Settings, feet: bool) -> pd.DataFrame:
    has_identifiers = "bridge_id" in cells
    naming_column = "bridge_id" if has_identifiers else "name"
    cells.skip_totals(naming_column)
    cells.settle_decimal_mark(*DECIMALS, "deck_area_m2")
    bridges = pd.DataFrame({column: cells.text(column) for column in (*TEXTS, "district", "locality", "route")})
    bridges[naming_column] = cells.read(naming_column, parse_identifier if has_identifiers else parse_name)
    for column in ("built_year", "rebuilt_year", "removed_year"):
        bridges[column] = cells.read(column, parse_year).astype(float)
    for column in (*DECIMALS, "deck_area_m2"):
        bridges[column] = cells.number(column)
    if feet:
        for column, factor in {"length_m": FOOT_M, "width_m": FOOT_M, "deck_area_m2": FOOT_M**2}.items():
            bridges[column] = (bridges[column] * factor).round(2)
    bridges["adt"] = cells.number("adt", whole=True).round()
    bridges["structure_detail"] = bridges["structure_type"]
    bridges["structure_type"] = classify(cells, "structure_type", settings.structure_types)

    cells.reject(bridges["removed_year"].between(1, bridges["built_year"] - 1), messages.REMOVED_BEFORE_BUILT())
    if "built_year" in cells:
        # A footnote under the table looks like this.
        nothing_else = bridges.drop(columns=naming_column).isna().all(axis="columns")
        cells.reject(nothing_else, messages.ONLY_AN_IDENTIFIER() if has_identifiers else messages.ONLY_A_NAME())
    return bridges


def _last_grades(cells: Cells, year: int | None) -> pd.DataFrame:
    """The whole-bridge grades that the table carries, dated by its date column or else by its year."""
    cells.translate("grade", lambda text: text or agency.NOT_INSPECTED)
    grade, scale = agency.read_grades(cells, "grade")
    date, precision = cells.dates("date", essential=False)
    if year:
        precision = precision.where(date.notna(), "dump")
        date = date.fillna(pd.Timestamp(year, 7, 1))
    cells.warn(grade.notna() & date.isna(), messages.UNDATED_GRADE())
    grades = pd.DataFrame({"grade": grade, "scale": scale, "date": date, "date_precision": precision})
    return grades.dropna().assign(member=WHOLE_BRIDGE)
