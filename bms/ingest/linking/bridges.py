"""From the sightings of each site to the lives of the bridges that have stood on it."""

import numpy as np
import pandas as pd

from bms.domain.arrays import Bools, Ints
from bms.domain.grades import inventory_defect_index
from bms.domain.identifiers import id_key
from bms.domain.members import PART_OF
from bms.domain.tables import arranged, checked
from bms.domain.tables.history import DESCRIPTION
from bms.domain.tables.linking import (
    GoneSites,
    LinkedOutlines,
    LinkedSightings,
    Outlines,
    SitedSightings,
    SurveyedBridges,
)
from bms.domain.tables.statements import Sightings
from bms.domain.time import MID_YEAR
from bms.ingest.formats.inventory import numbered_repeats
from bms.ingest.linking.removals import UNDATED

# How long inventories take to show a new bridge or a reconstruction: usually, and at the most.
USUAL_LAG_YR = 1
LONGEST_LAG_YR = 5
SHORTEST_LIFE_YR = 5
# Signs of a new bridge: its structure's worst defect index fell by this much, or its length changed by over this share.
_JUMP_IN_DI = 0.2
_JUMP_IN_LENGTH = 0.1
# Rating factors that differ by no more than this are one rating, in other units or rounded otherwise.
_SAME_RATING = 0.05


def grade_columns(sightings: Sightings) -> list[str]:
    """The names of the columns that hold grades: `grade_`, and then the member."""
    return [column for column in sightings if column.startswith("grade_")]


def is_of_structure(grade_column: str) -> bool:
    """Whether a column grades a structural member or the whole bridge, and not a joint, a bearing or a railing."""
    return grade_column.removeprefix("grade_") in PART_OF


@checked
def number_lives(sightings: Outlines) -> LinkedOutlines:
    """Give each sighting the number of its `bridge`. A site has a new bridge where its year built moves forward.

    The new year must lie after the site's previous dump. Or it must be at least five years after the old one, and
    either within a year before that dump, or within five if the grades or the length jumped too, or follow a stated
    removal. Any other change corrects the record.
    """
    rows = sightings.sort_values(["site", "year"])
    structural = [column for column in grade_columns(rows) if is_of_structure(column)]
    worst_di = np.fmax.reduce([inventory_defect_index(rows[column], rows["scale"]) for column in structural])
    filled = rows.assign(worst_di=worst_di, built_year=rows.groupby("site")["built_year"].ffill())
    before = filled.groupby("site")[["year", "built_year", "removed_year", "worst_di", "length_m"]].shift()

    moved_yr = rows["built_year"] - before["built_year"]
    lag_yr = before["year"] - rows["built_year"]
    grades_jumped = before["worst_di"] - worst_di >= _JUMP_IN_DI - 1e-9
    length_jumped = (rows["length_m"] / before["length_m"] - 1).abs() > _JUMP_IN_LENGTH
    recent = (lag_yr <= USUAL_LAG_YR) | ((lag_yr <= LONGEST_LAG_YR) & (grades_jumped | length_jumped))
    built_since = (moved_yr > 0) & (lag_yr < 0)
    shown_late = (moved_yr >= SHORTEST_LIFE_YR) & (recent | before["removed_year"].notna())
    first_on_site = before["year"].isna()
    rows["bridge"] = (first_on_site | built_since | shown_late).cumsum() - 1
    return rows


def still_describing(earlier: SitedSightings, dump: SitedSightings) -> SitedSightings:
    """The earlier sightings, without the last of each site where the next `dump` describes that bridge as fully.

    The rest are all that `describe_lives` needs of them, unless a row is later put between two of a site's.
    """
    later = pd.Index(dump["site"]).get_indexer(earlier["site"])
    followed = np.flatnonzero((later >= 0) & ~earlier["site"].duplicated(keep="last").to_numpy())
    later = later[followed]
    old_year, new_year = earlier["built_year"].to_numpy()[followed], dump["built_year"].to_numpy()[later]
    is_repeated = (old_year == new_year) | np.isnan(new_year)
    for column in DESCRIPTION:
        blank = np.flatnonzero(pd.isna(dump[column.name].to_numpy())[later])
        is_repeated[blank] &= pd.isna(earlier[column.name].to_numpy()[followed[blank]])
    return earlier.iloc[np.delete(np.arange(len(earlier)), followed[is_repeated])]


