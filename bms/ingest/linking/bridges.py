"""From the sightings of each site to the lives of the bridges that have stood on it."""

import numpy as np
import pandas as pd

from bms.db.facts import Description
from bms.domain.arrays import Ints
from bms.domain.grades import named_defect_index
from bms.domain.time import MID_YEAR
from bms.ingest.formats.inventory import numbered_repeats
from bms.ingest.linking.follow import UNDATED
from bms.ingest.linking.matching import id_key

DESCRIPTION = list(Description.__annotations__)
# Inventories can take years to show a new bridge. So late a change counts only if grades or length jumped too.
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
    worst = np.fmax.reduce([named_defect_index(rows[each]) for each in grade_columns(rows)])
    dated = rows.assign(worst=worst, built_year=rows.groupby("site")["built_year"].ffill())
    before = dated.groupby("site")[["year", "built_year", "removed_year", "worst", "length_m"]].shift()
    moved, lag = rows["built_year"] - before["built_year"], before["year"] - rows["built_year"]
    signs = (before["worst"] - worst >= _JUMP_IN_DI - 1e-9) | ((rows["length_m"] / before["length_m"] - 1).abs() > 0.1)
    recent = (lag <= _USUAL_LAG_YR) | ((lag <= LONGEST_LAG_YR) & signs)
    replaced = (moved > 0) & (lag < 0) | (moved >= _SHORTEST_LIFE_YR) & (recent | before["removed_year"].notna())
    rows["bridge"] = (replaced | before["year"].isna()).cumsum() - 1
    return rows


def describe_lives(rows: pd.DataFrame, gone: pd.DataFrame) -> pd.DataFrame:
    """One row per bridge: its last description, how and when it ended, and the imports that show its start and end."""
    ends = np.flatnonzero(rows["bridge"].diff(-1) != 0)
    by_bridge = rows.assign(year=rows["year"].where((rows["year"] != UNDATED) & (rows["year"] % 1 == 0))).groupby(
        "bridge"
    )
    # What the last dump leaves blank, an earlier one may have said.
    last = {name: _last_given(rows[name].to_numpy(), ends) for name in DESCRIPTION}
    last |= {name: rows[name].to_numpy()[ends] for name in ("site", "import_id", "removed_year")}
    bridges = pd.DataFrame(last, copy=False).rename_axis("bridge")
    bridges["first_seen_year"], bridges["last_seen_year"] = by_bridge["year"].min(), by_bridge["year"].max()
    bridges["first_import"], bridges["damaged_in"] = by_bridge["import_id"].first(), by_bridge["damaged_in"].min()
    bridges["generation"] = bridges.groupby("site").cumcount() + 1
    bridges = bridges.assign(**_identifiers(bridges, rows), newly_built=_newly_built(bridges, rows))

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
    # A bridge whose number passed to another was gone by then, even if only a register shows it.
    bridges["ended_by"] = bridges["ended_by"].mask(bridges["ended_by"] > UNDATED)
    bridges["ended_after"] = bridges["ended_after"].where(bridges["ended_by"].notna())
    order = bridges.assign(standing=bridges["status"] == "in_service").sort_values(
        ["standing", "last_seen_year"], kind="stable"
    )
    bridges["life"] = order.groupby(["authority", "bridge_id"]).cumcount() + 1
    # A bridge whose row was damaged stood in that year, though nothing was learnt of it until its first whole row.
    return bridges.join(_watch(bridges)).assign(
        first_seen_year=bridges["damaged_in"].fillna(bridges["first_seen_year"])
    )


def _last_given(values: np.ndarray, ends: Ints) -> np.ndarray:
    """Of each run of values, which stops at one of the `ends`, the last that is not missing."""
    last = values[ends]
    if pd.isna(last).any():
        given = np.maximum.accumulate(np.where(pd.isna(values), -1, np.arange(len(values))))[ends]
        last = values[np.where(given > np.r_[-1, ends[:-1]], given, ends)]
    return last


def _identifiers(bridges: pd.DataFrame, rows: pd.DataFrame) -> dict[str, pd.Series]:
    """A given identifier is the last one; a generated one is the site's first, so that later dumps leave it alone."""
    first = numbered_repeats(rows[rows["id_generated"]].groupby("site")["bridge_id"].first())
    identifier = bridges["bridge_id"].mask(bridges["id_generated"], bridges["site"].map(first).astype(object))
    others = rows[~rows["id_generated"] & (rows["bridge_id"] != rows["bridge"].map(identifier))]
    others = others[id_key(others["bridge_id"]) != id_key(others["bridge"].map(identifier))]
    former = others.drop_duplicates(["bridge", "bridge_id"]).groupby("bridge")["bridge_id"].agg("; ".join)
    return {"bridge_id": identifier, "former_ids": former.reindex(bridges.index).astype(object)}


def _newly_built(bridges: pd.DataFrame, rows: pd.DataFrame) -> pd.Series:
    """Whether a bridge opened since the dump before its first, as opposed to being old and only newly listed."""
    years = rows[["authority", "year"]].drop_duplicates().sort_values("year")
    previous = years.assign(previous=years.groupby("authority")["year"].shift()).set_index(["authority", "year"])
    before = previous["previous"].reindex(pd.MultiIndex.from_frame(bridges[["authority", "first_seen_year"]]))
    return (bridges["built_year"] >= before.to_numpy() - _USUAL_LAG_YR) & bridges["damaged_in"].isna()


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
    if sightings["removed_year"].isna().all():
        return sightings, sightings[:0]
    repeated = sightings.duplicated(["import_id", "authority", "bridge_id"], keep=False)
    order = sightings.loc[repeated, "removed_year"].fillna(np.inf)
    newest = order.groupby([sightings[each] for each in ("import_id", "authority", "bridge_id")]).transform("max")
    earlier = order.index[order < newest]
    return sightings.drop(earlier), sightings.loc[earlier]


def restore_predecessors(sightings: pd.DataFrame, predecessors: pd.DataFrame) -> pd.DataFrame:
    """Put each predecessor on its successor's site, just before its removal. The half year marks it as no dump."""
    if predecessors.empty:
        return sightings
    rows = predecessors.merge(sightings[["import_id", "authority", "bridge_id", "site"]])
    rows = rows.assign(year=rows["removed_year"] - MID_YEAR).drop_duplicates(["site", "removed_year"], keep="last")
    return pd.concat([sightings, rows]) if len(rows) else sightings
