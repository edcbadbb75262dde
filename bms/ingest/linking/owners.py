"""Joining an owner's table to the same bridges in a state's national inventory.

The two are followed apart, so that neither can show a bridge of the other gone. Their sites are then joined.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from bms.domain.arrays import stacked
from bms.domain.authorities import STATE_NAMES
from bms.domain.messages import Message
from bms.domain.messages.linking import KEPT_APART
from bms.domain.tables import arranged, checked
from bms.domain.tables.history import DESCRIPTION
from bms.domain.tables.linking import JoinedRows, LinkedOutlines, LinkedSightings, SitedSightings, SurveyedBridges
from bms.ingest.linking.agreement import COMPARED, KNOWN, namesakes, verdicts
from bms.ingest.linking.bridges import SHORTEST_LIFE_YR, USUAL_LAG_YR
from bms.ingest.linking.follow import Followed
from bms.ingest.linking.matching import sure_pairs
from bms.ingest.linking.removals import UNDATED

# An identifier of this many characters is no bare number that two keepers would both hit upon.
_TELLING_LENGTH = 5
_NAMING_COLUMNS = ["authority", "bridge_id", "id_generated", "region"]
_NATIONAL_SITE = "site" + KNOWN


@checked
def join_owners(owners: Followed, national: Followed) -> tuple[JoinedRows, Followed]:
    """The owners' rows that describe sites of these states, each with that site, and what is left of the owners'."""
    rows = owners.sited
    listed = national.sited[national.sited["authority"].isin(STATE_NAMES)]
    sites, notes = _joined_by_identifier(rows, listed)
    sites = pd.concat([sites, _joined_by_likeness(rows[~rows["site"].isin(sites.index)], listed, sites)])
    is_joined = rows["site"].isin(sites.index)
    joined = rows[is_joined].assign(site=rows.loc[is_joined, "site"].map(sites).astype(int))
    rest = replace(owners.only(~is_joined), notes=owners.notes + notes)
    return arranged(joined.reset_index(drop=True), JoinedRows), rest


def _joined_by_identifier(rows: SitedSightings, listed: SitedSightings) -> tuple[pd.Series, list[tuple[int, Message]]]:
    """For each owner's site that is joined, its national site; and warnings of the namesakes that are kept apart."""
    columns = ["authority", "bridge_id", "site", "import_id", "year", *COMPARED]
    described = ["site", "bridge_id", *COMPARED]
    given = rows.loc[~rows["id_generated"], columns].drop_duplicates(described, keep="last")
    pairs = namesakes(given, listed[columns])
    pairs = pairs[~pairs["authority"].isin(STATE_NAMES) | (pairs["authority"] == pairs["authority" + KNOWN])]
    features = verdicts(pairs)
    pairs = pairs.assign(
        agreements=(features == 1).sum(axis="columns"),
        # Two keepers often call one bridge by different names.
        differences=(features.drop(columns="name") == -1).sum(axis="columns"),
        same_place=(features[["position", "name"]] == 1).any(axis="columns"),
        far_apart=features["position"] == -1,
        exact=pairs["bridge_id"] == pairs["bridge_id" + KNOWN],
        telling=pairs["key"].map(len) >= _TELLING_LENGTH,
    )
    best_last = pairs.assign(score=pairs["agreements"] - pairs["differences"])
    best_last = best_last.sort_values(["score", "exact", "year" + KNOWN, "bridge_id"], kind="stable")
    pairs = best_last.drop_duplicates(["site", "authority" + KNOWN], keep="last")

    same = _is_same_bridge(pairs)
    made = pairs[same].drop_duplicates("site", keep="last").drop_duplicates(["authority", _NATIONAL_SITE], keep="last")
    some_joined = same.groupby([pairs["authority"], pairs["authority" + KNOWN]]).transform("any")
    is_suspect = (some_joined | pairs["telling"]) & ~pairs["authority"].isin(STATE_NAMES)
    apart = pairs[is_suspect & ~pairs["site"].isin(made["site"])].groupby(["import_id", "authority" + KNOWN]).size()
    notes = [(import_id, KEPT_APART(n=count, state=state)) for (import_id, state), count in apart.items()]
    return made.set_index("site")[_NATIONAL_SITE], notes


