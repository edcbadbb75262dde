"""An owner's list of its bridges, which may carry their grades.

It has a row for each bridge, for each bridge and year (a panel), or for each inspection.
"""

import datetime as dt
import re

import numpy as np
import pandas as pd

from bms.domain.authorities import AGENCY
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.messages import formats as messages
from bms.domain.messages import owners_tables as notes
from bms.domain.scales import CLASS_SCALE, LETTER_SCALE, NBI_SCALE
from bms.domain.time import mid_year_dates
from bms.ingest.formats.inventory import finish_inventory, named_year, parse_year, years_in_name
from bms.ingest.formats.nbi import RATED
from bms.ingest.formats.owners.columns import Columns
from bms.ingest.formats.owners.descriptions import read_descriptions, years_built
from bms.ingest.formats.owners.rows import dated_grades, grades_of_rows, is_ahead, stop_if_grades_conflict
from bms.ingest.reading.cells import Cells
from bms.ingest.reading.parsed import Draft
from bms.ingest.reading.sheets import NoTableError
from bms.settings.config import Settings

# The format of a table with a row for each inspection. It describes its bridges only in passing.
INSPECTED_BRIDGES = "inspected-bridges"
_FIRST_YEAR = 1900
# A panel in which more of the bridges than this skip a year lists only those that were inspected in each.
_LARGEST_SHARE_WITH_GAPS = 0.1
_LARGEST_SHARE_REPEATED = 0.2
_OF_FORMER_BRIDGES = re.compile("removed|demolished|retired|철거|폐지", re.IGNORECASE)
_RECORD_COLUMNS = ["grade", "scale", "date", "date_precision", "member"]


def read_table(cells: Cells, columns: Columns, settings: Settings) -> list[Draft]:
    """Read a list as a register, as one year's dump, or as a dump for each year in it."""
    if _OF_FORMER_BRIDGES.search(cells.sheet.name) and "removed_year" not in cells:
        raise NoTableError(notes.FORMER_BRIDGES(), "Add that column, or rename the sheet.", cells.sheet)
    bridges = read_descriptions(cells, columns, settings).assign(authority=AGENCY)
    naming = bridges["bridge_id"] if "bridge_id" in bridges else bridges["name"]
    row_years = _row_years(cells)
    is_panel = _many_have_several(naming[cells.kept], row_years[cells.kept])
    year = None if is_panel else _year_of_list(cells, columns, row_years)
    if is_panel:
        cells.reject(row_years.isna(), notes.ROW_OF_NO_YEAR(header=cells.header("year")))
    if "age" in cells and "built_year" not in cells:
        bridges["built_year"] = years_built(cells, row_years.fillna(year or np.nan))

    grades, presumed_scale = grades_of_rows(cells, columns, settings, essential=False)
    visits = _visits(cells, row_years if is_panel or not year else pd.Series(float(year), cells.index), grades)
    visits["grades"] = _grades_of_each_row(cells, grades)
    if "bridge_id" in bridges and len(grades):
        dated = dated_grades(grades, visits["date"], visits["date_precision"]).dropna(subset="date")
        stop_if_grades_conflict(cells, columns, dated.join(bridges[["bridge_id", "authority", "built_year"]]))
    if is_panel:
        drafts = _dumps_of_panel(cells, bridges, grades, visits, row_years)
    else:
        drafts = [_draft(cells, bridges, grades, visits, year, in_panel=False)]
    for draft in drafts:
        draft.presumed_scale = presumed_scale
    return drafts


def _row_years(cells: Cells) -> pd.Series:
    """The year that each row is of, where a column says so."""
    # Only its whole column tells whether 2010-11 is a fiscal year.
    years = cells.attempt("year", lambda text: None if len(re.findall(r"\d+", text)) == 2 else parse_year(text))
    years = years.astype(float)
    if "year" in cells and years.isna().any():
        years = years.fillna(cells.dates("year", essential=False)[0].dt.year)
    return years.where(years.between(_FIRST_YEAR, dt.date.today().year + 1))


