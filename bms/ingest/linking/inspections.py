"""One list of inspections from the dumps' ratings and the agency's records."""

import numpy as np
import pandas as pd

from bms.domain.arrays import stacked
from bms.domain.grades import defect_index, grade_scale, step
from bms.domain.tables import arranged, checked, declaration
from bms.domain.tables.linking import DumpRatings, LinkedOutlines, MergedGrades, PlacedRecords
from bms.domain.time import decimal_years, mid_year_dates
from bms.ingest.formats.registry import format_names
from bms.ingest.linking.bridges import grade_columns, is_of_structure
from bms.ingest.linking.removals import UNDATED


def dump_ratings(rows: LinkedOutlines) -> DumpRatings:
    """The grades in the sightings, one to a row. A grade with no date of inspection has the date of its dump.

    An inspection repeats in successive dumps, sometimes corrected. So a dump overrules whatever an earlier one dated
    on or after its own inspection, for the members that it speaks of.
    """
    grades = grade_columns(rows)
    source = ["import_id", "authority", "year", "format"]
    rated = rows[["bridge", *source, "inspected_on", "inspected_precision", "scale", *grades]]
    rated = rated[rated[grades].notna().any(axis="columns")]
    dump_date = mid_year_dates(rated["year"].where(rated["year"] != UNDATED))
    rated = rated.assign(
        date=rated["inspected_on"].fillna(dump_date),
        date_precision=rated["inspected_precision"].where(rated["inspected_on"].notna(), "dump"),
    ).dropna(subset="date")
    rates_all = rated["format"].isin(format_names(lambda entry: entry.rates_every_member))
    picks_columns = rated["format"].isin(format_names(lambda entry: entry.picks_columns))
    # Where every row speaks of every member, as in the NBI, one pass serves them all.
    shared = _still_holding(rated, rates_all, rates_all) if (rates_all & ~picks_columns).all() else None
    parts = []
    for column in grades:
        given = rated[column].notna()
        if not given.any():
            holding = rated[:0].assign(up_to_date=False)
        elif shared is not None and is_of_structure(column):
            holding = shared
        else:
            # No format is bound to rate the minor members.
            has_column = ~picks_columns & is_of_structure(column)
            has_column |= given.groupby([rated["import_id"], rated["authority"]]).transform("any")
            holding = _still_holding(rated, given | (rates_all & has_column), rates_all & has_column)
        parts.append(_ratings_of_member(holding, column))
    ratings = stacked(parts).reset_index(drop=True)
    ratings["year"] = ratings["year"].where(ratings["year"] != UNDATED, ratings["date"].dt.year)
    return arranged(ratings.assign(scale=grade_scale(ratings["grade"], ratings["scale"])), DumpRatings)


def _still_holding(rated: pd.DataFrame, speaks: pd.Series, is_full: pd.Series) -> pd.DataFrame:
    """The rows whose word on one member no later dump overrules, and whether each is `up_to_date`.

    speaks: whether a row says anything of the member. is_full: whether it would rate the member, if there were one.
    """
    rated = rated.assign(full_year=rated["year"].where(is_full))[speaks]
    latest_first = rated[::-1]
    earliest_in_later_dumps = latest_first.groupby("bridge")["date"].cummin().groupby(latest_first["bridge"]).shift()
    # An inspection that is dated by its month is the one that a later dump dates by a day in that month.
    month_end = (rated["date"].to_numpy().astype("datetime64[M]") + 1).astype("datetime64[ns]") - np.timedelta64(1, "D")
    latest = rated["date"].mask(rated["date_precision"] == "month", month_end)
    rated = rated[~(latest >= earliest_in_later_dumps[::-1])]
    return rated.assign(up_to_date=~(rated["year"] < rated.groupby("bridge")["full_year"].transform("max")))


def _ratings_of_member(rated: pd.DataFrame, column: str) -> pd.DataFrame:
    """The grades in one column. The member is `current` on a bridge where one of them is up to date."""
    wanted = ["bridge", "date", "date_precision", "import_id", "year", "up_to_date", "scale", column]
    ratings = rated.loc[rated[column].notna(), wanted].rename(columns={column: "grade"})
    current = ratings["bridge"].isin(ratings.loc[ratings["up_to_date"], "bridge"])
    return ratings.assign(member=column.removeprefix("grade_"), current=current)


@checked
def merge_inspections(ratings: DumpRatings, records: PlacedRecords) -> MergedGrades:
    """One grade for each member and date.

    Of several, the agency's record is taken before a dump's rating, then that of the later file, then the worse.
    """
    recorded = records.assign(year=records["date"].dt.year, current=True)
    recorded = recorded.loc[records["grade"].notna(), [*declaration(DumpRatings).names, "strength_ratio"]]
    parts = [ratings.assign(strength_ratio=np.nan, precedence=0), recorded.assign(precedence=recorded["import_id"])]
    grades = stacked(parts).reset_index(drop=True)
    grades["di"] = defect_index(grades["scale"], grades["grade"])
    if len(recorded):
        grades = grades.sort_values(["precedence", "di"]).drop_duplicates(["bridge", "member", "date"], keep="last")
    grades = grades.assign(time=decimal_years(grades["date"]), step=step(grades["scale"], grades["di"]))
    return arranged(grades.assign(comparable_until=np.nan), MergedGrades)
