"""From the sightings of each site to the lives of the bridges that have stood on it."""

import numpy as np
import pandas as pd

from bms.arrays import MID_YEAR
from bms.db.facts import Description
from bms.grades import defect_index, grade_scale
from bms.ingest.follow import UNDATED

DESCRIPTION = list(Description.__annotations__)
# Inventories can take years to show a new bridge. So late a change counts only if the grades jumped as well.
_USUAL_LAG_YR, LONGEST_LAG_YR = 1, 5
_SHORTEST_LIFE_YR = 5
_JUMP_IN_DI = 0.2


def grade_columns(sightings: pd.DataFrame) -> list[str]:
    return [column for column in sightings if column.startswith("grade_")]


def number_lives(sightings: pd.DataFrame) -> pd.DataFrame:
    """Sightings in order of site and year, each with the number of its `bridge`.

    A year built that moves to about the last dump or later is a new bridge. Any other change corrects the record.
    """
    rows = sightings.sort_values(["site", "year"], ignore_index=True)
    worst = np.fmax.reduce([defect_index(grade_scale(rows[each]), rows[each]) for each in grade_columns(rows)])
    dated = rows.assign(worst=worst, built_year=rows.groupby("site")["built_year"].ffill())
    before = dated.groupby("site")[["year", "built_year", "removed_year", "worst"]].shift()
    moved, lag = rows["built_year"] - before["built_year"], before["year"] - rows["built_year"]
    recent = (lag <= _USUAL_LAG_YR) | ((lag <= LONGEST_LAG_YR) & (before["worst"] - worst >= _JUMP_IN_DI - 1e-9))
    replaced = (moved > 0) & (lag < 0) | (moved >= _SHORTEST_LIFE_YR) & (recent | before["removed_year"].notna())
    rows["bridge"] = (replaced | before["year"].isna()).cumsum() - 1
    return rows


def describe_lives(rows: pd.DataFrame, gone: pd.DataFrame) -> pd.DataFrame:
    """One row per bridge: its last description, how and when it ended, and the imports that show its start and end."""
    bridges = rows.drop_duplicates("bridge", keep="last").set_index("bridge")[["site", "import_id", *DESCRIPTION]]
    by_bridge = rows.assign(year=rows["year"].where((rows["year"] != UNDATED) & (rows["year"] % 1 == 0))).groupby(
        "bridge"
    )
    bridges["built_year"] = by_bridge["built_year"].last()
    bridges["first_seen_year"], bridges["last_seen_year"] = by_bridge["year"].min(), by_bridge["year"].max()
    bridges["first_import"] = by_bridge["import_id"].first()
    bridges["life"] = bridges.groupby("site").cumcount() + 1

    successor = bridges.groupby("site")[["built_year", "first_seen_year", "first_import"]].shift(-1)
    replaced = successor["first_import"].notna()
    vanished = gone.reindex(bridges["site"]).set_axis(bridges.index).mask(replaced)
    stated = bridges["removed_year"].notna()
    bridges["status"] = np.select([replaced, stated | vanished["by"].notna()], ["replaced", "removed"], "in_service")
    bridges["replaced_year"] = successor["built_year"]
    after = vanished["after"].fillna(bridges["last_seen_year"].where(replaced)) + MID_YEAR
    by = vanished["by"].fillna(successor["first_seen_year"]) + MID_YEAR
    # The year of a stated removal, or of the new bridge if only a register shows it, is all there is to go on.
    year = bridges["removed_year"].fillna(successor["built_year"].where(by.isna()))
    bridges["ended_after"], bridges["ended_by"] = year.fillna(after), (year + 1).fillna(by)
    first_stated = rows[rows["removed_year"].notna()].groupby("bridge")["import_id"].first()
    bridges["ended_import"] = first_stated.reindex(bridges.index).fillna(successor["first_import"])
    bridges["ended_import"] = bridges["ended_import"].fillna(vanished["import_id"])
    return bridges.join(_watch(bridges))


def _watch(bridges: pd.DataFrame) -> pd.DataFrame:
    """The span in which the removal of each bridge would have been seen.

    Dumps show removals from a bridge's first dump on. A table that lists earlier removals is taken to list all since
    its earliest one, and a register with no year to run until the last year that it mentions.
    """

    def of_authority(values: pd.Series, how: str) -> pd.Series:
        return values.groupby(bridges["authority"]).transform(how)

    first_dump = of_authority(bridges["first_seen_year"], "min")
    listed_from = of_authority(bridges["removed_year"], "min")
    from_the_start = ~(bridges["first_seen_year"] > first_dump) & ~(listed_from >= first_dump)
    start = listed_from.where(from_the_start).fillna(bridges["first_seen_year"] + MID_YEAR)
    last_mention = of_authority(bridges[["built_year", "removed_year"]].max(axis="columns"), "max") + 1
    end = bridges["ended_after"].fillna(bridges["last_seen_year"] + MID_YEAR).fillna(last_mention)
    return pd.DataFrame({"watched_from": start, "watched_to": np.maximum(end, start)})


def split_off_predecessors(sightings: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Set apart the rows for a removed bridge whose identifier a newer bridge in the same file now has."""
    repeated = sightings.duplicated(["import_id", "authority", "bridge_id"], keep=False)
    order = sightings.loc[repeated, "removed_year"].fillna(np.inf)
    newest = order.groupby([sightings[each] for each in ("import_id", "authority", "bridge_id")]).transform("max")
    earlier = order.index[order < newest]
    return sightings.drop(earlier), sightings.loc[earlier]


def restore_predecessors(sightings: pd.DataFrame, predecessors: pd.DataFrame) -> pd.DataFrame:
    """Put each predecessor on its successor's site, just before its removal. The half year marks it as no dump."""
    rows = predecessors.merge(sightings[["import_id", "authority", "bridge_id", "site"]])
    rows = rows.assign(year=rows["removed_year"] - MID_YEAR).drop_duplicates(["site", "removed_year"], keep="last")
    return pd.concat([sightings, rows]) if len(rows) else sightings
