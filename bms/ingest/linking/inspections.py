"""One list of inspections from the dumps' ratings and the agency's records."""

import numpy as np
import pandas as pd

from bms.domain.arrays import stacked
from bms.domain.grades import defect_index, grade_scale, step
from bms.domain.time import decimal_years, mid_year_dates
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
        .assign(member=column.removeprefix("grade_"), current=lambda part: _any_of_bridge(part, "latest"))
        for column in grades
    ]
    ratings = stacked(parts).reset_index(drop=True)
    ratings["year"] = ratings["year"].where(ratings["year"] != UNDATED, ratings["date"].dt.year)
    return ratings.assign(scale=grade_scale(ratings["grade"]))[[*_COLUMNS, "current"]]


def _any_of_bridge(rows: pd.DataFrame, flag: str) -> pd.Series:
    return rows["bridge"].isin(rows.loc[rows[flag], "bridge"])


def merge_inspections(ratings: pd.DataFrame, records: pd.DataFrame) -> pd.DataFrame:
    """One grade per member and date: the agency's record before a dump's, the later file's, then the worse."""
    recorded = records.assign(year=records["date"].dt.year)
    recorded = recorded.loc[records["grade"].notna(), [*_COLUMNS, "strength_ratio"]].assign(current=True)
    both = stacked([ratings.assign(strength_ratio=np.nan, rank=0), recorded.assign(rank=recorded["import_id"])])
    both = both.reset_index(drop=True)
    both["di"] = defect_index(both["scale"], both["grade"])
    if len(recorded):
        both = both.sort_values(["rank", "di"]).drop_duplicates(["bridge", "member", "date"], keep="last")
    return both.assign(time=decimal_years(both["date"]), step=step(both["scale"], both["di"])).drop(columns="rank")