def _many_have_several(naming: pd.Series, values: pd.Series) -> bool:
    """Whether many bridges have rows with different values, such as years. A few repeats do not make a shape."""
    counts = values.groupby(naming).nunique()
    return len(counts) > 0 and (counts > 1).mean() > _LARGEST_SHARE_REPEATED


def _year_of_list(cells: Cells, columns: Columns, row_years: pd.Series) -> int | None:
    """The year of a list that is one dump: --year, else the one in its column of years, else that in its name."""
    if cells.options.year:
        return cells.options.year
    if row_years.nunique() == 1:
        return int(row_years.max())
    # A table that holds its own history is a register: its name does not date it.
    if any(header.year for header in columns.grades.values()):
        return None
    # A title may give any year, such as that of printing. But it is what tells the tables of one sheet apart.
    in_title = set(years_in_name(cells.sheet.title)) if re.search(r"table \d+$", cells.sheet.name) else set()
    return in_title.pop() if len(in_title) == 1 else named_year(cells.sheet, title=False)


def _visits(cells: Cells, years: pd.Series, grades: pd.DataFrame) -> pd.DataFrame:
    """The `date` and `date_precision` of each row's grades: its date of inspection, or else the middle of its year."""
    undated = cells.among(grades.index[grades["year"].isna()])
    if not undated.any():
        return pd.DataFrame({"date": pd.NaT, "date_precision": None}, cells.index).astype({"date": "datetime64[ns]"})
    date, precision = cells.dates("date", essential=False)
    ahead = is_ahead(date, precision)
    cells.warn(ahead, notes.DATE_AHEAD_UNKNOWN())
    date = date.mask(ahead)
    precision = precision.where(date.notna(), "dump")
    date = date.fillna(mid_year_dates(years))
    cells.warn(undated & date.isna(), messages.UNDATED_GRADE())
    return pd.DataFrame({"date": date, "date_precision": precision})


def _grades_of_each_row(cells: Cells, grades: pd.DataFrame) -> pd.Series:
    """A number that is the same for rows with the same grades of the same members."""
    return pd.util.hash_pandas_object(grades, index=False).groupby(level=0).sum().reindex(cells.index, fill_value=0)


def _dumps_of_panel(
    cells: Cells, bridges: pd.DataFrame, grades: pd.DataFrame, visits: pd.DataFrame, row_years: pd.Series
) -> list[Draft]:
    """A dump for each year. The first has the warnings about the whole table, and the last its rows with no year."""
    kept_years = row_years[cells.kept]
    dump_years = row_years.where(row_years.isin(kept_years), kept_years.max())
    lists_all = not _has_gaps(bridges.loc[cells.kept, "bridge_id" if "bridge_id" in bridges else "name"], kept_years)
    drafts = []
    for year in map(int, sorted(dump_years.unique())):
        rows = dump_years == year
        part = cells.part(rows, f"{cells.sheet.name} {year}".strip())
        own_grades = grades[grades.index.isin(part.index)]
        draft = _draft(part, bridges[rows].copy(), own_grades, visits[rows], year, in_panel=True)
        if not lists_all and draft.coverage == "unstated":
            draft.coverage = "partial"
        drafts.append(draft)
    gaps = [] if lists_all or cells.options.coverage != "unstated" else [notes.PANEL_WITH_GAPS()]
    drafts[0].warnings[:0] = [*cells.warnings, *gaps]
    return drafts


def _has_gaps(naming: pd.Series, years: pd.Series) -> bool:
    """Whether many bridges are missing from a year of the panel between two in which they are listed."""
    place = years.rank(method="dense").groupby(naming).agg(["min", "max", "nunique"])
    return (place["max"] - place["min"] >= place["nunique"]).mean() > _LARGEST_SHARE_WITH_GAPS


