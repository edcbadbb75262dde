"""One list of inspections from the dumps' ratings and the agency's records."""

import pandas as pd

from bms.arrays import decimal_years, mid_year_dates
from bms.grades import defect_index, grade_scale, step
from bms.ingest.linking.bridges import grade_columns
from bms.ingest.linking.follow import UNDATED

_COLUMNS = ["bridge", "member", "date", "date_precision", "scale", "grade", "import_id", "year"]


def dump_ratings(rows: pd.DataFrame) -> pd.DataFrame:
    """The inspections in the sightings, with `current` false for a member that later dumps no longer rate.

    An inspection repeats in successive dumps, sometimes corrected. So a dump overrules whatever an earlier one dated
    on or after its own inspection.
    """
    grades = grade_columns(rows)
    rated = rows[["bridge", "import_id", "year", "format", "inspected_on", "inspected_precision", *grades]]
    rated = rated[rated[grades].notna().any(axis="columns")]
    dump_date = mid_year_dates(rated["year"].where(rated["year"] != UNDATED))
    rated = rated.assign(
        date=rated["inspected_on"].fillna(dump_date),
        date_precision=rated["inspected_precision"].where(rated["inspected_on"].notna(), "dump"),
    ).dropna(subset="date")
    next_date = rated[::-1].groupby("bridge")["date"].cummin().groupby(rated["bridge"]).shift()
    rated = rated[~(rated["date"] >= next_date[::-1])]
    # Only the NBI's own files rate every member that a bridge has.
    last_whole = rated["year"].where(rated["format"] == "nbi").groupby(rated["bridge"]).transform("max")
    rated = rated.assign(latest=~(rated["year"] < last_whole))
    parts = [
        rated.loc[rated[column].notna(), ["bridge", "date", "date_precision", "import_id", "year", "latest", column]]
        .rename(columns={column: "grade"})
        .assign(member=column.removeprefix("grade_"))
        for column in grades
    ]
    ratings = pd.concat(parts, ignore_index=True)
    ratings["year"] = ratings["year"].where(ratings["year"] != UNDATED, ratings["date"].dt.year)
    ratings["current"] = ratings.groupby(["bridge", "member"])["latest"].transform("any")
    return ratings.assign(scale=grade_scale(ratings["grade"]))[[*_COLUMNS, "current"]]


def merge_inspections(ratings: pd.DataFrame, records: pd.DataFrame) -> pd.DataFrame:
    """One grade per member and date: the agency's record before a dump's, the later file's, then the worse."""
    recorded = records.assign(year=records["date"].dt.year)
    recorded = recorded.loc[records["grade"].notna(), [*_COLUMNS, "strength_ratio"]].assign(current=True)
    both = pd.concat([ratings.assign(rank=0), recorded.assign(rank=recorded["import_id"])], ignore_index=True)
    both["di"] = defect_index(both["scale"], both["grade"])
    both = both.sort_values(["rank", "di"]).drop_duplicates(["bridge", "member", "date"], keep="last")
    return both.assign(time=decimal_years(both["date"]), step=step(both["scale"], both["di"])).drop(columns="rank")
