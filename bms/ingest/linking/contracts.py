"""Recorded work that is the replacement or the reconstruction that the inventories show."""

import pandas as pd

from bms.domain.arrays import stacked
from bms.domain.history import KIND_ASSUMED, KIND_FROM_YEAR_BUILT, KIND_FROM_YEAR_REBUILT, NEW_YEAR_REBUILT
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.tables.linking import InventoryWork, SurveyedBridges
from bms.domain.time import MID_YEAR

# The years by which a record may come before and after the inventory's year. In Massachusetts, 197 of the 202
# contracts that ended within 15 years of a year built did so from 2 years before it to 4 years after.
_CONTRACT_YEARS = (-3, 4)
# A record that says `replace` may be dated by the letting of the contract.
_REPLACEMENT_YEARS = (-5, 4)
# The time, from the start of the year built, within which the date of a replacement is taken as that of the work.
_CLOSE_TO_OPENING_YR = (-1, 2)


def tied_to_inventory(records: pd.DataFrame, bridges: SurveyedBridges, shown: InventoryWork) -> pd.DataFrame:
    """The records, where each replacement and each work of no stated kind is tied to the nearest work of its site.

    records: with `site`, `time`, and whether each is `promised`.
    Adds `evidence`, and the bridge that a tied record `opened` or `rebuilt`. It takes that work's action, and its time
    too unless it is a stated replacement close to it.
    """
    assumed = records["action_assumed"] == 1
    candidates = (records["member"] == WHOLE_BRIDGE) & (assumed | (records["action"] == "replace"))
    own = records[["site", "time"]].assign(assumed=assumed)[candidates & ~records["promised"]]
    pairs = own.reset_index(names="label").merge(_major_works(bridges, shown, own["site"]), on="site")
    pairs["offset_yr"] = pairs["time"] - pairs["year"]
    whole_years = pairs["offset_yr"] // 1
    is_replacement = (pairs["action"] == "replace") & whole_years.between(*_REPLACEMENT_YEARS)
    pairs = pairs[is_replacement.where(~pairs["assumed"], whole_years.between(*_CONTRACT_YEARS))]
    nearest_first = pairs.assign(distance=(pairs["offset_yr"] - MID_YEAR).abs()).sort_values(["distance", "action"])
    tied = nearest_first.drop_duplicates("label").set_index("label")

    opens = tied["action"] == "replace"
    retimed = tied[tied["assumed"] | ~tied["offset_yr"].between(*_CLOSE_TO_OPENING_YR)]
    records = records.assign(
        evidence=assumed.map({True: KIND_ASSUMED, False: None}).astype(object),
        opened=tied.loc[opens, "bridge"].reindex(records.index),
        rebuilt=tied.loc[~opens, "bridge"].reindex(records.index),
    ).copy()
    records.loc[retimed.index, "time"] = retimed["year"] + MID_YEAR
    inferred = tied[tied["assumed"]]
    records.loc[inferred.index, ["action", "evidence"]] = inferred[["action", "evidence"]]
    return records


def _major_works(bridges: SurveyedBridges, shown: InventoryWork, sites: pd.Series) -> pd.DataFrame:
    """The `year` in which each `bridge` on these sites was built, and each in which it was rebuilt."""
    lives = bridges.loc[bridges["site"].isin(sites), ["site", "built_year", "rebuilt_year"]].reset_index()
    seen = shown.loc[shown["evidence"] == NEW_YEAR_REBUILT, ["bridge", "earliest"]].merge(lives, on="bridge")
    stated = lives[lives["rebuilt_year"].notna() & ~(lives["rebuilt_year"] <= lives["built_year"])]
    rebuilding = {"action": "strengthen", "evidence": KIND_FROM_YEAR_REBUILT}
    parts = [
        lives.assign(year=lives["built_year"], action="replace", evidence=KIND_FROM_YEAR_BUILT),
        stated.assign(year=stated["rebuilt_year"], **rebuilding),
        seen.assign(year=seen["earliest"], **rebuilding),
    ]
    works = stacked([part[["site", "bridge", "year", "action", "evidence"]] for part in parts])
    return works.dropna(subset="year").astype({"site": int, "year": float})


def one_work_each(work: pd.DataFrame, unit: str) -> pd.DataFrame:
    """With the contracts or payments for one replacement or reconstruction as one work, at their total cost.

    unit: the column that says which member or bridge had the work.
    """
    parts = work[work["evidence"].isin([KIND_FROM_YEAR_BUILT, KIND_FROM_YEAR_REBUILT])]
    same_work = [unit, "earliest", "action"]
    if not parts.duplicated(same_work).any():
        return work
    total = parts.groupby(same_work)["cost"].transform("sum", min_count=1)
    work = work.assign(cost=total.reindex(work.index).fillna(work["cost"]))
    return work.drop(parts.index[parts.duplicated(same_work)]).reset_index(drop=True)