def _is_same_bridge(pairs: pd.DataFrame) -> pd.Series:
    """Whether there is evidence beyond the number that each pair is one bridge.

    Among hundreds of bridges numbered from 1, some agree in year or length by chance. So that counts only for a
    telling identifier, or where most of the numbers that the two tables share agree.
    """
    agrees = (pairs["agreements"] > 0) & (pairs["score"] >= 0)
    by_table = agrees.groupby([pairs["authority"], pairs["authority" + KNOWN]])
    mostly_agree = by_table.transform("mean") > 0.5
    no_chance = mostly_agree & ((by_table.transform("sum") > 1) | (pairs["agreements"] > 1))
    beyond_doubt = pairs["same_place"] & (pairs["agreements"] > 1) & (~pairs["far_apart"] | (pairs["agreements"] > 2))
    # A bridge that was replaced in between keeps only its name or its place.
    plausible = agrees | (pairs["same_place"] & ~pairs["far_apart"])
    # A table that was loaded under the state's authority has the state's numbers, by the user's word.
    vouched_for = pairs["authority"].isin(STATE_NAMES) & (pairs["exact"] | (pairs["score"] > -2))
    return beyond_doubt | (plausible & (no_chance | pairs["telling"])) | vouched_for


def _joined_by_likeness(rows: SitedSightings, listed: SitedSightings, taken: pd.Series) -> pd.Series:
    """Further joins, for tables that were loaded under a state's authority but have numbers of their own."""
    sites = [taken[:0]]
    for state, own in rows[rows["authority"].isin(listed["authority"].unique())].groupby("authority"):
        free = listed[(listed["authority"] == state) & ~listed["site"].isin(taken)]
        latest = [part.drop_duplicates("site", keep="last").set_index("site") for part in (own, free)]
        sites.append(sure_pairs(*latest))
    return pd.concat(sites)


def continuing_rows(joined: JoinedRows, national: Followed) -> SitedSightings:
    """The joined rows that tell of a time that the national dumps do not cover, under the national identifier.

    These are the owner's dumps from before and after those, and a register that shows a later change.
    """
    listed = national.sited[national.sited["site"].isin(joined["site"])]
    first_year = joined["site"].map(listed.groupby("site")["year"].min())
    last = listed.drop_duplicates("site", keep="last").set_index("site").loc[joined["site"]].set_axis(joined.index)
    lately = last["year"] - USUAL_LAG_YR
    replaced = (joined["built_year"] >= lately) & (joined["built_year"] >= last["built_year"] + SHORTEST_LIFE_YR)
    rebuilt = (joined["rebuilt_year"] >= lately) & ~(joined["rebuilt_year"] <= last["rebuilt_year"])
    has_news = replaced | rebuilt | joined["removed_year"].notna() | joined["site"].isin(national.gone.index)
    is_later = (joined["year"] > last["year"]) & ((joined["year"] != UNDATED) | has_news)
    rows = joined.assign(
        **{column: last[column] for column in _NAMING_COLUMNS},
        # An owner's table that has not caught up with a new bridge does not make it old again.
        built_year=joined["built_year"].mask(is_later & (joined["built_year"] < last["built_year"])),
        damaged_in=np.nan,
    )
    return rows[is_later | (joined["year"] < first_year)].drop_duplicates(["site", "year"], keep="last")


def with_lives(joined: JoinedRows, rows: LinkedOutlines, bridges: SurveyedBridges) -> LinkedSightings:
    """The joined rows, each with its `bridge`: the one on its site with its year built, or else the one of its time."""
    joined = joined.astype({"year": float}).sort_values(["year", "import_id"], kind="stable", ignore_index=True)
    seen = rows.loc[rows["site"].isin(joined["site"]), ["site", "year", "bridge"]].astype({"year": float})
    of_its_time = pd.merge_asof(joined[["site", "year"]], seen.sort_values("year"), on="year", by="site")["bridge"]
    lives = bridges[["site", "built_year"]].dropna().drop_duplicates(keep="last").reset_index()
    of_its_year = joined[["site", "built_year"]].merge(lives, on=["site", "built_year"], how="left")["bridge"]
    joined = joined.assign(damaged_in=np.nan, bridge=of_its_year.fillna(of_its_time).astype(int))
    return arranged(joined.sort_values(["site", "year"], kind="stable", ignore_index=True), LinkedSightings)


def with_blanks_filled(bridges: SurveyedBridges, joined: LinkedSightings) -> SurveyedBridges:
    """What the national inventory leaves blank, the owner's table may say."""
    columns = [column.name for column in DESCRIPTION if column.optional and column.name != "removed_year"]
    said = joined.groupby("bridge")[columns].last().reindex(bridges.index)
    kept = {column: bridges[column].notna() | said[column].isna() for column in columns}
    return bridges.assign(**{column: bridges[column].where(kept[column], said[column]) for column in columns})


def with_owners_ratings(national: pd.DataFrame, owners: pd.DataFrame) -> pd.DataFrame:
    """Both tables of `DumpRatings` as one. The national grade of a day stands, and so does its word on the members."""
    member = ["bridge", "member"]
    former = pd.MultiIndex.from_frame(national.loc[~national["current"], member])
    owners = owners.assign(current=~pd.MultiIndex.from_frame(owners[member]).isin(former))
    return stacked([national, owners]).drop_duplicates([*member, "date"], ignore_index=True)
