"""What was known on a day. `bms run --as-of` and every backtest see the statements through these rules."""

import datetime as dt
from dataclasses import replace

import pandas as pd

from bms.db.statements import Statements
from bms.domain.tables import checked
from bms.domain.tables.history import Imports
from bms.domain.tables.linking import DatedSightings
from bms.domain.tables.statements import Sightings
from bms.ingest.formats.registry import format_names
from bms.ingest.linking.bridges import grade_columns
from bms.ingest.linking.removals import UNDATED
from bms.ingest.reading.parsed import Parsed

_YEARS_OF_EVENTS = ["built_year", "rebuilt_year", "removed_year"]
# The clock of a load is UTC's, which may be a day ahead of the user's.
_TIME_ZONES = dt.timedelta(days=1)


def known_from(parsed: Parsed, loaded: dt.date) -> dt.date | None:
    """The first day on which a dump can have existed: that of the latest thing in it, within its own year.

    What is dated only by that year, or a dump with no date at all, counts from 1 July. A dump that was loaded
    earlier than that is known from its load. A table with no year has no such day: its rows count from their own dates.
    """
    if parsed.year is None:
        return None
    latest = (parsed.sightings["inspected_on"].max(), parsed.records["date"].max(), parsed.elements["date"].max())
    days = [day.date() for day in latest if pd.notna(day)]
    if not days or (parsed.sightings[_YEARS_OF_EVENTS] == parsed.year).any(axis=None):
        days.append(dt.date(parsed.year, 7, 1))
    return max(min(max(days), dt.date(parsed.year, 12, 31), loaded - _TIME_ZONES), dt.date(parsed.year, 1, 1))


def is_promised(records: pd.DataFrame, imports: Imports) -> pd.Series:
    """Whether each record is of committed work, which lies ahead of the day on which it is known."""
    return records["import_id"].map(imports["format"]).isin(format_names(lambda entry: entry.holds_promised_work))


def statements_known_on(statements: Statements, day: dt.date) -> Statements:
    """Without the dumps that became known after `day`, and the grades, work and elements that are dated after it."""
    imports = statements.imports[~(statements.imports["known_from"] > pd.Timestamp(day))]
    rejected = statements.rejected[statements.rejected["import_id"].isin(imports.index)]
    records = statements.records[statements.records["import_id"].isin(imports.index)]
    records = records[(records["date"] <= pd.Timestamp(day)) | is_promised(records, imports)]
    surveys = statements.element_surveys
    surveys = surveys[surveys["import_id"].isin(imports.index) & (surveys["date"] <= pd.Timestamp(day))]
    return replace(statements, imports=imports, records=records, rejected=rejected, element_surveys=surveys)


@checked
def sightings_known_on(rows: Sightings, imports: Imports, day: dt.date) -> Sightings:
    """The rows of these imports, without the bridges, removals, reconstructions and grades that came after `day`.

    What a register dates only by the year of `day` counts from 1 July, or from the register's load if that is earlier.
    """
    sees_this_year = imports["year"].notna() | (imports["loaded_at"].dt.normalize() - _TIME_ZONES <= pd.Timestamp(day))
    sees_this_year |= day >= dt.date(day.year, 7, 1)
    last_year = rows["import_id"].map(sees_this_year.map({True: day.year, False: day.year - 1}))
    known = last_year.notna() & ~(rows["built_year"] > last_year)
    rows, last_year = rows[known], last_year[known]
    years = {column: rows[column].mask(rows[column] > last_year) for column in ("removed_year", "rebuilt_year")}
    unseen = rows["inspected_on"] > pd.Timestamp(day)
    return rows.assign(**years, **{column: rows[column].mask(unseen, None) for column in grade_columns(rows)})


def first_day_with_all(rows: DatedSightings) -> dt.date:
    """A day from which `sightings_known_on` leaves these rows as they are, if their import is known."""
    days = [dt.date.min]
    if pd.notna(inspected := rows["inspected_on"].max()):
        days.append(inspected.date())
    if pd.notna(year := rows[_YEARS_OF_EVENTS].max().max()):
        days.append(dt.date(int(year), 7 if (rows["year"] == UNDATED).any() else 1, 1))
    return max(days)
