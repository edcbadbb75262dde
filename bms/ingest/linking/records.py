"""Tying inspection and maintenance records to the bridges that they name."""

import numpy as np
import pandas as pd

from bms.domain.members import WHOLE_BRIDGE
from bms.domain.time import MID_YEAR, decimal_years
from bms.ingest.linking.matching import id_key


def place_records(
    records: pd.DataFrame, rows: pd.DataFrame, bridges: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The records that belong to a `bridge`, and those that wait, each with its `reason`.

    `rows` are the sightings, so any identifier that a site has had will find it.
    """
    if records.empty:
        return records.assign(bridge=0, time=0.0), records.assign(reason="")
    asked = records[["authority", "bridge_id"]].fillna("")
    found = _find_sites(asked.drop_duplicates(), rows, bridges)
    records = records.join(asked.join(found, on=["authority", "bridge_id"])[["site", "sites"]])
    records["time"] = decimal_years(records["date"])
    name = "bridge '" + records["bridge_id"] + "'"
    records["reason"] = np.select(
        [records["sites"].isna(), records["sites"] > 1],
        [
            name + " is in no inventory; correct the identifier, or load its bridge and this row will be used",
            name + " fits more than one bridge; give the identifier in full, or add a state column",
        ],
        "",
    )
    named = records[records["reason"] == ""].astype({"site": int})
    placed = pd.merge_asof(
        named.reset_index().sort_values("time"), _starts(bridges, named), on="time", by="site"
    ).set_index("index")
    built = placed["bridge"].map(bridges["built_year"])
    early = built[placed["time"] < built - 1]
    records.loc[early.index, "reason"] = [
        f"is dated before its bridge was built in {year:.0f}; correct the date or the built_year" for year in early
    ]
    return placed.drop(early.index).sort_index(), records[records["reason"] != ""]


def _find_sites(asked: pd.DataFrame, rows: pd.DataFrame, bridges: pd.DataFrame) -> pd.DataFrame:
    """For each authority (blank for any) and identifier asked, a `site` that fits and how many `sites` do."""
    columns = ["authority", "bridge_id", "site"]
    held_now = bridges.loc[bridges["status"] == "in_service", columns].assign(current=True)
    names = pd.concat([held_now, rows[columns].assign(current=False)]).drop_duplicates(columns)
    fits = asked.assign(key=id_key(asked["bridge_id"])).merge(
        names.assign(key=id_key(names["bridge_id"])), on="key", suffixes=("", "_known")
    )
    fits = fits[(fits["authority"] == "") | (fits["authority"] == fits["authority_known"])]
    # The exact spelling beats a padded one, and then the bridge that holds a number now beats one that held it.
    fits = fits.assign(rank=2 * (fits["bridge_id"] == fits["bridge_id_known"]) + fits["current"].astype(int))
    fits = fits[fits["rank"] == fits.groupby(["authority", "bridge_id"])["rank"].transform("max")]
    return fits.groupby(["authority", "bridge_id"])["site"].agg(site="first", sites="nunique")


def _starts(bridges: pd.DataFrame, records: pd.DataFrame) -> pd.DataFrame:
    """The `time` from which a site's records are each bridge's: just after a recorded replacement, or mid-year."""
    lives = bridges[["site", "built_year", "generation"]].reset_index().astype({"site": int})
    replacements = records[(records["member"] == WHOLE_BRIDGE) & (records["action"] == "replace")]
    near = lives.merge(replacements[["site", "time"]])
    recorded = near[(near["time"] - near["built_year"]).between(-1, 2)].groupby("bridge")["time"].max() + 1e-6
    start = lives["bridge"].map(recorded).fillna(lives["built_year"] + MID_YEAR - 0.01)
    return lives.assign(time=start.where(lives["generation"] > 1, 0.0).astype(float))[
        ["site", "bridge", "time"]
    ].sort_values("time")