def describe_lives(rows: LinkedOutlines, described: LinkedSightings, gone: GoneSites) -> SurveyedBridges:
    """One row for each bridge: its last description, how and when it ended, and the imports that show both.

    described: those of the rows that are `still_describing`, or more of them.
    """
    bridges = _last_descriptions(described)
    is_dump = (rows["year"] != UNDATED) & (rows["year"] % 1 == 0)
    by_bridge = rows.assign(year=rows["year"].where(is_dump)).groupby("bridge")
    bridges["first_seen_year"] = by_bridge["year"].min()
    bridges["last_seen_year"] = by_bridge["year"].max()
    bridges["first_import"] = by_bridge["import_id"].first()
    bridges["damaged_in"] = by_bridge["damaged_in"].min()
    bridges["generation"] = bridges.groupby("site").cumcount() + 1
    bridges["bridge_id"] = _lasting_ids(bridges, rows)
    bridges["former_ids"] = _former_ids(bridges, rows)
    bridges["newly_built"] = _newly_built(bridges, rows)
    bridges = bridges.assign(**_endings(bridges, rows, gone))

    standing_last = bridges.assign(standing=bridges["status"] == "in_service")
    standing_last = standing_last.sort_values(["standing", "last_seen_year"], kind="stable")
    bridges["life"] = standing_last.groupby(["authority", "bridge_id"]).cumcount() + 1
    bridges["watched_from"], bridges["watched_to"] = _watched_span(bridges)
    # A bridge whose row was damaged stood in that year, though nothing was learnt of it until its first whole row.
    bridges["first_seen_year"] = bridges["damaged_in"].fillna(bridges["first_seen_year"])
    return arranged(bridges, SurveyedBridges)


def _last_descriptions(rows: LinkedSightings) -> pd.DataFrame:
    last_rows = np.flatnonzero(rows["bridge"].diff(-1) != 0)
    # What the last dump leaves blank, an earlier one may have said.
    columns = {column.name: _last_given(rows[column.name].to_numpy(), last_rows) for column in DESCRIPTION}
    columns["legal_rating"] = np.where(_is_rated_anew(rows, columns, last_rows), np.nan, columns["legal_rating"])
    columns |= {name: rows[name].to_numpy()[last_rows] for name in ("site", "import_id", "removed_year")}
    return pd.DataFrame(columns, copy=False).rename_axis("bridge")


def _is_rated_anew(rows: LinkedSightings, last: dict[str, np.ndarray], last_rows: Ints) -> Bools:
    """Whether each bridge's operating rating has changed since the last dump that gave its legal rating."""
    operating = rows["operating_rating"].astype(float)
    beside_legal = operating.fillna(np.inf).where(rows["legal_rating"].notna()).to_numpy()
    then = _last_given(beside_legal, last_rows)
    return np.isfinite(then) & (np.abs(last["operating_rating"].astype(float) - then) > _SAME_RATING)


def _last_given(values: np.ndarray, ends: Ints) -> np.ndarray:
    """Of each run of values, which stops at one of the `ends`, the last that is not missing."""
    if not pd.isna(values[ends]).any():
        return values[ends]
    given_positions = np.where(pd.isna(values), -1, np.arange(len(values)))
    last_given = np.maximum.accumulate(given_positions)[ends]
    starts = np.concatenate([[0], ends[:-1] + 1])
    return values[np.where(last_given >= starts, last_given, ends)]


def _lasting_ids(bridges: pd.DataFrame, rows: LinkedOutlines) -> pd.Series:
    """A given identifier is the last one; a generated one is the site's first, so that later dumps leave it alone."""
    first_generated = numbered_repeats(rows[rows["id_generated"]].groupby("site")["bridge_id"].first())
    return bridges["bridge_id"].mask(bridges["id_generated"], bridges["site"].map(first_generated).astype(object))