def _draft(
    cells: Cells, bridges: pd.DataFrame, grades: pd.DataFrame, visits: pd.DataFrame, year: int | None, *, in_panel: bool
) -> Draft:
    """One list. A dump's ratings stay on its sightings, so that a later dump can correct them; the rest are records."""
    latest_rows = _latest_rows(cells, bridges, visits) if len(grades) and "bridge_id" in bridges else pd.Series([])
    if len(latest_rows):
        # A further row of a bridge then counts as a repeat of its latest, and only its grades are kept.
        described_by = latest_rows.reindex(cells.index).fillna(cells.index.to_series()).astype(int)
        bridges = bridges.loc[described_by].set_axis(cells.index)
        if not in_panel and _many_have_several(bridges["bridge_id"], visits["date"]):
            year = cells.options.year
    elif year and "member" not in cells:
        on_sightings = grades["year"].isna() & grades["member"].isin([*RATED, WHOLE_BRIDGE] if in_panel else RATED)
        if on_sightings.any():
            bridges = bridges.join(_ratings(grades[on_sightings], visits))
            grades = grades[~on_sightings]

    draft = finish_inventory(cells, bridges, year)
    names = draft.sightings[["authority", "bridge_id"]]
    if len(latest_rows):
        repeats = cells.among(cells.merged)
        further = repeats & ~visits.assign(bridge_id=bridges["bridge_id"]).duplicated()
        names = pd.concat([names, bridges.loc[further, ["authority", "bridge_id"]]])
        draft.rows_merged -= int(further.sum())
        if not in_panel and _many_have_several(bridges["bridge_id"], cells.index.to_series()):
            draft.format = INSPECTED_BRIDGES
    if len(grades):
        records = dated_grades(grades, visits["date"], visits["date_precision"])
        draft.records = records[_RECORD_COLUMNS].dropna().join(names, how="inner")
    return draft


def _latest_rows(cells: Cells, bridges: pd.DataFrame, visits: pd.DataFrame) -> pd.Series:
    """For each row that is a further inspection of a bridge, or of the one before it, the row of the latest.

    Rows of one number that are in different places, or were built in different years while both stood, are not.
    """
    rows = bridges[["bridge_id", "built_year", "region", "district"]].astype({"region": str, "district": str})
    rows = rows.assign(date=visits["date"], grades=visits["grades"], row=cells.index)[cells.kept]
    rows = rows[rows.duplicated("bridge_id", keep=False) & rows["date"].notna()]
    latest = rows.sort_values("date", ascending=False, kind="stable").groupby("bridge_id").transform("first")
    latest = latest.reindex(rows.index)
    same_place = (rows[["region", "district"]] == latest[["region", "district"]]).all(axis="columns")
    same_bridge = rows["built_year"].isna() | (rows["built_year"] == latest["built_year"])
    replaced_since = latest["built_year"] >= rows["date"].dt.year - 1
    other_visit = (rows["date"] != latest["date"]) | (rows["grades"] != latest["grades"])
    return latest.loc[same_place & (same_bridge | replaced_since) & other_visit, "row"].astype(int)


def _ratings(grades: pd.DataFrame, visits: pd.DataFrame) -> pd.DataFrame:
    """The columns of the sightings that hold these grades, their date and their scale."""
    ratings = grades.pivot(columns="member", values="grade").add_prefix("grade_").reindex(visits.index)
    ratings = ratings.astype(object).where(ratings.notna(), None).rename_axis(columns=None)
    inspected = visits["date_precision"] != "dump"
    ratings["inspected_on"] = visits["date"].where(inspected)
    ratings["inspected_precision"] = visits["date_precision"].where(inspected, None)
    if own_scales := set(grades["scale"]) - {NBI_SCALE.name, LETTER_SCALE.name, CLASS_SCALE.name}:
        ratings["scale"] = own_scales.pop()
    return ratings