def _former_ids(bridges: pd.DataFrame, rows: LinkedOutlines) -> pd.Series:
    """The other given identifiers that each bridge has had, if they differ by more than their spelling."""
    identifier = bridges["bridge_id"]
    others = rows[~rows["id_generated"] & (rows["bridge_id"] != rows["bridge"].map(identifier))]
    others = others[id_key(others["bridge_id"]) != id_key(others["bridge"].map(identifier))]
    former = others.drop_duplicates(["bridge", "bridge_id"]).groupby("bridge")["bridge_id"].agg("; ".join)
    return former.reindex(bridges.index).astype(object)


def _newly_built(bridges: pd.DataFrame, rows: LinkedOutlines) -> pd.Series:
    """Whether a bridge opened since the dump before its first, as opposed to being old and only newly listed."""
    dumps = rows[["authority", "year"]].drop_duplicates().sort_values("year")
    dumps["previous_year"] = dumps.groupby("authority")["year"].shift()
    first_dump = pd.MultiIndex.from_frame(bridges[["authority", "first_seen_year"]])
    previous_year = dumps.set_index(["authority", "year"])["previous_year"].reindex(first_dump).to_numpy()
    return (bridges["built_year"] >= previous_year - USUAL_LAG_YR) & bridges["damaged_in"].isna()


def _endings(bridges: pd.DataFrame, rows: LinkedOutlines, gone: GoneSites) -> dict[str, pd.Series]:
    """The columns that say whether, when and by which import's word each bridge is gone."""
    successor = bridges.groupby("site")[["built_year", "first_seen_year", "first_import"]].shift(-1)
    replaced = successor["first_import"].notna()
    vanished = gone.reindex(bridges["site"]).set_axis(bridges.index).mask(replaced)
    removed = bridges["removed_year"].notna() | vanished["gone_by"].notna()

    # The two dumps between which it went.
    last_standing = vanished["last_standing"].fillna(bridges["last_seen_year"].where(replaced)) + MID_YEAR
    first_gone = vanished["gone_by"].fillna(successor["first_seen_year"]) + MID_YEAR
    # A stated year of removal overrules them. If only a register shows the successor, its year built stands in.
    stated_year = bridges["removed_year"].fillna(successor["built_year"].where(first_gone.isna()))
    ended_by = (stated_year + 1).fillna(first_gone)
    # A register with no year can show that a bridge is gone, but not when.
    ended_by = ended_by.mask(ended_by > UNDATED)

    stating_import = rows[rows["removed_year"].notna()].groupby("bridge")["import_id"].first().reindex(bridges.index)
    return {
        "status": pd.Series(np.select([replaced, removed], ["replaced", "removed"], "in_service"), bridges.index),
        "replaced_year": successor["built_year"],
        "ended_after": stated_year.fillna(last_standing).where(ended_by.notna()),
        "ended_by": ended_by,
        "ended_import": stating_import.fillna(successor["first_import"]).fillna(vanished["gone_import"]),
    }


def _watched_span(bridges: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """From when and until when the removal of each bridge would have been seen, in decimal years.

    Dumps show removals from a bridge's first dump on. A table that lists earlier removals is taken to list all since
    its earliest one, and a register with no year to run until the last year that it mentions.
    """
    authority = bridges["authority"]
    first_dump = bridges["first_seen_year"].groupby(authority).transform("min")
    first_removal = bridges["removed_year"].groupby(authority).transform("min")
    # Both are written as negations so that they hold for a register, which has no first dump.
    in_first_dump = ~(bridges["first_seen_year"] > first_dump)
    lists_earlier_removals = ~(first_removal >= first_dump)
    start = first_removal.where(in_first_dump & lists_earlier_removals).fillna(bridges["first_seen_year"] + MID_YEAR)
    last_mention = bridges[["built_year", "removed_year"]].max(axis="columns").groupby(authority).transform("max")
    end = bridges["ended_after"].fillna(bridges["last_seen_year"] + MID_YEAR).fillna(last_mention + 1)
    return start, np.maximum(end, start)
